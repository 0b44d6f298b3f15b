"""The admins' warnings, the tallies of their answers, and the incident's diary."""

from fastapi import APIRouter, Response
from sqlmodel import select

from bot.text import situation_lines, warning_cards
from bot.web import menu
from bot.web.sign_in import Admin, Page
from config.language import N_
from core.accounting import diary
from core.incidents import current
from core.tallies import asking
from core.warnings import issuing
from storage.db import counted
from storage.tables import DiaryEntry, Tally

router = APIRouter(prefix="/console")
menu.add(140, "console/warnings", N_("Warnings"), "bullhorn", appears=select(Tally.id))
menu.add(340, "console/diary", N_("Diary"), "book", appears=select(DiaryEntry.id))

TALLIES, MOST_TALLIES, PAGE = 10, 10_000, 100


@router.get("/warnings")
def warnings(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        now = visit.site.now()
        standing = [
            (warning_cards.heading(e.threat), warning_cards.body(db, e.threat, now).splitlines())
            for e in issuing.in_force(db, now)
        ]
        every = asking.latest(db, visit.actor, MOST_TALLIES)
        tallies = [
            (warning_cards.tally_title(each), list(warning_cards.tally_lines(db, each)))
            for each in every[page * TALLIES :][:TALLIES]
        ]
    return visit.page(
        "warnings", standing=standing, tallies=tallies, page=page, size=TALLIES, total=len(every)
    )


@router.get("/diary")
def diary_page(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        now, lines, total = visit.site.now(), [], 0
        if incident := current.latest(db):
            found = diary.entries(db, visit.actor, incident, page * PAGE, PAGE)
            total = counted(db, select(DiaryEntry.id).filter_by(incident_id=incident.id))
            lines = [situation_lines.diary_line(db, incident, each, now) for each in found]
    return visit.page("diary", lines=lines, page=page, size=PAGE, total=total)
