"""Needs attention, the panels' actions, and what keeps a page current."""

import re

import pytest

from bot.web.console import attention
from core.field import roll_call
from core.incidents import settings
from storage.tables import Assignment, Region, Report, Round, Stop
from storage.values import Concern
from tests.support import register
from tests.support.site import at


def send(browser, path, **fields):
    token = re.search(r'name="token" value="(\w+)', browser.get("/console").text)[1]
    return browser.post(path, data={"token": token, **fields})


@pytest.mark.long
def test_everything_that_waits_is_listed_by_urgency_and_each_row_opens(world, client):
    owner = world.three_stops().pause().owner()
    ana, browser = world.on_tour(), client(owner)
    assert "Nothing needs attention" in browser.get("/console?only=sos_calls").text
    ana.say("SOS")
    with world.database.write() as db:
        roll_call.add(db, ana.actor.person_id, Concern.SILENT, world.clock())
    world.person("Eve").ask_for_help(at(0.5), "Food")
    world.person("Sam").ask_for_help(at(-1))
    world.level(world.point(), 3.2)
    register.add(world, place=at(1, 1))
    register.check_everyone(world)
    world.job(), world.zone(at(0, -2))
    world.wait(12, step=12)
    page = browser.get("/console").text
    assert re.findall(r'id="group-(\w+)', page)[:6] == [
        "sos_calls", "emergencies", "requests", "rising_water", "residents", "silent"
    ]  # fmt: skip
    assert "12 min" in page and "Nobody within reach is free" in page
    marks = [e["properties"] for e in browser.get("/console/map.geojson").json()["features"]]
    assert {e["state"] for e in marks if e["layer"] == "case"} == {
        "emergency alone",
        "request alone",
    }
    listed = re.findall(r'data-opens="(.+?)"', page + browser.get("/console/overview").text)
    for address in {*listed, *(each["link"] for each in marks if "link" in each)}:
        assert f'data-open="{address}"' in browser.get(address).text


@pytest.mark.long
def test_a_backlog_hides_no_new_emergency_and_says_how_many_more_wait(world, client, monkeypatch):
    browser = client(world.open().region().pause().owner())
    world.report(*(at(n / 5) for n in range(9)), category="Emergency")
    world.wait(5, step=5)
    newest = world.person("Sam").ask_for_help(at(-1))
    page = browser.get("/console").text
    assert f"{newest}: " in page and "and 4 more" in page and "console?only=emergencies" in page
    monkeypatch.setattr(attention, "PAGE", 6)
    assert "7 to 10 of 10" in browser.get("/console?only=emergencies&page=1").text


@pytest.mark.long
def test_a_person_is_assigned_written_to_and_recalled_and_their_history_says_so(world, client):
    browser, ana = client(world.three_stops().pause().owner()), world.volunteer()
    path = f"/console/people/{ana.actor.person_id}"
    send(browser, path, do="type", type="professional")
    send(browser, path, do="assign", work=f"region.{world.rows(Region)[0].id}")
    world.wait()
    ana.press("Accept")
    [tour] = world.rows(Assignment)
    assert "Sent to Ana" in send(browser, path, do="write", text="Take boots").text
    send(browser, f"/console/tours/{tour.id}", do="write", text="And a torch")
    send(browser, "/console/stops/1")
    world.wait()
    assert ana.news("Take boots") and ana.news("And a torch") and world.rows(Stop)[0].closed
    page = send(browser, path, do="recall", assignment=tour.id).text
    assert world.rows(Assignment)[0].state == "recalled"
    for line in ("Olga confirmed Ana as", "Ana accepted", "Olga wrote to Ana", "Olga recalled Ana"):
        assert line in page


@pytest.mark.long
def test_any_reports_are_merged_and_an_outdated_tick_merges_none(world, client):
    browser = client(world.three_stops().pause().owner())
    ticks = [f"{each.id}.{each.version}" for each in world.rows(Report)]
    assert send(browser, "/console/reports", ticked=[*ticks[:2], "3.99"]).status_code == 422
    assert not any(each.merged_into for each in world.rows(Report))
    send(browser, "/console/reports", ticked=ticks[:2])
    version = world.rows(Report)[0].version
    page = send(browser, "/console/reports/1", do="merge_with", other="r3", version=version).text
    assert [each.merged_into for each in world.rows(Report)] == [None, 1, 1]
    assert "merged R3 into R1" in page


@pytest.mark.long
def test_a_plan_needs_attention_until_it_is_decided(world, client):
    browser = client(owner := world.three_stops().pause().owner())
    world.volunteer()
    world.do(settings.set_approval, True)
    owner.say("/round")
    world.wait()
    assert "would send 1 person" in browser.get("/console").text
    decided = send(browser, f"/console/plan/{world.rows(Round)[0].id}", do="discard")
    assert "Discarded" in decided.text and "would send" not in decided.text


@pytest.mark.long
def test_an_unchanged_part_is_not_sent_again_and_errors_stay_in_the_console(world, client):
    owner = world.open().region().pause().owner()
    browser, asking = client(owner), {"HX-Target": "page"}
    first = browser.get("/console/reports", headers=asking)
    asking["X-Seen"] = first.headers["x-digest"]
    assert "<html" not in first.text
    assert browser.get("/console/reports", headers=asking).status_code == 204
    world.report(at(1))
    assert browser.get("/console/reports", headers=asking).status_code == 200
    lost = browser.get("/console/nowhere")
    assert lost.status_code == 404 and "console/reports" in lost.text

    desk = client(world.desk(owner))
    refused = desk.get("/console/reports")
    assert refused.status_code == 403 and "Sign out" in refused.text
    assert "console/people" not in refused.text
