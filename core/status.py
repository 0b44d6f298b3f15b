"""How an incident stands, for chat and the command line alike."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import authority
from core.alerts import threats
from core.authority import Actor
from core.dispatch import ledger, plans, rounds
from core.incidents import coverage
from core.people import roster
from core.reports import queue
from core.reports.queue import Pile
from storage.tables import Assignment, Incident, Region, Round
from storage.values import AssignmentState


@dataclass(frozen=True)
class Status:
    incident: Incident
    regions: list[coverage.Coverage]
    outside: int  # reports in no region
    balance: ledger.Balance
    volunteers: int
    unreachable: int
    unconfirmed: int
    assignments: Counter[AssignmentState]
    shortfalls: list[plans.Shortfall]
    held: Round | None
    to_do: int  # reports in the queue
    unplaced: int  # reports
    alerts: list[threats.Located]  # over its regions

    @property
    def whole(self) -> coverage.Coverage:
        return coverage.total(self.regions)


@dataclass(frozen=True)
class Sent:
    """One line of a round's summary."""

    person_id: int
    region_id: int
    region: str
    cost: int
    value: int
    needs: list[str]


def of(db: Session, actor: Actor, incident: Incident, now: datetime) -> Status:
    authority.require_admin(db, actor)
    states = select(col(Assignment.state), func.count()).where(
        Assignment.incident_id == incident.id
    )
    return Status(
        incident=incident,
        regions=coverage.by_region(db, incident),
        outside=coverage.report_counts(db, incident)[None],
        balance=ledger.balance(db, incident, now),
        volunteers=roster.count(db),
        unreachable=roster.count(db, roster.Group.UNREACHABLE),
        unconfirmed=roster.count(db, roster.Group.UNCONFIRMED),
        assignments=Counter(dict(db.exec(states.group_by(col(Assignment.state))).all())),
        shortfalls=plans.shortfalls_of(incident) if incident.is_open else [],
        held=rounds.held(db),
        to_do=queue.count(db, Pile.TO_DO) if incident.is_open else 0,
        unplaced=queue.count(db, Pile.UNPLACED) if incident.is_open else 0,
        alerts=[each for each in threats.active(db, now) if each.regions and incident.is_open],
    )


def sent_by(db: Session, actor: Actor, round_: Round) -> list[Sent]:
    """Whom a round offered work to, or would if it were approved."""
    authority.require_admin(db, actor)
    offered = (
        select(Assignment).where(Assignment.round_id == round_.id).order_by(col(Assignment.id))
    )
    both: list[Assignment | plans.Proposal] = [*db.exec(offered), *plans.proposals_of(round_)]
    names = dict(db.exec(select(Region.id, Region.name)).all())
    return [
        Sent(
            each.person_id, each.region_id, names[each.region_id], each.cost, each.value, each.needs
        )
        for each in both
    ]
