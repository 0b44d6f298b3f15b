"""Listening in a group."""

from datetime import timedelta

import pytest

from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone
from core import geometry
from core.authority import Actor
from core.privacy import message_erasure
from core.warnings import issuing
from storage.tables import InboxRow, Message, MessagePart, Person, Report, TaskRow
from storage.values import Order
from tests.support.messages import CHATTER, DANGER, OFFER, REQUEST, at, origin, sorter

FAINT = "Can someone recommend a plumber for next week?"  # it is flagged, though barely


def listen(owner):
    owner.more("Groups for calls", "Listen in a group", "Town")


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


@pytest.fixture
def group(world, owner):
    made = owner.add_bot_to_group("Town")
    owner.promote_bot(made)
    listen(owner)
    return made


def replies(group):
    return [each for each in group.history if each.from_bot and each.quotes]


def link(reply):
    return reply.buttons[0][0]["url"]


def test_privacy_mode_is_explained_and_nothing_is_kept_until_the_group_is_told(world, owner):
    group, eve = owner.add_bot_to_group("Town"), world.person("Eve")
    listen(owner)
    assert "privacy mode" in owner.heard and not group.history
    world.telegram.privacy_mode = False
    for present in (False, True):
        owner.set_membership(group, present=present)
    eve.say_in(group, DANGER)
    assert not world.rows(Message) and len(world.rows(Person)) == 1
    assert not any(e.payload or e.checksum for e in world.rows(InboxRow, InboxRow.chat_id < 0))
    owner.press("Try again")
    assert "for a day" in group.history[-1].text and "I am listening" in owner.heard
    eve.say_in(group, CHATTER)
    owner.press("✓ Town")
    assert "no longer read" in group.history[-1].text
    eve.say_in(group, DANGER)
    assert [each.text for each in world.rows(Message)] == [CHATTER]


def test_a_group_that_cannot_be_told_is_not_listened_to(world, owner):
    world.expects_refusals = True
    forum = owner.add_bot_to_group("Town", forum=True)  # whose general topic is closed
    owner.promote_bot(forum)
    topic = owner.open_topic(forum, "Help")
    listen(owner)
    world.person("Eve").say_in(forum, REQUEST, topic)
    assert "not listening" in owner.heard and not world.rows(Message)
    other = owner.open_topic(forum, "News")
    owner.go("Post calls there", "News", "Try again")
    world.person("Sam").say_in(forum, REQUEST, topic)
    assert [each.topic for each in forum.history if each.from_bot] == [other, topic]


@pytest.mark.long
def test_a_link_goes_on_in_private_for_its_author_alone(world, owner, group):
    eve, nosy = world.person("Eve"), world.person("Nosy")
    post = eve.say_in(group, REQUEST)
    eve.say_in(group, f"{at(1)}")
    [reply] = replies(group)
    assert reply.quotes == post["message_id"]
    assert "grangou" not in reply.text and str(at(1).lat) not in reply.text
    nosy.open(link(reply))
    assert "grangou" not in nosy.heard and nosy.find("I need help")
    eve.open(link(reply))
    assert "grangou" in eve.heard
    eve.press("Yes, I need help there")
    [report] = world.rows(Report)
    assert (
        report.position == at(1)
        and report.reporter_id == world.rows(Person, Person.telegram_id == eve.id)[0].id
    )


@pytest.mark.long
def test_a_request_reaches_a_person_without_its_link_and_is_erased_with_its_author(
    world, owner, group
):
    sol, eve = sorter(world), world.person("Eve")
    post = eve.say_in(group, f"{REQUEST} {at(1)}")
    world.person("Sam").say_in(group, DANGER)
    assert "not moving" in owner.screen
    sol.say("/sort")
    sol.go("Accept", "Accept")
    assert len(world.rows(Report)) == 2
    eve.open(group.history[0].buttons[1][0]["url"])
    eve.press("Yes, erase")
    eve.edit_in(group, post, post["text"])  # as a reaction does
    assert [each.author for each in world.rows(Message)] == ["Sam"]
    assert not any("grangou" in each.text for each in world.rows(Report))


def test_a_late_link_leads_to_the_report(world, owner, group):
    eve = world.person("Eve")
    eve.say_in(group, f"{REQUEST} {at(1)}")
    owner.say("/sort")
    owner.press("Accept")
    eve.open(link(replies(group)[0]))
    assert (
        "R1" in eve.heard
        and world.rows(Report)[0].reporter_id
        == world.rows(Person, Person.telegram_id == eve.id)[0].id
    )


