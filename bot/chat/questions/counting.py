"""Admin screens for the answers, counted for the whole incident and by region."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.text import question_lines, terms
from bot.text.buttons import PAGE, back, button, in_rows, page_of, pager
from config.language import _
from core.incidents import current
from core.questions import counts, lists
from storage.values import QuestionKind

MOST_QUOTED = 3


@admin_action("answered_lists")
def choose(turn: Turn, page: int) -> None:
    found = counts.answered_lists(turn.db, turn.actor, current.require(turn.db))
    if len(found) == 1:
        show(turn, found[0].id, 0, 0)
        return
    shown = page_of(found, page)
    rows = [[button(lists.name_of(each), "counts", each.id, 0, 0)] for each in shown[:PAGE]]
    turn.show(
        _("Press one to see it.") if found else _("Nothing yet."),
        heading=_("Answers"),
        buttons=[*rows, pager(shown, page, "answered_lists"), back("regions", 0)],
    )


@admin_action("counts")
def show(turn: Turn, list_id: int, region_id: int, page: int) -> None:
    """Show the counts of one region or, with 0, of all."""
    db, incident = turn.db, current.require(turn.db)
    counted = counts.of_list(db, turn.actor, incident, list_id)
    regions = {each.region.id: each for each in counted.regions if each.region}
    tally = regions.get(region_id, counted.whole)
    where = tally.region.name if tally.region else _("All regions")
    said = [f"{where}: {question_lines.visits(tally.sheets)}"]
    for question in counted.questions if tally.sheets else ():
        figures = question_lines.counted(question, tally.by_question[question.id])
        said += ["", question_lines.asked(question), figures]
        if question.kind is QuestionKind.TEXT:
            there = tally.region.id if tally.region else 0
            newest = counts.latest_words(db, turn.actor, incident, question.id, there, MOST_QUOTED)
            said += [terms.quoted(each, 200) for each in newest]
    shown = [] if tally.region else page_of(list(regions), page)
    labels = {n: f"{question_lines.region_of(e)} ({e.sheets})" for n, e in regions.items()}
    turn.show(
        terms.lines(*said),
        heading=lists.name_of(counted.list),
        buttons=[
            *in_rows([button(labels[n], "counts", list_id, n, 0) for n in shown[:PAGE]], 2),
            pager(shown, page, "counts", list_id, region_id),
            [
                button(_("Export"), "export_answers"),
                *(back("counts", list_id, 0, 0) if tally.region else back("regions", 0)),
            ],
        ],
    )
