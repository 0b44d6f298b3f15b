"""The register of residents, and the tally of who is accounted for."""

from fastapi import APIRouter, Response
from sqlmodel import select

from bot.text import register_lines
from bot.web import menu
from bot.web.sign_in import Admin, Page
from config.language import N_
from core.incidents import current
from core.register import checks, residents
from storage.tables import Resident

router = APIRouter(prefix="/console")
KEPT = select(Resident.id).where(residents.IS_KEPT)
menu.add(210, "console/register", N_("Register"), "house-user", appears=KEPT)

PAGE = 100


@router.get("/register")
def register(visit: Admin, q: str = "", page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        found, incident = residents.listed(db, visit.actor, q.strip()[:100]), current.latest(db)
        known = checks.of_incident(db, incident.id) if incident else {}
        sought = {each.resident_id for each in known.values() if not each.is_accounted_for}
        found.sort(key=lambda each: -each.frailty if each.id in sought else 1)
        rows = [
            (each, register_lines.state(db, known[each.id], each) if each.id in known else "")
            for each in found[page * PAGE : (page + 1) * PAGE]
        ]
        return visit.page(
            "register",
            rows=rows,
            sought=sought,
            incident=incident,
            tally=register_lines.summary(db, incident, visit.site.now()) if incident else [],
            home=register_lines.home,
            q=q,
            page=page,
            size=PAGE,
            total=len(found),
        )
