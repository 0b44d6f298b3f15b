import json
import sys
from typing import NamedTuple

import pytest
from shapely.geometry import mapping

from bot import cli
from bot.runtime import logs
from core import geometry
from tests.support.site import TOWN


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def muster(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder.parent)
    monkeypatch.setenv("MUSTER_DATA", str(folder))
    monkeypatch.setattr(logs, "set_up", lambda **options: None)
    town = {"properties": {"name": "[bold]Town"}, "geometry": mapping(geometry.circle(TOWN, 3))}
    (folder.parent / "town.geojson").write_text(json.dumps(town))
    (folder.parent / "reports.csv").write_text(
        "lat,lon,type\n41.985,-91.67,emergency\n10.5,10.5,\n"
    )

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["muster", *words])
        with pytest.raises(SystemExit) as exit_:
            cli.main()
        return Ran(exit_.value.code, *capsys.readouterr())

    return run
