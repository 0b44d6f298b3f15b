import sqlite3
import threading
from contextlib import closing

import pytest
from alembic import command
from sqlalchemy.dialects import postgresql
from sqlalchemy.exc import IntegrityError
from sqlalchemy.schema import CreateTable
from sqlmodel import SQLModel

from config.errors import Refused
from storage import migrations
from storage.db import Database
from storage.tables import Incident, Region


def test_the_migrations_give_the_tables_that_the_code_expects(folder):
    with migrations.configured(folder / "muster.db") as config:
        command.check(config)


def test_the_tables_suit_postgresql():
    ddl = "".join(
        str(CreateTable(table).compile(dialect=postgresql.dialect()))
        for table in SQLModel.metadata.sorted_tables
    )
    assert ddl.count("chat_id BIGINT") == 3 and "telegram_id BIGINT" in ddl
    assert "TIMESTAMP WITHOUT" not in ddl and "state VARCHAR" in ddl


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


def test_a_database_from_a_newer_version_is_refused_untouched(folder):
    with closing(sqlite3.connect(folder / "muster.db")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    before = (folder / "muster.db").read_bytes()
    with pytest.raises(Refused, match="newer Muster"):
        Database(folder)
    assert (folder / "muster.db").read_bytes() == before


def test_a_file_that_is_no_database_is_named(tmp_path):
    (tmp_path / "muster.db").write_text("not a database, but long enough to look at " * 9)
    with pytest.raises(Refused, match="not a database"):
        Database(tmp_path)
