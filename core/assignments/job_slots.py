"""The places in a job: how many are left, who may have one, and giving one.

Places are kept for what the job still requires, and a full job that lacks something has one more.
A party needs only one free place, and then all of it goes.
"""

import contextlib
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import Any

from sqlalchemy import delete, true
from sqlmodel import Session, col, select

from config.defaults import SKILLS_TO_PROVE
from config.errors import Refused
from config.language import N_, _
from core import geometry, notices
from core.assignments import ledger, lifecycle, requirements, work_limits
from core.assignments.notices import Briefing
from core.assignments.work_limits import Breach, Limits, Span
from core.holds import clearance
from core.incidents import current
from core.people import parties, traits
from storage.db import changed
from storage.tables import (
    Assignment,
    Crew,
    Incident,
    Job,
    Party,
    Person,
    Volunteer,
    WaitlistEntry,
    WalkIn,
)
from storage.values import AssignmentState, Movement, VolunteerType

# Nobody new is sent to a job that has less than this to run once they are there.
WORTH_JOINING = timedelta(minutes=45)
# A crew is told to go this long before its job starts.
SETS_OUT = timedelta(minutes=45)
TO_GET_READY = timedelta(minutes=10)
ASKS_BEFORE = timedelta(hours=3)
# Messages that can wait are not sent from the first of these hours to the second.
NIGHT = (21, 7)

_BREACHES = {
    Breach.CLASH: N_("That is during other work, or within an hour of it."),
    Breach.HOURS: N_("That would be over {day} hours of work in one day."),
    Breach.REST: N_("That would not leave {rest} hours of rest between shifts."),
}


class Full(Refused):
    def __init__(self) -> None:
        super().__init__(_("That job is full."))


def open_jobs(db: Session, now: datetime, *conditions: Any) -> Sequence[Job]:
    """List the jobs that can still be joined, full or not, the soonest first."""
    standing = select(Job).where(col(Job.cancelled_at).is_(None), *conditions)
    found = standing.where(Job.ends_at >= now + WORTH_JOINING)
    return db.exec(found.order_by(col(Job.starts_at), col(Job.id))).all()


def is_open(job: Job, now: datetime) -> bool:
    return job.cancelled_at is None and job.ends_at >= now + WORTH_JOINING


def wanted(db: Session, job: Job) -> int:
    """Return how many people the job needs."""
    return max(job.headcount, db.get_one(Crew, job.crew_id).least)


def left(db: Session, job: Job) -> int:
    """Count the job's free places."""
    return _short_of(db, job, lifecycle.live(db, Assignment.job_id == job.id))


def not_agreed(db: Session, job: Job) -> int:
    """Count the job's places that nobody has accepted, whether or not they are on offer."""
    return _short_of(db, job, _agreed(db, job))


def has_room(
    db: Session, job: Job, person_id: int | None, crew: Sequence[Assignment] | None = None
) -> bool:
    """Whether the job has a place for this person, or with None for just anyone."""
    crew = lifecycle.crew_of(db, job.crew_id) if crew is None else crew
    unmet = requirements.unmet(db, job, crew)
    if wanted(db, job) - lifecycle.heads(crew) > unmet.total():
        return True
    if person_id is None:
        return False
    if _leaders_place(db, job, person_id) or _reserved_by(db, job) == person_id:
        return True
    return bool(unmet and unmet & requirements.offered_by(db, person_id))


def could_fill(db: Session, job: Job) -> Any:
    """Return a condition on Volunteer that narrows a search, while the free places are all kept."""
    agreed = _agreed(db, job)
    if awaits_party(db, job):
        return col(Volunteer.person_id) == _reserved_by(db, job)
    if has_room(db, job, None, agreed) or not (unmet := requirements.unmet(db, job, agreed)):
        return true()
    return requirements.has_any(unmet) | ~parties.IS_IN_NO_PARTY


def awaits_party(db: Session, job: Job) -> bool:
    """Whether the job is reserved for a party that has yet to take it, and so closed to others."""
    leader_id = _reserved_by(db, job)
    return bool(leader_id) and all(each.person_id != leader_id for each in _agreed(db, job))


def in_order_of_claim(db: Session, job: Job, crew: Sequence[Assignment]) -> list[Assignment]:
    """Sort a crew by who keeps a place if fewer are needed. Members follow their party's leader."""
    by_id, wants = {each.id: each for each in crew}, requirements.of(job)

    def claim(place: Assignment) -> tuple[bool, bool, bool, int, bool]:
        head = by_id.get(place.party_place_id or 0, place)
        party = (each for each in crew if head.id in (each.id, each.party_place_id))
        is_needed = bool(wants) and requirements.unmet(db, job, party) != wants
        return (
            not head.arrived_at,
            not head.accepted_at,
            not is_needed,
            crew.index(head),
            head is not place,
        )

    return sorted(crew, key=claim)


