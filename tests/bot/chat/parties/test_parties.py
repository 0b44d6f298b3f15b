import csv
import io

import pytest

from core.accounting import hours
from core.authority import COMMAND_LINE
from core.jobs import posting
from core.parties import membership
from storage.tables import Assignment, Job, Party, Volunteer
from storage.values import LIVE, AssignmentState, By
from tests.support.site import at


def party(world, *names, unlisted=0):
    leader, *members = (world.volunteer(name) for name in names)
    code = world.do(membership.start, actor=leader.actor).code
    for each in members:
        world.do(membership.join, code, actor=each.actor)
    world.do(membership.set_unlisted, leader.actor.person_id, unlisted, actor=leader.actor)
    return leader, *members


def live(world):
    return [each for each in world.rows(Assignment) if each.state in LIVE]


@pytest.mark.long
def test_a_party_signs_up_gets_one_offer_and_is_counted_whole(world):
    owner = world.three_stops().pause().owner()
    ana = world.volunteer("Ana", at(0.2), needs=["food"])
    ana.say("/party")
    ana.press("Start a party")
    link = ana.last.text
    ana.go("People with no phone", "3", "No")
    assert "Nothing was kept" in ana.heard
    ana.go("People with no phone", "3", "They are 18")
    bao = world.person("Bao")
    bao.open(link)
    bao.go("Yes, I am 18", "Bao")
    bao.tap("Skip")
    bao.go("None of these", "Pump", "Done")
    assert "Party of Ana (5 people)" in bao.heard
    joined = world.rows(Volunteer)[1]
    assert (joined.position, joined.needs, joined.equipment) == (at(0.2), ["food"], ["pump"])

    small, large = world.job(people=3), world.job(people=6, equipment={"pump": 1})
    [offer] = world.round()
    assert (offer.job_id, offer.heads) == (large.id, 5)
    assert "whole party: 5 people" in ana.last.text
    ana.press("Accept")
    assert "counts on you to bring: pump" in bao.news("You have a place")[0].text
    bao.say(small.reference)
    assert "stays together" in bao.heard
    owner.say("/jobs")
    assert owner.find("(5/6)")

    world.until(14)
    ana.tap("I have arrived")
    assert {each.state for each in live(world)} == {AssignmentState.ON_SITE}
    world.until(16)
    ana.tap("Check out")
    assert not live(world) and bao.news("checked out")
    with world.database.read() as db:
        sheet = hours.table(db, COMMAND_LINE, world.incident, By.JOB).decode("utf-8-sig")
    [row] = csv.DictReader(io.StringIO(sheet))
    assert (row["people"], round(float(row["hours"]))) == ("5", 10)


@pytest.mark.long
def test_a_party_that_fits_nowhere_goes_whole_or_is_split_by_its_leader(world):
    owner = world.three_stops().owner()
    ana, bao, _cy = party(world, "Ana", "Bao", "Cy")
    world.wait(32, step=16)
    assert not world.rows(Assignment) and ana.news("No job suits your party")
    assert owner.news("no job suits them")
    owner.say("/find Bao")
    owner.press("Why not sent")
    assert "is in a party" in owner.heard

    job = world.pause().job(people=2)
    world.round()
    assert "more than the job needs" in ana.last.text
    ana.press("Accept")
    world.do(posting.change, job.id, {"headcount": 1}, False)
    assert len(live(world)) == 3
    ana.go("I cannot come", "Yes, give it up")
    assert not live(world) and bao.news("leader is no longer on it")

    world.job(people=2)
    ana.say("/resume")
    world.round()
    ana.go("Split up", "Yes, split us up")
    assert not live(world) and bao.news("no longer in a party")
    assert [each.heads for each in world.round()] == [1, 1, 1]


@pytest.mark.long
def test_a_job_is_reserved_and_the_roll_call_counts_those_with_no_phone(world):
    owner = world.open().region().pause().owner()
    (ana, bao), solo = party(world, "Ana", "Bao", unlisted=4), world.volunteer("Sol")
    job = world.job(people=7)
    owner.say("/jobs")
    owner.go("(0/7)", "Reserve for a party", "Party of Ana (6 people)")
    solo.say(job.reference)
    assert "reserved for a party" in solo.heard and not world.round()
    ana.press("Decline")
    assert owner.news("open to all") and world.rows(Job)[0].party_id is None

    owner.go("Open J1", "Reserve for a party", "Party of Ana")
    ana.press("Accept")
    bao.say("/party")
    bao.go("Leave the party", "Leave the party")
    assert [each.heads for each in live(world)] == [5]
    world.until(14)
    ana.tap("I have arrived")
    world.do(posting.cancel, job.id, False)
    owner.forge("roll_call:0")
    assert "Not known to be safe: 5 people" in owner.heard and "+ 4 with no phone" in owner.heard
    ana.say("/erase")
    ana.press("Yes, erase")
    assert not world.rows(Party) and world.rows(Job)[0].party_id is None


