"""The keyboard on a tour. Its keys send plain words, which wait for a signal as buttons do not.

Each names its stop, so a second press, or a late one, cannot close the wrong stop.
"""

import re
from typing import NamedTuple

from sqlmodel import Session

from bot.chat.terms import OUTCOMES
from bot.messages import Key
from config.language import N_, _
from core.authority import Actor
from core.dispatch import assignments
from core.field import tours
from storage.formats.text import fold, tidy
from storage.values import Outcome

HERE, MY_TOUR, WITHDRAW, SAFE = N_("I'm here"), N_("My tour"), N_("Withdraw"), N_("I am safe")

REPORT = N_("Report")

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
    others = [Key(_(HERE), "location"), *(Key(_(each)) for each in (REPORT, MY_TOUR, WITHDRAW))]
    return [[done, nothing], trouble, others]


def usual(db: Session, person_id: int) -> list[list[Key]]:
    """The next stop's keys while on a tour, and otherwise none."""
    assignment = tours.at_work(db, Actor(person_id))
    return for_stop(assignments.claims_of(db, assignment)[0].number) if assignment else []


class Told(NamedTuple):
    number: int
    outcome: Outcome
    note: str


def read_outcomes(text: str) -> list[Told]:
    """From "3 done", "Stop 3: unsafe, gas leak" or "done 3"; or several with nothing else."""
    known, stop = _outcomes(), re.escape(_("stop"))
    # The longest first, so that "nothing found" is not "nothing" with a note.
    spelled = (r"\W+".join(map(re.escape, words.split())) for words in sorted(known, key=len)[::-1])
    number, outcome = rf"(?:{stop}\W*)?(?P<n>\d{{1,4}})", rf"(?P<o>{'|'.join(spelled)})\b"
    one = re.compile(rf"\W*{number}\W*{outcome}", re.IGNORECASE)

    def told(found: re.Match[str], note: str = "") -> Told:
        return Told(int(found["n"]), known[fold(found["o"])], note)

    if found := re.fullmatch(rf"{outcome}\W*{number}\W*", text, re.IGNORECASE):
        return [told(found)]
    if not (found := one.match(text)):
        return []
    if not fold(one.sub("", text)):
        return [told(each) for each in one.finditer(text)]
    # "2 unsafe, 3 ok, 1 hurt" is about people, not stops.
    note = tidy(text[found.end() :]).lstrip(" ,.:;-–")
    return [told(found, note)] if fold(found["o"]) != fold(_("ok")) else []


def _outcomes() -> dict[str, Outcome]:
    labels = _SHORT | {label: outcome for outcome, label in OUTCOMES.items()}
    return {fold(_(label)): outcome for label, outcome in labels.items()}
