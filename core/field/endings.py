"""Ending work that someone has agreed to: finishing, withdrawing and standing down."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from core import notices, tasks, work_kinds
from core.assignments import answer_offers, lifecycle, work_limits
from core.assignments.notices import StandDownReason, StoodDown
from core.assignments.work_limits import Limits, Span
from core.authority import Actor
from core.field import roll_call, tours, way_home
from core.field.notices import IsPartyHome, RingWalkIn, Withdrew
from core.incidents import current
from core.people import parties
from storage.tables import Assignment, Incident, Person, WalkIn
from storage.values import AT_WORK, AssignmentState, Concern

# How much longer than expected the way home may take, before they are asked.
SLOW_HOME = timedelta(minutes=30)
# Someone whose next work starts this soon after their last is going on to it, and not home.
GOES_ON_WITHIN = timedelta(hours=4)


def finish(db: Session, assignment: Assignment, state: AssignmentState, now: datetime) -> None:
    lifecycle.move(db, assignment, state, now)
    if not (assignment.worked_from or work_kinds.of(assignment).counts_from_door):
        return
    rules = current.rules(db.get_one(Incident, assignment.incident_id))
    lifecycle.rest(db, assignment.person_id, timedelta(hours=rules["work.rest"]), now)
    keep_within_hours(db, assignment.person_id, now)


def withdraw(db: Session, actor: Actor, assignment_id: int, now: datetime) -> None:
    """Withdraw from an offer, a booking or work under way. That is always allowed."""
    assignment = answer_offers.own(db, actor, assignment_id)
    if assignment.state is AssignmentState.OFFERED:
        answer_offers.decline(db, actor, assignment.id, now)
    elif assignment.ended_at is None:
        began, was_out = assignment.state is AssignmentState.ON_SITE, is_out(assignment)
        finish(db, assignment, AssignmentState.DONE if began else AssignmentState.DECLINED, now)
        kind = work_kinds.of(assignment)
        if assignment.arrived_at or kind.counts_from_door:
            send_home(db, assignment, now)
        elif was_out:
            way_home.begin(db, assignment, now)
        if kind.has_stops:
            tours.update_card(db, assignment)
            notices.send_admins(db, Withdrew(assignment_id=assignment.id))


def stand_down(
    db: Session,
    assignment: Assignment,
    ground: StandDownReason,
    now: datetime,
    notice: notices.Notice | None = None,
) -> None:
    """End an assignment through no fault of the volunteer, who if out must say when home.

    `notice` takes the place of the usual one, which tells them to go home.
    """
    was_out = is_out(assignment)
    if assignment.state is AssignmentState.ON_SITE:
        finish(db, assignment, AssignmentState.DONE, now)
    else:
        lifecycle.move(db, assignment, AssignmentState.RECALLED, now)
    if assignment.accepted_at:
        usual = StoodDown(assignment_id=assignment.id, ground=ground)
        tell(db, assignment, notice or usual)
    if was_out:
        way_home.begin(db, assignment, now)
        roll_call.add(db, assignment.person_id, Concern.CALLED_HOME, now)


def stand_down_crew(db: Session, crew_id: int, ground: StandDownReason, now: datetime) -> None:
    for each in lifecycle.crew_of(db, crew_id):
        stand_down(db, each, ground, now)


class AskAboutJob(tasks.Task):
    """Ask a job's questions. As a task it follows the farewell, whose keys would hide its own."""

    assignment_id: int


def send_home(db: Session, assignment: Assignment, now: datetime) -> None:
    """Start someone's way home, and set when they must say that they are there.

    After a job, they must say so only if it needed company.
    """
    way_home.begin(db, assignment, now)
    job, has_left = work_kinds.job_of(db, assignment), assignment.state is AssignmentState.DONE
    if job and job.question_list_id and has_left and lifecycle.leads(db, assignment):
        tasks.add(db, assignment.person_id, AskAboutJob(assignment_id=assignment.id), now)
    way = work_kinds.of(assignment).time_home(db, assignment)
    if way is not None and not db.get(WalkIn, assignment.person_id):
        assignment.home_by = now + way + SLOW_HOME


