"""Random days of deliveries, with the books checked after every step."""

import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta

import pytest

from config.errors import Refused
from core import transactions
from core.assignments import lifecycle
from core.authority import Actor
from core.deliveries import carrying, sweep
from core.field import accepting, endings, recalls, replanning
from core.people import volunteers
from core.stock import demand, depots, parcels
from core.tasks import Replan
from storage.tables import Assignment, Need, Stock, Volunteer
from storage.values import AT_WORK, Closure, Outcome, Travel, VolunteerType
from tests.support import promises
from tests.support.deliveries import ask, ask_for_medicine, depot
from tests.support.seeds import seeds
from tests.support.site import at

BEGINS_WITH = {"water": 70, "food": 40, "medicine": 2}


class Day:
    def __init__(self, site, seed):
        self.site, self.random = site.open().region(), random.Random(seed)
        self.lost = Counter()  # by site and thing: what a depot turned out not to have
        for n in range(2):
            depot(
                site, ", ".join(f"{k} {v}" for k, v in BEGINS_WITH.items()), self.place(), f"D{n}"
            )
        for _ in range(10):
            words = self.random.choice(["water", "food", "water and food"])
            ask(site, self.place(), f"We need {words}", self.random.randint(1, 8))
        for _ in range(3):
            ask_for_medicine(site, self.place())
        for n, travel in enumerate(Travel):
            trusted = VolunteerType.REGISTERED if n == 1 else None
            site.enrol(f"V{n}", self.place(), travel=travel, confirmed=trusted)

    def place(self):
        return at(self.random.uniform(-1, 1), self.random.uniform(-1, 1))

    def step(self):
        site, roll = self.site, self.random.random()
        site.clock.move_to(site.clock() + timedelta(minutes=1))
        known = site.rows(Assignment)
        live = [each for each in known if not each.ended_at]
        if not live or roll < 0.05:
            for each in site.rows(Volunteer):
                site.do(volunteers.resume, actor=Actor(each.person_id))
            site.round()
            return
        with suppress(Refused), transactions.write(site.database, site.clock) as db:
            self.act(db, db.get(Assignment, self.random.choice(known if roll < 0.2 else live).id))
            sweep.run(db, site.clock())

    def act(self, db, work):
        who, now, roll = Actor(work.person_id), self.site.clock(), self.random.random()
        if not work.set_out_at:
            (accepting.accept if roll < 0.8 else endings.withdraw)(db, who, work.id, now)
        elif roll < 0.03:
            recalls.call_back_all(db, now, Assignment.id == work.id)
        elif roll < 0.12 and work.state in AT_WORK:
            task = Replan(assignment_id=work.id, position=self.place())
            answer = replanning.plan(replanning.prepare(db, who, task, now))
            replanning.commit(db, who, task, answer, now)
        elif work.ended_at and roll < 0.7:
            carrying.bring_back(db, who, work.id, now)
        else:  # mostly the next stop, but also any other, even of a tour that is over
            ahead = lifecycle.claims_of(db, work)[: roll < 0.85]
            number = self.random.choice(ahead or lifecycle.visits_of(db, work)).number
            if visit := carrying.visit_at(db, who, number, now):
                self.tell(db, who, visit, now)

    def tell(self, db, who, visit, now):
        others = [Outcome.PARTLY, Outcome.PARTLY, Outcome.NOBODY_HOME, Outcome.CANNOT_REACH]
        outcome = self.random.choice([Outcome.DONE] * 7 + others)
        listed = parcels.at_pick_up(db, visit) or parcels.at_drop(db, visit)
        some = {
            e.thing: self.random.randint(0, e.amount) for e in listed[: outcome is Outcome.PARTLY]
        }
        if parcels.is_drop(db, visit):
            carrying.hand_over(db, who, visit.number, outcome, some, "", now)
            return
        carrying.load(db, who, visit.number, outcome, some, "", now)
        if outcome in (Outcome.PARTLY, Outcome.NOBODY_HOME):
            self.lost.update((each.site_id, each.thing) for each in listed)

    def check(self):
        site = self.site
        gone, brought = Counter(), Counter()
        with site.database.read() as db:
            promises.check_loads(rows := promises.Rows(db))
            visits, every = rows.Visit, rows.Parcel.values()
            for each in every:
                gone[each.site_id, each.thing] += (each.loaded or 0) - each.returned
                brought[each.need_id] += each.delivered or 0
            promised = depots.promised(db)
            waiting = {each.need_id for each in demand.of_incident(db, site.incident)}
            for line in site.rows(Stock):
                if not self.lost[key := (line.site_id, line.thing)]:
                    assert line.amount == BEGINS_WITH[line.thing] - gone[key] >= promised[key]
            for need in site.rows(Need, Need.kind.in_(list(BEGINS_WITH))):
                quantity = demand.of_needs(db, [need]).quantity
                assert (need.closure is Closure.DONE) == (brought[need.id] >= quantity)
                assert (need.id in waiting) == (need.closure is None)
                coming = (e for e in every if e.need_id == need.id and visits[e.drop_id].claim)
                assert len(list(coming)) <= 1
        return sum(brought.values())


@pytest.mark.parametrize("seed", seeds(3))
def test_no_load_is_too_heavy_or_too_early_and_nothing_is_promised_twice_or_lost(site, seed):
    day = Day(site, seed)
    for _ in range(30 if seed == 0 else 60):
        day.step()
        delivered = day.check()
    assert delivered
