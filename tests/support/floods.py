"""Invented floods, and volunteers who read them through the same functions as chat."""

import heapq
import itertools
import math
import random
from dataclasses import dataclass, field
from datetime import timedelta

from sqlmodel import select

from core import geometry, transactions
from core.assignments import answer_offers, lifecycle
from core.authority import Actor
from core.field import endings
from core.incidents import current, settings
from core.rounds import runner
from core.watch import points, senders, sweep
from storage.tables import Assignment, Circuit, Crew, Volunteer
from storage.values import AT_WORK, AssignmentState, Company, Quality, Travel
from tests.support.site import at

MINUTE = timedelta(minutes=1)
SHAPES = ("slow", "quick", "flash", "two peaks", "plateau")
SLIPS = {"tenfold": 10, "a tenth": 0.1, "feet": 1 / 0.3048}


@dataclass(frozen=True)
class River:
    """One point's level, by the hours since the watch began."""

    base: float
    warning: float
    danger: float
    waves: tuple  # each with its start, hours to its peak, sharpness and height
    ripple: tuple
    ceiling: float

    def level(self, hours):
        rise = sum(
            height * (x * math.exp(1 - x)) ** sharp
            for start, to_peak, sharp, height in self.waves
            if (x := (hours - start) / to_peak) > 0
        )
        size, period, phase = self.ripple
        rise *= 1 + size * math.sin(phase + 2 * math.pi * hours / period)
        return self.base + self.ceiling * math.tanh(rise / self.ceiling)

    def crossing(self, hours):
        """When it first reaches its danger level, or None."""
        steps = (n / 60 for n in range(int(60 * hours)))
        return next((each for each in steps if self.level(each) >= self.danger), None)


def invent(rng, count=6):
    """A shape's name, and a river for each point, the flood reaching each a little later."""
    shape, start, size = rng.choice(SHAPES), rng.uniform(3, 11), rng.uniform(0.55, 1.5)
    to_peak = rng.uniform(*{"slow": (10, 18), "flash": (2, 4)}.get(shape, (5, 10)))
    waves = [(start, to_peak, rng.uniform(2, 6), size)]
    if shape == "two peaks":
        waves = [(start - 2, to_peak / 1.5, 5, 0.6 * size), (start + 4, to_peak, 4, 0.9 * size)]
    rivers = []
    for lag in itertools.accumulate(rng.uniform(0.1, 0.5) for _ in range(count)):
        # One gauge in six counts from the sea's level.
        base = rng.uniform(0.3, 2) + (rng.uniform(20, 200) if rng.random() < 1 / 6 else 0)
        span, own = rng.uniform(2, 5), rng.uniform(0.8, 1.2)
        rivers.append(
            River(
                base,
                round(base + span * rng.uniform(0.6, 0.8), 1),
                round(base + span, 1),
                tuple((a + lag, b, c, d * span * own) for a, b, c, d in waves),
                (rng.uniform(0, 0.04), rng.uniform(2, 6), rng.uniform(0, 6)),
                span * (rng.uniform(0.95, 1.3) if shape == "plateau" else 20),
            )
        )
    return shape, rivers


def read(rng, river, hours, slips=0.05):
    """What a person sees, what they type, and the name of their slip if they make one."""
    seen = round(river.level(hours) + rng.gauss(0, 0.02), 2)
    slip = rng.choices(list(SLIPS), (6, 2, 2))[0] if rng.random() < slips else None
    return seen, round(seen * SLIPS.get(slip, 1), 3), slip


@dataclass
class Sent:
    point_id: int
    reading_id: int
    slip: str | None
    doubted: bool


