"""When work at a home can be done: by day, in daylight, and while someone is home."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from astral import Observer, sun

from core.assignments import job_slots, work_limits
from core.assignments.buddy_rule import DARK_BELOW
from core.assignments.work_limits import Span
from core.incidents import current
from core.jobs.details import SHORTEST
from storage.tables import Household, Incident, Job
from storage.values import Position

TO_FIND_A_CREW = timedelta(minutes=90)
FIRST_HOUR, LAST_HOUR = 8, job_slots.NIGHT[0]
STEP = timedelta(minutes=30)
LOOKS_AHEAD = timedelta(days=2)
# Work waits this long for people who are busy. After that it is better to call for more.
WAITS_FOR_A_CREW = timedelta(days=3)
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Hours:
    """The times that suit one home."""

    incident: Incident
    position: Position
    household: Household | None

    def suit(self, span: Span) -> bool:
        return self.someone_is_home(span) and self._is_by_day(span) and self._is_light(span)

    def first(self, earliest: datetime, length: timedelta) -> Span:
        """Return the first time for this much work, or else for as much of it as a day allows.

        Only for a household that is never home in daylight is it after dark.
        """
        starts, lengths = self._starts(earliest, LOOKS_AHEAD), _lengths(length)
        tests = (self.someone_is_home, self._is_by_day, self._is_light)
        spans = (
            span
            for kept in (tests, tests[:2], tests[:1])
            for each in lengths
            for span in (Span(start, start + each) for start in starts)
            if all(test(span) for test in kept)
        )
        return next(spans, Span(starts[0], starts[0] + lengths[0]))

    def from_then_on(self, first: Span) -> Iterator[Span]:
        """Yield a time, and then the later ones of its length that suit."""
        yield first
        starts = self._starts(first.start + STEP, WAITS_FOR_A_CREW)
        yield from filter(self.suit, (Span(e, e + (first.end - first.start)) for e in starts))

    def today(self, earliest: datetime, length: timedelta, midnight: datetime) -> Iterator[Span]:
        """Yield the times before midnight that suit, the longest first."""
        starts = self._starts(earliest, midnight - earliest)
        return filter(self.suit, (Span(e, e + n) for n in _lengths(length) for e in starts))

    def _starts(self, earliest: datetime, within: timedelta) -> list[datetime]:
        local = current.local(self.incident, earliest)
        earliest += (local.replace(minute=0, second=0, microsecond=0) - local) % STEP
        return [earliest + n * STEP for n in range(within // STEP)]

    def someone_is_home(self, span: Span) -> bool:
        if self.household is None:
            return True
        comes, leaves = self.household.home_from or 0, self.household.home_until or 0
        stays = timedelta(hours=(leaves - comes) % 24)
        return not stays or self._since(comes, span.start) + (span.end - span.start) <= stays

    def _is_by_day(self, span: Span) -> bool:
        day = timedelta(hours=LAST_HOUR - FIRST_HOUR)
        return self._since(FIRST_HOUR, span.start) + (span.end - span.start) <= day

    def _is_light(self, span: Span) -> bool:
        here = Observer(self.position.lat, self.position.lon)
        return all(sun.elevation(here, each) > DARK_BELOW for each in (span.start, span.end))

    def _since(self, hour: int, moment: datetime) -> timedelta:
        """Return how long it is since the clock last struck this hour."""
        local = current.local(self.incident, moment)
        return timedelta(hours=local.hour - hour, minutes=local.minute) % _DAY


def _lengths(length: timedelta) -> list[timedelta]:
    length = max(length, SHORTEST)
    return [max(length - n * STEP, SHORTEST) for n in range(length // STEP)]


def finds_someone(incident: Incident, household: Household | None, job: Job) -> bool:
    """Whether someone is home for half an hour of a job, whose plan may predate their hours."""
    hours = Hours(incident, job.position, household)
    starts = (job.starts_at + n * STEP for n in range((job.ends_at - job.starts_at) // STEP or 1))
    return any(hours.someone_is_home(Span(each, each + STEP)) for each in starts)


def starts_too_early(incident: Incident, household: Household | None, job: Job) -> bool:
    """Whether the crew would find nobody at the home where its job begins."""
    first = Span(job.starts_at, job.starts_at + STEP)
    return not Hours(incident, job.position, household).someone_is_home(first)


def day_after(incident: Incident, moment: datetime) -> datetime:
    """Return the midnight that follows a moment."""
    day = current.local(incident, moment).date() + _DAY
    return work_limits.moment_of(day, time(), current.zone(incident))
