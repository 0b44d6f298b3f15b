"""Takes a typed yes or no in place of a button, since buttons fail on a bad network."""

from typing import Any

from bot.chat.engine import actions
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input
from config.language import N_, _

AWAITED_SECONDS = 5 * 60
_WORDS = {"yes": (N_("Yes"), N_("OK")), "no": (N_("No"),)}


def take_yes_or_no(message: Received) -> bool:
    if not ((question := _open_question(message)) and (answer := _answer(message.said))):
        return False
    actions.run(message.turn, *question[answer].split(":"))
    return True


def remind(message: Received) -> None:
    """Keep the question open after words like “No water here”, which were not its answer."""
    turn, question = message.turn, _open_question(message)
    first_word = Input(message.said.text.partition(" ")[0])
    if question and _answer(first_word) and not turn.person.question:
        turn.person.question = question
        turn.say(_("To answer my question, send only Yes or No."))


def _open_question(message: Received) -> dict[str, Any] | None:
    question, now = message.question, message.turn.now.timestamp()
    is_fresh = question and "yes" in question and 0 <= now - question["at"] < AWAITED_SECONDS
    return question if is_fresh and not message.said.edited else None


def _answer(said: Input) -> str | None:
    return next((answer for answer, words in _WORDS.items() if said.means(*words)), None)
