"""Admins calling people back: one person, or a whole region."""

from datetime import datetime
from typing import Any

from sqlmodel import Session, col

from config.language import N_
from core import authority, notices
from core.authority import Actor
from core.dispatch import assignments
from core.dispatch.openings import BREATHER
from core.field import endings, roll_call
from core.incidents import current, regions, stops, surveys
from core.people import roster
from storage.tables import Assignment
from storage.values import AssignmentState, Concern


def recall(db: Session, actor: Actor, assignment_id: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    for assignment in assignments.live(db, col(Assignment.id) == assignment_id):
        call_back(db, assignment, now)
        authority.record(db, actor, now, N_("recalled {person}"), subject=assignment.person_id)


def set_barred(db: Session, actor: Actor, person_id: int, barred: bool, now: datetime) -> None:
    person = roster.look_up(db, actor, person_id)[0]
    if person.barred == barred:
        return
    person.barred = barred
    if barred:
        call_back_all(db, now, Assignment.person_id == person_id)
    notices.send(db, person_id, notices.BarChanged())
    did = N_("barred {person}") if barred else N_("lifted the bar on {person}")
    authority.record(db, actor, now, did, subject=person_id)


def remove_region(db: Session, actor: Actor, region_id: int, now: datetime) -> None:
    region, incident = regions.managed_by(db, actor, region_id), current.require(db)
    call_back_all(db, now, Assignment.region_id == region_id)
    region.removed = True
    surveys.retire(db, region)
    stops.relocate(db, incident)
    incident.shortfalls = [each for each in incident.shortfalls if each["region_id"] != region_id]
    authority.record(db, actor, now, N_("removed the region {name}"), name=region.name)


def call_back(db: Session, assignment: Assignment, now: datetime) -> None:
    was_out = endings.is_out(assignment)
    assignments.move(db, assignment, AssignmentState.RECALLED, now)
    # Otherwise the next round would send them straight out again.
    assignments.rest(db, assignment.person_id, BREATHER, now)
    endings.keep_within_hours(db, assignment.person_id, now)
    if assignment.accepted_at:
        endings.tell(db, assignment, notices.Recalled(assignment_id=assignment.id))
    if was_out:
        roll_call.add(db, assignment.person_id, Concern.CALLED_HOME, now)


def call_back_all(db: Session, now: datetime, *conditions: Any) -> None:
    for assignment in reversed(assignments.live(db, *conditions)):
        call_back(db, assignment, now)
