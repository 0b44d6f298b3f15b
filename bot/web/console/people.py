"""The roster, and the log of what admins did."""

from fastapi import APIRouter, Response

from bot.text import terms
from bot.text.status_lines import state_text
from bot.web.sign_in import Admin, Page
from config.language import _
from core import authority
from core.desk import walk_ins
from core.people import roster
from storage.tables import Volunteer, WalkIn

router = APIRouter(prefix="/console")

PAGE = 50


@router.get("/people")
def people(visit: Admin, q: str = "", page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        if q.strip():
            found = roster.search(db, visit.actor, q[:100], (page + 1) * PAGE + 1)[page * PAGE :]
        else:
            found = list(roster.listed(db, visit.actor, roster.Group.ALL, page * PAGE, PAGE + 1))
        rows = []
        for person in found[:PAGE]:
            volunteer = db.get_one(Volunteer, person.id)
            state = state_text(db, visit.site.now(), person, volunteer)
            rows.append((person, state, terms.held_skills(db, volunteer)))
        for person in [] if page else walk_ins.listed(db, visit.actor, q[:100])[:PAGE]:
            walk_in = db.get_one(WalkIn, person.id)
            at_the_desk = _("at the desk, with no Telegram")
            state = at_the_desk if walk_in.consented_at else _("imported, and yet to consent")
            rows.append((person, state, terms.held_skills(db, walk_in)))
        return visit.page("people", rows=rows, q=q, page=page, more=len(found) > PAGE)


@router.get("/log")
def log(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        found = authority.log(db, visit.actor, page * PAGE, PAGE + 1)
        rows = [terms.logged(db, each, visit.site.now()) for each in found[:PAGE]]
    return visit.page("log", rows=rows, page=page, more=len(found) > PAGE)
