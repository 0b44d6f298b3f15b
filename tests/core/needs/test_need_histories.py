"""Whatever anyone does, needs agree with their reports, and none is closed without a cause."""

import contextlib
from collections import defaultdict
from datetime import timedelta

import pytest

from config.errors import Refused
from core.accounting import closing
from core.authority import COMMAND_LINE, Actor
from core.crews import rosters
from core.exchange import imports
from core.incidents import current
from core.jobs import board, posting
from core.jobs.details import Details
from core.needs import waiting
from core.needs.kinds import CATEGORY_OF, WORK_ON_A_HOME
from core.reports import additions, posted_jobs, triage
from storage.formats.reports import read_reports
from storage.formats.tables import write_table
from storage.tables import Assignment, Import, Need, Report, Result, Stop
from storage.values import Category, Closure, NeedKind, Outcome, Urgency
from tests.core.reports.test_histories import ReportHistory
from tests.support.seeds import seeds
from tests.support.site import at

HOUR = timedelta(hours=1)
WORDS = ("Mud", "No water", "We need food and a tent", "Needs insulin", "Two people trapped")
# Each of these acts is someone's word that a case is over, or is about something else.
WORDS_OF = {
    "decide": {Closure.RESOLVED, Closure.REJECTED, Closure.RECATEGORISED, Closure.VOTED_DOWN},
    "split": {Closure.RECATEGORISED, Closure.VOTED_DOWN},
    "merge": {Closure.VOTED_DOWN},
    "write": {Closure.RECATEGORISED},
    "own": {Closure.CALLED_OFF, Closure.VOTED_DOWN},
    "personal": {Closure.CALLED_OFF, Closure.VOTED_DOWN},
    "vote": {Closure.VOTED_DOWN},
    "outcome": {Closure.VOTED_DOWN},
    "load": {Closure.RESOLVED, Closure.RECATEGORISED},
    "undo": {Closure.RECATEGORISED},
    "close": {Closure.INCIDENT_CLOSED},
}


