"""Whatever happens in a week, nobody is double-booked, over hours, unbriefed, alone or forgotten.

The checks share no code with the rules that they check.
"""

import contextlib
import json
import os
import random
from collections import Counter, defaultdict
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from astral import Observer, sun
from sqlmodel import select

from bot.chat.engine.notice_renderers import render_notice
from bot.drill.stage import Clock
from config.errors import Refused
from core.accounting import closing
from core.assignments import answer_offers
from core.authority import Actor
from core.crews import lifts, reconcile, rosters
from core.desk import merging, walk_ins
from core.field import absence, endings, outcomes, recalls, roll_call
from core.jobs import board, posting
from core.operations import deadlines, notice_results
from core.people import volunteers
from core.privacy import erasure
from core.reports import emergencies, intake
from storage.tables import (
    Assignment,
    Crew,
    Job,
    LedgerEntry,
    OutboxRow,
    Person,
    Report,
    Tour,
    Visit,
    WalkIn,
)
from storage.values import AT_WORK, LIVE, Category, Company, Movement, Outcome, QueueState, Travel
from storage.values import AssignmentState as State
from tests.support.site import TOWN, Site, at

ZONE, HOUR = ZoneInfo("America/Chicago"), timedelta(hours=1)
# Each has a change of clocks on its fourth night.
WEEKS = (datetime(2026, 3, 4, 14, tzinfo=UTC), datetime(2026, 10, 28, 13, tzinfo=UTC))
SEEDS = range(int(os.environ.get("WEEKS", 2)))


def is_dark(moment):
    """With five minutes' grace, since Muster works out dusk for a place some km off."""
    light = sun.sun(Observer(TOWN.lat, TOWN.lon), moment.astimezone(ZONE).date(), tzinfo=ZONE)
    return not light["dawn"] - HOUR / 12 <= moment <= light["dusk"] + HOUR / 12


