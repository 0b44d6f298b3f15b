"""Alerts as agencies write them: read in spite of formalities, in the right place, to their end."""

import itertools
import json
import math
import re
from datetime import timedelta

import pytest
import shapely
from shapely.geometry import mapping

from core import geometry
from core.alerts import reading, threats
from core.alerts.intake import Verdict
from core.incidents import regions
from storage.formats.areas import read_regions
from storage.formats.feeds import read_alerts
from tests.support.alerts import cap, circle, geocode, info, parameter
from tests.support.shared import DATA, needs
from tests.support.site import NOON, TOWN, at

DAY = timedelta(days=1)


def threat(document):
    (message,) = read_alerts(document).messages
    (found,) = reading.threats_in(message)
    return found


def ring(km, middle=TOWN):
    return " ".join(f"{y},{x}" for x, y in geometry.circle(middle, km).exterior.coords)


def coded(name, code):
    return geocode(code).replace("UGC", name)


def active(site):
    with site.database.read() as db:
        return threats.active(db, site.clock())


def touched(site):
    return sorted(region.name for each in active(site) for region in each.regions)


def load(site, *places):
    """Regions with these properties, 30 km apart."""
    features = [
        {"type": "Feature", "properties": each, "geometry": mapping(geometry.circle(at(30 * n), 2))}
        for n, each in enumerate(places)
    ]
    file = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    site.open().do(regions.load, read_regions(file).rows)


@pytest.mark.parametrize(
    "name", ["certainty", "urgency", "severity", "category", "event", "areaDesc"]
)
@pytest.mark.parametrize("instead", ["", "<{0}/>", "<{0}>n/a</{0}>"])
def test_a_formality_does_not_refuse_a_warning(name, instead):
    document = re.sub(f"<{name}>.*?</{name}>", instead.format(name), cap().decode())
    found = threat(document.encode())
    assert found.outline == threat(cap()).outline
    assert found.texts["en-US"]["instruction"] == "Move uphill."


def test_a_time_with_no_offset_neither_delays_a_warning_nor_ends_it_early():
    found = threat(cap().replace(b"+00:00", b""))
    assert found.starts_at <= NOON - timedelta(hours=14)
    assert found.ends_at >= NOON + timedelta(hours=6 + 12)


@pytest.mark.long
def test_a_long_coastline_in_a_large_document_is_read():
    turns = (2 * math.pi * n / 25_000 for n in range(25_000))
    coast = " ".join(f"{42 + math.sin(a):.6f},{math.cos(a) - 91:.6f}" for a in turns)
    document = cap(area=f"<polygon>{coast}</polygon>") + b"<!--" + b"x" * 6_000_000 + b"-->"
    assert shapely.from_wkb(threat(document).outline).area == pytest.approx(math.pi, rel=1e-3)


KINDS = {
    "flood": "海嘯,豪雨,Heavy Rain,Crue,فيضان,津波警報,Pluie-inondation,Storm Surge,STARKREGEN",
    "earthquake": "زلزال,هزة أرضية,Tremblement de terre,Tranblemanntè",
    "storm": "Thunderstorm with heavy rain,Orages,إعصار,Siklòn,陸上強風",
    "landslide": "انهيار أرضي,大規模崩塌,Glissement de terrain",
    "fire": "火災,Feux de forêt,حرائق الغابات",
    "other": "火山,Volcanic fire fountain,Train derailment,Freezing Rain",
}


@pytest.mark.parametrize("kind", KINDS)
def test_an_event_has_its_kind_in_any_language(kind):
    events = KINDS[kind].split(",")
    assert {each: threat(cap(event=each)).kind for each in events} == dict.fromkeys(events, kind)


