"""Registering a walk-in, and putting them in a crew."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.assignments import job_slots, lifecycle
from core.authority import Actor
from core.crews import reconcile
from core.crews.notices import WalkInAdded
from core.field import endings
from core.incidents import current
from core.people import equipment
from storage.formats import phones
from storage.tables import Assignment, Job, Person, WalkIn
from storage.text import fold

_IS = col(WalkIn.person_id) == Person.id


@dataclass(frozen=True)
class Arrival:
    name: str
    phone: str | None
    skills: list[str]
    equipment: list[str] = field(default_factory=list)


def register(db: Session, actor: Actor, arrival: Arrival, now: datetime) -> Person:
    """Register a walk-in. The actor must have heard them consent, and say that they are 18+.

    With the same name and phone as an earlier walk-in, they are that one, back for another day.
    """
    authority.require_desk(db, actor)
    for person, walk_in in same_as(db, arrival.name, arrival.phone):
        walk_in.equipment = arrival.equipment or walk_in.equipment
        witness_consent(db, actor, person.id, now, arrival.skills)
        return person
    person = Person(name=arrival.name, phone=arrival.phone, reachable=False, created_at=now)
    db.add(person)
    db.flush()
    db.add(
        WalkIn(
            person_id=person.id,
            consented_at=now,
            witness_id=actor.person_id,
            skills=arrival.skills,
            equipment=arrival.equipment,
        )
    )
    authority.record(db, actor, now, N_("registered {person}, who consented"), subject=person.id)
    return person


def same_as(db: Session, name: str, phone: str | None) -> list[tuple[Person, WalkIn]]:
    """List the walk-ins with this name and this phone, however the number is spelled."""
    if not phone:
        return []
    ending = col(Person.phone).endswith(phone[-phones.LAST_DIGITS :])
    near = select(Person, WalkIn).join(WalkIn, _IS).where(ending).order_by(col(Person.id))
    return [
        (person, walk_in)
        for person, walk_in in db.exec(near)
        if fold(person.name) == fold(name)
        and (person.phone == phone or phones.are_one(person.phone, phone))
    ]


def witness_consent(
    db: Session, actor: Actor, person_id: int, now: datetime, skills: Sequence[str] = ()
) -> None:
    """Record the consent of someone whom only an imported file had named."""
    walk_in = look_up(db, actor, person_id)[1]
    if walk_in.consented_at is None:
        walk_in.consented_at, walk_in.witness_id, walk_in.earlier = now, actor.person_id, None
        walk_in.skills = list(dict.fromkeys((*walk_in.skills, *skills)))
        did = N_("registered {person}, who consented")
        authority.record(db, actor, now, did, subject=person_id)


def listed(db: Session, actor: Actor, words: str = "") -> list[Person]:
    """List the walk-ins who match `words`: the newest first, and those yet to consent last."""
    authority.require_desk(db, actor)
    # A number typed in its local form starts with a 0 that the stored one may lack.
    parts = [part.lstrip("0") for part in fold(words).split()]
    items = [equipment.has(WalkIn, key) for key in equipment.named_in(db, words)] if parts else []
    equipped = set(db.exec(select(WalkIn.person_id).where(*items))) if items else set()
    return [
        each
        for each in everyone(db)
        if each.id in equipped or all(part in f"{fold(each.name)} {each.phone}" for part in parts)
    ]


def everyone(db: Session) -> Sequence[Person]:
    order = col(WalkIn.consented_at).is_(None), col(Person.id).desc()
    return db.exec(select(Person).join(WalkIn, _IS).order_by(*order)).all()


def look_up(db: Session, actor: Actor, person_id: int) -> tuple[Person, WalkIn]:
    authority.require_desk(db, actor)
    walk_in = db.get(WalkIn, person_id)
    if walk_in is None:
        raise Refused(_("That walk-in has joined on Telegram, or was erased."))
    return db.get_one(Person, person_id), walk_in


def crews_for(db: Session, actor: Actor, now: datetime) -> list[Job]:
    """List the jobs that have a leader, and a place that nobody has accepted."""
    authority.require_desk(db, actor)
    jobs = job_slots.open_jobs(db, now)
    return [job for job in jobs if _led(db, job) and job_slots.not_agreed(db, job)]


def put_in_crew(
    db: Session, actor: Actor, person_id: int, job_id: int, now: datetime
) -> Assignment:
    """Put a walk-in in a job's crew. The actor must first have read them the briefing."""
    look_up(db, actor, person_id)
    incident, job = current.require(db), db.get(Job, job_id)
    if job and (place := job_slots.assignment_of(db, job, person_id)):
        return place
    if job is None or not _led(db, job):
        raise Refused(_("That crew has no leader now, so nobody could look after a walk-in."))
    job_slots.check(db, incident, job, person_id, now)
    job_slots.make_room(db, job, now, person_id)
    place = job_slots.take(db, incident, job, person_id, now)
    place.briefed_at, place.confirmed_at, place.ask_at = now, now, None
    leader = lifecycle.crew_of(db, job.crew_id)[0]
    notices.send(db, leader.person_id, WalkInAdded(assignment_id=place.id))
    did = N_("briefed {person}, and put them in {job}")
    authority.record(db, actor, now, did, subject=person_id, job=job.reference)
    reconcile.reconcile_crews(db, now)
    return place


def take_out(db: Session, actor: Actor, assignment_id: int, now: datetime) -> Assignment:
    """Withdraw a walk-in who has said that they cannot come."""
    authority.require_desk(db, actor)
    place = db.get(Assignment, assignment_id)
    if place is None:
        raise Refused(_("They have no place in this crew now."))
    look_up(db, actor, place.person_id)
    endings.withdraw(db, Actor(place.person_id), place.id, now)
    reconcile.reconcile_crews(db, now)
    return place


def _led(db: Session, job: Job) -> bool:
    crew = lifecycle.crew_of(db, job.crew_id)
    return bool(crew and crew[0].accepted_at and lifecycle.leads(db, crew[0]))