def test_the_desk_registers_a_group_and_it_follows_its_leader_onto_telegram(world):
    owner = world.open().region().pause().owner()
    [lea] = world.crew(world.job(people=8), "Lea")
    owner.register()
    owner.press("Came with others")
    owner.say("5")
    owner.go("They are 18", "Put in a crew", "(1/8)", "I have read it")
    assert lea.news("Walt + 5 with no phone joins")
    owner.press("Link to Telegram")
    walt = world.person("Walt")
    walt.open(owner.last.text)
    walt.go("Yes, I am 18", "Walt")
    walt.tap("Skip")
    walt.share_location(at(0.1))
    walt.finish_sign_up()
    walt.say("/party")
    walt.go("People with no phone", "2")
    assert sorted(each.heads for each in live(world)) == [1, 3]


@pytest.mark.long
def test_a_place_is_kept_for_the_pump_and_the_crew_waits_for_it(world):
    owner = world.open().region().pause().owner()
    job = world.job(people=3)
    owner.say("/jobs")
    owner.go("(0/3)", "Change", "Skills, equipment", "Equipment, or one", "Pump", "Done")
    assert "Among the crew: pump ×1" in owner.heard
    ana, _bao = world.crew(job, "Ana", "Bao")
    cy = world.volunteer("Cy")
    cy.say(job.reference)
    assert "kept for: pump ×1" in cy.heard

    dee = world.volunteer("Dee", at(3))
    dee.say("I have a pump and a truck")
    dee.press("I can bring: pump, van or truck")
    owner.say("/find truck")
    assert "Equipment: Pump, Van or truck" in owner.heard
    assert [each.person_id for each in world.round()] == [dee.actor.person_id]
    dee.press("Accept")
    assert "counts on you to bring: pump" in dee.heard
    dee.go("I cannot come", "Yes, give it up")

    world.wait(32, step=16)
    assert "Still lacking: pump ×1" in owner.news("will start short")[0].text
    world.until(14)
    ana.say("I have arrived")
    assert "do not start" in ana.heard
    assert {each.state for each in live(world)} == {AssignmentState.BOOKED}
    owner.press("We supply it: Pump")
    assert ana.news("You are checked in")


def test_a_crew_does_not_start_on_a_pump_that_was_left_at_home(world):
    world.open().region().pause()
    job = world.job(people=3, equipment={"pump": 1})
    ana, bao, cy = world.crew(job, "Ana", "Bao", "Cy", equipment=["pump"])
    ana.say("/answers")
    ana.go("Equipment", "Pump", "None of these")
    assert bao.news("counts on you to bring") and not cy.news("Time to go")
    world.until(14)
    cy.tap("I have arrived")
    bao.go("I cannot come", "Yes, give it up")
    assert {each.state for each in live(world)} == {AssignmentState.BOOKED}


def test_requirements_are_typed_and_one_round_fills_them_first(world):
    owner = world.open().region().pause().owner()
    world.job(people=4)
    owner.say("/jobs")
    owner.go("(0/4)", "Change", "Skills, equipment", "Equipment, or one")
    owner.say("a unicorn")
    assert "did not find" in owner.heard
    owner.say("2 pumps and mental health")
    owner.press("Done")
    [job] = world.rows(Job)
    assert (job.equipment, job.among) == ({"pump": 2}, {"mental": 1})
    near = [world.volunteer(name) for name in ("Ana", "Bao", "Cy")]
    far = [
        world.volunteer("Dee", at(2), equipment=["pump"]),
        world.volunteer("Eve", at(2), skills=["mental"]),
    ]
    chosen = {each.actor.person_id for each in (near[0], *far)}
    assert {each.person_id for each in world.round()} == chosen


@pytest.mark.parametrize(("item", "sent"), [("pump", 0), ("boat", 1)])
def test_the_survey_spares_equipment_that_open_work_lacks(site, item, sent):
    site.open().pin().job(days=3, equipment={"pump": 1})
    site.enrol(equipment=[item])
    assert len(site.round()) == sent


def test_an_admin_adds_an_item_and_a_yes_lands_on_the_profile(world):
    owner = world.open().region().pause().owner()
    ana, bao = world.volunteer("Ana"), world.volunteer("Bao")
    owner.more("Scores", "Skills", "Equipment", "Add one")
    owner.say("Dehumidifier")
    owner.press("Ask who has it")
    assert "Could you bring this: Dehumidifier?" in ana.last.text
    ana.say("yes")
    ana.say("no")
    bao.press("No")
    assert [each.equipment for each in world.rows(Volunteer)] == [["own07"], []]
    owner.press("Ask who has it")
    assert "less than a day ago" in owner.heard

    owner.more("Scores", "Skills", "Add one")
    owner.say("Roofing")
    owner.say("5")
    owner.go("None of these", "Ask who has it")
    bao.press("Yes")
    assert world.rows(Volunteer)[1].skills == ["own05"]
