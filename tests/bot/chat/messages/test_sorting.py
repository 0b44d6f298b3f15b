"""Sorting in chat, alone and together."""

import os
import random

import pytest
from sqlalchemy.exc import IntegrityError

from core.messages import drafting, sorters
from storage.tables import Message, MessageClaim, MessagePart, Report, Volunteer
from tests.support.messages import CHATTER, DANGER, OFFER, REQUEST, at, sorter


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def write(world, *texts):
    people = [world.person(f"Sam{n}") for n in range(len(texts))]
    for person, text in zip(people, texts, strict=True):
        person.say(text)
    return people


def test_the_reports_button_leads_to_the_most_urgent_and_one_press_to_the_next(world, owner):
    _chatter, sam = write(world, CHATTER, f"{REQUEST} {at(1)}")
    owner.say("/start")
    owner.go("Reports (2)", "Sort messages (2)")
    assert REQUEST in owner.last.text and "Drinking water" in owner.last.text
    owner.press("Accept")
    assert "M2 is now R1" in owner.heard and CHATTER in owner.heard
    assert world.rows(Report)[0].position == at(1) and "reference is R1" in sam.last.text
    owner.forge("sort_accept:2.1")
    assert "is R1 now" in owner.heard and len(world.rows(Report)) == 1


def test_words_that_came_since_are_seen_before_a_dismissal_which_can_be_undone(world, owner):
    [sam] = write(world, CHATTER)
    owner.say("/sort")
    sam.say(REQUEST)
    owner.press("Dismiss")
    assert "has changed" in owner.heard and REQUEST in owner.heard
    owner.go("Dismiss", "Undo")
    world.wait(3, step=3)
    assert not sam.news("nobody is being sent")
    owner.say("/sort")
    owner.press("Dismiss")
    world.wait(3, step=3)
    assert sam.news("nobody is being sent")


@pytest.mark.long
def test_a_reply_is_answered_into_the_message_and_a_mend_teaches_the_guess(world, owner):
    [sam] = write(world, CHATTER)
    owner.say("/sort")
    owner.go("Mend", "What it is", "Request for help", "Mend", "Needs", "Shelter", "Done")
    owner.go("Mend", "How many people", "4", "Mend", "Place")
    owner.share_location(at(1))
    with world.database.read() as db:
        assert drafting.corrections(db) == [(CHATTER, "request", ("shelter",))]
    owner.press("Reply")
    owner.say("Which street?")
    assert "Which street?" in sam.last.text
    world.wait(120, step=120)
    sam.say("ok")
    owner.say("/sort")
    assert "“ok”" in owner.last.text
    owner.press("Accept")
    [report] = world.rows(Report)
    assert (report.people, report.position, report.kind) == (4, at(1), "vital_lines")


@pytest.mark.long
def test_a_sorter_merges_a_repeat_without_seeing_the_case(world, owner):
    tia, sol = world.person("Tia"), sorter(world)
    tia.ask_for_help(at(1), "Food")
    tia.say("Blue door")
    write(world, f"{REQUEST} {at(1)}")
    sol.say("/sort")
    assert "may repeat R1" in sol.heard
    sol.press("Reply")
    sol.say("Is anybody trapped?")
    sol.press("Merge with R1")
    assert [each.merged_into for each in world.rows(Report)] == [None, 1]
    assert "Blue door" not in sol.screen and "Tia" not in sol.screen


def test_a_sorter_stays_at_home_unless_they_ask_to_go_out(world, owner):
    sol = sorter(world)
    assert "no offers to go out" in sol.screen and world.rows(Volunteer)[0].paused
    sol.say("/resume")
    assert not world.rows(Volunteer)[0].paused


def test_two_people_never_get_one_message_and_a_claim_lapses(world, owner):
    sol, _sam = sorter(world), write(world, REQUEST)
    sol.say("/sort")
    owner.say("/sort")
    assert "Others are sorting" in owner.heard
    owner.forge("sort_accept:1.1")
    assert "Sol is sorting" in owner.heard
    with pytest.raises(IntegrityError), world.database.write() as db:
        db.add(MessageClaim(message_id=1, person_id=1, until=world.clock()))
    world.wait(6, step=6)
    owner.say("/sort")
    assert REQUEST in owner.heard
    world.do(sorters.appoint, sol.actor.person_id, False)
    sol.press("Accept")
    assert "Only coordinators" in sol.heard and not world.rows(Report)


def test_one_notice_counts_them_and_one_that_waits_too_long_is_raised(world, owner):
    sol = sorter(world)
    for _each in range(3):
        write(world, REQUEST)
        world.wait()
    for reader in (owner, sol):
        assert len(reader.news("to be read")) == 1 and "3 messages wait" in reader.screen
    world.wait(16, step=16)
    assert len(owner.news("The oldest has waited")) == 1
    world.wait(5)
    assert len(owner.news("to be read")) == 2


@pytest.mark.long
@pytest.mark.parametrize("seed", range(int(os.environ.get("MESSAGE_SEEDS", 1))))
def test_every_message_is_answered_and_ends_in_front_of_one_person(world, owner, seed):
    rng, readers, sent = random.Random(seed), [owner, sorter(world), sorter(world, "Uma")], []
    senders = [world.volunteer(), *(world.person(f"Sam{n}") for n in range(7))]

    def press(person, labels):
        if found := [each for each in labels if person.find(each)]:
            person.press(rng.choice(found))

    for n in range(70):
        who, act = rng.choice(senders), rng.random()
        words = f"{rng.choice([REQUEST, DANGER, OFFER, CHATTER])} q{n}q"
        if act < 0.4:
            sent.append(f"q{n}q")
            who.say(words) if act < 0.25 else who.forward(words, f"Author {rng.randrange(4)}")
            assert who.replies
        elif act < 0.5:
            who.share_location(at(rng.random()))
            assert who.replies
            press(who, ["need help there"])
        elif act < 0.6:
            world.wait(rng.choice([1, 6, 20]), step=20)
        else:
            reader = rng.choice(readers)
            reader.say("/sort") if act < 0.8 else press(
                reader, ["Accept", "Dismiss", "Later", "Undo"]
            )
        claims = world.rows(MessageClaim)
        assert (
            len({e.message_id for e in claims}) == len({e.person_id for e in claims}) == len(claims)
        )

    world.wait(6, step=6)
    owner.say("/sort")
    while world.rows(Message, Message.state == "waiting"):
        owner.say("/sort")
        owner.press_if_on(owner.last, "Dismiss")
    for report in world.rows(Report):
        owner.forge(f"said:{report.id}.0.to_do.0")
        owner.say(report.reference)
    seen = "\n".join(each.text for reader in readers for each in reader.received)
    assert [mark for mark in sent if mark not in seen] == []
    assert len(world.rows(MessagePart)) >= 10
