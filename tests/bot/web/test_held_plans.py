"""Changing a plan that awaits approval."""

import html
import re

import pytest

from core.assignments import ledger, proposals
from core.incidents import current, settings
from core.reports import triage
from core.rounds import runner
from storage.tables import Assignment, Report, Round
from storage.values import Category, Company
from tests.support.site import at


@pytest.fixture
def owner(world):
    owner = world.open().region().pause().owner()
    world.do(settings.set_approval, True)
    world.report(at(0.3), at(0.6), at(1.5), at(2))
    return owner


def plan(world, admin):
    admin.say("/round")
    world.wait()
    return tours(world)


def tours(world):
    return proposals.proposals_of(world.rows(Round)[-1])


def seen(browser):
    """The form that the plan's page shows now, to be sent then or later."""
    page = browser.get("/console/plan").text
    fields = dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', page))
    path = "/console/" + re.search(r"plan/\d+", page)[0]
    return lambda do: html.unescape(browser.post(path, data=fields | {"do": do}).text)


def stop_of(world, n):
    return world.rows(Report)[n].stop_id


@pytest.mark.long
def test_a_tour_is_planned_again_after_a_drop_and_chat_shows_it(world, owner, client):
    ana, browser = world.volunteer("Ana"), client(owner)
    [before] = plan(world, owner)
    for n in (2, 3):
        page = seen(browser)(f"{before.person_id}.{stop_of(world, n)}")
    [after] = tours(world)
    assert len(after.stop_ids) == 2 and after.minutes < before.minutes / 2
    assert after.value == before.value / 2 and f"up to {after.minutes} min" in page
    assert page.count("Put back") == 2
    world.wait()
    assert "Dropped by an admin: 2 stops" in owner.screen and len(owner.news("would send")) == 1
    owner.press("Approve")
    world.wait()
    assert "2 stops" in ana.last.text and "would send" not in owner.screen


@pytest.mark.long
def test_drops_outlast_approval_and_other_admins_rounds_until_put_back(world, owner, client):
    carl, browser = world.coordinator(owner), client(owner)
    ana = world.volunteer("Ana")
    plan(world, owner)
    bao, old_page = world.volunteer("Bao", at(-0.5)), seen(browser)
    old_page(f"0.{stop_of(world, 0)}")
    plan(world, carl)
    old_page(str(ana.actor.person_id))
    [tour] = plan(world, carl)
    assert tour.people == [bao.actor.person_id] and stop_of(world, 0) not in tour.stop_ids
    assert (
        carl.screen.count("would send") == 1 and "Dropped by an admin: Ana; 1 stop" in carl.screen
    )
    assert "offers are going out" in seen(browser)("approve")
    world.wait()
    world.report(at(-1))
    assert not world.round() and not ana.received

    for path in re.findall(r"console/drops/\d+", browser.get("/console/plan").text):
        browser.post(path, data={"token": browser.token})
    [tour] = plan(world, carl)
    assert tour.people == [ana.actor.person_id] and stop_of(world, 0) in tour.stop_ids


@pytest.mark.long
def test_a_dropped_stop_comes_back_as_an_emergency_with_a_new_report_or_in_time(
    world, owner, client
):
    world.volunteer("Ana")
    plan(world, owner)
    for n in range(3):
        seen(client(owner))(f"0.{stop_of(world, n)}")
    world.do(triage.recategorise, triage.Seen(1, world.rows(Report)[0].version), Category.EMERGENCY)
    world.person("Rita").report(at(0.6))
    assert {*plan(world, owner)[0].stop_ids} == {stop_of(world, n) for n in (0, 1, 3)}
    world.until(9, days=1)
    assert stop_of(world, 2) in plan(world, owner)[0].stop_ids


def test_a_drop_made_while_a_round_is_being_planned_holds(world, owner, client, monkeypatch):
    ana = world.volunteer("Ana")
    plan(world, owner)
    drop, planner = seen(client(owner)), runner._plan

    def plan_and_drop(*arguments):
        made = planner(*arguments)
        drop(str(ana.actor.person_id))
        return made

    monkeypatch.setattr(runner, "_plan", plan_and_drop)
    assert not world.round()


@pytest.mark.long
def test_dropping_one_of_a_pair_is_said_and_an_empty_plan_cannot_be_approved(world, owner, client):
    with world.database.write() as db:
        current.require(db).company = list(Company)
    world.until(22)
    people = {each.actor.person_id: each.name for each in map(world.volunteer, ("Ana", "Bao"))}
    [pair], browser = plan(world, owner), client(owner)
    leader, mate = (people[each] for each in pair.people)
    approve = owner.find("Approve")
    assert "this plan sends neither" in browser.get("/console/plan").text
    page = seen(browser)(str(pair.mate.person_id))
    assert f"{leader} was to go with {mate}" in page and 'value="approve"' not in page
    assert "Nobody is left" in seen(browser)("approve")
    world.wait()
    assert "now sends nobody" in owner.screen and not owner.find("Approve")
    owner.press_on(*approve)
    assert "Nobody is left" in owner.heard and "going out" not in owner.screen


@pytest.mark.long
def test_approve_counts_only_for_the_version_that_was_seen(world, owner, client):
    world.volunteer("Ana")
    plan(world, owner)
    in_chat, on_page = owner.find("Approve"), seen(client(owner))
    seen(client(world.coordinator(owner)))(f"0.{stop_of(world, 3)}")
    assert "has changed since you saw it" in on_page("approve")
    for press in (lambda: owner.press_on(*in_chat), lambda: owner.forge("decide:1:1")):
        press()
        assert "has changed since you saw it" in owner.screen
    world.wait()
    assert not world.rows(Assignment)

    world.do(ledger.set_budget, 0)
    owner.press("Approve")
    assert "things have changed" in owner.heard and "going out" not in owner.screen
