"""Overdue check-ins come as one list."""

from datetime import timedelta

import pytest

from storage.tables import Assignment
from storage.values import Silence
from tests.support.site import at


@pytest.mark.long
def test_a_new_name_rings_but_not_within_three_minutes_and_the_rest_are_edits(world):
    owner, out = world.open().region().pause().owner(), {}
    for name, place in (("Ana", at(2)), ("Bao", at(-2)), ("Cem", at(0, 2))):
        world.report(place)
        out[name] = world.on_tour(name, place=place)

    def go_silent(*names):
        with world.database.write() as db:
            for name in names:
                [tour] = world.rows(Assignment, Assignment.person_id == out[name].actor.person_id)
                tour = db.merge(tour)
                tour.silence, tour.heard_at = Silence.ASKED, world.clock() - timedelta(minutes=10)
        world.wait(0.5)

    def lists():
        return [owner.chat.shown[each.id].text for each in owner.news("No word from")]

    go_silent("Ana", "Bao")
    [both] = lists()
    assert both.startswith("No word from Ana, Bao") and both.count("+12025550199") == 2
    go_silent("Cem")
    [edited] = lists()
    assert edited.startswith("No word from Cem, Ana, Bao")
    world.wait(3)
    old, new = lists()
    assert "A newer list" in old and new.startswith("No word from Cem, Ana, Bao")

    owner.press("Ana is safe")
    out["Bao"].say("1 done")
    world.wait(4)
    assert lists()[1].startswith("No word from Cem\n") and len(lists()) == 2
    owner.press("Cem is safe")
    world.wait(0.5)
    assert lists()[1] == "No check-in is overdue now."
