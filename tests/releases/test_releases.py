"""Each folder here is a deployment as a release left it, which every later version must open."""

import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from sqlmodel import SQLModel

from core.operations import recovery
from storage import migrations
from storage.db import Database
from storage.tables import Assignment, Person, Volunteer
from storage.values import AssignmentState as State
from tests.releases import keepsake
from tests.support import rows
from tests.support.site import NOON

KEPT = sorted(each.parent for each in Path(__file__).parent.glob("*/backup.zip"))
# These became rows of `message`, as tests/bot/chat/messages/test_keeping.py checks.
MOVED = {("person", "unread"), ("person", "unread_at")}
# These became rows of `access_token`, as tests/storage/test_token_upgrade.py checks.
MOVED |= {("walk_in", "code_digest"), ("site", "link_digest"), ("site", "link_until")}
MOVED |= {("resident", "code_digest"), ("resident", "code_expires_at")}
MOVED_TABLES = {"invite", "console_pass"}
each_release = pytest.mark.parametrize("release", KEPT, ids=lambda each: each.name)


def read(release, what):
    return json.loads((release / f"{what}.json").read_text())


def stored(path, tables=None):
    """The columns and rows of each table, past the code that is under test."""
    with closing(sqlite3.connect(path)) as connection:
        if tables is None:
            found = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            names = [name for [name] in found if not name.startswith(("sqlite_", "alembic_"))]
            columns = "SELECT name FROM pragma_table_info(?)"
            tables = {
                name: [c for [c] in connection.execute(columns, [name]) if (name, c) not in MOVED]
                for name in names
                if name not in MOVED_TABLES
            }
        return tables, {
            name: sorted(
                connection.execute('SELECT "{}" FROM "{}"'.format('", "'.join(columns), name)),
                key=repr,
            )
            for name, columns in tables.items()
        }


def test_todays_format_is_kept(database):
    with database.store.plain() as connection:
        assert migrations.version(connection) == KEPT[-1].name, "python -m tests.releases.make"


@each_release
def test_its_database_opens_with_every_value(release, tmp_path):
    path = Path(zipfile.ZipFile(release / "backup.zip").extract("muster.db", tmp_path))
    tables, before = stored(path)
    with closing(Database(tmp_path)) as database:
        read_now = rows.everything(database)
    assert stored(path, tables)[1] == before and all(before.values())
    assert all(len(read_now[name]) == len(before[name]) for name in tables)
    assert set(tables) <= set(SQLModel.metadata.tables)


@each_release
def test_the_names_that_it_stored_still_mean_something(release):
    for kind, names in read(release, "names").items():
        assert not set(names) - set(keepsake.names()[kind]), kind


@each_release
def test_its_backup_is_restored_and_everyone_carries_on(release, world):
    world.database.close()
    recovery.restore(world.database.store, release / "backup.zip", NOON, replace=True)
    people = keepsake.bring_back(world, read(release, "chats"))
    owner, ana, eve = (people[name] for name in ("Olga", "Ana", "Eve"))
    world.stage.restart()
    world.wait()
    assert owner.news("River flood") and people["Cem"].news("Boil your water.")

    owner.press("I take it")
    assert ana.news("Olga")
    ana.tap("I no longer need help")
    ana.say("2 done")
    ana.say("3 done")
    ana.say("Home safe")
    tour, *_others = world.rows(Assignment, Assignment.region_id.is_not(None))
    assert tour.state is State.DONE and world.coverage()["Town"].done == 3 * 8

    owner.press("Import")
    assert "Added 1 report" in owner.heard
    eve.share_location(world.rows(Volunteer)[0].position)
    eve.finish_sign_up()
    [newcomer] = world.rows(Person, Person.name == "Eve")
    assert world.rows(Volunteer, Volunteer.person_id == newcomer.id)
