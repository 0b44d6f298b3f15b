"""The keyboard on a tour. Its keys send plain words, which wait for a signal as buttons do not.

Each names its stop, so a second press, or a late one, cannot close the wrong stop.
"""

import re

from sqlmodel import Session

from bot.chat.terms import OUTCOMES
from bot.messages import Key
from config.language import N_, _
from core.authority import Actor
from core.field import tours
from storage.formats.text import fold
from storage.values import Outcome

HERE, MY_TOUR, WITHDRAW = N_("I'm here"), N_("My tour"), N_("Withdraw")

_SHORT = {
    N_("ok"): Outcome.DONE,
    N_("nothing"): Outcome.NOTHING_FOUND,
    N_("can't reach"): Outcome.CANNOT_REACH,
    N_("cant reach"): Outcome.CANNOT_REACH,
    N_("not safe"): Outcome.UNSAFE,
    N_("help"): Outcome.NEEDS_HELP,
    N_("need help"): Outcome.NEEDS_HELP,
    N_("needs help"): Outcome.NEEDS_HELP,
    N_("need more help"): Outcome.NEEDS_HELP,
}


def for_stop(number: int) -> list[list[Key]]:
    done, nothing, *trouble = (Key(f"{number} {_(label)}") for label in OUTCOMES.values())
    return [[done, nothing], trouble, [Key(_(HERE), "location"), Key(_(MY_TOUR)), Key(_(WITHDRAW))]]


def usual(db: Session, person_id: int) -> list[list[Key]]:
    """The next stop's keys while on a tour, and otherwise none."""
    assignment = tours.at_work(db, Actor(person_id))
    return for_stop(tours.itinerary(db, assignment.id).ahead[0][0].number) if assignment else []


def outcome_named(words: str) -> Outcome | None:
    known = _SHORT | {label: outcome for outcome, label in OUTCOMES.items()}
    return next((each for label, each in known.items() if fold(_(label)) == fold(words)), None)


def read_outcomes(text: str) -> list[tuple[int, Outcome]]:
    """From "3 done", "Stop 3: done" or "done 3", one or several. Empty unless all of it is read."""
    found = []
    for part in filter(None, map(fold, re.split(r"[\n;]|,(?=\s*\d)", text))):
        numbers = re.findall(r"\d+", part)
        outcome = outcome_named(re.sub(rf"\d+|\b{fold(_('stop'))}", " ", part))
        if len(numbers) != 1 or len(numbers[0]) > 4 or outcome is None:
            return []
        found.append((int(numbers[0]), outcome))
    return found
