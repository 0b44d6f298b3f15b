"""Making a new private link for one of a case's reports."""

from fastapi import APIRouter, Response

from bot.text import link_lines, report_cards
from bot.web.console import panels
from bot.web.sign_in import Admin, AdminRequest, Checked, Id
from config.language import _
from core.reports import cases, private_links

router = APIRouter(prefix="/console/links")


@router.get("/{report_id}")
def show(visit: Admin, report_id: Id) -> Response:
    return _panel(visit, report_id)


@router.post("/{report_id}")
def renew(visit: Admin, report_id: Id, form: Checked) -> Response:
    with visit.site.database.read() as db:
        report = private_links.linkable(db, visit.actor, report_id)
        address = link_lines.web_address(db)
    # Not as the form's outcome, which is stored, and would give the link away.
    code = visit.write(private_links.renew, report_id)
    return _panel(visit, report_id, link_lines.made(address, report, code))


def _panel(visit: AdminRequest, report_id: int, made: str = "") -> Response:
    with visit.site.database.read() as db:
        lead = cases.look_up(db, visit.actor, report_id)
        rows = [
            (e, report_cards.gist(e), private_links.exists(db, e) and link_lines.ask_to_replace(e))
            for e in cases.members(db, lead)
        ]
        return panels.show(
            *(visit, db, "links", f"console/links/{lead.id}", _("Private link")),
            at=lead.position,
            rows=rows,
            made=made,
        )
