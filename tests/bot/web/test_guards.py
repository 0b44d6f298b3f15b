"""Signing in, forged forms, limits and bad input."""

import re

import httpx
import pytest

from bot.web import app, server, site
from core import preferences
from core.accounting import closing
from storage.tables import AuditEntry, Person, Report, Volunteer, WalkIn, Zone
from tests.support.routes import requests_to
from tests.support.site import TOWN, at

HELP = {"kind": "need.trapped", "place": str(TOWN), "secret": "a" * 24}
JOIN = {"name": "Wendy", "place": str(TOWN), "type": "unregistered", "travel": "foot"}
JOIN |= {"hours": "4", "consent": "yes", "secret": "b" * 24}


@pytest.mark.long
def test_a_link_outlives_previews_works_once_and_grows_old(world, client, link):
    owner, browser = world.open().owner(), client()
    address = link(owner)
    assert "only on the computer that runs Muster" in owner.heard
    for _ in range(2):
        assert client().get(address).is_success
    assert browser.get("/console").status_code == 401
    entered = browser.post(address)
    assert entered.url.path == "/console" and entered.is_success
    cookie = entered.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and "Secure" not in cookie
    assert "default-src 'self'" in entered.headers["content-security-policy"]
    assert client().post(address).status_code == 410

    address = link(owner)
    world.wait(16, step=16)
    assert client().post(address).status_code == 410
    world.wait(24 * 60, step=24 * 60)
    assert browser.get("/console").status_code == 401


def test_behind_https_the_cookie_is_secure(world, url, link):
    with world.database.write() as db:
        preferences.note_web_address(db, "https://muster.example/help")
    owner = world.owner()
    path = link(owner).removeprefix("https://muster.example/help")
    entered = httpx.post(url + path)
    assert "only on the computer" not in owner.heard and "Secure" in entered.headers["set-cookie"]
    assert entered.headers["location"] == "../console"


@pytest.mark.long
def test_removing_an_admin_ends_their_session_and_links_for_good(world, client, link):
    owner = world.open().owner()
    carl = world.coordinator(owner)
    browser, unused = client(carl), link(carl)
    owner.more("Admins", "Remove Carl", "Yes, remove")
    for _again in range(2):
        assert browser.get("/console/people").status_code == 401
        assert client().post(unused).status_code == 410
        owner.more("Admins", "Invite a coordinator")
        carl.open(owner.last.text)


@pytest.mark.long
def test_no_form_of_the_console_works_without_its_token_or_from_another_site(
    world, web_app, client
):
    browser = client(world.open().region().owner())
    before = len(world.rows(AuditEntry))
    for method, path in requests_to(web_app):
        if method == "POST" and path.startswith("/console"):
            own = {"token": browser.token}
            for data, headers in (
                ({}, {}),
                ({"token": "é"}, {}),
                (own, {"Origin": "https://elsewhere.example"}),
                (own, {"Sec-Fetch-Site": "same-site"}),
            ):
                assert browser.post(path, data=data, headers=headers).status_code == 403, path
    assert len(world.rows(AuditEntry)) == before
    browser.post("/console/leave", data={"token": browser.token})
    assert browser.get("/console").status_code == 401


@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.long
def test_nonsense_in_any_field_gets_a_plain_answer(world, web_app, client, is_open):
    if is_open:
        world.open().region().report(at(1))
    browser = client(world.owner())
    names = ["version", "place", "corners", "radius", "kind", "name", "box", "page", "pile", "q"]
    names += ["day", "times", "headcount", "ticked", "who"]
    for method, path in requests_to(web_app):
        for value in ("", "1", "nan,inf,1e999,-0", "\0%_", "9" * 30):
            fields = dict.fromkeys([*names, "do"], value) | {"token": browser.token}
            if "leave" not in path:
                answer = browser.request(method, path, params=fields, data=fields)
                assert answer.status_code < 500, (method, path, value)


