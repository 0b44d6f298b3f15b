"""Messages outlive an upgrade and a restore."""

import sqlite3
import zipfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from sqlmodel import select

from core.messages import sorters
from core.operations import recovery
from storage import backups
from storage.db import Database
from storage.tables import Message, MessagePart, Person
from tests.support.messages import CHATTER, REQUEST, sorter

RELEASED = Path(__file__).parents[3] / "releases" / "0001" / "backup.zip"


def test_words_that_nobody_had_read_wait_for_a_person_after_an_upgrade(tmp_path):
    path = zipfile.ZipFile(RELEASED).extract("muster.db", tmp_path)
    with closing(sqlite3.connect(path)) as old, old:
        old.execute("UPDATE person SET unread = ''")
        last = "(SELECT max(id) FROM person WHERE role IS NULL)"
        old.execute(
            f"UPDATE person SET unread = '4 kids', unread_at = created_at WHERE id = {last}"
        )
    with closing(Database(tmp_path)) as database, database.read() as db:
        [(message, part)] = db.exec(select(Message, MessagePart).join(MessagePart)).all()
        assert (message.state, message.text, part.text) == ("waiting", "4 kids", "4 kids")
        assert message.sender_id and message.needs == []


def test_a_restore_keeps_what_still_waits_and_a_sorters_removal(world):
    owner, sam, sol = world.open().region().pause().owner(), world.person("Sam"), sorter(world)
    sam.say(CHATTER)
    file = backups.keep(world.database.store, "manual", world.clock())
    world.wait(5, step=5)
    sam.say("on Sunday")
    world.person("Tia").forward(REQUEST, "Nia")
    world.do(sorters.appoint, sol.actor.person_id, False)
    world.wait()
    world.clock.move_to(world.clock() + timedelta(minutes=1))
    world.database.close()
    recovery.restore(world.database.store, file, world.clock(), replace=True)
    world.stage.restart()
    assert [each.text for each in world.rows(MessagePart)] == [CHATTER, "on Sunday", REQUEST]
    assert not world.rows(Person, Person.sorts)
    owner.say("/sort")
    assert REQUEST in owner.heard and "forwarded by Tia" in owner.heard
