"""Votes, duplicates and the admins' queue."""

import re

import pytest

from bot.text import buttons
from core.accounting import closing
from core.authority import COMMAND_LINE
from core.exchange import imports
from core.incidents import settings, stops
from core.needs import waiting
from storage.formats.reports import read_reports
from storage.tables import Report, Stop, Vote
from storage.values import Belief
from tests.support.site import at


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


@pytest.fixture
def neighbours(world):
    return [world.volunteer(name, at(0.2 * n)) for n, name in enumerate(["Ana", "Bao", "Cy"], 1)]


def belief(world):
    return world.rows(Report)[0].belief


@pytest.mark.long
def test_people_nearby_vote_a_report_down_once_each(world, owner, neighbours):
    far, sam = world.volunteer("Dara", at(2)), world.volunteer("Sam")
    sam.report(words="The bridge is down")
    world.wait(3)
    assert "200 m west of you" in neighbours[0].last.text and "bridge" in neighbours[0].last.text
    assert "Sam" not in neighbours[0].screen and not far.received and not sam.find("Not true")
    for _ in range(3):
        neighbours[0].press("Not true")
    for outsider in (far, sam):
        outsider.say("/start")
        outsider.forge("vote:1:0")
        assert "not asked" in outsider.heard
    neighbours[1].press("Not true")
    assert belief(world) is Belief.UNCHECKED and world.coverage()["Town"].value == 12
    neighbours[2].press("Not true")
    world.wait(1)
    assert belief(world) is Belief.VOTED_DOWN and world.coverage()["Town"].value == 0
    assert sam.news("could not confirm")
    neighbours[2].press("True")
    assert belief(world) is Belief.UNCHECKED and world.coverage()["Town"].value == 12


@pytest.mark.parametrize(
    ("pressed", "found", "believed"),
    [
        ("Not true", "done", Belief.UNCHECKED),
        ("True", "nothing found", Belief.UNCHECKED),
        (None, "nothing found", Belief.VOTED_DOWN),
        (None, "done", Belief.CONFIRMED),
    ],
)
@pytest.mark.long
def test_a_visit_outweighs_two_neighbours(world, owner, neighbours, pressed, found, believed):
    world.person("Sam").report(at(0.1))
    world.wait(3)
    world.round()
    [visitor] = [each for each in neighbours if each.find("Accept")]
    for voter in [each for each in neighbours if each is not visitor and pressed]:
        voter.press(pressed)
    visitor.press("Accept")
    visitor.say(f"1 {found}")
    assert belief(world) is believed and world.coverage()["Town"].done == 12
    visitor.press("True")
    assert "settled" in visitor.heard


@pytest.mark.long
def test_nobody_is_asked_about_a_request_a_threat_or_at_night(world, owner, neighbours):
    sam = world.person("Sam")
    sam.ask_for_help(kind="Food")
    sam.report(at(0.3), "Violence")
    world.wait(3)
    world.do(settings.set_quiet, (11, 14))
    sam.report(at(0.6))
    world.wait(3)
    assert not world.rows(Vote) and not any(each.received for each in neighbours)


@pytest.mark.long
def test_only_an_admin_rejects_an_emergency(world, owner, neighbours):
    (sam := world.person("Sam")).report(kind="People in danger")
    world.wait(3)
    for each in neighbours:
        each.press("Not true")
    assert world.rows(Report)[0].is_open and "0 say true, 3 not" in owner.screen
    owner.go("Open R1", "Reject")
    assert world.rows(Report)[0].is_open
    owner.press("Yes, reject it")
    world.wait(1)
    assert belief(world) is Belief.REJECTED and "have closed it" in sam.last.text


