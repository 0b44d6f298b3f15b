"""Lists of questions for tests: XLSForms, asking a list, and a visit that answers one."""

from datetime import UTC, datetime

from core.questions import lists, uses
from storage.formats.question_lists import read_typed
from storage.formats.workbooks import Sheet, write_workbook
from storage.tables import Region
from storage.values import Subject
from tests.support.site import at


def xlsform(**sheets):
    """Each sheet is text, with a line to a row and | between its cells."""
    made = []
    for name, text in sheets.items():
        header, *rows = ([e.strip() for e in row.split("|")] for row in text.strip().splitlines())
        made.append(Sheet(name, header, rows))
    return write_workbook(made, datetime(2026, 1, 1, tzinfo=UTC))


def ask(site, questions, subject=Subject.REGION, its_id=None):
    """Ask a built-in list, by its key, or typed questions. By default, in the first region."""
    if " " in questions:
        made = site.do(lists.add, "Ours", read_typed(questions))
    else:
        made = site.do(lambda db, actor, now: lists.take_built_in(db, actor, questions))
    site.do(uses.use, subject, its_id or site.rows(Region)[0].id, made.id)
    return made


def fill(world, owner):
    """Leave rows in every table of questions. An incident must be open.

    It works in a region of its own, far from the others, and its volunteer ends up at home.
    """
    middle = at(60, 60)
    world.region("Hillside", middle, 2).report(at(0.3, 0, middle), category="Infrastructure")
    owner.more("Regions", "Hillside", "Questions", "Rapid damage assessment")
    quinn = world.on_tour("Quinn", place=middle)
    quinn.say("1 done\n1A no\n1B minor\n1C 2\n1D no\n1E yes")
    quinn.send_photo()
    quinn.say("No more today")
    quinn.say("Home safe")
    return quinn
