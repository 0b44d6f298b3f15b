import threading

import pytest
from alembic import command
from sqlalchemy.exc import IntegrityError

from config.errors import Refused
from storage import migrations
from storage.db import Database
from storage.tables import Incident, Region


@pytest.mark.sqlite
def test_the_migrations_give_the_tables_that_the_code_expects(database):
    with database.store.plain() as connection:
        command.check(migrations.configured(connection))


def test_the_database_itself_keeps_links_whole_and_one_incident_open(site):
    now = site.open().clock()
    second = Incident(name="B", opened_at=now, next_round_at=now, every_minutes=1)
    for row in (Region(incident_id=9, name="A", outline=b""), second):
        with pytest.raises(IntegrityError), site.database.write() as db:
            db.add(row)


def test_a_loop_of_writes_lets_a_waiting_writer_in(site):
    order, turns = [], site.database._turns

    def chat():
        with site.database.write():
            order.append("chat")

    with site.database.write():
        (other := threading.Thread(target=chat)).start()
        while len(turns._queue) < 2:
            other.join(0.001)
    with site.database.write():
        order.append("loop")
    assert order == ["chat", "loop"]


def test_a_file_that_is_no_database_is_named(tmp_path):
    (tmp_path / "muster.db").write_text("not a database, but long enough to look at " * 9)
    with pytest.raises(Refused, match="not a database"):
        Database(tmp_path)
