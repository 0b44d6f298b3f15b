"""Each household has its own stop, its own wait and its own outcome."""

from datetime import timedelta

import pytest

from bot.text import need_lines
from core.authority import COMMAND_LINE
from core.exchange import imports
from core.field import endings
from core.holds import clearance
from core.needs import waiting
from core.reports import queue, triage
from storage.formats.reports import read_reports
from storage.tables import Job, Need, Report, Result, Stop, Visit
from storage.values import Closure, Outcome, Urgency, VolunteerType
from tests.support.site import NOON, at


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def waits(world):
    with world.database.read() as db:
        return {each.report.reference: each for each in waiting.listed(db, world.incident)}


def asked_at(world, report_id=1):
    return world.rows(Report, Report.id == report_id)[0].reported_at


def seen(world, report_id):
    return triage.Seen(report_id, world.rows(Report, Report.id == report_id)[0].version)


def send_someone(world, name="Ana"):
    return world.on_tour(name, confirmed=VolunteerType.REGISTERED)


def number_of(volunteer, words):
    """The number of the stop whose entry in the tour has these words."""
    entries = volunteer.screen.split("Stop ")
    return next(int(each.split(",")[0]) for each in entries[1:] if words in each)


@pytest.mark.long
def test_one_done_closes_the_sightings_at_a_place_and_no_home_beside_them(world, owner):
    world.report(at(1), at(1.01), category="Natural hazard", title="Ditch overflowing")
    world.report(at(1.005), category="Health", title="Needs oxygen")
    world.person("Eve").ask_for_help(at(1.02), "Drinking water")
    assert sorted(each.reports for each in world.rows(Stop)) == [1, 1, 2]
    assert not any(each.someone_is_going for each in waits(world).values())

    ana = send_someone(world)
    assert [each.someone_is_going for each in waits(world).values()] == [True, True]
    water, ditch = number_of(ana, "Drinking water"), number_of(ana, "Ditch overflowing")
    world.wait(20, step=20)
    ana.say(f"{ditch} done")
    ana.say(f"{water} done")
    assert [each.closure for each in world.rows(Need)] == ["done", "done", None, "done"]
    assert {each.person_id for each in world.rows(Result)} == {ana.actor.person_id}
    with world.database.read() as db:
        [met] = waiting.met_since(db, world.incident, NOON, 5)
        assert (met.report.reference, met.since) == ("R4", asked_at(world, 4))
        assert met.at == world.rows(Result)[-1].at
        assert waiting.count_met_since(db, world.incident, met.at + timedelta(seconds=1)) == 0

    world.do(endings.withdraw, waits(world)["R3"].assignment.id, actor=ana.actor)
    assert list(waits(world)) == ["R3"] and not waits(world)["R3"].someone_is_going
    assert "Needs oxygen" in send_someone(world, "Bao").screen


@pytest.mark.long
@pytest.mark.parametrize(
    ("said", "outcome", "planned_again"),
    [
        (["1 needs more help"], Outcome.NEEDS_HELP, True),
        (["1 nothing found"], Outcome.NOTHING_FOUND, False),
        (["1 done", "1 cannot reach"], Outcome.CANNOT_REACH, True),
    ],
)
def test_a_request_that_a_visit_did_not_meet_still_waits(
    world, owner, said, outcome, planned_again
):
    world.person("Eve").ask_for_help(at(1), "Food")
    ana = send_someone(world)
    world.wait(20, step=20)
    for words in said:
        ana.say(words)
    [(eve, result)] = zip(waits(world).values(), world.rows(Result), strict=True)
    assert (eve.since, eve.last_outcome, result.outcome) == (asked_at(world), outcome, outcome)
    world.volunteer("Bao")
    assert bool(world.round()) == planned_again


