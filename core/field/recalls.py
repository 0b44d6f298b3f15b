"""Admins calling people back: one person, a region, or everyone."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from config.language import N_
from core import authority, notices, work_kinds
from core.assignments import lifecycle
from core.assignments.work_limits import BREATHER
from core.authority import Actor
from core.duty import changes as duty
from core.field import endings, outcomes, roll_call, way_home
from core.field.notices import BarChanged, Recalled
from core.incidents import current, regions, stops, surveys
from core.incidents.region_lookup import Atlas
from core.people import roster
from storage.tables import Assignment, Incident, Person, Region, Stop
from storage.values import AssignmentState, Concern


def recall(db: Session, actor: Actor, assignment_id: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    for assignment in lifecycle.live(db, col(Assignment.id) == assignment_id):
        call_back(db, assignment, now)
        authority.record(db, actor, now, N_("recalled {person}"), subject=assignment.person_id)


def recall_those_out(db: Session, actor: Actor, region_id: int | None, now: datetime) -> None:
    """Recall everyone from one region and its jobs, or from everywhere. Later bookings stand."""
    incident = current.managed_by(db, actor)
    region = regions.managed_by(db, actor, region_id) if region_id else None
    area = Atlas([region]) if region else None
    for each in reversed(lifecycle.live(db)):
        kind = work_kinds.of(each)
        there = area is None or kind.region_id(db, each, area) == region_id
        if there and (not kind.has_own_time or endings.is_out(each)):
            call_back(db, each, now)
    if region is None:
        endings.ask_if_home(db, now, everyone=True)
    incident.paused = True  # or the next round would send others straight there
    name = (region or incident).name
    authority.record(db, actor, now, N_("recalled everyone from {name}"), name=name)


def set_barred(db: Session, actor: Actor, person_id: int, barred: bool, now: datetime) -> None:
    bar(db, actor, roster.look_up(db, actor, person_id)[0], barred, now)


def bar(db: Session, actor: Actor, person: Person, barred: bool, now: datetime) -> None:
    """Bar a person, or lift the bar. The caller must check the actor's authority."""
    if person.barred == barred:
        return
    person.barred = barred
    if barred:
        call_back_all(db, now, Assignment.person_id == person.id)
    notices.send(db, person.id, BarChanged())
    did = N_("barred {person}") if barred else N_("lifted the bar on {person}")
    authority.record(db, actor, now, did, subject=person.id)


def remove_region(db: Session, actor: Actor, region_id: int, now: datetime) -> None:
    region, incident = regions.managed_by(db, actor, region_id), current.require(db)
    remove_regions(db, incident, [region], now)
    authority.record(db, actor, now, N_("removed the region {name}"), name=region.name)


def remove_regions(db: Session, incident: Incident, going: Sequence[Region], now: datetime) -> None:
    ids = [region.id for region in going]
    call_back_all(db, now, col(Assignment.region_id).in_(ids))
    # Crews from next door keep the rest of their tours.
    for stop in db.exec(select(Stop).where(col(Stop.region_id).in_(ids), stops.IS_CLAIMED)).all():
        outcomes.take_off_tour(db, stop, now)
    for region in going:
        region.removed = True
        surveys.retire(db, region)
    duty.drop_regions(db, ids, now)
    stops.relocate(db, incident)
    incident.shortfalls = [each for each in incident.shortfalls if each["region_id"] not in ids]


def call_back(db: Session, assignment: Assignment, now: datetime) -> None:
    was_out = endings.is_out(assignment)
    lifecycle.move(db, assignment, AssignmentState.RECALLED, now)
    # Otherwise the next round would send them straight out again.
    lifecycle.rest(db, assignment.person_id, BREATHER, now)
    endings.keep_within_hours(db, assignment.person_id, now)
    if assignment.accepted_at:
        endings.tell(db, assignment, Recalled(assignment_id=assignment.id))
    if was_out:
        way_home.begin(db, assignment, now)
        roll_call.add(db, assignment.person_id, Concern.CALLED_HOME, now)


def call_back_all(db: Session, now: datetime, *conditions: Any) -> None:
    for assignment in reversed(lifecycle.live(db, *conditions)):
        call_back(db, assignment, now)
