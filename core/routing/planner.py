"""From a problem to checked tours."""

from core.routing import rules, solver
from core.routing.arrays import Plan
from core.routing.problem import TourProblem, Tours

DEFAULT_EFFORT = 100


def plan_tours(problem: TourProblem, *, effort: int = DEFAULT_EFFORT, seed: int = 0) -> Tours:
    """One ordered list of stops for each traveller; the same for the same effort and seed."""
    if not len(problem.value) or not problem.travellers:
        return [[] for _ in problem.travellers]
    from core.routing.start import Search  # Numba is slow to import

    search = Search(problem, seed)
    tours = solver.improve(problem, search.start(effort), search.ground.near)
    while traded := rules.traded_emergency(problem, tours):
        index, tours[index] = traded
        plan = Plan.of(problem, tours)
        search.fill(plan)
        tours = plan.tours()
    rules.check(problem, tours)
    return tours
