"""Admin screens for tallies: the list of them, who answered what, and asking the silent again."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.text import terms, warning_cards
from bot.text.buttons import PAGE, back, button, in_rows, pager
from config.language import _
from core.questions import lists
from core.tallies import asking

NAMES = 30  # on a page


@admin_action("tallies")
def listed(turn: Turn) -> None:
    found = asking.latest(turn.db, turn.actor, PAGE)
    turn.show(
        _("Press one to read it.") if found else _("Nothing yet."),
        heading=_("Answers"),
        buttons=[
            *(
                [button(warning_cards.tally_title(turn.db, each), "tally", each.id)]
                for each in found
            ),
            back("warnings"),
        ],
    )


@admin_action("tally")
def show(turn: Turn, tally_id: int) -> None:
    turn.notify(
        asking.TallyShown(tally_id=asking.look_up(turn.db, turn.actor, tally_id).id, anew=True)
    )


@admin_action("tally_names")
def names(turn: Turn, tally_id: int, which: int, page: int) -> None:
    """List the silent (0), those who wrote their own words (1), or those who chose each answer."""
    db, tally = turn.db, asking.look_up(turn.db, turn.actor, tally_id)
    options = lists.option_words(asking.question_of(db, tally))
    labels = [_("Silent"), _("In their own words"), *options.values()]
    which = min(which, len(labels) - 1)
    if which == 1:
        size, said = PAGE, asking.words(db, tally, page * PAGE, PAGE + 1)
        shown = [
            f"{terms.contact(db, each or 0)}: {terms.quoted(words, 400)}" for each, words in said
        ]
    else:
        option, size = list(options)[which - 2] if which else None, NAMES
        people = asking.people(db, tally, option, page * NAMES, NAMES + 1)
        shown = [terms.contact(db, each.id) for each in people]
    others = [
        button(label, "tally_names", tally.id, n, 0) for n, label in enumerate(labels) if n != which
    ]
    turn.show(
        terms.lines(*shown[:size]) or _("Nobody."),
        heading=f"{warning_cards.tally_title(db, tally)}: {labels[which]}",
        buttons=[
            pager(shown, page, "tally_names", tally.id, which, size=size),
            *in_rows(others, 3),
        ],
    )


@admin_action("ask_again")
def ask_again(turn: Turn, tally_id: int) -> None:
    count = asking.ask_again(turn.db, turn.actor, tally_id, turn.now)
    turn.say(_("On its way to {people}.", people=terms.people(count)))
