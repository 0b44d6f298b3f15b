"""The console says who is on duty, once that is not simply everyone."""

import pytest


@pytest.mark.long
def test_the_console_names_those_on_duty(world, client):
    owner = world.open().region().pause().owner()
    carl, browser = world.coordinator(owner), client(owner)
    assert "duty" not in browser.get("/console/overview").text
    carl.more("Duty", "Go off duty")
    world.wait()
    assert "On duty: Olga." in browser.get("/console/overview").text
