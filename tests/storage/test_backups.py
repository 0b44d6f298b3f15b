import shutil
import stat
import threading
import zipfile
from contextlib import closing
from datetime import timedelta

import pytest
from sqlalchemy import JSON, text

from config.errors import Refused
from core.operations import recovery
from storage import backups, migrations, stores
from storage.db import Database
from storage.queues import tasks
from storage.tables import Preference, TaskRow
from tests.support import postgres, rows
from tests.support.site import NOON, at

FILES = {"roads/current": b"build-1", "roads/build-1/graph/0/1.gph": b"\0\1", "tiles/a/1-2": b"t"}
FILES["locales/Kreyòl (new).po"] = b"#"
LATER_STEP = """
from alembic import op
revision, down_revision = "9000", "{head}"
def upgrade():
    op.execute("DELETE FROM vote")
    op.execute("{then}")
"""


@pytest.fixture
def full(site):
    site.open().region().report(at(0.5), at(1))
    site.enrol()
    with site.database.write() as db:
        db.add(Preference(key="null in JSON, which is not NULL", value=JSON.NULL))
    rows.fill_empty_tables(site.database)
    for name, content in FILES.items():
        (site.database.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (site.database.folder / name).write_bytes(content)
    return site.database


def files_in(folder):
    found = (path for name in backups.FOLDERS for path in (folder / name).rglob("*"))
    return {str(path.relative_to(folder)): path.read_bytes() for path in found if path.is_file()}


def restored(database):
    """Every row, less the restore's own two notes, and the sessions and links that it ends."""
    found = rows.everything(database)
    return found | {
        "action": [each for each in found["action"] if "restored the" not in each.sentence],
        "preference": [each for each in found["preference"] if each.key != "restored_at"],
        "access_token": [each for each in found["access_token"] if each.used_by],
    }


def new_task_id(database):
    with database.write() as db:
        db.add(task := TaskRow(kind="", payload="", person_id=1, due_at=NOON))
        db.flush()
        tasks.finish(db, task.id)
    return task.id


@pytest.mark.long
def test_a_restore_gives_everything_back_on_either_database(full, tmp_path):
    used, before = new_task_id(full), restored(full)
    assert all(rows.everything(full).values())
    with full.write() as db:  # a writer is at work, and neither waits for the other
        db.add(Preference(key="not yet committed", value=1))
        db.flush()
        file = backups.keep(full.store, "manual", NOON)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    (full.folder / "roads/current").write_text("build-2")
    (full.folder / "tiles/newer").write_text("x")

    with pytest.raises(Refused, match="Add --replace"):
        recovery.restore(full.store, file, NOON, replace=False)
    replaced = recovery.restore(full.store, file, NOON, replace=True)
    assert recovery.restore(stores.find(tmp_path / "new"), file, NOON, replace=False) is None

    with closing(Database(tmp_path / "new")) as on_sqlite:
        for each in (full, on_sqlite):
            assert restored(each) == before and files_in(each.folder) == FILES
            assert new_task_id(each) > used
    recovery.restore(full.store, replaced, NOON + timedelta(seconds=1), replace=True)
    assert "not yet committed" in rows.as_text(full) and "tiles/newer" in files_in(full.folder)


def test_a_backup_holds_one_moment(database, tmp_path):
    stop, begun = threading.Event(), threading.Event()

    def count_in_two_tables():
        while not stop.is_set():
            with database.write() as db:
                db.exec(text("UPDATE channel SET chat_id = chat_id + 1"))
                db.exec(text("UPDATE skill SET score = score + 1"))
            begun.set()

    rows.fill_empty_tables(database)
    (writer := threading.Thread(target=count_in_two_tables)).start()
    try:
        assert begun.wait(60)
        backups.write(database.store, tmp_path / "b.zip")
    finally:
        stop.set()
        writer.join()
    with backups.unpacked(tmp_path / "b.zip", tmp_path) as copy, copy.plain() as connection:
        one, other = connection.execute(text("SELECT chat_id, score FROM channel, skill")).one()
    assert one == other > rows.AWKWARD[int]


@pytest.mark.long
def test_what_is_no_sound_backup_changes_nothing(full, tmp_path):
    good, before = backups.keep(full.store, "manual", NOON), rows.everything(full)
    packed, database = good.read_bytes(), zipfile.ZipFile(good).read("muster.db")

    def refused(why, content=None, **members):
        file = tmp_path / "bad.zip"
        with zipfile.ZipFile(file, "w") as archive:
            for name, data in members.items():
                archive.writestr(name.replace("_", "."), data)
        if content is not None:
            file.write_bytes(content)
        with pytest.raises(Refused, match=why):
            recovery.restore(full.store, file, NOON, replace=True)

    refused("cut short", packed[: len(packed) // 2])
    refused("cut short", packed[:900] + bytes(100) + packed[1000:])
    refused("not a backup", b"")
    refused("holds no muster.db", notes_txt="")
    refused("not a backup", muster_db="")
    refused("damaged database", muster_db=database[:8192] + bytes(len(database) - 8192))
    with full.store.stopped("testing"):
        refused("Muster is running", packed)
    assert rows.everything(full) == before and files_in(full.folder) == FILES
    assert not list(full.folder.glob(".muster*"))


def test_a_backup_writes_only_to_its_own_folders(full, tmp_path):
    file = backups.keep(full.store, "manual", NOON)
    with zipfile.ZipFile(file, "a") as archive:
        for name in ("../outside", "roads/../../outside", ".env"):
            archive.writestr(name, "x")
    recovery.restore(stores.find(tmp_path / "new"), file, NOON, replace=False)
    assert files_in(tmp_path / "new") == FILES
    assert not [*tmp_path.rglob("outside"), *tmp_path.rglob(".env")]


def test_a_damaged_file_is_set_aside(full, tmp_path):
    file = backups.keep(full.store, "manual", NOON)
    (tmp_path / "muster.db").write_text(wreck := "not a database, but long enough " * 9)
    (tmp_path / "locales").mkdir()
    (tmp_path / "locales/es.po").write_text("our own words")
    with pytest.raises(Refused, match=r"is damaged\. Add --replace"):
        recovery.restore(stores.find(tmp_path), file, NOON, replace=False)
    told = []
    recovery.restore(stores.find(tmp_path), file, NOON, replace=True, tell=told.append)
    [ours] = tmp_path.glob("*-replaced/locales/es.po")
    assert ours.read_text() == "our own words" and str(ours.parents[1]) in told[0]
    assert "damaged-" in told[1] and "erased" in told[2]
    assert [each.read_text() for each in tmp_path.glob("damaged-*.db")] == [wreck]
    with closing(Database(tmp_path)) as mended:
        assert restored(mended) == restored(full)


def test_hourly_backups_thin_out_and_end_after_a_week(site, monkeypatch):
    database, store = site.database, site.database.store
    monkeypatch.setattr(database, "durable", True)
    recovery.back_up_if_due(database, NOON)
    assert not backups.kept(store)  # there is nothing to lose yet
    site.open()
    store.backups.mkdir()
    for hours in range(1, 240):
        (store.backups / backups.name_for("hourly", NOON - timedelta(hours=hours))).touch()
    (mine := store.backups / "mine.zip").touch()

    with monkeypatch.context() as patch, pytest.raises(Refused, match="MB free"):
        patch.setattr(backups, "SPARE_BYTES", 1 << 60)
        recovery.back_up_if_due(database, NOON)
    assert len(list(store.backups.iterdir())) == 240

    for minutes in (0, 59):
        recovery.back_up_if_due(database, NOON + timedelta(minutes=minutes))
    ages = [(NOON - each.at) / timedelta(hours=1) for each in backups.kept(store)]
    assert ages == [0, 1, 2, 3, 4, 5, *range(17, 168, 24)] and mine.exists()


@pytest.mark.long
def test_an_upgrade_is_backed_up_first_and_cannot_be_opened_by_the_old_version(
    full, database_url, tmp_path, monkeypatch
):
    file, before = backups.keep(full.store, "manual", NOON), restored(full)
    where = (tmp_path / "data", database_url and postgres.new_database())
    store = stores.find(*where)
    recovery.restore(store, file, NOON, replace=False)
    with store.plain() as connection:
        head = migrations.version(connection)
    steps = shutil.copytree(migrations.FOLDER, tmp_path / "steps")

    with closing(Database(*where)) as database, monkeypatch.context() as patch:
        patch.setattr(migrations, "FOLDER", steps)
        (steps / "versions/later.py").write_text(LATER_STEP.format(head=head, then="NONSENSE"))
        with store.stopped("testing"), pytest.raises(Refused, match="before upgrading"):
            Database(*where)
        with pytest.raises(Refused, match="syntax error"):
            Database(*where)
        assert restored(database) == before

        (steps / "versions/later.py").write_text(LATER_STEP.format(head=head, then="SELECT 1"))
        Database(*where).close()
        after = restored(database)
        assert after == before | {"vote": []}
        recovery.restore(stores.find(tmp_path / "old backup"), file, NOON, replace=False)
        newer = backups.keep(store, "manual", NOON)

    untouched = files_and_bytes(where[0])
    with pytest.raises(Refused, match="newer Muster"):
        Database(*where)
    assert files_and_bytes(where[0]) == untouched and restored(database) == after
    with pytest.raises(Refused, match="newer Muster"):
        Database(tmp_path / "old backup")  # which was brought up to date as it was restored
    with pytest.raises(Refused, match="newer Muster"):
        recovery.restore(full.store, newer, NOON, replace=True)

    kept = backups.kept(store)[0]
    assert kept.why == f"before-upgrade-from-{head}"
    where = (where[0], database_url and postgres.new_database())
    database.close()
    recovery.restore(stores.find(*where), kept.path, NOON, replace=True)
    with closing(Database(*where)) as database:
        assert restored(database) == before


def files_and_bytes(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.cluster
def test_a_deployment_moves_to_postgresql_whole(full, database_url, tmp_path):
    used, fresh = new_task_id(full), postgres.new_database()
    old, new = stores.find(tmp_path), stores.find(tmp_path, fresh)
    recovery.restore(old, backups.keep(full.store, "manual", NOON), NOON, replace=False)

    with old.stopped("testing"), pytest.raises(Refused, match="before moving"):
        recovery.move(new, NOON, replace=False)
    with pytest.raises(Refused, match="not empty"):
        recovery.move(stores.find(tmp_path, database_url), NOON, replace=False)
    assert recovery.move(new, NOON, replace=False).exists()

    with closing(Database(tmp_path, fresh)) as moved:
        assert restored(moved) == restored(full) and files_in(tmp_path) == FILES
        assert new_task_id(moved) > used
    with pytest.raises(Refused, match="has moved to PostgreSQL"):
        Database(tmp_path)
