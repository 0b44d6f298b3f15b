"""The log of what admins did."""

import re
from functools import partial

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import terms
from bot.web import menu
from bot.web.sign_in import Admin, AdminRequest, Page
from config.language import N_, _
from core import history, log_search
from storage.tables import AuditEntry

router = APIRouter(prefix="/console")
menu.add(350, "console/log", N_("Log"), "clock-rotate-left")

PAGE = 50
_PANELS = {"R": "reports", "J": "jobs", "region ": "regions", "zone ": "zones", "site ": "sites"}
_PANELS |= {"resident ": "residents", "stop ": "stops", "watch_point ": "points"}


@router.get("/log")
def log(visit: Admin, q: str = "", page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        q = q.replace("\0", "")[:200]
        key = "log", q, page, history.last_logged(db)
        total, rows = visit.site.lately(key, partial(_found, visit, db, q, page))
    return visit.page("log", rows=rows, q=q, page=page, size=PAGE, total=total)


def _found(
    visit: AdminRequest, db: Session, q: str, page: int
) -> tuple[int, list[tuple[object, ...]]]:
    total, found = log_search.find(db, visit.actor, q, page * PAGE, PAGE)
    return total, [(e.id, *terms.logged(db, e, visit.site.now()), _links(db, e)) for e in found]


def _links(db: Session, entry: AuditEntry) -> dict[str, str]:
    """Return the panels of those whom an entry concerns, each with its label."""
    links = {}
    if entry.subject_id:
        links[f"console/people/{entry.subject_id}"] = terms.name_of(db, entry.subject_id)
    if (about := re.fullmatch(r"(\D+)(\d+)", entry.about or "")) and about[1] in _PANELS:
        label = {"R": about[0], "J": about[0], "resident ": f"P{about[2]}"}.get(
            about[1], _("Details")
        )
        links[f"console/{_PANELS[about[1]]}/{about[2]}"] = label
    return links
