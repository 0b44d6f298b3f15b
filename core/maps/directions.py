"""Naming the streets that a line follows, whichever road engine drew it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Literal

import numpy as np
import shapely

from core.geometry import Floats, Plane, Points
from core.maps.features import Feature, Layer, Trait
from core.maps.street_map import StreetMap, box_round, flattened
from storage.values import Position

# In km.
SPACING = 0.008  # between the points at which the line is matched
BESIDE = 0.022  # a pavement that is drawn as a way of its own lies this near its street
SHORTEST = 0.025  # less of a street than this is only crossed
BEND = 0.03  # how far a way with no name strays from a straight line before that is a turn
END = 0.05  # how much of a step gives its direction at a turn
MOST_POINTS, POINTS_AT_ONCE = 3_000, 80

_PARALLEL = math.cos(math.radians(35))


@dataclass(frozen=True)
class Step:
    name: str  # empty on a way that has none
    km: float
    octant: int  # the direction in which it starts: 0 is north
    turn: Literal["left", "right"] | None  # into it, where that is plain
    has_tunnel: bool


@lru_cache(2048)
def along(found: StreetMap, line: tuple[Position, ...]) -> tuple[Step, ...]:
    """List the steps of a line by road. Empty if none of them has a name."""
    plane = Plane(line[0])
    path = shapely.LineString(plane.project(Points.of([*line, line[-1]])))
    if path.length < SHORTEST or not found.has_names:
        return ()
    count = min(MOST_POINTS, math.ceil(path.length / SPACING))
    shares = np.linspace(0, 1, count + 1)
    spots = shapely.get_coordinates(shapely.line_interpolate_point(path, shares, normalized=True))
    matched = [
        pair
        for first in range(0, count, POINTS_AT_ONCE)
        for pair in _matched(found, plane, spots[first : first + POINTS_AT_ONCE + 1])
    ]
    names, in_tunnel = zip(*matched, strict=True)
    spacing = path.length / count
    runs = _runs(names, math.ceil(SHORTEST / spacing))
    if not any(name for name, _start, _end in runs) and sum(in_tunnel) < 2:
        return ()
    runs = [part for run in runs for part in _cut_at_bends(run, spots)]

    reach, steps = math.ceil(END / spacing), []
    for n, (name, start, end) in enumerate(runs):
        out = _heading(spots[start : end + 1], reach)
        turn = None
        if n:
            turn = _turn(-_heading(spots[runs[n - 1][1] : start + 1][::-1], reach), out)
        octant = round(math.degrees(math.atan2(*out)) / 45) % 8
        steps.append(
            Step(name, (end - start) * spacing, octant, turn, sum(in_tunnel[start:end]) > 1)
        )
    return tuple(steps)


def _cut_at_bends(run: tuple[str, int, int], spots: Floats) -> list[tuple[str, int, int]]:
    """Cut a run that has no name where it turns, since no sign says which way to follow."""
    name, start, end = run
    if name:
        return [run]
    numbered = np.column_stack([spots[start : end + 1], np.arange(start, end + 1)])
    corners = shapely.LineString(numbered).simplify(BEND, preserve_topology=False).coords
    return [("", int(one[2]), int(other[2])) for one, other in pairwise(corners)] or [run]


def _matched(found: StreetMap, plane: Plane, spots: Floats) -> list[tuple[str, bool]]:
    """Name the street between each two spots, and say whether it is a tunnel there.

    That street is the nearest that runs the same way.
    """
    names, in_tunnel = [""] * (len(spots) - 1), [False] * (len(spots) - 1)
    middle = plane.unproject((spots.min(axis=0) + spots.max(axis=0))[None] / 2).at(0)
    box = box_round(middle, 1000 * (np.ptp(spots, axis=0).max() / 2 + 2 * BESIDE))
    ways = [
        each for each in found.within(Layer.WAY, box) if each.name or each.traits & Trait.TUNNEL
    ]
    if not ways:
        return list(zip(names, in_tunnel, strict=True))
    lines, moves = flattened(ways, plane), np.diff(spots, axis=0)
    middles = np.asarray(shapely.points(spots[:-1] + moves / 2))
    at, near = shapely.STRtree(lines).query(middles, predicate="dwithin", distance=BESIDE)
    away = shapely.distance(middles[at], lines[near])
    reached = shapely.line_locate_point(lines[near], middles[at])
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[near], (reached + d).clip(0)))
        for d in (-SPACING / 2, SPACING / 2)
    )
    sizes = np.hypot(*(ahead - behind).T) * np.hypot(*moves[at].T)
    is_parallel = np.abs(((ahead - behind) * moves[at]).sum(axis=1)) >= _PARALLEL * sizes
    for n in np.argsort(-away, kind="stable").tolist():
        if is_parallel[n] and _may_name(ways[near[n]], away[n]):
            names[at[n]] = ways[near[n]].name or names[at[n]]
            in_tunnel[at[n]] = bool(ways[near[n]].traits & Trait.TUNNEL)
    return list(zip(names, in_tunnel, strict=True))


def _may_name(way: Feature, km: float) -> bool:
    """A tunnel or a motorway names only a line that is on it, and not one that runs beside it."""
    return km < 0.002 or not (way.traits & Trait.TUNNEL or way.kind.startswith("motorway"))


def _runs(names: Sequence[str], fewest: int) -> list[tuple[str, int, int]]:
    """Group the spots by name, as a start and an end. A short run joins the one before it."""
    runs: list[tuple[str, int, int]] = []
    end = 0
    for name, group in groupby(names):
        start, end = end, end + len(list(group))
        # A junction's crossings have no name, and are longer than a street is wide.
        if runs and (name == runs[-1][0] or end - start < fewest * (1 if name else 2)):
            runs[-1] = (runs[-1][0], runs[-1][1], end)
        elif len(runs) == 1 and runs[0][2] < fewest and not runs[0][0]:
            runs[0] = (name, 0, end)
        else:
            runs.append((name, start, end))
    return runs


def _heading(spots: Floats, reach: int) -> Floats:
    """Return the direction in which a run starts, past the first steps from a door or a corner."""
    rest = spots[min(reach // 2, len(spots) // 3) :]
    heading: Floats = rest[min(reach, len(rest) - 1)] - rest[0]
    return heading


def _turn(before: Floats, after: Floats) -> Literal["left", "right"] | None:
    left = math.degrees(math.atan2(before[0] * after[1] - before[1] * after[0], before @ after))
    if not 45 <= abs(left) <= 140:
        return None
    return "left" if left > 0 else "right"
