"""The answers to each list of questions, counted by region."""

from fastapi import APIRouter, Response
from sqlmodel import select

from bot.text import question_lines
from bot.web import menu
from bot.web.sign_in import Admin
from config.language import N_, _, number
from core.incidents import current
from core.questions import counts, lists
from core.questions.counts import Counted
from storage.tables import Answer

router = APIRouter(prefix="/console")
menu.add(320, "console/answers", N_("Answers"), "clipboard-list", appears=select(Answer.id))


@router.get("/answers")
def by_region(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        tables = []
        if incident := current.latest(db):
            for which in counts.answered_lists(db, visit.actor, incident):
                counted = counts.of_list(db, visit.actor, incident, which.id)
                tables.append((lists.name_of(which), *_table(counted)))
    return visit.page("answers", tables=tables)


def _table(counted: Counted) -> tuple[list[str], list[list[str]]]:
    """Return the headings, and a row for each region, under one for all if there are several."""
    named = [(question_lines.region_of(each), each) for each in counted.regions]
    named[:0] = [(_("All regions"), counted.whole)] * (len(named) > 1)
    rows = [
        [
            *(name, number(tally.sheets)),
            *(question_lines.counted(e, tally.by_question[e.id]) for e in counted.questions),
        ]
        for name, tally in named
    ]
    return [_("Region"), _("Visits"), *map(question_lines.asked, counted.questions)], rows
