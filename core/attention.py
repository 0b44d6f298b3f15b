"""What needs an admin's attention, from every feature, the most urgent first.

A feature adds its own rows with a function under `@source`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, auto
from typing import Any, NamedTuple

from sqlmodel import Session, col, select

from core import authority
from core.alerts import open_ended, unverified
from core.assignments import job_slots, lifecycle, proposals
from core.authority import Actor
from core.field import roll_call
from core.incidents import current
from core.needs import waiting
from core.rounds import runner
from core.safety import sos
from core.watch import crossings
from storage.db import counted
from storage.tables import Assignment, Check, Crossing, Job, Person, Resident
from storage.tables.register import CheckOutcome
from storage.values import Urgency

NEWEST = 2  # cases that are shown after the longest waits, so that no backlog hides a new one


class Rank(IntEnum):
    SOS = auto()
    EMERGENCY = auto()
    REQUEST = auto()
    WATER = auto()
    RESIDENT = auto()
    SILENCE = auto()
    JOB = auto()
    DECISION = auto()
    SHORTFALL = auto()


class Found(NamedTuple):
    total: int
    items: Sequence[Any]


@dataclass(frozen=True)
class Window:
    """The part of a source's rows that is wanted."""

    skip: int
    most: int
    with_newest: bool = False

    def of(self, every: Sequence[Any]) -> Found:
        return Found(len(every), every[self.skip : self.skip + self.most])


Find = Callable[[Session, datetime, Window], Found]


@dataclass(frozen=True)
class Source:
    name: str
    rank: Rank
    find: Find


SOURCES: dict[str, Source] = {}


def source(rank: Rank) -> Callable[[Find], Source]:
    """Register a source under its function's name. It is asked every few seconds."""

    def register(find: Find) -> Source:
        SOURCES[find.__name__] = made = Source(find.__name__, rank, find)
        return made

    return register


def sources(db: Session, actor: Actor, only: Source | None = None) -> list[Source]:
    """List the sources for an admin to ask, the most urgent first."""
    authority.require_admin(db, actor)
    return [only] if only else sorted(SOURCES.values(), key=lambda each: each.rank)


@source(Rank.SOS)
def sos_calls(db: Session, now: datetime, window: Window) -> Found:
    return window.of(sorted(sos.open_ones(db), key=lambda each: each.taken_by is not None))


@source(Rank.EMERGENCY)
def emergencies(db: Session, now: datetime, window: Window) -> Found:
    return _cases(db, Urgency.EMERGENCY, window)


@source(Rank.REQUEST)
def requests(db: Session, now: datetime, window: Window) -> Found:
    return _cases(db, Urgency.REQUEST, window)


@source(Rank.WATER)
def rising_water(db: Session, now: datetime, window: Window) -> Found:
    """Find the gravest crossing of each point that nobody has taken."""
    gravest: dict[int, Crossing] = {}
    for each in crossings.untaken(db):
        gravest.setdefault(each.point_id, each)
    return window.of(list(gravest.values()))


@source(Rank.RESIDENT)
def residents(db: Session, now: datetime, window: Window) -> Found:
    """Find each check, with its resident, that has not reached them. The frailest come first."""
    if (incident := current.find(db)) is None:
        return Found(0, [])
    unknown = col(Check.outcome).is_(None) | (col(Check.outcome) == CheckOutcome.NOT_REACHED)
    sought = unknown & (col(Check.incident_id) == incident.id)
    found = select(Check, Resident).join(Resident).where(sought)
    found = found.order_by(col(Resident.frailty).desc(), col(Check.id))
    shown = db.exec(found.offset(window.skip).limit(window.most)).all()
    return Found(counted(db, select(Check.id).where(sought)), shown)


@source(Rank.SILENCE)
def silent(db: Session, now: datetime, window: Window) -> Found:
    """Find those on the roll call, and then those who are out and have not answered."""
    people = {each.id: each for each in roll_call.missing(db)}
    for each in lifecycle.active(db, Assignment.silence > 0):
        people.setdefault(each.person_id, db.get_one(Person, each.person_id))
    return window.of(list(people.values()))


@source(Rank.JOB)
def short_jobs(db: Session, now: datetime, window: Window) -> Found:
    warned = job_slots.open_jobs(db, now, col(Job.alarmed_at).is_not(None))
    return window.of([each for each in warned if job_slots.not_agreed(db, each)])


@source(Rank.DECISION)
def plans(db: Session, now: datetime, window: Window) -> Found:
    return window.of([held] if (held := runner.awaiting_approval(db)) else [])


@source(Rank.DECISION)
def held_alerts(db: Session, now: datetime, window: Window) -> Found:
    return window.of(unverified.waiting(db, now))


@source(Rank.DECISION)
def endless_alerts(db: Session, now: datetime, window: Window) -> Found:
    return window.of(open_ended.standing(db, now))


@source(Rank.SHORTFALL)
def shortfalls(db: Session, now: datetime, window: Window) -> Found:
    incident = current.find(db)
    return window.of(proposals.shortfalls_of(incident) if incident else [])


def _cases(db: Session, urgency: Urgency, window: Window) -> Found:
    incident = current.find(db)
    total = waiting.count_of(db, incident, urgency)
    shown = waiting.of_urgency(db, incident, urgency, window.most, window.skip) if total else []
    if window.with_newest and total > len(shown):
        known = {each.report.id for each in shown}
        newest = waiting.of_urgency(db, incident, urgency, NEWEST, newest=True)
        shown += [each for each in reversed(newest) if each.report.id not in known]
    return Found(total, shown)
