"""The devices' API, over HTTP."""

import re
from datetime import timedelta

import httpx
import pytest

from bot.web import app, server
from storage.tables import Addition, Device, Reading, Report
from tests.support import rows
from tests.support.alerts import cap, circle, info
from tests.support.site import TOWN, at

CRY = {"id": "1", "text": "Three people on floor 2", "people": 3}


@pytest.fixture
def web(world):
    with (
        server.serving(app.build(world.database, world.clock), server.listen("127.0.0.1:0")) as url,
        httpx.Client(base_url=f"{url}/api/v1") as client,
    ):
        client.headers["Authorization"] = f"Bearer {world.device('Care home')[1]}"
        yield client


@pytest.mark.long
def test_an_emergency_posted_twice_counts_once_and_reaches_admins(world, web):
    owner = world.open().region().pause().owner()
    answers = [web.post("emergencies", json=CRY) for _ in range(2)]
    assert [(each.status_code, each.json()) for each in answers] == [
        (201, {"new": True, "reference": "R1"}),
        (200, {"new": False, "reference": "R1"}),
    ]
    world.wait()
    [raised] = owner.news("Three people on floor 2")
    assert "From the device Care home" in raised.text and "People: 3" in raised.text
    assert world.coverage()["Town"].value == 20 and not world.rows(Addition)

    for _ in range(2):
        web.post("emergencies", json=CRY | {"text": "Now on the roof"})
    world.wait(1)
    assert len(owner.news("Now on the roof")) == len(world.rows(Addition)) == 1
    web.post("emergencies", json={"id": "1", "over": True})
    assert web.post("emergencies", json=CRY).json() == {"new": False, "reference": "R1"}
    world.wait()
    assert owner.news("R1 is over") and world.coverage()["Town"].value == 0


def test_a_device_that_counts_from_one_again_is_not_silenced(world, web):
    web.post("emergencies", json=CRY)
    web.post("emergencies", json={"id": 1, "over": True})
    assert web.post("emergencies", json={"id": 1, "text": "Fire", "lat": 0, "lon": 0}).json()["new"]
    assert world.rows(Report)[1].position == TOWN
    web.post("readings", json={"id": 1, "state": "normal"})
    assert web.post("readings", json={"id": 1, "state": "ALARM"}).status_code == 201


def test_a_reading_counts_once_and_neither_a_late_one_nor_a_fast_clock_hides_anything(world, web):
    now, reading = world.clock(), {"id": "7", "state": "alarm", "value": 1.5, "unit": "m"}
    assert [web.post("readings", json=reading).status_code for _ in range(2)] == [201, 200]
    web.post("readings", json={"id": "6", "state": "normal", "at": str(now - timedelta(hours=1))})
    assert world.rows(Device)[0].state == "alarm" and len(world.rows(Reading)) == 2
    web.post("readings", json={"id": "8", "state": "normal", "at": str(now + timedelta(days=9))})
    assert world.rows(Device)[0].heard_at == now


def test_a_key_comes_from_chat_and_can_be_replaced_and_revoked(world, web):
    def status(key):
        return web.get("alerts", headers={"Authorization": f"Bearer {key}"}).status_code

    (owner := world.owner()).more("Sensors", "Add one")
    owner.say("Gauge")
    owner.share_location(TOWN)
    owner.go("300 m", "10 min")
    first = re.search(r"mdk_\w+", owner.heard)[0]
    assert status(first) == 200 and first not in rows.as_text(world.database)
    owner.go("Sensors", "Gauge", "New key", "Yes")
    second = re.search(r"mdk_\w+", owner.heard)[0]
    assert (status(first), status(second)) == (401, 200)
    owner.go("Revoke", "Yes")
    assert status(second) == 401
    del web.headers["Authorization"]
    assert web.post("emergencies", json=CRY).status_code == 401 and not world.rows(Report)


def test_a_building_fetches_only_the_real_alerts_that_cover_it(world, web):
    world.alerts(
        cap("a", info(event="Earthquake"), info(event="Séisme", language="fr-CA")),
        cap("far", area=circle(at(50))),
        cap("test", status="Test"),
        cap("secret", scope="Private"),
    )
    [alert] = web.get("alerts", params={"language": "fr"}).json()["alerts"]
    assert (alert["kind"], alert["severity"], alert["event"]) == ("earthquake", "severe", "Séisme")
    world.clock.move_to(world.clock() + timedelta(hours=7))
    assert web.get("alerts").json() == {"alerts": []}


def test_an_alert_with_no_end_says_so_and_still_has_a_time_for_older_clients(world, web):
    endless = cap("a", hours=None, severity="Extreme", instruction="Out until further notice.")
    world.alerts(endless, cap("b"))
    first, second = web.get("alerts").json()["alerts"]
    assert (first["until_further_notice"], second["until_further_notice"]) == (True, False)
    assert first["expires"] > second["expires"]


@pytest.mark.parametrize(
    ("route", "body", "status", "named"),
    [
        ("readings", b'{"id": "1", "status": "alarm"}', 422, "state"),
        ("readings", b'{"id": "1", "state": "normal", "value": NaN}', 422, "value"),
        ("readings", b'{"id": "1", "state": "normal", "at": "2026-01-01T10:00"}', 422, "at"),
        ("readings", b'{"id": "1", "state": "normal", "at": "0001-01-01T00:00+09:00"}', 422, "at"),
        ("emergencies", b'{"id": "1", "over": true}', 422, "no emergency"),
        ("readings", b'{"id": "1", "state": "alarm", "unit": "\\ud800"}', 422, "unit"),
        ("readings", b"{broken", 422, "JSON"),
        ("readings", b"[" * 50_000, 400, "pars"),
        ("readings", b" " * 70_000, 413, "64 kB"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_a_malformed_request_is_refused_with_its_cause(world, web, route, body, status, named):
    answer = web.post(route, content=body)
    assert answer.status_code == status and named in answer.json()["detail"]
    assert not world.rows(Report) and not world.rows(Reading)


def test_a_flood_of_readings_is_refused_and_shuts_out_no_emergency(world, web):
    answers = [web.post("readings", json={"id": 1, "state": "normal"}) for _ in range(121)]
    assert answers[-2].status_code == 200 and answers[-1].status_code == 429
    assert answers[-1].headers["Retry-After"] == "60"
    assert web.post("emergencies", json=CRY).status_code == 201


def test_the_curl_example_on_the_openapi_page_works_and_the_page_needs_no_other_host(world, web):
    root = web.base_url.copy_with(path="/")
    page = web.get(root.join("docs")).text
    links = re.findall(r"""(?:src|href)="([^"]+)""", page)
    assert links and all(web.get(root.join(each)).is_success for each in links if each[0] == "/")
    assert all(each[0] == "/" for each in links)
    described = web.get(root.join("openapi.json")).json()
    path, body = re.search(
        r"8080(\S+).*-d '(.*?)'", described["info"]["description"], re.S
    ).groups()
    as_curl = {"Content-Type": "application/x-www-form-urlencoded"}
    assert web.post(root.join(path), content=body, headers=as_curl).status_code == 201
    assert len(described["paths"]) == 3
