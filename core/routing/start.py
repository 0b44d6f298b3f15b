"""The starting plan."""

import numpy as np

from core.routing.arrays import NOBODY, Bag, Ground, Plan
from core.routing.kernel import Aim, anneal, fill
from core.routing.problem import NO_WAY, TourProblem, Tours

NEVER = 2**62


class Search:
    def __init__(self, problem: TourProblem, seed: int) -> None:
        self.problem, self.seed = problem, seed % 2**32
        self.ground = Ground.of(problem)

    def fill(self, plan: Plan, hire: int = NO_WAY) -> None:
        fill(self.ground, plan, Bag.empty(len(plan.length)), Bag.empty(len(plan.owner)), hire)

    def anneal(self, plan: Plan, aim: Aim) -> int:
        m, n = plan.stops.shape
        if not len(self.ground.wanted):
            return 0
        return anneal(
            self.ground,
            plan,
            plan.copy(),
            plan.copy(),
            Bag.empty(m),
            Bag.empty(n),
            Bag.empty(m),
            np.zeros(n),
            np.zeros(6, np.int64),
            np.zeros(6, np.int64),
            aim,
            self.seed,
        )

    def collect(self, plan: Plan, steps: int) -> int:
        g = self.ground
        self.fill(plan)
        alone = (g.out + g.dwell + g.back <= g.shift[:, None]).any(axis=0)
        lacking = int(g.value[alone & (plan.owner == NOBODY)].sum())
        if not lacking:
            return 0
        unit = float(np.median(g.value[g.wanted]))
        pace = max(1.0, plan.seconds.sum() / max(1, plan.length.sum()))
        done = self.anneal(
            plan,
            Aim(steps, 0.5 * unit, 0.02 * unit, 1.0, 0.0, 0.0, 0.5 * unit / pace, 0.0, lacking),
        )
        self.fill(plan)
        return done

    def start(self, effort: int) -> Tours:
        problem = self.problem
        everyone = range(len(problem.travellers))
        tours: Tours = [[] for _ in everyone]
        steps = effort * max(10, len(self.ground.wanted))
        urgent = np.flatnonzero(problem.urgent)
        if urgent.size:
            part = problem.part(urgent.tolist(), everyone)
            part = TourProblem(part.value, part.dwell, ~part.urgent, part.travellers)
            plan = Plan.of(part, tours)
            steps -= Search(part, self.seed).collect(plan, steps // 3)
            tours = [urgent[tour].tolist() for tour in plan.tours()]
        plan = Plan.of(problem, tours)
        steps -= self.collect(plan, steps * 3 // 4)
        hop = max(1.0, plan.seconds.sum() / max(1, plan.length.sum())) / 3
        self.anneal(plan, Aim(steps // 2, hop, hop / 10, 1e18, 1e12, 0.0, 1.0, hop / 10, NEVER))
        self.anneal(plan, Aim(steps // 2, hop / 2, hop / 50, 1e18, 1e12, 1e6, 1.0, 0.0, NEVER))
        return plan.tours()
