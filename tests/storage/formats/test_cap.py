import math
import random
import re
from datetime import UTC, datetime
from xml.sax.saxutils import escape

import pytest
import shapely

from config.errors import Refused
from storage.formats import cap, cap_shapes, safe_xml
from storage.formats.feeds import read_alerts
from storage.formats.safe_xml import looks_like_xml
from storage.values import Position
from tests.support.shared import DATA, needs

SAMPLES = DATA / "cap"
SQUARE = "18,-73 18,-72 19,-72 19,-73 18,-73"
ALERT = f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
<identifier>flood-2</identifier>
<sender>met@example.org</sender>
<sent>2025-04-01T13:01:00-05:00</sent>
<status>Actual</status>
<msgType>Update</msgType>
<scope>Public</scope>
<note>Second notice</note>
<references>met@example.org,flood-1,2025-04-01T10:00:00-05:00</references>
<info>
<language>fr-HT</language>
<category>Met</category>
<category>Safety</category>
<event>Flood</event>
<responseType>Evacuate</responseType>
<urgency>Immediate</urgency>
<severity>Severe</severity>
<certainty>Likely</certainty>
<eventCode><valueName>SAME</valueName><value>FLW</value></eventCode>
<onset>2025-04-01T20:00:00+00:00</onset>
<expires>2025-04-02T06:30:00+05:30</expires>
<senderName>Weather Office</senderName>
<headline>River rising</headline>
<description>Water is rising.
Bridges are shut.</description>
<instruction>Go uphill &amp; stay there.</instruction>
<web>https://example.org/flood</web>
<parameter><valueName>Depth</valueName><value>2 m</value></parameter>
<area>
<areaDesc>The valley</areaDesc>
<polygon>{SQUARE}</polygon>
<circle>18.5,-72.3 2.5</circle>
<geocode><valueName>PCODE</valueName><value>HT01 HT02</value></geocode>
</area>
</info>
</alert>"""
SIGNED = 'xmlns="http://www.w3.org/2000/09/xmldsig#"'


def one(document):
    (message,) = read_alerts(
        document if isinstance(document, bytes) else document.encode()
    ).messages
    return message


def having(**texts):
    document = ALERT
    for name, text in texts.items():
        document = re.sub(f"(?s)(?<=<{name}>).*?(?=</{name}>)", text, document)
    return document


def without(name):
    return re.sub(f"(?s)<{name}>.*?</{name}>", "", ALERT)


def outline(points):
    (polygon,) = one(having(polygon=points)).infos[0].areas[0].polygons
    return polygon


def refusal(document):
    with pytest.raises(Refused) as caught:
        read_alerts(document if isinstance(document, bytes) else document.encode())
    return str(caught.value)


def atom(*entries):
    inside = "".join(f"<entry>{each}</entry>" for each in entries)
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{inside}</feed>'.encode()


def rss(*items):
    inside = "".join(f"<item>{each}</item>" for each in items)
    return f'<rss version="2.0"><channel><link>/home</link>{inside}</channel></rss>'.encode()


def test_every_field_is_read():
    message = one(ALERT)
    (info,) = message.infos
    (area,) = info.areas
    assert message == cap.Message(
        sender="met@example.org",
        identifier="flood-2",
        sent=datetime(2025, 4, 1, 18, 1, tzinfo=UTC),
        status="Actual",
        kind="Update",
        scope="Public",
        note="Second notice",
        references=(("met@example.org", "flood-1"),),
        infos=(info,),
        signed=False,
    )
    assert message.sent.tzinfo is UTC
    assert info == cap.Info(
        language="fr-HT",
        event="Flood",
        urgency="Immediate",
        severity="Severe",
        certainty="Likely",
        sender_name="Weather Office",
        headline="River rising",
        description="Water is rising.\nBridges are shut.",
        instruction="Go uphill & stay there.",
        web="https://example.org/flood",
        categories=("Met", "Safety"),
        responses=("Evacuate",),
        event_codes=(("SAME", "FLW"),),
        parameters=(("Depth", "2 m"),),
        effective=None,
        onset=datetime(2025, 4, 1, 20, tzinfo=UTC),
        expires=datetime(2025, 4, 2, 1, tzinfo=UTC),
        areas=(area,),
    )
    assert area.description == "The valley"
    assert area.polygons[0].equals(shapely.box(-73, 18, -72, 19))
    assert area.circles == ((Position(18.5, -72.3), 2.5),)
    assert area.geocodes == (("PCODE", "HT01"), ("PCODE", "HT02"))


SLIPS = {
    "version 1.1": ALERT.replace("cap:1.2", "cap:1.1"),
    "Z": having(sent="2025-04-01T18:01:00Z"),
    "fractions": having(sent="2025-04-01T18:01:00.0000000+00:00"),
    "end of day": having(onset="2025-04-01T24:00:00+04:00"),
    "case": having(status="ACTUAL", severity=" severe\n", certainty="Very Likely"),
    "prefix": re.sub(r"<(/?)", r"<\1cap:", ALERT).replace("xmlns", "xmlns:cap"),
    "order": without("scope").replace("</info>", "</info><scope>Public</scope>"),
    "empty": ALERT.replace("<area>", "<effective/><responseType/><parameter/><area><polygon/>"),
    "unclosed": having(polygon=SQUARE.rpartition(" ")[0]),
    "spaces": ALERT.replace(",", ", "),
    "foreign element": ALERT.replace("<info>", '<status xmlns="urn:other">Test</status><info>'),
    "before the declaration": f'\n  <?xml version="1.0"?>{ALERT}',
    "controls": having(headline="River\x0b&#11;&#x1F;\u202e ris\x9ding"),
    "carriage returns": ALERT.replace("\n", "&#13;\r\n   "),
    "no namespace": re.sub(" xmlns=[^>]*", "", ALERT),
    "bare ampersand": ALERT.replace("&amp;", "&"),
    "no offset": having(onset="2025-04-01T15:00:00"),
    "time as in RSS": having(sent="Tue, 01 Apr 2025 18:01:00 GMT"),
    "heights": having(polygon=" ".join(f"{each},0.0" for each in SQUARE.split())),
    "unit": having(circle="18.5,-72.3 2.5km"),
    "codes with commas": ALERT.replace("HT01 HT02", "HT01,HT02"),
    "unknown category": ALERT.replace("<event>", "<category>Weather</category><event>"),
    "unread DTD": f'<!DOCTYPE alert SYSTEM "alert.dtd">{ALERT}',
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_harmless_slip_changes_nothing(slip):
    assert one(SLIPS[slip]) == one(ALERT)


@pytest.mark.parametrize(
    ("declared", "actual", "headline"),
    [
        ("UTF-8", "utf-8-sig", "Évacuez"),
        ("UTF-16", "utf-16", "Évacuez"),
        ("UTF-16", "utf-16-be", "Évacuez"),
        ("UTF-32", "utf-32", "Évacuez"),
        ("UTF-16", "utf-8", "Évacuez"),
        ("ISO-8859-1", "latin-1", "Évacuez"),
        ("ISO-8859-1", "utf-8", "Évacuez"),
        ("windows-1251", "cp1251", "Паводок"),
        ("windows-874", "cp874", "น้ำท่วม"),
        ("Big5", "big5", "颱風警報"),
        ("Big5", "utf-8", "颱風警報"),
        ("Shift_JIS", "cp932", "津波警報①"),
        ("GB2312", "gbk", "暴雨预警镕"),
    ],
)
def test_encodings(declared, actual, headline):
    data = f'<?xml version="1.0" encoding="{declared}"?>{having(headline=headline)}'.encode(actual)
    assert looks_like_xml(data)
    assert one(data).infos[0].headline == headline


def test_a_letter_cut_in_half_spoils_only_itself():
    text = f'<?xml version="1.0" encoding="UTF-8"?>{having(headline="Évacuez la vallé")}'
    data = text.encode().replace(b"\xc3\xa9<", b"\xc3<")
    assert one(data).infos[0].headline == "Évacuez la vall\ufffd"


@pytest.mark.parametrize("data", [b"", b"name,lat\n<b>,1", b'{"a": 1}', b"<3,x", b"PK\x03\x04"])
def test_other_files_do_not_look_like_xml(data):
    assert not looks_like_xml(data)


def test_defaults_and_clipping():
    info = one(having(language="", headline="h" * 999, description="d" * 99_999)).infos[0]
    assert (info.language, len(info.headline), len(info.description)) == ("en-US", 300, 10_000)
    assert one(having(expires="9999-12-31T23:59:59-05:00")).infos[0].expires == cap.LATEST


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("a,1,2025-01-01T00:00:00Z\n b,2,2025-01-01T00:00:00Z", (("a", "1"), ("b", "2"))),
        ("a,1,2025-01-01T00:00:00Z, b,2,2025-01-01T00:00:00Z", (("a", "1"), ("b", "2"))),
        ("Met Office,1,2025-01-01T00:00:00Z", (("Met Office", "1"),)),
        ("a,1 b,2", (("a", "1"), ("b", "2"))),
        ("flood-1", (("met@example.org", "flood-1"),)),
        ("", ()),
    ],
)
def test_references(written, expected):
    assert one(having(references=written)).references == expected


@pytest.mark.parametrize("name", ["identifier", "sender", "sent", "status", "msgType", "scope"])
def test_a_missing_element_is_named(name):
    assert f"has no <{name}>" in refusal(without(name))


FAULTS = {
    "<status> is “Real”, but must be one of: Actual,": having(status="Real"),
    "has no <event>": having(event="", headline="", description="", instruction=""),
    "more than one <status>": ALERT.replace("<info>", "<status>Test</status><info>"),
    "<sent> is “2025-02-30T00:00:00Z”, not a time": having(sent="2025-02-30T00:00:00Z"),
    "“95,1”, but latitude": having(polygon="95,1 1,2 2,2"),
    "“1,361”, but latitude": having(circle="1,361 3"),
    "“nan,1”, which is not a point": having(polygon="nan,1 1,2 2,2"),
    "“18,5,-72,3”, which is not a point": having(circle="18,5,-72,3 2"),
    "fewer than three": having(polygon="1,1 2,2"),
    "needs a radius": having(circle="1,1 -3"),
    "CAP 1.0": '<alert xmlns="http://www.incident.com/cap/1.0"/>',
    "namespace of <alert>": "<alert/>",
    "web page": "<!DOCTYPE html>\n<html><p>Down<br></html>",
    "encrypted": '<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"/>',
    "empty": " \n",
    "not XML": '{"alerts": []}',
    "<gpx>": "<gpx/>",
    "line 7: mismatched tag": '\n<?xml version="1.0"?>\n' + ALERT.replace("</status>", "</x>"),
    "unknown encoding, “punycode”": f'<?xml version="1.0" encoding="punycode"?>{ALERT}',
    "defines entities": f'<!DOCTYPE a [<!ENTITY e "x">]>{having(note="&e;")}',
    "a DTD of its own": f'<!DOCTYPE a [<!ATTLIST info a CDATA "x">]>{ALERT}',
    "limit of 16 MB": having(note="x" * safe_xml.LARGEST_DOCUMENT),
    "nested over 50": "<a>" * 100_000,
    "400,000 elements": "<a>" + "<b/>" * 400_000,
    "namespace has 200": f'<a xmlns:b="{"x" * 999}"/>',
    "over 600,000 points": having(polygon="1,1 " * 600_001),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_refusal_names_its_cause(cause):
    assert cause in refusal(FAULTS[cause])


def test_an_external_entity_is_not_read(tmp_path):
    (tmp_path / "note.dtd").write_text('<!ENTITY e "private">')
    doctype = f'<!DOCTYPE alert SYSTEM "{(tmp_path / "note.dtd").as_uri()}">'
    assert one(doctype + having(note="&e;")).note == "&e;"


def test_a_polygon_that_crosses_itself_keeps_both_halves():
    mended = outline("0,0 2,2 0,2 2,0 0,0")
    assert mended.is_valid
    assert mended.area == 2


def test_a_polygon_that_retraces_a_side_comes_out_valid():
    assert outline("90,-179 0,0 -90,-179 90,-179 0,-180 -90,180 1,-179").is_valid


@pytest.mark.parametrize(
    "points",
    [
        "-17,178 -17,-179 -16,-179 -16,178",
        "-17,-179 -16,-179 -16,178 -17,178",
        "-17,178 -17,180 -17,-180 -17,-179 -16,-179 -16,178",
    ],
)
def test_a_polygon_is_split_at_the_date_line(points):
    halves = shapely.box(178, -17, 180, -16) | shapely.box(-180, -17, -179, -16)
    assert outline(points).equals(halves)


def test_a_band_round_the_earth_is_left_whole():
    assert outline("60,-180 60,180 70,180 70,-180").equals(shapely.box(-180, 60, 180, 70))


@pytest.mark.parametrize("points", ["1,1 2,2 3,3 1,1", "1,1 1,1 1,1 1,1"])
def test_a_flat_polygon_does_not_lose_the_warning(points):
    (area,) = one(having(polygon=points)).infos[0].areas
    assert (area.polygons, len(area.circles)) == ((), 1)


@pytest.mark.parametrize(("count", "cause"), [(500, "cross themselves"), (5_000, "too tangled")])
def test_a_scribble_is_refused_before_it_is_mended(count, cause):
    chance = random.Random(1)
    points = " ".join(f"{chance.random():.6f},{chance.random():.6f}" for _ in range(count))
    assert cause in refusal(having(polygon=points))


def test_a_feed_shares_one_limit_on_points_and_repeats_are_free(monkeypatch):
    monkeypatch.setattr(cap_shapes, "MOST_POINTS", 100)
    ring = " ".join(f"{math.sin(n / 16):.4f},{math.cos(n / 16):.4f}" for n in range(100))
    feed = read_alerts(atom(having(polygon=ring), having(polygon=ring), ALERT))
    assert len(feed.messages) == 2
    assert feed.faults == ["Entry 3: The document's polygons have over 100 points."]


def test_signatures_are_noticed():
    assert one(ALERT.replace("</alert>", f"<Signature {SIGNED}/></alert>")).signed
    assert one(f"<Signature {SIGNED}><Object>{ALERT}</Object></Signature>").signed


def test_an_envelope_gives_its_alerts():
    found = read_alerts(
        f"<EDXLDistribution><a>{ALERT}</a>{without('scope')}</EDXLDistribution>".encode()
    )
    assert found.messages == [one(ALERT)]
    assert found.faults == ["Alert 2: <alert> has no <scope>, which CAP requires."]
    assert "has no <scope>" in refusal(f"<EDXLDistribution>{without('scope')}</EDXLDistribution>")


@pytest.mark.parametrize("feed", [atom, rss])
@pytest.mark.parametrize(
    "inside",
    [ALERT, escape(ALERT), f'<![CDATA[\n<?xml version="1.0" encoding="Big5"?>{ALERT}]]>'],
    ids=["element", "escaped", "CDATA"],
)
def test_embedded_alerts(feed, inside):
    found = read_alerts(
        feed(f"<link>a</link><summary>{inside}</summary><content>{inside}</content>")
    )
    assert (found.messages, found.links, found.faults) == ([one(ALERT)], [], [])


def test_one_bad_entry_is_named_and_spares_the_others():
    found = read_alerts(atom(f"<id>https://me:pw@a.example/1?key=k</id>{without('sent')}", ALERT))
    assert found.messages == [one(ALERT)]
    assert found.faults == [
        "Entry 1 (https://a.example/1): <alert> has no <sent>, which CAP requires."
    ]


@pytest.mark.parametrize(
    ("data", "url"),
    [
        (atom('<link href="a.xml"/><link type="application/cap+xml" href="b"/>'), "b"),
        (atom('<link href="a"/><link rel="enclosure" href="b"/>'), "b"),
        (
            atom('<link type="text/html" href="a"/><link rel="license" href="c"/><link href="b"/>'),
            "b",
        ),
        (atom('<link xml:base="https://a.example/cap/" href="b"/>'), "https://a.example/cap/b"),
        (atom("<id>https://a.example/1</id>"), "https://a.example/1"),
        (atom(f'<link href="b"/><summary>{escape(ALERT[:99])}…</summary>'), "b"),
        (rss('<link>a</link><enclosure type="text/xml" url="b"/>'), "b"),
        (rss('<enclosure type="image/png" url="a"/><link>\n b?x=1&amp;y=2 </link>'), "b?x=1&y=2"),
    ],
    ids=range(8),
)
def test_the_best_link_is_chosen(data, url):
    assert [link.url for link in read_alerts(data).links] == [url]


def test_a_key_follows_the_id_the_link_and_the_time():
    entry = '<id>1</id><link href="2"/><updated>3</updated><title>4</title>'
    same, *keys, retitled = (
        link.key for link in read_alerts(atom(*(entry.replace(n, "9") for n in "01234"))).links
    )
    assert retitled == same
    assert len({same, *keys}) == 4


@needs(SAMPLES)
@pytest.mark.parametrize(
    ("name", "events", "links"),
    [
        ("canada.cap", ["thunderstorm", "orages"], 0),
        ("earthquake.cap", ["Earthquake"], 0),
        ("earthquake-iso8859-1.cap", ["Earthquake"], 0),
        ("no_optional_fields.cap", [], 0),
        ("weather.cap", ["Flash Flood Watch"], 0),
        ("weather.atom", ["Flash Flood Watch"], 0),
        ("weather_index.atom", [], 2),
        ("ny_index.rss", [], 2),
    ],
)
def test_published_samples(name, events, links):
    found = read_alerts((SAMPLES / name).read_bytes())
    assert [info.event for each in found.messages for info in each.infos] == events
    assert (len(found.links), found.faults) == (links, [])


@needs(SAMPLES)
def test_details_of_published_samples():
    assert "has no <scope>" in refusal((SAMPLES / "invalid.cap").read_bytes())
    quake = one((SAMPLES / "earthquake-iso8859-1.cap").read_bytes())
    assert quake.signed
    assert "Usulután" in quake.infos[0].headline
    assert quake.infos[0].areas[0].circles == ((Position(12.747, -88.783), 0),)
    windsor = one((SAMPLES / "canada.cap").read_bytes()).infos[0].areas[0]
    assert windsor.polygons[0].contains(shapely.Point(-82.9, 42.2))


@needs(SAMPLES)
def test_the_enumerations_are_the_schema_s():
    schema = safe_xml.parse((SAMPLES / "cap12.xsd").read_bytes())
    listed = {
        element.get("name"): " ".join(each.get("value") for each in values)
        for element in schema.iterfind(".//{*}element")
        if (values := element.findall("{*}simpleType/{*}restriction/{*}enumeration"))
    }
    assert listed == cap._CHOICES


def test_a_flood_of_blocks_is_refused():
    blocks = "<info><event>Flood</event></info>" * 5_000
    with pytest.raises(Refused, match="over 5,000 <info> blocks"):
        read_alerts(ALERT.replace("</alert>", f"{blocks}</alert>").encode())
