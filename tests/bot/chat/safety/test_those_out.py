"""Tracking, check-ins, SOS and talking."""

import pytest

from core.recruiting import broadcasts
from core.safety import sos
from storage.tables import Assignment, InboxRow, LocationFix, Person, Sos, Volunteer
from storage.values import AssignmentState as State
from tests.support.site import TOWN, at
from tests.support.world import HOMEWARD


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


@pytest.mark.long
def test_a_live_location_notices_arrival_and_danger_and_is_erased_in_a_day(world, owner):
    ana = world.on_tour()
    live, handled = ana.share_location(TOWN, live=True), len(world.rows(InboxRow))
    world.zone(at(0.5, 1))

    def move(place, **accuracy):
        ana.move_live_location(live, place, **accuracy)
        world.wait()
        return ana.heard

    assert not move(at(0.5), metres=400) and "You are at stop" in move(at(0.48))
    assert not move(at(0.5)) and "It begins 100 m north" in move(at(0.5, 0.7))
    assert not move(at(0.5, 0.72)) and "You are in it" in move(at(0.5, 0.85))
    assert len(world.rows(InboxRow)) == handled and world.rows(Volunteer)[0].position == TOWN
    owner.say("/field")
    owner.press("Map of who is out")
    assert owner.last.photo and "last five minutes: 1" in owner.last.text
    world.wait(6, step=6)
    owner.press("Map of who is out")
    assert "last five minutes: 0" in owner.last.text

    ana.say("Home safe")
    kept = len(world.rows(LocationFix))
    move(at(2))
    assert (
        len(world.rows(LocationFix)) == kept > 0 and world.rows(Assignment)[0].state is State.DONE
    )
    world.wait(25 * 60, step=25 * 60)
    assert not world.rows(LocationFix) and world.rows(Assignment)[0].shared is None


def test_a_live_location_checks_someone_in_to_their_job(world, owner):
    [ana] = world.crew(world.job(people=1), "Ana")
    world.until(13, 50)
    ana.move_live_location(ana.share_location(TOWN, live=True), at(0.45))
    world.wait()
    assert "You are checked in" in ana.heard


@pytest.mark.parametrize(("signal", "said"), [(False, "lost its signal"), (True, "has a signal")])
@pytest.mark.long
def test_silence_brings_a_prompt_then_the_leader_then_the_admins(world, owner, signal, said):
    ana, bao = world.at_a_job("Ana", "Bao")
    live = bao.share_location(at(0.5), live=True)
    world.until(14, 30)
    ana.tap("My job")
    world.until(15, 2)
    assert bao.news("Are you all right?") and not ana.news("all right?")
    world.until(15, 13)
    assert "Bao is not answering me" in ana.last.text and not owner.news("No word")
    world.until(15, 22)
    if signal:
        bao.move_live_location(live, at(0.5))
    world.until(15, 24)
    told = owner.news("No word from Bao")[0].text
    assert said in told and "not asked for help" in told and str(at(0.5)) in told
    bao.tap("I am OK")
    assert "is safe" in owner.last.text and "I am OK" not in bao.keys


@pytest.mark.long
def test_a_leaders_word_or_moving_on_ends_a_check_in(world, owner):
    ana, _bao = world.at_a_job("Ana", "Bao")
    cem = world.on_tour("Cem")
    live = cem.share_location(TOWN, live=True)
    for n in range(1, 15):
        cem.move_live_location(live, at(0, n / 10))
        ana.tap("My job")
        world.wait(10, step=10)
        if "They are with me, and fine" in ana.last.labels:
            ana.press("They are with me")
    assert ana.news("Bao is not answering") and not cem.news("all right?")
    assert not owner.news("No word")


@pytest.mark.long
def test_home_safe_ends_a_shift_and_without_it_they_are_asked_and_then_sought(world, owner):
    ana = world.on_tour()
    ana.say("1 done 2 done 3 done")
    assert ana.keys == HOMEWARD
    world.wait(65, step=65)
    assert "press Home safe" in ana.last.text and not owner.news("Not known")
    world.wait(61, step=61)
    assert owner.news("Not known to be safe: 1 person")
    ana.tap("Home safe")
    assert ana.keys == [] and not any(each.concern for each in world.rows(Person))


