"""Reports of the first format get their needs when it is opened."""

import json
import sqlite3
import zipfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from core.operations import deadlines, recovery
from storage.tables import Need, Report, Result
from tests.support.site import NOON

RELEASED = Path(__file__).parents[2] / "releases" / "0001" / "backup.zip"
THEN = NOON - timedelta(hours=3)
STORED = THEN.strftime("%Y-%m-%d %H:%M:%S.%f")
# By id: its categories, what else it has, and then each need's kind, urgency and closure.
REPORTS = {
    901: (["emergency", "health"], {"stop_id": 901}, [("rescue", 0, None), ("medical", 1, None)]),
    902: (["vital_lines"], {"stop_id": 901, "text": "I need food"}, [("supplies", 2, None)]),
    903: (["hazard", "health"], {"own_categories": '["hazard"]'}, [("hazard", 2, None)]),
    904: (["health"], {"private": 1, "merged_into": 903}, [("medical", 1, None)]),
    905: (["emergency"], {"merged_into": 903}, [("hazard", 2, None)]),  # an admin overruled it
    906: (["health"], {"private": 1, "stop_id": 902, "visited_at": STORED}, [("medical", 1, None)]),
    907: (["other"], {"stop_id": 902, "visited_at": STORED}, [("other", 2, "not_found")]),
    908: (["health"], {"private": 1, "visited_at": STORED}, [("medical", 1, "done")]),
    909: (["health"], {"resolved_at": STORED}, []),
    910: (["health"], {"belief": "rejected"}, []),
}  # fmt: skip


def copy_row(old, table, **changes):
    row = dict(old.execute(f"SELECT * FROM {table} ORDER BY id").fetchone()) | changes
    old.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", list(row.values()))


def old_backup(folder):
    with zipfile.ZipFile(RELEASED) as released:
        path = released.extract("muster.db", folder)
    with closing(sqlite3.connect(path)) as old, old:
        old.row_factory = sqlite3.Row
        copy_row(old, "stop", id=901, done_at=None)
        copy_row(old, "stop", id=902, done_at=STORED)
        found = {"outcome": "nothing_found", "at": STORED, "claim": None}
        copy_row(old, "visit", id=901, stop_id=902, number=901, **found)
        for id_, (categories, more, _needs) in REPORTS.items():
            kinds = {"categories": json.dumps(categories), "kind": categories[0], "title": ""}
            usual = {"import_id": None, "stop_id": None, "visited_at": None, "reported_at": STORED}
            copy_row(old, "report", id=id_, key=str(id_), **kinds | usual | more)
    with zipfile.ZipFile(folder / "backup.zip", "w") as backup:
        backup.write(path, "muster.db")
    return folder / "backup.zip"


@pytest.mark.long
def test_each_open_report_gets_its_needs_and_each_household_its_stop(site, tmp_path):
    site.database.close()
    recovery.restore(site.database.store, old_backup(tmp_path / "old"), NOON, replace=True)

    def needs(report_id):
        return site.rows(Need, Need.report_id == report_id)

    for id_, (_categories, more, expected) in REPORTS.items():
        assert [(e.kind, e.urgency, e.closure) for e in needs(id_)] == expected, id_
        assert all((e.since, e.case_id) == (THEN, more.get("merged_into", id_)) for e in needs(id_))
    assert all(needs(each.id) for each in site.rows(Report, Report.id < 900))
    assert [e.outcome for e in site.rows(Result, Result.visit_id == 901)] == ["nothing_found"] * 2

    with site.database.write() as db:
        deadlines.requests(db, NOON)
    assert [(e.kind, e.urgency, e.since) for e in needs(902)] == [("food", 1, THEN)]
    assert len({each.stop_id for each in site.rows(Report, Report.id.in_([901, 902]))}) == 2
    assert [each.closure for each in (*needs(906), *needs(908))] == [None, "done"]
