import json
import random

import pytest
import shapely

from config.errors import Refused
from core import geometry
from storage.formats.areas import read_regions, read_zones
from storage.formats.choices import Choices, Doubt
from tests.support import files
from tests.support.site import TOWN, at

ONE = {"A": geometry.circle(TOWN, 1)}


def feature(ring=((0, 1), (1, 1), (1, 2), (0, 1)), **properties):
    return {"properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}


def as_json(*features):
    return json.dumps({"features": features}).encode()


@pytest.mark.parametrize("seed", range(3))
def test_islands_and_holes_survive_every_format_and_projection(seed):
    rng, outlines = random.Random(seed), {}
    for name in ("Léogâne", "Pétion-Ville"):
        blobs = [geometry.circle(at(rng.uniform(0, 9), rng.uniform(0, 9)), 2) for _ in range(5)]
        outlines[name] = shapely.union_all(blobs) - blobs[0].buffer(-0.015)
    for data in (
        files.kml(outlines),
        files.zipped(
            {
                "doc.kml": b"<kml><NetworkLink/></kml>",
                "a/b.kml": files.kml(outlines),
                "files/icon.png": b"",
            }
        ),
        files.geojson(outlines, "ADM2_FR", epsg=3857),
        files.zipped(
            files.shapes(outlines, 32615, stem="maps/Wards") | {"__MACOSX/._Wards.shp": b""}
        ),
        files.zipped(files.shapes(outlines, 3417, encoding="cp1252")),  # in feet
        files.table([("WKT", "name"), *((each.wkt, name) for name, each in outlines.items())]),
    ):
        file = read_regions(data)
        assert [each.name for each in file.rows] == list(outlines) and not file.remarks
        assert max((each.outline ^ outlines[each.name]).area for each in file.rows) < 1e-9


def test_regions_are_named_merged_and_mended():
    bow_tie = ((5, 5), (6, 6), (6, 5), (5, 6), (5, 5))
    data = as_json(
        feature(NAME="A", value="1,000"),
        feature(bow_tie, name="a"),
        feature(ADM1_EN="P", ADM2_EN="B"),
    )
    file = read_regions(data.decode().encode("utf-16"))
    first, second = file.rows
    assert (first.name, first.base_value, second.name) == ("A", 1000, "B")
    assert first.outline.is_valid and first.outline.area == pytest.approx(1)
    assert "Feature 2 (a): its outline crossed itself" in file.remarks[0]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (feature(), "Feature 2: it has no name"),
        (feature(((5e5, 2e6), (6e5, 2e6), (6e5, 3e6)), name="B"), "WGS 84"),
        (feature(((0, 1), (1, 1)), name="B"), "Feature 2 (B): its coordinates"),
        (feature("x", name="B"), "polygon"),
        (feature(name="B", value=-1), "whole number"),
        ({"properties": {"name": "B"}, "geometry": {"type": "Point"}}, "not Point"),
    ],
    ids=range(6),
)
def test_a_bad_feature_is_named_and_costs_no_other(bad, cause):
    file = read_regions(as_json(feature(name="A"), bad))
    assert len(file.rows) == 1 and cause in file.faults[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (as_json(), "no GeoJSON features"),
        (b"[" * 100_000, "nested too deeply"),
        (files.shapes(ONE)["layer.shp"], "Zip the .shp with"),
        (files.zipped({"a.shp": files.shapes(ONE)["layer.shp"]}), "lacks its .dbf"),
        (files.zipped(files.shapes(ONE) | {"layer.prj": b"LOCAL[]"}), "projection"),
        (b"<kml><NetworkLink/></kml>", "only links"),
        (b'<!DOCTYPE k [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_with_the_cause(data, cause):
    with pytest.raises(Refused, match=cause):
        read_regions(data)


def test_the_layer_and_the_name_field_are_asked_for():
    wards = files.shapes({"斗六市": ONE["A"]}, field="T_X", encoding="cp950", stem="wards")
    data = files.zipped(files.shapes(ONE) | wards | {"wards.cpg": b"950"})
    with pytest.raises(Doubt) as doubt:
        read_regions(data)
    assert list(doubt.value.question.options) == ["layer", "wards"]
    with pytest.raises(Doubt) as doubt:
        read_regions(data, Choices(sheet="wards"))
    assert doubt.value.question.options == {"T_X": "T_X: 斗六市"}
    assert (
        read_regions(data, Choices(sheet="wards", columns={"name": "T_X"})).rows[0].name == "斗六市"
    )
    assert read_zones(data, Choices(sheet="wards", zone_name="Fire")).rows[0].name == "Fire"