def room_after_change(db: Session, job: Job, crew: Sequence[Assignment], had: int) -> int:
    """Count the places that stand after a change to a job that `had` wanted this many people.

    A party or a pump may have made the crew larger than that, and only a smaller job undoes it.
    """
    wants = wanted(db, job)
    return wants if wants < had else max(wants, lifecycle.heads(crew))


def lacking(held: Any, required: Iterable[str]) -> list[str]:
    """List the required skills that someone lacks, or has yet to prove."""
    return [
        key
        for key in required
        if key not in held.skills or (key in SKILLS_TO_PROVE and key not in held.confirmed_skills)
    ]


def cost_for(db: Session, incident: Incident, job: Job, person_id: int) -> int:
    volunteer = db.get(Volunteer, person_id)
    if volunteer is None:
        return int(current.rules(incident)["work.base_cost"])
    km = geometry.km(volunteer.position, job.position)
    return traits.cost_of(db, current.rules(incident), volunteer.needs, km)


def check(
    db: Session,
    incident: Incident,
    job: Job,
    person_id: int,
    now: datetime,
    cleared: Sequence[str] = (),
) -> None:
    """Refuse unless the person may work the job. The refusals suit both them and the desk."""
    if not is_open(job, now):
        raise Refused(_("That job was cancelled, or is nearly over."))
    check_person(db, job, person_id)
    arrives = arrival(db, incident, job, person_id, now)
    if job.ends_at < arrives + WORTH_JOINING:
        raise Refused(_("That job is too far away to reach in time."))
    own = assignment_of(db, job, person_id)
    if own is None:
        _check_claim(db, job, person_id)
    sent = own or _leaders_place(db, job, person_id)
    going = company_at(db, job, person_id, sent.cleared if sent else cleared)
    clearance.check(clearance.at_job(db, job, person_id), going)
    check_hours(db, incident, person_id, Span(arrives, job.ends_at), now, own.id if own else 0)


def check_person(db: Session, job: Job, person_id: int) -> None:
    held = db.get(Volunteer, person_id) or db.get(WalkIn, person_id)
    if held is None or db.get_one(Person, person_id).barred:
        raise Refused(_("Only people on the volunteer list can take a job."))
    if held.consented_at is None:
        raise Refused(_("They are only on an imported list. They must consent first."))
    if missing := lacking(held, job.skills):
        name = _(traits.skills(db)[missing[0]].name).lower()
        if missing[0] in held.skills:
            raise Refused(_("A coordinator must first see proof of this skill: {name}.", name=name))
        raise Refused(_("That job requires this skill: {name}.", name=name))
    if job.skills and (party := parties.led_by(db, person_id)):
        # Someone who joined after the job was taken, and lacks a skill, has stayed behind.
        own, crew = assignment_of(db, job, person_id), {e.person_id for e in _agreed(db, job)}
        going = [
            e
            for e in parties.ready(db, party)
            if not (own and own.accepted_at) or e.person_id in crew
        ]
        if party.unlisted or any(lacking(each, job.skills) for each in going):
            raise Refused(_("Not everyone in the party has the skills that this job requires."))


def company_at(
    db: Session, job: Job, person_id: int, cleared: Sequence[str] = ()
) -> clearance.Party:
    """Return who would be at a job with this person: its crew, and any party that they lead."""
    party = parties.led_by(db, person_id)
    others = [each.person_id for each in parties.ready(db, party)] if party else []
    known = clearance.party_at(db, job, person_id, *others).types
    unlisted = [VolunteerType.UNREGISTERED] * (party.unlisted if party else 0)
    return clearance.Party([*known, *unlisted], cleared)


def check_hours(
    db: Session, incident: Incident, person_id: int, span: Span, now: datetime, but: int = 0
) -> None:
    if breach := Limits.of(incident).breach(work_limits.spans_of(db, person_id, now, but), span):
        day, rest = (int(current.rules(incident)[key]) for key in ("work.day", "work.rest"))
        raise Refused(_(_BREACHES[breach], day=day, rest=rest))


def assignment_of(db: Session, job: Job, person_id: int | None) -> Assignment | None:
    own = lifecycle.live(db, Assignment.job_id == job.id, Assignment.person_id == person_id)
    return own[0] if own else None


def make_room(db: Session, job: Job, now: datetime, person_id: int | None = None) -> None:
    """Recall an unanswered offer if the job is full, for someone who can come at once."""
    crew = lifecycle.crew_of(db, job.crew_id)
    for offered in () if has_room(db, job, person_id, crew) else reversed(crew):
        others = [each for each in crew if each is not offered]
        if not offered.accepted_at and has_room(db, job, person_id, others):
            lifecycle.move(db, offered, AssignmentState.RECALLED, now)
            return


