"""The watch in the console, and a point's device over HTTP."""

import re

import pytest

from bot.web.console import watch
from core.incidents import settings
from core.watch import points
from storage.tables import Crossing, Reading, WatchPoint
from tests.support.site import at

POINT = "/console/watch/points/1"


def send(browser, path, **fields):
    token = re.search(r'name="token" value="(\w+)', browser.get("/console/files").text)[1]
    return browser.post(path, data={"token": token, **fields})


def test_the_watch_is_shown_once_there_is_a_point_in_pages_and_never_in_public(
    world, client, monkeypatch
):
    browser = client(world.owner())
    assert ">Watch</a>" not in browser.get("/console").text
    world.point("Calm"), world.level(world.point("Rising", at(1)), 3.2)
    assert ">Watch</a>" in browser.get("/console").text
    monkeypatch.setattr(watch, "PAGE", 1)
    first, second = (browser.get(f"/console/watch/board?page={n}").text for n in (0, 1))
    assert "Rising" in first and "Next" in first and "Calm" not in first
    assert "Calm" in second and "Next" not in second

    send(browser, "/console/watch", do="start")
    assert all(each.watched_since for each in world.rows(WatchPoint))
    assert not any("Rising" in client().get(path).text for path in ("/", "/map.geojson"))
    assert client().get("/console/watch/chart.png").status_code == 401
    send(browser, "/console/watch", do="end")
    assert not any(each.watched_since for each in world.rows(WatchPoint))


@pytest.mark.long
def test_a_reading_is_entered_taken_and_rejected_and_an_old_look_opens_no_point(world, client):
    browser, point = client(world.open().region().pause().owner()), world.point()
    wrong = send(browser, POINT, value="high", time="25:00")
    assert "no value in that" in wrong.text and "not a time" in wrong.text
    assert not world.rows(Reading)
    assert "is 4.1 m right" in send(browser, POINT, value="4,1").text
    assert "Recorded: Bridge, 4.1 m" in send(browser, POINT, value="410 cm").text
    taking = re.search(r"console/watch/crossings/\d+", browser.get("/console").text)[0]
    assert "It is yours" in send(browser, f"/{taking}").text
    assert all(each.taken_by for each in world.rows(Crossing))
    assert "I take it" not in browser.get("/console/watch").text

    seen = re.search(r'name="seen" value="(\d+)', browser.get(f"{POINT}/safe").text)[1]
    world.wait(30, step=30)
    world.level(point, 4.7)
    assert "has risen since you looked" in send(browser, f"{POINT}/safe", seen=seen).text
    assert world.rows(WatchPoint)[0].closed_at
    send(browser, "/console/watch/readings/2", do="wrong")
    assert "an admin rejected it" in browser.get(POINT).text
    send(browser, f"{POINT}/safe", seen="2")
    assert not world.rows(WatchPoint)[0].closed_at


@pytest.mark.long
def test_a_readers_photo_opens(world, client):
    browser = client(world.open().region().owner())
    world.point()
    world.on_watch().send_photo(caption="2.1")
    address = re.search(r"console/\S+/photo", browser.get(POINT).text)[0]
    assert browser.get(f"/{address}").is_success


def test_a_held_plan_shows_its_shifts(world, client):
    browser = client(world.open().region().no_spare_time().owner())
    world.point(), world.volunteer("Ana", hours=8)
    world.do(settings.set_approval, True)
    world.do(points.start)
    world.wait(0.5)
    assert "Ana: Bridge" in re.sub("<.*?>", "", browser.get("/console/plan").text)


def test_only_a_tied_device_with_a_usable_value_may_leave_out_its_state(world, client):
    point, (device, key), web = world.point(), world.device(), client()

    def post(**fields):
        headers = {"Authorization": f"Bearer {key}"}
        return web.post("/api/v1/readings", json={"id": "1", **fields}, headers=headers)

    assert "tied to no watch point" in post(value=3.2).json()["detail"]
    world.do(points.tie_device, point.id, device.id, True)
    assert post().status_code == post(value=3.2, unit="psi").status_code == 422
    assert [post(value=320, unit="cm").status_code for _ in range(2)] == [201, 200]
    assert [(each.value, each.state) for each in world.rows(Reading)] == [(3.2, "normal")]
    assert len(world.rows(Crossing)) == 1
