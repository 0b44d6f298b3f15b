"""Watches the database, as a drill runs, and tells what happened."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta, tzinfo

from sqlmodel import Session, col, select

from bot.drill import neighbours, waits
from bot.drill.stage import Stage
from bot.pictures.coverage_chart import Sample, Wait
from bot.text import question_lines, terms
from core import status
from core.assignments import proposals
from core.authority import COMMAND_LINE
from core.incidents import coverage, current
from core.needs import waiting
from core.people import roster
from core.questions import counts
from storage.tables import AnswerSheet, Assignment, Call, Incident, Round, Visit
from storage.values import AssignmentState, CallState, RoundState


class Story:
    sample_every = timedelta(minutes=10)

    def __init__(self, stage: Stage, tell: Callable[[str], None]) -> None:
        self._stage, self._tell = stage, tell
        self.lines: list[str] = []
        self.samples: list[Sample] = []
        self.calls: list[datetime] = []
        self.waits: list[Wait] = []
        self._told_round = 0
        self._met: set[int] = set()
        self._paused = False

    def watch(self) -> None:
        now = self._stage.clock()
        with self._stage.database.read() as db:
            incident = current.latest(db)
            if incident is None:
                return
            news = list(self._news(db, incident))
            for line in news:
                self.note(current.zone(incident), line)
            due = not self.samples or now >= self.samples[-1].at + self.sample_every
            if incident.is_open and (news or due):
                whole = coverage.total(coverage.by_region(db, incident))
                at = current.local(incident, now)
                self.samples.append(Sample(at, whole.done, whole.claimed, whole.waiting))

    def finish(self) -> None:
        with self._stage.database.read() as db:
            incident = current.latest(db)
            assert incident and incident.closed_at
            self.waits = waits.measure(db, incident)
            final = status.of(db, COMMAND_LINE, incident, self._stage.clock())
            visits = select(Visit.outcome).where(col(Visit.outcome).is_not(None))
            taken = select(Assignment.state).where(col(Assignment.accepted_at).is_not(None))
            outcomes, accepted = Counter(db.exec(visits)), Counter(db.exec(taken))
            unfinished = accepted[AssignmentState.EXPIRED]
            states, whole = final.assignments, final.whole
            share = terms.percent(whole.finished)
            answered, heard = list(_answers(db, incident)), list(neighbours.summary(db))
            closed_at = current.local(incident, incident.closed_at)
            self.add(f"{closed_at:%H:%M}  The incident is closed.")
        self.add("")
        for line in (waits.summary(self.waits), *heard):
            self.add(line)
        self.add(f"Signed up: {final.volunteers}. Blocked the bot: {final.unreachable}.")
        self.add(
            f"Offers: {states.total()}. Accepted: {accepted.total()}. Declined: "
            f"{states[AssignmentState.DECLINED]}. "
            f"Unanswered: {states[AssignmentState.EXPIRED] - unfinished}. "
            f"Went silent after accepting: {unfinished}."
        )
        seen = ", ".join(f"{outcomes[each]} {label}" for each, label in terms.OUTCOMES.items())
        self.add(f"Stops: {seen}.")
        for line in answered:
            self.add(line)
        self.add(
            f"Value visited: {whole.done:,} points, which is {share}. "
            f"Cost: {terms.money(incident, final.balance.spent)}."
        )

    def note(self, zone: tzinfo, line: str) -> None:
        self.add(f"{self._stage.clock().astimezone(zone):%H:%M}  {line}")

    def add(self, line: str) -> None:
        self.lines.append(line)
        self._tell(line)

    def _news(self, db: Session, incident: Incident) -> Iterator[str]:
        yield from self._rounds(db, incident)
        yield from self._calls(db, incident)
        if incident.paused and not self._paused:
            self._paused = True
            yield "The coordinator pauses the schedule, and waits for the last tours."

    def _rounds(self, db: Session, incident: Incident) -> Iterator[str]:
        new = select(Round).where(Round.id > self._told_round, Round.state == RoundState.COMMITTED)
        for round_ in db.exec(new.order_by(col(Round.id))):
            self._told_round = round_.id
            sent = status.sent_by(db, COMMAND_LINE, round_)
            whole = coverage.total(coverage.by_region(db, incident))
            totals = waiting.totals(db, incident)
            yield (
                f"Round {round_.id}: {roster.count(db)} signed up, {len(sent)} offered work, "
                f"{totals.count} waiting for help ({totals.nobody_going} with nobody going), "
                f"survey coverage {terms.percent(whole.covered)}"
                f"{_short(proposals.shortfalls_of(round_))}."
            )

    def _calls(self, db: Session, incident: Incident) -> Iterator[str]:
        for number, call in enumerate(db.exec(select(Call).order_by(col(Call.id))), 1):
            if number > len(self.calls):
                self.calls.append(current.local(incident, call.posted_at))
                needs = _wanted(proposals.shortfalls_of(call)) + [f"J{n}" for n in call.job_ids]
                yield f"Call {number} goes out{', for ' * bool(needs)}{' and '.join(needs)}."
            if call.state is CallState.MET and call.id not in self._met:
                self._met.add(call.id)
                yield f"Call {number} has been met, and now says so."


def _answers(db: Session, incident: Incident) -> Iterator[str]:
    """Give the counts of each list's choices and numbers."""
    opened = select(AnswerSheet.report_id).where(col(AnswerSheet.report_id).is_not(None))
    for which in counts.answered_lists(db, COMMAND_LINE, incident):
        counted = counts.of_list(db, COMMAND_LINE, incident, which.id)
        where = ", ".join(map(question_lines.region_of, counted.regions))
        cases = len(set(db.exec(opened.where(AnswerSheet.list_id == which.id))))
        visits = question_lines.visits(counted.whole.sheets)
        yield f"{which.name} in {where}: {visits}. Requests that the answers raised: {cases}."
        for question in counted.questions:
            figures = question_lines.counted(question, counted.whole.by_question[question.id])
            yield f"  {question_lines.asked(question)} {figures}"


def _wanted(shortfalls: list[proposals.Shortfall]) -> list[str]:
    """Say how many more people each purpose lacks."""
    found = []
    for purpose in proposals.Purpose:
        lacks = (each for each in shortfalls if each.purpose is purpose and each.people_would_help)
        if people := sum(each.people for each in lacks):
            found.append(f"{terms.people(people)} ({purpose})")
    return found


def _short(shortfalls: list[proposals.Shortfall]) -> str:
    money = any(short.cause is proposals.Cause.MONEY for short in shortfalls)
    lacks = _wanted(shortfalls) + ["money"] * money
    return f", short of {' and '.join(lacks)}" if lacks else ""