class NeedHistory(ReportHistory):
    def somewhere(self):
        """One of a few spots, so that reports are often side by side."""
        return at(self.rng.randint(0, 3) / 2, self.rng.uniform(0, 0.03))

    def load(self):
        """Import a file whose rows are often ones that an earlier file had."""
        rng, header = self.rng, ("id", "title", "category", "status", "lat", "lon")
        states, kinds, rows = ["open"] * 5 + ["closed"], list(Category), []
        for n in rng.sample(range(1, 9), 3):
            rows.append((n, *map(rng.choice, (WORDS, kinds, states)), at(n % 2).lat, at(n % 2).lon))
        file = read_reports(write_table(header, rows))
        imports.load(self.site.database, COMMAND_LINE, file, "a.csv", False, self.site.clock())

    def undo(self):
        for record in self.site.rows(Import, Import.undone_at.is_(None))[-1:]:
            self.site.do(imports.undo, record.id)

    def write(self):
        report = self.rng.choice(self.site.rows(Report, Report.import_id.is_(None)))
        said = additions.Message(self.rng.choice(WORDS))
        self.site.do(additions.add, report.id, said, actor=Actor(report.reporter_id))

    def merge(self):
        self.site.do(triage.merge, self.seen(), self.seen())

    def visit(self):
        self.site.round()
        self.accept()

    def job(self):
        """A newcomer works an hour on a job for some report, and says how it stands."""
        site = self.site
        start = current.local(site.incident, site.clock()) + timedelta(minutes=10)
        times = {"day": start.date(), "start": start.time(), "end": (start + HOUR).time()}
        details = Details(title="Dig", position=at(0), meeting_point="Gate", headcount=1, **times)
        job = site.do(posting.post, details, False, self.seen().report_id)
        self.people.append(actor := site.enrol())
        site.do(board.take, job.id, actor=actor)
        [place] = site.rows(Assignment, Assignment.job_id == job.id)
        site.do(rosters.check_in, place.id, actor=actor)
        site.clock.move_to(site.clock() + HOUR)
        site.do(rosters.check_out, place.id, actor=actor)
        site.do(posted_jobs.record, place.id, self.rng.random() < 0.7, actor=actor)

    def close(self):
        self.site.do(closing.close_incident)

    def step(self):
        acts = [self.outcome] * 6 + [self.visit, self.decide, self.report] * 3
        acts += [self.load, self.write, self.merge] * 2
        acts += [self.split, self.vote, self.own, self.undo, self.personal, self.job]
        self.do(self.rng.choice([*acts, self.send_crew, self.close_stop, self.wait, self.sign_up]))

    def do(self, act):
        before = {each.id: each for each in self.site.rows(Need)}
        with contextlib.suppress(Refused):
            act()
        self.check_changes(act.__name__, before)
        self.check_agreement()

    def check_changes(self, act, before):
        after = {each.id: each for each in self.site.rows(Need)}
        last = {each.need_id: each.outcome for each in self.site.rows(Result)}
        assert set(before) <= set(after) or act == "undo"
        for old, new in ((each, after[each.id]) for each in before.values() if each.id in after):
            assert new.since <= old.since
            assert new.urgency <= old.urgency or act in ("decide", "split", "load", "undo")
            if act == "merge" and old.urgency < Urgency.REPORT:
                assert new.closure is None or new.closure is old.closure
            elif new.closure is Closure.DONE and not old.closure:
                assert act in ("outcome", "job") and last[new.id] is Outcome.DONE
            elif new.closure is Closure.NOT_FOUND and not old.closure:
                assert last[new.id] is Outcome.NOTHING_FOUND and new.urgency == Urgency.REPORT
            elif new.closure and not old.closure:
                assert new.closure in WORDS_OF[act]

    def check_agreement(self):
        site, needs, cases = self.site, defaultdict(list), defaultdict(list)
        reports, stops = ({e.id: e for e in site.rows(table)} for table in (Report, Stop))
        last = {each.need_id: each.outcome for each in site.rows(Result)}
        for report in reports.values():
            cases[report.merged_into or report.id].append(report)
        for need in site.rows(Need, Need.closure.is_distinct_from(Closure.RECATEGORISED)):
            report = reports[need.report_id]
            assert need.case_id == (report.merged_into or report.id)
            assert need.incident_id == report.incident_id
            needs[need.case_id].append(need)
        expected, at_stop, incident = [], defaultdict(list), site.incident
        for lead_id, members in cases.items():
            lead, still = reports[lead_id], [each for each in needs[lead_id] if not each.closure]
            if not (lead.is_open and incident.is_open):
                assert not still
                continue
            assert {e.report_id for e in needs[lead_id]} == {each.id for each in members}
            assert {CATEGORY_OF[e.kind] for e in still if not e.added} <= set(lead.categories)
            if not any(each.added for each in needs[lead_id]):  # which may say more exactly
                assert {CATEGORY_OF[each.kind] for each in needs[lead_id]} >= set(lead.categories)
            to_visit = [each for each in still if each.kind not in WORK_ON_A_HOME]
            asks = lead.is_emergency or any(each.private for each in members)
            if lead.visited_at:
                assert all(last[each.id] is Outcome.NOTHING_FOUND for each in to_visit)
            else:
                assert still and (lead.stop_id or not lead.position)
                stop = stops.get(lead.stop_id)
                if stop and not stop.closed:
                    assert bool(stop.value) == bool(to_visit) and not stop.done_at
            if lead.stop_id and not stops[lead.stop_id].done_at:
                at_stop[lead.stop_id].append(asks)
            if pressing := [each for each in still if each.urgency < Urgency.REPORT]:
                assert asks
                urgency, since = min(e.urgency for e in pressing), min(e.since for e in pressing)
                is_medicine = any(each.kind is NeedKind.MEDICINE for each in pressing)
                later = not (is_medicine and urgency == Urgency.REQUEST)
                expected.append((urgency, later, since, lead_id))
            for each in still:
                assert each in pressing or not reports[each.report_id].private
        assert all(len(asking) == 1 or not any(asking) for asking in at_stop.values())
        with site.database.read() as db:
            listed, totals = waiting.listed(db, incident), waiting.totals(db, incident)
        assert [(each.urgency, each.since, each.report.id) for each in listed] == [
            (urgency, since, lead_id) for urgency, _later, since, lead_id in sorted(expected)
        ]
        assert totals.count == len(listed)
        assert totals.nobody_going == sum(not each.someone_is_going for each in listed)


@pytest.mark.parametrize("seed", seeds(3))
def test_needs_follow_any_history(site, seed):
    history = NeedHistory(site, seed)
    for _ in range(80):
        history.step()
    assert site.rows(Result) and site.rows(Need, Need.closure.is_(None))
    history.do(history.close)
