"""Who gets which notice, when admins are off duty or serve only some regions."""

import pytest

from core.authority import Actor
from core.people import admins
from core.reports import raising
from storage.tables import Duty, Person, Region, Report
from storage.values import Reach
from tests.support.site import TOWN, at

HILLS = at(30)
OWN_PHONE, USUAL_PHONE = "+12025550142", "+12025550100"


@pytest.fixture
def olga(world):
    return world.open().region().region("Hills", HILLS).pause().owner()


@pytest.fixture
def carl(world, olga):
    return world.coordinator(olga)


def serve(admin, *regions):
    admin.more("Duty", "Choose regions", *regions)


def cards(admin, reference):
    return len(admin.news(f"{reference}: "))


def id_of(world, admin):
    return next(each.id for each in world.rows(Person) if each.telegram_id == admin.id)


def test_a_lone_admin_sees_nothing_of_duty(world, olga):
    olga.more()
    assert not {"Duty", "Hand over"} & set(olga.last.labels)
    olga.more("Admins")
    assert "duty" not in olga.screen.lower()


@pytest.mark.long
def test_each_town_has_its_own_coordinator_and_both_get_what_has_no_place(world, olga, carl):
    serve(olga, "Town")
    serve(carl, "Hills")
    world.person("Sam").ask_for_help(TOWN)
    world.person("Eve").ask_for_help(HILLS)
    world.person("Ida").say("HELP we are trapped")
    got = [[cards(each, f"R{n}") for n in (1, 2, 3)] for each in (olga, carl)]
    assert got == [[1, 0, 1], [0, 1, 1]]
    olga.more("Admins")
    assert "Carl – coordinator – on duty: Hills" in olga.heard
    olga.more("Log")
    assert "gave Carl the region Hills" in olga.heard


@pytest.mark.long
def test_a_rush_in_one_town_and_its_jobs_leave_the_other_in_peace(world, olga, carl):
    serve(olga, "Town")
    serve(carl, "Hills")
    for n in range(6):
        world.person(f"Resident {n}").ask_for_help(at(0.3 * n), "Something else")
    world.crew(world.job(13, 17, people=1), "Ana")
    world.until(13)
    world.wait(70, step=10)
    for words in ("Many are coming in", "Ana"):
        assert olga.news(words) and not carl.news(words)


def test_a_region_that_nobody_serves_goes_to_those_on_duty_and_then_to_all(world, olga, carl):
    serve(carl, "Hills")
    olga.more("Duty", "Go off duty")
    assert "Nobody is on duty for Town" in olga.heard
    world.person("Sam").ask_for_help(TOWN)
    assert (cards(olga, "R1"), cards(carl, "R1")) == (0, 1)
    carl.more("Duty", "Go off duty")
    assert "every admin gets the notices" in carl.heard
    world.person("Eve").ask_for_help(HILLS)
    assert (cards(olga, "R2"), cards(carl, "R2")) == (1, 1)


def test_what_cannot_reach_the_admin_on_duty_goes_to_another(world, olga, carl):
    olga.more("Duty", "Go off duty")
    world.expects_refusals, carl.chat.open_to_bot = True, False  # and Telegram has not said so
    (sam := world.person("Sam")).ask_for_help()
    assert cards(olga, "R1") == 1 and world.rows(Report)[0].reach is Reach.DELIVERED
    assert "cannot reach" not in sam.screen


def test_what_waits_for_an_admin_who_is_then_removed_goes_to_another(world, olga, carl):
    olga.more("Duty", "Go off duty")
    world.person("Sam").ask_for_help(kind="Something else")
    with world.database.write() as db:
        raising.send_card(db, db.get(Report, 1))
        admins.dismiss(db, Actor(id_of(world, olga)), id_of(world, carl), world.clock())
    world.wait()
    assert cards(olga, "R1") == 1


@pytest.mark.long
def test_an_emergency_widens_and_every_card_is_then_kept_true(world, olga, carl):
    olga.more("Duty", "Go off duty")
    world.person("Sam").ask_for_help()
    world.wait(4)
    assert cards(olga, "R1") == 0
    world.wait(2)
    assert "Still unattended" in olga.news("R1: ")[0].text
    carl.press("Passed to emergency services")
    assert "Passed to emergency services at" in olga.screen
    with world.database.write() as db:
        raising.send_card(db, db.get(Report, 1))  # a newer card, for those on duty only
    world.wait()
    carl.press("Resolve")
    assert "Resolved at" in olga.screen and cards(olga, "R1") == 1


