"""Whose word makes someone safe, and who hears of it."""

import pytest

from core.authority import Actor
from core.field import roll_call
from storage.tables import Assignment, Person, Sos


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


def run_over(world):
    world.clock.move_to(world.rows(Assignment)[0].ends_at)
    world.wait(0.5)


def go_missing(world):
    ana = world.on_tour()
    run_over(world)
    world.wait(61, step=61)
    return ana


@pytest.mark.parametrize("words", ["I am safe", "im safe", "I am OK", "1 done"])
def test_their_own_word_stops_the_alarm_for_a_tour_that_runs_over(world, owner, words):
    ana = world.on_tour()
    run_over(world)
    ana.say(words)
    world.wait(61, step=61)
    assert bool(owner.news("Please check on Ana")) == (words == "1 done")
    assert "I have ended it" in ana.last.text and "Home safe" in ana.keys


@pytest.mark.long
def test_someone_missing_who_accepts_an_offer_is_not_called_safe(world, owner):
    ana = go_missing(world)
    world.until(9, days=1)
    world.round()
    ana.press("Accept")
    assert owner.news("has answered") and not owner.news("is safe")


def test_an_admins_word_reaches_the_other_admins_and_the_volunteer(world, owner):
    carl, ana = world.coordinator(owner), go_missing(world)
    for _ in range(2):  # as the console does
        world.do(roll_call.vouch, ana.actor.person_id, actor=actor_of(world, owner))
        world.stage.settle()
    assert len(carl.news("is safe, says Olga")) == 1 and not owner.news("is safe, says")
    assert "Olga has marked you as safe" in ana.last.text and ana.keys == []


def test_a_leaders_word_is_not_called_safe(world, owner):
    ana, bao = world.at_a_job("Ana", "Bao")
    bao.block_bot()
    ana.forge(f"vouch:{bao.actor.person_id}")
    assert "Ana has seen or spoken to Bao" in owner.last.text


@pytest.mark.long
def test_nobody_is_safe_with_an_sos_open_until_an_admin_ends_it(world, owner):
    carl, ana = world.coordinator(owner), go_missing(world)
    ana.say("SOS")
    ana.say("I am safe")
    assert "Your SOS is still open" in ana.last.text
    owner.press("They are safe")
    assert "The SOS from Ana is still open" in owner.last.text
    assert any(each.concern for each in world.rows(Person))
    owner.say("yes")
    assert world.rows(Sos)[0].ended_at and not any(each.concern for each in world.rows(Person))
    assert carl.news("is over, says Olga") and ana.news("Your SOS is closed")


def actor_of(world, phone):
    return Actor(world.rows(Person, Person.telegram_id == phone.id)[0].id)
