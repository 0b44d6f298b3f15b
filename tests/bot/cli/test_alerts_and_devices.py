import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.alerts import cap, circle
from tests.support.shared import DATA, needs
from tests.support.site import at


def fresh(name="a", **options):
    now = datetime.now(UTC).replace(microsecond=0)
    return cap(name, sent=now, start=now, **options)


@pytest.mark.parametrize(
    ("options", "said", "active", "raised"),
    [
        ({}, "active in [bold]Town", 1, True),
        ({"hours": -1}, "expired", 0, False),
        ({"status": "Test"}, "a test", 0, False),
        ({"area": circle(at(500))}, "far away", 1, False),
    ],
)
@pytest.mark.long
def test_a_valid_alert_is_reported_for_what_it_is(muster, options, said, active, raised):
    muster("open", "Flood")
    muster("import", "regions", "town.geojson")
    Path("alert.xml").write_bytes(fresh(**options))
    ran = muster("import", "alerts", "alert.xml")
    status = json.loads(muster("status", "--json").out)
    assert (ran.code, ran.err) == (0, "") and said in ran.out
    assert (status["alerts"], status["regions"][0]["value"] > 0) == (active, raised)
    muster("import", "alerts", "alert.xml")
    assert json.loads(muster("status", "--json").out) == status


@needs(DATA / "cap")
@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("canada.cap", 0, "expired"),
        ("earthquake.cap", 0, "expired"),
        ("earthquake-iso8859-1.cap", 0, "signed; I have not checked"),
        ("weather.cap", 0, "expired"),
        ("weather.atom", 0, "expired"),
        ("no_optional_fields.cap", 0, "names no event"),
        ("ny_index.rss", 0, "only links to 2 alerts"),
        ("weather_index.atom", 0, "only links to 2 alerts"),
        ("invalid.cap", 2, "scope"),
        ("cap12.xsd", 2, "cap12.xsd"),
    ],
)
def test_public_agencies_alerts(muster, name, code, said):
    ran = muster("import", "alerts", str(DATA / "cap" / name))
    assert ran.code == code and said in (ran.err if code else ran.out)


def test_a_device_is_registered_listed_and_revoked(muster):
    ran = muster(
        "device", "add", "Gauge 1", "--at", "-18.5,47.5", "--range", "300", "--every", "10m"
    )
    assert ran.code == 0 and ran.out.startswith("mdk_") and len(ran.out.split()) == 1
    assert "Gauge 1: no reading yet" in muster("device", "list").out
    for wrong, why in (
        (["gauge 1", "--at", "1.5,2.5"], "already"),
        (["B", "--at", "home"], "--at"),
        (["B", "--at", "95.5,2.5"], "--at"),
        (["B", "--at", "1.5,2.5", "--range", "100"], "--every"),
    ):
        refused = muster("device", "add", *wrong)
        assert refused.code == 2 and why in refused.err
    assert muster("device", "revoke", "2").code == 2 and muster("device", "revoke", "1").code == 0
    assert "revoked" in muster("device", "list").out
