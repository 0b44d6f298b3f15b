"""Scheduled rounds edit one pinned message. Only what needs an admin is a new message."""

import pytest

from core.accounting import closing
from tests.support.site import at


def pinned(admin):
    [message_id] = admin.chat.pinned
    return admin.chat.shown[message_id]


@pytest.mark.long
def test_scheduled_rounds_edit_one_pinned_message_until_the_close(world):
    owner = world.three_stops().owner()
    carl, ana = world.coordinator(owner), world.volunteer(needs=["food"])
    world.wait(11, step=5.5)
    first = pinned(owner)
    assert "Round 1: offers went to 1 person" in first.text and "meals × 1" in first.text
    assert first.text.startswith("Nobody is waiting for help.") and pinned(carl)

    ana.press("Accept")
    world.person("Eve").ask_for_help(at(-2), "Food")
    world.wait(1)
    assert pinned(owner).text.startswith("Waiting for help: 1. With nobody going: 1.")
    world.volunteer("Bao", at(-2))
    world.wait(10, step=5)
    assert pinned(owner).id == first.id and "Offered to Bao" in pinned(owner).text
    assert len(owner.news("Round ")) == 1

    carl.say("/round")
    world.wait(1)
    assert len(carl.news("Round ")) == 2 and len(owner.news("Round ")) == 1

    del owner.chat.shown[first.id]
    owner.chat.pinned.clear()
    world.expects_refusals = True
    world.wait(6, step=6)
    again = pinned(owner).id
    assert again != first.id

    world.do(closing.close_incident)
    world.wait(1)
    assert not owner.chat.pinned and owner.chat.shown[again].text == "River flood is closed"


def test_running_out_of_money_rings_once(world):
    owner = world.three_stops(budget=0).owner()
    world.volunteer()
    world.wait(33, step=11)
    [told] = owner.news("Short of money")
    assert told.text.startswith("Round 1: nobody was sent") and "Budget" in told.labels


@pytest.mark.long
def test_an_edit_does_not_take_the_place_of_a_question(world):
    owner = world.three_stops().owner()
    world.volunteer()
    world.wait(11, step=5.5)
    owner.more("Close the incident")
    world.pause().wait(1)
    assert "The schedule is paused" in pinned(owner).text
    owner.say("yes")
    assert not world.incident.is_open
