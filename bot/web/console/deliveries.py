"""Deliveries in the console: how much a household is brought, and what is lacking."""

from collections.abc import Iterator, Sequence
from functools import partial

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import delivery_lines
from bot.web.console import panels
from bot.web.console.rows import Row, Step, words
from bot.web.forms import Form
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, number
from config.language import N_, _
from core.deliveries import attention, quantities
from core.reports import cases
from core.stock.lacks import Lacking

router = APIRouter(prefix="/console/deliveries")


@router.get("/{report_id}")
def show(visit: Admin, report_id: Id) -> Response:
    return _panel(visit, report_id, Form(), None)


@router.post("/{report_id}")
def change(visit: Admin, report_id: Id, form: Checked) -> Response:
    def act() -> Response | None:
        need_id = number(form["need"])
        if form["do"] in ("daily", "once"):
            visit.do(quantities.set_daily, need_id, form["do"] == "daily")
        else:
            quantity = form.whole(f"quantity-{need_id}", 1, quantities.MOST)
            if form.faults:
                return None
            visit.do(quantities.set_quantity, need_id, quantity)
        return visit.go(f"console/deliveries/{report_id}?done=saved")

    return panels.attempt(form, act, partial(_panel, visit, report_id))


def _panel(visit: AdminRequest, report_id: int, form: Form, fault: str | None) -> Response:
    with visit.site.database.read() as db:
        lead = cases.look_up(db, visit.actor, report_id)
        listed = quantities.of_case(db, lead)
        form.fill(**{f"quantity-{each.wanted.need_id}": each.wanted.quantity for each in listed})
        return panels.show(
            *(visit, db, "deliveries", f"console/deliveries/{lead.id}"),
            f"{lead.reference}: {_('Deliveries')}",
            at=lead.position,
            form=form,
            fault=fault,
            lines=delivery_lines,
            report=lead,
            listed=listed,
            may_change=cases.is_live(db, lead),
        )


@words(attention.lacking_things, N_("Nothing to deliver"), "box-open")
def _lacking(visit: AdminRequest, db: Session, found: Sequence[Lacking]) -> Iterator[Row]:
    for each in found:
        steps = [
            Step(_("Sites"), "console/sites", in_panel=False),
            Step(_("Post a call"), "console/call", in_panel=False),
        ]
        line, what_to_do = delivery_lines.lacking(db, each), _(delivery_lines.WHAT_TO_DO)
        yield Row(line, note=what_to_do, since=each.since, steps=steps)
