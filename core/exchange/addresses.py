"""Looking up, one at a time, the reports that a file gave with only an address."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import shapely
from sqlalchemy import func, update
from sqlmodel import Session, col, select

from config.errors import Refused
from core import geometry, notices, preferences
from core.incidents import current, region_lookup
from core.reports import duplicates, placing
from core.services.geocoder import Geocoder, Match
from storage.db import Database, changed
from storage.tables import Region, Report
from storage.values import Position

MOST = 1_000  # from one file: a public server is not for bulk work
# The public server allows a script that runs regularly four requests a minute.
PUBLIC_GAP = timedelta(seconds=15)
AFTER_A_FAILURE = timedelta(minutes=5)
SAME_PLACE_KM = 0.3
LARGEST_KM2 = 0.5  # the middle of a town is not where anything happened


class AddressesSought(notices.Notice):
    import_id: int


def look_up_next(database: Database, geocoder: Geocoder, now: datetime) -> None:
    with database.read() as db:
        due = select(Report).where(col(Report.seek_at) <= now, col(Report.incident_id).is_not(None))
        report = db.exec(due.order_by(col(Report.seek_at), col(Report.id)).limit(1)).first()
        if report is None or not preferences.address_search(db):
            return
        incident = current.find(db)
        is_wanted = incident and incident.id == report.incident_id and not report.position
        regions = region_lookup.regions_of(db, incident.id) if incident else []
    if is_wanted and not regions:
        return  # without them, a street of that name anywhere would do
    if is_wanted and geocoder.is_public and not _take_turn(database, now):
        return
    try:
        near = geometry.centre(region_lookup.outline(regions[0])) if is_wanted else None
        matches = geocoder.search(report.place, near, now) if near else []
    except Refused:
        with database.write() as db:
            waiting = update(Report).where(col(Report.seek_at).is_not(None))
            changed(db, waiting.values(seek_at=now + AFTER_A_FAILURE))
        return
    with database.write() as db:
        _store_result(db, report.id, _sure_position(matches, regions), now)


def left_unplaced(db: Session, import_id: int) -> int:
    unplaced = (Report.import_id == import_id, col(Report.lat).is_(None))
    return db.exec(select(func.count()).where(*unplaced)).one()


def _take_turn(database: Database, now: datetime) -> bool:
    """Claim a turn at the public server, if one is due. It is stored, to hold across restarts."""
    with database.write() as db:
        last = preferences.get_time(db, "address_sought_at")
        if last and abs(now - last) <= PUBLIC_GAP:
            return False
        preferences.put(db, "address_sought_at", now.isoformat())
        return True


def _sure_position(matches: Sequence[Match], regions: Sequence[Region]) -> Position | None:
    known = region_lookup.Atlas(regions)
    inside = [each for each in matches if known.region_at(each.position)]
    spread = (geometry.km(inside[0].position, each.position) for each in inside)
    if not inside or max(spread) > SAME_PLACE_KM:
        return None
    best = inside[0]
    is_wide = best.outline and geometry.area_km2(shapely.from_wkb(best.outline)) > LARGEST_KM2
    return None if is_wide or best.is_settlement or best.is_street else best.position


def _store_result(db: Session, report_id: int, position: Position | None, now: datetime) -> None:
    report = db.get(Report, report_id)
    if report is None or report.seek_at is None or report.import_id is None:
        return
    report.seek_at = None
    if position and report.position is None:
        placing.put_at(db, report, position, now)
        duplicates.suggest_for(db, report)
    rest = select(Report.id).filter_by(import_id=report.import_id)
    if db.exec(rest.where(col(Report.seek_at).is_not(None)).limit(1)).first() is None:
        notices.send_admins(db, AddressesSought(import_id=report.import_id))