@pytest.mark.parametrize(
    "more",
    [
        parameter("EventPreliminaryMagnitude", "8.7"),
        parameter("MagnitudeType", "2") + parameter("EventMagnitudeDescription", "芮氏規模8.7"),
        parameter("Magnitude", "8,7 Mw"),
        parameter("severity", "Magnitude 8.7M, Depth:10km"),
        "<headline>M 8.7 off the coast</headline>",
    ],
)
def test_a_magnitude_sets_the_radius_under_any_name(more):
    found = threat(cap(event="Earthquake", area=circle(TOWN, 0), more=more))
    assert shapely.from_wkb(found.outline).equals(geometry.circle(TOWN, 100))


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        (circle(TOWN, 1) + geocode("IAC113"), ["Near", "Yonder"]),
        (f"<polygon>{ring(1)}</polygon>" + coded("PCODE", "XX002"), ["Near", "Yonder"]),
        (f"<polygon>{ring(1)}</polygon>" + geocode("IAC113") + coded("SAME", "019113"), ["Near"]),
        (coded("SAME", "019113"), ["Yonder"]),
    ],
    ids=["circle", "polygon", "US polygon", "US county"],
)
def test_an_area_is_the_union_of_its_shapes_and_codes(site, area, expected):
    load(site, {"name": "Near"}, {"name": "Yonder", "code": "IAC113 XX002", "GEOID": "19113"})
    site.alerts(cap(area=area))
    assert touched(site) == expected


@pytest.mark.parametrize(
    "area",
    [
        "<polygon>-16.5,-179.5 -17.5,-179.5 -17.5,-180.4 -16.5,-180.4 -16.5,-179.5</polygon>",
        "<polygon>-16.5,180.5 -17.5,180.5 -17.5,179.6 -16.5,179.6</polygon>",
        "<circle>-17,-180.1 20</circle>",
    ],
)
def test_a_longitude_may_run_past_the_date_line(area):
    outline = shapely.from_wkb(threat(cap(area=area)).outline)
    assert shapely.contains_xy(outline, 179.85, -17) and shapely.contains_xy(outline, -179.95, -17)
    assert outline.area < 1


def test_a_hole_is_left_out_but_not_an_island_in_it(site):
    shapes = f"<polygon>{ring(50)}</polygon><polygon>{ring(1, at(10))}</polygon>"
    site.alerts(cap(area=shapes + coded("EXCLUDE_POLYGON", ring(20))))
    (found,) = active(site)
    assert [found.covers(at(km)) for km in (0, 10, 15, 30)] == [False, True, False, True]


GUANGFU = {"TOWNNAME": "光復鄉", "TOWNCODE": "10015070", "COUNTYCODE": "10015"}
FENGLIN = {"TOWNNAME": "鳳林鎮", "TOWNCODE": "10015020", "COUNTYCODE": "10015"}
SONGSHAN = {"TOWNNAME": "松山區", "TOWNCODE": "63000010", "COUNTYCODE": "63000"}


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("1001507", ["光復鄉"]),
        ("10015", ["光復鄉", "鳳林鎮"]),
        ("6300100", ["松山區"]),
        ("63", ["松山區"]),
        ("1001509", []),
    ],
)
def test_taiwans_geocodes_find_the_townships_of_its_maps(site, code, expected):
    load(site, GUANGFU, FENGLIN, SONGSHAN)
    site.alerts(cap(area=coded("Taiwan_Geocode_103", code)))
    assert touched(site) == expected
    with site.database.read() as db:
        assert not threats.likely_regions(db, active(site)[0])


def test_green_warns_nobody_and_ends_the_warning_that_it_updates(site):
    site.open().region()
    green = {"severity": "Minor", "more": parameter("awareness_level", "1; green; Minor")}
    yellow = parameter("awareness_level", "2; yellow; Moderate")
    assert site.alerts(cap("g", **green)) == [Verdict.ALL_CLEAR]
    assert site.alerts(cap("y", severity="Minor", more=yellow)) == [Verdict.ACTIVE]
    site.alerts(cap("u", kind="Update", names="y", **green))
    assert not active(site)


