"""The admins' list of who has had what, and the typed questions that open it."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.text import account_lines, terms
from bot.text.account_lines import STATES
from bot.text.buttons import back, button, in_rows, pager
from config.language import _
from core.deliveries import account, question_words
from core.households.states import State
from core.incidents import current

PAGE = 15


@admin_action("who_has_had")
def listed(turn: Turn, state: State, page: int) -> None:
    _show(turn, state, page)


@admin_action("had_what")
def first_list(turn: Turn) -> None:
    _show(turn, None, 0)


def _show(turn: Turn, state: State | None, page: int) -> None:
    found = account.page(turn.db, turn.actor, state, page * PAGE, PAGE + 1)
    lines = [
        terms.lines(account_lines.household(turn.db, report), account_lines.had(turn.db, e) or None)
        for report, e in found.cases[:PAGE]
    ]
    labels = {each: f"{_(label)} ({found.counts[each]})" for each, label in STATES.items()}
    others = [
        button(label, "who_has_had", each, 0)
        for each, label in labels.items()
        if found.counts[each] and each is not found.state
    ]
    turn.show(
        terms.lines(account_lines.total(turn.db, found), "", labels[found.state], *lines),
        heading=_(account_lines.TITLE),
        buttons=[
            pager(found.cases, page, "who_has_had", found.state, size=PAGE),
            *in_rows(others, 2),
            back("queue"),
        ],
    )


def take_question(message: Received) -> bool:
    """Answer an admin's “who has had water?” and the like with the list."""
    turn, said = message.turn, message.said
    asks = said.means(account_lines.TITLE) or question_words.asks_who_has_had(said.text)
    if taken := bool(asks and turn.person.is_admin and current.latest(turn.db)):
        first_list(turn)
    return taken
