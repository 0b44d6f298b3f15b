"""Placing the rows that have only an address: in bulk on the map, or one by one by the geocoder."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import shapely
from sqlalchemy import func, update
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import geometry, notices, preferences
from core.exchange import batches
from core.exchange.import_summary import ImportSummary
from core.incidents import current, region_lookup, roads
from core.maps import search
from core.maps.search_spots import ONE_PLACE_M, Spot
from core.place_match import Match
from core.reports import duplicates, placing
from core.services.geocoder import Geocoder
from storage.db import Database, changed
from storage.formats.reports import ReportRow
from storage.tables import Check, Region, Report, Resident
from storage.text import fold
from storage.values import Position

PLACED = N_("Placed by their address, on the map: {n:,} ({rows}).")
MOST = 1_000  # from one file, for the geocoder: a public server is not for bulk work
# The public server allows a script that runs regularly four requests a minute.
PUBLIC_GAP = timedelta(seconds=15)
AFTER_A_FAILURE = timedelta(minutes=5)
SAME_PLACE_KM = 0.3
LARGEST_KM2 = 0.5  # the middle of a town is not where anything happened


class AddressesSought(notices.Notice):
    import_id: int


def on_map(db: Session, texts: Iterable[str]) -> dict[str, Position]:
    """Find the addresses that the map is sure of. Many take seconds, so call it in no write."""
    if (searched := roads.map_of(db)) is None or not searched.has_names:
        return {}
    found = {text: search.sure_position(searched, text) for text in set(texts) if text}
    return {text: position for text, position in found.items() if position}


def near_on_map(db: Session, texts: Iterable[str]) -> dict[str, Spot]:
    """Find addresses as `on_map` does, and also those that the map has only roughly.

    It is for reports, which keep how far off they may be, and say so to whoever goes.
    """
    if (searched := roads.map_of(db)) is None or not searched.has_names:
        return {}
    found = {text: search.only_spot(searched, text) for text in set(texts) if text}
    return {text: spot for text, spot in found.items() if spot}


def placed(row: ReportRow, found: Mapping[str, Spot]) -> ReportRow:
    spot = None if row.position else found.get(row.place)
    return replace(row, position=spot.position, accuracy_m=spot.accuracy_m) if spot else row


def note_rough(tally: ImportSummary, rows: Sequence[ReportRow]) -> None:
    """Name the rows that their address placed only roughly."""
    off = {row.number: row.accuracy_m for row in rows if row.accuracy_m}
    text = N_("Placed close by, since the map lacks that very house: {rows}.")
    tally.note(text, [n for n, metres in off.items() if metres <= ONE_PLACE_M])
    text = N_("Placed only somewhere on their street: {rows}. Move them if you know where.")
    tally.note(text, [n for n, metres in off.items() if metres > ONE_PLACE_M])


def no_position(address: str) -> Refused:
    """Say why a row that must have a position has none."""
    if address:
        return Refused(_("it has no coordinates, and no imported map has exactly that address"))
    return Refused(_("the latitude or longitude is missing"))


def with_village(address: str, village: str) -> str:
    is_missing = address and fold(village) not in fold(address)
    return f"{address}, {village}" if is_missing else address


def place_waiting(database: Database, now: datetime) -> None:
    """Look on the map for the addresses that have no position. Each map is asked once for each."""
    with database.read() as db:
        searched = roads.map_of(db)
        if searched is None or not searched.has_names:
            return
        build, since = preferences.get(db, "addresses_on_map", (None, None))
        is_new = build != searched.build.name
        reports, residents = _unplaced(db, None if is_new else datetime.fromisoformat(since), now)
        homes = [with_village(each.address, each.village) for each in residents]
        found = near_on_map(db, [*homes, *(each.place for each in reports)])
    if not (is_new or reports or residents):
        return
    rows: list[Report | Resident] = [*reports, *residents]
    asked = zip(rows, [*(each.place for each in reports), *homes], strict=True)
    waiting = [
        (row, found[text])
        for row, text in asked
        if text in found and (isinstance(row, Report) or not found[text].accuracy_m)
    ]
    imports = {row.import_id for row, _at in waiting if isinstance(row, Report) and row.import_id}
    while waiting:
        with database.write() as db:
            until = time.monotonic() + batches.LONGEST_SECONDS
            while waiting and time.monotonic() < until:
                _place(db, *waiting.pop(), now)
    with database.write() as db:
        preferences.put(db, "addresses_on_map", [searched.build.name, now.isoformat()])
        for import_id in sorted(imports):
            notices.send_admins(db, AddressesSought(import_id=import_id))


def _unplaced(
    db: Session, since: datetime | None, now: datetime
) -> tuple[Sequence[Report], Sequence[Resident]]:
    """List the imported reports and the residents with no position: all, or the latest."""
    incident = current.find(db)
    is_imported = col(Report.import_id).is_not(None) & col(Report.incident_id).is_not(None)
    reports = select(Report).where(is_imported, col(Report.lat).is_(None), Report.place != "")
    residents = select(Resident).where(col(Resident.lat).is_(None), Resident.address != "")
    if since:
        reports = reports.where(col(Report.seek_at).between(since, now))
        residents = residents.where(col(Resident.seek_at).between(since, now))
    open_ones = db.exec(reports.filter_by(incident_id=incident.id)).all() if incident else []
    return open_ones, db.exec(residents).all()


def _place(db: Session, asked: Report | Resident, spot: Spot, now: datetime) -> None:
    """Store a position, unless the row has been placed, changed or deleted since it was read."""
    position = spot.position
    if isinstance(asked, Resident):
        resident = db.get(Resident, asked.id)
        is_same = resident and (resident.address, resident.village) == (
            asked.address,
            asked.village,
        )
        if resident and is_same and resident.position is None:
            resident.lat, resident.lon, resident.seek_at = position.lat, position.lon, None
    elif (
        (report := db.get(Report, asked.id)) and report.place == asked.place and not report.position
    ):
        report.seek_at, report.accuracy_m = None, spot.accuracy_m
        placing.put_at(db, report, position, now)
        duplicates.suggest_for(db, report)


def look_up_next(database: Database, geocoder: Geocoder, now: datetime) -> None:
    """Place what the map can, and then ask the geocoder for one address, if it is turned on."""
    place_waiting(database, now)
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
        words, is_wanted = with_village(resident.address, resident.village), True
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
