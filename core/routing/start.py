"""The search for the most value: annealing for each aim in turn, the weightiest first."""

from dataclasses import replace

import numpy as np

from core.routing.annealing import Scratch, Weights, anneal
from core.routing.arrays import NOBODY, Bag, Plan, ProblemArrays
from core.routing.edits import insert
from core.routing.problem import TourProblem, Tours

FEWEST_STOPS = 12  # a smaller problem is searched as long as one of this size
LONG_TOUR = 30  # a step costs more on longer tours, so those get fewer


class Search:
    def __init__(self, problem: TourProblem, seed: int) -> None:
        self.problem = problem
        self.ground = ProblemArrays.of(problem)
        self.seed = int(seed) % 2**32

    def tours(self, effort: int) -> Tours:
        plan = Plan.of(self.problem, [[] for _ in self.problem.travellers])
        self._fill(plan)
        steps = self._steps(plan, effort)
        if self.problem.urgent.any():
            tours, taken = self._emergencies(steps // 3)
            plan, steps = Plan.of(self.problem, tours), steps - taken
        steps -= self._collect(plan, steps * 3 // 4)
        self._economise(plan, steps)
        self._fill(plan)
        return plan.tours()

    def filled(self, tours: Tours) -> Tours:
        """Return the tours with every open stop added that fits as they stand."""
        plan = Plan.of(self.problem, tours)
        self._fill(plan)
        return plan.tours()

    def _steps(self, plan: Plan, effort: int) -> int:
        """Turn effort into steps: so many for each stop that these travellers could take."""
        in_play = min(len(self.ground.wanted), 100 + 3 * int(plan.length.sum()))
        longest = max(int(plan.length.max()), LONG_TOUR)
        return int(effort) * max(in_play, FEWEST_STOPS) * LONG_TOUR // longest

    def _emergencies(self, steps: int) -> tuple[Tours, int]:
        """Plan the emergencies alone, where one may be given up on the way to reaching two."""
        urgent = np.flatnonzero(self.problem.urgent)
        part = self.problem.part(urgent.tolist(), range(len(self.problem.travellers)))
        part = replace(part, urgent=np.zeros_like(part.urgent))
        plan = Plan.of(part, [[] for _ in part.travellers])
        taken = Search(part, self.seed)._collect(plan, steps)
        return [urgent[tour].tolist() for tour in plan.tours()], taken

    def _collect(self, plan: Plan, steps: int) -> int:
        """Seek value until no stop within a round trip is left out. Returns the steps taken."""
        ground = self.ground
        self._fill(plan)
        spare = ground.shift[:, None] - (ground.out + ground.dwell + ground.back)
        lacking = ground.value[(spare.max(axis=0) >= 0) & (plan.owner == NOBODY)].sum()
        if not lacking:
            return 0
        typical = float(np.median(ground.value[ground.wanted]))
        aim = Weights(
            hot=1.5 * typical,
            cold=0.04 * typical,
            value=1.0,
            second=0.2 * typical / _pace(plan),  # time saved is room for more stops later
            thrift=0.3,
            enough=float(lacking),
        )
        taken = self._anneal(plan, aim, steps)
        self._fill(plan)
        return taken

    def _economise(self, plan: Plan, steps: int) -> None:
        """Give up no value, and seek fewer and earlier travellers, then less travel."""
        pace = _pace(plan)
        fewer = Weights(
            hot=pace / 3,
            cold=pace / 10,
            value=1e12 * pace,
            second=1.0,
            traveller=1e8 * pace,
            place=pace,
            packing=pace / 6,
        )
        shorter = fewer._replace(hot=pace / 6, cold=pace / 150, place=1e4 * pace, packing=0.0)
        self._anneal(plan, fewer, steps // 2)
        self._anneal(plan, shorter, steps // 2)

    def _anneal(self, plan: Plan, aim: Weights, steps: int) -> int:
        if not self.ground.wanted.size:
            return 0
        return anneal(self.ground, plan, Scratch.of(plan), aim, steps, self.seed)

    def _fill(self, plan: Plan) -> None:
        people, stops = plan.stops.shape
        wanted = self.ground.wanted
        pool = Bag.of(wanted[plan.owner[wanted] == NOBODY], stops)
        insert(self.ground, plan, Bag.of(np.arange(people), people), pool, True)


def _pace(plan: Plan) -> float:
    """The seconds that a stop takes on average, travel included."""
    return max(1.0, float(plan.seconds.sum()) / max(1, int(plan.length.sum())))
