from datetime import timedelta

import pytest
from sqlmodel import select

from bot.chat.engine.turn import tell
from core import notices
from core.accounting import closing, handover
from core.authority import Actor
from core.exchange import pending_files
from core.operations import recovery
from core.privacy import erasure, retention
from core.recruiting import broadcasts
from core.talk.notices import Relayed
from storage import backups
from storage.queues import inbox
from storage.tables import HeldFile, InboxRow, Job, OutboxRow, Person, Report
from storage.values import Position, QueueState
from tests.support import rows

HOME, ELSEWHERE = Position(41.981234, -91.671234), Position(41.987654, -91.667654)


def actor_of(world, phone):
    return Actor(world.rows(Person, Person.telegram_id == phone.id)[0].id)


@pytest.mark.long
def test_erasing_reaches_the_queues_the_files_and_the_log_and_outlasts_a_restore(world):
    before_them = backups.keep(world.database.store, "early", world.clock())
    database, now = world.open().database, world.clock()
    owner = world.owner()
    olga, carl = actor_of(world, owner), actor_of(world, world.coordinator(owner))
    ana, ben = world.volunteer("Anastasia", HOME, phone="+12025550177"), world.volunteer("Ben")
    words = "Ring Anastasia on 555 0177, not Anastasias"
    world.do(broadcasts.send, None, words, actor=olga)
    world.do(handover.offer, carl.person_id, words, actor=olga)
    world.stage.settle()
    with database.write() as db:
        tell(db, owner.id, words)
        relayed = Relayed(from_id=ana.actor.person_id, to="crew:1", reply="crew:1", text="My code")
        notices.send(db, ben.actor.person_id, relayed)
        inbox.store(db, [inbox.Arrival(999, ana.id, "Anastasia, set aside")], now)
        db.exec(select(InboxRow).filter_by(update_id=999)).one().state = QueueState.FAILED
        for content in (b"Anastasia,yes", b"+12025550177", b"Ben"):
            pending_files.store(db, olga, "list.csv", content, now)
    older = backups.keep(database.store, "manual", now)
    traces = ("Anastasia ", "Anastasia,", "Anastasia'", "0177", "41.981234", "My code", str(ana.id))
    assert all(each in rows.as_text(database) for each in traces)

    def check():
        kept = rows.as_text(database)
        assert [each for each in traces if each in kept] == []
        assert kept.count("not Anastasias") == 3
        assert [each.data for each in world.rows(HeldFile)] == [b"Ben"]

    world.do(erasure.erase, actor=ana.actor)
    check()
    retention.enforce(database, now)
    for file in database.folder.glob("muster.db*"):
        assert b"+12025550177" not in file.read_bytes()
    recovery.restore(database.store, older, now, replace=True)
    check()
    for n, file in enumerate((before_them, before_them, older), 1):  # looking for the right one
        recovery.restore(database.store, file, now + timedelta(seconds=n), replace=True)
    check()


@pytest.mark.long
def test_ninety_days_after_the_close_only_the_books_and_the_pool_are_left(world):
    world.three_stops().owner()
    victim = world.person("Vic")
    victim.ask_for_help(HOME)
    victim.say("I am under the stairs")
    ana = world.on_tour("Ana", place=ELSEWHERE)
    world.job(at_home=True, position=HOME, meeting_point="12 Elm Street")
    ana.say("Withdraw")
    world.do(closing.close_incident)
    world.stage.settle()
    with world.database.write() as db:
        tell(db, 7_000_000_007, "Farewell")
        db.exec(select(OutboxRow).filter_by(chat_id=7_000_000_007)).one().state = QueueState.FAILED
    traces = ("stairs", "Elm Street", "41.981234", "-91.671234", str(victim.id), "[41.987654")

    def left_after(days):
        for later in (0, 1):  # a leap of the clock is believed a day later
            retention.enforce(world.database, world.clock() + timedelta(days + later))
        kept = rows.as_text(world.database)
        assert "7000000007" not in kept
        return [each for each in traces if each in kept]

    assert left_after(88) == list(traces)
    assert left_after(91) == []
    after = rows.everything(world.database)
    assert left_after(93) == []
    assert rows.everything(world.database) | {"preference": after["preference"]} == after
    [request] = world.rows(Report, Report.private)
    assert request.position == world.rows(Job)[0].position == Position(41.98, -91.67)
    assert after["volunteer"] and after["ledger"] and str(ana.id) in str(after["person"])
    assert [each.title for each in world.rows(Report, ~Report.private)] == ["No water"] * 3
