import json
import socket

import pytest


def test_back_up_and_restore_elsewhere(muster, folder, tmp_path, monkeypatch):
    muster("open", "Quake")
    muster("import", "regions", "town.geojson")
    before = json.loads(muster("status", "--json").out)
    assert muster("backup").out.startswith(str(folder / "backups"))
    assert "Name it b.zip" in muster("backup", "b.db").err
    assert "cannot be written" in muster("backup", str(tmp_path / "missing/b.zip")).err
    (other := tmp_path / "photos.zip").write_text("mine")
    assert "not a backup" in muster("backup", str(other)).err and other.read_text() == "mine"
    file = muster("backup", str(tmp_path)).out.strip()
    assert muster("restore", file).code == 2

    monkeypatch.delenv("MUSTER_DATABASE_URL", raising=False)
    monkeypatch.setenv("MUSTER_DATA", str(tmp_path / "new"))
    assert "There is no database" in muster("backup").err
    assert "set MUSTER_DATABASE_URL" in muster("move").err
    assert "No such file" in muster("restore", "missing.zip").err
    assert muster("restore", file).code == 0
    assert json.loads(muster("status", "--json").out) == before


@pytest.mark.parametrize(
    ("ending", "cause"), [("", "refused"), ("?colour=red", "colour"), ("%zz", "cannot be read")]
)
def test_a_database_out_of_reach_is_explained_without_its_password(
    muster, monkeypatch, ending, cause
):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"postgres://u:secret@127.0.0.1:{deaf.getsockname()[1]}/d{ending}"
        monkeypatch.setenv("MUSTER_DATABASE_URL", url)
        ran = muster("status")
    assert ran.code == 2 and cause in ran.err and "secret" not in ran.err
