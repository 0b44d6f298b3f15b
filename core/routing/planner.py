"""The tour planner's entry point: search, improve with OR-Tools, and check the result."""

from collections.abc import Callable

from core.routing import rules
from core.routing.districts import solve_districts
from core.routing.problem import NO_WAY, TourProblem, Tours, tour_seconds

DEFAULT_EFFORT = 50


def plan_tours(
    problem: TourProblem, *, effort: int = DEFAULT_EFFORT, seed: int = 0, polish: bool = True
) -> Tours:
    """Plan an ordered list of stops for each traveller, empty for those who are not needed.

    Effort is the number of search steps for each stop. The same effort and seed give the same plan.
    Without `polish`, OR-Tools does not go over what the search found.
    """
    if effort < 0:
        raise ValueError("effort must not be negative")
    if not any((each.out < NO_WAY).any() for each in problem.travellers):
        return [[] for _ in problem.travellers]
    from core.routing.start import Search  # Numba is slow to import

    search = Search(problem, seed)
    tours = search.starting_plan(effort)
    if polish:
        tours = solve_districts(problem, tours, search.ground.near)
    tours = _completed(problem, tours, search.filled)
    rules.check(problem, tours)
    return tours


def _completed(problem: TourProblem, tours: Tours, filled: Callable[[Tours], Tours]) -> Tours:
    """Make the plain gains that a random search can miss. Each adds merit, so this ends."""
    while True:
        better = _handed_forward(problem, filled(tours))
        if traded := rules.traded_emergency(problem, better):
            who, emergencies = traded
            better[who] = emergencies
        if better == tours:
            return tours
        tours = better


def _handed_forward(problem: TourProblem, tours: Tours) -> Tours:
    """Give each tour to the earliest idle traveller who can make it as it stands."""
    tours = list(tours)
    for who in reversed(range(len(tours))):
        tour = tours[who]
        for earlier, traveller in enumerate(problem.travellers[:who] if tour else ()):
            if (
                not tours[earlier]
                and traveller.out[tour].max() < NO_WAY
                and tour_seconds(problem, traveller, tour) <= traveller.shift
            ):
                tours[earlier], tours[who] = tour, []
                break
    return tours
