"""The incident's diary: reading it, writing a line, and entering a figure."""

from functools import partial

from fastapi import APIRouter, Response
from sqlmodel import select

from bot.text import situation_lines
from bot.web.console import panels
from bot.web.forms import Form
from bot.web.sign_in import Admin, AdminRequest, Checked, Page, number
from config.errors import Refused
from config.language import _
from core.accounting import diary
from core.incidents import current, region_lookup
from storage.db import counted
from storage.tables import DiaryEntry

router = APIRouter(prefix="/console/diary")

PAGE = 50


@router.get("")
def read(visit: Admin, page: Page = 0) -> Response:
    return _page(visit, page, Form(), None)


@router.post("")
def write(visit: Admin, form: Checked) -> Response:
    return panels.attempt(form, partial(_write, visit, form), partial(_page, visit, 0))


def _write(visit: AdminRequest, form: Form) -> Response | None:
    match form["form"]:
        case "line":
            text = form.words("line", diary.LONGEST, _("What happened, or what did you decide?"))
            change = partial(visit.do, diary.write, text)
        case "figure":
            label = form.words("other", diary.LONGEST_LABEL)
            label = label or form.one_of("label", diary.FIGURES, _("What does it count?"))
            count = form.whole("count", 0, diary.LARGEST)
            change = partial(visit.do, diary.enter_figure, number(form["region"]), label, count)
        case "strike":
            change = partial(visit.do, diary.strike, number(form["entry"]))
        case _:
            raise Refused(_("Press one of the buttons."))
    if form.faults:
        return None
    change()
    return visit.go("console/diary")


def _page(visit: AdminRequest, page: int, form: Form, fault: str | None) -> Response:
    with visit.site.database.read() as db:
        now, lines, total, regions = visit.site.now(), {}, 0, {"0": _("The whole incident")}
        if incident := current.latest(db):
            found = diary.entries(db, visit.actor, incident, page * PAGE, PAGE)
            total = counted(db, select(DiaryEntry.id).filter_by(incident_id=incident.id))
            lines = {e.id: situation_lines.diary_line(db, incident, e, now) for e in found}
            regions |= {str(e.id): e.name for e in region_lookup.regions_of(db, incident.id)}
        return visit.page(
            *("diary", 422 if form.faults else 200),
            **{"lines": lines, "regions": regions, "labels": {e: e for e in diary.FIGURES}},
            **{"form": form, "fault": fault, "is_open": incident and incident.is_open},
            **{"page": page, "size": PAGE, "total": total},
        )
