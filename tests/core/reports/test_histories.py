"""Whatever reporters, voters and admins do, values add up and no call for help is lost."""

import contextlib
from collections import Counter

import pytest

from config.errors import Refused
from core.authority import Actor
from core.incidents import current
from core.operations import deadlines
from core.reports import additions, emergencies, intake, triage, visit_results, votes
from storage.tables import Report, Stop, Visit, Vote
from storage.values import AT_WORK, Belief, Category, News, Outcome
from tests.core.assignments.test_histories import History
from tests.support.seeds import seeds


class ReportHistory(History):
    def report(self):
        rng = self.rng
        if not self.people:
            self.sign_up()
        actor = rng.choice(self.people)
        category = rng.choice([Category.EMERGENCY, *Category])
        place = self.somewhere() if rng.random() < 0.85 else None
        filing = intake.Filing((category,), "It", place, private=rng.random() < 0.4)
        with contextlib.suppress(Refused):
            self.site.do(intake.from_person, "P", filing, actor=actor)

    def seen(self):
        report = self.rng.choice(self.site.rows(Report))
        return triage.Seen(report.id, report.version)

    def decide(self):
        act, *more = self.rng.choice(
            [
                *([each] for each in (triage.verify, triage.reject, triage.resolve, triage.reopen)),
                (triage.recategorise, self.rng.choice(list(Category))),
                (triage.move, self.somewhere()),
                *[(triage.merge, self.seen())] * 4,
            ]
        )
        self.site.do(act, self.seen(), *more)

    def split(self):
        for member in self.site.rows(Report, Report.merged_into.is_not(None))[:1]:
            [lead] = self.site.rows(Report, Report.id == member.merged_into)
            self.site.do(triage.split, triage.Seen(lead.id, lead.version), member.id)

    def vote(self):
        for vote in self.site.rows(Vote)[-3:]:
            self.site.do(votes.cast, vote.report_id, False, actor=Actor(vote.person_id))

    def own(self):
        report = self.rng.choice(self.site.rows(Report))
        if report.reporter_id:
            added = (additions.add, report.id, additions.Message(position=self.somewhere()))
            act = self.rng.choice([(additions.say_over, report.id), added])
            self.site.do(*act, actor=Actor(report.reporter_id))

    def outcome(self):
        number, outcome = self.rng.randint(1, 3), self.rng.choice(list(Outcome))
        self.site.do(visit_results.record, number, outcome, "", actor=self.assignment(*AT_WORK)[1])

    def send_crew(self):
        self.site.do(emergencies.send_crew, self.seen().report_id)

    def step(self):
        acts = [self.decide] * 4 + [self.report, self.send_crew, self.accept] * 2
        with contextlib.suppress(Refused):
            self.rng.choice([*acts, self.split, self.vote, self.own, super().step, super().step])()
        self.check()
        self.check_reports()

    def check_reports(self):
        site = self.site
        deadlines.run(site.database, site.clock)
        reports, rules = {each.id: each for each in site.rows(Report)}, current.rules(site.incident)
        stops, values = {each.id: each for each in site.rows(Stop, ~Stop.survey)}, Counter()
        for report in reports.values():
            lead = reports[report.merged_into or report.id]
            assert lead.merged_into is None
            if lead.is_emergency or report.private:
                assert lead.belief is not Belief.VOTED_DOWN
            if report is lead and report.is_open:
                assert (report.stop_id is None) == (report.position is None)
                assert report.raise_at or not report.is_emergency
                values[report.stop_id] += rules.score(report.categories)
            if report.told is News.COMING:
                assert site.rows(Visit, Visit.claim == lead.stop_id)
        assert all(stop.done_at or stop.value == values[stop.id] for stop in stops.values())
        assert all(stops[v.claim].value for v in site.rows(Visit) if v.claim in stops)


@pytest.mark.long
@pytest.mark.parametrize("seed", seeds(2))
def test_random_history(site, seed):
    history = ReportHistory(site, seed)
    for _ in range(90):
        history.step()
    assert any(each.version > 1 for each in site.rows(Report))
