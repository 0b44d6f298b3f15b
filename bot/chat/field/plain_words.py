"""Reading "we're here" and "home safe thx" as the keys that they stand for."""

from dataclasses import replace
from datetime import timedelta

from bot.chat.engine import work_keyboard
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input
from config.language import N_
from core import work_kinds
from core.assignments import lifecycle
from core.people import parties
from storage.tables import Assignment
from storage.values import AssignmentState

ALL_HOME = N_("All are home")
# Someone who says that they are here, this long before their job, means at the job.
COMES_EARLY = timedelta(hours=1)

_ALL_HOME = N_(
    "all are home, all home, we're all home, were all home, we are all home, everyone is home, "
    "everyone's home, everyones home, everyone home, everybody is home, all got home"
)
_HOME = N_(
    "home, I'm home, im home, I am home, we're home, were home, we are home, got home, "
    "I got home, we got home, back home, made it home, arrived home, at home"
)
_SAFELY = N_("safe, safely, safe and sound, now, thx, ty, cheers, good night")
_HERE = N_(
    "we're here, were here, we are here, I'm here, im here, I am here, all here, we're all here, "
    "we are all here, arrived, we arrived, we have arrived, we've arrived, just arrived, on site"
)


def as_key(message: Received) -> Input:
    """Return the message, with a key in place of words that say no more than that key."""
    key = None if message.may_be_an_answer else _key(message)
    return replace(message.said, text=key) if key else message.said


def _key(message: Received) -> str | None:
    turn, said = message.turn, message.said

    def says(phrases: str) -> bool:
        return said.says_only(phrases, _SAFELY) and not said.says_only(_SAFELY)

    if says(_HERE):
        return work_keyboard.ARRIVED if _is_due_at_a_job(message) else None
    if says(work_keyboard.HOME_SAFE):
        return work_keyboard.HOME_SAFE
    # From someone at work, "all home" may tell of the residents, and the key would end their work.
    if message.at_work:
        return None
    if says(_ALL_HOME) and parties.led_by(turn.db, turn.person.id):
        return ALL_HOME
    if (says(_HOME) or says(_ALL_HOME)) and work_keyboard.is_out(turn.db, turn.person.id):
        return work_keyboard.HOME_SAFE
    return None


def _is_due_at_a_job(message: Received) -> bool:
    turn, work = message.turn, message.at_work or message.latest
    if work and (message.at_work or work.state is AssignmentState.NO_SHOW):
        return work_kinds.job_of(turn.db, work) is not None
    booked = (Assignment.person_id == turn.person.id, Assignment.state == AssignmentState.BOOKED)
    soon = Assignment.starts_at <= turn.now + COMES_EARLY
    return bool(lifecycle.live(turn.db, *booked, soon, work_kinds.IS_JOB))
