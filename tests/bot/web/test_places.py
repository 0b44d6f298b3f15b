"""Warnings, sites, the register, regions and zones, changed in the console and seen in chat."""

import html
import re

import pytest

from core.tallies import asking
from storage.tables import Check, Keeper, Region, Resident, Site, Tally, Threat, Zone
from tests.support import register
from tests.support.site import TOWN, at


def sender(browser, path):
    """Post to a panel as a browser does, with the hidden fields of its last answer."""
    last = {}

    def send(**fields):
        answer = browser.post(f"/console/{path}", data={"token": browser.token} | last | fields)
        last.clear()
        last.update(re.findall(r'name="(shown|doubted|token)" value="([^"]*)"', answer.text))
        answer.words = html.unescape(answer.text)
        return answer

    return send


@pytest.mark.long
def test_only_what_was_previewed_is_sent_and_it_is_corrected_and_cleared(world, client):
    browser = client(world.open().region().pause().owner())
    ana, bao = world.volunteer("Ana"), world.volunteer("Bao")
    warn = sender(browser, "warnings/0")
    form = {"form": "warn", "regions": "1", "order": "leave", "words": "The dyke\r\nis failing"}
    refused = warn(**form, corners=str(TOWN))
    assert refused.status_code == 422 and "not both" in refused.text and "dyke" in refused.text
    assert "It goes to 2 people" in warn(**form | {"words": "Other words"}).text
    assert "It goes to 2 people" in warn(**form, do="send").text and not world.rows(Threat)
    assert "going out now" in warn(**form, do="send").text
    world.wait(0.5, step=0.25)
    assert "The dyke\nis failing" in ana.heard
    bao.press("Leaving")

    silent = browser.get("/console/tallies/1").text
    assert "Ana (" in silent and "Bao" not in silent
    assert "Bao (" in browser.get("/console/tallies/1?which=leaving").text
    assert "On its way to 1 person" in sender(browser, "tallies/1")().text

    correct, words = sender(browser, "warnings/1"), {"form": "correct", "words": "Go north"}
    assert "Everyone who was warned" in correct(**words).text
    assert correct(**words, do="send").url.path == "/console/warnings/2"
    world.wait(0.5, step=0.25)
    assert ana.news("Go north")
    assert "has ended or been changed" in correct(**words).text
    clear = sender(browser, "warnings/2")
    assert "It takes the place of" in clear(form="clear").text
    clear(form="clear", do="send")
    assert "No warning is in force" in browser.get("/console/warnings").text
    with world.database.read() as db:
        assert asking.counts(db, db.get(Tally, 1)).silent == 1


def test_a_site_is_added_changed_given_a_keeper_and_removed(world, client):
    browser, kim = client(world.owner()), world.volunteer("Kim")
    form = {"form": "details", "name": "School", "kind": "shelter", "place": str(at(1))}
    add = sender(browser, "sites/0")
    refused = add(**form, capacity="lots", hours="whenever")
    assert refused.status_code == 422 and 'value="whenever"' in refused.text
    assert add(**form, capacity="80").url.path == "/console/sites/1"
    assert "there already" in add(**form).text

    site = sender(browser, "sites/1")
    changed = site(**form, capacity="120", contact="Kim, 202 555 0161").words
    assert "changed the site School (Capacity: from 80 to 120; Contact)" in changed
    assert "Kim (" in site(form="keeper", who="ki").text
    site(form="keeper", who="ki", do=kim.actor.person_id)
    world.wait()
    assert kim.news("School")
    world.person("Lee").open(re.search(r"https://t\.me/[^\s<]+", site(form="link").text)[0])
    assert len(world.rows(Keeper)) == 2
    assert "has been removed" in site(form="remove").text and world.rows(Site)[0].removed


def test_a_resident_is_added_checked_on_and_removed_and_the_log_has_no_name(world, client):
    owner = world.open().region().pause().owner()
    browser, form = client(owner), {"form": "details", "name": "Mei Lin", "frailty": "0"}
    sender(browser, "residents/0")(**form, depends_on="oxygen", place=str(at(1)))
    assert world.rows(Resident)[0].frailty == 2
    register.add(world, "Abel Roy", at(30))
    check = sender(browser, "checks/0")
    assert "Check on 1 person" in check(regions="1", do="new").text and not world.rows(Check)
    assert "begun to check on 1 person" in check(regions="1", do="new").text

    mei = sender(browser, "residents/1")
    assert "Record how they are first" in mei(form="remove").text
    assert "(Phone; Place; Depends on; Priority)" in mei(**form, phone="+12025550141").text
    mei(form="outcome", outcome="evacuated", note="Her son's")
    owner.forge("resident:1")
    assert "evacuated" in owner.heard
    assert "not on the register" in mei(form="remove").text
    log = browser.get("/console/log?q=register").text
    assert ">P1<" in log and "Mei" not in log and "0141" not in log


def test_a_region_and_a_zone_are_changed_and_the_log_says_from_what_to_what(world, client):
    world.open().region().pause().report(at(2))
    browser = client(world.owner())
    town = sender(browser, "regions/1")
    town(form="details", name="Ünter Town", hazards="Wires")
    assert "(from Wires to Dogs)" in town(form="details", name="Ünter Town", hazards="Dogs").text
    assert "whole number" in town(form="headcount", people="some").text
    assert "Reports: 0" in town(form="outline", corners=str(at(-2)), radius="500").text

    def log(q):
        return re.findall('<tr id="entry-', browser.get("/console/log", params={"q": q}).text)

    assert len(log("olga ünter hazards")) == 2 and len(log("DOGS")) == 1 and not log("100%")

    world.zone(at(1)), world.job(position=TOWN)
    zone, form = sender(browser, "zones/1"), {"form": "details", "name": "Gas", "kind": "no_entry"}
    assert "from Deep water to Gas" in zone(**form).text and len(world.rows(Zone)) == 1
    wider = form | {"corners": str(TOWN), "radius": "2 km"}
    assert "press Save again" in zone(**wider).text
    assert zone(**wider, cancelling="J1").url.path == "/console/zones/2"
    assert [bool(each.lifted_at) for each in world.rows(Zone)] == [True, False]
    assert "no longer part" in town(form="remove").text and world.rows(Region)[0].removed
