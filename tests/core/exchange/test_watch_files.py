"""Watch points and their readings, in and out of files."""

from datetime import timedelta

import pytest

from config.errors import Refused
from core.authority import COMMAND_LINE
from core.exchange import batches, exports, imports, reading_files
from core.exchange.exports import FORMATS, Order, Records
from core.watch import points, readings
from storage.formats import contents
from storage.formats.choices import Choices
from storage.tables import Crossing, Reading, WatchPoint
from storage.values import Content, Format, Level
from tests.support.site import TOWN

HERE = f"{TOWN.lat},{TOWN.lon}"
POINTS = "name,latitude,longitude,unit,every,warning,danger,instructions\n"


def load(site, text, skip_bad=False):
    data = text if isinstance(text, bytes) else text.encode()
    file = imports.read(data, contents.guess(data, Choices()), Choices())
    return imports.load(site.database, COMMAND_LINE, file, "file", skip_bad, site.clock())


def export(site, what, form=Format.CSV, personal=False):
    order = Order(what, form, personal=personal)
    with site.database.read() as db:
        return exports.write(exports.gather(db, COMMAND_LINE, order), order, site.clock())


def series(site, *pairs, name="Bridge"):
    """A file of values, each with the hours since it was read."""
    rows = (f"{name},{site.clock() - timedelta(hours=ago)},{value}\n" for ago, value in pairs)
    return "point,time,value\n" + "".join(rows)


def test_points_are_read_as_people_write_them_and_round_trip(site):
    every = {"120": 120, "2h": 120, "2 hours": 120, "90 min": 90, "daily": 1440, "3": 180}
    every |= {"1h30": 90, "02:00:00": 120, "cada 4 horas": 240, "每2小時": 120, "30 دقيقة": 30}
    every |= {"1 440": 1440, "1.440": 1440}
    rows = [f"P{n},{HERE},metres,{each},310 cm,4,\n" for n, each in enumerate(every)]
    rows += [f"=Ford,{HERE},none; ankle; knee,60,ankle,Knee,Ring +1 202 555 0143\n"]
    rows += [f"Rain,{HERE},mm,60,12.345,99.5,\n"]
    assert "read as hours: row 7" in load(site, POINTS + "".join(rows)).remarks[0]
    *gauges, ford, rain = site.rows(WatchPoint)
    assert [(e.unit, e.every, e.warning) for e in gauges] == [("m", n, 3.1) for n in every.values()]
    assert (ford.scale, ford.danger, rain.warning) == (["none", "ankle", "knee"], 2, 12.345)
    assert b"0143" not in export(site, Records.POINTS)
    for form in FORMATS[Records.POINTS]:
        assert len(load(site, export(site, Records.POINTS, form)).known) == len(rows)


@pytest.mark.parametrize(
    "header",
    [
        "Nom,Latitude,Longitude,Unité,Fréquence,Seuil d'alerte,Seuil de danger",
        "Nombre,Latitud,Longitud,Unidad,Cada,Nivel de alerta,Nivel de peligro",
        "Non,Latitid,Lonjitid,Inite,Chak,Avètisman,Danje",
        "名稱,緯度,經度,單位,間隔,警戒水位,危險水位",
        "الاسم,خط العرض,خط الطول,الوحدة,التكرار,مستوى التحذير,مستوى الخطر",
    ],
)
def test_headings_in_each_language(site, header):
    load(site, f"{header}\nBridge,{HERE},cm,30,300,400\n")
    [point] = site.rows(WatchPoint)
    assert (point.unit, point.every, point.warning, point.danger) == ("cm", 30, 300, 400)


def test_a_later_file_updates_by_name_names_its_faults_and_is_undone(site):
    site.level(site.point("Weir"), 2), site.point()
    rows = f"BRIDGE,{HERE},,,,5,\nWeir,{HERE},ft,,9,12,\nNew,{HERE},m,1h,4,3,\n"
    rows += f"Ford,{HERE},m,often,,,\nDam,{HERE},m,1h,1,2,\ndam,{HERE},m,1h,1,3,\n"
    with pytest.raises(imports.BadRows) as refusal:
        load(site, POINTS + rows)
    for cause in ("unit stays", "above the warning", "not an interval", "row 6 has the same name"):
        assert cause in str(refusal.value)
    assert len(site.rows(WatchPoint)) == 2

    def standing():
        return [(e.name, e.warning, e.danger) for e in site.rows(WatchPoint, points.IS_KEPT)]

    tally = load(site, POINTS + rows, skip_bad=True)
    assert standing() == [("Weir", 3, 4), ("BRIDGE", 3, 5), ("Dam", 1, 2)]
    site.do(imports.undo, tally.import_id)
    assert standing() == [("Weir", 3, 4), ("Bridge", 3, 4)]


