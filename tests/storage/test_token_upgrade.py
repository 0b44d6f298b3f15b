"""Links and sessions that earlier formats issued go on working."""

import hashlib
import sqlite3
import zipfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from config.errors import Refused
from core.desk import merging
from core.people import accounts, admins, console_sessions
from core.register import ties
from core.sites import keepers
from storage import counters, migrations
from storage.db import Database
from storage.stores import copying
from storage.stores.sqlite import Sqlite
from storage.tables import Person
from storage.values import Role
from tests.support import postgres
from tests.support.site import NOON

RELEASES = Path(__file__).parents[1] / "releases"
UNTIL = "'2026-04-14 18:00:00.000000'"  # an hour after noon


def issued(tmp_path, release):
    """Returns a kept database, with codes stored as that format stored them."""
    path = zipfile.ZipFile(RELEASES / release / "backup.zip").extract("muster.db", tmp_path)
    statements = {
        "invite": f"INSERT INTO invite VALUES (90, ?, 'desk', 1, {UNTIL}, NULL)",
        "link": f"INSERT INTO console_pass VALUES (90, 1, ?, 1, {UNTIL})",
        "session": f"INSERT INTO console_pass VALUES (91, 1, ?, 0, {UNTIL})",
        "walk-in": "UPDATE walk_in SET code_digest = ? "
        "WHERE person_id = (SELECT min(person_id) FROM walk_in)",
    }
    if release != "0001":
        statements["keeper"] = f"UPDATE site SET link_digest = ?, link_until = {UNTIL} WHERE id = 1"
        statements["resident"] = (
            f"UPDATE resident SET code_digest = ?, code_expires_at = {UNTIL} WHERE id = 1"
        )
    with closing(sqlite3.connect(path)) as old, old:
        for code, statement in statements.items():
            assert old.execute(statement, [hashlib.sha256(code.encode()).hexdigest()]).rowcount == 1
        old.execute("UPDATE sqlite_sequence SET seq = 500 WHERE name = 'resident'")
    return Path(path)


def check(db, release):
    late = NOON + timedelta(hours=2)
    assert console_sessions.holder(db, "session", NOON).id == 1
    assert not console_sessions.holder(db, "session", late)
    assert not console_sessions.holder(db, "link", NOON)
    assert console_sessions.holder(db, console_sessions.redeem(db, "link", NOON), NOON).id == 1
    assert merging.owner_of(db, "walk-in") and not merging.owner_of(db, "session")
    new = accounts.heard_from(db, 999, NOON)
    for code, now in (("invite", late), ("session", NOON)):
        with pytest.raises(Refused):
            admins.accept(db, new, code, "Dee", now)
    admins.accept(db, new, "invite", "Dee", NOON)
    assert db.get(Person, new.id).role is Role.DESK
    if release != "0001":
        assert keepers.accept(db, new, "keeper", "Dee", NOON).id == 1
        ties.by_link(db, new, "resident", NOON)
        assert ties.resident_of(db, new.id).id == 1


@pytest.mark.sqlite
@pytest.mark.parametrize("release", ["0001", "0011"])
def test_on_sqlite(tmp_path, release):
    issued(tmp_path, release)
    with closing(Database(tmp_path)) as database, database.write() as db:
        check(db, release)
        assert release == "0001" or counters.read(db)["resident"] == 500


@pytest.mark.cluster
@pytest.mark.parametrize("release", ["0001", "0011"])
def test_on_postgresql(tmp_path, release):
    from storage.stores.postgres import Postgres

    url, old = postgres.new_database(), Sqlite(issued(tmp_path, release).parent)
    with old.plain() as source, Postgres(tmp_path, None, url).plain() as target:
        target.exec_driver_sql("BEGIN")
        migrations.apply(target, release)
        copying.to_postgres(source, target)
        target.commit()
    (folder := tmp_path / "data").mkdir()
    with closing(Database(folder, url)) as database, database.write() as db:
        check(db, release)
