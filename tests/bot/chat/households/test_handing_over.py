"""Handing a case to another organisation, and what the close says of each case."""

from datetime import timedelta

import pytest

from core.accounting import closing
from core.needs import waiting
from core.privacy import retention
from storage.tables import Household, Need, Visit
from tests.support.households import add_need, home, resident, standings


def count_waiting(world):
    with world.database.read() as db:
        return waiting.totals(db, world.incident).count


def hand_over(owner, reference):
    owner.say(reference)
    owner.go("Other steps", "Household…", "Hand over…")


@pytest.mark.long
def test_nobody_is_sent_until_it_comes_back_and_the_close_accounts_for_each(world):
    owner = world.open().region().pause().owner()
    sam, _fay, _ida = (
        resident(world, e, east_km=n / 4) for n, e in enumerate(("Sam", "Fay", "Ida"))
    )
    hand_over(owner, "R1")
    owner.say("Red Cross")
    for reference in ("R2", "R3"):
        hand_over(owner, reference)
        owner.press("Red Cross")
    owner.press("Check in 1 day")
    ana = world.volunteer()
    assert not world.round() and count_waiting(world) == 0
    world.wait(0.5)
    assert len(sam.news("handed it to Red Cross")) == 1

    world.until(13, days=1)
    world.wait(1)
    [due] = owner.news("time to check")
    assert "R3, Red Cross" in due.text
    owner.press_if_on(due, "Take it back")
    assert count_waiting(world) == 1
    world.round()
    ana.press("Accept")
    hand_over(owner, "R3")
    owner.say("red cross")
    assert not world.rows(Visit, Visit.claim.is_not(None))
    owner.say("R2")
    owner.press("Met")
    resident(world, "Joe", east_km=2).go("It is over", "Yes, it is over")
    resident(world, "Kim", east_km=-2)

    owner.more("Close")
    assert "Cases met: 1. Handed over: 2. Dropped: 1. Open: 1." in owner.last.text
    assert "Handed to Red Cross. R1, R3" in owner.last.text
    assert "Dropped (its reporter called it off). R4" in owner.last.text
    assert "STILL OPEN: 1." in owner.last.text


@pytest.mark.long
def test_a_handed_case_that_becomes_an_emergency_is_ours_again_at_once(world):
    owner, sam = world.open().region().pause().owner(), resident(world)
    hand_over(owner, "R1")
    owner.say("Red Cross")
    sam.say("now we are trapped upstairs")
    assert home(world, 1).handed_to is None and count_waiting(world) == 1
    world.volunteer()
    assert world.round()
    owner.say("R1")
    owner.press("Passed to emergency services")
    assert standings(world) == {1: ("handed_over", "emergency_services")}


@pytest.mark.long
def test_what_was_known_of_a_home_is_erased_in_time(world):
    world.open().region().pause().owner()
    sam = resident(world)
    add_need(world, sam.case, note="Mrs Ito cannot lift")
    sam.say("/reports")
    sam.go("About my home", "Elderly")
    sam.say("/reports")
    sam.go("About my home", "08:00")
    assert home(world, 1).vulnerable and home(world, 1).home_from
    world.do(closing.close_incident)
    for days in (91, 2):
        world.clock.move_to(world.clock() + timedelta(days))
        retention.enforce(world.database, world.clock())
    [kept] = world.rows(Household)
    assert (kept.vulnerable, kept.home_from) == (None, None)
    assert not world.rows(Need, Need.note.is_not(None))
