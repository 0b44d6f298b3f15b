"""The first step of a pass: decide which work is wanted, and select people for it."""

import numpy as np

from core import selection
from core.planning import scoring
from core.planning.arrays import Ints
from core.planning.working_plan import WorkingPlan
from core.selection import Aim, Method, Problem

EXACT_SECONDS = 10


class Selector:
    """In its problems the plan's regions come first, and each job follows as one more region."""

    def __init__(self, plan: WorkingPlan, method: Method) -> None:
        self._plan, self._method = plan, method
        self.only_emergencies = False
        self.fell_back = False  # the method failed or ran late, so PSP-G's selection was used
        # By region: the stops that were last scored, and their scores.
        self._scored: dict[int, tuple[Ints, scoring.Scores]] = {}

    def wanted_stops(self, region_id: int) -> Ints:
        """Return all of a region's open stops until it is covered, and then only emergencies."""
        if self._wants_all(region_id):
            return self._plan.open_stops[region_id]
        return self._plan.open_emergencies(region_id)

    def _wants_all(self, region_id: int) -> bool:
        return not self.only_emergencies and self._plan.lacking(region_id) > 0

    def covered(self) -> list[int]:
        """Return the value that the fair and thrifty aims count as covered, by region and job."""
        plan = self._plan
        regions = [plan.claimed[id_] if self._wants_all(id_) else 0 for id_ in plan.regions]
        return regions + [0] * len(plan.open_slots)

    def problem(self) -> Problem:
        """Build the selection problem of the people who are idle and the work that is wanted."""
        plan, snapshot = self._plan, self._plan.snapshot
        wanted = {id_: self.wanted_stops(id_) for id_ in plan.regions}
        self._score_changed(wanted)
        values = [snapshot.stops.value[rows].sum() for rows in wanted.values()]
        pairs = [np.empty((4, 0), int)]
        for index, region_id in enumerate(plan.regions):
            if len(wanted[region_id]):
                pairs.append(self._region_pairs(index, region_id))
        for index, job in enumerate(snapshot.openings, len(plan.regions)):
            slots = 0 if self.only_emergencies else plan.open_slots[job.job_id]
            values.append(plan.slot_value * slots)
            same = [np.full(len(job.who), each) for each in (index, plan.slot_value)]
            allowed = plan.idle[job.who] & (values[-1] > 0)
            pairs.append(np.array([job.who, *same, job.cost])[:, allowed])
        volunteer, region, benefit, cost = np.hstack(pairs)
        value = np.array(values, int)
        return Problem(value, volunteer, region, benefit, cost, len(snapshot.pool), plan.money)

    def _score_changed(self, wanted: dict[int, Ints]) -> None:
        changed = {
            id_: rows
            for id_, rows in wanted.items()
            if id_ not in self._scored or not np.array_equal(rows, self._scored[id_][0])
        }
        for id_, scores in scoring.score_regions(self._plan.snapshot, changed).items():
            self._scored[id_] = changed[id_], scores

    def _region_pairs(self, index: int, region_id: int) -> Ints:
        """Return a column (volunteer, region, benefit, cost) for each person who may be sent."""
        plan, snapshot, scores = self._plan, self._plan.snapshot, self._scored[region_id][1]
        declined = list(snapshot.declined.get(region_id, ()))
        allowed = plan.idle[scores.who] & ~np.isin(snapshot.pool.id[scores.who], declined)
        allowed &= ~np.isin(scores.who, list(plan.released[region_id]))
        columns = [scores.who, np.full(len(allowed), index), scores.benefit, scores.cost]
        return np.array(columns)[:, allowed]

    def select(self, problem: Problem, *, is_first: bool) -> selection.Plan:
        # The first pass sends nearly everyone, so only it is worth an exact solver's seconds.
        exact = self._method is Method.EXACT and is_first
        selected = selection.solve(
            problem,
            self._method if exact or self._method is Method.PSPG else Method.IMPROVE,
            Aim(self._plan.snapshot.aim),
            seconds=EXACT_SECONDS if exact else None,
            iterations=iterations(problem),
            coverage=self._plan.snapshot.rules.enough,
            covered=self.covered(),
        )
        self.fell_back |= selected.note is not None
        return selected


def iterations(problem: Problem) -> int:
    """Return how long `improve` searches: a count, so that the same facts give the same round."""
    return min(max(200 * len(problem.benefit), 20_000), 3_000_000)
