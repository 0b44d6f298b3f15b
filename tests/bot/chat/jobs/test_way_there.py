import pytest

from tests.support import maps, roads
from tests.support.site import at


def set_out(world):
    world.open().region().pause().owner()
    [ana] = world.crew(world.job(14, 17, people=1, position=at(-0.6)), "Ana")
    return ana


def go(world, ana):
    while not any("Time to go" in each.text for each in ana.received):
        world.wait(10, 10)


def told(ana, words):
    return [each.text for each in ana.received if words in each.text]


@pytest.mark.long
def test_a_zone_on_the_way_to_a_job_is_gone_round_and_one_elsewhere_troubles_nobody(world):
    ana = set_out(world)
    go(world, ana)
    world.zone(at(0, 0.9), 0.1)
    world.stage.settle()
    assert not told(ana, "way to Fill sandbags")
    world.zone(at(-0.3), 0.1)
    world.stage.settle()
    [warning] = told(ana, "A no-entry zone is on your way to Fill sandbags")
    assert "round a danger zone" in warning and "map app does not know" in warning
    assert any(each.photo for each in ana.received[-3:])


def test_with_no_safe_way_to_a_job_they_are_told_whom_to_ring(world):
    ana = set_out(world)
    for east, north in ((-0.35, 0), (-0.85, 0), (-0.6, 0.25), (-0.6, -0.25)):
        world.zone(at(east, north), 0.2)
    ana.say("/start")
    ana.press("Way there")
    assert "NO SAFE WAY" in ana.last.text and "Ring" in ana.last.text


@roads.needs_engine
def test_the_way_to_a_job_names_its_streets_when_it_is_time_to_go(world, folder):
    maps.small_town(folder, routes=True)
    ana = set_out(world)
    go(world, ana)
    [way] = told(ana, "The way to Fill sandbags")
    assert "west on Market Street" in way and "https://maps.google.com/?q=" in way
