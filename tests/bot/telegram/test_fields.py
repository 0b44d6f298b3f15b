"""Muster's tables of Telegram's fields, and the stand-in's updates, against the Bot API."""

import pytest

from bot.drill.stage import Clock
from bot.drill.standin.api import Telegram
from bot.drill.standin.phone import MEDIA, Phone
from bot.telegram import content, fields
from bot.telegram.fields import Use
from tests.support import bot_api, shared
from tests.support.site import NOON, TOWN

pytestmark = shared.needs(shared.BOT_API)


def published(name):
    return {each["name"]: each for each in bot_api.spec()["types"][name].get("fields", ())}


@pytest.mark.parametrize(
    ("name", "table"), [("Update", fields.UPDATE), ("Message", fields.MESSAGE)]
)
def test_every_field_is_decided(name, table):
    assert table.keys() == published(name).keys()


def test_every_field_that_is_a_file_is_passed_on_and_every_service_message_is_known():
    for name, field in published("Message").items():
        kind = field["types"][0].removeprefix("Array of ")
        is_file = kind in bot_api.spec()["types"] and "file_id" in published(kind)
        if is_file and name != "new_chat_photo":
            assert fields.MESSAGE[name] is Use.MEDIUM, name
        if "Service message" in field["description"]:
            assert content.is_service({name: True}), name


def test_no_words_of_any_rich_block_are_lost():
    types = bot_api.spec()["types"]
    for kind in (*types["RichBlock"]["subtypes"], *types["RichText"]["subtypes"]):
        for name, field in published(kind).items() if kind in types else ():
            if "Rich" in field["types"][0]:
                block = {name: {"text": "needle"}}
                assert content.words({"rich_message": {"blocks": [block]}}) == "needle", kind


def test_all_that_a_phone_can_do_is_an_update_as_published():
    telegram = Telegram(Clock(NOON))
    ana = Phone(telegram, "Ana")
    ana.edit_text(ana.say("/start"), "hello")
    ana.edit_caption(ana.send_album(2, "two")[0], "both")
    ana.react(ana.share_location(TOWN, metres=30))
    ana.move_live_location(ana.share_location(TOWN, live=True), TOWN)
    ana.say_richly("one two", "three")
    ana.forward("words")
    ana.forward(TOWN)
    ana.share_venue(TOWN, "Home", "1 Oak Road")
    ana.share_contact()
    ana.upload("a.csv", b"a")
    for medium in MEDIA:
        ana.send_medium(medium)
    forum = ana.add_bot_to_group("Forum", forum=True)
    ana.say_in(forum, "/call", ana.open_topic(forum, "Help"))
    ana.block_bot()
    updates = telegram.take_for_webhook()
    assert len(updates) > 20
    assert [each for each in updates if not bot_api.is_a("Update", each)] == []
    assert not bot_api.is_a("Update", {"update_id": 1, "message": {"text": "no id"}})