@pytest.mark.long
def test_food_water_and_shelter_are_different_needs(world, owner):
    (eve := world.person("Eve")).ask_for_help(at(1), "Food")
    eve.say("The water is rising. We have no tent")
    rows = "id,title,category,lat,lon\n7,We need help,2b. Water shortage,{0.lat},{0.lon}\n"
    file = read_reports(rows.format(at(2)).encode())
    imports.load(world.database, COMMAND_LINE, file, "a.csv", False, world.clock())
    assert [each.kinds for each in waits(world).values()] == [["food", "shelter"], ["water"]]
    owner.say("R1")
    assert "Waiting since 12:00: Food, Shelter." in owner.heard
    send_someone(world)
    with world.database.read() as db:
        lines = {need_lines.several_needs(db, each) for each in world.rows(Visit)}
    assert [each[:21] for each in lines if each] == ["Needs: Food, Shelter."]


@pytest.mark.long
def test_a_sighting_that_turns_into_a_request_leaves_the_stop_that_it_shared(world, owner):
    world.person("Sam").report(at(1), "Flood")
    (eve := world.person("Eve")).report(at(1.01), "Flood")
    ana = send_someone(world)
    eve.say("We need insulin")
    ana.say("1 done")
    assert list(waits(world)) == ["R2"]
    assert "We need insulin" in send_someone(world, "Bao").screen


@pytest.mark.long
def test_an_emergency_after_a_visit_is_a_new_need_with_a_new_wait(world, owner):
    (eve := world.person("Eve")).ask_for_help(at(1), "Food")
    send_someone(world).say("1 done")
    eve.say("Thank you for the food and water")
    assert not waits(world)
    world.wait(10, step=10)
    eve.say("Now we are trapped")
    [now] = waits(world).values()
    assert (now.urgency, now.kinds) == (Urgency.EMERGENCY, ["rescue"])
    assert now.since > asked_at(world) + timedelta(minutes=10)
    send_someone(world, "Bao")
    assert waits(world)["R1"].someone_is_going


@pytest.mark.long
def test_merging_neither_hides_a_request_nor_shortens_its_wait(world, owner):
    (eve := world.person("Eve")).ask_for_help("The corner shop", "Medicine")
    eve.say("Out of oxygen")
    world.wait(30, step=30)
    world.report(at(1), category="Natural hazard", title="Ditch overflowing")
    ana = send_someone(world)
    world.do(triage.merge, seen(world, 1), seen(world, 2))
    world.do(triage.verify, seen(world, 2))
    ana.say("1 done")  # about the ditch, which is all that she was shown
    [(reference, case)] = waits(world).items()
    assert (reference, case.kinds, case.since) == ("R2", ["medical"], asked_at(world))
    with world.database.read() as db:
        assert queue.count(db, queue.Pile.TO_DO) == 1
    assert "Out of oxygen" in send_someone(world, "Bao").screen


def test_a_home_beside_a_security_threat_is_held_with_it(site):
    site.open().region().report(at(1), category="Security threats", title="See the police")
    site.report(at(1.02), at(1.2), title="We need water")
    with site.database.read() as db:
        held = clearance.at_stops(db, site.incident.id, [1, 2, 3])
    assert [bool(held[each.stop_id]) for each in site.rows(Report)] == [True, True, False]


@pytest.mark.long
def test_a_job_meets_a_need_only_on_its_crews_word(world, owner):
    world.person("Eve").ask_for_help(at(0.5), "Shelter")
    job = world.job(13, 15, people=1, report_id=1)
    [lea] = world.crew(job, "Lea")
    assert waits(world)["R1"].assignment.job_id == job.id
    world.until(13)
    lea.tap("I have arrived")
    world.until(13, 30)
    lea.tap("Check out")
    assert "was posted for R1" in lea.heard and list(waits(world)) == ["R1"]
    lea.press("Yes, all done")
    assert [each.closure for each in world.rows(Need)] == [Closure.DONE]
    assert all(each.done_at for each in world.rows(Stop))
    assert world.rows(Job)[0].ends_at <= world.clock()  # or more people would be sent to it
    lea.press("Not yet")
    assert waits(world)["R1"].last_outcome is Outcome.NEEDS_HELP
    world.volunteer("Bao")
    assert world.round()


def test_a_request_made_before_the_incident_keeps_its_wait(world):
    world.person("Eve").ask_for_help(at(1), "Food")
    with world.database.read() as db:
        assert waiting.totals(db, None) == waiting.Totals(1, 0, 1, asked_at(world))
    world.wait(5, step=5)
    world.open()
    assert waits(world)["R1"].since == asked_at(world)
