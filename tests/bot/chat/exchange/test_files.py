import io
import json
from datetime import timedelta
from xml.etree import ElementTree

import openpyxl
import pytest

from core import geometry
from core.privacy import retention
from storage.tables import Assignment, HeldFile, Person, Report, Volunteer, WalkIn, Zone
from storage.values import Position
from tests.support import files
from tests.support.site import TOWN, at

ROSTER = (
    "Prénom;Nom;Portable;Compétences;Transport\n"
    "Ana;Martin;+1 (202) 555-0143;first aid, juggling;\n"
    "Bo;Li;202 555 0144;driver;car\n"
    "Cy;Li;202 555 0144;;\n"
).encode("cp1252")


def sheet(*rows):
    return files.workbook(Needs=[("Ref", "What", "Up", "Across"), *rows])


@pytest.mark.long
def test_an_unknown_layout_is_mapped_previewed_remembered_updated_and_undone(world):
    owner = world.open().region().pause().owner()
    one, two, three = ((n, "Fire", at(n / 2).lat, at(n / 2).lon) for n in (1, 2, 3))
    owner.upload("day1.xlsx", sheet(one, two, (9, "Fire")))
    assert "Which column holds this: Latitude?" in owner.heard
    owner.go("Up", "Across")
    assert "all count as Other" in owner.heard
    stale = owner.find("Import")
    owner.go("Change columns", "Category", "What")
    owner.go("Change columns", "Next", "Number", "Ref")
    assert "To add: 2 (rows 2–3)" in owner.heard and "Category ← What" in owner.heard
    assert "Row 4: the latitude or longitude is missing" in owner.heard
    fresh = owner.find("Import the other rows")
    owner.press_on(*stale)
    assert "out of date" in owner.heard and not world.rows(Report)
    world.wait()
    world.stage.restart()
    owner.press_on(*fresh)
    assert "Added 2 reports" in owner.heard and world.coverage()["Town"].value == 40
    owner.press_on(*fresh)
    assert "imported or dropped" in owner.heard and not world.rows(HeldFile)

    owner.upload("day2.xlsx", sheet(one, (2, "Water", *two[2:]), three))
    for line in ("To add: 1 (row 4)", "To update: 1 (row 3)", "Already there: 1 (row 2)"):
        assert line in owner.heard
    owner.press("Import")
    assert world.coverage()["Town"].value == 48
    owner.go("Undo", "Yes, undo it")
    assert world.coverage()["Town"].value == 40

    ana = world.on_tour()
    ana.say("1 done")
    owner.more("Files", "Undo day1.xlsx", "Yes, undo it")
    assert "acted on them since: 1" in owner.heard and len(world.rows(Report)) == 1
    assert world.coverage()["Town"].value == 0 and world.rows(Assignment)[0].ended_at


def test_swapped_coordinates_are_noticed(world):
    owner = world.open().owner()
    for row in (b"-72.3,18.5", b"2.35,48.85"):
        owner.upload("r.csv", b"lat,lon\n" + row)
        assert "at sea or near a pole" in owner.heard
        owner.go("Back", "Cancel")
    world.region(middle=(paris := Position(48.85, 2.35)))
    owner.upload("r.csv", b"lat,lon\n2.35,48.85\n")
    owner.go("They are swapped", "Import")
    assert [each.position for each in world.rows(Report)] == [paris]
    owner.upload("s.csv", b"lat,lon\n48.851,2.35\n48.852,2.35\n2.35,48.853\n")
    assert "were swapped: row 4." in owner.heard


def test_maps_become_regions_or_zones_and_are_undone(world):
    owner = world.open().pin(1).owner()
    before = world.coverage()["Town"].value
    outlines = {"Town": geometry.circle(TOWN, 2), "East": geometry.circle(at(5), 2)}
    owner.upload("wards.zip", files.zipped(files.shapes(outlines, 32615, "WD")))
    owner.press("WD: Town")
    assert "To add: 1 (feature 2)" in owner.heard and "To update: 1" in owner.heard
    owner.press("Import")
    world.report(at(5), at(4.5))
    assert world.coverage()["East"].reports == 2
    owner.go("Undo", "Yes, undo it")
    assert {name: each.value for name, each in world.coverage().items()} == {"Town": before}

    owner.upload("flood.kml", files.kml({"Deep water": geometry.circle(TOWN, 0.3)}))
    owner.go("It is something else", "caution", "Import")
    assert [(z.name, z.danger) for z in world.rows(Zone)] == [("Deep water", "caution")]
    owner.go("Undo", "Yes, undo it")
    assert world.rows(Zone)[0].lifted_at


