"""Seeded: what is exported imports again unchanged, here and in another incident."""

import csv
import io
import random
import re
import zipfile
from datetime import timedelta

import openpyxl
import pytest

from core import geometry
from core.accounting import closing
from core.authority import COMMAND_LINE
from core.exchange import exports, imports
from core.exchange.exports import FORMATS, Layout, Order, Records
from core.incidents import region_lookup, regions, stops
from core.reports import triage
from core.reports.triage import Seen
from storage.formats import contents
from storage.formats.areas import RegionShape
from storage.formats.choices import Choices
from storage.tables import Person, Region, Report, Stop, WalkIn
from storage.values import Category, Content, Format
from tests.support import files
from tests.support.site import NOON, TOWN, at

PIECES = (
    *("=1+1", "+", "-2", "@x", "'", "'=", '"', ",", ";", "\t", "\n", " ", "#", "# a", "007", "1e5"),
    *(
        "<r>",
        "</r>",
        "&amp;",
        "_x000D_",
        "{=A1}",
        "é",
        "水",
        "ماء",
        "🆘",
        "http://a.b",
        "1/2",
        "＝",
    ),
)


def words(rng):
    return "".join(rng.choices(PIECES, k=rng.randrange(5)))


def load(site, content, data):
    with site.database.read() as db:
        choices = imports.with_hints(db, COMMAND_LINE, content, Choices())
    file = contents.read(data, content, choices)
    return imports.load(site.database, COMMAND_LINE, file, "file", False, site.clock())


def export(site, *order, **options):
    order = Order(*order, **options)
    with site.database.read() as db:
        return exports.write(exports.gather(db, COMMAND_LINE, order), order, NOON)


def start_afresh(site):
    site.do(closing.close_incident)
    return site.open()


def invent(site, rng):
    rows = [
        [
            *(rng.choice(("", n)), words(rng), words(rng), f"{n} {words(rng)} Street"),
            ", ".join(rng.sample(list(Category), rng.randrange(3))),
            rng.choice(("", NOON + timedelta(seconds=rng.randrange(10**7)))),
            *((p := at(rng.uniform(-2, 2), rng.uniform(-2, 2))).lat, p.lon),
            *(
                rng.choice(("", "verified", "rejected", "closed")) if n > 3 else "",
                rng.choice(("", n)),
            ),
        ]
        for n in range(25)
    ]
    header = ["id", "title", "text", "place", "type", "date", "lat", "lon", "status", "people"]
    load(site.open().region(), Content.REPORTS, files.table([header, *rows]))
    site.do(triage.merge, Seen(1, 0), Seen(2, 0))
    with site.database.write() as db:
        stops.set_done(db, db.get(Stop, db.get(Report, 3).stop_id), NOON)
        db.get(Report, 4).private = True


def facts(site):
    found = site.rows(Report, Report.incident_id == site.incident.id)
    keys = {each.id: each.key for each in found}
    same = ("source_id", "title", "text", "place", "lat", "lon", "belief", "people", "private")
    same += ("reported_at", "visited_at", "resolved_at")
    town = site.coverage()["Town"]
    return (town.value, town.done, town.reports), {
        each.key: (
            *(getattr(each, n) for n in same),
            set(each.categories),
            keys.get(each.merged_into),
        )
        for each in found
    }


@pytest.mark.parametrize("seed", range(2))
def test_reports(site, seed):
    invent(site, random.Random(seed))
    before = facts(site)
    orders = [(form, Layout.PLAIN) for form in Format]
    orders += [
        (Format.CSV, Layout.HXL),
        (Format.XLSX, Layout.USHAHIDI),
        (Format.CSV, Layout.USHAHIDI),
    ]
    for order in orders:
        for personal in (False, True):
            tally = load(site, Content.REPORTS, export(site, Records.REPORTS, *order, personal))
            assert not tally.does_anything and tally.known, order
    for form in Format:
        data = export(site, Records.REPORTS, form, personal=True)
        load(start_afresh(site).region(), Content.REPORTS, data)
        assert facts(site) == before, form


def test_a_home_that_was_blurred_comes_back_with_no_place_rather_than_a_wrong_one(site):
    invent(site, random.Random(0))
    [home] = site.rows(Report, Report.id == 4)
    for form in Format:
        data = export(site, Records.REPORTS, form)
        plain = data if form is not Format.XLSX else unpacked(data)
        assert str(home.lat).encode() not in plain and not re.search(
            rb'[>,"]3 [^<]{0,30}Street', plain
        )
    load(start_afresh(site).region(), Content.REPORTS, data)
    [again] = site.rows(Report, Report.private, Report.key == home.key, Report.id != home.id)
    assert (again.key, again.position, again.place, again.text) == (home.key, None, "", "")


