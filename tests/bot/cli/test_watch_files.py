from pathlib import Path

from storage.tables import Device

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_examples_import_and_export_and_a_device_is_tied(muster, site):
    for what, added in (("points", "3 points"), ("readings", "8 readings")):
        assert f"Added {added}" in muster("import", what, str(EXAMPLES / f"{what}.csv")).out
        assert muster("export", what, "out.csv").code == 0
        assert "Added 0" in muster("import", what, "out.csv").out
    assert "Old Bridge,2025-07-28T06:00:00+08:00,2.1,m" in Path("out.csv").read_text("utf-8")

    add = ("device", "add", "Gauge", "--at", "23.71,120.54", "--every", "10m", "--point")
    assert "Did you mean: Old Bridge" in muster(*add, "Old Brige").err
    assert "read in words" in muster(*add, "School Underpass").err
    assert muster(*add, "old bridge").code == 0
    assert [each.point_id for each in site.rows(Device)] == [1]
