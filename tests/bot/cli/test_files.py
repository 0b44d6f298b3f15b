import json

import pytest

from core import geometry
from tests.support import files
from tests.support.site import TOWN


@pytest.mark.long
def test_each_doubt_names_the_flag_that_settles_it(muster, folder):
    def put(name, content):
        (folder.parent / name).write_bytes(content)

    def refused(*words):
        ran = muster("import", *words)
        assert (ran.code, ran.out) == (2, "")
        return ran.err

    put("people.csv", b"Name,Mobile\nAna,3456 7890\n")
    assert "--country" in refused("volunteers", "people.csv")
    assert (
        "Added 1 volunteer." in muster("import", "volunteers", "people.csv", "--country", "ht").out
    )

    muster("open", "Flood")
    for name, content in files.shapes({"Town": geometry.circle(TOWN, 3)}, 32615, "WD").items():
        put(name, content)
    assert "--column name=HEADING, with one of: “WD”" in refused("regions", "layer.shp")
    assert (
        muster("import", "regions", "layer.shp", "--column", "name=WD").out == "Added 1 region.\n"
    )

    rows = [("A", "B", "type"), (TOWN.lon, TOWN.lat, "Fire")]
    put("r.xlsx", files.workbook(One=rows, Two=rows))
    words = ["reports", "r.xlsx"]
    for flag, more in (
        ("--sheet and one of: “One”, “Two”", ["--sheet", "Two"]),
        ("--column latitude=", ["--column", "latitude=A", "--column", "longitude=B"]),
        ("--coordinates swapped", ["--coordinates", "swapped"]),
    ):
        assert flag in refused(*words)
        words += more
    assert "not one of the fields" in refused(*words, "--column", "colour=A")
    assert "To add: 1 (row 2)" in muster("import", *words, "--dry-run").out
    assert "Added 1 report." in muster("import", *words).out
    put("next.csv", files.table([("type", "B", "A"), ("Water", TOWN.lon, TOWN.lat)]))
    assert "Added 1 report." in muster("import", "reports", "next.csv").out
    status = json.loads(muster("status", "--json").out)
    assert (status["volunteers"], status["regions"][0]["value"]) == (0, 28)

    assert "--personal" in muster("export", "reports", "out.csv", "--ushahidi").err
    lines = (folder.parent / "out.csv").read_text("utf-8-sig").splitlines()
    assert lines[:2] == [
        "Serial,INCIDENT TITLE,INCIDENT DATE,LOCATION,DESCRIPTION,CATEGORY,LATITUDE,LONGITUDE,"
        "APPROVED,VERIFIED",
        "R1,,,,,1. Emergency,41.98,-91.67,NO,NO",
    ]
    put("more.csv", files.table([("lat", "lon", "Souls"), (TOWN.lat, TOWN.lon, 4)]))
    assert "Not used: Souls." in muster("import", "reports", "more.csv").out
    assert (
        muster("export", "hours", "out.gpx").code
        == muster("export", "regions", "o.csv", "--ushahidi").code
        == 2
    )
