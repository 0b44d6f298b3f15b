"""Places and distances that are typed in chat."""

import pytest

from core import geometry
from core.incidents import danger_zones, region_lookup
from storage.tables import Region, Volunteer
from storage.values import Position
from tests.support.site import TOWN

HOUSE = Position(41.9811, -91.6701)


def metres_off(position):
    return 1000 * geometry.km(position, HOUSE)


def begin_a_zone(owner):
    owner.say("/start")
    owner.forge("mark_zone")
    owner.press("No entry")


def test_a_volunteer_is_placed_by_any_way_of_typing_it(world):
    ana = world.open().region().pause().volunteer()
    for text in (
        "86HCX8JH+CX",
        "X8JH+CX",
        "I am at 41.9811, -91.6701",
        "Lat: 41.9811 Long: -91.6701",
        "N 41 58.866 W 091 40.206",
        "https://osmand.net/map?pin=41.9811,-91.6701",
        "https://www.waze.com/live-map/directions?to=ll.41.9811,-91.6701",
        "https://www.openstreetmap.org/?lat=41.9811&lon=-91.6701",
        "https://share.here.com/l/41.9811,-91.6701",
    ):
        ana.share_location(TOWN)
        ana.say(text)
        assert "Is that the right place?" in ana.heard, text
        ana.tap("Yes")
        assert metres_off(world.rows(Volunteer)[0].position) < 20


def test_news_with_coordinates_in_it_is_passed_on_and_moves_nobody(world):
    owner = world.three_stops().pause().owner()
    ana = world.on_tour()
    ana.say("the bridge at 41.9811, -91.6701 is down")
    assert "right place" not in ana.heard
    world.wait()
    assert owner.news("the bridge at 41.9811, -91.6701 is down")


def test_a_far_or_inexact_place_is_queried_before_it_is_used(world):
    owner = world.open().region().pause().owner()
    begin_a_zone(owner)
    owner.say("41.98264, 91.6769")
    assert "km from the area. Is a minus sign missing" in owner.heard
    owner.say("https://www.google.com/maps/@41.9811,-91.6701,17z")
    assert "Approximate: that link has no pin" in owner.heard
    owner.say("https://www.google.com/maps/dir/Depot/Mill/@41.9405,-91.5850,12z")
    assert "holds no coordinates" in owner.heard
    owner.say("The mill 41.9811, -91.6701")
    assert "The mill" in owner.heard
    assert "minus" not in owner.heard and "Approximate" not in owner.heard


@pytest.mark.parametrize(
    ("typed", "km"), [("12,500", 12.5), ("50 m", 0.05), ("1.1 km", 1.1), ("٥٠ متر", 0.05)]
)
def test_a_zone_s_radius(world, typed, km):
    owner = world.open().region().pause().owner()
    begin_a_zone(owner)
    owner.share_location(HOUSE)
    owner.say(typed)
    owner.go("Fire", "Mark it")
    with world.database.read() as db:
        [zone] = danger_zones.zones(db, world.incident.id)
        assert geometry.area_km2(danger_zones.area(zone).outline) == pytest.approx(
            3.14 * km**2, 0.05
        )


def test_short_plus_codes_are_not_guessed_in_a_wide_area(world):
    world.open().region()
    with world.database.write() as db:
        assert geometry.km(region_lookup.middle(db), TOWN) < 0.1
        far = geometry.circle(Position(43, -91.6), 1)
        db.add(Region(incident_id=world.incident.id, name="North", outline=far.wkb))
        db.flush()
        assert region_lookup.middle(db) is None


def test_a_venue_s_name_and_address_can_be_a_job_s_meeting_point(world):
    owner = world.open().region().pause().owner()
    owner.say("/start")
    owner.forge("post_job")
    owner.say("Fill sandbags")
    owner.share_venue(HOUSE, "Oak Care Home", "22 Oak Road")
    owner.press("Oak Care Home, 22 Oak Road")
    assert "which day" in owner.heard
