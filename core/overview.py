"""Reports as the maps show them. The public gets counts in coarse cells, and nothing finer."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Integer, cast, func
from sqlmodel import Session, col, select

from core import authority
from core.authority import Actor
from core.incidents import stops
from storage.tables import Incident, Report
from storage.values import Belief, Category, Position

CELL_DEGREES = 0.005  # about 550 m
MOST_CELLS, MOST_EXACT = 1_200, 400

_OPEN = stops.REPORT_COUNTS & col(Report.lat).is_not(None)
# A security threat on a public map could bring harm to whoever reported it.
_PUBLIC = (
    col(Report.belief).in_([Belief.APPROVED, Belief.CONFIRMED, Belief.VERIFIED])
    & ~stops.REPORT_ASKS_FOR_HELP
    & (col(Report.kind) != Category.SECURITY)
)


@dataclass(frozen=True)
class Cell:
    middle: Position
    counts: dict[Category, int]


def cell_centre(position: Position) -> Position:
    row, column = (position.lat + 90) // CELL_DEGREES, (position.lon + 180) // CELL_DEGREES
    return _middle(int(row), int(column), 1)


def public_cells(db: Session, incident: Incident) -> list[Cell]:
    return _cells(db, incident, _PUBLIC)


def public_counts_near(db: Session, incident: Incident, position: Position) -> Counter[Category]:
    """Count the public reports in a position's cell and the eight round it.

    It counts whole cells, so that moving the position tells no more than the map does.
    """
    middle, reach = cell_centre(position), 1.5 * CELL_DEGREES
    north = col(Report.lat).between(middle.lat - reach, middle.lat + reach)
    east = col(Report.lon).between(middle.lon - reach, middle.lon + reach)
    return sum((Counter(e.counts) for e in _cells(db, incident, _PUBLIC, north, east)), Counter())


def all_cells(db: Session, actor: Actor, incident: Incident) -> list[Cell]:
    authority.require_admin(db, actor)
    return _cells(db, incident)


def reports_within(
    db: Session, actor: Actor, incident: Incident, bounds: tuple[float, float, float, float]
) -> Sequence[Report] | None:
    """List the open reports within the bounds, or None if there are too many to draw."""
    authority.require_admin(db, actor)
    west, south, east, north = bounds
    there = (col(Report.lat).between(south, north), col(Report.lon).between(west, east))
    ids = select(Report.id).where(Report.incident_id == incident.id, _OPEN, *there)
    found = db.exec(ids.limit(MOST_EXACT + 1)).all()
    if len(found) > MOST_EXACT:
        return None
    return db.exec(select(Report).where(col(Report.id).in_(found))).all()


def _cells(db: Session, incident: Incident, *conditions: Any) -> list[Cell]:
    """Count open reports by cell, doubling the cells' size until they are few enough to draw."""
    row = cast((col(Report.lat) + 90) / CELL_DEGREES, Integer)
    column = cast((col(Report.lon) + 180) / CELL_DEGREES, Integer)
    key = (row, column, col(Report.kind))
    counted = select(*key, func.count()).group_by(*key)
    found = db.exec(counted.where(Report.incident_id == incident.id, _OPEN, *conditions)).all()
    places, size = np.array([each[:2] for each in found], int).reshape(-1, 2), 1
    while len(np.unique((places // size) @ (1 << 20, 1))) > MOST_CELLS:
        size *= 2
    cells: dict[tuple[int, int], dict[Category, int]] = {}
    for north, east, kind, count in found:
        counts = cells.setdefault((north // size, east // size), {})
        counts[kind] = counts.get(kind, 0) + count
    return [Cell(_middle(*cell, size), counts) for cell, counts in cells.items()]


def _middle(row: int, column: int, size: int) -> Position:
    lat = round((row + 0.5) * size * CELL_DEGREES - 90, 4)
    lon = round((column + 0.5) * size * CELL_DEGREES - 180, 4)
    return Position(min(lat, 90), min(lon, 180))
