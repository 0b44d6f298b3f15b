"""What a volunteer is sent during a tour: which messages are new, and which are edits."""

import io
import json

import pytest
from PIL import Image

from storage.queues import outbox
from storage.queues.outbox import Address
from storage.tables import Assignment, Visit
from storage.values import Lane, Priority, Travel
from tests.support.site import at


def new(messages):
    return [each for each in messages if not each.edited]


def test_accepting_puts_all_that_is_needed_with_no_signal_on_the_phone(world):
    ana = world.three_stops().volunteer()
    world.round()
    offer = ana.last
    world.wait()
    world.stage.restart()
    ana.press("Accept")

    card, first, gpx = ana.replies
    assert card.edited and card.id == offer.id == first.quotes
    for part in ("Stop 3", str(at(1.5)), "Ask what is lacking", "+12025550100", "straight lines"):
        assert part in card.text
    assert "floodwater" in first.text and "Next: Stop 1" in first.text and "1 done" in ana.keys
    assert gpx.file[0] == "tour.gpx" and world.rows(Assignment)[0].briefed_at

    ana.tap("Pin")
    assert str(ana.last.position) == str(ana.next_stop)
    ana.press("Map")
    assert (
        Image.open(io.BytesIO(ana.last.photo)).size == (800, 890) and len(ana.last.photo) < 60_000
    )

    ana.tap("done")
    card = ana.chat.shown[offer.id].text
    assert "Stop 1: done." in card and "2 stops" in card
    ana.tap("My tour")
    again, _stop = new(ana.replies)
    ana.tap("nothing found")
    assert "Stop 2: nothing found." in ana.chat.shown[again.id].text and ana.last.quotes == again.id


@pytest.mark.long
@pytest.mark.parametrize(
    "words", ["No water", "The water is up to the door. " * 13], ids=["plain", "wordy"]
)
def test_eleven_stops_take_at_most_fifteen_new_messages(world, words):
    world.open().region().report(*(at(0.07 * n) for n in range(1, 12)), title=words)
    ana = world.no_spare_time().on_tour(travel=Travel.CAR)
    card = ana.replies[0]
    assert all(f"Stop {n}," in card.text for n in range(1, 12))
    assert ("cut short" in card.text) == (len(words) > 100)
    for n in range(1, 12):
        assert f"Next: Stop {n}," in ana.heard and words.strip() in ana.heard
        ana.tap(f"{n} done")
    ana.tap("Home safe")
    assert len(new(ana.received)) <= 15
    left = ana.chat.shown[card.id]
    assert "Stop 11: done." in left.text and "41.9" not in left.text and not left.buttons


def test_notices_that_an_earlier_release_queued_are_still_sent(world):
    ana = world.three_stops().on_tour()
    [work], first, before = world.rows(Assignment), world.rows(Visit)[0], len(ana.received)

    queued = {
        "TourText": {"changed": False},
        "TourMap": {},
        "NextStop": {"visit_id": first.id, "after_visit_id": None},
    }
    row = {"priority": int(Priority.REPLY), "lane": int(Lane.NOTICE), "key": None}
    with world.database.write() as db:
        for kind, rest in queued.items():
            payload = json.dumps({"assignment_id": work.id, **rest})
            outbox.add(db, [Address(ana.id, work.person_id)], **row, kind=kind, payload=payload)
    world.wait()
    text, picture, stop = ana.received[before:]
    assert "Stop 3" in text.text and picture.photo and "Next: Stop 1" in stop.text