def test_readings_are_judged_in_order_of_time_and_only_fresh_ones_raise_a_crossing(site):
    site.point()
    load(site, series(site, (20, 4.3), (24, 1), (23, 11), (22, 1.2), (21, 4.1)))
    grades = [each.evidence for each in sorted(site.rows(Reading), key=lambda each: each.at)]
    assert grades == ["one_source", "contradicted", "one_source", "borne_out", "one_source"]
    assert not site.rows(Crossing) and site.rows(WatchPoint)[0].value == 4.3

    fresh = series(site, (1, 4.4))
    tally = load(site, fresh)
    assert Level.DANGER in [each.level for each in site.rows(Crossing)]
    assert "raises it to admins: Bridge" in tally.remarks[0] and site.rows(WatchPoint)[0].closed_at
    site.do(imports.undo, tally.import_id)
    assert all(each.ended_at for each in site.rows(Crossing))
    assert not site.rows(WatchPoint)[0].closed_at
    assert not load(site, export(site, Records.READINGS)).does_anything
    assert load(site, fresh).added == 1 and site.rows(WatchPoint)[0].closed_at


def test_a_doubtful_reading_over_a_level_is_raised_and_the_next_file_bears_it_out(site):
    site.point()
    load(site, series(site, (2, 1), (1, 3.5)))
    assert [each.doubtful for each in site.rows(Crossing)] == [True]
    load(site, series(site, (0, 3.55)))
    assert [each.doubtful for each in site.rows(Crossing)] == [False]
    assert site.rows(Reading)[1].evidence == "borne_out"


def test_rows_that_cannot_be_used_are_named(site):
    site.point()
    text = series(site, (1, 2), (-2, 2), (3, "high")) + "Brige,2020-01-01 10:00,2\nBridge,14:20,2\n"
    with pytest.raises(imports.BadRows):
        load(site, text)
    assert not site.rows(Reading)
    faults = " ".join(load(site, text, skip_bad=True).faults)
    for cause in ("in the future", "“high” is not a value", "called “Brige”", "has no date"):
        assert cause in faults


def test_a_value_that_can_be_read_two_ways_is_named(site):
    site.point(unit="mm")
    tally = load(site, series(site, (9, '"1,200"'), (8, "(25)"), (7, "25-")), skip_bad=True)
    assert "I read it as 1200 mm" in tally.remarks[-1] and len(tally.faults) == 2


def test_a_time_with_no_zone_is_the_points_until_an_incident_has_one(site):
    site.point("Taipei", type(TOWN)(25.03, 121.56))
    load(site, "station;date;time;level (cm)\ntaipei;13/01/2020;08:00;210,5\n")
    site.open().region()
    load(site, "point,time,value\nTaipei,2020-01-14 08:00,2\n")
    assert [(each.at.hour, each.value) for each in site.rows(Reading)] == [(0, 2.105), (14, 2)]


def test_an_export_counts_nothing_twice_and_keeps_its_qualities_elsewhere(site):
    bridge, gone = site.point(), site.point("Gone")
    ford = site.point("Ford", scale=["none", "knee"], warning=None, danger=None)
    site.clock.move_to(site.clock() + timedelta(seconds=7.25))
    site.level(ford, 0), site.level(gone, 1), site.level(bridge, 2, 60)
    site.do(readings.decide, site.level(bridge, 2.1).reading.id, False)
    site.do(points.remove, gone.id)
    for form in FORMATS[Records.READINGS]:
        assert len(load(site, export(site, Records.READINGS, form)).known) == 4
    data = export(site, Records.READINGS)
    assert b",none,,admin,plain," in data and b"reader" not in data

    copy = site.point("Copy")
    load(site, data.replace(b"Bridge", b"Copy"))
    copied = site.rows(Reading, Reading.point_id == copy.id)
    assert [(each.value, each.evidence) for each in copied] == [
        (2, "one_source"),
        (2.1, "rejected"),
    ]


def test_an_import_that_is_cut_short_or_raced_loses_and_doubles_nothing(site, monkeypatch):
    site.point()
    monkeypatch.setattr(batches, "LONGEST_SECONDS", 0)
    monkeypatch.setattr(reading_files, "BATCH", 2)
    text, write = series(site, *((n, 3.1) for n in range(5))), batches.write

    def cut_short(database, actor, record, tally, steps, publish):
        def two():
            yield next(steps)
            yield next(steps)
            raise Refused("The power went")

        write(database, actor, record, tally, two(), publish)

    def raced(*arguments):
        monkeypatch.setattr(batches, "write", write)
        assert load(site, text).added == 1
        write(*arguments)

    monkeypatch.setattr(batches, "write", cut_short)
    with pytest.raises(Refused, match="power"):
        load(site, text)
    monkeypatch.setattr(batches, "write", raced)
    assert len(load(site, text).known) == 5
    assert len(site.rows(Reading)) == 5 and len(site.rows(Crossing)) == 1


@pytest.mark.parametrize(
    "header", ["name,lat,lon,date,value", "location,date,level,description", "name,lat,lon,danger"]
)
def test_reports_are_not_mistaken_for_the_watch(header):
    assert contents.guess(f"{header}\na,1,2,3\n".encode(), Choices()) is Content.REPORTS
