"""Forwards: one household to a report, with its author and time."""

from datetime import timedelta

import pytest

from bot.drill.standin.phone import Phone
from storage.tables import Addition, Message, Report
from tests.support.messages import REQUEST, at, origin

ROOF = "HELP we are trapped on the roof"


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def test_a_coordinator_gives_only_the_place_and_the_report_keeps_author_and_time(world, owner):
    written = world.clock() - timedelta(hours=1)
    owner.forward(ROOF, "Nia Brown")
    assert "reference is R1" in owner.heard
    owner.share_location(at(1))
    [report] = world.rows(Report)
    assert report.is_emergency and report.position == at(1)
    assert report.reported_at == written
    owner.say("R1")
    assert "From Nia Brown" in owner.heard and "forwarded by Olga" in owner.heard


def test_a_screenshot_from_a_coordinator_takes_the_place_and_one_press(world, owner):
    for _photo in range(2):
        owner.send_photo(media_group_id="7", **origin(world, "Nia"))
    owner.say(str(at(1)))
    owner.press("Accept")
    [report] = world.rows(Report)
    assert report.position == at(1) and report.private
    assert [each.medium for each in world.rows(Addition)] == ["photo"] * 2


@pytest.mark.long
def test_households_stand_alone_and_an_authors_forwards_stay_together(world, owner):
    sam = world.person("Sam")
    sam.ask_for_help(at(3))
    sam.forward(ROOF, "Nia")
    sam.forward("We need insulin", "Omar")
    sam.forward(at(1), "Nia")
    sam.forward(f"We need water at {at(2)}", "Nia")
    assert [each.position for each in world.rows(Report)] == [at(3), at(1), None, at(2)]
    assert not world.rows(Addition, Addition.report_id == 1)
    sam.share_location(at(0.5))  # only one lacks a place
    assert world.rows(Report)[2].position == at(0.5)


def test_the_same_forward_from_two_people_is_one(world, owner):
    sam, tia = world.person("Sam"), world.person("Tia")
    from_nia = origin(world, "Nia")
    for each in (sam, sam, tia):
        each.send(ROOF, text=ROOF, **from_nia)
    assert "I had that already" in tia.heard
    tia.share_location(at(1))
    assert [each.position for each in world.rows(Report)] == [at(1)]


def test_a_neighbours_forward_waits_for_a_person_or_for_their_word(world, owner):
    sam = world.person("Sam")
    sam.forward(REQUEST, "Nia")
    assert "A person will read it" in sam.heard and "Where is it?" in sam.heard
    sam.share_location(at(1))
    sam.press("Yes, they need help there")
    assert [(e.position, e.second_hand) for e in world.rows(Report)] == [(at(1), True)]


@pytest.mark.long
def test_twenty_at_once_get_one_answer_and_no_place_is_guessed_among_them(world, owner):
    sam = world.person("Sam")
    for n in range(20):
        words = ROOF if n % 2 else REQUEST
        Phone.send(sam, words, text=words, **origin(world, f"Author {n}"))
    world.stage.settle()
    [summary] = [each for each in sam.chat.shown.values() if each.from_bot]
    assert "Forwards saved: 20" in summary.text
    assert len(world.rows(Report)) == len(world.rows(Message, Message.state == "waiting")) == 10

    sam.share_location(at(1))
    assert "cannot tell which" in sam.heard and not any(e.position for e in world.rows(Report))
    sam.press("R2 Author 3")
    sam.share_location(at(1))
    assert [each.id for each in world.rows(Report) if each.position] == [2]
