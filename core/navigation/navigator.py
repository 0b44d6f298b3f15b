"""Travel times and legs for one crew: along roads where there are any, never through danger."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, starmap

import numpy as np
import shapely
from pydantic import BaseModel

from core import geometry
from core.geometry import Floats, Plane, Points
from core.navigation.danger_areas import Area
from core.navigation.detours import Detours
from core.roads.valhalla import Engine
from core.roads.valhalla_link import EngineDown
from storage.values import Position, Travel


class Leg(BaseModel):
    line: list[tuple[float, float]]  # latitude and longitude
    by_road: bool
    seconds: int
    # How many of its first and last segments are straight, to and from a road that is some way off.
    off_road: tuple[int, int] = (0, 0)

    @property
    def pieces(self) -> list[tuple[list[Position], bool]]:
        """The leg's stretches, each with whether it follows roads."""
        line, (first, last) = self.positions, self.off_road
        cuts = pairwise((0, first, len(line) - 1 - last, len(line) - 1))
        kinds = (False, self.by_road, False)
        return [(line[a : b + 1], kind) for (a, b), kind in zip(cuts, kinds, strict=True) if b > a]

    @property
    def positions(self) -> list[Position]:
        return list(starmap(Position, self.line))

    @property
    def km(self) -> float:
        points = Points.of(self.positions)
        steps = np.diff(Plane(points.at(0)).project(points), axis=0)
        return float(np.linalg.norm(steps, axis=1).sum())

    def joins(self, start: Position, end: Position) -> bool:
        return self.line[0] == (start.lat, start.lon) and self.line[-1] == (end.lat, end.lon)


@dataclass(frozen=True)
class Pace:
    travel: Travel
    km_h: float
    seconds_per_km: float  # as the crow flies


@dataclass
class Navigator:
    pace: Pace
    walking: Pace  # where no road will take their bicycle or car
    barred: Area
    engine: Engine | None = None
    engine_failed: bool = False

    def seconds(self, places: Sequence[Position]) -> Floats:
        """Return the travel time between each two places; infinite where there is no way."""
        times = self._by_road(places, self.pace)
        if np.isinf(times).any() and self.pace.travel is not Travel.FOOT:
            times = np.where(np.isinf(times), self._by_road(places, self.walking), times)
        if np.isnan(times).any():
            straight = self._detours(places).km * self.pace.seconds_per_km
            times = np.where(np.isnan(times), straight, times)
        return times

    def leg(self, start: Position, end: Position) -> Leg | None:
        """Find a leg by road, or else in straight lines. None if there is no safe way."""
        if self.engine and start != end:
            for pace in dict.fromkeys((self.pace, self.walking)):
                if (leg := self._road(start, end, pace)) and self.allows(leg):
                    return leg
        return self.straight(start, end)

    def straight(self, start: Position, end: Position) -> Leg | None:
        """Find a leg in straight lines round danger. It is quick enough for a transaction."""
        line, km = [start, end], geometry.km(start, end)
        if start == end:
            return _leg(line, False, 0)
        if self.barred.is_crossed_by(Points.of(line)):
            detours = self._detours(line)
            if (flat := detours.line(0, 1)) is None:
                return None
            turns, km = Plane(start).unproject(flat[1:-1]), detours.km[0, 1]
            line = [start, *map(turns.at, range(len(turns))), end]
        leg = _leg(line, False, round(km * self.pace.seconds_per_km))
        return leg if self.allows(leg) else None

    def allows(self, leg: Leg) -> bool:
        """Whether a leg keeps out of danger. This is the last check, whatever made the leg."""
        return not self.barred.is_crossed_by(Points.of(leg.positions))

    def along(self, places: Sequence[Position], known: Sequence[Leg]) -> list[Leg | None]:
        """Join the places with the known legs that are still safe, and otherwise straight ones."""
        return [
            next((leg for leg in known if leg.joins(*ends) and self.allows(leg)), None)
            or self.straight(*ends)
            for ends in pairwise(places)
        ]

    def _by_road(self, places: Sequence[Position], pace: Pace) -> Floats:
        """Return the seconds by road between each two places; NaN where roads are no help."""
        times = np.full((len(places), len(places)), np.nan)
        with self._engine_may_fail():
            spurs = self._spurs(places, pace)
            if self.engine and (near := [n for n, spur in enumerate(spurs) if spur]):
                gates = Points.of(spur.positions[-1] for spur in spurs if spur)
                seconds, km = np.array([(spur.seconds, spur.km) for spur in spurs if spur]).T
                found = self.engine.matrix(gates, pace.travel, pace.km_h, self._avoid)
                between = Points.of(places[n] for n in near)
                direct = (km[:, None] + km > 0) & (between.km_to(between) <= km[:, None] + km)
                by_road = found + seconds[:, None] + seconds
                times[np.ix_(near, near)] = np.where(direct, np.nan, by_road)
        return times

    def _road(self, start: Position, end: Position, pace: Pace) -> Leg | None:
        with self._engine_may_fail():
            out, back = self._spurs([start, end], pace)
            if not (self.engine and out and back) or geometry.km(start, end) <= out.km + back.km:
                return None
            first = out.positions[:-1] if out.km else []
            last = back.positions[-2::-1] if back.km else []
            gates = (out.positions[-1], back.positions[-1])
            if road := self.engine.road(*gates, pace.travel, pace.km_h, self._avoid):
                seconds = out.seconds + road.seconds + back.seconds
                leg = _leg([*first, *road.line, *last], True, seconds)
                return leg.model_copy(update={"off_road": (len(first), len(last))})
        return None

    def _spurs(self, places: Sequence[Position], pace: Pace) -> list[Leg | None]:
        """Return the walk from each place to its road, which for most has no length."""
        gates = self.engine.gates(Points.of(places), pace.travel) if self.engine else []
        on_foot = replace(self, pace=self.walking)
        return [
            on_foot.straight(place, gate) if gate else None
            for place, gate in zip(places, gates, strict=False)
        ]

    @contextlib.contextmanager
    def _engine_may_fail(self) -> Iterator[None]:
        try:
            yield
        except EngineDown:
            self.engine_failed = True

    @property
    def _avoid(self) -> list[shapely.Polygon]:
        return list(shapely.get_parts(self.barred.outline)) if self.barred else []

    def _detours(self, places: Sequence[Position]) -> Detours:
        plane = Plane(places[0])
        return Detours(plane.project(Points.of(places)), self.barred.flat(plane))


def _leg(line: Sequence[Position], by_road: bool, seconds: int) -> Leg:
    """Make a leg with rounded points. Its ends stay exact, since they identify it."""
    between = [(round(each.lat, 6), round(each.lon, 6)) for each in line[1:-1]]
    ends = [(each.lat, each.lon) for each in (line[0], line[-1])]
    return Leg(line=[ends[0], *between, ends[1]], by_road=by_road, seconds=seconds)
