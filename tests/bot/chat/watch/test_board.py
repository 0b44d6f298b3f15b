"""The admins' side of the watch: points, the board, crossings, devices and signs."""

import pytest

from core.accounting import closing
from core.alerts import rules
from core.sensing import picture
from core.watch import points
from storage.tables import Crossing, Need, Reading, Rule, WatchPoint
from storage.values import Closure, Condition, Evidence, Response, Severity, Source
from tests.support.alerts import cap
from tests.support.printed import scanned
from tests.support.site import TOWN, at


@pytest.fixture
def olga(world):
    return world.open(time_zone="America/Chicago").owner()


def with_device(world):
    point, (device, _key) = world.point(), world.device(place=at(0.3))
    world.do(points.tie_device, point.id, device.id, True)
    world.reading(device, value=120, unit="cm")
    return device


def test_a_point_is_added_in_six_answers_and_the_watch_starts_with_no_incident(world):
    olga = world.owner()
    olga.more("Watch", "Add a point")
    olga.say("Bridge")
    olga.share_location(at(0.3))
    olga.press("m")
    olga.say("300 cm")
    olga.say("2,5")
    assert "must be above the warning level" in olga.heard
    olga.say("4")
    olga.go("2 h", "Start the watch")
    [point] = world.rows(WatchPoint)
    assert (point.warning, point.danger, point.every) == (3, 4, 120) and point.watched_since
    assert world.incident.is_open and "⚪ Bridge: Not read yet" in olga.screen
    olga.say("/start")
    assert "Watch" in olga.last.labels


def test_points_outlast_the_incident_and_its_close_ends_the_watch(world, olga):
    world.point()
    world.do(points.start)
    world.do(closing.close_incident)
    assert [each.closure for each in world.rows(Need)] == [Closure.WATCH_ENDED]
    olga.say("/watch")
    assert "Bridge" in olga.heard and olga.find("Start the watch")


@pytest.mark.long
def test_the_board_is_edited_in_place_and_never_claims_calm_from_old_readings(world, olga):
    world.point()
    world.do(points.start)
    olga.say("bridge 1.2")
    world.wait(2)
    assert "🟢 Bridge: 1.2 m" in olga.screen and "no watched point is at a level" in olga.screen
    world.wait(140, step=20)
    assert "⚪ Bridge: NOT KNOWN NOW" in olga.screen and "🟢" not in olga.screen
    assert len(olga.news("I keep this message up to date")) == 1


@pytest.mark.long
def test_danger_is_foreseen_and_a_crossing_is_raised_until_it_is_taken(world, olga):
    point, carl = world.point(), world.coordinator(olga)
    for minutes_ago, value in ((120, 2.3), (60, 2.8)):
        world.level(point, value, minutes_ago)
    assert not world.rows(Crossing)
    world.level(point, 3.3)
    world.wait(16)
    [card] = olga.news("Bridge is nearing its danger level")
    assert "Reaches danger in about 60 to 185 minutes, if it keeps rising as now" in card.text
    assert len(olga.news("nobody has taken")) == 2
    carl.press("I take it")
    world.wait(40, step=10)
    assert len(olga.news("nobody has taken")) == 2 and "Carl has taken it" in olga.screen
    olga.press("Chart")
    assert olga.last.photo.startswith(b"\x89PNG")


@pytest.mark.long
def test_a_ripple_at_a_level_is_one_crossing_and_a_flood_of_crossings_is_one_list(world, olga):
    point = world.point(danger=9)
    for minutes_ago, value in ((90, 3.0), (60, 2.98), (30, 3.02)):
        world.level(point, value, minutes_ago)
    for n in range(20):
        world.level(world.point(f"Gauge {n}", at(n)), 3.5)
    world.wait(1.5, step=0.5)
    assert len(olga.news("is at its warning level")) == 8
    assert len(olga.news("Points over a level that nobody has taken: 21")) == 1


@pytest.mark.long
def test_a_working_device_frees_its_reader_and_a_silent_one_calls_for_a_person(world, olga):
    device, ana = with_device(world), world.volunteer()
    world.do(points.start)
    world.wait(20, step=10)
    assert not ana.news("Can you") and "A device reads it" in olga.screen
    world.wait(60, step=10)
    ana.press("Accept")
    assert "Its device is not reporting" in olga.screen
    world.reading(device, value=1.3)
    world.wait(0.5)
    assert ana.news("You are no longer needed")
    assert [each.value for each in world.rows(Reading, Reading.point_id == 1)] == [1.2, 1.3]


@pytest.mark.long
def test_a_stuck_device_is_not_believed_again_until_it_agrees_with_a_person(world, olga):
    device = with_device(world)
    world.do(points.start)
    olga.say("Bridge 1.5")
    world.wait(10, step=10)
    world.reading(device, value=1.2)
    world.wait(3)
    assert world.rows(WatchPoint)[0].value == 1.5 and "Its device is contradicted" in olga.screen
    assert world.rows(Need, Need.closure.is_(None))
    world.reading(device, value=1.52)
    assert not world.rows(WatchPoint)[0].device_doubted
    assert world.rows(Reading, Reading.source == Source.ADMIN)[0].evidence is Evidence.SECOND_SOURCE


def test_the_blind_spots_take_a_point_as_a_sensor(world, olga):
    point = world.region().point()
    world.do(points.start)

    def sensors():
        with world.database.read() as db:
            return picture.of(db, world.incident, world.clock()).sensors.condition.tolist()

    assert sensors() == []
    world.level(point, 2.8)
    assert sensors() == [Condition.NORMAL]
    world.wait(150, step=150)
    assert sensors() == [Condition.SILENT]
    world.level(point, 3.1)
    assert sensors() == [Condition.ALARM]


@pytest.mark.long
def test_a_passer_by_sends_an_unconfirmed_reading_which_calls_for_a_reader(world, olga):
    with_device(world)
    ana, sam = world.volunteer(), world.person("Sam")
    world.do(points.start)
    olga.say("/watch")
    olga.go("Points", "Bridge", "Sign to print")
    sam.open(scanned(olga.last))
    sam.say("pretty high")
    assert "I found no value" in sam.heard
    sam.say("3.2m")
    assert "Recorded: Bridge, 3.2 m" in sam.heard and world.rows(WatchPoint)[0].value == 1.2
    assert (
        "unconfirmed, from a passer-by" in olga.news("Doubtful: Bridge is at its warning")[0].text
    )
    world.wait(11)
    sam.say("ahora 3,3")
    assert "Recorded: Bridge, 3.3 m" in sam.heard
    assert ana.news("Can you read a gauge")
    olga.press("It is wrong")
    world.wait(0.5)
    assert "Not borne out" in olga.screen and "taken back" in ana.screen


def test_an_alerts_rule_starts_the_watch_at_the_points_in_its_area(world):
    olga = world.owner()
    world.point(), world.point("Far away", at(40))
    rule = Rule(lat=TOWN.lat, lon=TOWN.lon, radius_km=20, least=Severity.UNKNOWN)
    rule.response = Response.WATCH
    world.do(rules.add, rule)
    world.alerts(cap("a"))
    world.wait(0.5)
    assert olga.news("I have started the watch")
    assert [bool(each.watched_since) for each in world.rows(WatchPoint)] == [True, False]
    world.do(points.stop)
    world.alerts(cap("b", kind="Update", names="a", instruction="Other words."))
    assert not any(each.watched_since for each in world.rows(WatchPoint))
