"""A flooded household's own words: its address, how urgent it is, and its typed answers."""

import re

import pytest

from bot.text import typed_places
from core import distress_words
from core.incidents import current
from core.needs import kinds
from storage.formats import home_hours
from storage.tables import Report
from tests.support import maps
from tests.support.home_work import accept, open_jobs, open_needs
from tests.support.households import home, resident
from tests.support.site import at

TREE = "big tree came down on our roof, rain getting in. nobody hurt"
SHOVEL = "need ppl to help shovel out the house, carpets r ruined"
WATER = "I am 84 and cant get out. I need drinking water brought every day"


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def needs(world):
    return sorted(each.kind for each in open_needs(world))


@pytest.mark.parametrize("how", ["message", "pin"])
def test_the_crew_gets_the_households_own_address_first(world, owner, how):
    maps.small_town(world.database.path.parent)
    edna, words = world.person("Edna"), "I am 87 and my basement is full of water"
    address = "I am at 520 Oak Street the yellow house"
    if how == "message":
        edna.say(words)
        edna.say(address)
        edna.press("Yes, I need help there")
    else:
        with world.database.read() as db:
            neighbour = typed_places.matches_for(db, "502 Oak Street")[0].position
        edna.ask_for_help(neighbour, "Pump out")
        edna.say(f"{words}. {address}")
    assert [each.place for each in world.rows(Report)] == [address] and needs(world) == ["pump"]
    accept(world, 1)
    [job] = open_jobs(world)
    (ana := world.volunteer("Ana", hours=8, confirmed="registered")).say(job.reference)
    ana.press("Take it")
    assert f"Where: {address}" in ana.heard and f"R1: {address}" in ana.heard
    assert ana.heard.count(" Oak Street the") == len(re.findall(r"\d Oak Street", ana.heard))
    assert "Vulnerable: someone" in ana.heard


@pytest.mark.parametrize(("words", "need"), [(SHOVEL, "mud"), (TREE, "tree"), (WATER, "water")])
def test_work_and_daily_water_raise_no_alarm_even_if_left_unfinished(world, owner, words, need):
    world.person("Sam").say(words)
    world.wait(6, step=3)
    assert needs(world) == [need] and "🚨" not in owner.screen


@pytest.mark.parametrize(
    "words",
    [
        "a tree fell and we are on the roof",
        "help tree fell on my house, dad is under it",
        "tree came down on our roof, my wife is hurt",
        "help the house is full of water",
        "mud everywhere, help, the water is rising",
        "I cant get out, please bring drinking water",
        "cant get out, water is rising, bring food every day",
        "SOS tree on the roof",
    ],
)
def test_a_cry_beside_such_words_is_still_a_cry(words):
    assert distress_words.is_alarming(words) and not kinds.is_routine(words)


@pytest.mark.parametrize(
    ("presses", "left"),
    [
        (["Not an emergency"], ["tree"]),
        (["Resolve", "Only the danger"], ["tree"]),
        (["Resolve", "Everything is done"], []),
    ],
)
def test_ending_an_emergency_keeps_its_other_needs_unless_all_is_done(world, owner, presses, left):
    (raj := world.person("Raj")).say(f"SOS {TREE} {at(1)}")
    owner.say("R1")
    owner.go(*presses)
    if left:
        raj.tap("I am there")  # his later answers do not raise it again
    world.wait(7, step=7)
    assert needs(world) == left and "Still unattended" not in owner.screen
    assert [each.is_open and not each.is_emergency for each in world.rows(Report)] == [bool(left)]


@pytest.mark.long
def test_typed_consent_and_hours_are_read_or_asked_again(world, owner):
    sam = resident(world, kind="Clear mud")
    world.wait(2)
    sam.say("yes but not the bedroom")
    assert home(world, 1).consents is None and "May volunteers come in" in sam.last.text
    sam.say("Yes of course dear")
    sam.say("when my shift ends")
    assert home(world, 1).consents and "could not read any hours" in sam.last.text
    sam.say("after 1pm")
    assert (home(world, 1).home_from, home(world, 1).home_until) == (13, 24)
    fay = resident(world, "Fay", "Clear mud", 2)
    world.wait(2)
    fay.say("ya sure")
    fay.say("mornings")
    fay.say("Evening!")
    assert (home(world, 2).consents, home(world, 2).home_from) == (True, 8)


def test_hours_in_six_languages():
    said = {
        (
            13,
            24,
        ): "after 1|I'm home after 12:30|après 13h|después de la 1|apre 1è"
        "|下午一點以後|بعد الساعة ١",
        (0, 11): "before 11am|avant 11h30|antes de las 11|anvan 11è|11点之前|قبل 11 صباحا",
        (8, 12): "mornings|le matin|por la mañana|nan maten|上午|في الصباح",
        (12, 18): "afternoon|l'après-midi|por la tarde|apremidi|下午都在家|بعد الظهر",
        (17, 21): "evenings only|le soir|en la noche|aswè|晚上|المساء",
        (0, 0): "all day|toute la journée|todo el día|tout jounen|全天|طوال اليوم",
        (9, 17): "9-5",
        None: "not mornings|at work until 3|mañana|after 7|555-0123|3|good morning|after 25",
    }
    wanted = {text: hours for hours, texts in said.items() for text in texts.split("|")}
    assert {text: home_hours.read(text) for text in wanted} == wanted


def test_an_admins_report_becomes_a_callers_request_in_one_press(world, owner):
    owner.report(at(1), "Flood", "Bob rang, mud all through the ground floor")
    owner.press("It is a caller's request for help")
    owner.say("Bob Lee 319 555 0142")
    [report] = world.rows(Report)
    assert report.private and report.second_hand and needs(world) == ["mud"]
    world.wait(16, step=8)
    assert "May volunteers" not in owner.screen and "pass this on to the caller" in owner.screen
    owner.say("R1")
    assert "From Bob Lee, 3195550142, entered by Olga" in owner.last.text


def test_a_volunteer_who_came_with_others_is_led_to_a_party(world, owner):
    (ana := world.volunteer()).say(
        "there are 12 of us from first baptist, we want to stay together"
    )
    assert "Start a party" in ana.last.labels and "Where is it" not in ana.heard


@pytest.mark.long
def test_hours_that_come_after_the_plan_move_the_crews_start(world, owner):
    sam = resident(world, kind="Clear mud")
    accept(world, 1)
    sam.say("after 2pm")
    world.wait(3)
    [job] = open_jobs(world)
    assert current.local(world.incident, job.starts_at).hour == 14