def test_a_cancel_for_one_part_leaves_the_update_for_the_rest_in_any_order(site):
    for n, order in enumerate(itertools.permutations(range(3))):
        first = [f"a{n}"]
        sent = (
            cap(*first),
            cap(f"b{n}", kind="Update", names=first),
            cap(f"c{n}", info(circle(at(4), 1)), kind="Cancel", names=first),
        )
        site.alerts(*(sent[each] for each in order))
        assert len(active(site)) == n + 1


@pytest.mark.parametrize(
    ("kind", "sender", "verdict", "left"),
    [
        ("Cancel", b"other", Verdict.OTHER_SENDER, 1),
        ("Update", b"other", Verdict.FAR_AWAY, 2),
        ("Cancel", b"Office", Verdict.CANCELS, 0),
    ],
)
def test_only_its_sender_ends_an_alert(site, kind, sender, verdict, left):
    later = cap("b", kind=kind, names="a").replace(b">office<", b">%s<" % sender)
    assert site.alerts(cap(), later)[1] is verdict and len(active(site)) == left


def vtec(action, end):
    return parameter("VTEC", f"/O.{action}.KDVN.FL.W.0012.260414T1700Z-{end}Z/")


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ({"more": parameter("eventEndingTime", (NOON + 2 * DAY).isoformat())}, 48),
        ({"more": parameter("eventEndingTime", NOON.isoformat())}, 6),
        ({"more": vtec("CON", "260416T1700")}, 48),
        ({"more": vtec("CAN", "260416T1700")}, 6),
        ({"more": vtec("NEW", "000000T0000")}, None),
        ({"more": f"<onset>{(NOON + DAY).isoformat()}</onset>", "severity": "Minor"}, 48),
        ({"hours": None}, None),
        ({"hours": None, "severity": "Minor", "instruction": "Shut until further notice."}, None),
        ({"hours": None, "severity": "Minor"}, 24),
        ({"hours": None, "event": "Earthquake"}, 24),
    ],
)
def test_an_alert_lasts_until_its_event_ends(written, hours):
    found = threat(cap(**written))
    if hours is None:
        assert found.ask_at == NOON + DAY and found.ends_at > NOON + 7 * DAY
    else:
        assert (found.ask_at, found.ends_at) == (None, NOON + timedelta(hours=hours))


def episode(n, sender="info@gdacs.org", event="1000643", **written):
    document = cap(f"{event}-{n}", sent=NOON - timedelta(hours=9 - n), hours=None, **written)
    named = f"<incidents>{event}</incidents><references>".encode()
    return document.replace(b"<references>", named).replace(b">office<", f">{sender}<".encode())


def test_the_latest_episode_of_an_event_stands_in_any_order(site):
    for event, order in enumerate(itertools.permutations(range(3))):
        site.alerts(*(episode(n, event=f"e{event}", area=circle(at(50 * n))) for n in order))
        assert [each.covers(at(100)) for each in active(site)] == [True] * (event + 1)


def test_another_senders_alert_on_an_incident_replaces_only_one_that_it_covers(site):
    site.alerts(episode(1, "county"), episode(2, "county", area=circle(at(50))))
    assert len(active(site)) == 2
    site.alerts(episode(3, "county", area=circle(TOWN, 9)))
    assert len(active(site)) == 2 and any(each.covers(at(8)) for each in active(site))


def test_a_gdacs_item_leads_to_its_cap_and_changes_with_each_episode():
    item = "<item><link>page</link><g:cap>alert</g:cap><g:episodeid>{}</g:episodeid></item>"
    feed = f'<rss xmlns:g="http://www.gdacs.org"><channel>{item}{item}</channel></rss>'
    first, second = read_alerts(feed.format(1, 2).encode()).links
    assert first.url == second.url == "alert" and first.key != second.key


@needs(DATA / "cap")
def test_the_published_gdacs_feed_leads_to_cap():
    links = read_alerts((DATA / "cap" / "gdacs.rss").read_bytes()).links
    assert links and all(re.search(r"/cap_\d+\.xml$|/cap\.aspx", each.url) for each in links)
