"""How an incident is going, day by day: requests in and met, waits, and hours worked."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import case, func
from sqlmodel import Session, col, select

from core import authority
from core.accounting import hours
from core.authority import Actor
from core.incidents import current
from storage.tables import Incident, Need
from storage.tables.needs import WAS_MET
from storage.values import Urgency

WAIT_STEPS = (60, 180, 720, 1440)  # minutes, which divide those who wait now


@dataclass
class Day:
    came_in: int = 0  # cases with an emergency or a request for help
    waits: list[int] = field(default_factory=list)  # minutes, of each case that was met this day
    minutes: int = 0  # of finished work
    people: set[tuple[int, int]] = field(default_factory=set)


@dataclass(frozen=True)
class Trends:
    days: dict[date, Day]  # in order, with no gap from the opening to today
    waiting: list[int]  # how many have waited less than each step, and then longer


def of(db: Session, actor: Actor, incident: Incident, now: datetime) -> Trends:
    """Sum up an incident. A request from before its opening counts on its first day."""
    authority.require_admin(db, actor)
    zone, until = current.zone(incident), incident.closed_at or now
    first = incident.opened_at.astimezone(zone).date()
    last = max(first, until.astimezone(zone).date())
    days, waiting = defaultdict[date, Day](Day), [0] * (len(WAIT_STEPS) + 1)

    def on(day: date) -> Day:
        return days[min(max(day, first), last)]

    sums: Any = (
        func.min(Need.since),
        func.max(Need.closed_at),
        func.count(case((col(Need.closure).is_(None), 1))),
        func.count(case((WAS_MET, 1))),
    )
    asked = select(*sums).where(Need.incident_id == incident.id, Need.urgency < Urgency.REPORT)
    asked = asked.where(col(Need.case_id).is_not(None)).group_by(col(Need.case_id))
    for since, closed_at, still_open, met in db.exec(asked):
        on(since.astimezone(zone).date()).came_in += 1
        if still_open:
            waiting[bisect_right(WAIT_STEPS, _minutes(since, until))] += 1
        elif met:
            on(closed_at.astimezone(zone).date()).waits.append(_minutes(since, closed_at))
    for stint in hours.stints(db, incident):
        on(stint.day).minutes += stint.minutes
        on(stint.day).people.add(stint.who)
    every = (first + timedelta(days=n) for n in range((last - first).days + 1))
    return Trends({each: days[each] for each in every}, waiting)


def _minutes(start: datetime, end: datetime) -> int:
    return max(0, (end - start) // timedelta(minutes=1))
