import json
import re
from xml.etree import ElementTree

import pytest
import shapely
from shapely.geometry import mapping

from core import geometry
from core.authority import Actor
from core.field import recalls
from core.safety import zones
from storage.tables import Job, Person, Stop, Zone
from storage.values import Danger
from tests.support.alerts import cap, circle
from tests.support.site import TOWN, at


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


def track(person):
    person.say("GPX")
    return line_of(person.last)


def line_of(message):
    points = ElementTree.fromstring(message.file[1]).findall(".//{*}trkpt")
    return shapely.LineString([(float(p.get("lon")), float(p.get("lat"))) for p in points])


@pytest.mark.long
def test_a_new_zone_takes_its_stops_off_a_tour_and_bends_the_route_round_it(world, owner):
    ana, near, far = (
        world.on_tour(),
        world.volunteer("Bao", at(1, 0.5)),
        world.volunteer("Cem", at(1, 2)),
    )
    owner.say("/field")
    owner.go("Mark a danger zone", "No entry")
    owner.share_location(at(1))
    owner.go("200 m", "Deep water", "Mark it")

    assert "It is on your route" in ana.news("No entry: Deep water")[0].text
    [tour] = ana.news("Your new tour")
    assert str(at(1.0)) not in tour.text and "round a danger zone" in tour.text
    assert not track(ana).intersects(geometry.circle(at(1), 0.2))
    assert "It begins 300 m south" in near.last.text and not far.received
    assert world.coverage()["Town"].waiting == 0

    owner.go("Zones", "Deep water", "Lift it")
    assert world.coverage()["Town"].waiting == 8


@pytest.mark.long
def test_someone_inside_is_shown_the_shortest_way_out(world, owner):
    ana = world.on_tour()
    ana.share_location(at(0.45, 0.1))
    world.zone(at(0.45), 0.3)
    world.stage.settle()
    [warning] = ana.news("You are in it")
    assert re.search(r"way out is 2[23]0 m north", warning.text)
    assert not track(ana).intersects(geometry.circle(at(0.45), 0.3))


@pytest.mark.long
def test_a_tour_with_nothing_left_is_called_home_and_an_offer_taken_back(world, owner):
    ana = world.on_tour()
    world.report(at(-1))
    bao = world.volunteer("Bao")
    world.round()
    world.zone(at(1), 0.7)
    world.zone(at(-1))
    world.stage.settle()
    assert ana.news("A danger zone is in the way") and "Home safe" in ana.keys
    assert not bao.find("Accept") and not world.round()


@pytest.mark.long
def test_nobody_goes_into_a_caution_zone_alone(world, owner):
    world.zone(at(1), danger=Danger.CAUTION, name="Loose walls")
    ana = world.on_tour()
    assert str(at(1.0)) not in ana.screen and not track(ana).intersects(geometry.circle(at(1), 0.2))
    pair = world.volunteer("Bao"), world.volunteer("Cem")
    world.round()
    for each in pair:
        each.press("Accept")
    assert "CAUTION: Loose walls" in pair[0].screen


def test_a_stop_that_danger_surrounds_goes_to_the_admins(world, owner):
    ring = geometry.circle(at(1.5), 0.3) - geometry.circle(at(1.5), 0.1)
    owner.say("/field")
    owner.go("Mark a danger zone", "No entry")
    owner.upload("z.geojson", json.dumps({"type": "Feature", "geometry": mapping(ring)}).encode())
    owner.go("Fire", "Import")
    assert "Marked 1 zone" in owner.heard
    ana = world.on_tour()
    assert str(at(1.5)) in owner.news("No way to 1 stop")[0].text and str(at(1.5)) not in ana.screen
    owner.press("Look for a way again")
    assert not world.rows(Stop, Stop.no_way)


def test_a_zone_cancels_a_job_in_it_and_refuses_work_there(world, owner):
    [ana] = world.crew(world.job(), "Ana")
    sam = world.person("Sam").ask_for_help(at(0.55))
    world.zone(at(0.5))
    world.stage.settle()
    assert world.rows(Job)[0].cancelled_at and ana.news("A danger zone is in the way")
    owner.say(sam)
    assert "in a no-entry zone (Deep water)" in owner.heard
    owner.press("Send the nearest")
    assert "no volunteer is sent" in owner.heard


@pytest.mark.long
def test_a_blocked_road_takes_two_presses(world, owner):
    ana = world.on_tour()
    ana.tap("Road blocked")
    assert "🆘 SOS" in ana.keys
    ana.share_location(at(0.2))
    [zone] = world.rows(Zone)
    blocked = shapely.from_wkb(zone.outline)
    assert blocked.contains(shapely.Point(at(0.235).lon, at(0.235).lat)) and ana.news("new tour")
    assert not ana.news("You are in it") and not track(ana).intersects(blocked)
    assert owner.news("Ana (+12025550199) has marked a road as blocked")


