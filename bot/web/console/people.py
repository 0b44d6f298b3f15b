"""The roster, and the log of what admins did."""

from fastapi import APIRouter, Response
from sqlmodel import select

from bot.text import terms
from bot.text.status_lines import state_text
from bot.web import menu
from bot.web.sign_in import Admin, Page
from config.language import N_, _
from core import authority
from core.desk import walk_ins
from core.people import roster
from storage.db import counted
from storage.tables import AuditEntry, Volunteer, WalkIn

router = APIRouter(prefix="/console")
menu.add(200, "console/people", N_("People"), "users")
menu.add(350, "console/log", N_("Log"), "clock-rotate-left")

PAGE, MOST_FOUND = 50, 100_000


@router.get("/people")
def people(visit: Admin, q: str = "", page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        first = page * PAGE
        if q.strip():
            matches = roster.search(db, visit.actor, q[:100], MOST_FOUND)
            found, total = matches[first:][:PAGE], len(matches)
        else:
            found = list(roster.listed(db, visit.actor, roster.Group.ALL, first, PAGE))
            total = roster.count(db)
        at_desk, rows = walk_ins.listed(db, visit.actor, q[:100]), []
        for person in found:
            volunteer = db.get_one(Volunteer, person.id)
            state = state_text(db, visit.site.now(), person, volunteer)
            rows.append((person, state, terms.held_skills(db, volunteer)))
        for person in at_desk[max(0, first - total) :][: PAGE - len(found)]:
            walk_in = db.get_one(WalkIn, person.id)
            at_the_desk = _("at the desk, with no Telegram")
            state = at_the_desk if walk_in.consented_at else _("imported, and yet to consent")
            rows.append((person, state, terms.held_skills(db, walk_in)))
        return visit.page(
            "people", rows=rows, q=q, page=page, size=PAGE, total=total + len(at_desk)
        )


@router.get("/log")
def log(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        found = authority.log(db, visit.actor, page * PAGE, PAGE)
        rows = [terms.logged(db, each, visit.site.now()) for each in found]
        total = counted(db, select(AuditEntry.id))
    return visit.page("log", rows=rows, page=page, size=PAGE, total=total)
