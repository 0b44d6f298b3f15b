"""Looking up, one at a time, the reports from files and the residents that have only an address."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import shapely
from sqlalchemy import func, update
from sqlmodel import Session, col, select

from config.errors import Refused
from core import geometry, notices, preferences
from core.incidents import current, region_lookup
from core.place_match import Match
from core.reports import duplicates, placing
from core.services.geocoder import Geocoder
from storage.db import Database, changed
from storage.tables import Check, Region, Report, Resident
from storage.text import fold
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
        resident = None if report else db.exec(_next_resident(now)).first()
        if not (report or resident) or not preferences.address_search(db):
            return
        incident = current.find(db)
        regions = region_lookup.regions_of(db, incident.id) if incident else []
    if report:
        words = report.place
        is_wanted = bool(incident and incident.id == report.incident_id and not report.position)
    elif resident:
        village = [resident.village] * (fold(resident.village) not in fold(resident.address))
        words, is_wanted = ", ".join([resident.address, *village]), True
    if is_wanted and not regions:
        return  # without them, a street of that name anywhere would do
    if is_wanted and geocoder.is_public and not _take_turn(database, now):
        return
    try:
        near = geometry.centre(region_lookup.outline(regions[0])) if is_wanted else None
        matches = geocoder.search(words, near, now) if near else []
    except Refused:
        with database.write() as db:
            for table in (Report, Resident):
                waiting = update(table).where(col(table.seek_at).is_not(None))
                changed(db, waiting.values(seek_at=now + AFTER_A_FAILURE))
        return
    with database.write() as db:
        if report:
            _store_result(db, report.id, _sure_position(matches, regions), now)
        elif resident:
            _store_home(db, resident, _sure_position(matches, regions))


def _next_resident(now: datetime) -> Any:
    """Select the next resident to look up: those who are being sought, and the frailest, first."""
    sought = select(Check.resident_id).where(col(Check.due).is_not(None))
    order = (col(Resident.id).not_in(sought), col(Resident.frailty).desc(), col(Resident.id))
    return select(Resident).where(col(Resident.seek_at) <= now).order_by(*order).limit(1)


def _store_home(db: Session, asked: Resident, position: Position | None) -> None:
    resident = db.get_one(Resident, asked.id)
    if resident.seek_at and resident.address == asked.address:  # or an admin has changed it since
        resident.seek_at = None
        if position:
            resident.lat, resident.lon = position.lat, position.lon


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
