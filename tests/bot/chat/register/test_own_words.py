"""What callers, crews and admins write about residents in their own words."""

import pytest

from bot.chat.register import outcome_words
from core.assignments import held_work
from core.authority import Actor
from core.geometry import circle
from core.holds import alert_holds
from core.register import told_words
from core.warnings import issuing
from storage.tables import Addition, Check, Person, Report, Stop, Visit
from storage.values import Category, Order
from tests.support.register import TRUSTED, add, check_everyone
from tests.support.site import TOWN, at


@pytest.fixture
def olga(world):
    return world.open().region().pause().owner()


def told(world):
    return [(e.outcome, e.note) for e in sorted(world.rows(Check), key=lambda e: e.resident_id)]


def warn(world, olga, order=Order.LEAVE, around=TOWN, km=3):
    [admin] = world.rows(Person, Person.telegram_id == olga.id)
    with world.database.write() as db:
        draft = issuing.Draft(order, circle(around, km), "")
        issuing.issue(db, Actor(admin.id), draft, world.clock())
    world.wait(0.5, step=0.25)


def test_a_callers_words_are_about_the_resident_unless_the_plea_is_their_own(world, olga):
    for n, name in enumerate(("Aino Virtanen", "Eero Laine", "Toivo Niemi")):
        add(world, name, at(0.3 * n), phone=f"+1202555014{n}")
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    warn(world, olga, Order.GET_READY)
    check_everyone(world)
    rita.press("I can ring now")
    stairs = "she is ok but cant get down the stairs needs a lift"
    for _twice in range(2):
        rita.say(stairs)
    assert "Say whom it is about" in rita.heard
    assert told(world) == [("needs_transport", stairs), (None, ""), (None, "")]
    [request] = world.rows(Report)
    assert (request.position, request.reporter_id) == (at(0), None)
    world.wait(1)
    assert "I need help: 0" in olga.screen

    rita.say("daughter is coming by later")
    assert told(world)[1] == (None, "daughter is coming by later")
    rita.press("staying")
    assert told(world)[1] == ("staying", "daughter is coming by later")
    rita.say("my mother is trapped, she cannot get out")
    assert told(world)[2] == (None, "")
    assert world.rows(Report)[-1].reporter_id == rita.actor.person_id


@pytest.mark.long
def test_a_crews_words_reach_the_register_past_their_own_open_report(world, olga):
    add(world, "Saara Salo", at(0.3), "insulin")
    add(world, "Helmi Koski", at(0.4), "dementia")
    add(world, "Lempi Ranta", at(0.5))
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    check_everyone(world)
    world.round()
    rita.press("Accept")
    world.wait()
    rita.say("/needhelp")
    rita.tap("I am there")
    rita.share_location(at(-1.5))
    rita.tap("Food")
    assert world.rows(Report)
    rita.say("saara is fine, staying home")
    rita.say("2 nobody answers the door")
    rita.say("3 safe but very confused")
    assert told(world) == [
        ("staying", "staying home"),
        ("not_reached", "nobody answers the door"),
        (None, "safe but very confused"),
    ]
    rita.press("needs help")
    assert told(world)[2] == ("needs_help", "safe but very confused")
    assert all(each.outcome for each in world.rows(Visit))
    assert not world.rows(Addition, Addition.report_id == 1)


@pytest.mark.parametrize(
    ("words", "outcome"),
    [
        ("is ok but needs a lift", "needs_transport"),
        ("is fine, oxygen running low", "needs_help"),
        ("doesn't need a lift", None),
        ("is safe I think", None),
        ("needs a lift?", None),
        ("is fine, at home", "safe"),
    ],
)
def test_loose_words_never_make_someone_safe(words, outcome):
    read = outcome_words.of_another(words)
    assert (read[0] if read else told_words.outcome_in(words)) == outcome


@pytest.mark.long
def test_a_request_is_as_grave_as_the_words_the_resident_and_the_order(world, olga):
    add(world, "Aino Virtanen", at(-1), "oxygen")
    add(world, "Eero Laine", at(-1.3), "wheelchair")
    add(world, "Cy Dunn", at(1))
    add(world, "Di Eze", at(1.3))
    olga.say("P1 needs transport, oxygen running low")
    olga.say("P2 and P3 need transport")
    assert world.rows(Report)[2].categories == [Category.OTHER]
    warn(world, olga, around=at(1), km=0.6)
    olga.say("P4 needs transport")
    assert [each.categories for each in world.rows(Report)] == [
        ["emergency", "health"],
        ["health"],
        ["emergency"],
        ["emergency"],
    ]
    olga.say("P1, P2 and P3 evacuated")
    assert [each.is_open for each in world.rows(Report)] == [True, False, False, True]


def test_doors_go_frailest_first_and_the_offer_counts_each_task(world, olga):
    add(world, "Cy Dunn", at(0.05))
    add(world, "Eero Laine", at(0.1), "wheelchair")
    add(world, "Aino Virtanen", at(-0.9), "oxygen")
    world.person("Sam").report(at(0.02))
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    check_everyone(world)
    world.round()
    assert "ask if people are safe, at 3 stops.\nTask: check on reports" in rita.last.text
    whose = {each.id: each.resident_id for each in world.rows(Stop)}
    visits = sorted(world.rows(Visit), key=lambda each: each.number)
    assert [whose[each.stop_id] for each in visits] == [3, 2, 1, None]


def test_an_admin_says_where_residents_are_and_presses_once(world, olga):
    for name in ("Eero Laine", "Toivo Niemi"):
        add(world, name, village="Town")
    check_everyone(world)
    olga.say("Eero Laine is at the school")
    olga.say("eero laine and toivo niemi are at the school")
    assert [outcome for outcome, _note in told(world)] == ["not_reached"] * 2
    olga.press("evacuated")
    assert told(world) == [("evacuated", "at the school")] * 2


@pytest.mark.long
def test_an_earlier_notice_leads_to_the_hold_that_took_its_place(world, olga):
    add(world, "Mei Lin", at(0.4))
    check_everyone(world)
    world.wait(1)
    with world.database.read() as db:
        [at_the_door] = held_work.listed(db, world.incident, 0, 9, world.clock())
    olga.say("P1 needs transport")
    olga.forge(f"why_held:{at_the_door.key}")
    assert "Open R1" in olga.last.labels

    warn(world, olga, Order.STAY_INSIDE)
    with world.database.read() as db:
        [first] = alert_holds.every(db, world.incident.id)
    warn(world, olga)
    olga.forge(f"why_held:{first.hold.key}")
    assert "Leave now" in olga.last.text and "Lift the hold" in olga.last.labels
