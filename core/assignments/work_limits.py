"""How much anyone may work, and when they are free. It holds for every kind of assignment.

The numbers are the incident's `work.*` rules, whose defaults are in `config/defaults.py`.
Work with less than the hours of rest between it is one shift. No shift, from its first start to
its last end, is longer than the hours of a day, and no calendar day holds more work than that.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from core.incidents import current
from storage.tables import Assignment, Incident
from storage.values import AT_WORK, LIVE

QUARTER = timedelta(minutes=15)
# To eat, and to get from one to the next.
BETWEEN_ASSIGNMENTS = timedelta(hours=1)
# Longer than any shift and the rest after it.
LOOKS_BACK = timedelta(days=3)
# Nobody who has just said no, or said nothing, is asked again at once.
TO_GET_READY = timedelta(minutes=5)
BREATHER = timedelta(hours=1)


class Span(NamedTuple):
    start: datetime
    end: datetime
    over: bool = False


class Breach(Enum):
    CLASH = auto()
    HOURS = auto()
    REST = auto()


@dataclass(frozen=True)
class Limits:
    day: timedelta
    rest: timedelta
    zone: ZoneInfo

    @classmethod
    def of(cls, incident: Incident) -> Self:
        rules = current.rules(incident)
        day, rest = (timedelta(hours=rules[key]) for key in ("work.day", "work.rest"))
        return cls(day, rest, current.zone(incident))

    def breach(self, held: Sequence[Span], new: Span) -> Breach | None:
        """Return the limit that new work would break, given the work already held."""
        for each in held:
            gap = timedelta() if each.over else BETWEEN_ASSIGNMENTS
            if new.start < each.end + gap and each.start < new.end + gap:
                return Breach.CLASH
        days = dict.fromkeys((day for day, _part in by_day(new, self.zone)), timedelta())
        for each in (*held, new):
            for day, part in by_day(each, self.zone):
                if day in days:
                    days[day] += part.end - part.start
        if any(worked > self.day for worked in days.values()):
            return Breach.HOURS
        start, end = new.start, new.end
        for each in sorted(held, reverse=True):
            if each.start < start < each.end + self.rest:
                start = each.start
        for each in sorted(held):
            if each.start - self.rest < end < each.end:
                end = each.end
        return Breach.REST if end - start > self.day else None

    def minutes_from(self, held: Sequence[Span], start: datetime, most: int) -> int:
        """Return the longest that someone may work from `start`, up to `most`."""
        while most > 0 and self.breach(held, Span(start, start + timedelta(minutes=most))):
            most = (most - 1) // 15 * 15
        return max(most, 0)


class FreeTimes(NamedTuple):
    """The weekdays and hours when someone is free. Hours past midnight count to the day before."""

    days: tuple[int, ...] | None = None
    start: int | None = None
    end: int | None = None

    @classmethod
    def of(cls, volunteer: Any) -> "FreeTimes":
        days = volunteer.free_days
        return cls(days and tuple(days), volunteer.free_from, volunteer.free_until)

    def includes(self, local: datetime) -> bool:
        day = local.weekday()
        if self.start is not None and self.end is not None:
            if (local.hour - self.start) % 24 >= (self.end - self.start) % 24:
                return False
            day = (day - (local.hour < self.start)) % 7
        return not self.days or day in self.days


@lru_cache(4096)
def minutes_free(free: FreeTimes, zone: ZoneInfo, start: datetime, most: int) -> int:
    """Return how long from `start` someone has said that they are free, up to `most`."""
    moment, end = start, start + timedelta(minutes=most)
    while moment < end and free.includes(moment.astimezone(zone)):
        moment += QUARTER - (moment - moment.replace(minute=0, second=0, microsecond=0)) % QUARTER
    return minutes(min(moment, end) - start)


def spans_by_person(db: Session, now: datetime, *conditions: Any) -> defaultdict[int, list[Span]]:
    """Return, by person, the times lately worked and the times booked."""
    counts = col(Assignment.state).in_(LIVE) | col(Assignment.worked_until).is_not(None)
    found = select(Assignment).where(Assignment.ends_at > now - LOOKS_BACK, counts, *conditions)
    spans = defaultdict(list)
    for each in db.exec(found):
        if each.state in LIVE:
            end = max(each.ends_at, now) if each.state in AT_WORK else each.ends_at
            spans[each.person_id].append(Span(each.starts_at, end))
        elif each.worked_from and each.worked_until:
            spans[each.person_id].append(Span(each.worked_from, each.worked_until, over=True))
    return spans


def spans_of(db: Session, person_id: int, now: datetime, but: int = 0) -> list[Span]:
    """Return one person's worked and booked times, leaving out the assignment `but`."""
    spans = spans_by_person(db, now, Assignment.person_id == person_id, Assignment.id != but)
    return spans[person_id]


def by_day(span: Span, zone: ZoneInfo) -> Iterator[tuple[date, Span]]:
    """Split a span at local midnights. The parts stay in UTC, where an hour is always an hour."""
    start = span.start
    while start < span.end:
        day = start.astimezone(zone).date()
        end = min(span.end, moment_of(day + timedelta(days=1), time(), zone))
        yield day, Span(start, end)
        start = end


def moment_of(day: date, clock: time, zone: ZoneInfo) -> datetime:
    """Convert a local time to UTC. A skipped time is an hour later; a repeated one, the first."""
    return datetime.combine(day, clock, zone).astimezone(UTC)


def minutes(length: timedelta) -> int:
    return length // timedelta(minutes=1)
