"""The lines of imported roads, for drawing. Reading them needs no road engine."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from core.geometry import Bounds, Floats
from core.roads import road_store

CREDIT = "© OpenStreetMap contributors"
UNITS_PER_DEGREE = 10_000_000  # OpenStreetMap's own precision, which fits 32 bits


def save(
    build: Path, points: NDArray[np.int32], lengths: Sequence[int], ranks: Sequence[int]
) -> Bounds:
    """Save lines for drawing, and return their bounds. Rank 0 is a main road.

    `points` holds every line's longitudes and latitudes, end to end.
    """
    ends = np.cumsum(lengths, dtype=np.int64)
    starts = ends - lengths
    boxes = np.hstack([each.reduceat(points, starts) for each in (np.minimum, np.maximum)])
    order = np.argsort(ranks, kind="stable")
    np.save(build / "points.npy", points)
    np.save(build / "spans.npy", np.column_stack([starts, ends])[order])
    np.save(build / "boxes.npy", np.ascontiguousarray(boxes[order].T))
    west, south = (points.min(axis=0) / UNITS_PER_DEGREE).tolist()
    east, north = (points.max(axis=0) / UNITS_PER_DEGREE).tolist()
    return west, south, east, north


def within(data_folder: Path, bounds: Bounds, most: int = 20_000) -> list[Floats]:
    """Read the lines in a box, main roads first. If west is above east, it spans the date line."""
    if (build := road_store.current(data_folder)) is None:
        return []
    try:
        # Mapped, so that only the boxes and the chosen lines of a whole country are read.
        points, spans, boxes = (
            np.asarray(np.load(build / f"{name}.npy", mmap_mode="r"))
            for name in ("points", "spans", "boxes")
        )
    except (OSError, ValueError, EOFError):
        return []
    in_units = np.clip(bounds, -180, 180) * UNITS_PER_DEGREE
    west, south, east, north = in_units.round().astype(np.int32)
    sides = (boxes[2] >= west, boxes[0] <= east)
    across = sides[0] & sides[1] if west <= east else sides[0] | sides[1]
    chosen = np.flatnonzero(across & (boxes[3] >= south) & (boxes[1] <= north))[:most]
    return [points[start:end] / UNITS_PER_DEGREE for start, end in spans[chosen].tolist()]


def extent(data_folder: Path) -> Bounds | None:
    match road_store.facts(road_store.current(data_folder)).get("bounds"):
        case [west, south, east, north]:
            return west, south, east, north
    return None
