"""Users' text holds no live command, and its links are not one tap from an admin."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bot import tappable
from bot.drill.standin import entities
from bot.messages import units
from core.recruiting import broadcasts
from tests.support.site import at

BAIT = "😀 /round – run a round now, /report evil.example/x @scam t.me/muster_drill_bot?start=x"


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


def live(phone, since=0):
    return {
        each
        for message in phone.chat.history[since:]
        if message.from_bot
        for each in message.tappable
    }


@pytest.mark.long
@pytest.mark.parametrize("language", ["en", "ar"])
def test_nothing_that_users_wrote_can_be_tapped_in_an_admins_chat(world, language):
    world.telegram.language = language
    owner = world.three_stops().pause().owner()
    since, world.telegram.language = len(owner.chat.history), "en"
    ana, sam = world.volunteer("/erase bad.example"), world.person("/call")
    ana.say("/help")  # which tells Muster her language
    world.round()
    ana.press("Accept")
    reference = sam.ask_for_help(BAIT)
    sam.send_photo(BAIT)
    ana.say(f"1 cannot reach {BAIT}")
    ana.send_photo(BAIT)
    ana.say("/pause " * 150)
    ana.say(f"SOS {BAIT}")
    sam.add_bot_to_group("/round group.example")
    world.wait()
    for words in (reference, "/reports", "/status"):
        owner.say(words)
    assert sum("evil.example" in each.text for each in owner.chat.history) >= 5
    assert not live(owner, since)

    owner.say("/help")
    assert {"/round", "/status", "/report"} <= live(owner, since)


def test_the_same_command_is_live_only_where_muster_wrote_it(world, owner):
    world.on_tour().say("Bao is hurt, send /report")
    assert owner.last.text.count("/report") == 2 and owner.last.tappable == ["/report"]
    assert owner.last.text[owner.last.text.index("/report") :].startswith("/report”")


def test_a_stored_title_is_not_taken_for_one_of_musters_sentences(world, owner):
    ana = world.on_tour()
    world.zone(at(0.1), name="/withdraw")
    world.wait()
    assert ana.news("/withdraw") and "/withdraw" not in live(ana)


def test_musters_own_links_and_refusals_stay_live_and_volunteers_keep_an_admins_links(world, owner):
    owner.more("Admins", "Invite a coordinator")
    [invitation] = owner.last.tappable
    assert owner.last.text.endswith(invitation) and "?start=" in invitation
    owner.forge("nonsense")
    assert owner.last.tappable == ["/start"]
    ana = world.volunteer()
    world.do(broadcasts.send, None, "See https://town.example/map, /erase t.me/a_bot?start=1")
    world.stage.settle()
    assert ana.last.tappable == ["https://town.example/map"]


PIECES = [
    "/",
    "round",
    "@",
    ".",
    "com",
    "https://",
    " ",
    "\n",
    "😀",
    "é",
    "字",
    "\u200e",
    "1",
    "-",
    "_",
    "?",
    "tg://",
    ":",
]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_whatever_telegram_would_find_is_covered(text):
    code = [
        {"type": "code", "offset": units(text[:start]), "length": units(text[start:end])}
        for start, end in tappable.inert(text, (), links_too=True)
    ]
    assert not entities.tappable(text, code)
