"""The keyboard of a volunteer at work, and reading the outcomes of stops.

Keys send plain words, which a phone keeps until it has a signal; a button's press would be lost.
An outcome's key names its stop, so a second or late press cannot close the wrong stop.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from sqlmodel import Session, select

from bot.chat.engine import work_chat
from bot.messages import Key
from bot.text.terms import OUTCOMES
from config.language import N_, _
from core.assignments import lifecycle
from core.authority import Actor
from core.field import roll_call, tours
from core.safety import tracking
from storage.tables import Assignment, Person
from storage.text import fold, tidy
from storage.values import Outcome

T = TypeVar("T")

HERE, MY_TOUR, WITHDRAW, SAFE = N_("I'm here"), N_("My tour"), N_("Withdraw"), N_("I am safe")

REPORT, MY_JOB, MY_CREW = N_("Report"), N_("My job"), N_("My crew")
SOS, TALK, BLOCKED, HOME_SAFE = N_("🆘 SOS"), N_("Talk"), N_("Road blocked"), N_("Home safe")
ARRIVED, CHECK_OUT, ALL_WELL = N_("I have arrived"), N_("Check out"), N_("I am OK")
PIN = N_("📍 Pin")
SEND_PLACE, FALSE_ALARM = N_("Send my location"), N_("I no longer need help")

# The end of a word. Chinese has no spaces, so an amount may follow at once.
_ENDS = r"(?:\b|(?<=[\u3400-\u9fff])(?=\d))"
_SHORT = {
    N_("ok"): Outcome.DONE,
    N_("nothing"): Outcome.NOTHING_FOUND,
    N_("can't reach"): Outcome.CANNOT_REACH,
    N_("cant reach"): Outcome.CANNOT_REACH,
    N_("not safe"): Outcome.UNSAFE,
    N_("help"): Outcome.NEEDS_HELP,
    N_("need help"): Outcome.NEEDS_HELP,
    N_("needs help"): Outcome.NEEDS_HELP,
    N_("backup"): Outcome.NEEDS_HELP,
    N_("need more help"): Outcome.NEEDS_HELP,
}
OUTCOME_WORDS = _SHORT | {label: outcome for outcome, label in OUTCOMES.items()}


def usual_keys(db: Session, person_id: int) -> list[list[Key]]:
    """Return the keys for what a person is out doing, or none if they are not out."""
    if roll_call.open_sos(db, person_id):
        return [[Key(_(SEND_PLACE), "location")], row_of(FALSE_ALARM), row_of(SOS)]
    assignment = tours.at_work(db, Actor(person_id))
    if assignment is None:
        return [row_of(HOME_SAFE), row_of(TALK, SOS)] if is_out(db, person_id) else []
    leads = lifecycle.leads(db, assignment)
    crew = [MY_CREW] if leads and len(lifecycle.crew_of(db, assignment.crew_id)) > 1 else []
    rows = work_chat.of(assignment).keys(db, assignment, crew)
    return [*filter(None, rows), row_of(*[ALL_WELL] * bool(assignment.silence), TALK, SOS)]


def with_sos(db: Session, person_id: int, keys: list[list[Key]]) -> list[list[Key]]:
    """Add the SOS key to a question's own keys, if the person is out."""
    return [*keys, row_of(SOS)] if is_out(db, person_id) else keys


def is_out(db: Session, person_id: int) -> bool:
    theirs = select(Assignment.id).where(Assignment.person_id == person_id, tracking.IS_OUT)
    return bool(db.get_one(Person, person_id).concern or db.exec(theirs).first())


def row_of(*labels: str) -> list[Key]:
    return [Key(_(each)) for each in labels]


class StopOutcome(NamedTuple):
    number: int
    outcome: Outcome
    note: str


def read_outcomes(text: str) -> list[StopOutcome]:
    """Read "3 done", "Stop 3: unsafe, gas leak", "done 3", or several outcomes with no notes."""
    return [StopOutcome(*each) for each in read_numbered(text, OUTCOME_WORDS)]


def read_numbered(text: str, labels: Mapping[str, T]) -> list[tuple[int, T, str]]:
    """Read stops' numbers, each with the meaning of one of these words, and any note."""
    known, stop = _spelled(labels), f"(?:{re.escape(_('stop'))}|stop)"
    # The longest first, so that "nothing found" is not "nothing" with a note.
    longest_first = sorted(known, key=len, reverse=True)
    spelled = (r"\W+".join(re.findall(r"\w+", words)) for words in longest_first)
    number, outcome = rf"(?:{stop}\W*)?(?P<n>\d{{1,4}})", rf"(?P<o>{'|'.join(spelled)}){_ENDS}"
    one = re.compile(rf"\W*{number}\W*{outcome}", re.IGNORECASE)

    def told(found: re.Match[str], note: str = "") -> tuple[int, T, str]:
        return int(found["n"]), known[fold(found["o"])], note

    if found := re.fullmatch(rf"{outcome}\W*{number}\W*", text, re.IGNORECASE):
        return [told(found)]
    if not (found := one.match(text)):
        return []
    if not fold(one.sub("", text)):
        return [told(each) for each in one.finditer(text)]
    # "2 unsafe, 3 ok, 1 hurt" is about people, not stops.
    note = tidy(text[found.end() :]).lstrip(" ,.:;-–，、：،")
    return [told(found, note)] if fold(found["o"]) not in ("ok", fold(_("ok"))) else []


def _spelled(labels: Mapping[str, T]) -> dict[str, T]:
    said = {**labels, **{_(label): each for label, each in labels.items()}}  # English serves too
    return said | {fold(words): outcome for words, outcome in said.items()}  # and no accents
