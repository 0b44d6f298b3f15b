"""Asking someone who has finished short work whether they want more today, and their answer.

Everyone rests after work unless they say otherwise, so no answer is the same as no.
"""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlmodel import Session

from config.errors import Refused
from config.language import _
from core import work_kinds
from core.assignments import lifecycle, whereabouts, work_limits
from core.assignments.work_limits import FreeTimes, Limits
from core.authority import Actor
from core.field import endings, roll_call, tours
from core.holds import alert_holds
from core.incidents import current, danger_zones
from core.needs import waiting
from core.people import volunteers
from storage.tables import Assignment, Incident, Person, Volunteer
from storage.values import AssignmentState, Position

# With fewer minutes than this left, their day's work is done.
WORTH_ASKING = 60
# For this long a bare yes or no is taken as the answer.
OPEN_FOR = timedelta(minutes=30)


class Wait(NamedTuple):
    place: Position
    until: datetime | None  # None if it is not safe to wait there


def is_asked(db: Session, work: Assignment, now: datetime) -> bool:
    """Whether the volunteer, who has just finished this work, is asked if they want more."""
    if not (work.homeward_since and work.state is AssignmentState.DONE):
        return False
    # Someone who gave a tour up has stops left.
    if now >= work.homeward_since + OPEN_FOR or tours.ahead_of(db, work):
        return False
    return _minutes_left(db, work, now) >= WORTH_ASKING


def is_asked_at_home(db: Session, actor: Actor, now: datetime) -> bool:
    """Whether someone who has just come home, however their work ended, is asked for more.

    They are if they have most of their time left, have not said no, and people wait for help.
    """
    work, volunteer = roll_call.last_out(db, actor.person_id), db.get(Volunteer, actor.person_id)
    if not (work and work.ended_at and volunteer) or volunteer.free_since >= work.ended_at:
        return False
    if _minutes_left(db, work, now) < max(WORTH_ASKING, 60 * volunteer.hours_free // 2):
        return False
    return waiting.totals(db, db.get_one(Incident, work.incident_id)).nobody_going > 0


def _minutes_left(db: Session, work: Assignment, now: datetime) -> int:
    """Return how long someone who rests after this work could go on, if they may be asked to."""
    volunteer, person = db.get(Volunteer, work.person_id), db.get_one(Person, work.person_id)
    incident = db.get_one(Incident, work.incident_id)
    # A party's leader answers for all.
    if not (volunteer and volunteer.rests_until) or volunteer.party_id:
        return 0
    if volunteer.paused or person.barred or person.concern or roll_call.open_sos(db, person.id):
        return 0
    if incident.paused or not incident.is_open or volunteer.rests_until <= now:
        return 0
    limits, held = Limits.of(incident), work_limits.spans_of(db, person.id, now)
    lately = (each for each in held if each.over and each.end > now - limits.rest)
    worked = sum(work_limits.minutes(each.end - each.start) for each in lately)
    left = max(0, 60 * volunteer.hours_free - worked)
    free = work_limits.minutes_free(FreeTimes.of(volunteer), limits.zone, now, left)
    return limits.minutes_from(held, now, free)


def say_yes(db: Session, actor: Actor, now: datetime) -> Wait | None:
    """Take the actor's yes, if the limits on hours leave time. See `wait_for_more`."""
    volunteer, incident = volunteers.own(db, actor), current.require(db)
    if lifecycle.active_for(db, actor.person_id):
        raise Refused(_("You have an offer or work already. Send /start to see it."))
    held = work_limits.spans_of(db, volunteer.person_id, now)
    if Limits.of(incident).minutes_from(held, now, WORTH_ASKING) < WORTH_ASKING:
        raise Refused(_("Thank you, but the limits on hours leave no time for more now."))
    return wait_for_more(db, actor, incident, now)


def wait_for_more(db: Session, actor: Actor, incident: Incident, now: datetime) -> Wait | None:
    """End the actor's rest, bring the next round forward, and allow for the wait on their way home.

    Returns None if they will be planned for from their own place.
    """
    volunteer = volunteers.own(db, actor)
    volunteers.resume(db, actor, now)
    current.hasten_round(incident, now)
    *waits, _home = whereabouts.starts_of(db, volunteer, now)
    if not waits:
        return None
    alerts = alert_holds.area_of(alert_holds.in_force(db, incident.id))
    if alerts.has(waits[0]) or danger_zones.dangers(db, incident.id).any.has(waits[0]):
        return Wait(waits[0], None)
    until = now + whereabouts.WAITS_FOR_MORE
    for each in endings.homeward(db, Assignment.person_id == volunteer.person_id):
        assert each.home_by
        way = work_kinds.of(each).time_home(db, each) or timedelta()
        each.home_by = max(each.home_by, until + way + endings.SLOW_HOME)
    return Wait(waits[0], until)


def say_no(db: Session, actor: Actor, now: datetime) -> None:
    """Let the actor rest, even if they had said yes. An offer that has come since is declined."""
    volunteer, last = volunteers.own(db, actor), roll_call.last_out(db, actor.person_id)
    if offer := lifecycle.active_for(db, actor.person_id):
        if offer.accepted_at:
            raise Refused(_("You have accepted that offer. If you cannot go, send /withdraw."))
        endings.withdraw(db, actor, offer.id, now)
    if last and last.ended_at:
        rest = Limits.of(db.get_one(Incident, last.incident_id)).rest
        lifecycle.rest(db, volunteer.person_id, rest, last.ended_at)
        volunteer.free_since = now  # they have had their say, and are not asked again at home


def is_waiting(db: Session, work: Assignment, now: datetime) -> bool:
    """Whether the volunteer asked for more after this work, and still waits for an offer."""
    volunteer = db.get(Volunteer, work.person_id)
    if not (volunteer and work.homeward_since) or volunteer.rests_until or volunteer.paused:
        return False
    since = max(work.homeward_since, now - whereabouts.WAITS_FOR_MORE)
    has_asked = work.state is AssignmentState.DONE and volunteer.free_since >= since
    is_open = db.get_one(Incident, work.incident_id).is_open
    return has_asked and bool(is_open) and not lifecycle.active_for(db, work.person_id)