@pytest.mark.parametrize("is_taken", [True, False])
def test_an_sos_wakes_those_off_duty_only_if_nobody_takes_it(world, olga, carl, is_taken):
    olga.more("Duty", "Go off duty")
    world.report(at(0.5))
    world.on_tour().say("SOS")
    assert len(carl.news("SOS from Ana")) == 1 and not olga.news("SOS from Ana")
    if is_taken:
        carl.press("I take it")
    world.wait(2.5)
    assert bool(olga.news("SOS from Ana")) != is_taken


def test_the_sos_of_the_only_admin_on_duty_goes_to_the_others_at_once(world, olga):
    world.report(at(0.5))
    ana = world.on_tour()
    olga.more("Admins", "Invite a coordinator")
    ana.open(olga.last.text)
    olga.more("Duty", "Go off duty")
    ana.say("/sos")
    assert olga.news("SOS from Ana")


@pytest.mark.long
def test_an_answer_reaches_the_admin_who_asked_even_off_duty(world, olga, carl):
    olga.more("Duty", "Go off duty")
    world.report(at(0.5))
    ana, sam = world.on_tour(), world.person("Sam")
    ana.say("The bridge is muddy")
    assert carl.news("bridge is muddy") and not olga.news("bridge is muddy")
    olga.forge(f"talk_to:person:{ana.actor.person_id}")
    olga.say("Can a car pass?")
    ana.say("Only a jeep")
    assert olga.news("Only a jeep")
    olga.say(sam.ask_for_help(kind="Something else"))
    olga.press("Write to the reporter")
    olga.say("Which door?")
    sam.say("The red one")
    world.wait()
    assert olga.news("The red one")


def test_two_towns_hand_over_at_once_and_each_successor_gets_that_town(world, olga, carl):
    dan, eli = world.coordinator(olga, "Dan"), world.coordinator(olga, "Eli")
    olga.more("Duty", "Dan", "Take off duty", "« Back", "Eli", "Take off duty")
    assert "Olga has changed your duty. You are off duty." in dan.last.text
    for old, region, new in ((olga, "Town", dan), (carl, "Hills", eli)):
        serve(old, region)
        old.more("Duty", "Hand over", new.name, "Nothing more")
    dan.press("I take over")
    eli.press("I take over")
    assert "You are off duty" in carl.last.text
    eli.press("Hills: ")
    eli.say(OWN_PHONE)
    assert [each.phone for each in world.rows(Region)] == ["", OWN_PHONE]
    olga.say("/start")
    assert "On duty: Dan (Town), Eli (Hills)." in olga.heard
    olga.press("Go on duty")
    assert "Olga – on duty: Town" in olga.heard


def test_a_regions_phone_is_given_to_its_volunteers_and_residents(world, olga):
    olga.more("Regions", "Hills", "Phone")
    olga.say(OWN_PHONE)
    world.report(at(0.5), at(30.5))
    ana, bao = world.on_tour(), world.on_tour("Bao", place=HILLS)
    for each in (ana, bao):
        each.say("/help")
        each.say("SOS")
    assert USUAL_PHONE in ana.screen and OWN_PHONE not in ana.screen
    assert OWN_PHONE in bao.screen and USUAL_PHONE not in bao.screen
    olga.block_bot()
    (eve := world.person("Eve")).ask_for_help(HILLS)
    assert OWN_PHONE in eve.screen


def test_the_last_region_is_not_unticked_and_its_removal_is_told(world, olga, carl):
    serve(carl, "Hills", "Hills")
    assert "only region" in carl.heard
    olga.more("Regions", "Hills", "Remove", "Yes, remove it")
    assert "have been removed. You are on duty: All regions." in carl.last.text
    assert not world.rows(Duty)


@pytest.mark.parametrize("ending", ["role", "incident", "erasure"])
def test_duty_ends(world, olga, carl, ending):
    serve(carl, "Hills")
    carl.go("« Back", "Go off duty")
    with world.database.write() as db:
        db.get(Person, id_of(world, carl)).phone = db.get(Region, 2).phone = OWN_PHONE
    if ending == "role":
        olga.more("Admins", "Remove Carl", "Yes, remove")
    elif ending == "incident":
        olga.more("Close the incident", "Yes, close it")
    else:
        carl.forge("erase_now")
        assert not any(each.phone for each in world.rows(Region))
    assert not world.rows(Duty) and not any(each.off_duty for each in world.rows(Person))
