"""Keeping one case's needs, its stop and the tour that holds it in step with its reports."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from config.defaults import SAME_STOP_KM
from core import geometry
from core.field import enforce_holds, outcomes
from core.incidents import current, region_lookup, stops
from core.needs import upkeep
from core.reports import cases, homes
from storage.tables import Incident, Report, Stop
from storage.values import Category, NeedKind, Position


def sync_stop(db: Session, report: Report, now: datetime, named: Sequence[NeedKind] = ()) -> None:
    """Update a case's needs and stop, after any change to whether it counts or for how much.

    `named` has the supplies that the report's new words name.
    """
    lead = cases.lead(db, report)
    if lead.is_emergency and (home := homes.known(db, lead)).set_aside:
        homes.take_back(db, lead)  # no handover or question holds up an emergency
        homes.end_question(home, now)
    upkeep.sync(db, [lead.id], now, {report.id: named} if named else None)
    incident = cases.incident_of(db, lead)
    if incident is None:
        return
    if _crowded(db, Report.id == lead.id):
        detach_stop(db, lead, now)
    if lead.stop_id is None and lead.is_open and lead.position:
        lead.stop_id = _stop_for(db, incident, lead, lead.position).id
        current.hasten_round(incident, now)
    stop = db.get(Stop, lead.stop_id) if lead.stop_id else None
    was_emergency, was_idle = bool(stop and stop.emergency), bool(stop and not stop.value)
    _revalue(db, incident, lead.stop_id, now)
    if stop and was_idle and stop.value and not stop.done_at:
        current.hasten_round(incident, now)
    is_news = stop and (stop.ask_at is None or stop.emergency > was_emergency)
    if stop and is_news and cases.is_pressing(db, lead):
        stop.ask_at = now


def sync_stops(db: Session, report_ids: Collection[int], now: datetime) -> None:
    """Update many reports' needs, and find new stops for the few cases that then need one."""
    moving = upkeep.sync_reports(db, report_ids, now)
    for report_id in sorted({*moving, *_crowded(db, col(Report.id).in_(report_ids))}):
        sync_stop(db, db.get_one(Report, report_id), now)


def _crowded(db: Session, which: Any) -> Sequence[int]:
    """List the households, of those that `which` picks, that wait at a stop with other reports."""
    return db.exec(select(Report.id).where(which, stops.REPORT_MUST_MOVE)).all()


def detach_stop(db: Session, report: Report, now: datetime) -> None:
    """Take a report off its stop. If it is given a stop again, it needs a new visit."""
    was, report.stop_id, report.visited_at = report.stop_id, None, None
    if incident := cases.incident_of(db, report):
        _revalue(db, incident, was, now)


def mark_visited(db: Session, lead: Report, now: datetime) -> None:
    """Count a case as visited, when no tour has closed its stop and it has no need left."""
    lead.visited_at = now
    # A stop that other sightings share is still to be visited for them.
    if lead.stop_id and len(stops.reports_at(db, lead.stop_id)) == 1:
        stop = db.get_one(Stop, lead.stop_id)
        stops.set_done(db, stop, now)
        outcomes.take_off_tour(db, stop, now)


def put_at(db: Session, report: Report, position: Position | None, now: datetime) -> None:
    detach_stop(db, report, now)
    report.lat, report.lon = (position.lat, position.lon) if position else (None, None)
    if report.incident_id:
        report.region_id = region_lookup.region_at(db, report.incident_id, position)
    sync_stop(db, report, now)


def review_claimed(db: Session, now: datetime) -> None:
    """After many reports have changed at once, steer tours past the stops left with none."""
    emptied = select(Stop).where(stops.IS_CLAIMED, ~col(Stop.survey), Stop.value == 0)
    emptied = emptied.where(col(Stop.site_id).is_(None))  # a pick-up never has a value
    for stop in db.exec(emptied.order_by(col(Stop.id))).all():
        outcomes.take_off_tour(db, stop, now)


def _stop_for(db: Session, incident: Incident, report: Report, place: Position) -> Stop:
    """Return the stop that a sighting shares, or else a new one. A household has its own."""
    near = select(Stop).where(
        Stop.incident_id == incident.id,
        Stop.region_id == report.region_id,
        geometry.within_box(Stop, place, SAME_STOP_KM),
        stops.IS_JOINABLE,
    )
    # Whoever holds a stop may be leaving it now, and would close it without having seen this.
    if Category.SECURITY in report.categories:
        near = near.where(stops.IS_UNCLAIMED)
    shared = () if cases.is_pressing(db, report) else db.exec(near)
    away = ((geometry.km(place, stop.position), stop.id, stop) for stop in shared)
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