@pytest.mark.long
def test_an_sos_is_repeated_and_widened_until_a_named_person_takes_it(world, owner):
    dee, (ana, bao, cem) = world.desk(owner), world.at_a_job("Ana", "Bao", "Cem")
    eve, idle = world.on_tour("Eve"), world.volunteer("Ida")
    bao.say("/report")  # in the middle of something else
    bao.tap("SOS")
    assert "Your SOS is sent" in bao.heard and "+12025550100" in bao.heard

    def told():
        return [bool(each.news("SOS from Bao")) for each in (owner, ana, cem, dee, eve, idle)]

    assert told() == [True, True, False, False, False, False]
    assert "Bao (+12025550199)" in owner.last.text and str(at(0.5)) in owner.last.text
    world.wait(2.2)
    assert told() == [True, True, True, True, False, False] and "Do not wait" in bao.last.text
    world.wait(2.2)
    assert told() == [True] * 5 + [False] and len(owner.news("SOS from Bao")) == 3

    eve.press("I take it")
    cem.press("I take it")
    assert "Eve has your SOS" in bao.last.text and "Eve has it" in cem.heard
    bao.share_location(at(0.6))
    bao.say("my leg")
    assert all(each.news("my leg") and each.news(str(at(0.6))) for each in (owner, eve))
    world.wait(15, step=5)
    assert len(owner.news("🆘 SOS from Bao")) == 4 and len(cem.news("🆘 SOS from Bao")) == 3
    owner.more("Close the incident")
    assert not owner.find("Yes, close")
    eve.go("It is over", "Yes, end")
    assert "Your SOS is closed" in bao.last.text and owner.news("is over, says Eve")


@pytest.mark.parametrize("typed", ["sos", "/sos", "S.O.S", "🆘", "help me", "SOS I fell"])
@pytest.mark.long
def test_the_typed_word_is_an_sos_and_its_sender_can_end_it(world, owner, typed):
    ana = world.on_tour()
    ana.say(typed)
    assert owner.last.text.startswith("🆘 SOS from Ana")
    ana.tap("I no longer need help")
    assert world.rows(Sos)[0].ended_at and "1 done" in ana.keys


@pytest.mark.long
def test_an_sos_goes_ahead_of_everything_that_waits(world, owner):
    ana, crowd = world.on_tour(), [world.volunteer(f"V{n}") for n in range(100)]
    world.do(broadcasts.send, None, "Boil water")
    world.person("Sam").ask_for_help()
    began = world.clock()
    world.do(broadcasts.send, None, "Stay in")
    world.do(sos.call, "", actor=ana.actor)
    world.stage.settle()
    assert (owner.news("SOS from Ana")[0].at - began).total_seconds() <= 1
    assert (crowd[-1].last.at - began).total_seconds() > 3


@pytest.mark.long
def test_admins_recall_a_region_and_see_who_has_answered(world, owner):
    world.region("North", at(0, 12), 1).report(at(0, 12))
    ana, bao = world.on_tour(), world.on_tour("Bao", place=at(0, 11.8))
    cem, later = world.at_a_job("Cem")[0], world.crew(world.job(days=1), "Dan")[0]
    owner.say("/field")
    owner.go("Call people back", "Town", "Yes, call")
    assert ana.keys == cem.keys == HOMEWARD and "1 done" in bao.keys and not later.news("do not go")
    ana.tap("Home safe")
    owner.say("/field")
    owner.press("Roll call")
    assert "1 person\nCem" in owner.heard and "Have answered: Ana" in owner.heard


@pytest.mark.parametrize("has_left", [False, True])
def test_danger_to_life_that_is_told_to_a_crew_reaches_admins(world, owner, has_left):
    ana, bao = world.at_a_job("Ana", "Bao")
    bao.tap("Talk")
    bao.press("To the crew")
    bao.say("Where is the shovel?")
    asked = ana.last
    if has_left:
        ana.tap("Check out")
    ana.reply(asked, "a man is trapped under the wall")
    assert owner.news("trapped under the wall") and not owner.news("shovel")


@pytest.mark.long
def test_words_photos_and_voice_go_to_a_crew_or_a_region_without_phones(world, owner):
    (ana, bao), eve, idle = (
        world.at_a_job("Ana", "Bao"),
        world.on_tour("Eve"),
        world.volunteer("Ida"),
    )
    bao.tap("Talk")
    bao.press("To the crew")
    assert "It goes to the crew (Ana)" in bao.heard
    bao.send_voice()
    assert ana.last.medium == "voice" and ana.last.text == "From Bao, to the crew"
    ana.reply(ana.last, "Coming")
    assert bao.last.text == "From Ana, to the crew\nComing" and not eve.news("Coming")

    eve.tap("Talk")
    eve.press("everyone at work in Town")
    eve.send_photo("The bridge")
    assert all(each.news("The bridge") for each in (ana, bao)) and not idle.received
    assert not owner.news("The bridge") and "+12025550199" not in bao.screen

    bao.tap("Check out")
    bao.press("Reply to the crew")
    assert "no longer among those people" in bao.heard


def test_an_admins_reply_reaches_the_right_person_and_so_does_the_answer(world, owner):
    ana, bao = world.at_a_job("Ana", "Bao")
    ana.say("We need more sand")
    asked = owner.last
    bao.say("Where is lunch?")
    owner.reply(asked, "It is coming")
    assert "On its way to Ana" in owner.heard and not bao.news("It is coming")
    ana.reply(ana.last, "Thanks")
    assert owner.last.text.startswith("From Ana") and "Thanks" in owner.last.text
