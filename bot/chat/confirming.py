"""A typed yes or no to a question under buttons, which a bad network may leave dead."""

from collections.abc import Callable
from typing import Any

from bot.chat import actions
from bot.chat.turn import Input, Turn
from config.language import N_, _

AWAITED_SECONDS = 5 * 60
_WORDS = {"yes": (N_("Yes"), N_("OK")), "no": (N_("No"),)}


def hear(
    turn: Turn, asked: dict[str, Any] | None, said: Input, otherwise: Callable[[], None]
) -> None:
    if not asked or not 0 <= turn.now.timestamp() - asked["at"] < AWAITED_SECONDS:
        otherwise()
    elif answer := _answer(said):
        actions.run(turn, *asked[answer].split(":"))
    else:
        # “No water here” is no answer, and must reach whoever it is for.
        otherwise()
        if _answer(Input(said.text.partition(" ")[0])) and not turn.person.question:
            turn.person.question = asked
            turn.say(_("To answer my question, send only Yes or No."))


def _answer(said: Input) -> str | None:
    return next((answer for answer, words in _WORDS.items() if said.means(*words)), None)
