"""The command line asks before it cancels or closes, and its files are its owner's alone."""

import json
import os
import stat
from pathlib import Path

import pytest
from shapely.geometry import mapping

from core import geometry
from storage.db import Database
from storage.tables import Job, Person, Zone
from tests.support.site import at

on_posix = pytest.mark.skipif(os.name != "posix", reason="Windows keeps rights elsewhere")


def test_zones_over_a_job_are_imported_only_when_asked_to(muster, site, monkeypatch):
    monkeypatch.setattr("bot.cli.data.now", site.clock)
    site.open().region().job()
    zone = {"properties": {"name": "Flood"}, "geometry": mapping(geometry.circle(at(0.5), 0.2))}
    Path("flood.geojson").write_text(json.dumps(zone))
    refused = muster("import", "zones", "flood.geojson")
    assert "J1 Fill sandbags" in refused.err and "--cancel-jobs" in refused.err
    assert refused.code == 2 and not site.rows(Zone)
    assert muster("import", "zones", "flood.geojson", "--caution").code == 0
    assert "J1 Fill sandbags" in muster("import", "zones", "flood.geojson", "--cancel-jobs").out
    assert site.rows(Job)[0].cancelled_at


@pytest.mark.long
def test_close_names_the_open_requests_first(muster):
    muster("open", "Quake")
    muster("import", "regions", "town.geojson")
    muster("import", "reports", "reports.csv")
    said = muster("close").out
    assert said.startswith("REQUESTS FOR HELP STILL OPEN: 1") and "R1" in said


@pytest.mark.long
def test_restore_lists_what_it_drops(muster):
    muster("open", "Quake")
    file = muster("backup").out.strip()
    muster("import", "regions", "town.geojson")
    muster("import", "reports", "reports.csv")
    said = muster("restore", file, "--replace").err
    assert "Nobody is going to these:\n• R1" in said and "imported 1 regions" in said


@on_posix
def test_a_database_in_an_existing_folder_is_private_and_an_older_one_is_made_so(tmp_path, site):
    tmp_path.chmod(0o755)
    for _opening in range(2):
        database = Database(tmp_path)
        with database.write() as db:
            db.add(Person(created_at=site.clock()))
        files = list(tmp_path.glob("muster.db*"))
        assert len(files) == 3 and {stat.S_IMODE(each.stat().st_mode) for each in files} == {0o600}
        for each in files:
            each.chmod(0o644)
        database.close()


@pytest.mark.long
@on_posix
def test_doctor_names_the_files_that_others_can_read(muster):
    muster("open", "Quake")
    backup, settings = Path(muster("backup").out.strip()), Path(".env")
    settings.write_text("")
    try:
        for each in (backup, settings):
            each.chmod(0o644)
        assert f"chmod 600 .env {backup}\n" in muster("doctor").out
        for each in (backup, settings):
            each.chmod(0o600)
        assert "ok    Only their owner" in muster("doctor").out
    finally:
        settings.unlink()


def test_only_the_newest_owner_link_works(world):
    first = world.stage.owner_link
    world.stage.restart()
    (eve := world.person("Eve")).open(first)
    assert "used already" in eve.heard and "Welcome" in world.owner().screen
