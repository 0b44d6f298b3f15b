"""What OR-Tools does with a starting plan, and what happens when it lets us down."""

import pytest

from core.routing import plan_tours, rules, solver
from tests.core.routing.problems import assert_rules_hold, maze, on_map, score, town

HOME = (0, 0)
SQUARE = [(0, 1), (1, 1), (1, 0)]


def test_it_uncrosses_a_tour():
    assert solver.solve(on_map(SQUARE, [HOME]), [[1, 0, 2]]) in ([[0, 1, 2]], [[2, 1, 0]])


def test_it_takes_open_stops_and_merges_tours():
    tours = solver.solve(on_map(SQUARE, [HOME, HOME]), [[0], [2]])
    assert [len(tour) for tour in tours] == [3, 0]


def test_it_gives_up_value_for_an_emergency_and_never_the_reverse():
    problem = on_map([(4, 0), (-4, 0)], [HOME], value=[1, 1000], urgent=[True, False])
    assert solver.solve(problem, [[1]]) == solver.solve(problem, [[0]]) == [[0]]


@pytest.mark.parametrize("seed", range(20))
def test_its_model_holds_the_rules(seed):
    problem = maze(seed, 12, 3)
    assert not list(rules.faults(problem, solver.solve(problem, [[], [], []])))


def test_every_tour_passes_through_it_and_its_answer_is_used(monkeypatch):
    problem = town(0, 150, 8)
    solved = plan_tours(problem, effort=0)
    seen = []

    def idle(part, start):
        seen.extend(start)
        return start

    monkeypatch.setattr(solver, "solve", idle)
    unsolved = plan_tours(problem, effort=0)
    assert sum(map(len, seen)) == sum(map(len, unsolved))
    assert score(problem, solved) > score(problem, unsolved)


def crash(part, start):
    raise RuntimeError("no solver today")


def overrun(part, start):
    return [list(range(len(part.value))), *([] for _ in start[1:])]


def give_up(part, start):
    return [[] for _ in start]


@pytest.mark.parametrize("failure", [crash, overrun, give_up])
def test_the_starting_plan_stands_when_it_fails(monkeypatch, caplog, failure):
    problem = town(0, 80, 3)
    monkeypatch.setattr(solver, "solve", lambda part, start: start)
    start = plan_tours(problem, effort=5)
    monkeypatch.setattr(solver, "solve", failure)
    assert plan_tours(problem, effort=5) == start
    assert_rules_hold(problem, start)
    assert ("OR-Tools failed" in caplog.text) == (failure is crash)
