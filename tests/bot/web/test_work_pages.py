"""Accepting work, changing needs and templates, and saying how a job went, in the console."""

import pytest

from storage.tables import Job, Need, NeedTemplate
from tests.support.home_work import ask, open_jobs, open_needs
from tests.support.site import at


@pytest.mark.long
def test_work_is_accepted_changed_and_finished(world, client):
    web = client(world.open().region().pause().owner())

    def post(address, **fields):
        token = (
            web.get("/console/templates/pump").text.split('name="token" value="')[1].split('"')[0]
        )
        return web.post(f"/console/{address}", data={"token": token, "version": 0} | fields)

    assert "Waiting work" not in web.get("/console").text
    for n in range(3):
        ask(world, "Water in the cellar", at(1 + n / 10))
    assert "Cases with work to accept: 3" in web.get("/console").text
    assert web.get("/console/work").text.count('name="ticked"') == 3
    assert "Tick a case first" in post("work", do="ticked", up_to=3).text
    assert "Cases accepted: 2" in post("work", do="agreed", up_to=3, ticked=[1, 2]).text
    assert [each.need_ids for each in open_jobs(world)] == [[1, 2]]
    assert "Accept: Pump out" in web.get("/console/reports/3").text
    assert "consent" in post("reports/3", do="accept_work", up_to=3).text

    form = {"name": "Nappies", "unit": "packs", "grams": "heavy"}
    assert "whole number from 1" in post("templates/new-things", **form).text
    assert "Saved." in post("templates/new-things", **form | {"grams": "900"}).text
    assert "already" in post("templates/new-things", **form | {"grams": "900"}).text
    post("templates/tree", name="Cut a tree", people=3, minutes=60, skills="medical")
    stored = {each.key: each for each in world.rows(NeedTemplate)}
    assert (stored["tree"].skills, stored["own8"].grams) == (["medical"], 900)
    assert "Nappies" in web.get("/console/templates").text

    post("reports/3", do="add_need", kind="tree")
    assert post("reports/3", do="drop_need", need=3, reason=" ").status_code == 422
    post("reports/3", do="drop_need", need=3, reason="Drained")
    assert (world.rows(Need)[2].closure, world.rows(Need)[2].note) == ("dropped", "Drained")
    post("reports/3", do="accept_agreed", up_to=4)
    assert world.rows(Job)[-1].among == {"medical": 1}

    world.until(14)
    assert "Nobody home" in web.get("/console/jobs/1").text
    post("jobs/1", do="say", item=2, outcome="done")
    assert world.rows(Need)[1].closure == "done" and len(open_needs(world)) == 2
