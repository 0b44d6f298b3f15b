import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

from sqlmodel import col, select

from storage.db import Database
from storage.tables import Alert

RELEASED = Path(__file__).parents[1] / "releases" / "0001" / "backup.zip"


def test_an_update_that_no_cancellation_names_stands_again_after_an_upgrade(tmp_path):
    path = zipfile.ZipFile(RELEASED).extract("muster.db", tmp_path)
    with closing(sqlite3.connect(path)) as old, old:
        old.executemany(
            "INSERT INTO alert (id, key, thread, sender, sent_at, cancels, public, signed, ending) "
            "VALUES (?, ?, 't', 'office', '2026-04-14 17:00:00.000000', ?, 1, 0, ?)",
            [(91, "a", 0, "cancelled"), (92, "b", 0, "cancelled"), (93, "c", 1, None)],
        )
        old.execute("INSERT INTO reference (alert_id, key) VALUES (92, 'a'), (93, 'a')")
    with closing(Database(tmp_path)) as database, database.read() as db:
        endings = db.exec(select(Alert.ending).where(Alert.thread == "t").order_by(col(Alert.id)))
        assert endings.all() == ["cancelled", None, None]