def come_home(db: Session, actor: Actor, now: datetime) -> None:
    """Record that the actor is home and safe, which ends any work that they were out on."""
    person = db.get_one(Person, actor.person_id)
    if (out := lifecycle.active_for(db, person.id)) and out.state in AT_WORK:
        withdraw(db, actor, out.id, now)
    for each in way_home.of(db, Assignment.person_id == person.id):
        # A tour's hours run from door to door, within the time that was booked for it.
        if each.home_by and each.worked_until and work_kinds.of(each).counts_from_door:
            each.worked_until = max(each.worked_until, min(now, each.ends_at))
        each.homeward_since = each.home_by = None
    roll_call.heard_from(db, person, now, safe=True)
    if (last := roll_call.last_out(db, person.id)) and party_awaited(db, last):
        notices.send(db, person.id, IsPartyHome(assignment_id=last.id))


def party_awaited(db: Session, leaders: Assignment) -> list[int]:
    """List the members who were last out on this work with their leader, and are not yet home."""
    party, found = parties.led_by(db, leaders.person_id), []
    for person_id in (each.person_id for each in parties.members(db, party)) if party else ():
        last, person = roll_call.last_out(db, person_id), db.get_one(Person, person_id)
        is_back = last and last.crew_id == leaders.crew_id and last.ended_at
        is_awaited = person.concern or homeward(db, Assignment.person_id == person_id)
        if is_back and is_awaited and not roll_call.open_sos(db, person_id):
            found.append(person_id)
    return found


def bring_party_home(db: Session, actor: Actor, assignment_id: int, now: datetime) -> None:
    """Record a leader's word that they and their party are home from this work."""
    leaders = answer_offers.own(db, actor, assignment_id)
    for person_id in party_awaited(db, leaders):
        for each in way_home.of(db, Assignment.person_id == person_id):
            each.homeward_since = each.home_by = None
        roll_call.vouch(db, actor, person_id, now)
    if leaders.ended_at and leaders is roll_call.last_out(db, actor.person_id):
        come_home(db, actor, now)


def next_work(db: Session, done: Assignment) -> Assignment | None:
    """Return the accepted work that someone is going on to after this, if there is any."""
    soon = Assignment.starts_at <= (done.ended_at or done.ends_at) + GOES_ON_WITHIN
    agreed = (Assignment.person_id == done.person_id, col(Assignment.accepted_at).is_not(None))
    return min(lifecycle.live(db, *agreed, soon), key=lambda each: each.starts_at, default=None)


def homeward(db: Session, *conditions: Any) -> Sequence[Assignment]:
    """List the assignments whose volunteers are on their way home, and must say when there."""
    expected = col(Assignment.home_by).is_not(None)
    return db.exec(select(Assignment).where(expected, *conditions)).all()


def ask_if_home(db: Session, now: datetime, *, everyone: bool = False) -> None:
    for each in homeward(db, *() if everyone else [col(Assignment.home_by) <= now]):
        arrived_since = col(Assignment.arrived_at) >= (each.ended_at or now)
        if lifecycle.latest_for(db, each.person_id, Assignment.id != each.id, arrived_since):
            each.homeward_since = each.home_by = None  # that work accounts for them now
        elif next_work(db, each) and not everyone:
            each.home_by = now + SLOW_HOME  # in case it is called off, or they never get there
        else:
            each.home_by = None
            roll_call.add(db, each.person_id, Concern.CALLED_HOME, now)


def is_out(assignment: Assignment) -> bool:
    """Whether the volunteer has set out and not finished, even if since told to wait."""
    return assignment.ended_at is None and bool(assignment.set_out_at or assignment.arrived_at)


def tell(db: Session, assignment: Assignment, notice: notices.Notice) -> None:
    """Send a notice to a volunteer or, for a walk-in, ask the desk to ring them."""
    if db.get(WalkIn, assignment.person_id):
        notices.send_desk(db, RingWalkIn(assignment_id=assignment.id))
    else:
        notices.send(db, assignment.person_id, notice)


def keep_within_hours(db: Session, person_id: int, now: datetime) -> None:
    """Stand a person down from the bookings for which overrun work left too little time or rest."""
    booked = (Assignment.person_id == person_id, Assignment.state == AssignmentState.BOOKED)
    for place in reversed(lifecycle.live(db, *booked)):
        limits = Limits.of(db.get_one(Incident, place.incident_id))
        span = Span(max(place.starts_at, now), place.ends_at)
        if limits.breach(work_limits.spans_of(db, person_id, now, place.id), span):
            stand_down(db, place, StandDownReason.HOURS, now)
