"""Wherever zones are marked, and whenever, no stop is in one and no leg goes through one."""

import contextlib
import random
from collections import Counter

import pytest
import shapely

from config.errors import Refused
from core import geometry, tasks
from core.assignments import answer_offers
from core.authority import Actor
from core.field import outcomes, replanning, tours
from core.roads import road_import
from core.safety import zones
from storage.tables import Assignment, TaskRow, Zone
from storage.values import ACTIVE, AT_WORK, Danger, Outcome, Travel
from tests.support import roads
from tests.support.seeds import seeds
from tests.support.site import TOWN, at


def somewhere(rng):
    return at(rng.uniform(-1.3, 1.3), rng.uniform(-1.3, 1.3))


def outline(rng):
    """A disc, a ring, a long wall, or a ragged shape with bays."""
    middle, km = somewhere(rng), rng.uniform(0.05, 0.35)
    disc, corners = (
        geometry.circle(middle, km),
        [at(rng.gauss(0, km), rng.gauss(0, km), middle) for _ in range(7)],
    )
    ragged = shapely.Polygon([(each.lon, each.lat) for each in corners]).buffer(0)
    wall = shapely.LineString([(each.lon, each.lat) for each in (middle, somewhere(rng))]).buffer(
        1e-4
    )
    return rng.choice(
        [disc, disc - geometry.circle(middle, 0.7 * km), wall, ragged | wall.centroid.buffer(1e-4)]
    )


def run_tasks(site):
    for row in site.rows(TaskRow):
        task, actor = tasks.Task.load(row.kind, row.payload), Actor(row.person_id)
        with site.database.write() as db:
            db.delete(db.get(TaskRow, row.id))
            if isinstance(task, tasks.Retrace):
                replanning.add_legs(db, task, replanning.trace(*replanning.to_retrace(db, task)))
                continue
        with contextlib.suppress(Refused):
            answer = replanning.plan(site.do(replanning.prepare, task, actor=actor))
            site.do(replanning.commit, task, answer, actor=actor)


def check(site, seen, *, settled):
    every = [(each.danger, shapely.from_wkb(each.outline)) for each in site.rows(Zone)]
    for assignment in site.rows(Assignment, Assignment.state.in_(ACTIVE)):
        with site.database.read() as db:
            plan = tours.itinerary(db, assignment.id)
        barred = [
            shape for danger, shape in every if danger is Danger.NO_ENTRY or plan.crew.least == 1
        ]
        for _visit, stop in plan.ahead:
            assert not any(shape.intersects(shapely.Point(stop.lon, stop.lat)) for shape in barred)
        for leg in site.legs(assignment):
            assert leg or not settled
            if leg:
                line = shapely.LineString([(lon, lat) for lat, lon in leg.line])
                assert not any(line.intersects(shape) for shape in barred)
                direct = shapely.LineString([line.coords[0], line.coords[-1]])
                seen["by road" if leg.by_road else "straight"] += any(
                    map(direct.intersects, barred)
                )


def history(site, seed):
    rng, seen = random.Random(seed), Counter()
    site.open().region()
    for _ in range(6):
        site.report(*(somewhere(rng) for _ in range(6)))
        for _ in range(2):
            site.enrol(place=somewhere(rng), travel=rng.choice(list(Travel)), hours=2)
        for offer in site.round():
            with contextlib.suppress(Refused):
                if rng.random() < 0.8:
                    site.do(answer_offers.accept, offer.id, actor=Actor(offer.person_id))
        check(site, seen, settled=True)
        out = site.rows(Assignment, Assignment.state.in_(AT_WORK))
        for each in rng.sample(out, min(2, len(out))):
            with contextlib.suppress(Refused):
                site.do(
                    outcomes.record,
                    rng.randint(1, 3),
                    Outcome.DONE,
                    "",
                    actor=Actor(each.person_id),
                )
                site.do(zones.block_road, somewhere(rng), actor=Actor(each.person_id))
        site.do(
            zones.mark, [zones.Marking("Z", rng.choice([*Danger, Danger.NO_ENTRY]), outline(rng))]
        )
        check(site, seen, settled=False)
        run_tasks(site)
        check(site, seen, settled=True)
    return seen


@pytest.mark.parametrize("seed", seeds(3))
def test_on_straight_lines(site, seed):
    assert history(site, seed)["straight"]


@roads.needs_engine
@pytest.mark.parametrize("seed", range(4))
def test_on_roads(site, folder, seed):
    road_import.build(roads.town_pbf(folder / "town.osm.pbf", TOWN), folder, lambda step: None)
    assert history(site, seed)["by road"]
