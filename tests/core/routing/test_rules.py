"""The check catches each kind of broken plan."""

from dataclasses import replace

import numpy as np
import pytest

from core.routing import NO_WAY, plan_tours, planner, rules
from core.routing.start import Search
from tests.core.routing.problems import on_map


@pytest.fixture
def problem():
    """An emergency and two stops near home, one far off; the second walker may not take stop 2."""
    places = [(1, 0), (0, 1), (1, 1), (9, 0)]
    both = on_map(places, [(0, 0), (0, 0)], urgent=[True, False, False, False])
    first, second = both.travellers
    barred = replace(second, out=np.where(np.arange(4) == 2, NO_WAY, second.out))
    return replace(both, travellers=[first, barred])


@pytest.mark.parametrize(
    ("tours", "complaint"),
    [
        ([[0, 1], [1]], "visited twice"),
        ([[], [0, 2]], "may not take"),
        ([[0], [3]], "overruns"),
        ([[1, 0], []], "keeps an emergency waiting"),
        ([[1, 2], []], "left out"),
    ],
)
def test_a_broken_plan_is_refused(problem, tours, complaint):
    with pytest.raises(RuntimeError, match=complaint):
        rules.check(problem, tours)


def test_a_sound_plan_passes(problem):
    assert not list(rules.faults(problem, [[0], [1]]))


def test_no_broken_plan_leaves_the_planner(problem, monkeypatch):
    monkeypatch.setattr(planner, "_completed", lambda *_: [[0, 1, 2], [3]])
    with pytest.raises(RuntimeError, match="overruns"):
        plan_tours(problem)


def test_an_emergency_that_the_searches_missed_displaces_other_stops(monkeypatch):
    problem = on_map([(4, 0), (-4, 0)], [(0, 0)], value=[1, 1000], urgent=[True, False])
    monkeypatch.setattr(Search, "tours", lambda *_: [[1]])
    assert plan_tours(problem) == [[0]]
