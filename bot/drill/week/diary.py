"""The week's story, and its counts, as the database has them."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, tzinfo

from sqlmodel import Session, col, select

from bot.drill import waits
from bot.drill.stage import Stage
from bot.drill.story import Story
from bot.text import job_cards, terms
from core.accounting import handover, hours, situation
from core.assignments import lifecycle
from core.authority import COMMAND_LINE
from core.field import roll_call
from core.incidents import current
from core.jobs import starting_short
from core.people import roster
from storage.tables import Assignment, AuditEntry, Handover, Incident, Job, WalkIn
from storage.values import AssignmentState, WorkKind


class Diary(Story):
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
            for line in ("", waits.summary(self.waits), *_counts(db, incident)):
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
    yield (
        f"Jobs: {did['posted']} posted, which made {len(jobs)} days' jobs; "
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
