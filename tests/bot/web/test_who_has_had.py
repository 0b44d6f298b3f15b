"""A list of homes in the console: saying what they need, and seeing who has had it."""

import pytest

from core.authority import COMMAND_LINE
from core.exchange import exports
from storage.tables import Need, Report
from storage.values import Format, Travel
from tests.support.deliveries import depot
from tests.support.site import at


@pytest.mark.long
def test_who_has_had_water_in_chat_on_the_console_and_in_the_export(world, client):
    owner = world.open().region().owner()
    owner.say("/reports")
    assert not owner.find("Who has had what")
    depot(world)
    owner.upload("h.csv", f"Who,lat,lon,Water (L)\nRuiz,{at(1).lat},{at(1).lon},12\n".encode())
    owner.press("Import")
    ana = world.on_tour(travel=Travel.CAR)
    ana.say("1 loaded"), ana.say("2 partly water 5")
    had = "Delivered: Drinking water (litres): 5. Still wanted: Drinking water (litres): 7."
    owner.say("/reports")
    owner.press("Who has had what")
    assert f"R1 Ruiz\n{had}" in owner.heard
    assert had in client(owner).get("/console/cases").text
    order = exports.Order(exports.Records.CASES, Format.CSV, personal=True)
    with world.database.read() as db:
        [listing] = exports.gather(db, COMMAND_LINE, order)
    row = dict(zip(listing.header, listing.rows[0], strict=True))
    assert [row[each] for each in ("name", "delivered", "still_wanted")] == [
        *("Ruiz", "water: 5 litres", "water: 7 litres")
    ]


@pytest.mark.long
def test_the_console_asks_what_they_need_and_makes_a_sighting_a_request(world, client):
    web = client(world.open().region().pause().owner())
    form = {"token": web.get("/console/files").text.split('name="token" value="')[1].split('"')[0]}

    def upload(n):
        text = f"lat,lon\n{at(n).lat},{at(n).lon}\n"
        page = web.post("/console/files", data=form, files={"file": ("h.csv", text)})
        assert "What do they all need?" in page.text
        return page.url.path

    web.post(upload(1), data=form | {"version": 0, "do": "import"})
    web.post(path := upload(2), data=form | {"version": 0, "topic": "need", "answer": "Food"})
    web.post(path, data=form | {"version": 1, "do": "import"})
    assert [each.kind.value for each in world.rows(Need)] == ["other", "food"]
    assert "Make it a request" in web.get("/console/reports/1").text
    web.post("/console/reports/1", data=form | {"version": 0, "do": "make_request"})
    assert [each.private for each in world.rows(Report)] == [True, True]
