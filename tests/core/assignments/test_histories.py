"""Whatever people and admins do, in whatever order, the rules and the books hold."""

import contextlib
import random
from collections import Counter
from datetime import timedelta
from itertools import pairwise

import pytest

from config.errors import Refused
from core import geometry, tasks
from core.accounting import closing
from core.assignments import answer_offers, ledger
from core.authority import COMMAND_LINE
from core.field import absence, endings, outcomes, recalls, replanning, tours
from core.incidents import current
from core.operations import deadlines
from core.people import volunteers
from core.planning import planner, records
from core.privacy import erasure
from core.rounds import manual
from core.selection import solve
from storage.tables import Assignment, Booking, LedgerEntry, Region, Stop, Visit, Volunteer
from storage.values import ACTIVE, AT_WORK, Category, Movement, Outcome, Travel, VolunteerType
from storage.values import AssignmentState as State
from tests.support.seeds import seeds
from tests.support.site import at


class History:
    def __init__(self, site, seed):
        self.site, self.rng, self.people = site, random.Random(seed), []
        site.open(budget=self.rng.choice([None, 25, 60])).pin(0.5).region("Wide", at(2), 4)
        for _ in range(8):
            self.report()
            self.sign_up()

    def somewhere(self):
        return at(self.rng.uniform(-2, 6), self.rng.uniform(-3, 3))

    def assignment(self, *states):
        """Usually one in a state that suits the act, and sometimes any."""
        found = self.site.rows(Assignment)
        suitable = [each for each in found if each.state in states and self.rng.random() < 0.9]
        if not found:
            raise Refused
        chosen = self.rng.choice(suitable or found)
        return chosen, next(each for each in self.people if each.person_id == chosen.person_id)

    def sign_up(self):
        rng = self.rng
        answers = {
            "needs": rng.sample(["food", "water", "shelter"], rng.randint(0, 2)),
            "travel": rng.choice(list(Travel)),
            "hours": rng.choice([1, 2, 4]),
            "confirmed": rng.choice(list(VolunteerType)),
        }
        self.people.append(self.site.enrol("V", self.somewhere(), **answers))

    def report(self):
        self.site.report(self.somewhere(), category=self.rng.choice(list(Category)))

    def round(self):
        site, before = self.site, self.site.coverage()
        made = site.round()
        after = site.coverage()
        claimed = [after[name].claimed - region.claimed for name, region in before.items()]
        assert sum(claimed) == sum(each.value for each in made)
        assert all(0 <= region.waiting <= before[name].waiting for name, region in after.items())
        for each in made:
            self.check_new_tour(each)
        if made:
            with site.database.read() as db:
                problem = records.of_round(db, made[0].round_id).problem
            plan = solve(problem)
            assert (problem.sent(plan.pairs) <= problem.value).all()

    def check_new_tour(self, assignment):
        with self.site.database.read() as db:
            plan, volunteer = (
                tours.itinerary(db, assignment.id),
                db.get(Volunteer, assignment.person_id),
            )
        rules, stops = current.rules(plan.incident), [stop for _visit, stop in plan.ahead]
        way = [volunteer.position, *(stop.position for stop in stops), volunteer.position]
        km = sum(geometry.km(a, b) for a, b in pairwise(way))
        seconds = km * rules.seconds_per_km(volunteer.travel)
        seconds += sum(rules.dwell_seconds(stop.reports) for stop in stops)
        assert stops and seconds <= 3600 * min(4, volunteer.hours_free) + len(way)
        assert all(geometry.km(way[0], each) <= rules.reach_km(volunteer.travel) for each in way)
        urgent = [Category.EMERGENCY in stop.categories for stop in stops]
        assert urgent == sorted(urgent, reverse=True)
        if volunteer.confirmed_type is not VolunteerType.PROFESSIONAL:
            assert not any(Category.SECURITY in stop.categories for stop in stops)

    def accept(self):
        offer, actor = self.assignment(State.OFFERED, State.EXPIRED, State.DECLINED)
        self.site.do(answer_offers.accept, offer.id, actor=actor)

    def decline(self):
        offer, actor = self.assignment(State.OFFERED)
        self.site.do(answer_offers.decline, offer.id, actor=actor)

    def outcome(self):
        number, outcome = self.rng.randint(1, 3), self.rng.choice(list(Outcome))
        self.site.do(outcomes.record, number, outcome, "", actor=self.assignment(*AT_WORK)[1])

    def replan(self):
        assignment, actor = self.assignment(*AT_WORK)
        task = tasks.Replan(assignment_id=assignment.id, position=self.somewhere())
        self.site.do(replanning.arrive, task.position, actor=actor)
        answer = replanning.plan(self.site.do(replanning.prepare, task, actor=actor))
        self.step()  # the world goes on while the worker thinks
        self.site.do(replanning.commit, task, answer, actor=actor)

    def assign(self):
        person, region = self.rng.choice(self.people), self.rng.choice(self.site.rows(Region))
        task = tasks.AssignByHand(volunteer_id=person.person_id, region_id=region.id)
        proposal = planner.plan_one(self.site.do(manual.prepare, task))
        self.step()
        self.site.do(manual.commit, task, proposal)

    def personal(self):
        act = self.rng.choice([absence.pause, erasure.erase, *[volunteers.resume] * 4])
        self.site.do(act, actor=self.rng.choice(self.people))

    def withdraw(self):
        assignment, actor = self.assignment(*ACTIVE)
        self.site.do(endings.withdraw, assignment.id, actor=actor)

    def recall(self):
        self.site.do(recalls.recall, self.assignment(*ACTIVE)[0].id)

    def close_stop(self):
        self.site.do(outcomes.close_stop, self.rng.choice(self.site.rows(Stop)).id)

    def budget(self):
        self.site.do(ledger.set_budget, self.rng.randint(0, 120))
        self.site.do(ledger.set_daily, self.rng.random() < 0.3)

    def wait(self):
        site = self.site
        with site.database.write() as db:
            for offer in site.rows(Assignment, Assignment.state == State.OFFERED):
                answer_offers.start_clock(db, offer.id, site.clock())
        site.clock.move_to(site.clock() + timedelta(minutes=self.rng.choice([5, 20, 90, 600])))
        with site.database.write() as db:
            deadlines.deadlines(db, site.clock())

    def step(self):
        acts = [self.round, self.accept, self.outcome] * 3
        acts += [self.sign_up, self.report, self.decline, self.replan, self.assign, self.wait]
        acts += [self.personal, self.personal, self.recall, self.close_stop, self.budget]
        acts += [self.withdraw]
        with contextlib.suppress(Refused):
            self.rng.choice(acts)()
        self.check()

    def check(self):
        site = self.site
        everything = site.rows(Assignment)
        active = [each for each in everything if each.state in ACTIVE]
        assert len({each.person_id for each in active}) == len(active)
        assert {each.assignment_id for each in site.rows(Booking)} == {each.id for each in active}

        claims = [visit for visit in site.rows(Visit) if visit.claim]
        done = {stop.id for stop in site.rows(Stop) if stop.done_at}
        assert len({visit.stop_id for visit in claims} - done) == len(claims)
        with site.database.read() as db:
            ahead = [tours.itinerary(db, each.id).ahead for each in active]
            balance = ledger.balance(db, site.incident, site.clock())
        assert all(ahead) and {v.id for tour in ahead for v, _ in tour} == {v.id for v in claims}

        books = Counter()
        for entry in site.rows(LedgerEntry):
            books[entry.assignment_id, entry.movement] += entry.amount
        for each in everything:
            reserved, spent, released = (books[each.id, movement] for movement in Movement)
            held = each.cost if each.state in (State.OFFERED, State.ACCEPTED) else 0
            assert reserved - spent - released == held
            assert spent in (0, each.cost)
            if (
                each.state in (State.ON_SITE, State.DONE, State.OFFERED, State.DECLINED)
                and each.value
            ):
                assert bool(spent) == (each.state in (State.ON_SITE, State.DONE))
        assert balance.left is None or balance.left >= 0


@pytest.mark.parametrize("seed", seeds(4))
def test_random_history(site, seed):
    history = History(site, seed)
    for _ in range(70):
        history.step()
    assert site.rows(Assignment)
    site.do(closing.close_incident, actor=COMMAND_LINE)
    history.check()
    assert not site.rows(Booking)
