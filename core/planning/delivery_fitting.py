"""Fitting a delivery to real roads and round danger. Its order is kept, so loading comes first."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from core.navigation.navigator import Leg, Navigator
from core.planning.road_fitting import Fitted
from storage.values import Position


class Halt(NamedTuple):
    """A stop of a delivery, which may be a pick-up, a drop, or an emergency on the way."""

    id: int
    position: Position
    dwell: int
    latest: float = math.inf  # seconds after setting out
    loads_at: int | None = None  # the id of the pick-up that it still waits for
    is_pick_up: bool = False


def lay(
    ground: Navigator, halts: Sequence[Halt], start: Position, home: Position, seconds: int
) -> Fitted:
    """Leave out what has no safe way, would come after hours, or does not fit in `seconds`."""
    leg_between, halts, cut_off = cache(ground.leg), list(halts), []
    while halts := _paired(halts):
        here, clock, legs = start, 0, list[Leg]()
        for halt in halts:
            leg = leg_between(here, halt.position)
            if leg is None or clock + leg.seconds > halt.latest:
                # With no way to the first, the fault may be with the start.
                cut_off += [halt.id] if leg is None and legs and not halt.is_pick_up else []
                break
            here, clock = halt.position, clock + leg.seconds + halt.dwell
            legs.append(leg)
        else:
            if (last := leg_between(here, home)) and clock + last.seconds <= seconds:
                minutes = math.ceil((clock + last.seconds) / 60)
                return Fitted([each.id for each in halts], minutes, [*legs, last], cut_off)
        halts.remove(halt)
    return Fitted([], 0, [], cut_off)


def _paired(halts: list[Halt]) -> list[Halt]:
    """Leave out the drops whose pick-up has gone, and the pick-ups whose drops have."""
    there = {None, *(each.id for each in halts)}
    kept = [each for each in halts if each.loads_at in there]
    wanted = {each.loads_at for each in kept}
    return [each for each in kept if not each.is_pick_up or each.id in wanted]
