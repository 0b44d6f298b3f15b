"""The budget. An offer reserves its cost, starting work spends it, and not going releases it."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.incidents import current, settings
from storage.tables import Assignment, Incident, LedgerEntry
from storage.values import Movement


@dataclass(frozen=True)
class Balance:
    """The money reserved and spent: today if the budget is daily, or else in the incident."""

    budget: int | None
    reserved: int
    spent: int

    @property
    def left(self) -> int | None:
        return None if self.budget is None else self.budget - self.reserved - self.spent

    def allows(self, cost: int) -> bool:
        return self.left is None or cost <= self.left


def balance(db: Session, incident: Incident, now: datetime) -> Balance:
    sums = select(LedgerEntry.movement, func.sum(LedgerEntry.amount))
    sums = sums.where(LedgerEntry.incident_id == incident.id)
    if incident.budget_per_day:
        sums = sums.where(LedgerEntry.day == current.local(incident, now).date())
    moved = Counter({kind: int(n) for kind, n in db.exec(sums.group_by(col(LedgerEntry.movement)))})
    spent = moved[Movement.SPEND]
    reserved = moved[Movement.RESERVE] - moved[Movement.RELEASE] - spent
    return Balance(incident.budget, reserved, spent)


def reserve(db: Session, incident: Incident, assignment: Assignment, now: datetime) -> None:
    _enter(db, assignment, Movement.RESERVE, current.local(incident, now).date(), now)


def spend_or_release(
    db: Session, assignment: Assignment, movement: Movement, now: datetime
) -> None:
    """Spend or release the reservation, against the day on which it was made."""
    days = select(col(LedgerEntry.day)).where(LedgerEntry.assignment_id == assignment.id)
    _enter(db, assignment, movement, db.exec(days.order_by(col(LedgerEntry.id))).all()[-1], now)


def set_budget(db: Session, actor: Actor, amount: int | None, now: datetime) -> None:
    incident = current.managed_by(db, actor)
    settings.check_budget(amount)
    changes = {"": ["∞" if each is None else each for each in (incident.budget, amount)]}
    incident.budget = amount
    _check_and_refill(db, incident, now)
    did = N_("made the budget unlimited") if amount is None else N_("set the budget to {n:,}")
    authority.record(db, actor, now, did, changes=changes, n=amount)


def set_daily(db: Session, actor: Actor, daily: bool, now: datetime) -> None:
    incident = current.managed_by(db, actor)
    incident.budget_per_day = daily
    _check_and_refill(db, incident, now)
    did = N_("made the budget daily") if daily else N_("made the budget a total")
    authority.record(db, actor, now, did)


def set_unit(db: Session, actor: Actor, unit: str, now: datetime) -> None:
    current.managed_by(db, actor).budget_unit = unit
    authority.record(db, actor, now, N_("set the budget's unit to “{unit}”"), unit=unit)


def _check_and_refill(db: Session, incident: Incident, now: datetime) -> None:
    after = balance(db, incident, now)
    if not after.allows(0):
        why = N_("{n:,} is already spent or promised, so the budget cannot be less than that.")
        raise Refused(_(why, n=after.reserved + after.spent))
    current.hasten_round(incident, now)


def _enter(db: Session, of: Assignment, movement: Movement, day: date, now: datetime) -> None:
    entry = {"incident_id": of.incident_id, "assignment_id": of.id, "amount": of.cost}
    db.add(LedgerEntry(**entry, movement=movement, day=day, at=now))
