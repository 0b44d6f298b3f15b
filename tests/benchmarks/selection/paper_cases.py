"""The experiments of Chu, Lin, Tsai and Liu. docs/figures/methods.md lists the assumptions."""

import numpy as np

from core.selection import Problem

YUNLIN = [100, 100, 80, 60, 80, 60, 60, 60, 60]
TYPES = np.array([(10, 3), (5, 2), (3, 1)])  # Basic benefit and cost, from professional down.
TIGHT, LOOSE = 100, 10_000  # Assumed. Covering Yunlin costs about 200.

# Each region's value, from the paper, and an assumed place for it: roughly its chief town.
HAITI = {
    "Nord-Ouest": (118_017, 19.9, -72.8),
    "Nord": (164_889, 19.8, -72.2),
    "Nord-Est": (5_859, 19.7, -71.8),
    "Artibonite": (417_663, 19.4, -72.7),
    "Centre": (87_885, 19.1, -72.0),
    "Ouest": (6_664_194, 18.5, -72.3),
    "Sud-Est": (652_860, 18.2, -72.5),
    "Nippes": (70_308, 18.4, -73.1),
    "Grand'Anse": (41_013, 18.6, -74.1),
    "Sud": (147_312, 18.2, -73.7),
}
MORAKOT = {
    "Taipei": (260, 25.0, 121.5),
    "Yilan": (80, 24.8, 121.8),
    "Hualien": (20, 24.0, 121.6),
    "Taitung": (360, 22.8, 121.1),
    "Nantou": (340, 23.9, 120.7),
    "Changhua": (60, 24.1, 120.5),
    "Yunlin": (20, 23.7, 120.5),
    "Chiayi": (280, 23.5, 120.4),
    "Tainan": (580, 23.0, 120.2),
    "Kaohsiung": (11_180, 22.6, 120.3),
    "Pingtung": (940, 22.7, 120.5),
}
DISASTER_BUDGET = 12_500_000  # The paper's for Haiti; assumed for Morakot.


def yunlin(budget: int, volunteers: int, seed: int) -> Problem:
    grid = np.array(np.divmod(np.arange(9), 3)).T  # Assumed: the regions lie three by three.
    homes = grid[np.random.default_rng(seed).integers(9, size=volunteers)]
    steps = np.abs(homes[:, None] - grid).sum(axis=2) + 1
    benefit, cost = TYPES[np.arange(volunteers) % 3].T[:, :, None]
    return Problem.from_matrices(YUNLIN, np.ceil(benefit / steps), cost * steps, budget)


def disaster(regions: dict[str, tuple[int, float, float]], volunteers: int, seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    value, latitude, longitude = np.array(list(regions.values())).T
    places = 111 * np.array([latitude, longitude * np.cos(np.radians(latitude.mean()))]).T
    homes = places[rng.integers(len(places), size=volunteers)] + rng.normal(0, 15, (volunteers, 2))
    km = np.linalg.norm(homes[:, None] - places, axis=2)
    benefit = np.rint(rng.uniform(0.05, 1, km.shape) * value)
    cost = np.ceil(rng.uniform(1, 10, km.shape) * km)
    return Problem.from_matrices(value, benefit, cost, DISASTER_BUDGET)
