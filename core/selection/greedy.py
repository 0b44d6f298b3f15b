"""PSP-G, and its counterparts for the other aims.

Most pairs stop fitting long before their turn comes, so they are never sorted: only the best
few thousand are, and what no longer fits is dropped in bulk before the next few thousand.
"""

import heapq
from array import array
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from core.selection.aims import Aim, Goal
from core.selection.problem import BLOCK, Floats, Ints, blocks, grouped

BATCH = 6144  # Pairs sorted at a time, or 1% of them if that is more.
STRIDE = 512  # Pairs walked in Python between two bulk drops.


def greedy(goal: Goal, ratio: Floats | None = None) -> Ints:
    """Return the pairs of the greedy plan for this goal."""
    ranking = Ranking(goal, ratio)
    if goal.aim is Aim.FAIR:
        return _worst_covered_first(goal, ranking)
    batch = max(BATCH, len(ranking.ratio) // 100)
    taken = np.fromiter(ranking.take_best(Walk(goal), None, batch), np.int64)
    return _without_surplus(goal, taken) if goal.aim is Aim.THRIFTY else taken


class Walk:
    """What is left of people, regions and money as pairs are taken."""

    def __init__(self, goal: Goal) -> None:
        self.problem = problem = goal.problem
        self.money = problem.purse
        # Python reads these buffers one entry at a time, and NumPy reads them in bulk.
        self.free = bytearray([True]) * problem.volunteers
        self.room = array("q", np.where(goal.need > 0, problem.value, 0).tolist())
        self.spare = (problem.value - goal.need).tolist()

    def take(self, pairs: Ints) -> Iterator[int]:
        """Take and yield, in the order given, each pair that fits when its turn comes."""
        problem, free, room, spare = self.problem, self.free, self.room, self.spare
        columns = problem.volunteer, problem.region, problem.benefit, problem.cost
        rows = zip(pairs.tolist(), *(column[pairs].tolist() for column in columns), strict=True)
        for pair, volunteer, region, benefit, cost in rows:
            if free[volunteer] and benefit <= room[region] and cost <= self.money:
                free[volunteer] = False
                left = room[region] - benefit
                room[region] = left if left > spare[region] else 0
                self.money -= cost
                yield pair

    def fitting(self, among: Ints) -> Ints:
        """Return those of these pairs that could be taken now."""
        if len(among) > BLOCK:
            return np.concatenate([self.fitting(among[block]) for block in blocks(len(among))])
        problem = self.problem
        free, room = np.frombuffer(self.free, np.bool_), np.frombuffer(self.room, np.int64)
        among = among[free.take(problem.volunteer.take(among))]
        fits = problem.benefit.take(among) <= room.take(problem.region.take(among))
        return among[fits & (problem.cost.take(among) <= self.money)]

    def all_fitting(self) -> Ints:
        """Return all pairs that could be taken now, reading by slices, which is faster."""
        problem = self.problem
        free, room = np.frombuffer(self.free, np.bool_), np.frombuffer(self.room, np.int64)
        fits = problem.cost <= self.money
        for block in blocks(len(fits)):
            fits[block] &= free.take(problem.volunteer[block])
            fits[block] &= problem.benefit[block] <= room.take(problem.region[block])
        return np.flatnonzero(fits)


class Ranking:
    """Pairs by benefit per cost, or by a `ratio` given in its place."""

    def __init__(self, goal: Goal, ratio: Floats | None = None) -> None:
        self.problem = problem = goal.problem
        self.useful = problem.benefit
        if goal.aim is Aim.THRIFTY:
            self.useful = np.minimum(problem.benefit, goal.need[problem.region])
        # Two different ratios can round to one float only when the numbers are this large.
        largest = int(self.useful.max(initial=0)) * int(problem.cost.max(initial=0))
        self.floats_blur = ratio is None and largest >= 2**52
        with np.errstate(divide="ignore", invalid="ignore"):
            self.ratio: Floats = self.useful / problem.cost if ratio is None else ratio
        if not self.useful.all():
            self.ratio[self.useful == 0] = 0

    def take_best(self, walk: Walk, among: Ints | None, batch: int) -> Iterator[int]:
        """Walk these pairs, or all, from the best down, sorting about `batch` at a time."""
        while len(ratio := self.ratio if among is None else self.ratio[among]):
            # A sample places the cut well enough: any cut gives the same order.
            step = max(1, len(ratio) // batch)
            sample = ratio[::step]
            rank = max(0, len(sample) - 1 - batch // step)
            cut = np.partition(sample, rank)[rank]
            best = np.flatnonzero(ratio >= cut if cut > 0 else ratio > 0)
            best = self._sorted(best if among is None else among[best])
            for start in range(0, len(best), STRIDE):
                yield from walk.take(walk.fitting(best[start : start + STRIDE]))
            if cut == 0:
                return
            # Whatever was walked is now taken or does not fit, so it is dropped here too.
            among = walk.all_fitting() if among is None else walk.fitting(among)

    def _sorted(self, pairs: Ints) -> Ints:
        problem, useful = self.problem, self.useful[pairs]
        place = problem.volunteer[pairs] * problem.regions + problem.region[pairs]
        pairs = pairs[np.lexsort((place, -useful, -self.ratio[pairs]))]
        if self.floats_blur:
            return np.array(sorted(pairs.tolist(), key=self._cost_per_benefit), np.int64)
        return pairs

    def _cost_per_benefit(self, pair: int) -> Fraction:
        return Fraction(int(self.problem.cost[pair]), int(self.useful[pair]))


def _worst_covered_first(goal: Goal, ranking: Ranking) -> Ints:
    """Give the worst-covered region its best pair that fits, again and again."""
    problem = goal.problem
    by_region = grouped(problem.region, problem.regions)
    walk = Walk(goal)
    offers = [ranking.take_best(walk, pairs, max(128, len(pairs) // 50)) for pairs in by_region]
    covered, worth = goal.covered.tolist(), goal.worth.tolist()
    # Among equals, the region with the fewest candidates chooses first.
    queue = [
        (covered[region] / worth[region], len(by_region[region]), region)
        for region in np.flatnonzero(problem.value).tolist()
    ]
    heapq.heapify(queue)
    taken = []
    while queue:
        _, candidates, region = heapq.heappop(queue)
        if (pair := next(offers[region], None)) is not None:
            taken.append(pair)
            covered[region] += int(problem.benefit[pair])
            heapq.heappush(queue, (covered[region] / worth[region], candidates, region))
    return np.array(taken, np.int64)


def _without_surplus(goal: Goal, pairs: Ints) -> Ints:
    """Send home, dearest first, whoever later arrivals have made unnecessary."""
    problem = goal.problem
    surplus = problem.sent(pairs) - goal.need
    kept = []
    for pair in pairs[np.argsort(-problem.cost[pairs], kind="stable")].tolist():
        region, benefit = problem.region[pair], problem.benefit[pair]
        if benefit <= surplus[region]:
            surplus[region] -= benefit
        else:
            kept.append(pair)
    return np.array(kept, np.int64)
