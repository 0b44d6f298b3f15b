"""Reading how a resident's stop went."""

from bot.chat.engine import work_keyboard
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.register import calls, outcome_words
from bot.messages import Key
from bot.text import terms
from bot.text.buttons import in_rows
from bot.text.register_lines import OUTCOMES
from config.errors import Refused
from config.language import _
from core.register import doors
from storage.tables.register import CheckOutcome
from storage.values import Outcome


def keys(number: int) -> list[list[Key]]:
    trouble = (terms.OUTCOMES[each] for each in (Outcome.CANNOT_REACH, Outcome.UNSAFE))
    return in_rows([Key(f"{number} {_(each)}") for each in (*OUTCOMES.values(), *trouble)], 3)


def how_to_answer(number: int) -> str:
    words = ", ".join(f"“{number} {_(each)}”" for each in OUTCOMES.values())
    return _("Say how they are: {words}.", words=words)


def read(message: Received) -> list[tuple[int, CheckOutcome | Outcome, str]]:
    """Read a message that tells how a resident is. It may also close other stops."""
    turn, told = message.turn, list[tuple[int, CheckOutcome | Outcome, str]]()
    for part in outcome_words.by_stop(message.said.text):
        found = outcome_words.at_a_stop(part)
        if found and doors.visit_at(turn.db, turn.actor, found[0], turn.now):
            told.append(found)
        elif others := work_keyboard.read_outcomes(part):
            told += others
        elif told and not _is_for_a_door(turn, part):
            number, outcome, note = told[-1]
            note = f"{note}, {part}".strip(", ")
            if isinstance(outcome, CheckOutcome) and not outcome_words.settled((outcome, note)):
                return []
            told[-1] = number, outcome, note
        else:
            return []
    return told if any(isinstance(outcome, CheckOutcome) for _n, outcome, _note in told) else []


def _is_for_a_door(turn: Turn, words: str) -> bool:
    homes = [n for n, each in doors.on_tour(turn.db, turn.actor, turn.now).items() if each]
    return bool(outcome_words.numbered(words, homes))


def record(turn: Turn, number: int, told: CheckOutcome | Outcome, note: str) -> None:
    try:
        outcome = doors.record(turn.db, turn.actor, number, told, note, turn.now)
    except doors.Unclear as why:
        raise Refused(f"{why} {how_to_answer(number)}") from None
    if outcome is not CheckOutcome.NOT_REACHED:
        turn.say(calls.noted(turn, str(number), outcome, note))
