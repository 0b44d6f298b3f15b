"""An admin's warning on the public page, in the console, and at the devices that poll."""

import pytest
import shapely

from core import preferences
from core.accounting import closing
from core.authority import Actor
from core.warnings import issuing
from storage.tables import Person
from storage.values import Order
from tests.support.site import TOWN, at

WORDS = "The <b>dyke</b> is failing. Ring 319-555-0199."


def warn(world, drill=False):
    area = shapely.Point(TOWN.lon, TOWN.lat).buffer(0.01)
    [olga] = world.rows(Person, Person.name == "Olga")
    world.do(issuing.issue, issuing.Draft(Order.LEAVE, area, WORDS, drill), actor=Actor(olga.id))
    world.wait(0.5, step=0.25)


def test_the_public_reads_a_warning_with_no_incident_and_no_map(world, client):
    world.open().region().pause().owner()
    world.do(preferences.set_public_map, False)
    world.do(closing.close_incident)
    warn(world)
    for path in ("/", "/lists"):
        page = client().get(path).text
        assert "Leave now" in page and "The &lt;b&gt;dyke" in page
        assert "Official" not in page and "555-0199" not in page


@pytest.mark.long
def test_a_device_gets_the_warning_over_it_in_its_language_and_never_a_drill(world, client):
    world.open().region().pause().owner()
    (_, inside), (_, outside) = world.device(place=TOWN), world.device("Far", place=at(9))

    def polled(key, language="en"):
        headers = {"Authorization": f"Bearer {key}"}
        return client().get(f"/api/v1/alerts?language={language}", headers=headers).json()["alerts"]

    warn(world, drill=True)
    assert polled(inside) == [] and "DRILL" in client().get("/").text
    warn(world)
    [alert] = polled(inside)
    assert (alert["event"], alert["instruction"]) == ("Leave now", WORDS) and not polled(outside)
    assert polled(inside, "es-MX")[0]["event"] not in ("", "Leave now")


@pytest.mark.long
def test_the_console_shows_a_warning_that_was_sent_in_chat(world, client):
    console = client(world.open().region().pause().owner())
    world.volunteer("Ana"), (bao := world.volunteer("Bao"))
    warn(world)
    bao.press("Leaving")
    page = console.get("/console/warnings/1").text
    assert "Leave now" in page and "Leaving: 1 (Bao)" in page and "Silent: 1 (Ana)" in page

    assert "Leave now" in console.get("/console/map.geojson").text
