"""Random weeks in which cases, work on homes, parties, deliveries and private links all meet.

`WEEKS=50` runs more seeds. Each check's message names the promise that it keeps.
"""

import os
import random
import re
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import UTC, timedelta

import pytest

from bot.text import case_lines
from config.errors import Refused
from core import transactions
from core.accounting import closing
from core.assignments import answer_offers, lifecycle, requirements
from core.authority import Actor
from core.crews import rosters
from core.deliveries import carrying, quantities
from core.deliveries import sweep as deliveries
from core.desk import web_reports
from core.field import accepting, endings
from core.home_work import backlog, crew_word, deciding
from core.home_work import sweep as home_work
from core.households import answers, handovers, recording, states
from core.incidents import current
from core.jobs import board, posting, supplying
from core.needs import homes as job_homes
from core.needs import templates, waiting
from core.operations import deadlines
from core.parties import membership, reserving
from core.people import parties, volunteers
from core.reports import additions, cases, intake, private_links, triage, visit_results
from core.sites import whiteboard
from core.stock import offers, parcels
from storage.tables import Assignment, Job, Need, Party, Person, Report, Volunteer
from storage.values import AT_WORK, LIVE, Category, Closure, Outcome, Role, Travel, VolunteerType
from storage.values import AssignmentState as State
from tests.support import promises
from tests.support.deliveries import depot
from tests.support.seeds import seeds
from tests.support.site import at

HOUR = timedelta(hours=1)
WORDS = {
    "pump": "The cellar is full of water.",
    "roof": "The roof is leaking.",
    "tree": "A tree fell on the house.",
    "water": "We have no drinking water.",
    "food": "We have no food.",
    "medicine": "We need insulin.",
    "welfare": "Please check on my mother.",
}
TAKES = {"pump": "pump", "roof": "ladder", "tree": "chainsaw"}
STOCK = "water 60, food 30, medicine 2"


