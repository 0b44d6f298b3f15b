"""A tour that goes into the next region."""

from core.incidents import regions
from tests.support.site import at


def test_the_crew_is_told_the_hazards_next_door(world):
    world.open().region("West", at(-1), 1).region("East", at(1), 1)
    world.report(at(-0.2), category="Emergency")
    world.report(at(0.3))
    east = world.coverage()["East"].region_id
    world.do(regions.set_hazards, east, "Live wires")
    ana = world.volunteer("Ana", at(-0.3))
    world.round()
    assert "West" in ana.last.text and "East: Live wires" in ana.last.text
    world.do(regions.set_hazards, east, "Gas leak")
    world.wait()
    assert "Gas leak" in ana.heard
