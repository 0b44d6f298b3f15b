"""Keeping one report's stop, and the tour that holds it, in step with the report."""

from datetime import datetime
from typing import Any

from sqlalchemy import String, cast
from sqlmodel import Session, col, select

from config.defaults import SAME_STOP_KM
from core import geometry
from core.dispatch import assignments
from core.field import outcomes, tours
from core.incidents import atlas, current, stops
from core.reports import cases
from storage.tables import Assignment, Incident, Report, Stop, Tour, Visit, Volunteer
from storage.values import Category, Position, VolunteerType

# A condition on a stop and someone who is going there.
_IS_TOO_DANGEROUS = (col(Volunteer.confirmed_type) != VolunteerType.PROFESSIONAL) & cast(
    Stop.categories, String
).contains(Category.SECURITY)


def settle(db: Session, report: Report, now: datetime) -> None:
    """After any change to whether it counts, or for how much."""
    incident = cases.incident_of(db, report)
    if incident is None:
        return
    if report.stop_id is None and report.is_open and not report.merged_into and report.position:
        report.stop_id = _stop_for(db, incident, report, report.position).id
        current.hasten_round(incident, now)
    _revalue(db, incident, report.stop_id, now)


def lift(db: Session, report: Report, now: datetime) -> None:
    """Take it off its stop. If it is settled again, it wants a new visit."""
    was, report.stop_id, report.visited_at = report.stop_id, None, None
    if incident := cases.incident_of(db, report):
        _revalue(db, incident, was, now)


def put_at(db: Session, report: Report, position: Position, now: datetime) -> None:
    lift(db, report, now)
    report.lat, report.lon = position.lat, position.lon
    if report.incident_id:
        regions = atlas.regions_of(db, report.incident_id)
        report.region_id = atlas.Atlas(regions).region_at(position)
    settle(db, report, now)


def steer_past_threats(db: Session, now: datetime) -> None:
    """A file may bring a security threat to a stop that someone is already walking to."""
    _check_holders(db, _IS_TOO_DANGEROUS, now)


def review_claimed(db: Session, now: datetime) -> None:
    """After many reports have changed at once."""
    _check_holders(db, ~col(Stop.survey) & ((col(Stop.value) == 0) | _IS_TOO_DANGEROUS), now)


def _check_holders(db: Session, doubtful: Any, now: datetime) -> None:
    """The database picks out the few, since thousands may be claimed and chat waits meanwhile."""
    held = (
        select(Stop.id)
        .join(Visit, col(Visit.claim) == Stop.id)
        .join(Tour)
        .join(Assignment, col(Assignment.crew_id) == Tour.crew_id)
        .join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
    )
    for stop_id in sorted(set(db.exec(held.where(assignments.IS_LIVE, doubtful)))):
        _check_holder(db, db.get_one(Stop, stop_id, populate_existing=True), now)


def _stop_for(db: Session, incident: Incident, report: Report, place: Position) -> Stop:
    near = select(Stop).where(
        Stop.incident_id == incident.id,
        Stop.region_id == report.region_id,
        ~col(Stop.survey),
        col(Stop.done_at).is_(None),
        geometry.within_box(Stop, place, SAME_STOP_KM),
    )
    # Whoever holds a stop may be leaving it now, and would close it without having seen this.
    if report.is_emergency or report.private or Category.SECURITY in report.categories:
        near = near.where(stops.IS_UNCLAIMED)
    away = ((geometry.km(place, stop.position), stop.id, stop) for stop in db.exec(near))
    if (nearest := min(away, default=None)) and nearest[0] <= SAME_STOP_KM:
        return nearest[2]
    stop = Stop(incident_id=incident.id, region_id=report.region_id, lat=place.lat, lon=place.lon)
    db.add(stop)
    db.flush()
    return stop


def _revalue(db: Session, incident: Incident, stop_id: int | None, now: datetime) -> None:
    if stop_id is None:
        return
    stops.revalue(db, incident, [stop_id])
    stop = db.get_one(Stop, stop_id, populate_existing=True)
    _check_holder(db, stop, now)


def _check_holder(db: Session, stop: Stop, now: datetime) -> None:
    if holder := tours.holder_of(db, stop.id):
        crew = assignments.crew_of(db, holder.crew_id)
        kinds = (db.get_one(Volunteer, each.person_id).confirmed_type for each in crew)
        if not stop.value or not all(stops.may_go(kind, stop.categories) for kind in kinds):
            outcomes.steer_past(db, stop, now)
