"""A case's needs on its panel: accepting them as work, adding one, and dropping one."""

from datetime import datetime
from typing import Any

from sqlmodel import Session

from bot.text import work_lines
from bot.web.forms import Form
from bot.web.sign_in import AdminRequest, number
from config.errors import Refused
from config.language import _
from core.home_work import backlog, deciding
from core.needs import templates
from storage.tables import Report
from storage.values import NeedKind

STEPS = ("accept_work", "accept_agreed", "accept_need", "add_need", "drop_need")


def shown(db: Session, lead: Report, now: datetime) -> dict[str, Any]:
    """Return what `panels/needs.html` shows."""
    case, known = backlog.of_case(db, lead), templates.every(db)
    still = {templates.key_of(each): each for each in case.needs if not each.closure}
    accept = work_lines.accept_label(db, case)
    work = (need for key, need in still.items() if key in known and known[key].unit is None)
    return {
        "is_all_work": case.is_all_work,
        "in_use": bool(case.work) or templates.are_in_use(db),
        "up_to": case.newest_id,
        "accept": accept,
        "agree": work_lines.consent_label(case),
        # A welfare check, or work that has stalled, is accepted by itself.
        "to_accept": {
            each.id: _("Accept: {needs}", needs=work_lines.name(known, each))
            for each in work
            if not each.accepted_at and each not in case.new_work
        },
        "to_drop": {
            each.id: work_lines.name(known, each)
            for each in still.values()
            if each.kind is not NeedKind.RESCUE
        },
        "to_add": {key: _(each.name) for key, each in known.items() if key not in still},
    }


def decide(visit: AdminRequest, report_id: int, form: Form) -> None:
    match form["do"]:
        case "accept_need":
            visit.do(deciding.accept_one, number(form["need"]))
        case "add_need":
            visit.do(deciding.add, report_id, form["kind"])
        case "drop_need":
            reason = form.words("reason", deciding.LONGEST_REASON, _("Why is it dropped?"))
            if form.faults:
                raise Refused(form.faults.popitem()[1])
            visit.do(deciding.drop, number(form["need"]), reason)
        case step:
            visit.do(deciding.accept, [report_id], number(form["up_to"]), step == "accept_agreed")
