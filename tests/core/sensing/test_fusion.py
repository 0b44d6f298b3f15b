import random
from datetime import timedelta

import pytest

from core import geometry
from core.field import outcomes
from core.incidents import current
from core.reports import intake
from core.sensing import picture
from storage.tables import Stop
from storage.values import Category, Position
from tests.support.alerts import cap, circle
from tests.support.site import TOWN, at


def waiting(site, near=TOWN, km=0.25):
    stops = site.rows(Stop, Stop.survey, Stop.value > 0)
    return [each for each in stops if not each.done_at and geometry.km(each.position, near) < km]


def later(site, **time):
    site.clock.move_to(site.clock() + timedelta(**time))
    site.look()


@pytest.fixture
def town(site):
    site.open().region(radius_km=1.5).alerts(cap(hours=100))
    return site


def test_a_place_watched_well_gets_nobody_until_its_sensor_falls_silent(town):
    usual, gauge = waiting(town)[0].value, town.device()[0]
    town.look()
    assert waiting(town)  # it has never spoken
    town.reading(gauge)
    later(town, minutes=20)
    assert not waiting(town) and waiting(town, at(1))
    later(town, minutes=6)
    assert min(each.value for each in waiting(town)) > 1.4 * usual
    town.reading(gauge)
    town.look()
    assert not waiting(town)


def test_an_alarm_sends_people_just_beyond_its_range(town):
    town.reading(town.device()[0], "alarm")
    town.look()
    assert not waiting(town)
    assert waiting(town, at(0.6))[0].value > waiting(town, at(1.2))[0].value


@pytest.mark.parametrize(("measure", "doubted"), [("water", True), ("smoke", False)])
def test_neighbours_of_one_kind_that_disagree_are_not_believed(town, measure, doubted):
    town.reading(town.device()[0], "alarm")
    town.reading(town.device("Other", at(0.2))[0], "normal", measure)
    town.look()
    assert bool(waiting(town)) is doubted


def test_a_calm_sensor_is_doubted_where_people_report_harm_and_reports_alone_are_not_enough(town):
    town.reading(town.device()[0])
    filing = intake.Filing((Category.HAZARD,), "Flood", at(0.1))
    for n in range(4):
        town.do(intake.from_person, "Sam", filing, actor=town.enrol(f"P{n}"))
    town.look()
    assert len(waiting(town, km=0.4)) >= 3


def test_a_silent_sensor_makes_a_blind_spot_with_no_alert_and_is_forgotten_in_time(site):
    site.open().region().reading(site.device()[0])
    site.look()
    assert site.coverage()["Town"].value == 0
    later(site, minutes=30)
    assert waiting(site) and not waiting(site, at(2))
    later(site, days=3)
    assert site.coverage()["Town"].value == 0


def test_a_stop_that_an_admin_closed_is_not_laid_again(town):
    stop = waiting(town)[0]
    town.do(outcomes.close_stop, stop.id)
    later(town, hours=30)
    assert not waiting(town, stop.position, 0.1)


@pytest.mark.long
def test_admins_hear_when_people_are_needed_and_when_collecting_can_stop(world):
    owner = world.open().region(radius_km=0.35).pause().owner()
    world.alerts(cap(hours=100))
    world.wait()
    assert owner.news("People are needed") and owner.last.photo
    ana = world.on_tour()
    for number in range(1, len(waiting(world, km=1)) + 1):
        assert not owner.news("Collecting can stop")
        world.wait(4, step=4)
        ana.say(f"{number} nothing found")
    world.wait(2)
    assert len(owner.news("Collecting can stop")) == 1
    world.wait(23 * 60, step=23 * 60)
    assert world.coverage()["Town"].value == 0
    world.wait(2 * 60, step=60)
    assert len(owner.news("People are needed")) == 2 and world.coverage()["Town"].value > 0


def test_a_visit_before_a_new_alert_no_longer_shows_how_things_are(world):
    world.open().pin(0.2, people=1).pause()
    ana = world.on_tour()
    ana.say("1 done")
    [seen] = [each for each in world.rows(Stop) if each.done_at]
    later(world, hours=1)
    world.alerts(cap(sent=world.clock().replace(microsecond=0)))
    with world.database.read() as db:
        [patch] = picture.of(db, current.require(db), world.clock()).patches
    assert seen.survey and patch.blind.all()


def test_changes_in_sensors_are_gathered(world):
    owner = world.open().region().pause().owner()
    gauges = [world.device(f"Gauge {n}", at(n))[0] for n in range(3)]
    for gauge in gauges:
        world.reading(gauge)
    world.wait(30, step=10)
    [told] = owner.news("Sensors have changed")
    assert "Silent: Gauge 0, Gauge 1, Gauge 2." in told.text


@pytest.mark.parametrize("seed", range(6))
def test_anywhere_on_earth_stops_are_blind_inside_and_limited_and_a_second_look_changes_nothing(
    site, seed
):
    rng = random.Random(seed)
    middle = Position(rng.uniform(-70, 70), 179.99 if seed < 2 else rng.uniform(-170, 170))
    radius = rng.choice([0.05, 1, 8, 90])
    site.open().region(middle=middle, radius_km=radius)
    for n in range(8):
        place = at(rng.uniform(-radius, radius), rng.uniform(-radius, radius), middle)
        gauge = site.device(f"G{n}", place, rng.choice([0, 200, 3000]))[0]
        site.reading(gauge, rng.choice(["normal", "alarm", "fault"]))
    site.alerts(cap(area=circle(middle, radius)))
    first = waiting(site, middle, 1e5)
    site.look()
    assert waiting(site, middle, 1e5) == first and len(first) <= 400
    assert all(geometry.km(middle, each.position) <= 1.02 * radius for each in first)
    with site.database.read() as db:
        [patch] = picture.of(db, current.require(db), site.clock()).patches
    assert bool(first) == patch.blind.any()
    assert patch.blind[patch.grid.rows_of(geometry.Points.of(first))].all()
    assert ((patch.knowledge.known >= 0) & (patch.knowledge.known <= 1)).all()