class People:
    """What residents, volunteers and an admin do, with the test's own record of what they said."""

    def __init__(self, site, seed):
        self.site, self.rng, self.seen = site.open().region(), random.Random(seed), Counter()
        self.links, self.asked, self.replies = {}, set(), defaultdict(set)
        self.agreed, self.vouched, self.refused = set(), set(), set()  # reports, about consent
        self.ended, self.dropped, self.in_chat = set(), set(), set()
        self.depot = depot(site, STOCK)
        self.volunteers = [
            site.enrol(
                f"V{n}",
                self.somewhere(),
                hours=8,
                travel=Travel.FOOT if n % 2 else Travel.BICYCLE,  # so that their limits are reached
                equipment=self.rng.sample(sorted(TAKES.values()), (n + 2) % 4),
                confirmed=VolunteerType.REGISTERED if n % 3 else None,
            )
            for n in range(9)
        ]
        party = site.do(membership.start, actor=self.volunteers[3])
        for member in self.volunteers[:2]:
            site.do(membership.join, party.code, actor=member)

    def somewhere(self):
        return at(self.rng.uniform(-0.4, 0.4), self.rng.uniform(-0.4, 0.4))

    def write(self):
        return transactions.write(self.site.database, self.site.clock)

    def any(self, table, *conditions):
        if rows := self.site.rows(table, *conditions):
            return self.rng.choice(rows)
        raise Refused("There is none.")

    def case(self, *conditions):
        is_open = (Report.merged_into.is_(None), Report.resolved_at.is_(None))
        return self.any(Report, *is_open, *conditions)

    def members(self, lead_id):
        theirs = (Report.id == lead_id) | (Report.merged_into == lead_id)
        return {each.id for each in self.site.rows(Report, theirs)}

    def job(self):
        return self.any(Job, Job.ends_at > self.site.clock(), Job.cancelled_at.is_(None)).id

    def ask(self):
        rng, n = self.rng, len(self.links) + 1
        kinds = {rng.choice(sorted(TAKES)), rng.choice(list(WORDS)), rng.choice(["water", "pump"])}
        kinds = rng.sample(sorted(kinds), rng.randint(1, len(kinds)))
        text = " ".join(WORDS[each] for each in kinds) + f" words{n}x"
        place, heads = self.somewhere(), rng.randint(1, 12)
        filing = intake.Filing((Category.OTHER,), "Help", place, f"street{n}x", text, heads, True)
        sender, self.links[n] = self.site.stranger() if n % 2 else None, f"{n:032}"
        with self.write() as db:
            if sender:
                report = intake.from_person(db, sender, "R", filing, self.site.clock())
                private_links.give(db, report, self.links[n])
                self.in_chat.add(n)
            else:
                sent = web_reports.WebReport(filing, "R", "")
                web_reports.file(db, self.links[n], sent, self.site.clock())
        self.asked |= {(n, each) for each in kinds}
        if rng.random() < 0.85:
            self.answer(n, "consent", True)

    def answer(self, n, question, yes):
        with self.write() as db:
            report = private_links.find(db, self.links[n])
            web_reports.answer(db, report, question, yes, self.site.clock())
        if question == "consent":
            (self.agreed if yes else self.refused).add(n)
            (self.refused if yes else self.agreed).discard(n)
        elif yes == (question == "really_done"):
            self.ended.add(n)

    def use_link(self):
        """Mostly in a merged case, or one that has a question, where most can go wrong."""
        rng, is_open = self.rng, Report.resolved_at.is_(None)
        n = self.any(Report, is_open, *[Report.merged_into > 0] * (rng.random() < 0.4)).id
        with self.site.database.read() as db:
            question = web_reports.question_for(db, db.get(Report, n))
        self.answer(
            n, question or rng.choice(["consent"] * 3 + ["still_needed"]), rng.random() < 0.7
        )

    def change_mind(self):
        """About work whose crew is on its way."""
        need = self.any(Need, Need.closure.is_(None), Need.job_id > 0)
        self.answer(self.rng.choice(sorted(self.members(need.case_id))), "consent", False)

    def describe_home(self):
        with self.write() as db:
            report, now = db.get(Report, self.case().id), self.site.clock()
            if self.rng.random() < 0.5:
                answers.vulnerable(db, report, ["elderly"], now)
            else:
                answers.home_hours(db, report, self.rng.choice([(8, 12), (13, 18), None]), now)

    def accept_work(self):
        self.site.do(deciding.accept_all, 10**6)
        for need in self.site.rows(Need, Need.closure.is_(None), Need.stalled.is_not(None))[:1]:
            self.site.do(deciding.accept_one, need.id)

    def vouch(self):
        self.site.do(recording.consent, lead_id := self.case().id, True)
        self.vouched |= (members := self.members(lead_id))
        self.refused -= members

    def merge(self):
        one = self.case()
        other = self.case(Report.id != one.id)
        lead = self.site.do(triage.merge, *(triage.Seen(e.id, e.version) for e in (one, other)))
        if (members := self.members(lead.id)) & self.vouched:
            self.vouched |= members
        self.seen["merged"] += 1

    def split(self):
        member = self.any(Report, Report.merged_into > 0)
        lead = self.case(Report.id == member.merged_into)
        self.site.do(triage.split, triage.Seen(lead.id, lead.version), member.id)

    def hand_over(self):
        lead_id, roll = self.case().id, self.rng.random()
        if roll < 0.5:
            self.site.do(handovers.hand_over, lead_id, "Red Cross", 1)
        with self.site.database.read() as db:
            due = handovers.due_among(db, list(self.links), self.site.clock())
        for lead, _home in due:
            self.site.do(handovers.take_back, lead.id)

    def decide_need(self):
        need, roll = self.any(Need, Need.closure.is_(None)), self.rng.random()
        if roll < 0.3:
            self.site.do(deciding.drop, need.id, "Not needed")
            self.dropped |= {(each, need.kind) for each in self.members(need.case_id)}
        elif roll < 0.5:
            self.site.do(deciding.add, need.case_id, self.rng.choice(list(WORDS)))
        else:
            self.site.do(quantities.set_daily, need.id, True)

    def reply(self):
        lead_id, words = self.case().id, f"reply{self.rng.random()}"
        with self.write() as db:
            triage.write(db, self.admin, lead_id, words, self.site.clock())
        for each in self.members(lead_id):
            self.replies[each].add(words)

    def manage_job(self):
        job, item = self.job(), self.rng.choice(sorted(TAKES.values()))
        steps = [(posting.cancel, job, False), (supplying.set_supplied, job, item, True)]
        self.site.do(*self.rng.choice([*steps, (reserving.reserve, job, self.any(Party).id)]))

    def regroup(self):
        party, who, roll = self.any(Party), self.rng.choice(self.volunteers), self.rng.random()
        if roll < 0.4:
            self.site.do(membership.set_unlisted, party.leader_id, self.rng.randint(0, 2))
        elif roll < 0.7:
            self.site.do(membership.join, party.code, actor=who)
        else:
            self.site.do(membership.leave, actor=who)

    def take(self):
        job = self.job()
        for each in self.rng.sample(self.volunteers, 3):
            with suppress(Refused):
                self.site.do(board.take, job, actor=each)

    def withdraw(self):
        place = self.any(Assignment, Assignment.state.in_(LIVE))
        self.site.do(endings.withdraw, place.id, actor=Actor(place.person_id))

    def go_on(self, place_id):
        """Take the next step of someone who has work."""
        with self.write() as db:
            place, now = db.get(Assignment, place_id), self.site.clock()
            who = Actor(place.person_id)
            if place.state is State.OFFERED:
                (accepting.accept if self.rng.random() < 0.9 else answer_offers.decline)(
                    db, who, place.id, now
                )
            elif place.state is State.ACCEPTED and place.job_id:
                rosters.check_in(db, who, place.id, now)
            elif place.state in AT_WORK and lifecycle.leads(db, place):
                (self.work if place.job_id else self.drive)(db, who, place, now)

    def work(self, db, who, place, now):
        if now <= place.starts_at or self.rng.random() < 0.2:
            return
        day, rng = crew_word.look_at(db, who, place.job_id, now), self.rng
        while day.unanswered and rng.random() < 0.9:
            number, word = (
                day.unanswered[0].number,
                rng.choice([Outcome.DONE] * 4 + [*crew_word.WORDS]),
            )
            crew_word.say(db, who, place.job_id, number, word, now)
            if word is Outcome.PARTLY:
                crew_word.ask_for(db, who, place.job_id, number, ["pump"], now)
            day = crew_word.look_at(db, who, place.job_id, now)
        rosters.check_all_out(db, who, place.crew_id, now)

    def drive(self, db, who, place, now):
        for visit in lifecycle.claims_of(db, place)[: self.rng.choice([1, 9, 9])]:
            if not visit.claim:
                continue
            word = self.rng.choice([Outcome.DONE] * 6 + [Outcome.PARTLY, Outcome.NOBODY_HOME])
            listed = parcels.at_pick_up(db, visit) or parcels.at_drop(db, visit)
            some = {e.thing: e.amount // 2 for e in listed[: word is Outcome.PARTLY]}
            if not listed:
                visit_results.record(db, who, visit.number, Outcome.DONE, "", now)
            elif parcels.is_drop(db, visit):
                carrying.hand_over(db, who, visit.number, word, some, "", now)
            else:
                carrying.load(db, who, visit.number, word, some, "", now)


class Week(People):
    def __init__(self, site, seed):
        super().__init__(site, seed)
        self.admin, self.at_work = site.stranger(), set()
        with site.database.write() as db:
            db.get(Person, self.admin.person_id).role = Role.OWNER

    def run(self, days=7):
        site = self.site
        for _day in range(days):
            self.day()
        site.do(closing.close_incident)
        with site.database.read() as db:
            found, rows = states.in_incident(db, site.incident), promises.Rows(db)
            assert {each.merged_into or each.id for each in rows.Report.values()} == {*found}
            for need in rows.Need.values():
                if need.closure is Closure.INCIDENT_CLOSED:
                    assert found[need.case_id].state in ("open", "handed_over"), "lost"
        return self.seen

    def day(self):
        site, rng = self.site, self.rng
        evening = current.local(site.incident, site.clock()).replace(hour=17, minute=0)
        site.do(whiteboard.write, self.depot.id, STOCK if rng.random() < 0.7 else "water 0")
        for each in site.rows(Volunteer, Volunteer.paused):
            site.do(volunteers.resume, actor=Actor(each.person_id))
        for act in (self.ask, self.ask, self.accept_work):
            self.attempt(act)
        for turn in range(rng.choice([2, 3])):
            self.turn(has_round=turn == 0)
            now, booked = site.clock(), site.rows(Assignment, Assignment.state == State.BOOKED)
            arrivals = (each.starts_at + HOUR / 12 for each in booked if each.starts_at > now)
            site.clock.move_to(min((e for e in arrivals if e < evening), default=now + 2 * HOUR))
            if site.clock() > evening:
                break
        site.clock.move_to(max(site.clock(), (evening + 14.5 * HOUR).astimezone(UTC)))

    def turn(self, has_round):
        deadlines.run(self.site.database, self.site.clock)
        with self.write() as db:
            deliveries.run(db, self.site.clock())
        self.check(is_swept=True)
        if has_round:
            self.attempt(self.site.round)
            self.attempt(self.go_on_all)
        acts = [self.use_link, self.take] * 3 + [self.change_mind, self.merge, self.split] * 2
        acts += [self.describe_home, self.accept_work, self.vouch, self.hand_over, self.reply]
        acts += [self.decide_need, self.manage_job, self.regroup, self.withdraw]
        first, second, third = self.rng.sample(acts, 3)
        for act in (first, second, self.go_on_all, third, self.go_on_all):
            self.attempt(act)

    def go_on_all(self):
        for place in self.site.rows(Assignment, Assignment.state.in_([State.OFFERED, *AT_WORK])):
            with suppress(Refused):
                self.go_on(place.id)

    def attempt(self, act):
        with suppress(Refused):
            act()
        self.check()

    def check(self, is_swept=False):
        """What a sweep sets right is checked only after one."""
        with self.site.database.read() as db:
            rows = promises.Rows(db)
            self.seen["together"] += promises.check_parties(rows)
            self.seen["delivered"] = promises.check_loads(rows)
            self.check_crews(rows, is_swept)
            self.check_closures(rows)
            if is_swept:
                self.check_open_needs(rows)
                self.check_links(rows)

    def check_crews(self, rows, is_swept):
        said, at_work = {(e.job_id, e.need_id) for e in rows.Result.values()}, set()
        for job_id, crew in rows.crews().items():
            job, is_new = rows.Job[job_id], job_id not in self.at_work
            listed = (rows.Need[each] for each in job.need_ids if each)
            to_do = [each for each in listed if (job_id, each.id) not in said]
            if is_new:
                required = {TAKES[e.kind] for e in to_do if e.kind in TAKES and not e.closure}
                required |= {key for each in to_do for key in each.equipment or ()}
                self.seen["equipped"] += promises.check_equipment(rows, job, crew, required)
            if any(each.state is State.ON_SITE for each in crew):
                at_work.add(job_id)
                self.seen["started"] += is_new
                for need in to_do if is_new or is_swept else ():
                    self.check_work(rows, need, to_do)
        self.at_work = at_work

    def check_work(self, rows, need, to_do):
        """Check one need that a crew is about to work on."""
        case = {e.id for e in rows.Report.values() if (e.merged_into or e.id) == need.case_id}
        if need.kind != "welfare":
            is_agreed = need.case_id in self.agreed | self.vouched
            assert is_agreed and not case & self.refused, "no consent"
        alike = {e.id for e in rows.Need.values() if e.report_id in case and e.kind is need.kind}
        assert any(each.id in alike and not each.closure for each in to_do), "done twice"
        for each in rows.Result.values() if not need.closure else ():
            if each.need_id in alike and each.job_id and each.outcome is Outcome.DONE:
                assert each.at < need.since or each.at <= need.accepted_at, "done twice"

    def check_closures(self, rows):
        """Whatever was asked for has a need, and only someone's word closes that."""
        assert self.asked <= {(e.report_id, e.kind.value) for e in rows.Need.values()}, "lost"
        done = {each.need_id for each in rows.Result.values() if each.outcome is Outcome.DONE}
        for need in rows.Need.values():
            reasons = {
                None: True,
                Closure.DONE: need.id in done,
                Closure.DROPPED: (need.report_id, need.kind) in self.dropped,
                Closure.CALLED_OFF: need.report_id in self.ended,
                Closure.SILENCE: need.report_id in self.in_chat,
            }
            assert reasons.get(need.closure), "lost"
        for report in rows.Report.values():
            own = {e.closure for e in rows.Need.values() if e.report_id == report.id}
            if rows.Report[report.merged_into or report.id].resolved_at:
                is_explained = report.id in self.ended or own & {Closure.DROPPED, Closure.SILENCE}
                assert is_explained or self.was_silent(rows, report), "another's link"
        self.seen["finished"] = sum(bool(e.job_id and e.id in done) for e in rows.Need.values())

    def was_silent(self, rows, report):
        case = (e for e in rows.Need.values() if e.case_id == (report.merged_into or report.id))
        return report.id in self.in_chat and any(e.closure is Closure.SILENCE for e in case)

    def check_open_needs(self, rows):
        """Each is planned, or waits for a reason that can be given, or is before the admins."""
        db, now, crews = rows.db, self.site.clock(), rows.crews()
        shown = {each.report.id for each in waiting.listed(db, current.require(db))}
        to_decide = set(db.exec(backlog.cases_with(current.require(db), backlog.IS_UNDECIDED)))
        jobs, drops = defaultdict(set), defaultdict(set)
        for need in (each for each in rows.Need.values() if not each.closure):
            lead, home = rows.Report[need.case_id], rows.Household.get(need.case_id)
            if home and home.set_aside:
                assert home.check_at or home.silent_at > now, "lost"
                continue
            assert lead.id in shown, "lost"
            if need.job_id:
                job = rows.Job[need.job_id]
                is_ahead = job.id in crews or (job.ends_at > now and not job.cancelled_at)
                said = [
                    e.at for e in rows.Result.values() if (e.job_id, e.need_id) == (job.id, need.id)
                ]
                # Its leader has a while to say how it went, and then to add to that.
                last = max([job.reminded_at or job.ends_at + HOUR, *said])
                assert need.id in job.need_ids and (is_ahead or now < last + 3 * HOUR), "lost"
                jobs[lead.id, need.kind] |= {job.id} if is_ahead and not said else set()
            elif need.accepted_at:
                assert need.kind != "welfare" and not (home and home.consents), "lost"
            elif need.kind in TAKES or need.stalled:
                assert lead.id in to_decide, "lost"
            else:
                stop = rows.Stop[lead.stop_id]
                assert stop.value and not stop.done_at, "lost"
        for parcel in rows.Parcel.values():
            need, drop = rows.Need[parcel.need_id], rows.Visit[parcel.drop_id]
            if drop.claim and parcel.loaded != 0 and not need.closure:
                assert rows.Report[need.case_id].stop_id == drop.stop_id, "lost"
                drops[need.case_id, need.kind].add(drop.id)
        assert all(len(each) <= 1 for each in (*jobs.values(), *drops.values())), "done twice"

    def check_links(self, rows):
        merged = [each.id for each in rows.Report.values() if each.merged_into]
        for n in sorted({*merged, *(rows.Report[each].merged_into for each in merged)})[-3:] or [1]:
            report = private_links.find(rows.db, self.links[n])
            replies = {each.text for each in private_links.replies(rows.db, report)}
            assert report.id == n and replies == self.replies[n], "another's link"
            page = " ".join(case_lines.for_resident(rows.db, report, self.site.clock()))
            assert not re.search(r"(words|street)\d+x", page), "another's link"


@pytest.mark.long
@pytest.mark.parametrize("seed", seeds(int(os.environ.get("WEEKS", 3))))
def test_a_random_week_of_households(site, seed):
    seen = Week(site, seed).run()
    if seed == 0:  # a few of the others go by with no delivery, or no work
        assert all(
            seen[each] for each in ("merged", "together", "equipped", "finished", "delivered")
        )


def _pick_up_last(add_pick_ups):
    def add(db, leader, trips):
        add_pick_ups(db, leader, trips)
        lifecycle.visits_of(db, leader)[0].turn = 99

    return add


def _of_whole_case(_replies):
    return lambda db, report: [
        each for each in additions.of_case(db, cases.lead(db, report)) if each.admin_id
    ]


def _ignores_what_is_met(say):
    def says(db, actor, job_id, number, outcome, now):
        say(db, actor, job_id, number, outcome, now)
        for need in crew_word.look_at(db, actor, job_id, now).item(number).needs:
            need.closure, need.job_id, need.accepted_at = None, None, need.since
        db.flush()

    return says


def _instead(value):
    return lambda _was: lambda *_arguments, **_more: value


@pytest.mark.long
@pytest.mark.parametrize(
    ("promise", "module", "name", "fault"),
    [
        ("lost", home_work, "_give_back", _instead(None)),
        ("done twice", crew_word, "say", _ignores_what_is_met),
        ("split", parties, "joined_by", _instead(None)),
        ("unequipped", requirements, "of", _instead(Counter())),
        ("no consent", job_homes, "lacks_consent", _instead(False)),
        ("too heavy", templates, "_THINGS", lambda was: {k: (*e[:2], 1) for k, e in was.items()}),
        ("not loaded", offers, "_add_pick_ups", _pick_up_last),
        ("another's link", private_links, "replies", _of_whole_case),
    ],
)
def test_each_check_finds_its_fault(site, monkeypatch, promise, module, name, fault):
    monkeypatch.setattr(module, name, fault(getattr(module, name)))
    with pytest.raises(AssertionError, match=f"^({promise})"):
        week = Week(site, 0)
        for act in (week.ask, week.ask, week.reply, week.merge) if name == "replies" else ():
            week.attempt(act)  # which chance alone takes weeks to bring about
        week.run(days=14)
