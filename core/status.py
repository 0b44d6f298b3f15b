"""The status of an incident, for chat and the command line alike."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import authority, work_kinds
from core.alerts import threats
from core.assignments import ledger, lifecycle, proposals
from core.authority import Actor
from core.incidents import coverage, current
from core.messages import queue as message_queue
from core.needs import waiting
from core.people import roster
from core.reports import queue
from core.reports.queue import Pile
from core.rounds import delays, runner
from core.safety import sos
from storage.db import counted
from storage.tables import (
    Assignment,
    Incident,
    Job,
    Party,
    Region,
    Round,
    Sos,
    Stop,
    Volunteer,
    WatchPoint,
)
from storage.values import AssignmentState

MOST_WAITING = 5  # cases that are named


@dataclass(frozen=True)
class Status:
    incident: Incident
    sos: Sequence[Sos]  # still open
    regions: list[coverage.Coverage]
    outside: int  # open reports whose place is in no region
    balance: ledger.Balance
    volunteers: int
    unreachable: int
    unconfirmed: int
    assignments: Counter[AssignmentState]
    shortfalls: list[proposals.Shortfall]
    held: Round | None
    to_do: int  # reports in the queue
    unread: int  # messages that wait for a person
    unplaced: int  # reports
    unattended: int  # emergencies, wherever they are
    alerts: list[threats.Located]  # over its regions

    @property
    def whole(self) -> coverage.Coverage:
        return coverage.total(self.regions)


@dataclass(frozen=True)
class Finished:
    """Counts of what was finished today, in the incident's zone."""

    met: int  # requests
    stops: int
    jobs: int


@dataclass(frozen=True)
class Waits:
    totals: waiting.Totals
    first: list[delays.Delay]
    today: Finished


@dataclass(frozen=True)
class RoundLine:
    """One line of a round's summary."""

    person_id: int
    region: str | None
    job: Job | None
    cost: int
    value: int
    needs: list[str]
    points: Sequence[str] = ()  # the names of those that they are to read

    @property
    def work(self) -> str:
        if self.points:
            return ", ".join(self.points)
        return f"{self.job.reference} {self.job.title}" if self.job else self.region or ""


def of(db: Session, actor: Actor, incident: Incident, now: datetime) -> Status:
    authority.require_admin(db, actor)
    states = select(col(Assignment.state), func.sum(Assignment.heads))
    ours = states.group_by(col(Assignment.state)).where(Assignment.incident_id == incident.id)
    unlisted = select(func.sum(Party.unlisted))
    return Status(
        incident=incident,
        sos=sos.open_ones(db),
        regions=coverage.by_region(db, incident),
        outside=coverage.reports_outside(db, incident),
        balance=ledger.balance(db, incident, now),
        volunteers=roster.count(db) + (db.exec(unlisted).one() or 0),
        unreachable=roster.count(db, roster.Group.UNREACHABLE),
        unconfirmed=roster.count(db, roster.Group.UNCONFIRMED),
        assignments=Counter(dict(db.exec(ours).all())),
        shortfalls=proposals.shortfalls_of(incident) if incident.is_open else [],
        held=runner.awaiting_approval(db),
        to_do=queue.count(db, Pile.TO_DO) if incident.is_open else 0,
        unread=message_queue.count(db),
        unplaced=queue.count(db, Pile.UNPLACED) if incident.is_open else 0,
        unattended=queue.with_nobody_going(db) if incident.is_open else 0,
        alerts=[each for each in threats.active(db, now) if each.regions and incident.is_open],
    )


def waits(
    db: Session, actor: Actor, incident: Incident, now: datetime, most: int = MOST_WAITING
) -> Waits:
    """Say who waits in an incident, and why. Those with nobody going come first."""
    authority.require_admin(db, actor)
    totals = waiting.totals(db, incident)
    first = waiting.listed(db, incident, most, nobody_going=True)
    if len(first) < min(most, totals.count):
        first += [each for each in waiting.listed(db, incident, most) if each.someone_is_going]
    explained = delays.explain(db, incident, first[:most], now)
    return Waits(totals, explained, finished_today(db, incident, now))


def provisions(db: Session) -> Counter[str]:
    """Count what must be given to the volunteers who have been offered work, or have it."""
    theirs = db.exec(select(Assignment.needs).where(lifecycle.IS_ACTIVE))
    return Counter(key for each in theirs for key in each)


def finished_today(db: Session, incident: Incident, now: datetime) -> Finished:
    midnight = current.local(incident, now).replace(hour=0, minute=0, second=0, microsecond=0)
    stops = select(Stop.id).where(Stop.incident_id == incident.id, ~col(Stop.closed))
    worked = select(Assignment.job_id).where(Assignment.incident_id == incident.id)
    jobs = select(Job.id).where(
        col(Job.id).in_(worked.where(col(Assignment.worked_until) >= midnight)),
        col(Job.id).not_in(worked.where(lifecycle.IS_LIVE, col(Assignment.job_id).is_not(None))),
    )
    return Finished(
        met=waiting.count_met_since(db, incident, midnight),
        stops=counted(db, stops.where(col(Stop.done_at) >= midnight)),
        jobs=counted(db, jobs),
    )


def sent_by(db: Session, actor: Actor, round_: Round) -> list[RoundLine]:
    """List whom a round offered work to, or would if it were approved."""
    authority.require_admin(db, actor)
    offered = select(Assignment).where(Assignment.round_id == round_.id)
    names, sent = dict(db.exec(select(Region.id, Region.name)).all()), []
    for each in db.exec(offered.order_by(col(Assignment.id))):
        region, job = names[each.region_id] if each.region_id else None, work_kinds.job_of(db, each)
        points = [point.name for point in work_kinds.points_of(db, each)]
        sent.append(
            RoundLine(each.person_id, region, job, each.cost, each.value, each.needs, points)
        )
    for tour in proposals.proposals_of(round_):
        region = names[tour.region_id]
        sent.append(RoundLine(tour.person_id, region, None, tour.cost, tour.value, tour.needs))
        if mate := tour.mate:
            sent.append(RoundLine(mate.person_id, region, None, mate.cost, 0, mate.needs))
    for shift in proposals.shifts_of(round_):
        points = [db.get_one(WatchPoint, each).name for each in shift.point_ids]
        for person_id, cost in shift.costs.items():
            if volunteer := db.get(Volunteer, person_id):
                sent.append(RoundLine(person_id, None, None, cost, 0, volunteer.needs, points))
    for place in proposals.placements_of(round_):
        if volunteer := db.get(Volunteer, place.person_id):
            job = db.get_one(Job, place.job_id)
            sent.append(RoundLine(place.person_id, None, job, place.cost, 0, volunteer.needs))
    return sent
