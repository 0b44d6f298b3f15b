"""From a list of homes to who has had water, as a coordinator does it for the first time."""

import pytest

from core.needs import things
from core.sites import stock_notes
from storage.tables import Need, Region, Report, Site, Stop
from tests.support.deliveries import ask, stock
from tests.support.site import at


def homes(more=""):
    rows = (f"{name},{at(n).lat},{at(n).lon},x{more}" for name, n in (("Ruiz", 1), ("Lee", 1.5)))
    return "\n".join((f"Folk,lat,lon,Code{more}", *rows)).encode()


@pytest.mark.long
def test_the_preview_asks_what_they_need_and_columns_outlast_a_new_one(world):
    owner = world.open().region().pause().owner()
    owner.upload("homes.csv", homes())
    owner.go("Change columns", "Next", "Name", "Folk", "Cancel")
    owner.upload("homes.csv", homes(",Extra"))
    assert "Name ← Folk" in owner.heard and "say what they all need" in owner.heard
    owner.go("They all need", "Drinking water", "Import")
    assert "kept private: 2" in owner.heard
    assert [each.kind.value for each in world.rows(Need)] == ["water"] * 2
    owner.say("R2")
    assert "Name: Lee." in owner.heard
    owner.say("/reports")
    assert "Ruiz: " in owner.heard


def test_an_admin_makes_a_sighting_a_request(world):
    owner = world.open().region().pause().owner()
    owner.upload("r.csv", f"lat,lon,category\n{at(1).lat},{at(1).lon},water\n".encode())
    owner.press("Import")
    owner.say("R1")
    owner.go("Other steps", "Make it a request")
    assert "(request for help)" in owner.heard and "Waiting since" in owner.heard


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("church hall has 250 litres of water", ("church hall", False)),
        ("We have 250 litres of water at the church hall.", ("church hall", False)),
        ("another 200 litres came", ("", True)),
        ("200 more meals have arrived at St Mary", ("St Mary", True)),
        ("water 250", ("", False)),
        ("Mrs Brandt needs 20 litres of water", None),
        ("the cellar has 2 feet of water", None),
        ("Hill school has 40 people", None),
    ],
)
def test_notes_of_stock_are_told_from_other_words(site, text, expected):
    with site.database.read() as db:
        note = stock_notes.read(text, things.every(db))
    assert (note and note[1:]) == expected


@pytest.mark.long
def test_an_admins_notes_make_a_depot_and_add_to_it(world):
    owner = world.open().region().pause().owner()
    for n in (1, 1.5, 2):
        ask(world, at(n))
    world.wait(3)
    assert len(owner.news("With a depot, rounds deliver")) == 1
    owner.say("water 250")
    assert "Make a depot with it" in owner.last.labels
    owner.say("church hall has 250 litres of water")
    owner.press("Make a depot: Church hall")
    owner.share_location(at(0.3))
    assert [each.name for each in world.rows(Site)] == ["Church hall"]
    owner.say("another 200 litres came")
    pressed = owner.find("Add it to Church hall")
    owner.press_on(*pressed), owner.press_on(*pressed)
    assert stock(world) == {"water": 450}
    owner.say("church hall has 30 litres")
    owner.press("That is all there is")
    assert stock(world) == {"water": 30} and len(world.rows(Report)) == 3


@pytest.mark.long
def test_an_admins_notes_and_questions_become_no_request(world):
    owner = world.open().region().pause().owner()
    owner.say("the van is back")
    owner.ask_for_help(at(1), "Food")
    assert "van" not in world.rows(Report)[0].text
    world.wait(20, step=10)
    owner.say("who has had water?")
    assert "Still waiting (1)" in owner.heard
    owner.say("is the van back?")
    world.wait(6, step=3)
    assert len(world.rows(Report)) == 1


@pytest.mark.long
def test_an_incident_that_only_serves_requests_has_no_survey(world):
    owner = world.owner()
    owner.press("Set up")
    owner.say("Water for homes")
    owner.press("Flood")
    owner.share_contact()
    owner.say("911")
    owner.share_location(at(0))
    owner.say("2 km")
    owner.go("4 sectors", "None: we only serve requests")
    assert "with no survey" in owner.heard
    owner.press("Start")
    assert len(world.rows(Region)) == 4 and not world.rows(Stop)
    ask(world, at(1))
    ana, _bo = world.volunteer("Ana"), world.volunteer("Bo")
    world.round()
    assert ana.find("Accept")
    owner.say("/status")
    assert "Waiting for help: 1" in owner.heard
