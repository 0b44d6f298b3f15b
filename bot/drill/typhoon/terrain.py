"""What the typhoon really did, which Muster is never told."""

import random
from dataclasses import dataclass, field
from enum import Enum, auto

from bot.drill.scenarios import near
from core import geometry
from storage.values import Position

# Damage comes in a few patches, as floods and gusts do, and some of it anywhere.
PATCHES, IN_A_PATCH, PATCH_KM, SCATTERED = 3, 12, 0.25, 12
GAUGES, RANGE_KM = 24, 0.4
# A volunteer at a stop sees the damage this near.
SIGHT_KM = 0.2


class Fate(Enum):
    CALM = auto()
    ALARM = auto()
    DIES = auto()


# With damage in its range, a gauge may still miss it. With none, its battery may still fail.
WHEN_HIT = {Fate.CALM: 0.2, Fate.ALARM: 0.25, Fate.DIES: 0.55}
WHEN_SPARED = {Fate.CALM: 0.87, Fate.ALARM: 0.03, Fate.DIES: 0.1}


@dataclass
class Terrain:
    damage: list[Position]
    gauges: list[tuple[Position, Fate]]
    found: set[Position] = field(default_factory=set)

    def seen_from(self, place: Position, km: float = SIGHT_KM) -> list[Position]:
        return [each for each in self.damage if geometry.km(place, each) <= km]


def lay_waste(middle: Position, radius_km: float, seed: int) -> Terrain:
    """Where the damage falls has nothing to do with where the gauges stand."""
    rng, area = random.Random(f"terrain/{seed}"), geometry.circle(middle, radius_km)
    grid, posts = geometry.spread(area, 2_000), geometry.spread(area, GAUGES)

    def anywhere() -> Position:
        return near(grid.at(rng.randrange(len(grid))), 0, rng)

    hearts = [anywhere() for _ in range(PATCHES)]
    sites = [near(heart, PATCH_KM, rng) for heart in hearts for _ in range(IN_A_PATCH)]
    sites += [anywhere() for _ in range(SCATTERED)]
    terrain = Terrain([each for each in sites if geometry.km(middle, each) <= radius_km], [])
    for n in range(GAUGES):
        place = near(posts.at(n), 0.15, rng)
        chances = WHEN_HIT if terrain.seen_from(place, RANGE_KM) else WHEN_SPARED
        terrain.gauges.append((place, rng.choices(list(chances), list(chances.values()))[0]))
    return terrain
