"""Random histories, in which no party is split unasked and no crew starts without its equipment."""

import contextlib
import random
from collections import Counter
from datetime import timedelta

import pytest

from config.errors import Refused
from core import transactions
from core.assignments import answer_offers
from core.authority import Actor
from core.crews import rosters
from core.field import endings, recalls
from core.jobs import board, posting, supplying
from core.operations import deadlines
from core.parties import membership, reserving
from storage.tables import Assignment, Job, Party
from storage.values import LIVE, AssignmentState
from tests.support import promises
from tests.support.seeds import seeds
from tests.support.site import at

ITEMS = ("pump", "ladder")


class History:
    def __init__(self, site, seed):
        self.site, self.rng, self.seen = site, random.Random(seed), Counter()
        site.open().region().report(at(0.5), at(1.0), at(-1.0))
        self.people = [
            site.enrol(f"P{n}", at(n / 10), hours=8, equipment=[ITEMS[n % 2]] * (n % 3 > 0))
            for n in range(10)
        ]
        for leader in self.people[:2]:
            site.do(membership.start, actor=leader)
        for member in self.rng.sample(self.people[2:], 4):
            site.do(membership.join, self.any(Party).code, actor=member)
        for items in (["pump"], ["ladder"], ITEMS):
            site.job(12, 15, 3, equipment=dict.fromkeys(items, 1))
        self.before = {}

    def any(self, table, *conditions):
        if rows := self.site.rows(table, *conditions):
            return self.rng.choice(rows)
        raise Refused("There is none.")

    def place(self, *states):
        return self.any(Assignment, Assignment.state.in_(states))

    def job(self):
        return self.any(Job, Job.ends_at > self.site.clock()).id

    def post(self):
        hour = (self.site.clock().hour - 5 + self.rng.randint(0, 2)) % 24  # in Chicago
        items = dict.fromkeys(self.rng.sample(ITEMS, self.rng.randint(0, 2)), 1)
        self.site.job(hour, (hour + 2) % 24, self.rng.randint(1, 5), equipment=items)

    def join(self):
        self.site.do(membership.join, self.any(Party).code, actor=self.rng.choice(self.people))

    def regroup(self):
        use_case = self.rng.choice([membership.start, membership.leave, membership.split])
        self.site.do(use_case, actor=self.rng.choice(self.people))

    def count(self):
        self.site.do(membership.set_unlisted, self.any(Party).leader_id, self.rng.randint(0, 3))

    def take(self):
        use_case = self.rng.choice([board.take, board.take, board.wait])
        self.site.do(use_case, self.job(), actor=self.rng.choice(self.people))

    def accept(self):
        offer = self.place(AssignmentState.OFFERED, AssignmentState.EXPIRED)
        self.site.do(answer_offers.accept, offer.id, actor=Actor(offer.person_id))

    def withdraw(self):
        place = self.place(*LIVE)
        self.site.do(endings.withdraw, place.id, actor=Actor(place.person_id))

    def arrive(self):
        place = self.any(Assignment, Assignment.job_id > 0, Assignment.accepted_at.is_not(None))
        self.site.do(rosters.check_in, place.id)

    def manage(self):
        rng, job = self.rng, self.job()
        self.site.do(
            *rng.choice(
                [
                    (posting.change, job, {"headcount": rng.randint(1, 4)}, False),
                    (board.offer_by_hand, job, rng.choice(self.people).person_id),
                    (reserving.reserve, job, self.any(Party).id),
                    (supplying.set_supplied, job, rng.choice(ITEMS), True),
                    (recalls.recall, self.place(*LIVE).id),
                ]
            )
        )

    def round(self):
        self.site.round()

    def wait(self):
        self.site.clock.move_to(self.site.clock() + timedelta(minutes=10))
        with transactions.write(self.site.database, self.site.clock) as db:
            deadlines.deadlines(db, self.site.clock())

    def step(self):
        weights = {"post": 2, "join": 2, "regroup": 1, "count": 1, "take": 5, "accept": 4}
        weights |= {"withdraw": 1, "arrive": 6, "manage": 2, "round": 1, "wait": 2}
        with contextlib.suppress(Refused):
            getattr(self, self.rng.choices(list(weights), list(weights.values()))[0])()

    def check(self):
        with self.site.database.read() as db:
            rows = promises.Rows(db)
            self.seen["together"] += promises.check_parties(rows)
            for job_id, crew in rows.crews().items():
                job = rows.Job[job_id]
                if not any(self.before.get(e.id) is AssignmentState.ON_SITE for e in crew):
                    required = job.equipment or ()
                    self.seen["equipped"] += promises.check_equipment(rows, job, crew, required)
            self.before = {each.id: each.state for each in rows.Assignment.values()}


@pytest.mark.parametrize("seed", seeds(6))
def test_no_party_is_split_and_no_crew_starts_unequipped(site, seed):
    history = History(site, seed)
    for _ in range(90):
        history.step()
        history.check()
    assert history.seen["together"] and history.seen["equipped"]