def readmit(db: Session, incident: Incident, job: Job, place: Assignment, now: datetime) -> None:
    """Book a place again for a no-show who has come after all."""
    if not is_open(job, now) or db.get_one(Person, place.person_id).barred:
        raise Refused(_("That job was cancelled, or is nearly over."))
    check_hours(db, incident, place.person_id, Span(now, job.ends_at), now)
    _check_claim(db, job, place.person_id)
    make_room(db, job, now, place.person_id)
    _require_room(db, incident, job, place.person_id, place.cost, now)
    leaders = _leaders_place(db, job, place.person_id)
    place.place, place.party_place_id = _free_place(db, job), leaders.id if leaders else None
    lifecycle.move(db, place, AssignmentState.BOOKED, now)
    lifecycle.book(db, place, max(now, job.starts_at), job.ends_at)
    _seat_party(db, incident, job, place, now)


def arrival(db: Session, incident: Incident, job: Job, person_id: int, now: datetime) -> datetime:
    way = timedelta(minutes=approach_minutes(db, incident, job, person_id))
    return max(job.starts_at, now + way)


def offer(
    db: Session,
    incident: Incident,
    job: Job,
    person_id: int,
    round_id: int | None,
    now: datetime,
    cleared: Sequence[str] = (),
) -> Assignment:
    """Offer a place in a job. The caller has checked that the person has no active assignment."""
    return _give(db, incident, job, person_id, round_id, AssignmentState.OFFERED, now, cleared)


def take(db: Session, incident: Incident, job: Job, person_id: int, now: datetime) -> Assignment:
    """Book a place: the one on offer to the person, or else a free one. A leader books a party."""
    place = assignment_of(db, job, person_id)
    if place and place.accepted_at:
        return place
    if place:
        check(db, incident, job, person_id, now)
        lifecycle.move(db, place, AssignmentState.BOOKED, now)
        lifecycle.book(db, place, arrival(db, incident, job, person_id, now), job.ends_at)
    else:
        place = _give(db, incident, job, person_id, None, AssignmentState.BOOKED, now)
    place.accepted_at = now
    plan_reminder(incident, place, now)
    notices.send(db, person_id, Briefing(assignment_id=place.id))
    lifecycle.mark_crew_changed(db, place)
    _seat_party(db, incident, job, place, now)
    return place


def seat_member(db: Session, incident: Incident, job: Job, person_id: int, now: datetime) -> None:
    """Book a party's member beside their leader. One who may not work the job stays behind."""
    with contextlib.suppress(Refused):
        take(db, incident, job, person_id, now)


def resize(db: Session, incident: Incident, job: Job, place: Assignment, now: datetime) -> None:
    """Make the place of a party's leader stand for the party as it is now, and cost as much."""
    heads, cost = _load(db, incident, job, place.person_id, whole=not place.accepted_at)
    if place.state is AssignmentState.ON_SITE:
        place.heads = max(place.heads, heads)  # those who have left still worked
        return
    if cost > place.cost:
        _require_money(db, incident, cost - place.cost, now)
    if cost != place.cost:
        ledger.spend_or_release(db, place, Movement.RELEASE, now)
        place.cost = cost
        ledger.reserve(db, incident, place, now)
    place.heads = heads
    lifecycle.mark_crew_changed(db, place)


def plan_reminder(incident: Incident, place: Assignment, now: datetime) -> None:
    """Set the times to ask "Still coming?", and to say "Set out soon"."""
    at = warning_time(incident, place.starts_at)
    leave_at = place.starts_at - timedelta(minutes=place.approach_minutes) - TO_GET_READY
    place.leave_at = leave_at if now < leave_at < place.starts_at - SETS_OUT else None
    just_said = at < now + timedelta(hours=1)
    place.ask_at, place.confirmed_at = (None, now) if just_said else (at, None)


def warning_time(incident: Incident, start: datetime) -> datetime:
    """Return the time some hours before a job, or the evening before if that is at night."""
    if not is_night(incident, at := start - ASKS_BEFORE):
        return at
    evening = current.local(incident, at - timedelta(hours=NIGHT[1])).date()
    return work_limits.moment_of(evening, time(NIGHT[0] - 1), current.zone(incident))


def is_night(incident: Incident, moment: datetime) -> bool:
    return not NIGHT[1] <= current.local(incident, moment).hour < NIGHT[0]


def is_night_or_quiet(incident: Incident, moment: datetime) -> bool:
    """Whether the schedule offers only what cannot wait, and counts no lapsed offer."""
    return is_night(incident, moment) or current.is_quiet(incident, moment)