@pytest.mark.long
def test_one_household_reported_twice_counts_once_and_both_reporters_hear(world, owner):
    sam, eve = world.person("Sam"), world.person("Eve")
    sam.ask_for_help(at(1))
    eve.ask_for_help(at(1.06), "Badly hurt")
    assert world.coverage()["Town"].value == 40
    owner.press("Merge with R1")
    town = world.coverage()["Town"]
    assert (town.value, town.reports) == (20, 1)
    world.on_tour()
    world.wait(1)
    assert "R1: " in sam.last.text and "R2: " in eve.last.text
    assert all("is on the way" in each.last.text for each in (sam, eve))
    owner.go("Other steps", "Split", "R2")
    assert world.coverage()["Town"].value == 40
    world.wait(1)
    assert "Do not wait" in eve.last.text and "is on the way" in sam.last.text


@pytest.mark.long
def test_one_reporters_word_that_it_is_over_does_not_end_the_others_request(world, owner):
    sam, eve = world.person("Sam"), world.person("Eve")
    sam.ask_for_help(at(1))
    eve.ask_for_help(at(1.01))
    owner.press("Merge with R1")
    ana = world.on_tour()
    sam.go("It is over", "Yes, it is over")
    world.wait(1)
    assert [each.is_open for each in world.rows(Report)] == [False, True]
    assert "is on the way" in eve.last.text and ana.keys


@pytest.mark.long
def test_merging_hides_no_emergency_and_no_threat_and_splitting_gives_each_its_own(world, owner):
    sam = world.person("Sam")
    sam.report(at(1), "Violence")
    sam.ask_for_help("The corner shop")
    owner.say("R1")
    owner.go("Other steps", "Merge…")
    owner.say("r2")
    owner.press("Merge it with R1")
    assert world.rows(Report)[0].categories == ["emergency", "security"]
    world.volunteer()
    assert not world.round()
    owner.go("Other steps", "Split", "R2")
    assert [each.categories for each in world.rows(Report)] == [["security"], ["emergency"]]


@pytest.mark.parametrize("place", [at(1), "The corner shop"], ids=["placed", "unplaced"])
def test_a_request_that_is_merged_with_a_sighting_still_waits_at_a_home(world, owner, place):
    world.person("Sam").report(at(1))
    world.person("Eve").ask_for_help(place, "Medicine")
    owner.say("R1")
    owner.go("Other steps", "Merge…")
    owner.say("r2")
    owner.press("Merge it with R1")
    with world.database.read() as db:
        assert waiting.totals(db, world.incident).count == 1
        assert len(closing.open_requests(db, world.incident)) == 1
    assert len(world.rows(Stop, stops.IS_HOME)) == 1


def test_not_the_same_is_remembered(world, owner):
    world.person("Sam").report(at(1))
    world.person("Eve").report(at(1.02))
    owner.say("/reports")
    owner.go("Likely duplicates (1)", "R2", "Not the same", "Back")
    assert "Likely duplicates: 0" in owner.last.text


@pytest.mark.long
def test_the_queue_is_most_urgent_then_oldest_and_next_skips_nothing(world, owner):
    sam = world.person("Sam")
    for n, kind in enumerate(
        ["No water", "Illness", "People in danger", "Illness", "People in danger"]
    ):
        sam.report(at(n / 2), kind)
    owner.say("/start")
    owner.press("Reports (5)")
    assert [re.search(r"R\d", label)[0] for label in owner.last.labels[:5]] == [
        "R3",
        "R5",
        "R2",
        "R4",
        "R1",
    ]
    owner.press_on(owner.last, owner.last.buttons[0][0])
    seen = []
    for act in ("Resolve", None, "Verify", "Reject", None):
        seen.append(owner.last.text[:2])
        for label in filter(None, (act, "Next")):
            card = next(each for each in reversed(owner.received) if "Next ›" in each.labels)
            owner.press_on(card, next(b for row in card.buttons for b in row if label in b["text"]))
    assert seen == ["R3", "R5", "R2", "R4", "R1"] and "To do: 2" in owner.last.text


