"""The admins' warnings, the tallies of their answers, and the incident's diary."""

from fastapi import APIRouter, Response

from bot.text import situation_lines, warning_cards
from bot.web.sign_in import Admin, Page
from core.accounting import diary
from core.incidents import current
from core.tallies import asking
from core.warnings import issuing

router = APIRouter(prefix="/console")

MOST_TALLIES, PAGE = 10, 100


@router.get("/warnings")
def warnings(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        now = visit.site.now()
        standing = [
            (warning_cards.heading(e.threat), warning_cards.body(db, e.threat, now).splitlines())
            for e in issuing.in_force(db, now)
        ]
        tallies = [
            (warning_cards.tally_title(each), list(warning_cards.tally_lines(db, each)))
            for each in asking.latest(db, visit.actor, MOST_TALLIES)
        ]
    return visit.page("warnings", standing=standing, tallies=tallies)


@router.get("/diary")
def diary_page(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        now, lines = visit.site.now(), []
        if incident := current.latest(db):
            found = diary.entries(db, visit.actor, incident, page * PAGE, PAGE + 1)
            lines = [situation_lines.diary_line(db, incident, each, now) for each in found]
    return visit.page("diary", lines=lines[:PAGE], page=page, more=len(lines) > PAGE)
