"""An SOS, from the words that raise it to its end. Its widening is in test_those_out."""

import pytest

from storage.tables import Sos
from tests.support.site import at
from tests.support.world import HOMEWARD


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


@pytest.mark.long
def test_an_old_place_is_still_the_last_known_and_its_danger_is_named(world, owner):
    ana = world.on_tour()
    world.region("East", at(9), 1).report(at(9))
    eve = world.on_tour("Eve", place=at(8.8))
    ana.move_live_location(ana.share_location(at(0.1), live=True), at(5))
    world.wait(20, step=10)
    ana.say("I fell SOS")
    assert f"At 12:00 they were at {at(5)}" in owner.last.text
    world.wait(4.2, step=2.1)
    assert eve.news("SOS from Ana") and "no-entry" not in eve.screen  # 9 km from Ana's home

    eve.press("I take it")
    assert eve.last.position == at(5)
    world.zone(at(5))
    world.wait()
    for each in (owner, eve):
        assert "no-entry zone: Deep water. NOBODY SHOULD GO IN" in each.news("🆘 SOS")[-1].text
    [warning] = ana.news("No entry: Deep water")
    assert "Where you were at 12:00 is in it" in warning.text
    assert "I no longer need help" in ana.keys

    for command, label in (("/field", "Roll call"), ("/start", "Status")):
        owner.say(command)
        owner.press(label)
        assert "🆘 OPEN SOS from Ana" in owner.heard.splitlines()[1] and "Eve has it" in owner.heard
    owner.say("/field")
    owner.press("Map of who is out")
    assert owner.last.photo
    world.until(19, 1)
    report = owner.news("Situation report")[0].text
    assert "OPEN SOS from Ana" in report.splitlines()[1]


@pytest.mark.long
def test_an_sos_is_opened_again_whenever_whoever_has_it_cannot_go_on(world, owner):
    ana, *takers = world.at_a_job("Ana", "Bao", "Cem", "Dan", "Eve", "Fay")
    bao, cem, dan, eve, fay = takers
    ana.tap("SOS")

    def reopened_by(taker, act):
        before = len(ana.news("asking for help for you again"))
        taker.press("I take it")
        assert "has your SOS" in ana.last.text
        act()
        world.wait()
        card = owner.news("🆘 SOS from Ana")[-1]
        assert "NOBODY HAS IT ANY MORE" in card.text and "I take it" in card.labels
        assert len(ana.news("asking for help for you again")) == before + 1

    def answers_once():
        world.wait(10.1, step=10.1)
        assert "Dan (+12025550199) has it, since" in owner.last.text
        dan.press("I still have it")
        world.wait(10.1, step=10.1)
        assert world.rows(Sos)[0].taken_by and "Do you still have it?" in dan.last.text
        world.wait(10.1, step=10.1)

    def calls_again():
        fay.reply(fay.news("You have it")[-1], "I got your SOS")
        world.wait(1)
        assert len(world.rows(Sos)) == 1 and ana.news("I got your SOS")
        ana.tap("SOS")

    reopened_by(bao, lambda: bao.press("Hand it back"))
    reopened_by(cem, lambda: cem.say("Home safe"))
    reopened_by(dan, answers_once)
    reopened_by(fay, calls_again)
    cards = len(owner.news("🆘 SOS from Ana"))
    world.wait(2.1, step=2.1)
    assert len(owner.news("🆘 SOS from Ana")) == cards + 1
    reopened_by(fay, lambda: fay.tap("Check out"))
    reopened_by(eve, lambda: eve.say("mayday"))


@pytest.mark.long
def test_alarming_words_offer_an_sos_and_all_that_follows_one_reaches_who_asked(world, owner):
    lea, bao, cem = world.at_a_job("Lea", "Bao", "Cem")
    bao.tap("Talk")
    bao.press("To the crew")
    bao.say("help me carry the sandbags")
    assert lea.news("carry the sandbags") and not world.rows(Sos) and "🆘 SOS" in bao.last.labels
    cem.say("Bao is hurt")
    cem.press("SOS")
    assert owner.news("SOS from Cem")
    cem.tap("I no longer need help")

    bao.send_photo("SOS my leg")
    assert all(each.news("SOS from Bao") and each.last.medium == "photo" for each in (owner, lea))
    owner.press("I take it")
    lea.reply(lea.news("🆘 SOS from Bao")[0], "Where are you?")
    bao.reply(bao.last, "Behind the wall")
    assert lea.news("Behind the wall") and owner.news("Behind") and not cem.news("Behind")
    cem.tap("Talk")
    cem.press("To the crew")
    cem.say("Can you walk?")
    bao.reply(bao.last, "No")
    assert cem.last.text == "From Bao, to the crew\nNo" and "“No”" in owner.last.text


@pytest.mark.long
def test_the_walk_home_from_any_job_has_an_sos_but_no_roll_call(world, owner):
    [ana], [bao] = (world.crew(world.job(13, 21, people=1), name) for name in ("Ana", "Bao"))
    world.until(13)
    for each in (ana, bao):
        each.tap("I have arrived")
        each.tap("Check out")
    assert ana.keys == HOMEWARD
    ana.say("HELP!!")
    assert "SOS from Ana" in owner.last.text and "may be on their way home" in owner.last.text
    world.until(16, 5)
    bao.say("SOS")
    assert "three questions" in bao.heard and not bao.news("We wait to hear")
