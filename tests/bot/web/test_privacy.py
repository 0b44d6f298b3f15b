"""Every route, with no sign-in and in every role."""

import re

import pytest

from core.incidents import settings
from core.reports import triage
from storage.tables import Report
from storage.values import Position
from tests.support.alerts import cap, circle, info
from tests.support.messages import REQUEST, sorter
from tests.support.routes import requests_to
from tests.support.site import TOWN

NAMES = ["Olga", "Carl", "Dee", "Zenobia", "Quentin", "Ximena", "Walt", "Rita", "Yusuf"]
SENDER = "Noor"  # of a message, whom a sorter sees too
PLACES = {
    "a home": Position(41.98317, -91.66243),
    "a live location": Position(41.98429, -91.66071),
    "a request for help": Position(41.97113, -91.68329),
    "a damaged house": Position(41.99137, -91.65419),
    "a job": Position(41.98871, -91.67913),
    "a device": Position(41.97519, -91.66137),
}
WORDS = ["insulin", "blue door", "555 ?01", "Care home"]
# To four decimals, which is about ten metres, in either order.
PAIRS = [[f"{abs(n):.5f}"[:-1] for n in (each.lat, each.lon)] for each in PLACES.values()]
SECRETS = NAMES + WORDS + [".{0,16}".join(pair[::way]) for pair in PAIRS for way in (1, -1)]
OPEN_TO_ALL = {
    "GET /",
    "GET /lists",
    "GET /map.geojson",
    "GET /near",
    "POST /near",
    "POST /places",
    "GET /tiles/1/1/1",
    "GET /volunteer",
    "GET /report",
    "GET /docs",
    "GET /docs/oauth2-redirect",
    "GET /openapi.json",
}


@pytest.fixture
def cast(world):
    owner = world.open().region().pause().owner()
    roles = {"owner": owner, "coordinator": world.coordinator(owner), "desk": world.desk(owner)}
    roles["desk"].register()
    roles["reporter"] = rita = world.person("Rita")
    rita.ask_for_help(PLACES["a request for help"])
    rita.say("I need insulin. Ring 202 555 0188")
    world.person("Yusuf").report(PLACES["a damaged house"], words="The one with the blue door")
    for each in world.rows(Report):
        world.do(triage.verify, triage.Seen(each.id, each.version))
    world.device("Care home", PLACES["a device"])
    world.alerts(cap("a", info(circle(TOWN, 4))))
    roles["volunteer"] = world.on_tour("Zenobia", place=PLACES["a home"])
    roles["volunteer"].share_location(PLACES["a live location"], live=True)
    roles["volunteer"].say("SOS")
    job = world.job(12, 17, 3, position=PLACES["a job"])
    [roles["leader"]] = world.crew(job, "Quentin")
    world.volunteer("Ximena")
    roles["sorter"] = sorter(world)
    world.person(SENDER).say(f"{REQUEST} {PLACES['a request for help'].lat:.3f}, -91.683")
    world.pin(1, name="Centre").do(settings.set_approval, True)
    owner.say("/round")
    return roles


@pytest.mark.long
def test_only_admins_see_a_name_a_phone_or_an_exact_place(web_app, client, cast):
    requests = requests_to(web_app)
    assert len(requests) > 35
    for role, person in {"nobody": None, **cast}.items():
        browser, seen, opened = client(person), "", set()
        is_admin = role in ("owner", "coordinator")
        for method, path in requests:
            if is_admin and method == "POST":
                continue
            fields = {"fix": f"{TOWN} ±9000"} if path == "/near" else None
            answer = browser.request(method, path, params={"box": "-92,41,-91,43"}, data=fields)
            assert answer.status_code < 500, (role, method, path)
            if answer.is_success:
                opened.add(f"{method} {path}")
            if answer.url.path.startswith("/console") and is_admin:
                seen += answer.text
            else:
                text = re.sub(r'name="secret" value="\w+"', "", answer.text)
                text = text.replace("<bdi>Dee</bdi>", "") if role == "desk" else text  # their own
                if role == "desk" and answer.url.path == "/console/desk":
                    assert "Walt" in text or method == "POST"
                    text = re.sub(r"Walt|\+12025550177", "", text)  # a walk-in
                assert not [each for each in SECRETS if re.search(each, text)], (role, method, path)
                assert role == "sorter" or SENDER not in text, (role, method, path)
        if is_admin:
            assert sum(bool(re.search(each, seen)) for each in SECRETS) >= 12
        else:
            entry = {"GET /console", "GET /enter/1", "POST /enter/1"}
            theirs = {
                "desk": entry | {"GET /console/desk"},
                "sorter": entry | {"GET /console/messages", "GET /console/messages/aside"},
            }
            assert opened == OPEN_TO_ALL | theirs.get(role, set()), role


@pytest.mark.long
def test_the_desk_and_a_sorter_can_send_only_their_own_forms(world, web_app, client):
    dee = world.desk(world.open().region().owner())
    for own, browser in (("desk", client(dee)), ("messages", client(sorter(world)))):
        for method, path in requests_to(web_app):
            if method == "POST" and re.match(f"/console/(?!{own}|leave)", path):
                assert browser.post(path, data={"token": browser.token}).status_code == 403, path


@pytest.mark.long
def test_the_public_map_counts_believed_sights_in_cells_until_an_owner_turns_it_off(
    world, client, cast
):
    world.person("Rumour").report(TOWN)
    found = client().get("/map.geojson").json()["features"]
    layers = {each["properties"]["layer"]: each for each in found}
    assert sorted(each["properties"]["layer"] for each in found) == [
        "alert", "job", "region", "region", "reports"
    ]  # fmt: skip
    assert layers["reports"]["geometry"]["coordinates"] == [-91.6525, 41.9925]
    assert layers["job"]["geometry"]["coordinates"] == [-91.6775, 41.9875]

    coordinator, owner = client(cast["coordinator"]), client(cast["owner"])
    assert (
        coordinator.post("/console/public-map", data={"token": coordinator.token}).status_code
        == 403
    )
    owner.post("/console/public-map", data={"token": owner.token, "on": "no"})
    assert client().get("/map.geojson").status_code == 404
    assert 'id="map"' not in client().get("/").text and client().get("/report").is_success
    cast["owner"].more("Web", "Turn the map on")
    assert client().get("/map.geojson").is_success
