"""Warnings and all clears in any order, with some sent while others are still queued."""

import random

import pytest

from config.errors import Refused
from core import geometry
from core.alerts import sending
from core.authority import Actor
from core.followers import follows
from core.warnings import issuing
from storage.tables import Person
from storage.values import Order
from tests.support.site import at


@pytest.mark.parametrize(
    "seed", [1, 2, *(pytest.param(n, marks=pytest.mark.long) for n in (3, 4, 5))]
)
def test_everyone_inside_is_told_once_nobody_outside_is_and_the_last_word_is_true(world, seed):
    rng = random.Random(seed)
    world.open().pause().owner()
    admin, people = Actor(world.rows(Person)[0].id), []
    for n in range(12):
        (person := world.person(f"P{n}")).say("/start")
        place = at(rng.uniform(-2, 2), rng.uniform(-1, 1))
        for _twice in range(1 + n % 2):
            world.do(
                follows.follow_spot, place, person.name, actor=Actor(world.rows(Person)[-1].id)
            )
        people.append((person, place))
    standing, meant = dict.fromkeys(range(12), Order.ALL_CLEAR), {n: [] for n in range(12)}

    for number in range(10):
        order, middle, km = rng.choice(list(Order)), at(rng.uniform(-2, 2)), rng.uniform(0.5, 2)
        area = geometry.circle(middle, km)
        try:
            world.do(issuing.issue, issuing.Draft(order, area, f"#{number}."), actor=admin)
        except Refused:
            continue
        for n, (_person, place) in enumerate(people):
            is_inside = area.contains(geometry.circle(place, 0.0001))
            if is_inside and (order is Order.ALL_CLEAR or order.rank >= standing[n].rank):
                standing[n] = order
                meant[n].append(f"#{number}.")
        if rng.random() < 0.5:
            sending.warn(world.database, world.clock())  # queued, and not yet sent
        else:
            world.wait(0.1)
    world.wait(0.5, step=0.25)

    assert len({tuple(each) for each in meant.values()}) > 1
    for n, (person, _place) in enumerate(people):
        got = [
            line for each in person.received for line in each.text.split("\n") if line[:1] == "#"
        ]
        assert got == [each for each in meant[n] if each in got]
        if standing[n] is not Order.ALL_CLEAR or got:
            assert got[-1] == meant[n][-1]