@pytest.mark.long
def test_recategorising_and_moving_change_the_value_and_the_tour(world, owner):
    world.region("Farm", at(10)).person("Sam").report(at(1))
    ana = world.on_tour()
    owner.say("R1")
    owner.go("Other steps", "Category", "Security")
    assert "Do not go to stop 1" in ana.last.text and world.coverage()["Town"].waiting == 18
    owner.go("Other steps", "Move")
    owner.share_location(at(10))
    assert {name: each.value for name, each in world.coverage().items()} == {"Farm": 18, "Town": 0}


@pytest.mark.long
@pytest.mark.parametrize("late", ["Reject", "Resolve", "Category", "Move", "Merge…"])
def test_two_admins_never_undo_each_other_unknowingly(world, owner, late):
    carl = world.coordinator(owner)
    world.person("Sam").report()
    for admin in (owner, carl):
        admin.say("R1")
        admin.press("Other steps")
    owner.press("Verify")
    carl.press(late)
    assert "R1 has changed" in carl.heard and "Last changed by Olga" in carl.heard
    assert belief(world) is Belief.VERIFIED and world.rows(Report)[0].is_open
    carl.go("Other steps", "Reject")
    assert belief(world) is Belief.REJECTED


def test_an_admin_does_not_close_a_report_unaware_of_what_was_just_added(world, owner):
    (sam := world.person("Sam")).report()
    owner.say("R1")
    sam.say("Someone is under it")
    owner.press("Resolve")
    assert "Someone is under it" in owner.heard and world.rows(Report)[0].is_open


@pytest.mark.long
def test_the_answer_to_an_admins_question_comes_back_and_is_not_shown_to_volunteers(world, owner):
    (sam := world.person("Sam")).report()
    owner.say("R1")
    owner.go("Other steps", "Write to the reporter")
    owner.say("Whose house is it?")
    world.wait(60, step=30)
    sam.say("The mayor's")
    world.wait(1)
    assert "The mayor's" in owner.last.text and "mayor" not in world.on_tour().screen


def test_a_file_of_reports_has_its_duplicates_suggested_and_not_merged(world, owner):
    one_pair = ["Likely duplicates: 1. They count until merged, under Reports."]
    assert world.report(at(1), at(1.01), at(2)).remarks == one_pair
    assert world.coverage()["Town"].reports == 3
    assert world.report(at(2.01)).remarks == one_pair


@pytest.mark.long
def test_a_button_stops_counting_a_large_pile_and_its_screen_does_not(world, monkeypatch):
    monkeypatch.setattr(buttons, "MOST_IN_A_BADGE", 2)
    owner = world.open().pin().owner()
    for n in range(4):
        world.person("Ana").report(at(n))
    owner.say("/start")
    owner.press("Reports (2+)")
    assert "To do: 4" in owner.last.text and "All open (2+)" in owner.last.labels


def test_status_counts_every_emergency_and_only_reports_that_are_open(world):
    owner = world.open().pin().owner()
    rows = [("Trapped", "open", at(n / 100)) for n in range(2)]
    rows += [("Trapped", status, at(30)) for status in ("open", "closed")]
    table = "".join(f"{kind},{status},{to.lat},{to.lon},\n" for kind, status, to in rows)
    table += "Trapped,open,,,The mill\nTrapped,closed,,,The inn\n"
    file = read_reports(f"category,status,lat,lon,location\n{table}".encode())
    tally = imports.load(world.database, COMMAND_LINE, file, "six", False, world.clock())
    assert {"In no region: 1", "With no coordinates: 1"} <= {
        e.split(" (")[0] for e in tally.remarks
    }
    owner.say("/status")
    assert "4 emergencies have nobody going" in owner.heard and "1 report lies in no" in owner.heard
    owner.press("See the emergencies")
    assert "Unattended: 4" in owner.last.text
    owner.forge("situation")
    assert "4 emergencies have nobody going" in owner.heard and "0 resolved" in owner.heard
