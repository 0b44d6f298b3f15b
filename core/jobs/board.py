"""Volunteers finding jobs for themselves, and waiting for a place in a full one."""

import contextlib
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, geometry, notices, work_kinds
from core.assignments import job_slots, lifecycle
from core.assignments.notices import StandDownReason
from core.authority import Actor
from core.field import endings
from core.holds import clearance
from core.incidents import current
from core.jobs import posting, starting_short
from core.jobs.notices import AskedToTake
from core.people import roster, volunteers
from core.planning.job_openings import URGENT_WITHIN
from storage.db import changed
from storage.tables import Assignment, Incident, Job, Person, Volunteer, WaitlistEntry, WalkIn
from storage.values import Travel


def near(db: Session, actor: Actor, now: datetime) -> list[Job]:
    """List open jobs within a drive, since there may be a lift: by day, the nearest first."""
    place, incident = volunteers.own(db, actor).position, current.require(db)
    away = {job.id: (geometry.km(place, job.position), job) for job in job_slots.open_jobs(db, now)}
    farthest = current.rules(incident).reach_km(Travel.CAR)
    return sorted(
        (job for km, job in away.values() if km <= farthest),
        key=lambda job: (current.local(incident, job.starts_at).date(), away[job.id][0]),
    )


def current_jobs(db: Session, actor: Actor, now: datetime) -> Sequence[Job]:
    """List, for admins and the desk, the jobs that are to come or that someone is still at."""
    authority.require_desk(db, actor)
    staffed = col(Job.id).in_(select(Assignment.job_id).where(lifecycle.IS_LIVE))
    found = select(Job).where(col(Job.cancelled_at).is_(None), (col(Job.ends_at) > now) | staffed)
    return db.exec(found.order_by(col(Job.starts_at), col(Job.id))).all()


def look_at(db: Session, actor: Actor, job_id: int) -> tuple[Incident, Job]:
    volunteers.own(db, actor)
    incident, job = current.require(db), db.get(Job, job_id)
    if job is None or job.incident_id != incident.id:
        raise Refused(_("That job was cancelled, or is nearly over."))
    return incident, job


def take(db: Session, actor: Actor, job_id: int, now: datetime) -> Assignment:
    """Take a place in a job. It is the volunteer's choice, so days off and rest do not bar it."""
    incident, job = look_at(db, actor, job_id)
    assert actor.person_id
    if job_slots.assignment_of(db, job, actor.person_id) is None:
        refill(db, incident, job, now, until=actor.person_id)  # those who waited come first
        if actor.person_id in starting_short.asked_for(db, job):
            job_slots.check(db, incident, job, actor.person_id, now)
            job_slots.make_room(db, job, now, actor.person_id)
    return job_slots.take(db, incident, job, actor.person_id, now)


def wait(db: Session, actor: Actor, job_id: int, now: datetime) -> None:
    incident, job = look_at(db, actor, job_id)
    assert actor.person_id
    job_slots.check(db, incident, job, actor.person_id, now)
    has_place = job_slots.assignment_of(db, job, actor.person_id)
    if not has_place and actor.person_id not in waiting(db, job):
        db.add(WaitlistEntry(job_id=job.id, person_id=actor.person_id))
        refill(db, incident, job, now)


def stop_waiting(db: Session, actor: Actor, job_id: int) -> None:
    changed(db, delete(WaitlistEntry).filter_by(job_id=job_id, person_id=actor.person_id))


def waiting(db: Session, job: Job) -> Sequence[int]:
    line = select(WaitlistEntry.person_id).filter_by(job_id=job.id)
    return db.exec(line.order_by(col(WaitlistEntry.id))).all()


def refill(db: Session, incident: Incident, job: Job, now: datetime, until: int = 0) -> None:
    """Offer free places down the waiting list. Anyone who cannot have one now keeps their turn."""
    if not until and job_slots.is_night(incident, now) and job.starts_at > now + URGENT_WITHIN:
        return
    for person_id in waiting(db, job):
        if person_id == until or not job_slots.left(db, job):
            return
        if db.get_one(Person, person_id).reachable and not lifecycle.active_for(db, person_id):
            with contextlib.suppress(Refused):
                job_slots.offer(db, incident, job, person_id, None, now)


def refill_all(db: Session, incident: Incident, now: datetime) -> None:
    for job in job_slots.open_jobs(db, now, col(Job.id).in_(select(WaitlistEntry.job_id))):
        refill(db, incident, job, now)


def keep_qualified(db: Session, person_id: int, now: datetime) -> None:
    """Take a person off any coming job for which they no longer have the skills."""
    for place in lifecycle.live(db, Assignment.person_id == person_id, work_kinds.IS_JOB):
        held = db.get(Volunteer, person_id) or db.get(WalkIn, person_id)
        if not place.arrived_at and job_slots.lacking(held, db.get_one(Job, place.job_id).skills):
            endings.stand_down(db, place, StandDownReason.NO_LONGER_FITS, now)


def offer_by_hand(
    db: Session, actor: Actor, job_id: int, person_id: int, now: datetime, shown: str = ""
) -> bool:
    """Offer a place in a job to the person whom an admin chose. Returns whether it is held.

    Someone who has work now can hold no offer, so they are sent a later job to take themselves.
    Raises `clearance.Held` if the admin must first be shown a hold; `shown` is its token.
    """
    incident, job = posting.managed(db, actor, job_id)
    person = roster.askable(db, actor, person_id)
    if job_slots.assignment_of(db, job, person_id):
        return True
    if lifecycle.active_for(db, person_id):
        if job.starts_at <= now + job_slots.ASKS_BEFORE:
            raise Refused(_("{name} has an assignment. Recall them first.", name=person.name))
        job_slots.check(db, incident, job, person_id, now)
        if not job_slots.left(db, job):
            raise job_slots.Full
        notices.send(db, person_id, AskedToTake(job_id=job.id))
        return False
    party = job_slots.company_at(db, job, person_id)
    held = clearance.blocking(clearance.at_job(db, job, person_id), party)
    cleared = clearance.overrule(held, shown)
    job_slots.offer(db, incident, job, person_id, None, now, cleared)
    did = N_("assigned {person} to {job}")
    authority.record(db, actor, now, did, subject=person_id, job=job.reference)
    return True
