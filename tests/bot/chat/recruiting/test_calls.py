import inspect
from itertools import pairwise

import pytest
from telegram import ChatMemberAdministrator

from bot.drill.standin.chats import Chat
from core.assignments import ledger
from storage.tables import Call, CallGroup, Volunteer
from storage.values import Company, VolunteerType
from tests.support.site import at


def with_group(world):
    owner = world.owner()
    group = owner.add_bot_to_group("Neighbours")
    owner.press("Post calls there")
    return owner, group


@pytest.mark.long
def test_a_call_names_what_is_short_holds_a_link_and_is_edited_once_met(world):
    world.open().region().report(at(1), category="Public health")
    owner, group = with_group(world)
    world.wait()
    owner.go("Post a call", "Post it")
    [call] = group.shown.values()
    assert "Town: 1 person.\nMost useful: medical or first aid, mental health." in call.text
    assert call.buttons[0][0]["url"] in call.text.splitlines()

    ana = world.person("Ana")
    ana.open(call.text)
    assert "River flood" in ana.heard
    ana.sign_up()
    world.wait(11)
    assert "needed" in group.shown[call.id].text  # the offer may yet be declined
    ana.press("Accept")
    world.wait(1)
    assert [each.text.splitlines()[0] for each in group.shown.values()] == [
        "This call has been met: River flood"
    ]


@pytest.mark.long
def test_a_call_follows_what_those_who_wait_lack_and_is_met_without_the_survey(world):
    _owner, group = with_group(world.open(company=[Company.TO_HOMES]).pin())
    world.wait(31, step=10)
    [call] = group.shown.values()
    assert "To look around where nobody has reported yet:" in call.text
    world.person("Eve").ask_for_help(at(0.5), "Medicine")
    world.wait(3)
    text = group.shown[call.id].text
    assert "waiting for help:\n• Town: 2 people, to go in pairs.\nMost useful: medical" in text
    assert "look around" not in text and "R1" not in text
    ana, bao = world.volunteer(hours=2), world.volunteer("Bao", hours=2)
    world.round()
    ana.press("Accept"), bao.press("Accept")
    world.wait(1)
    assert "has been met" in group.shown[call.id].text
    world.wait(60, step=10)
    assert len(group.shown) == 1


@pytest.mark.long
def test_someone_who_lacks_only_a_partner_is_counted(world):
    _owner, group = with_group(world.open(company=[Company.TO_HOMES]).region())
    world.person("Eve").ask_for_help(at(0.5), "Food")
    world.volunteer()
    world.wait(35, step=5)
    assert "Town: 1 person, as a partner." in group.history[0].text


@pytest.mark.long
def test_a_new_request_does_not_sit_out_the_cool_down_of_unanswered_calls(world):
    _owner, group = with_group(world.three_stops())
    world.wait(130, step=10)
    assert len(group.shown) == 2
    world.person("Eve").ask_for_help(at(0.5), "Food")
    world.wait(12, step=3)
    assert len(group.shown) == 3


@pytest.mark.long
def test_a_plan_that_was_discarded_meets_no_call(world):
    owner, group = with_group(world.three_stops())
    owner.more("Schedule", "Hold rounds")
    world.wait()
    owner.go("Post a call", "Post it")
    world.volunteer()
    world.wait(11)
    owner.press("Discard")
    world.wait(2)
    assert [each.text[:17] for each in group.history] == ["Volunteers needed"]


@pytest.mark.long
def test_the_cool_down_doubles_while_nobody_answers_and_resets_when_someone_does(world):
    _owner, group = with_group(world.three_stops())
    world.wait(250, step=1)
    world.volunteer("Ana", at(100))
    world.wait(35, step=1)
    gaps = [(b.at - a.at).total_seconds() / 60 for a, b in pairwise(group.history)]
    assert [round(gap / 10) * 10 for gap in gaps] == [60, 120, 40]


@pytest.mark.long
def test_no_call_goes_out_while_a_suitable_volunteer_is_idle(world):
    _owner, group = with_group(world.three_stops(every_minutes=120))
    world.wait(29)
    ana = world.volunteer()
    world.wait(5)
    assert ana.find("Accept") and not group.history


