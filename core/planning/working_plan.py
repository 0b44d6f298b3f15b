"""A round's plan while it is being made: the work chosen so far, and what is still free."""

from collections import Counter, defaultdict

import numpy as np

from core.assignments.proposals import Placement, Proposal, Shift, Shortfall
from core.planning import travel_times
from core.planning.arrays import Flags, Ints
from core.planning.care import Tier
from core.planning.snapshot import Snapshot


class WorkingPlan:
    """People and stops are named by their rows in the snapshot's arrays."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.regions = snapshot, sorted(snapshot.claimed)
        self.tours: dict[int, Proposal] = {}  # by leader
        self.placements: list[Placement] = []
        self.shifts: list[Shift] = []
        self.readers_wanted = 0
        # Deliveries are final as soon as they are added, and have households of their own.
        self.deliveries: list[Proposal] = []
        self.delivery_shortfalls: list[Shortfall] = []
        # Who could carry what still waits, or go with a carrier; and the carriers who lack one.
        self.for_deliveries: list[int] = []
        self.lone_carriers: set[int] = set()
        self.cut_off: list[int] = []  # the ids of stops to which a delivery found no way
        self.idle = np.ones(len(snapshot.pool), bool)
        self.money = snapshot.money
        self.is_open = np.isin(snapshot.stops.region_id, self.regions)
        self._stops_in = {n: np.flatnonzero(snapshot.stops.region_id == n) for n in self.regions}
        self.open_slots = {job.job_id: job.places for job in snapshot.openings}
        self.claimed = Counter(snapshot.claimed)  # value, by the region that each stop lies in
        # By region: people who were selected for it but got no tour, and are not tried again.
        self.released: defaultdict[int, set[int]] = defaultdict(set)
        self.unaccompanied: set[int] = set()  # people who needed a partner and found none
        self.fitted: set[int] = set()  # leaders whose tours are laid on roads, and so final
        # People who were kept from the survey: for new requests, or for their scarce skills.
        self.reserve: list[int] = []
        self.spared = np.zeros(len(snapshot.pool), bool)
        self.row_of = {id_: row for row, id_ in enumerate(snapshot.pool.id.tolist())}

    @property
    def proposals(self) -> list[Proposal]:
        """List the tours with the most pressing first, which is the order of their offers."""
        tier = self.snapshot.stops.tier
        return sorted(
            [*self.tours.values(), *self.deliveries],
            key=lambda tour: Tier.REQUEST if tour.trips else tier[self.stops_of(tour)[0]],
        )

    def add(self, work: Proposal | Placement | Shift) -> None:
        """Add a piece of work, and count its people, money and stops as taken."""
        if isinstance(work, Shift):
            self.shifts.append(work)
        elif isinstance(work, Placement):
            self.placements.append(work)
            self.open_slots[work.job_id] -= 1
        else:
            self.tours[self.row_of[work.person_id]] = work
            self._count_stops(work, 1)
        self._count_crew(work, 1)

    def add_delivery(self, tour: Proposal) -> None:
        """Add a delivery. A household that also waits for a visit gets that afterwards."""
        self.deliveries.append(tour)
        self._count_crew(tour, 1)
        self.is_open &= ~np.isin(self.snapshot.stops.id, tour.stop_ids)
        self.claimed[tour.region_id] += tour.value

    def remove(self, tour: Proposal) -> None:
        """Undo `add`."""
        del self.tours[self.row_of[tour.person_id]]
        self._count_stops(tour, -1)
        self._count_crew(tour, -1)

    def set_stops(self, leader: int, rows: Ints) -> None:
        """Give a crew these stops in place of those that it has."""
        tour = self.tours[leader]
        self.remove(tour)
        self.add(travel_times.with_stops(self.snapshot.rules, tour, self.snapshot.stops, rows))

    def stops_of(self, tour: Proposal) -> Ints:
        return np.searchsorted(self.snapshot.stops.id, np.array(tour.stop_ids, int))

    def _count_crew(self, work: Proposal | Placement | Shift, sign: int) -> None:
        self.idle[[self.row_of[each] for each in work.people]] = sign < 0
        if self.money is not None:
            self.money -= sign * work.crew_cost

    def _count_stops(self, tour: Proposal, sign: int) -> None:
        stops, rows = self.snapshot.stops, self.stops_of(tour)
        self.is_open[rows] = sign < 0
        for row in rows:
            self.claimed[int(stops.region_id[row])] += sign * int(stops.value[row])

    def open_stops(self, region_id: int) -> Ints:
        rows = self._stops_in[region_id]
        return rows[self.is_open[rows]]

    def wanted(self) -> Flags:
        """Flag the open stops, but not the survey of a region that has enough."""
        stops = self.snapshot.stops
        short = np.isin(stops.region_id, [n for n in self.regions if self.lacking(n) > 0])
        wanted: Flags = self.is_open & (short | (stops.tier < Tier.SURVEY))
        return wanted

    def lacking(self, region_id: int) -> float:
        """Return the value that must still be claimed for the region to count as covered."""
        waiting = self.snapshot.stops.value[self.open_stops(region_id)].sum()
        claimed = self.claimed[region_id]
        return round(float(self.snapshot.rules.enough * (claimed + waiting) - claimed), 6)

    def barred_from(self, region_id: int) -> list[int]:
        """List the people who have declined the region, or whom this round has released from it."""
        declined = self.snapshot.declined.get(region_id, ())
        return [*self.released[region_id], *(self.row_of[n] for n in declined if n in self.row_of)]

    def least_cost(self) -> int:
        """Return the least that sending any idle person costs, or 0 if nobody is idle."""
        costs = self.snapshot.pool.fixed_cost[self.idle & (self.snapshot.pool.shift > 0)]
        return int(costs.min()) if len(costs) else 0

    @property
    def slot_value(self) -> int:
        return int(self.snapshot.rules["work.job"])

    def merit(self) -> tuple[int, ...]:
        """Rank the plan: fewer emergencies left, then fewer requests, more value and less cost."""
        left = np.bincount(self.snapshot.stops.tier[self.is_open], minlength=len(Tier)).tolist()
        tours, places = self.tours.values(), self.placements
        value = sum(each.value for each in tours) + self.slot_value * len(places)
        cost = sum(each.crew_cost for each in tours) + sum(each.cost for each in places)
        return -left[Tier.EMERGENCY], -left[Tier.REQUEST], value, -cost