def test_an_outline_that_cannot_be_meant_is_named_and_kept(world, client):
    browser = client(world.open().region().owner())
    for corners, fault in (
        ([at(0), at(1, 1), at(1), at(0, 1)], "crosses itself"),
        ([at(0), at(1), "41.98, 91.67"], "mistyped"),
        ([at(0), "by the bridge", at(1)], "Line 2"),
        ([at(0)], "three corners"),
    ):
        form = {"corners": "\r\n".join(map(str, corners)), "kind": "no_entry", "name": "Gas"}
        answer = browser.post("/console/draw", data=form | {"token": browser.token})
        assert fault in answer.text and form["corners"] in answer.text
    assert not world.rows(Zone)


@pytest.mark.long
def test_two_admins_do_not_undo_each_other(world, client):
    owner = world.open().region().owner()
    world.person("Rita").report()
    seen = {"version": world.rows(Report)[0].version}
    for admin, verdict in ((owner, "verify"), (world.coordinator(owner), "reject")):
        browser = client(admin)
        answer = browser.post(
            "/console/reports/1", data=seen | {"token": browser.token, "do": verdict}
        )
    assert "Olga" in answer.text and "Nothing was done" in answer.text
    assert world.rows(Report)[0].belief == "verified"


def test_a_form_sent_twice_counts_once_and_a_sign_up_waits_at_the_desk(world, client):
    dee, browser = world.desk(world.open().region().owner()), client()
    for _ in range(2):
        assert "R1" in browser.post("/report", data=HELP).text
        assert "One more step" in browser.post("/volunteer", data=JOIN).text
    assert (len(world.rows(Report)), len(world.rows(WalkIn))) == (1, 1) and not world.rows(
        Volunteer
    )
    dee.say("/desk")
    dee.press("alk-ins")
    assert dee.find("Wendy")


@pytest.mark.long
def test_floods_and_large_bodies_are_refused(world, client):
    world.open().region()
    browser = client()
    assert browser.post("/volunteer", data=JOIN | {"name": "x" * 70_000}).status_code == 413
    for n in range(2 * site.FORMS_IN_TEN_MINUTES + 1):
        answer = browser.post("/volunteer", data=JOIN | {"secret": f"{n:024x}"})
    assert "Too many" in answer.text and 'value="Wendy"' in answer.text
    assert len(world.rows(Person)) < n and "R1" in browser.post("/report", data=HELP).text


def test_those_who_ask_together_share_one_picture(world):
    world.open().region()
    shared = app.build(world.database, world.clock, fresh_seconds=600)
    with server.serving(shared, server.listen("127.0.0.1:0")) as url:
        first = httpx.get(f"{url}/map.geojson")
        world.zone(TOWN)
        assert httpx.get(f"{url}/map.geojson").content == first.content
        shared.state.site.changed()
        assert "Deep water" in httpx.get(f"{url}/map.geojson").text


def test_a_far_place_is_queried_once_and_every_unattended_emergency_is_counted(world, client):
    console, browser = client(world.open().region().owner()), client()
    slip = HELP | {"place": "41.98, 91.67", "phone": "ask next door"}
    asked = browser.post("/report", data=slip).text
    assert "minus sign" in asked and 'name="doubted" value="41.98000, 91.67000"' in asked
    assert "R1" in browser.post("/report", data=slip | {"doubted": "41.98000, 91.67000"}).text
    browser.post("/report", data=HELP | {"place": "12 Mill Lane", "secret": "c" * 24})
    assert world.rows(Report)[0].contact == "ask next door"
    assert 'pile=unattended">2<' in console.get("/console/overview").text


@pytest.mark.long
def test_the_console_shows_all_that_a_reporter_sent_and_outlasts_the_close(world, client, link):
    owner, browser, sam = world.open().region().owner(), client(), world.person("Sam")
    sam.ask_for_help()
    for n in range(7):
        sam.say(f"message number {n}")
    browser.post(link(owner))
    assert len(set(re.findall(r"message number \d", browser.get("/console/reports/1").text))) == 7
    world.do(closing.close_incident)
    for page in ("plan", "draw"):
        assert browser.get(f"/console/{page}").url.path == "/console"
