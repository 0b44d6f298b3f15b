"""The first step of a pass: decide which work is wanted, and select people for it."""

from dataclasses import dataclass, field

import numpy as np

from core import selection
from core.planning import scoring
from core.planning.arrays import Flags, Ints
from core.planning.working_plan import WorkingPlan
from core.selection import Aim, Method, Problem

EXACT_SECONDS = 10


@dataclass(frozen=True)
class Wanted:
    """The work that some passes plan for, as far as it is open, and the people they leave out."""

    stops: Flags
    jobs: set[int]
    without: list[int] = field(default_factory=list)  # from tours


class Selector:
    """In its problems the plan's regions come first, and each job follows as one more region."""

    def __init__(self, plan: WorkingPlan, method: Method) -> None:
        self._plan, self._method = plan, method
        self._has_selected = False
        self.fell_back = False  # the method failed or ran late, so PSP-G's selection was used
        # By region: the stops that were last scored, and their scores.
        self._scored: dict[int, tuple[Ints, scoring.Scores]] = {}

    def covered(self) -> list[int]:
        """Return the value that the fair and thrifty aims count as covered, by region and job."""
        plan = self._plan
        regions = [plan.claimed[id_] if plan.lacking(id_) > 0 else 0 for id_ in plan.regions]
        return regions + [0] * len(plan.open_slots)

    def problem(self, work: Wanted) -> Problem:
        """Build the selection problem of the people who are idle and the work that is wanted."""
        plan, snapshot = self._plan, self._plan.snapshot
        rows = np.flatnonzero(work.stops & plan.wanted())
        wanted = {id_: rows[snapshot.stops.region_id[rows] == id_] for id_ in plan.regions}
        self._score_changed(wanted)
        values = [snapshot.stops.value[rows].sum() for rows in wanted.values()]
        pairs = [np.empty((4, 0), int)]
        for index, region_id in enumerate(plan.regions):
            if len(wanted[region_id]):
                pairs.append(self._region_pairs(index, region_id, work.without))
        for index, job in enumerate(snapshot.openings, len(plan.regions)):
            slots = plan.open_slots[job.job_id] if job.job_id in work.jobs else 0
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

    def _region_pairs(self, index: int, region_id: int, without: list[int]) -> Ints:
        """Return a column (volunteer, region, benefit, cost) for each person who may be sent."""
        plan, scores = self._plan, self._scored[region_id][1]
        barred = [*plan.barred_from(region_id), *without]
        allowed = plan.idle[scores.who] & ~np.isin(scores.who, barred)
        columns = [scores.who, np.full(len(allowed), index), scores.benefit, scores.cost]
        return np.array(columns)[:, allowed]

    def select(self, problem: Problem) -> selection.Plan:
        # A round has time for an exact solver's seconds only once.
        exact = self._method is Method.EXACT and not self._has_selected
        self._has_selected = True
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
