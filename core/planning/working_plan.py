"""A round's plan while it is being made: the work chosen so far, and what is still free."""

from collections import defaultdict

import numpy as np

from core.assignments.proposals import Placement, Proposal
from core.planning.arrays import Ints
from core.planning.snapshot import Snapshot


class WorkingPlan:
    """People and stops are named by their rows in the snapshot's arrays."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.regions = snapshot, sorted(snapshot.claimed)
        self.proposals: list[Proposal] = []
        self.placements: list[Placement] = []
        self.idle = np.ones(len(snapshot.pool), bool)
        self.money = snapshot.money
        self.open_stops = {n: np.flatnonzero(snapshot.stops.region_id == n) for n in self.regions}
        self.open_slots = {job.job_id: job.places for job in snapshot.openings}
        self.claimed = dict(snapshot.claimed)  # value, by region
        # By region: people who were selected for it but got no tour, and are not tried again.
        self.released: defaultdict[int, set[int]] = defaultdict(set)
        self.unaccompanied: set[int] = set()  # ids of people who needed a partner and found none
        self.row_of = {id_: row for row, id_ in enumerate(snapshot.pool.id.tolist())}

    def add(self, work: Proposal | Placement) -> None:
        """Add a tour or a place in a job, and count its people, money and stops as taken."""
        if isinstance(work, Placement):
            self.placements.append(work)
        else:
            self.proposals.append(work)
            self.close_stops(work.region_id, work.stop_ids)
        self._count(work, 1)

    def remove(self, work: Proposal | Placement) -> None:
        """Undo `add`."""
        if isinstance(work, Placement):
            self.placements.remove(work)
        else:
            self.proposals.remove(work)
            rows = np.searchsorted(self.snapshot.stops.id, work.stop_ids)
            self.open_stops[work.region_id] = np.union1d(self.open_stops[work.region_id], rows)
        self._count(work, -1)

    def close_stops(self, region_id: int, stop_ids: list[int]) -> None:
        """Leave these stops out of all further planning."""
        rows = np.searchsorted(self.snapshot.stops.id, stop_ids)
        self.open_stops[region_id] = np.setdiff1d(self.open_stops[region_id], rows)

    def _count(self, work: Proposal | Placement, sign: int) -> None:
        self.idle[[self.row_of[each] for each in work.people]] = sign < 0
        if self.money is not None:
            self.money -= sign * work.crew_cost
        if isinstance(work, Placement):
            self.open_slots[work.job_id] -= sign
        else:
            self.claimed[work.region_id] += sign * work.value

    def open_emergencies(self, region_id: int) -> Ints:
        rows = self.open_stops[region_id]
        return rows[self.snapshot.stops.urgent[rows]]

    def lacking(self, region_id: int) -> float:
        """Return the value that must still be claimed for the region to count as covered."""
        waiting = self.snapshot.stops.value[self.open_stops[region_id]].sum()
        claimed = self.claimed[region_id]
        return round(float(self.snapshot.rules.enough * (claimed + waiting) - claimed), 6)

    @property
    def slot_value(self) -> int:
        return int(self.snapshot.rules["work.job"])

    @property
    def value(self) -> int:
        return sum(each.value for each in self.proposals) + self.slot_value * len(self.placements)

    def merit(self) -> tuple[int, int, int]:
        """Rank the plan: fewer emergencies left is better, then more value, then less cost."""
        left = sum(len(self.open_emergencies(id_)) for id_ in self.regions)
        cost = sum(each.crew_cost for each in self.proposals)
        return -left, self.value, -cost - sum(each.cost for each in self.placements)
