"""The stand-in is only worth trusting if it does refuse."""

from datetime import timedelta

import pytest

from bot.drill.stage import Clock
from bot.drill.standin.api import Telegram
from bot.drill.standin.limits import Refusal
from bot.drill.standin.phone import Phone
from tests.support import bot_api, shared
from tests.support.site import NOON


@pytest.fixture
def telegram():
    return Telegram(Clock(NOON))


def started(telegram):
    phone = Phone(telegram, "Ana")
    phone.say("/start")
    return phone


def refusal(telegram, chat_id, **fields):
    try:
        telegram.call("sendMessage", {"chat_id": chat_id, "text": "hi", **fields})
    except Refusal as refused:
        return refused.code
    return None


def buttons(data):
    return {"inline_keyboard": [[{"text": "x", "callback_data": data}]]}


@pytest.mark.parametrize(
    ("taken", "refused"),
    [
        ({"text": "😀" * 2048}, {"text": "😀" * 2048 + "!"}),
        ({"text": "."}, {"text": " "}),
        (
            {"text": "<b>a</b> &lt;3", "parse_mode": "HTML"},
            {"text": "Ana <3", "parse_mode": "HTML"},
        ),
        ({"text": "<i>a</i>", "parse_mode": "HTML"}, {"text": "<b>a", "parse_mode": "HTML"}),
        ({"text": "_a_", "parse_mode": "Markdown"}, {"text": "Ana_M", "parse_mode": "Markdown"}),
        ({"text": r"a\.", "parse_mode": "MarkdownV2"}, {"text": "a.", "parse_mode": "MarkdownV2"}),
        ({"entities": [{"offset": 0, "length": 2}]}, {"entities": [{"offset": 0, "length": 3}]}),
        ({"reply_markup": buttons("é" * 32)}, {"reply_markup": buttons("é" * 33)}),
    ],
    ids=range(8),
)
def test_lengths_markup_and_button_data(telegram, taken, refused):
    chat_id = started(telegram).id
    assert refusal(telegram, chat_id, **refused) == 400
    assert refusal(telegram, chat_id, **taken) is None


def test_rates(telegram):
    phones = [started(telegram) for _ in range(31)]
    assert [refusal(telegram, phones[0].id) for _ in range(2)] == [None, 429]
    assert [refusal(telegram, phone.id) for phone in phones[1:]] == [None] * 29 + [429]
    group, codes = phones[0].add_bot_to_group("G"), []
    for _ in range(21):
        telegram.now.move_to(telegram.now() + timedelta(seconds=2))
        codes.append(refusal(telegram, group.id))
    assert codes == [None] * 20 + [429]


def test_people_who_blocked_the_bot_or_never_wrote(telegram):
    ana = started(telegram)
    ana.block_bot()
    assert refusal(telegram, ana.id) == refusal(telegram, Phone(telegram, "Bao").id) == 403


def test_updates_wait_until_confirmed_but_presses_only_150_seconds(telegram):
    ana = started(telegram)
    refusal(telegram, ana.id, reply_markup=buttons("x"))
    ana.press("x")
    assert len(telegram.call("getUpdates", {})) == 2
    telegram.now.move_to(NOON + timedelta(seconds=151))
    assert len(telegram.call("getUpdates", {})) == 1
    assert telegram.call("getUpdates", {"offset": 2}) == telegram.call("getUpdates", {}) == []


@shared.needs(shared.BOT_API)
def test_the_check_against_the_published_api_finds_faults():
    good = {"chat_id": 1, "text": "hi", "reply_markup": buttons("x")}
    assert not bot_api.faults("sendMessage", good)
    for bad in ({"chat_id": 1}, good | {"colour": 1}, good | {"reply_markup": buttons(5)}):
        assert bot_api.faults("sendMessage", bad)


def test_a_wait_closed_topics_and_forbidden_voice_notes(telegram):
    ana, bao = started(telegram), started(telegram)
    telegram.ask_to_wait("sendMessage", 490, ana.id)
    assert (refusal(telegram, ana.id), refusal(telegram, bao.id)) == (429, None)
    assert telegram.refusals[-1].parameters == {"retry_after": 490}

    forum = bao.add_bot_to_group("Forum", forum=True)
    topic = bao.open_topic(forum, "Help")
    assert refusal(telegram, forum.id) == refusal(telegram, forum.id, message_thread_id=99) == 400
    assert refusal(telegram, forum.id, message_thread_id=topic) is None

    ana.forbid_voice_notes()
    ana.send_voice()
    with pytest.raises(Refusal, match="VOICE_MESSAGES_FORBIDDEN"):
        telegram.call("sendVoice", {"chat_id": ana.id, "voice": list(telegram.files)[-1]})


def test_commands_and_links_are_tappable_except_in_code(telegram):
    ana = started(telegram)
    code = {"type": "code", "offset": 3, "length": 2}
    text = "😀 /a /b km/h 41.5, -91.6 see town.org/map. @name"
    assert refusal(telegram, ana.id, text=text, entities=[code]) is None
    assert ana.last.tappable == ["/b", "town.org/map", "@name"]