def test_imported_volunteers_are_selected_only_once_they_consent(world):
    owner = world.three_stops().pause().owner()
    owner.upload("list.csv", ROSTER)
    assert "list.csv · Volunteers" in owner.heard and "left out: juggling" in owner.heard
    owner.press("Import")
    undo = owner.find("Undo")
    assert "?start=join" in owner.heard and not world.round()

    # Typing someone's number proves nothing; sharing one's own does.
    for name, share in (("Mallory", False), ("Annie", True)):
        (person := world.person(name)).say("/start join")
        person.go("Yes, I am 18", name)
        if share:
            person.number = "12025550143"
            person.share_contact()
        else:
            person.say("+12025550143")
        person.share_location(TOWN)
        person.finish_sign_up()
        assert len(world.rows(WalkIn)) == 3 - share
    assert [each.skills for each in world.rows(Volunteer)] == [[], ["medical"]]

    owner.say("/desk")
    owner.go("Walk-ins", "Bo Li")
    assert "not consented" in owner.heard and not owner.find("Put in a crew")
    owner.press("Link to Telegram")
    (bo := world.person("B")).open(owner.last.text.split()[-1])
    bo.press("Yes, I am 18")
    bo.share_location(TOWN)
    bo.go("Done", "public", "Nothing", "4 hours", "None of these")
    assert "Thank you, Bo Li" in bo.heard and world.rows(Volunteer)[-1].travel == "car"

    owner.upload("list.csv", ROSTER)
    assert "There is nothing to add" in owner.heard and "own answers stand: rows 2–3" in owner.heard
    owner.press_on(*undo)
    owner.press("Yes, undo it")
    assert not world.rows(WalkIn) and not world.rows(Person, Person.name == "Cy Li")
    assert len(world.rows(Volunteer)) == 3


def test_the_country_of_local_phones_is_asked_for(world):
    (owner := world.owner()).upload("list.csv", b"name,phone\nAna,3456 7890\n")
    owner.say("Atlantis")
    assert "no country that I know" in owner.heard
    owner.say("Haiti")
    owner.press("Import")
    assert world.rows(Person, Person.name == "Ana")[0].phone == "+50934567890"


def test_the_desk_hears_consent_before_an_imported_volunteer_joins_a_crew(world):
    owner = world.open().region().pause().owner()
    world.crew(job := world.job(people=3), "Lea")
    owner.upload("list.csv", ROSTER)
    owner.go("Import", "Walk-ins", "Cy Li")
    owner.forge(f"put_in_crew:{world.rows(WalkIn)[-1].person_id}:{job.id}")
    assert "must consent first" in owner.heard
    owner.go("Ask for their consent", "They are 18", "Put in a crew", "(1/3)", "I have read it")
    owner.register("Bo Li", "2025550144")
    assert [bool(each.consented_at) for each in world.rows(WalkIn)] == [False, True, True]
    for days in (91, 92):  # a leap of the clock is believed a day later
        retention.enforce(world.database, world.clock() + timedelta(days))
    assert len(world.rows(WalkIn)) == 2 and not world.rows(Person, Person.name == "Ana Martin")


@pytest.mark.long
def test_exports_leave_out_personal_details_unless_they_are_asked_for(world):
    owner = world.three_stops().owner()
    world.person("Sam").ask_for_help(home := at(0.777, 0.333))
    world.on_tour("Ana", place=at(0.123, 0.123)).say("1 done")

    def export(*labels):
        owner.forge("export")
        owner.go(*labels)
        return owner.last.file[1]

    secrets = [b"Ana", b"2025550199", str(home.lon).encode(), str(at(0.123, 0.123).lon).encode()]
    for what, held in (("Reports", 1), ("Volunteers", 3), ("Assignments", 1), ("Tours", 2)):
        for answer, count in (("No, leave", 0), ("Yes, I need", held)):
            data = export(what, "CSV with HXL", answer)
            assert sum(each in data for each in secrets) == count and b"\n#" in data, what
    owner.more("Log")
    assert "exported the tours, with personal details" in owner.heard

    track = ElementTree.fromstring(export("Tours", "GPX", "No, leave"))
    assert len(track.findall("{*}wpt")) == 4 == len(track.findall(".//{*}trkpt"))
    [town] = json.loads(export("Regions", "GeoJSON"))["features"]
    assert (town["properties"]["name"], town["properties"]["reports"]) == ("Town", 4)
    book = openpyxl.load_workbook(io.BytesIO(export("Hours", "Excel", "No, leave")))
    assert len(book.sheetnames) == 4


def test_points_and_readings_come_and_go_with_no_incident(world):
    owner = world.owner()
    table = f"name,lat,lon,unit,every,warning,danger\nBridge,{TOWN.lat},{TOWN.lon},m,2,3,4\n"
    owner.upload("points.csv", table.encode())
    assert "Watch points" in owner.heard and "read as hours" in owner.heard
    owner.press("Import")
    owner.upload("log.csv", f"point,time,value\nBridge,{world.clock()},3.2\n".encode())
    owner.press("Import")
    world.wait()
    assert owner.news("Added 1 reading") and owner.news("Bridge is at its warning level")
    owner.more("Files", "Export", "Next", "Readings", "CSV", "No, leave")
    assert "1 row" in owner.heard and b"3.2,m,file,plain" in world.rows(HeldFile)[-1].data
