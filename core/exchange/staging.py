"""Writing a file's reports and their stops where nothing sees them, so that publishing is quick."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC
from functools import cache
from itertools import islice
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import insert
from sqlmodel import col, select

from core.incidents import stops
from core.incidents.rules import Rules
from storage.db import Database
from storage.formats.reports import ReportRow
from storage.tables import Report, Stop
from storage.values import DISBELIEVED, Category

BATCH = 8_000


class Row(NamedTuple):
    report: ReportRow
    region_id: int | None

    @property
    def lat(self) -> float:
        return self.report.position.lat

    @property
    def lon(self) -> float:
        return self.report.position.lon


def write(
    database: Database,
    import_id: int,
    rows: Sequence[Row],
    open_stops: Sequence[Any],
    rules: Rules,
    zone: str,
) -> None:
    counted = [row for row in rows if row.report.belief not in DISBELIEVED]
    stop_ids = _write_stops(database, import_id, counted, open_stops, rules)
    stop_of = dict(zip((row.report.key for row in counted), stop_ids, strict=True))
    local, ranked = ZoneInfo(zone), cache(rules.ranked)

    def columns(row: Row) -> dict[str, Any]:
        report, at = row.report, row.report.at
        copied = ("key", "source_id", "categories", "title", "text", "place", "belief")
        return {name: getattr(report, name) for name in copied} | {
            **{"lat": row.lat, "lon": row.lon, "region_id": row.region_id},
            "stop_id": stop_of.get(report.key),
            "kind": ranked(report.categories)[0],
            "reported_at": at and at.replace(tzinfo=at.tzinfo or local).astimezone(UTC),
        }

    _insert(database, Report, import_id, map(columns, rows))


def _write_stops(
    database: Database, import_id: int, rows: Sequence[Row], open_stops: Sequence[Any], rules: Rules
) -> list[int]:
    """The stop of each row, old or new."""
    old, places = len(open_stops), [*open_stops, *rows]
    anchors = stops.find_anchors(places, fixed=old)[old:]
    held: defaultdict[int, list[tuple[Category, ...]]] = defaultdict(list)
    for row, anchor in zip(rows, anchors, strict=True):
        if anchor >= old:
            held[anchor].append(row.report.categories)
    summed = cache(lambda reports: stops.summed(rules, reports))
    new = (
        {"region_id": places[n].region_id, "lat": places[n].lat, "lon": places[n].lon}
        | summed(tuple(reports))
        for n, reports in held.items()
    )
    _insert(database, Stop, import_id, new)
    with database.read() as db:
        made = db.exec(select(Stop.id).where(Stop.import_id == import_id).order_by(col(Stop.id)))
        ids = dict(zip(held, made, strict=True))
    return [ids[n] if n >= old else open_stops[n].id for n in anchors]


def _insert(database: Database, table: Any, import_id: int, rows: Iterator[dict[str, Any]]) -> None:
    while batch := list(islice(rows, BATCH)):
        with database.write() as db:
            db.connection().execute(insert(table).values(import_id=import_id), batch)
