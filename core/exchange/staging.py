"""Writing a file's reports, needs and stops as hidden rows, so that publishing them is quick."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sqlmodel import col, select

from core import distress_words
from core.exchange import case_rows
from core.exchange.case_rows import in_utc
from core.incidents import stops
from core.incidents.parameters import Rules
from core.needs import kinds
from storage.db import Database, add_rows
from storage.formats.reports import ReportRow
from storage.tables import Household, Import, Need, Report, Stop
from storage.values import DISBELIEVED, Belief, Category, Closure, NeedKind

BATCH = 8_000


class Row(NamedTuple):
    report: ReportRow
    region_id: int | None
    seek: bool = False  # its address is to be looked up


class _Spot(NamedTuple):
    region_id: int | None
    lat: float
    lon: float
    report: ReportRow


def write(
    database: Database,
    record: Import,
    rows: Sequence[Row],
    open_stops: Sequence[Any],
    rules: Rules,
    zone: str,
) -> None:
    local, ranked, now = ZoneInfo(zone), cache(rules.ranked), record.started_at
    spots = [
        _Spot(region_id, at.lat, at.lon, report)
        for report, region_id, _seek in rows
        if (at := report.position)
        and report.belief not in DISBELIEVED
        and not report.merged_into
        and (report.visited_at or not report.closed)
    ]
    write_stops = partial(_write_stops, database, record.id, rules, local)
    stop_of = write_stops([each for each in spots if not each.report.visited_at], open_stops)
    stop_of |= write_stops([each for each in spots if each.report.visited_at], ())

    def columns(row: Row) -> dict[str, Any]:
        report, at = row.report, row.report.position
        copied = ("key", "source_id", "title", "text", "place", "people", "private", "accuracy_m")
        categories = report.categories or (Category.OTHER,)
        return {name: getattr(report, name) for name in copied} | {
            **{"lat": at and at.lat, "lon": at and at.lon, "region_id": row.region_id},
            **{"categories": categories, "kind": ranked(categories)[0]},
            **{"belief": report.belief or Belief.UNCHECKED, "contact": report.contact or None},
            **{"stop_id": stop_of.get(report.key), "seek_at": now if row.seek else None},
            "reported_at": in_utc(report.at, local),
            "passed_at": now if case_rows.is_passed_on(report) else None,
            "visited_at": in_utc(report.visited_at, local),
            "resolved_at": (in_utc(report.resolved_at, local) or now) if report.closed else None,
        }

    _insert(database, Report, record.id, map(columns, rows))
    with database.read() as db:
        mine = select(Report.id).where(Report.import_id == record.id)
        ids, known = db.exec(mine.order_by(col(Report.id))).all(), case_rows.known_kinds(db)
    stored = [(id_, row.report) for id_, row in zip(ids, rows, strict=True)]
    plain = ((id_, row) for id_, row in stored if not (row.case and row.case.needs))
    needs = (need for id_, row in plain for need in _needs(id_, row, local, now))
    _insert(database, Need, record.id, needs)
    listed = (
        {"report_id": id_, "case_id": id_} | case_rows.need_columns(row, need, known, local, now)
        for id_, row in stored
        for need in case_rows.first_needs(row, now)
    )
    _insert(database, Need, record.id, listed)
    homes = (_home(id_, row, local, now) for id_, row in stored if row.case)
    _insert(database, Household, record.id, homes)


def _home(id_: int, row: ReportRow, zone: ZoneInfo, now: datetime) -> dict[str, Any]:
    facts = case_rows.home_columns(row, zone, now)
    return {"report_id": id_} | {k: v for _fact, columns in facts for k, v in columns.items()}


def _needs(id_: int, row: ReportRow, zone: ZoneInfo, now: datetime) -> Iterator[dict[str, Any]]:
    """Yield a new report's needs, as `upkeep.sync` would keep them."""
    if row.closed or row.belief in DISBELIEVED:
        return
    supplies: Sequence[NeedKind] = ()
    if Category.VITAL_LINES in row.categories:
        # A label such as "Water shortage" says more than its category, and is not stored.
        supplies = distress_words.supplies_in(row.labels) or kinds.supplies_in(row.title, row.text)
    since, visited_at = min(in_utc(row.at, zone) or now, now), in_utc(row.visited_at, zone)
    asks = kinds.asked_for(row.title, row.text, is_from_a_file=True) if _is_household(row) else ()
    named = kinds.beyond(row.categories, asks)
    for kind in kinds.wanted(row.categories or (Category.OTHER,), supplies, named):
        yield {
            "added": kind in named or None,
            "report_id": id_,
            "case_id": id_,
            "kind": kind,
            "urgency": kinds.urgency_of(kind, _is_household(row)),
            "since": since,
            "closure": visited_at and Closure.DONE,
            "closed_at": visited_at,
        }


def _is_household(row: ReportRow) -> bool:
    return row.private or Category.EMERGENCY in row.categories


def _write_stops(
    database: Database,
    import_id: int,
    rules: Rules,
    zone: ZoneInfo,
    spots: Sequence[_Spot],
    open_stops: Sequence[Any],
) -> dict[str, int]:
    """Write the new stops, and return each report's stop, old or new, by the report's key."""
    if not spots:
        return {}
    old, places = len(open_stops), [*open_stops, *spots]
    households = {n for n, spot in enumerate(spots, old) if _is_household(spot.report)}
    anchors = stops.find_anchors(places, fixed=old, alone=households)[old:]
    held: defaultdict[int, list[tuple[Category, ...]]] = defaultdict(list)
    for spot, anchor in zip(spots, anchors, strict=True):
        if anchor >= old:
            held[anchor].append(spot.report.categories or (Category.OTHER,))
    summed = cache(lambda reports: stops.summed(rules, reports))
    new = (
        {"region_id": places[n].region_id, "lat": places[n].lat, "lon": places[n].lon}
        | {"done_at": in_utc(places[n].report.visited_at, zone)}
        | summed(tuple(reports))
        for n, reports in held.items()
    )
    _insert(database, Stop, import_id, new)
    with database.read() as db:
        mine = select(Stop.id).where(Stop.import_id == import_id).order_by(col(Stop.id).desc())
        ids = dict(zip(reversed(held), db.exec(mine.limit(len(held))), strict=True))
    found = (ids[n] if n >= old else open_stops[n].id for n in anchors)
    return dict(zip((spot.report.key for spot in spots), found, strict=True))


def _insert(database: Database, table: Any, import_id: int, rows: Iterator[dict[str, Any]]) -> None:
    while batch := list(islice(rows, BATCH)):
        with database.write() as db:
            add_rows(db, table, batch, import_id=import_id)