def quarters(start, end):
    return [start + n * HOUR / 4 for n in range((end - start) // (HOUR / 4) + 1)] + [end]


class Week:
    def __init__(self, site, seed):
        self.site, self.rng, self.seen = site, random.Random(seed), Counter()
        self.briefings, self.out, self.erased = Counter(), {}, set()
        site.open((Company.AFTER_DARK, Company.TO_HOMES)).region()
        self.people = [self.enrol() for _ in range(9)]

    def enrol(self):
        rng = self.rng
        travel, hours = rng.choice(list(Travel)), rng.choice([2, 4, 8, 8])
        return self.site.enrol("V", self.somewhere(), travel=travel, hours=hours)

    def somewhere(self):
        return at(self.rng.uniform(-1, 1), self.rng.uniform(-1, 1))

    def one(self, rows):
        if not rows:
            raise Refused
        return self.rng.choice(rows)

    def places(self, *states):
        return self.site.rows(Assignment, Assignment.state.in_(states))

    def a_job(self):
        return self.one(
            self.site.rows(Job, Job.ends_at > self.site.clock(), Job.cancelled_at.is_(None))
        )

    def own(self, use_case, place, *arguments):
        self.site.do(use_case, place.id, *arguments, actor=Actor(place.person_id))

    def post(self):
        rng, start = self.rng, self.rng.randrange(24)
        self.site.job(
            start,
            (start + rng.choice([1, 3, 4, 6, 9])) % 24,
            rng.randint(1, 4),
            days=rng.randint(0, 1),
            daily=rng.random() < 0.08,
            at_home=rng.random() < 0.3,
            position=self.somewhere(),
        )

    def change(self):
        hour = time(self.rng.randrange(24))
        changes = [
            {"start": hour},
            {"end": hour},
            {"headcount": self.rng.randint(1, 5)},
            {"position": self.somewhere()},
            {"at_home": True},
        ]
        self.site.do(
            posting.change, self.a_job().id, self.rng.choice(changes), self.rng.random() < 0.5
        )

    def cancel(self):
        self.site.do(posting.cancel, self.a_job().id, self.rng.random() < 0.5)

    def report(self):
        if self.rng.random() < 0.5:
            self.site.report(self.somewhere(), self.somewhere())
            return
        filing = intake.Filing(
            (Category.EMERGENCY,), title="Trapped", position=self.somewhere(), private=True
        )
        filed = self.site.do(intake.from_person, "R", filing, actor=self.rng.choice(self.people))
        if self.rng.random() < 0.5:
            self.site.do(emergencies.send_crew, filed.id)

    def take(self):
        self.site.do(
            self.rng.choice([board.take, board.take, board.wait]),
            self.a_job().id,
            actor=self.rng.choice(self.people),
        )

    def resume(self):
        self.site.do(volunteers.resume, actor=self.rng.choice(self.people))

    def accept_late(self):
        lapsed = self.places(State.EXPIRED, State.DECLINED)[-4:]
        self.own(
            answer_offers.accept, self.one([e for e in lapsed if Actor(e.person_id) in self.people])
        )

    def withdraw(self):
        self.own(endings.withdraw, self.one(self.places(*LIVE)))

    def recall(self):
        self.site.do(recalls.recall, self.one(self.places(*LIVE)).id)

    def lift(self):
        place = self.one(self.places(State.BOOKED))
        with self.site.database.write() as db:
            use_case = self.rng.choice([lifts.offer_seats, lifts.ask])
            if not db.get(WalkIn, place.person_id):
                use_case(db, Actor(place.person_id), place.id, 1)

    def come_late(self):
        self.site.do(rosters.check_in, self.one(self.places(State.NO_SHOW)[-2:]).id)

    def walk_in(self):
        known = [each.person_id for each in self.site.rows(WalkIn)]
        if len(known) < 3:
            known = [self.site.do(walk_ins.register, walk_ins.Arrival("W", None, [])).id]
        self.site.do(
            walk_ins.put_in_crew,
            self.rng.choice(known),
            self.one(self.site.do(walk_ins.crews_for)).id,
        )

    def join(self):
        """As a volunteer who has just taken a job of their own."""
        walk_in, joined = self.one(self.site.rows(WalkIn)), self.enrol()
        self.people.append(joined)
        with contextlib.suppress(Refused):
            self.site.do(board.take, self.a_job().id, actor=joined)
        self.check()
        self.site.do(merging.claim, walk_in.person_id, actor=joined)
        self.out = {}

    def vanish(self):
        gone = self.people.pop(self.rng.randrange(len(self.people)))
        self.people.append(self.enrol())
        if self.rng.random() < 0.5:
            self.site.do(erasure.erase, actor=gone)
            self.erased.add(gone.person_id)
            return
        with self.site.database.write() as db:
            absence.mark_unreachable(db, db.get(Person, gone.person_id), self.site.clock())
            reconcile.reconcile_crews(db, self.site.clock())

    def carry_on(self):
        """What most people do most of the time."""
        site, rng, now = self.site, self.rng, self.site.clock()
        for place in self.places(State.OFFERED, *AT_WORK):
            with contextlib.suppress(Refused):
                if rng.random() < 0.15:
                    continue
                if place.state is State.OFFERED:
                    self.own(
                        answer_offers.accept if rng.random() < 0.85 else answer_offers.decline,
                        place,
                    )
                elif not place.job_id:
                    for number in range(1, rng.choice([2, 9])):
                        site.do(
                            outcomes.record, number, Outcome.DONE, "", actor=Actor(place.person_id)
                        )
                elif place.state is State.ACCEPTED and now >= place.starts_at - HOUR / 4:
                    site.do(rosters.check_in, place.id)
                elif now >= place.ends_at:
                    site.do(rosters.check_out, place.id)

    def tick(self):
        site, rng = self.site, self.rng
        site.clock.move_to(site.clock() + timedelta(minutes=rng.choice([10, 20, 45, 60, 90, 120])))
        with site.database.write() as db:
            deadlines.deadlines(db, site.clock())
        acts = [self.post, self.take, self.resume, self.walk_in, site.round] * 4
        acts += [self.report, self.report, self.change, self.change, self.withdraw, self.lift]
        acts += [
            self.come_late,
            self.accept_late,
            rng.choice([self.cancel, self.recall, self.join, self.vanish]),
        ]
        self.check()
        for act in (*rng.sample(acts, 3), self.carry_on):
            with contextlib.suppress(Refused):
                act()
            self.check()

    def check(self):
        with self.site.database.write() as db:
            self.deliver(db)
            recent = Assignment.ends_at > self.site.clock() - 72 * HOUR
            everything = db.exec(select(Assignment).where(recent)).all()
            self.check_hours(everything)
            self.check_crews(db, everything)
            missing = {each.id for each in roll_call.missing(db)} | self.erased
            for each in everything:
                if each.id in self.out and each.state in (State.EXPIRED, State.RECALLED):
                    assert each.person_id in missing
                    self.seen["on the roll call"] += 1
            self.out = {each.id for each in everything if each.state in AT_WORK}

    def deliver(self, db):
        """Word every notice, as the sender would."""
        for row in db.exec(select(OutboxRow).where(OutboxRow.state == QueueState.WAITING)).all():
            for part in render_notice(db, row, "bot", self.site.clock()):
                if "Never attempt a rescue." in getattr(part, "body", ""):
                    self.briefings[json.loads(row.payload)["assignment_id"]] += 1
            notice_results.sent(db, row, [row.id], self.site.clock())

    def check_hours(self, everything):
        spans = defaultdict(list)
        for each in everything:
            if each.state in LIVE:
                spans[each.person_id].append((each.starts_at, each.ends_at))
            elif each.worked_from and each.worked_from < min(each.worked_until, each.ends_at):
                spans[each.person_id].append(
                    (each.worked_from, min(each.worked_until, each.ends_at))
                )
        for theirs in map(sorted, spans.values()):
            assert all(one[1] <= other[0] for one, other in pairwise(theirs))
            days, (began, ended) = defaultdict(timedelta), theirs[0]
            for start, end in theirs:
                began, ended = began if start - ended < 8 * HOUR else start, end
                assert ended - began <= 10 * HOUR
                self.seen["long shifts"] += ended - began > 9 * HOUR
                day = start.astimezone(ZONE).date()
                midnight = datetime.combine(day + timedelta(1), time(), ZONE).astimezone(UTC)
                days[day] += min(end, midnight) - start
                days[day + timedelta(1)] += max(end, midnight) - midnight
            assert max(days.values()) <= 10 * HOUR

    def check_crews(self, db, everything):
        crews, now = defaultdict(list), self.site.clock()
        for each in everything:
            if each.state in AT_WORK:
                crews[each.crew_id].append(each)
                by_the_desk = each.briefed_at and each.briefed_at == each.accepted_at
                assert self.briefings[each.id] or (by_the_desk and each.job_id)
        for crew_id, crew in crews.items():
            first, job = crew[0], db.get(Job, crew[0].job_id or 0)
            if job and now >= job.ends_at:
                continue  # they are packing up, and have been told to
            leader = db.get(Person, db.get(Crew, crew_id).leader_id)
            assert leader.reachable and leader.id in [each.person_id for each in crew]
            homes = select(Report).join(Visit, Visit.claim == Report.stop_id).join(Tour)
            to_a_home = (
                job.at_home
                if job
                else db.exec(homes.where(Tour.crew_id == crew_id, Report.private)).first()
            )
            if to_a_home or any(map(is_dark, quarters(first.starts_at, first.ends_at))):
                assert len(crew) > 1 and sum(each.state is State.ON_SITE for each in crew) != 1
                self.seen["jobs in company" if job else "tours in company"] += 1

    def close(self):
        site = self.site
        site.do(closing.call_everyone_home)
        self.check()
        with site.database.read() as db:
            missing = roll_call.missing(db)
        for person in missing:
            with pytest.raises(Refused, match="Not yet"):
                site.do(closing.close_when_safe)
            site.do(roll_call.vouch, person.id)
        site.do(closing.close_when_safe)
        assert not self.places(*LIVE) and not site.rows(Person, Person.concern.is_not(None))
        books = Counter()
        for entry in site.rows(LedgerEntry):
            books[entry.movement] += entry.amount
        worked = sum(each.cost for each in site.rows(Assignment) if each.worked_from)
        assert books[Movement.RESERVE] - books[Movement.RELEASE] == books[Movement.SPEND] == worked


@pytest.mark.long
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_week(database, executor, seed):
    start = WEEKS[seed % 2]
    week = Week(Site(database, Clock(start), executor), seed)
    while week.site.clock() < start + timedelta(days=7):
        week.tick()
    week.close()
    assert all(week.seen[each] for each in ("long shifts", "jobs in company", "on the roll call"))
    assert len(week.places(State.DONE)) > 20
