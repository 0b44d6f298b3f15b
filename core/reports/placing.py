"""Keeping one report's stop, and the tour that holds it, in step with the report."""

from datetime import datetime

from sqlmodel import Session, col, select

from config.defaults import SAME_STOP_KM
from core import geometry
from core.field import enforce_holds, outcomes
from core.incidents import current, region_lookup, stops
from core.reports import cases
from storage.tables import Incident, Report, Stop
from storage.values import Category, Position


def sync_stop(db: Session, report: Report, now: datetime) -> None:
    """Update a report's stop, after any change to whether the report counts or for how much."""
    incident = cases.incident_of(db, report)
    if incident is None:
        return
    if report.stop_id is None and report.is_open and not report.merged_into and report.position:
        report.stop_id = _stop_for(db, incident, report, report.position).id
        current.hasten_round(incident, now)
    _revalue(db, incident, report.stop_id, now)


def detach_stop(db: Session, report: Report, now: datetime) -> None:
    """Take a report off its stop. If it is given a stop again, it needs a new visit."""
    was, report.stop_id, report.visited_at = report.stop_id, None, None
    if incident := cases.incident_of(db, report):
        _revalue(db, incident, was, now)


def put_at(db: Session, report: Report, position: Position, now: datetime) -> None:
    detach_stop(db, report, now)
    report.lat, report.lon = position.lat, position.lon
    if report.incident_id:
        regions = region_lookup.regions_of(db, report.incident_id)
        report.region_id = region_lookup.Atlas(regions).region_at(position)
    sync_stop(db, report, now)


def review_claimed(db: Session, now: datetime) -> None:
    """After many reports have changed at once, steer tours past the stops left with none."""
    emptied = select(Stop).where(stops.IS_CLAIMED, ~col(Stop.survey), Stop.value == 0)
    for stop in db.exec(emptied.order_by(col(Stop.id))).all():
        outcomes.take_off_tour(db, stop, now)


def _stop_for(db: Session, incident: Incident, report: Report, place: Position) -> Stop:
    near = select(Stop).where(
        Stop.incident_id == incident.id,
        Stop.region_id == report.region_id,
        ~col(Stop.survey),
        col(Stop.done_at).is_(None),
        geometry.within_box(Stop, place, SAME_STOP_KM),
    )
    # Whoever holds a stop may be leaving it now, and would close it without having seen this.
    if report.is_pressing or Category.SECURITY in report.categories:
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
    if stop.value:
        enforce_holds.review_stop(db, stop, now)
    else:
        outcomes.take_off_tour(db, stop, now)
