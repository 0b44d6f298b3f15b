"""Whether the people and equipment that exist could do a job at some time, beside their other work.

People are only pencilled in here, to choose times. Rounds make the offers.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from sqlmodel import Session, col, select

from core.assignments import job_slots, lifecycle, requirements, work_limits
from core.assignments.work_limits import FreeTimes, Limits, Span
from core.people import parties
from core.people.traits import Trait
from core.planning.job_openings import ALL_DAY
from storage.tables import Incident, Job, Party, Person, Volunteer

_COLUMNS = """
    person_id party_id skills confirmed_skills equipment hours_free rests_until
    free_days free_from free_until
"""


@dataclass(eq=False)
class _Hands:
    """A volunteer, or a party, which can be in only one place."""

    row: Any  # their answers, or their leader's
    heads: int
    has: Counter[Trait]
    held: tuple[Span, ...]


class Staffing:
    def __init__(self, db: Session, incident: Incident, now: datetime) -> None:
        self._db, limits = db, Limits.of(incident)
        self._zone, self._breach = limits.zone, cache(limits.breach)
        self._everyone = _everyone(db, now)
        self._heads = sum(each.heads for each in self._everyone)
        self._holders: defaultdict[Trait, list[_Hands]] = defaultdict(list)
        for each in self._everyone:
            for trait in each.has:
                self._holders[trait].append(each)
        self._pencilled: dict[int, tuple[Span, list[_Hands]]] = {}
        for job in job_slots.open_jobs(db, now):
            self.pencil_in(job)

    def allows(self, span: Span, people: int, wanted: Counter[Trait]) -> bool:
        """Whether a crew is free then. What nobody has at any time is no reason to wait."""
        return self._crew(span, people, wanted) is not None

    def allows_change(self, job: Job, span: Span, people: int, wanted: Counter[Trait]) -> bool:
        """Whether a job that has no crew yet could grow to this, and still get one if it would."""
        if job.id not in self._pencilled:
            return True
        self._rub_out(job)
        allowed = self.allows(span, people, wanted)
        self.pencil_in(job)
        return allowed

    def pencil_in(self, job: Job) -> None:
        """Count on people for a job's free places."""
        self._rub_out(job)
        db, span = self._db, Span(job.starts_at, job.ends_at)
        crew = lifecycle.crew_of(db, job.crew_id)
        free = job_slots.wanted(db, job) - lifecycle.heads(crew)
        if found := self._crew(span, free, requirements.unmet(db, job, crew)):
            self._pencilled[job.id] = span, found
            for each in found:
                each.held += (span,)

    def _rub_out(self, job: Job) -> None:
        span, crew = self._pencilled.pop(job.id, (None, []))
        for each in crew:
            each.held = tuple(other for other in each.held if other is not span)

    def _crew(self, span: Span, people: int, wanted: Counter[Trait]) -> list[_Hands] | None:
        crew: list[_Hands] = []
        for trait, count in wanted.items():
            holders = self._holders[trait]
            free = (each for each in holders if each not in crew and self._is_free(each, span))
            while sum(each.has[trait] for each in crew) < min(count, len(holders)):
                if (holder := next(free, None)) is None:
                    return None
                crew.append(holder)
        free = (each for each in self._everyone if each not in crew and self._is_free(each, span))
        while sum(each.heads for each in crew) < people <= self._heads:
            if (anyone := next(free, None)) is None:
                return None
            crew.append(anyone)
        return crew

    def _is_free(self, hands: _Hands, span: Span) -> bool:
        row, length = hands.row, work_limits.minutes(span.end - span.start)
        return not (
            self._breach(hands.held, span)
            or (row.rests_until and row.rests_until > span.start)
            or (row.hours_free < ALL_DAY and 60 * row.hours_free < length)
            or work_limits.minutes_free(FreeTimes.of(row), self._zone, span.start, length) < length
        )


def _everyone(db: Session, now: datetime) -> list[_Hands]:
    """List who may be asked: parties first, as in a round, and the best equipped last."""
    columns: Any = [getattr(Volunteer, name) for name in _COLUMNS.split()]
    asked: Any = select(*columns).join(Person, col(Person.id) == Volunteer.person_id)
    rows, held = db.exec(asked.where(lifecycle.CAN_BE_ASKED)), work_limits.spans_by_person(db, now)
    led, found = {each.leader_id: each for each in db.exec(select(Party))}, []
    for row in (each for each in rows.all() if each.party_id is None):
        party = led.get(row.person_id)
        people = [row, *(parties.ready(db, party) if party else ())]
        heads = len(people) + (party.unlisted if party else 0)
        found.append(_Hands(row, heads, requirements.held_by(people), tuple(held[row.person_id])))
    return sorted(found, key=lambda each: (-each.heads, len(each.has), each.row.person_id))