@pytest.mark.long
def test_when_money_is_short_admins_are_told_and_nobody_is_called(world):
    owner, group = with_group(world.three_stops(budget=2))
    ana = world.volunteer(needs=["shelter"])
    world.wait(45)
    assert owner.screen.count("Short of money") == 1 and not group.history
    world.do(ledger.set_budget, 5)
    world.wait(3)
    assert ana.find("Accept")


@pytest.mark.long
def test_a_skill_that_is_short_is_named(world):
    world.open().region().report(at(1), category="Security threats")
    owner, group = with_group(world)
    ana = world.volunteer(type=VolunteerType.PROFESSIONAL)
    world.wait(33)
    assert "Town: 1 professional responder" in group.history[0].text
    owner.go("Confirm professionals", "Ana", "Confirm type")
    world.wait(3)
    assert ana.find("Accept")


def test_with_no_group_admins_get_the_call_to_paste(world):
    owner = world.three_stops().owner()
    world.person("Sam").add_bot_to_group("Spam")
    owner.say("/call")
    post = owner.find("Post it")
    owner.press_on(*post)
    assert (
        "forward or paste" in owner.heard and "t.me/muster_drill_bot?start=join" in owner.last.text
    )
    owner.press_on(*post)
    assert len(world.rows(Call)) == 1
    assert not any(chat.history for chat in world.telegram.chats.values() if chat.id < 0)


def test_a_group_that_becomes_a_supergroup_gets_the_call(world):
    world.expects_refusals = True
    owner, group = with_group(world.three_stops())
    grown = Chat(-1_001_234_567_890, "supergroup", group.title, open_to_bot=True)
    world.telegram.chats[grown.id], group.moved_to = grown, grown.id
    owner.go("Post a call", "Post it")
    assert len(grown.history) == 1
    assert [each.chat_id for each in world.rows(CallGroup)] == [grown.id]


def test_admins_hear_when_the_bot_is_removed_and_calls_end_with_the_incident(world):
    owner, group = with_group(world.three_stops())
    owner.go("Post a call", "Post it")
    owner.more("Close the incident", "Yes, close")
    assert "has ended" in group.history[-1].text and group.history[-1].edited
    owner.set_membership(group, present=False)
    assert "no longer post calls" in owner.heard


def test_a_channel_is_offered_only_with_the_right_to_post(world):
    owner = world.owner()
    required = inspect.signature(ChatMemberAdministrator).parameters.values()
    rights = {each.name: False for each in required if each.default is each.empty}
    del rights["user"]
    bot = {"id": 1000, "is_bot": True, "first_name": "Muster"}
    for may_post in (False, True):
        admin = {"status": "administrator", "user": bot, "can_post_messages": may_post, **rights}
        change = {"old_chat_member": {"status": "left", "user": bot}, "new_chat_member": admin}
        world.telegram.push("my_chat_member", owner._event(Chat(-100, "channel", "News"), **change))
        world.stage.settle()
        assert ("added to “News”" in owner.screen) == may_post


def test_commands_in_a_group_do_nothing_but_point_to_a_private_chat(world):
    owner, group = with_group(world.three_stops())
    for text in ("/status@another_bot", "hello", "/status@muster_drill_bot", "/start", "/start"):
        entities = [{"type": "bot_command", "offset": 0, "length": len(text)}] * text.startswith(
            "/"
        )
        world.telegram.push(
            "message", owner._event(group, message_id=9, text=text, entities=entities)
        )
    world.stage.settle()
    assert [each.labels for each in group.history] == [["Open a private chat"]]


def test_registered_volunteers_are_confirmed_one_after_another(world):
    owner = world.open().region().pause().owner()
    for name in ("Ana", "Bao"):
        world.volunteer(name, type=VolunteerType.REGISTERED)
    owner.say("/find Ana")
    assert "Next to confirm" not in owner.last.labels
    owner.go("Confirm type", "Next to confirm", "Confirm type")
    assert {each.confirmed_type for each in world.rows(Volunteer)} == {VolunteerType.REGISTERED}
    assert "Next to confirm" not in owner.last.labels
