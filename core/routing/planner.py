"""The tour planner's entry points: the searches for most value and for least waiting."""

from collections.abc import Callable

from core.routing import rules
from core.routing.problem import NO_WAY, TourProblem, Tours, WaitingProblem, tour_seconds

DEFAULT_EFFORT = 50


def plan_for_waiting(problem: WaitingProblem, effort: int) -> Tours:
    """Plan an ordered list of stops for each crew. Effort is the search steps for each stop."""
    from core.routing import waiting  # Numba is slow to import

    return waiting.search(problem, effort)


def plan_tours(problem: TourProblem, *, effort: int = DEFAULT_EFFORT, seed: int = 0) -> Tours:
    """Plan an ordered list of stops for each traveller, empty for those who are not needed.

    Effort is the number of search steps for each stop. The same effort and seed give the same plan.
    """
    if effort < 0:
        raise ValueError("effort must not be negative")
    if not any((each.out < NO_WAY).any() for each in problem.travellers):
        return [[] for _ in problem.travellers]
    from core.routing.start import Search  # Numba is slow to import

    search = Search(problem, seed)
    tours = _completed(problem, search.tours(effort), search.filled)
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
