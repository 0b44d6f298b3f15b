"""What a sender is told, and what becomes of their words."""

from datetime import timedelta

import pytest

from core.messages import hearing
from core.privacy import message_erasure
from storage.tables import Addition, Message, MessagePart, Need, Report, Volunteer
from tests.support.messages import CHATTER, DANGER, OFFER, REQUEST, at, sorter


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def states(world):
    return [each.state for each in world.rows(Message)]


def test_a_request_is_asked_only_for_its_place_and_one_press_dispatches_it(world, owner):
    sam = world.person("Sam")
    sam.say(REQUEST)
    assert "A person will read it" in sam.heard and "Where is it?" in sam.heard
    sam.send_photo()
    sam.share_location(at(1))
    assert "Drinking water, Food" in sam.heard and not world.rows(Report)
    sam.press("Yes, I need help there")
    sam.forge("message_right:1.3")
    [report] = world.rows(Report)
    assert (report.position, report.text, report.second_hand) == (at(1), REQUEST, False)
    assert report.stop_id and "reference is R1" in sam.heard
    assert {each.kind for each in world.rows(Need, Need.closure.is_(None))} == {"water", "food"}
    assert [each.medium for each in world.rows(Addition)] == ["photo"]
    assert states(world) == ["accepted"]


@pytest.mark.long
def test_greetings_and_an_admins_words_trouble_nobody_and_can_be_skimmed(world, owner):
    sam = world.person("Sam")
    sam.say("Good morning")
    assert sam.find("I need help") and "saved" not in sam.heard
    owner.say(CHATTER)
    world.wait(90, step=30)
    assert states(world) == ["aside"] * 2 and not owner.news("to be read")
    owner.say("/sort")
    owner.press("Set aside (2)")
    assert "Good morning" in owner.last.text
    (sol := sorter(world)).say("/sort")
    sol.press("Set aside (1)")
    sol.forge("sort_one:2")
    assert CHATTER not in sol.screen


def test_danger_that_is_added_to_an_ordinary_report_reaches_admins(world, owner):
    world.person("Sam").report(words=DANGER)
    world.wait()
    assert owner.news(DANGER)


def test_danger_reaches_admins_at_once_and_its_card_follows_it(world, owner):
    world.person("Sam").say(DANGER)
    assert DANGER in owner.news("🚨 M1")[0].text
    owner.go("Sort it", "Accept")
    assert world.rows(Report)[0].is_emergency and "🚨 M1" not in owner.screen


def test_a_sender_is_not_told_that_someone_will_read_it_when_nobody_can(world, owner):
    owner.block_bot()
    (sam := world.person("Sam")).say(CHATTER)
    assert "cannot reach any coordinator" in sam.heard and "will read" not in sam.heard
    world.wait()
    owner.say("/start")
    world.wait()
    assert owner.news("1 message waits")


@pytest.mark.long
def test_a_reporter_who_asks_is_told_how_things_stand(world, owner):
    sam, tia = world.person("Sam"), world.person("Tia")
    sam.report()
    tia.say(REQUEST)
    for minutes in (0.1, 30):
        world.wait(minutes, step=30)
        sam.say("Is anyone coming?")
        assert "Nobody is on the way yet" in sam.heard
    tia.say("Is anyone coming?")
    assert "Nobody is on the way yet" in tia.heard


def test_a_volunteers_offer_reaches_admins_by_way_of_a_sorter(world, owner):
    ana, sol = world.volunteer(), sorter(world)
    ana.say(OFFER)
    assert "Thank you for your offer" in ana.heard
    ana.share_location(at(2))
    assert world.rows(Volunteer)[0].position == at(2)
    sol.say("/sort")
    sol.press("Accept the offer")
    assert owner.news(OFFER) and "coordinators have it" in ana.last.text and not world.rows(Report)


def test_an_edit_updates_the_message_and_its_guess(world, owner):
    sam = world.person("Sam")
    sam.edit_text(sam.say("hello"), REQUEST)
    [message] = world.rows(Message)
    assert (message.text, message.kind, message.state) == (REQUEST, "request", "waiting")


def test_a_flood_is_set_aside_but_not_a_first_request_or_danger(world, owner, monkeypatch):
    monkeypatch.setattr(hearing, "MOST_PARTS", 0)
    sam = world.person("Sam")
    for words in (*[CHATTER] * 6, REQUEST, REQUEST):
        sam.say(words)
    assert "may not be read" in sam.heard
    sam.say(DANGER)
    assert states(world) == [*["waiting"] * 5, "aside", "waiting", "aside", "waiting"]


def test_messages_go_with_their_sender_and_with_age(world, owner):
    sam, tia = world.volunteer("Sam"), world.person("Tia")
    sam.say(REQUEST)
    sam.forward(CHATTER)
    sam.say("she lives next door to me")
    sam.say("/erase")
    sam.say("Yes")
    assert [each.text for each in world.rows(MessagePart)] == [CHATTER]
    assert [(each.sender_id, each.text) for each in world.rows(Message)] == [(None, CHATTER)]
    tia.say("Thanks")
    for days, left in ((6, 2), (2, 1), (83, 0)):
        world.clock.move_to(world.clock() + timedelta(days))
        with world.database.write() as db:
            message_erasure.purge(db, world.clock())
        assert len(world.rows(Message)) == len(world.rows(MessagePart)) == left
