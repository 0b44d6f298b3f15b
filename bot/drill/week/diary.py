"""The week's story, and its counts, as the database has them."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta, tzinfo
from itertools import pairwise

from sqlalchemy import func
from sqlmodel import Session, col, select

from bot.drill import waits
from bot.drill.stage import Stage
from bot.drill.story import Story
from bot.drill.week.staff import Organiser
from bot.text import job_cards, party_lines, terms, work_lines
from core.accounting import handover, hours, situation
from core.assignments import lifecycle
from core.authority import COMMAND_LINE
from core.field import roll_call
from core.home_work import backlog
from core.households import states
from core.households.states import State
from core.incidents import current
from core.jobs import starting_short
from core.people import roster
from storage.tables import (
    Assignment,
    AuditEntry,
    Handover,
    Incident,
    Job,
    Need,
    Party,
    Report,
    WalkIn,
)
from storage.values import AssignmentState, WorkKind


class Diary(Story):
    sample_every = timedelta(hours=1)

    def __init__(self, stage: Stage, tell: Callable[[str], None]) -> None:
        super().__init__(stage, tell)
        self._days: list[date] = []
        self._told: set[object] = set()

    def note(self, zone: tzinfo, line: str) -> None:
        local = self._stage.clock().astimezone(zone)
        if local.date() not in self._days:
            self._days.append(local.date())
            if self.lines:
                self.add("")
            self.add(f"Day {len(self._days)}, {local:%A} {local.day} {local:%B} ({local:%Z})")
        super().note(zone, line)

    def finish(self) -> None:
        with self._stage.database.read() as db:
            incident = current.latest(db)
            assert incident and incident.closed_at
            self.note(current.zone(incident), "The incident is closed, and everyone is thanked.")
            self.waits = waits.measure(db, incident)
            told = (*_counts(db, incident), "", *_cases(db, incident), waits.summary(self.waits))
            for line in ("", *told):
                self.add(line)

    def _news(self, db: Session, incident: Incident) -> Iterator[str]:
        yield from (line for line in self._calls(db, incident) if "goes out" in line)
        missed = select(Assignment).where(Assignment.state == AssignmentState.NO_SHOW)
        for each in db.exec(missed.order_by(col(Assignment.id))):
            if self._is_new("missed", each.id):
                yield f"{terms.name_of(db, each.person_id)} misses {terms.work(db, each)}."
        for job in db.exec(select(Job).where(col(Job.alarmed_at).is_not(None))):
            if self._is_new("short", job.id):
                yield (
                    f"{terms.job(job)} will start short, at {job_cards.filled(db, job)}. "
                    f"Asked: {len(starting_short.asked_for(db, job))}. The admins are warned."
                )
        last = handover.last_taken(db, incident)
        if last and self._is_new("handover", last.id):
            new, old = (terms.name_of(db, each) for each in (last.to_id, last.from_id))
            yield f"{new} reads the handover note, and takes charge. {old} is off duty."
        if incident.situation_day and self._is_new("day", incident.situation_day):
            day = situation.of(db, COMMAND_LINE, incident, self._stage.clock())
            yield (
                f"The day's report: {terms.people(day.people)}, {terms.duration(day.minutes)}; "
                f"jobs: {day.jobs}; stops: {day.stops}."
            )

    def _is_new(self, *key: object) -> bool:
        new = key not in self._told
        self._told.add(key)
        return new


def effort(stage: Stage, coordinators: Sequence[Organiser], on_cases: int) -> Iterator[str]:
    """Count what the coordinators did and were sent, from their chats. Typing counts as a press."""
    with stage.database.read() as db:
        incident = current.latest(db)
        assert incident
        cases = len(states.in_incident(db, incident)) or 1
    acts = sorted(at for each in coordinators for at in each.acts)
    gap = min(later - earlier for earlier, later in pairwise(acts))
    sent = sum(not m.edited for each in coordinators for m in each.phone.received)
    yield f"Presses on cases: {on_cases}, which is {on_cases / cases:.1f} for each case."
    yield (
        f"All presses, from set-up to close: {len(acts)}, which is {len(acts) / cases:.1f} "
        f"for each case. Fewest seconds between two: {gap.total_seconds():.0f}."
    )
    yield f"Messages to the coordinators: {sent}."


def _cases(db: Session, incident: Incident) -> Iterator[str]:
    """Say how every case ended, and name each that was not met."""
    standings = states.in_incident(db, incident)
    by_state: defaultdict[State, list[backlog.Case]] = defaultdict(list)
    for lead_id, standing in standings.items():
        ended = State.OPEN if standing.state is State.PLANNED else standing.state
        by_state[ended].append(backlog.of_case(db, db.get_one(Report, lead_id)))
    names = {State.HANDED_OVER: "Handed over", State.DROPPED: "Dropped", State.OPEN: "Still open"}
    counts = " ".join(f"{name}: {len(by_state[state])}." for state, name in names.items())
    yield f"Cases: {len(standings)}. Cases met: {len(by_state[State.MET])}. {counts}"
    for state, name in names.items():
        for case in by_state[state]:
            asked = current.local(incident, min(each.since for each in case.needs))
            why = standings[case.lead.id].reason.replace("_", " ")
            if state is State.OPEN and case.household and not case.household.consents:
                why = "no consent to work" * bool(case.household.consent_asked_at)
            what = f"{work_lines.names(db, case.needs)}, asked on {asked:%A}"
            yield f"  {name}, {case.lead.reference}: {what}{f' ({why})' * bool(why)}."
    met = col(Need.case_id).in_([each.lead.id for each in by_state[State.MET]])
    spans = select(func.min(Need.since), func.max(Need.closed_at)).where(met)
    rows = db.exec(spans.group_by(col(Need.case_id)))
    if minutes := [(end - start) // timedelta(minutes=1) for start, end in rows if end]:
        median, longest = map(terms.duration, (round(statistics.median(minutes)), max(minutes)))
        yield f"From asking until the last need was met: median {median}, longest {longest}."


def _counts(db: Session, incident: Incident) -> Iterator[str]:
    every, jobs = db.exec(select(Assignment)).all(), db.exec(select(Job)).all()
    did = Counter(each.split(" {")[0] for each in db.exec(select(AuditEntry.sentence)))
    worked = [each for each in every if each.worked_from]
    sizes = Counter(each.crew_id for each in worked)
    tours = {each.crew_id for each in worked if each.kind is WorkKind.TOUR}
    missed = [each for each in every if each.state is AssignmentState.NO_SHOW]
    first_missed = {each.job_id: each.ended_at for each in reversed(missed)}
    late = Counter(
        e.job_id for e in worked if (since := first_missed.get(e.job_id)) and since <= e.made_at
    )
    replaced = (late & Counter(each.job_id for each in missed)).total()
    merged, stints = did["joined a walk-in's record to"], hours.stints(db, incident)
    taken = sum(
        each.kind is WorkKind.JOB and not each.round_id and each.accepted_at == each.made_at
        for each in every
    )
    by_desk = did["briefed"]
    yield f"Volunteers: {roster.count(db)}."
    for party in db.exec(select(Party).order_by(col(Party.id))):
        theirs = sum(each.person_id == party.leader_id for each in worked)
        yield (
            f"{party_lines.label(db, party)}, {party.unlisted} of them with no phone. "
            f"Jobs that they worked: {theirs}."
        )
    at_homes = sum(each.need_ids is not None for each in jobs)
    yield (
        f"Jobs: {did['posted']} posted, which made {len(jobs) - at_homes} days' jobs, "
        f"and {at_homes} planned at homes; "
        f"{len({each.job_id for each in worked} - {None})} were worked. "
        f"Changes: {did['changed']}. Cancelled jobs: {did['cancelled']}."
    )
    yield (
        f"Crews of two or more: {sum(size > 1 for size in sizes.values())}. "
        f"Tours: {len(tours)}, of which in company: {sum(sizes[each] > 1 for each in tours)}."
    )
    yield (
        f"Places that people took by themselves: {taken - by_desk}. "
        f"Lifts: {sum(bool(each.driver_id) for each in worked)}."
    )
    yield (
        f"Walk-ins: {len(db.exec(select(WalkIn)).all()) + merged}; "
        f"put in a crew: {by_desk}; joined on Telegram later: {merged}."
    )
    yield f"No-shows: {len(missed)}; replaced: {replaced}."
    handovers = sum(bool(each.taken_at) for each in db.exec(select(Handover)))
    yield f"Changes of coordinator: {handovers}."
    people = terms.people(len({each.person_id for each in stints}))
    yield (
        f"Hours: {sum(each.minutes for each in stints) / 60:.0f}, by {people}. "
        f"Unaccounted for at the close: {len(roll_call.missing(db)) + len(lifecycle.live(db))}."
    )
