"""Field problems: clustered volunteers with skills, and regions of very unequal value."""

import numpy as np

from core.selection import Problem

# Region values sum to `demand` times everyone's best benefit; the budget is `spend` times its cost.
CASES = {"short": (1.5, 5.0), "tight": (0.8, 0.3), "even": (0.8, 1.0), "plenty": (0.15, 5.0)}

SKILL_CHANCE = np.array([0.15, 0.4, 0.3, 0.1, 0.5])
SKILL_WORTH = np.array([20, 6, 4, 10, 8])
BLOCK = 5000  # Volunteers laid out at a time, so that no full matrix is ever held.


def field_problem(case: str, volunteers: int, regions: int, seed: int) -> Problem:
    demand, spend = CASES[case]
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 200, (regions, 2))
    towns = rng.uniform(0, 200, (max(3, regions // 10), 2))
    homes = towns[rng.integers(len(towns), size=volunteers)] + rng.normal(0, 13, (volunteers, 2))
    skills = rng.random((volunteers, 5)) < SKILL_CHANCE
    wanted = (rng.random((regions, 5)) < 0.5) * SKILL_WORTH
    keep, fare = rng.uniform(2, 15, (volunteers, 1)), rng.uniform(0.1, 0.6, (volunteers, 1))
    weight = rng.lognormal(0, 1.2, regions)

    pairs = np.empty((4, volunteers * regions), np.int64)  # Only what is filled takes memory.
    count = best_benefit = best_cost = 0
    for start in range(0, volunteers, BLOCK):
        rows = slice(start, start + BLOCK)
        km = np.linalg.norm(homes[rows, None] - places, axis=2)
        benefit = np.rint((5 + skills[rows] @ wanted.T) / (1 + km / 40)) * (km <= 120)
        cost = np.ceil(keep[rows] + km * fare[rows])
        best = np.arange(len(km)), benefit.argmax(axis=1)
        best_benefit += int(benefit[best].sum())
        best_cost += int(cost[best][benefit[best] > 0].sum())
        who, where = np.nonzero(benefit)
        found = who + start, where, benefit[who, where], cost[who, where]
        pairs[:, count : count + len(who)] = found
        count += len(who)

    value = np.maximum(1, np.rint(weight / weight.sum() * demand * best_benefit)).astype(np.int64)
    who, where, benefit, cost = pairs[:, :count]
    np.minimum(benefit, value[where], out=benefit)
    return Problem(value, who, where, benefit, cost, volunteers, round(spend * best_cost))