@dataclass
class Watch:
    """A day's watch of one flood, with volunteers who decline, dawdle, slip and fall silent."""

    site: object
    seed: int
    volunteers: int = 30
    slips: float = 0.05
    silence: float = 0.01  # the chance, at each reading
    company: tuple = (Company.AFTER_DARK, Company.TO_HOMES)
    sent: list = field(default_factory=list)

    def __post_init__(self):
        site, self.rng = self.site, random.Random(self.seed)
        rng = self.rng
        self.shape, rivers = invent(rng)
        site.clock.move_to(site.clock() + rng.randrange(24 * 60) * MINUTE)
        site.open(company=self.company, time_zone="America/Chicago")
        site.do(settings.set_interval, 24 * 60)  # the watch brings rounds forward as it needs them
        along = list(itertools.accumulate(rng.uniform(0.4, 1.4) for _ in rivers))
        self.rivers, self.places = {}, {}
        for n, (river, km) in enumerate(zip(rivers, along, strict=True)):
            levels = {"warning": river.warning, "danger": river.danger}
            point = site.point(f"Gauge {n}", at(km, rng.uniform(-0.3, 0.3)), **levels)
            self.rivers[point.id], self.places[point.id] = river, point.position
        for n in range(self.volunteers):
            home = at(rng.uniform(0, along[-1]), rng.choice((-1, 1)) * rng.uniform(0.45, 1.5))
            travel = rng.choices(list(Travel), (5, 3, 2))[0]
            site.enrol(f"V{n}", home, travel=travel, hours=rng.choices((2, 4, 8), (1, 2, 2))[0])
        site.do(points.start)
        self.began, self._events, self._order = site.clock(), [], itertools.count()
        self._offers, self._on_the_way = set(), set()

    @property
    def hours(self):
        return (self.site.clock() - self.began) / timedelta(hours=1)

    def run(self, hours, after_each_step=lambda: None, step=4):
        site, end = self.site, self.began + timedelta(hours=hours)
        while site.clock() < end:
            soonest = self._events[0][0] if self._events else end
            site.clock.move_to(max(site.clock(), min(site.clock() + step * MINUTE, soonest, end)))
            with transactions.write(site.database, site.clock) as db:
                while self._events and self._events[0][0] <= site.clock():
                    _at, _n, act, arguments = heapq.heappop(self._events)
                    act(db, *arguments)
                answer_offers.expire(db, site.clock())
                sweep.run(db, site.clock())
                round_is_due = current.require(db).next_round_at <= site.clock()
            if round_is_due:
                runner.run_if_due(site.database, site.executor, site.clock)
            with site.database.read() as db:
                self._notice(db)
            after_each_step()
        return self

    def _later(self, minutes, act, *arguments):
        moment = self.site.clock() + minutes * MINUTE
        heapq.heappush(self._events, (moment, next(self._order), act, arguments))

    def _notice(self, db):
        rng = self.rng
        found = select(Assignment, Circuit).join(Circuit, Circuit.id == Assignment.circuit_id)
        for work, circuit in db.exec(found.where(lifecycle.IS_ACTIVE)).all():
            if work.id not in self._offers:
                self._offers.add(work.id)
                answer = rng.choices(("yes", "no", "silent"), (8, 1, 1))[0]
                self._later(0, self._receive, work.id)
                self._later(rng.uniform(1, 8), self._answer, work.id, answer)
            crew = db.get(Crew, work.crew_id) if circuit.asked else None
            if crew and crew.leader_id == work.person_id and circuit.id not in self._on_the_way:
                self._on_the_way.add(circuit.id)
                here = self.places.get(circuit.last_point_id)
                here = here or db.get(Volunteer, work.person_id).position
                pace = current.rules(current.require(db)).seconds_per_km(crew.travel) / 60
                way = geometry.km(here, self.places[circuit.asked[0]]) * pace
                if rng.random() >= self.silence:
                    minutes = way * rng.lognormvariate(0, 0.2) + rng.uniform(1, 5)
                    self._later(minutes, self._read, work.id, circuit.asked[0])

    def _receive(self, db, work_id):
        answer_offers.start_clock(db, work_id, self.site.clock())

    def _answer(self, db, work_id, answer):
        work = db.get(Assignment, work_id)
        if work.state is AssignmentState.OFFERED and answer != "silent":
            reply = answer_offers.accept if answer == "yes" else answer_offers.decline
            reply(db, Actor(work.person_id), work_id, self.site.clock())

    def _read(self, db, work_id, point_id):
        work = db.get(Assignment, work_id)
        self._on_the_way.discard(work.circuit_id)
        if work.state not in AT_WORK:
            endings.come_home(db, Actor(work.person_id), self.site.clock())
        elif point_id in db.get(Circuit, work.circuit_id).asked:
            seen, typed, slip = read(self.rng, self.rivers[point_id], self.hours, self.slips)
            added = self._send(db, work.person_id, point_id, typed)
            doubted = added.reading.quality is Quality.DOUBTFUL
            self.sent.append(Sent(point_id, added.reading.id, slip, doubted))
            if doubted and self.rng.random() < 0.9:  # they look again
                self._later(self.rng.uniform(0.5, 2), self._send, work.person_id, point_id, seen)

    def _send(self, db, person_id, point_id, number):
        now = self.site.clock()
        return senders.from_reader(db, Actor(person_id), point_id, senders.Value(number, now), now)
