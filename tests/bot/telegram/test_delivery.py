"""Nothing lost, nothing doubled, and the urgent first."""

import sqlite3
from collections import Counter
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy.exc import OperationalError

from bot import messages
from bot.chat import message_rules
from bot.chat.engine.notice_renderers import render_notice
from bot.drill.standin.limits import Refusal
from bot.drill.standin.phone import Phone
from bot.pictures import tour_map
from bot.telegram import updates
from bot.telegram.pace import PER_SLICE, SLICE, Pace
from config.errors import Refused
from core.field import recalls
from core.recruiting import broadcasts
from core.rounds import runner
from storage.queues import inbox
from storage.tables import Assignment, InboxRow, OutboxRow, Volunteer
from storage.values import Priority, QueueState
from tests.support.site import NOON, at


def crowd(world, size):
    return [world.volunteer(f"V{n}", at(100)) for n in range(size)]


def test_one_who_has_blocked_the_bot_holds_up_nobody_and_shows_as_unreachable(world):
    world.expects_refusals = True
    owner, (first, second, third) = world.owner(), crowd(world, 3)
    second.chat.open_to_bot = False
    world.do(broadcasts.send, None, "Stay indoors")
    world.stage.settle()
    assert [len(each.received) for each in (first, second, third)] == [1, 0, 1]
    owner.go("Volunteers", "Unreachable (1)")
    assert "V1 – unreachable" in owner.last.labels
    second.say("/start")
    owner.press("Everyone")
    assert "V1 – on standby" in owner.last.labels


def test_a_429_for_the_whole_bot_is_not_hammered_and_a_recall_goes_first_afterwards(world):
    world.expects_refusals = True
    walker = world.three_stops().on_tour()
    people, tried = crowd(world, 70), []

    def flood_control(method, request):
        tried.append(world.clock())
        if len(tried) == 40:
            world.telegram.ask_to_wait(None, 60)

    world.tamper = flood_control
    world.do(broadcasts.send, None, "Stay indoors")
    world.stage.settle(within=timedelta(seconds=30))
    over = tried[39] + timedelta(seconds=60)
    assert not all(each.received for each in people)
    world.do(recalls.recall, world.rows(Assignment)[0].id)
    world.stage.settle()

    assert len(world.telegram.refusals) <= PER_SLICE + 3
    [recall] = walker.news("Please stop")
    assert over <= recall.at <= over + timedelta(seconds=1)
    assert [len(each.received) for each in people] == [1] * 70


def test_a_mass_message_keeps_to_the_limits_and_replies_overtake_it(world):
    people = crowd(world, 150)
    world.do(broadcasts.send, None, "Stay indoors")
    began, latecomer = world.clock(), world.person("Late")
    latecomer.say("/help")
    assert latecomer.last.at == began
    assert max(each.last.at for each in people) <= began + timedelta(seconds=150 / 28)


def test_a_request_that_was_held_up_keeps_its_place_in_the_limit_for_longer():
    pace, tenth = Pace(), timedelta(seconds=0.1)
    for delay in (1, 4):
        pace.launched(NOON)
        pace.answered(NOON, NOON + delay * tenth)
    assert [pace.room(NOON + n * tenth) for n in (10, 11, 13, 14)] == [28, 29, 29, 30]


def test_no_class_starves():
    pace = Pace()
    waiting = [each for each in Priority if each > Priority.URGENT]
    turns = Counter(pace.whose_turn(waiting) for _ in range(44))
    assert [turns[each] for each in waiting] == [16, 8, 4, 2, 14]
    assert pace.whose_turn(list(Priority)) is Priority.SOS
    turns = [pace.whose_turn([*waiting, Priority.URGENT]) for _ in range(16)]
    assert turns[0] is Priority.URGENT
    assert Counter(turns) == {Priority.URGENT: 14, Priority.REPLY: 2}


def test_server_errors_are_retried_in_order(world):
    world.expects_refusals = True
    ana, calls = world.three_stops().volunteer(), Counter()
    world.round()

    def flaky(method, request):
        calls[method] += 1
        if method.startswith(("send", "answer")) and calls[method] % 2:
            raise Refusal(500, "Internal Server Error")

    world.tamper = flaky
    ana.press("Accept")
    assert [each.text[:5] for each in ana.replies] == ["Your ", "Thank", "Open "]


def test_a_map_that_cannot_be_drawn_does_not_hold_back_the_next_stop(world, monkeypatch):
    world.expects_errors = True
    monkeypatch.setattr(tour_map, "draw", lambda *arguments: 1 / 0)
    ana = world.three_stops().on_tour()
    ana.press("Map")
    ana.tap("1 done")
    world.wait()
    assert "2 done" in ana.keys and not any(each.photo for each in ana.received)
    assert [each.kind for each in world.rows(OutboxRow, OutboxRow.state == QueueState.FAILED)] == [
        "TourMap"
    ]


def test_a_screen_that_was_deleted_is_sent_anew(world):
    world.expects_refusals = True
    owner = world.owner()
    message, button = owner.find("More")
    del owner.chat.shown[message.id]
    owner.press_on(message, button)
    assert "Records" in owner.last.labels and not owner.last.edited


def test_an_update_that_comes_again_changes_nothing(world):
    ana = world.person("Ana")
    ana.say("/help")
    [row] = world.rows(InboxRow)
    again = {
        "update_id": row.update_id,
        "message": ana._event(ana.chat, message_id=1, text="hello"),
    }
    world.stage.restart()
    world.telegram._queue.append((again, world.clock()))
    world.wait()
    world.person("Bao").say("/help")
    assert len(ana.received) == 1 and len(world.rows(InboxRow)) == 2