def test_chatter_is_not_answered_can_be_picked_out_and_goes_after_a_day(world, owner, group):
    for name, words in (("Al", CHATTER), ("Bo", "Lovely photo!"), ("Cy", FAINT)):
        world.person(name).say_in(group, words)
    assert not replies(group) and len(world.rows(Person)) == 1
    owner.say("/sort")
    owner.go("Dismiss", "Set aside", "M1", "Accept as a request")
    for hours, left in ((23, [CHATTER, "Lovely photo!", FAINT]), (25, [CHATTER])):
        with world.database.write() as db:
            message_erasure.purge(db, world.clock() + timedelta(hours=hours))
        assert [each.text for each in world.rows(Message)] == left


def test_edits_albums_voice_and_posts_that_are_no_one_persons(world, owner, group):
    eve, sam = world.person("Eve"), world.person("Sam")
    post = eve.say_in(group, CHATTER)
    for _reaction in range(2):
        eve.edit_in(group, post, REQUEST)
    photo = [{"file_id": "p", "file_unique_id": "p", "width": 9, "height": 9}]
    for caption in ({"caption": OFFER}, {}):
        sam.say_in(group, "", photo=photo, media_group_id="7", sender_chat=group.json, **caption)
    voice = {"file_id": "v", "file_unique_id": "v", "duration": 3}
    sam.say_in(group, "", voice=voice)
    sam.say_in(group, REQUEST, **origin(world, "Ida"))
    sam.say_in(group, REQUEST, **{"from": {"id": 5, "is_bot": True, "first_name": "Bridge"}})
    owner.say_in(group, "Anyone who has no water or food: come to the school")
    kept = [(each.author, each.kind, each.state) for each in world.rows(Message)]
    assert kept[:5] == [
        ("Eve", "request", "waiting"),
        ("Town", "offer", "waiting"),
        ("Sam", "other", "waiting"),
        ("Ida", "request", "waiting"),
        ("Bridge", "request", "waiting"),
    ]
    assert kept[5][2] == "aside" and len(world.rows(MessagePart)) == 7 and not world.rows(TaskRow)
    assert [each.quotes for each in replies(group)] == [post["message_id"]]


def test_listening_follows_an_upgrade_and_ends_with_the_right_to_read(world, owner, group):
    new = world.telegram.chats[-(10**13)] = Chat(-(10**13), "supergroup", "Town", bot_is_admin=True)
    owner.set_membership(new, present=True)
    owner.say_in(group, "", migrate_to_chat_id=new.id)
    world.person("Eve").say_in(new, REQUEST)
    assert len(replies(new)) == 1
    owner.promote_bot(new, admin=False)
    world.stage.settle()
    assert "not listening" in owner.last.text and "no longer read" in new.history[-1].text
    owner.promote_bot(new)
    owner.press("Try again")
    owner.set_membership(new, present=False)
    assert "not listening" in owner.heard


def test_a_warning_overtakes_the_replies_that_wait(world, owner, group):
    owner.press("Post calls there")
    for n in range(3):
        Phone(world.telegram, f"Resident {n}").say_in(group, REQUEST)
    for part in (world.stage.app.poller.step(0), *(world.stage.app.updates.step() for _ in "123")):
        world.stage.run(part)
    with world.database.write() as db:
        issuing.issue(
            db,
            Actor(1),
            issuing.Draft(Order.LEAVE, geometry.circle(at(0), 1), "Go."),
            world.clock(),
        )
    world.stage.settle()
    said = [each for each in group.history if each.from_bot][1:]
    assert [bool(each.quotes) for each in said] == [False, True, True, True]


@pytest.mark.long
def test_a_flood_is_all_kept_and_gets_few_replies(world, owner, group):
    phones = [Phone(world.telegram, f"Resident {n}") for n in range(12)]
    for phone in phones * 2:
        phone.say_in(group, REQUEST)
    world.stage.settle()
    assert len(world.rows(Message, Message.state == "waiting")) == 12 and len(replies(group)) == 3
    world.wait(20, step=20)
    for phone in phones[0], phones[5]:  # of whom the first has had a reply
        post = phone.say_in(group, OFFER)
    world.stage.settle()
    assert [each.quotes for each in replies(group)[3:]] == [post["message_id"]]