def _give(
    db: Session,
    incident: Incident,
    job: Job,
    person_id: int,
    round_id: int | None,
    state: AssignmentState,
    now: datetime,
    cleared: Sequence[str] = (),
) -> Assignment:
    check(db, incident, job, person_id, now, cleared)
    heads, cost = _load(db, incident, job, person_id, whole=True)
    volunteer, leaders = db.get(Volunteer, person_id), _leaders_place(db, job, person_id)
    _require_room(db, incident, job, person_id, cost, now)
    place = Assignment(
        incident_id=incident.id,
        person_id=person_id,
        job_id=job.id,
        crew_id=job.crew_id,
        round_id=round_id,
        state=state,
        place=_free_place(db, job),
        cost=cost,
        needs=volunteer.needs if volunteer else [],
        shift_minutes=work_limits.minutes(job.ends_at - job.starts_at),
        approach_minutes=approach_minutes(db, incident, job, person_id),
        starts_at=arrival(db, incident, job, person_id, now),
        ends_at=job.ends_at,
        made_at=now,
        cleared=list(leaders.cleared if leaders else cleared),
        heads=heads,
        party_place_id=leaders.id if leaders else None,
    )
    lifecycle.begin(db, incident, [place], now)
    changed(db, delete(WaitlistEntry).filter_by(job_id=job.id, person_id=person_id))
    return place


def _agreed(db: Session, job: Job) -> list[Assignment]:
    return [each for each in lifecycle.crew_of(db, job.crew_id) if each.accepted_at]


def _short_of(db: Session, job: Job, crew: Sequence[Assignment]) -> int:
    is_unmet = bool(requirements.unmet(db, job, crew))
    return max(wanted(db, job) - lifecycle.heads(crew), int(is_unmet))


def _reserved_by(db: Session, job: Job) -> int | None:
    return db.get_one(Party, job.party_id).leader_id if job.party_id else None


def _leaders_place(db: Session, job: Job, person_id: int) -> Assignment | None:
    """Return the place in this job that the leader of the person's party has taken."""
    party = parties.joined_by(db, person_id)
    place = assignment_of(db, job, party.leader_id) if party else None
    return place if place and place.accepted_at else None


def _check_claim(db: Session, job: Job, person_id: int) -> None:
    """Refuse a new place that would split a party, or that is kept for someone else."""
    if parties.joined_by(db, person_id) and not _leaders_place(db, job, person_id):
        raise parties.stays_together(db, person_id)
    if awaits_party(db, job) and _reserved_by(db, job) != person_id:
        raise Refused(_("That job is reserved for a party."))
    unmet = requirements.unmet_by_agreed(db, job)
    if unmet and not has_room(db, job, person_id, _agreed(db, job)):
        things = requirements.in_words(db, unmet)
        raise Refused(_("The places that are left are kept for: {things}.", things=things))


def _load(
    db: Session, incident: Incident, job: Job, person_id: int, *, whole: bool
) -> tuple[int, int]:
    """Return the heads and the cost of a place. `whole` counts a party's members too."""
    own = cost_for(db, incident, job, person_id)
    if (party := parties.led_by(db, person_id)) is None:
        return 1, own
    members = parties.ready(db, party) if whole else []
    others = sum(cost_for(db, incident, job, each.person_id) for each in members)
    return 1 + party.unlisted + len(members), own * (1 + party.unlisted) + others


def _seat_party(
    db: Session, incident: Incident, job: Job, place: Assignment, now: datetime
) -> None:
    """Give a leader's members places of their own, and settle who brings what."""
    party = parties.led_by(db, place.person_id)
    if party or place.heads > 1:
        resize(db, incident, job, place, now)
    members = parties.ready(db, party) if party else []
    # The confirmed go first, since a frail household's hold lets the others in only with them.
    for member in sorted(members, key=lambda e: not clearance.is_confirmed(e.confirmed_type)):
        seat_member(db, incident, job, member.person_id, now)
    if job.equipment:
        requirements.count_on(db, job)


def _require_room(
    db: Session, incident: Incident, job: Job, person_id: int, cost: int, now: datetime
) -> None:
    if not has_room(db, job, person_id):
        raise Full
    _require_money(db, incident, cost, now)


def _require_money(db: Session, incident: Incident, cost: int, now: datetime) -> None:
    if not ledger.balance(db, incident, now).allows(cost):
        raise Refused(_("The budget is spent, so nobody more can be sent for now."))


def _free_place(db: Session, job: Job) -> int:
    taken = {each.place for each in lifecycle.crew_of(db, job.crew_id)}
    return next(n for n in range(1, len(taken) + 2) if n not in taken)


def approach_minutes(db: Session, incident: Incident, job: Job, person_id: int) -> int:
    """Return the travel time to a job. It is 0 for a walk-in, as the desk is usually close."""
    volunteer = db.get(Volunteer, person_id)
    if volunteer is None:
        return 0
    pace = current.rules(incident).seconds_per_km(volunteer.travel)
    return round(geometry.km(volunteer.position, job.position) * pace / 60)
