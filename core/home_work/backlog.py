"""The work on homes that has no job, and what stands in its way."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import authority
from core.attention import Found, Rank, Window, source
from core.authority import Actor
from core.incidents import current, danger_zones
from core.navigation.danger_areas import Area
from core.needs import homes, templates
from storage.db import counted
from storage.tables import Household, Incident, Need, Report
from storage.tables.needs import GOES_BY_JOB, IS_WAITING
from storage.values import Category, Closure, NeedKind

# Conditions on Need.
_IS_SET_ASIDE = col(Need.case_id).in_(select(Household.report_id).where(Household.set_aside))
_HAS_NO_JOB = GOES_BY_JOB & col(Need.job_id).is_(None) & ~_IS_SET_ASIDE
IS_UNDECIDED = _HAS_NO_JOB & col(Need.accepted_at).is_(None)
IS_NEW = IS_UNDECIDED & col(Need.stalled).is_(None)


class Obstacle(Enum):
    SET_ASIDE = auto()
    NO_PLACE = auto()
    SECURITY = auto()
    NO_ENTRY = auto()
    NO_CONSENT = auto()


@dataclass(frozen=True)
class Case:
    lead: Report
    household: Household | None
    needs: list[Need]  # one of each kind that is open, and then the closed ones
    work: list[Need]  # those of them that are open and go by a job

    @property
    def new_work(self) -> list[Need]:
        return [each for each in self.work if not (each.accepted_at or each.stalled)]

    @property
    def is_all_work(self) -> bool:
        return bool(self.work) and len(self.work) == sum(not e.closure for e in self.needs)

    @property
    def is_set_aside(self) -> bool:
        return bool(self.household and self.household.set_aside)

    @property
    def lacks_consent(self) -> bool:
        return any(homes.lacks_consent(self.lead, self.household, each) for each in self.work)

    @property
    def newest_id(self) -> int:
        """A button carries this, so that it accepts nothing that was added after it was shown."""
        return max((each.id for each in self.needs), default=0)


def of_case(db: Session, lead: Report) -> Case:
    """Read a case's needs. The caller checks authority."""
    found = (
        select(Need, GOES_BY_JOB)
        .where(Need.case_id == lead.id, col(Need.closure).is_distinct_from(Closure.RECATEGORISED))
        .execution_options(populate_existing=True)  # `upkeep` writes past the session
    )
    rows = sorted(db.exec(found), key=lambda row: _order(row[0]))
    # Several reports of one case may ask for the same thing.
    first: dict[str, tuple[Need, bool]] = {}
    for need, goes_by_job in rows:
        first.setdefault(templates.key_of(need), (need, goes_by_job))
    work = [need for need, goes_by_job in first.values() if goes_by_job and not need.closure]
    return Case(lead, db.get(Household, lead.id), [need for need, _by in first.values()], work)


def _order(need: Need) -> tuple[bool | int, ...]:
    is_decided = bool(need.accepted_at or need.stalled)
    return bool(need.closure), list(NeedKind).index(need.kind), is_decided, -need.id


def obstacle(
    lead: Report, household: Household | None, need: Need, closed: Area
) -> Obstacle | None:
    """Return why no crew may be sent for a need. `closed` is the area of the no-entry zones."""
    if household and household.set_aside:
        return Obstacle.SET_ASIDE
    if lead.position is None:
        return Obstacle.NO_PLACE
    if Category.SECURITY in lead.categories:
        return Obstacle.SECURITY
    if closed.has(lead.position):
        return Obstacle.NO_ENTRY
    return Obstacle.NO_CONSENT if homes.lacks_consent(lead, household, need) else None


def closed_area(db: Session, incident_id: int | None) -> Area:
    return danger_zones.dangers(db, incident_id or 0).no_entry


def cases_with(incident: Incident, which: Any) -> Any:
    """Return a query for the ids of the cases that have an open need that `which` picks."""
    found = select(Need.case_id).where(IS_WAITING, Need.incident_id == incident.id, which)
    return found.group_by(col(Need.case_id))


def count(db: Session, most: int | None = None, which: Any = _HAS_NO_JOB) -> int:
    """Count the cases that have work with no job, or else those that `which` picks."""
    incident = current.find(db)
    return counted(db, cases_with(incident, which), most) if incident else 0


def listed(db: Session, actor: Actor, skip: int, most: int) -> Sequence[Case]:
    """List the cases that have work with no job: those to decide first, each by its wait."""
    authority.require_admin(db, actor)
    if (incident := current.find(db)) is None:
        return []
    is_accepted = func.count(col(Need.accepted_at)) == func.count()
    found = cases_with(incident, _HAS_NO_JOB)
    found = found.order_by(is_accepted, func.min(Need.since), Need.case_id)
    ids = db.exec(found.offset(skip).limit(most)).all()
    return [of_case(db, db.get_one(Report, each)) for each in ids]


def newest_id(db: Session) -> int:
    return db.exec(select(func.max(Need.id))).one() or 0


@source(Rank.DECISION)
def waiting_work(db: Session, now: datetime, window: Window) -> Found:
    """Find one row for all the work that waits for an admin: how many cases it is for."""
    return window.of([cases] if (cases := count(db, which=IS_UNDECIDED)) else [])