def unpacked(workbook):
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    return b"".join(map(archive.read, archive.namelist()))


def test_no_cell_becomes_a_formula(site):
    invent(site, random.Random(1))
    sheet = openpyxl.load_workbook(io.BytesIO(export(site, Records.REPORTS, Format.XLSX))).active
    cells = [cell for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "d"}
    assert any(str(cell.value).startswith("=") for cell in cells)
    rows = csv.reader(io.StringIO(export(site, Records.REPORTS, Format.CSV).decode()))
    starts = {cell[:2] for row in rows for cell in row if not cell.startswith("-91.")}
    assert "'=" in starts and not [each for each in starts if each.startswith(tuple("=+-@＝\t"))]


def test_regions(site):
    rng = random.Random(2)
    fine = geometry.circle(TOWN, 2).segmentize(3e-5) - geometry.circle(TOWN, 1)  # for several cells
    shapes = [RegionShape("=Ring", fine, 35, "-Wires", "Look", ("ht ou", "x1"))]
    shapes += [
        RegionShape(
            f"é{n}",
            geometry.circle(at(9 * n), 1) | geometry.circle(at(9 * n, 5), 1),
            rng.randrange(99),
        )
        for n in range(1, 4)
    ]
    site.open().do(regions.load, shapes)

    def standing():
        worth = site.coverage()
        found = site.rows(Region, Region.incident_id == site.incident.id)
        return {
            r.name: (
                worth[r.name].value,
                r.hazards,
                r.task,
                r.codes,
                round(geometry.area_km2(region_lookup.outline(r)), 9),
            )
            for r in found
        }

    before = standing()
    for form in FORMATS[Records.REGIONS]:
        data = export(site, Records.REGIONS, form)
        assert contents.guess(data, Choices()) is Content.REGIONS
        assert not load(site, Content.REGIONS, data).does_anything
        load(start_afresh(site), Content.REGIONS, data)
        assert standing() == before, form


def test_volunteers(site):
    rng = random.Random(3)
    site.open().enrol("=Ana", phone="5550199", skills=["medical", "driving"], needs=["food"])
    rows = [
        (
            f"N{n} {words(rng)}",
            f"(202) 555-01{n:02}",
            rng.choice(("", "nurse; driver")),
            at(n).lat,
            at(n).lon,
        )
        for n in range(9)
    ]
    load(site, Content.VOLUNTEERS, files.table([("name", "phone", "skills", "lat", "lon"), *rows]))

    def listed():
        people = {each.id: (each.name, each.phone) for each in site.rows(Person)}
        return {people[each.person_id]: (each.skills, each.listing) for each in site.rows(WalkIn)}

    before, made = listed(), {}
    for form in FORMATS[Records.VOLUNTEERS]:
        for personal in (False, True):
            made[form] = data = export(site, Records.VOLUNTEERS, form, personal=personal)
            assert contents.guess(data, Choices()) is Content.VOLUNTEERS
            assert len(load(site, Content.VOLUNTEERS, data).known) == 10
            plain = unpacked(data) if form is Format.XLSX else data
            assert {each in plain for each in (b"Ana", b"5550103", str(at(3).lon).encode())} == {
                personal
            }
    import_id = 1
    for data in made.values():
        site.do(imports.undo, import_id)
        assert not listed()
        import_id = load(site, Content.VOLUNTEERS, data).import_id
        assert listed() == before


@pytest.mark.parametrize("seed", range(2))
def test_undoing_imports_in_turn_brings_back_each_earlier_state(site, seed):
    rng, states, done = random.Random(seed), [], []
    site.open().region()
    for _ in range(4):
        rows = [
            (
                *(n, f"Report {n}", NOON, rng.choice(("", "a", "b")), rng.choice(list(Category))),
                *(
                    rng.choice(("approved", "rejected", "closed")),
                    at(n / 5 + rng.randrange(2)).lon,
                    TOWN.lat,
                ),
            )
            for n in rng.sample(range(10), 6)
        ]
        states.append(facts(site))
        header = ("id", "title", "date", "text", "type", "status", "lon", "lat")
        done.append(load(site, Content.REPORTS, files.table([header, *rows])))
        assert not load(site, Content.REPORTS, files.table([header, *rows])).does_anything
    assert any(each.changed for each in done) and len(site.rows(Report)) <= 10
    for tally in reversed(done):
        assert site.do(imports.undo, tally.import_id) == 0
        assert facts(site) == states.pop()