def test_an_update_that_keeps_failing_is_set_aside_and_half_does_nothing(world, monkeypatch):
    world.expects_errors = True
    ana, bao, route = world.volunteer("Ana"), world.person("Bao"), message_rules.route

    def buggy(turn, said, *command):
        route(turn, said, *command)
        if not command:
            raise KeyError("bug")

    monkeypatch.setattr(message_rules, "route", buggy)
    ana.share_location(at(5))
    ana.say("/help")
    bao.say("/help")
    assert bao.received and not ana.received
    world.wait(0.2, step=0.05)
    assert [each.text[:5] for each in ana.received] == ["Sorry", "/need"]
    assert world.rows(Volunteer)[0].position == at(0)


@pytest.mark.parametrize("failure", [None, Refused("Not now."), KeyError("bug")])
def test_in_a_rush_one_update_that_fails_takes_no_other_with_it(world, monkeypatch, failure):
    world.expects_errors = isinstance(failure, KeyError)
    phones = [Phone(world.telegram, "Someone") for _ in range(3 * updates.RUSH)]
    odd, route = phones.pop(5), message_rules.route

    def faulty(turn, *message):
        route(turn, *message)
        if failure and turn.person.telegram_id == odd.id:
            raise failure

    monkeypatch.setattr(message_rules, "route", faulty)
    monkeypatch.setattr(updates, "SPELL_SECONDS", 60)
    for phone in (*phones[:5], odd, *phones[5:]):
        phone.say("/help")
    world.wait(0.2, step=0.05)
    assert {(len(each.received), each.last.text[:5]) for each in phones} == {(1, "/need")}
    expected = {Refused: "Not n", KeyError: "Sorry"}.get(type(failure), "/need")
    assert [each.text[:5] for each in odd.received] == [expected]


def test_an_update_that_will_not_parse_blocks_nobody(world):
    world.expects_errors = True
    world.telegram.push("message", {"chat": "nonsense"})
    world.telegram.push("something_new", {"id": 1})
    ana = world.person("Ana")
    ana.say("/help")
    world.wait(0.2, step=0.05)
    assert ana.received and not world.rows(InboxRow, InboxRow.state == QueueState.WAITING)


@pytest.mark.sqlite
def test_a_locked_database_never_counts_against_an_update(world, monkeypatch):
    def locked(db, update_id):
        db.connection()  # takes the lock, so that another connection gets SQLite's real error
        try:
            sqlite3.connect(world.database.path, timeout=0).execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError as failure:
            raise OperationalError("", None, failure) from None

    ana = world.person("Ana")
    with monkeypatch.context() as patch:
        patch.setattr(inbox, "finish", locked)
        with pytest.raises(OperationalError):
            ana.say("/help")
    assert world.rows(InboxRow)[0].attempts == 0
    world.stage.settle()
    assert len(ana.received) == 1


def test_a_flood_from_one_chat_is_refused_once(world, monkeypatch):
    monkeypatch.setattr(updates, "MOST_A_MINUTE", 5)
    ana = world.person("Ana")
    for _ in range(9):
        ana.say("/help")
    assert len(ana.received) == 6 and "too many" in ana.last.text
    world.wait(1)
    ana.say("/help")
    assert "/tour" in ana.heard


def test_admins_hear_of_a_round_that_could_not_be_planned(world, monkeypatch):
    owner = world.three_stops().owner()
    monkeypatch.setattr(runner, "plan_round", lambda snapshot: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        world.wait()
    world.wait()
    assert owner.heard.count("could not be planned") == 1


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(["a", "😀", " ", "\n", "\n\n"]), st.integers(1, 3000)), max_size=8
    )
)
def test_long_text_is_split_within_the_limit_and_loses_no_word(runs):
    body = "".join(piece * times for piece, times in runs) + "end"
    buttons = [[messages.Button("OK", "ok")]]
    pieces = messages.split(messages.Text(body, "Heading", buttons))
    assert all(0 < messages.units(each.whole) <= 4096 for each in pieces)
    assert "".join("".join(each.body.split()) for each in pieces) == "".join(body.split())
    assert [each.buttons for each in pieces] == [[]] * (len(pieces) - 1) + [buttons]


def test_steps_in_quick_succession_do_not_overrun_the_limit(world):
    people = [world.volunteer(f"V{n}") for n in range(40)]
    world.do(broadcasts.send, None, "Boil water")
    sender = world.stage.app.sender

    async def hurry():
        for _ in range(3):
            await sender.step()
        await sender.land()

    world.stage._runner.run(hurry())
    assert sum(bool(each.received) for each in people) == PER_SLICE


def test_the_next_slice_is_worded_while_it_waits_and_no_turn_is_slept_through(world, monkeypatch):
    people, sender, worded = crowd(world, 3 * PER_SLICE), world.stage.app.sender, []
    world.do(broadcasts.send, None, "Boil water")

    def noting(db, row, bot_name, now):
        worded.append(now)
        return render_notice(db, row, bot_name, now)

    monkeypatch.setattr("bot.telegram.sender.render_notice", noting)
    began = world.clock()
    for step in (sender.step, sender.land, sender.step):
        world.stage.run(step())
    assert worded == [began] * 2 * PER_SLICE
    world.clock.move_to(began + SLICE * 1.01)  # as if that step had taken so long
    assert sender.next_turn() == began + SLICE
    for step in (sender.step, sender.land):
        world.stage.run(step())
    assert sum(bool(each.received) for each in people) == len(worded) == 2 * PER_SLICE

    world.stage.run(sender.step())
    world.clock.move_to(later := world.clock() + timedelta(seconds=1))
    world.stage.settle()
    assert worded[3 * PER_SLICE :] == [later] * PER_SLICE  # old words are not sent
