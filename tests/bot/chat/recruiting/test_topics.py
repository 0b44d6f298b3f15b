"""Calls in a forum group, whose general topic is closed."""

import pytest


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


def calls(forum):
    return [each.topic for each in forum.history if "Volunteers needed" in each.text]


def post_a_call(world, owner):
    world.wait(3, step=3)
    owner.say("/call")
    owner.press("Post")


def test_the_admin_picks_the_topic_and_commands_are_answered_in_their_own(world, owner):
    forum = owner.add_bot_to_group("Town forum", forum=True)
    chat, help_wanted = (owner.open_topic(forum, name) for name in ("Chat", "Help wanted"))
    owner.go("Post calls there", "Help wanted")
    assert "“Town forum › Help wanted”" in owner.last.text
    post_a_call(world, owner)
    assert calls(forum) == [help_wanted]
    world.person("Sam").say_in(forum, "/call", chat)
    assert forum.history[-1].topic == chat and "only talk in private" in forum.history[-1].text


def test_a_failure_names_the_group_and_the_cause_and_the_call_follows_the_new_choice(world, owner):
    world.expects_refusals = True
    forum = owner.add_bot_to_group("Town forum")
    owner.press("Post calls there")
    forum.topics = {None: False}  # it becomes a forum, and the bot hears nothing of that
    post_a_call(world, owner)
    assert "“Town forum”" in owner.last.text and "topic that I post in is closed" in owner.last.text
    owner.press("Pick a topic")
    assert "General topic (closed)" in owner.last.labels

    topic = owner.open_topic(forum, "Help wanted")
    owner.say_in(forum, "/call@muster_drill_bot", topic)
    for _ in range(2):
        owner.press_on(*owner.find("Post calls there"))
    assert calls(forum) == [topic]


def test_a_group_that_has_removed_the_bot_is_named(world, owner):
    world.expects_refusals = True
    group = owner.add_bot_to_group("Neighbours")
    owner.press("Post calls there")
    group.open_to_bot = False
    post_a_call(world, owner)
    world.wait(11, step=11)
    assert "“Neighbours”" in owner.news("I am no longer in that group")[0].text
