"""Groups and channels, whatever the order of the steps, and a change of bot."""

import pytest

from bot.drill.standin.api import BOT, membership
from bot.drill.standin.chats import Chat
from bot.drill.standin.limits import Refusal
from storage.tables import CallGroup, Person, Preference

CURE = "Make me an admin who may post"
GROUP = -1_001_234_567_890
ADMIN = membership(Chat(GROUP, "channel", "News", bot_is_admin=True))


def chat(world, kind="supergroup", title="Neighbours", number=GROUP):
    world.telegram.chats[number] = Chat(number, kind, title, open_to_bot=True)
    return world.telegram.chats[number]


def make_bot(world, person, group, **member):
    old, new = {"status": "left", "user": BOT}, {"status": "member", "user": BOT} | member
    change = person._event(group, old_chat_member=old, new_chat_member=new)
    world.telegram.push("my_chat_member", change)
    world.stage.settle()


def refuse(world, chats, code, why):
    """For as long as the chat stays in `chats`."""

    def tamper(method, request):
        if request.get("scope", request).get("chat_id") in chats:
            raise Refusal(code, why)

    world.tamper, world.expects_refusals = tamper, True
    return chats


def called_in_a_locked_group(world):
    owner, group = world.three_stops().pause().owner(), chat(world)
    group.only_admins_post = world.expects_refusals = True
    make_bot(world, owner, group)
    owner.go("Post calls there", "Post a call", "Post it")
    return owner, group


@pytest.mark.parametrize(
    "other_refusal",
    [
        None,
        (400, "Bad Request: need administrator rights in the channel chat"),
        (403, "Forbidden: CHAT_WRITE_FORBIDDEN"),
    ],
)
def test_where_only_admins_post_the_call_goes_out_once_the_bot_is_one(world, other_refusal):
    locked = refuse(world, {GROUP}, *other_refusal) if other_refusal else set()
    owner, group = called_in_a_locked_group(world)
    assert CURE in owner.heard
    owner.press("Post calls there")
    assert CURE in owner.heard and "no longer" not in owner.screen
    locked.clear()
    owner.promote_bot(group)
    world.stage.settle()
    assert ["Volunteers needed" in each.text for each in group.history] == [True]
    assert "can post calls in “Neighbours” again" in owner.heard


def test_a_group_that_is_opened_to_all_members_gets_the_call(world):
    owner, group = called_in_a_locked_group(world)
    group.only_admins_post = False
    owner.say_in(group, "/start")
    assert sum("Volunteers needed" in each.text for each in group.history) == 1


@pytest.mark.parametrize("member", [{}, ADMIN | {"can_post_messages": False}])
def test_a_channel_without_the_right_is_named_and_then_offered(world, member):
    owner, other, news = world.owner(), world.person("Sam"), chat(world, "channel", "News")
    for _round in range(2):  # whoever toys with the right reaches the admins once
        make_bot(world, other, news, **member)
        assert len(owner.news(CURE)) == 1
        make_bot(world, other, news, **ADMIN)
        assert len(owner.news("Shall I post calls")) == 1


@pytest.mark.parametrize("in_settings", [False, True])
def test_a_new_owner_is_shown_the_group_that_came_first(world, in_settings):
    owner = world.person("Olga")
    make_bot(world, owner, chat(world))
    if in_settings:
        world.expects_refusals, world.stage.settings.admins = True, [owner.id]
        world.stage.restart()
        world.stage.settle()
        owner.say("/start")
    else:
        owner.open(world.stage.owner_link)
    assert len(owner.news("Shall I post calls")) == 1
    owner.press("Post calls there")
    assert [each.for_calls for each in world.rows(CallGroup)] == [True]


def test_any_command_registers_a_group_whose_joining_was_missed(world):
    owner, group = world.owner(), chat(world)
    for command in ("/weather", "/start"):
        world.person("Sam").say_in(group, command)
        assert len(owner.news("added to “Neighbours”")) == 1


@pytest.mark.parametrize("title", ["Neighbours", "Renamed"])
def test_an_upgrade_whose_new_id_comes_first_leaves_one_group_and_working_buttons(world, title):
    owner, old, new = world.owner(), chat(world, "group", number=-42), chat(world, title=title)
    make_bot(world, owner, old)
    make_bot(world, owner, new)
    world.telegram.push("message", owner._event(new, message_id=1, migrate_from_chat_id=old.id))
    world.telegram.push("message", owner._event(old, message_id=2, migrate_to_chat_id=new.id))
    world.stage.settle()
    world.wait(2)
    asked = owner.news("Shall I post calls")
    assert len(asked) == len({old.title, title})
    for message in asked:
        owner.press_on(message, message.buttons[0][0])
        assert "Calls will be posted" in owner.heard
    assert [(each.chat_id, each.for_calls) for each in world.rows(CallGroup)] == [(new.id, True)]


def test_a_supergroup_that_only_shares_a_title_is_still_offered(world):
    owner = world.owner()
    make_bot(world, owner, chat(world, "group", number=-42))
    make_bot(world, owner, chat(world))
    world.wait(2)
    assert len(owner.news("Shall I post calls")) == 2


def become(world, monkeypatch, number, name):
    monkeypatch.setitem(BOT, "id", number)
    monkeypatch.setitem(BOT, "username", name)
    world.telegram.take_for_webhook()
    world.telegram._last_update = world.telegram._handed_over = 0  # each bot counts its own
    world.stage.restart()
    world.stage.settle()


@pytest.mark.parametrize("id_was_noted", [True, False])
def test_another_bots_token_is_named_as_the_cause(world, monkeypatch, caplog, id_was_noted):
    owner = world.open().region().pause().owner()
    (ana,) = world.at_a_job("Ana")
    if not id_was_noted:
        with world.database.write() as db:
            db.delete(db.get(Preference, "bot_id"))
    why = "Forbidden: bot can't initiate conversation with a user"
    strangers = refuse(world, {owner.id, ana.id}, 403, why)
    become(world, monkeypatch, 2000, "other_bot")
    assert "Nobody can be reached until they open the new bot" in caplog.text
    strangers.remove(owner.id)
    owner.say("/start")
    assert "until they open the new bot" in owner.heard and "t.me/other_bot" in owner.heard
    world.until(23)
    assert "was out in" in owner.screen and "has not opened the new bot" in owner.screen
    assert "blocked" not in owner.screen

    strangers.clear()
    become(world, monkeypatch, 1000, "muster_drill_bot")
    assert all(each.reachable for each in world.rows(Person) if each.telegram_id)