@pytest.mark.long
def test_alerts_and_confirmed_reports_propose_zones(world, owner):
    world.alerts(cap(area=circle(at(-2), 0.5)))
    world.stage.settle()
    owner.go("Make it a danger zone", "Caution", "Mark it")
    neighbours = [world.volunteer(name, at(0, 1)) for name in ("Ana", "Bao")]
    world.person("Sam").report(at(0, 1.1), "Flood, fire")
    world.wait(3)
    for each in neighbours:
        each.press("True")
    assert owner.news("Should volunteers keep away?")
    owner.go("Mark a danger zone", "No entry", "50 m", "Fire", "Mark it")
    assert [each.danger for each in world.rows(Zone)] == [Danger.CAUTION, Danger.NO_ENTRY]


@pytest.mark.long
def test_news_near_the_route_is_pushed_and_gathered(world, owner):
    ana, sam = world.on_tour(), world.person("Sam")
    sam.report(at(0.7, 0.1), words="Bridge is cracked")
    sam.report(at(0.7, 2), words="Far off")
    sam.ask_for_help(at(0.8, 0.1))
    world.wait(2)
    for words in ("Wire down", "Tree down"):
        sam.report(at(1.2, 0.1 if "Wire" in words else -0.1), words=words)
        world.wait(2)
    world.wait(8)
    first, second = (each.text for each in ana.news("Newly reported near your route"))
    assert "Bridge" in first and first.count("•") == 1 and "Wire" in second and "Tree" in second


def test_a_warning_says_how_sure_it_is_of_where_they_are(world, owner):
    ana, bao = world.on_tour(), world.volunteer("Bao", at(0, 0.05))
    world.wait(20, step=20)
    world.zone(TOWN, 0.1)
    world.stage.settle()
    [warning] = ana.news("No entry: Deep water")
    assert "place that you left at 12:00 is in it" in warning.text and not ana.news("You are in")
    assert bao.news("Your own place is in it")


def last_stop(world):
    return next(each.position for each in world.rows(Stop) if not each.done_at)


def say(words):
    return lambda world, ana: [ana.say(each) for each in words]


@pytest.mark.parametrize(
    ("ending", "zone_first"),
    [
        (say(["3 done"]), False),
        (say(["Withdraw", "Yes, withdraw"]), True),
        (lambda world, ana: world.do(recalls.recall_those_out, None), True),
        (lambda world, ana: world.zone(last_stop(world)), True),
    ],
    ids=["last stop", "withdrawn", "recalled", "last stop closed"],
)
def test_whoever_goes_home_is_warned_and_shown_a_way_round(world, ending, zone_first):
    world.open().region().report(at(2), at(2, 0.5), at(2, -0.5))
    ana = world.on_tour()
    ana.say("1 done 2 done")
    if zone_first:
        world.zone(at(1), 0.4, name="Fire")
        world.stage.settle()
    ending(world, ana)
    if not zone_first:
        world.zone(at(1), 0.4, name="Fire")
    world.stage.settle()

    [warning] = ana.news("zone is on your way home")
    assert "Fire" in warning.text and "round a danger zone" in warning.text
    way = line_of(next(each for each in reversed(ana.received) if each.file))
    assert not way.intersects(geometry.circle(at(1), 0.4)) and way.coords[-1] == (-91.67, 41.98)
    ana.share_location(at(-1))
    assert "noted where you are" in ana.heard and len(ana.news("zone is on your way home")) == 1
    ana.say("Home safe")
    world.zone(at(-0.5))
    world.stage.settle()
    assert len(ana.news("zone is on your way home")) == 1


def test_the_other_admins_hear_of_a_new_zone(world, owner):
    carl = world.coordinator(owner)
    [by] = world.rows(Person, Person.telegram_id == carl.id)
    marking = zones.Marking("Deep water", Danger.NO_ENTRY, geometry.circle(at(2), 0.2))
    world.do(zones.mark, [marking], actor=Actor(by.id))
    world.wait()
    assert "No entry: Deep water" in owner.last.text and "Marked by Carl" in owner.last.text
    assert not carl.news("Marked by")


def test_the_last_known_place_is_never_of_a_time_yet_to_come(world, owner):
    [ana] = world.crew(world.job(people=1), "Ana")
    world.until(13, 30)
    ana.tap("I have arrived")
    ana.tap("Check out")
    ana.say("my bike has gone")
    assert "At 13:30 they were at the job" in owner.last.text
