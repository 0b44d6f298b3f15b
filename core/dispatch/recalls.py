"""Admins calling people back: one person, a whole region, or everyone as the incident closes."""

from datetime import datetime

from sqlalchemy import union
from sqlmodel import Session, col, select

from config.language import N_
from core import authority, notices
from core.authority import Actor
from core.dispatch import assignments, calls, offers, rounds
from core.incidents import current, regions, stops, surveys
from core.people import roster
from storage.tables import Assignment, Incident, Person, Volunteer
from storage.values import AT_WORK, AssignmentState


def recall(db: Session, actor: Actor, assignment_id: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    for assignment in assignments.active(db, col(Assignment.id) == assignment_id):
        _call_back(db, assignment, now)
        authority.record(db, actor, now, N_("recalled {person}"), subject=assignment.person_id)


def set_barred(db: Session, actor: Actor, person_id: int, barred: bool, now: datetime) -> None:
    person = roster.look_up(db, actor, person_id)[0]
    if person.barred == barred:
        return
    person.barred = barred
    if barred and (assignment := assignments.active_for(db, person_id)):
        _call_back(db, assignment, now)
    notices.send(db, person_id, notices.BarChanged())
    did = N_("barred {person}") if barred else N_("lifted the bar on {person}")
    authority.record(db, actor, now, did, subject=person_id)


def remove_region(db: Session, actor: Actor, region_id: int, now: datetime) -> None:
    region, incident = regions.managed_by(db, actor, region_id), current.require(db)
    for assignment in assignments.active(db, col(Assignment.region_id) == region_id):
        _call_back(db, assignment, now)
    region.removed = True
    surveys.retire(db, region)
    stops.relocate(db, incident)
    incident.shortfalls = [each for each in incident.shortfalls if each["region_id"] != region_id]
    authority.record(db, actor, now, N_("removed the region {name}"), name=region.name)


def close_incident(db: Session, actor: Actor, now: datetime) -> tuple[Incident, list[int]]:
    """Also returns the people who were out, and have been called home."""
    incident = current.managed_by(db, actor)
    out = [each.person_id for each in assignments.active(db) if each.state in AT_WORK]
    authority.record(db, actor, now, N_("closed {name}"), name=incident.name)
    for assignment in assignments.active(db):
        _call_back(db, assignment, now)
    for round_ in rounds.unfinished(db):
        rounds.discard(round_)
    calls.end_all(db, incident)
    incident.is_open, incident.closed_at = None, now
    took_part = union(
        select(Volunteer.person_id).where(Volunteer.standby_incident_id == incident.id),
        select(Volunteer.person_id).where(Volunteer.consented_at >= incident.opened_at),
    )
    other_admins = col(Person.role).is_not(None) & (col(Person.id) != (actor.person_id or 0))
    told = (col(Person.id).in_(took_part) & ~col(Person.barred)) | other_admins
    notices.send_all(db, told, notices.IncidentClosed(incident_id=incident.id))
    return incident, out


def _call_back(db: Session, assignment: Assignment, now: datetime) -> None:
    was_out = assignment.state in AT_WORK
    assignments.move(db, assignment, AssignmentState.RECALLED, now)
    # Otherwise the next round would send them straight out again.
    assignments.rest(db, assignment.person_id, offers.BREATHER, now)
    if was_out:
        notices.send(db, assignment.person_id, notices.Recalled(assignment_id=assignment.id))
