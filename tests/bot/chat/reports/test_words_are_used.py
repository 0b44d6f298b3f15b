"""What a resident writes decides how urgent it is and where, and reaches those who need it."""

import pytest

from bot.text import typed_places
from storage.tables import Message, Report
from tests.support import maps
from tests.support.site import at


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def on_the_map(world, words):
    with world.database.read() as db:
        return typed_places.matches_for(db, words)[0].position


def test_forwarded_gas_is_an_emergency_and_an_unconfirmed_crew_is_warned(world, owner):
    world.person("Sam").forward(f"the cellar is full and i smell gas im scared {at(1)}")
    world.wait(0.2)
    assert owner.news("🚨 R1")
    heard = world.on_tour().heard
    assert "gas may be leaking" in heard and "cellar" not in heard and "wires may" not in heard


@pytest.mark.parametrize(
    "words",
    [
        "tree fell on the shed not urgent. also do u know when power is back",
        "hello is this the flood help",
    ],
)
def test_calm_words_wait_for_a_person_and_raise_no_alarm(world, owner, words):
    world.person("Sam").say(words)
    world.wait(6, step=3)
    [message] = world.rows(Message)
    assert (message.state, message.is_danger, world.rows(Report)) == ("waiting", False, [])


@pytest.mark.parametrize(
    ("keys", "words"), [([], "my son came, all fine"), (["I am there"], "ok thanks")]
)
def test_thanks_after_an_unfinished_request_was_resolved_make_no_new_one(world, owner, keys, words):
    (sam := world.person("Sam")).say("SOS")
    for each in keys:
        sam.tap(each)
    owner.go("Open R1", "Resolve")
    sam.say(words)
    assert "It is closed" in sam.heard
    world.wait(6, step=3)
    assert [each.is_open for each in world.rows(Report)] == [False]


@pytest.mark.long
@pytest.mark.parametrize("confirmed", ["registered", None])
def test_additions_reach_only_a_confirmed_crew_and_answers_to_admins_none(world, owner, confirmed):
    (sam := world.person("Sam")).ask_for_help(at(1), "Food")
    for words in ("we ran out", "my husbands insulin is out", "+1 202 555 0177"):
        sam.say(words)
    sam.share_location(at(2))
    owner.say("R1")
    owner.press("Write to the reporter")
    owner.say("Who pays?")
    sam.say("the cash is in the tin")
    heard = world.on_tour(confirmed=confirmed).heard
    assert "Stop 1" in heard and ("insulin" in heard) == bool(confirmed)
    assert not any(each in heard for each in ("cash", "Phone:", "0177", str(at(2))))


@pytest.mark.parametrize("is_afterwards", [False, True])
def test_an_address_alone_is_the_place_whenever_it_is_sent(world, owner, is_afterwards):
    maps.small_town(world.database.path.parent)
    (sam := world.person("Sam")).say("SOS")
    if is_afterwards:
        world.wait(6, step=6)
    sam.say("502 oak street")
    [report] = world.rows(Report)
    assert (report.position, report.place) == (on_the_map(world, "502 Oak St"), "502 oak street")


def test_a_rough_place_keeps_its_own_words(world, owner):
    maps.small_town(world.database.path.parent)
    (sam := world.person("Sam")).say("/needhelp we have no food")
    sam.say("oak st the blue house")
    sam.tap("I am there")
    sam.tap("Yes")
    sam.tap("Food")
    [report] = world.rows(Report)
    assert report.accuracy_m and "oak st the blue house" in report.place


def test_one_forward_is_not_quoted_on_anothers_card(world, owner):
    sam = world.person("Sam")
    sam.forward("we are trapped", "Ida")
    sam.forward("my dad is not breathing", "Joe")
    owner.say("R2")
    assert "not breathing" in owner.heard and "They also sent" not in owner.heard
