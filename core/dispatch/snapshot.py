"""All that planning needs, read in one transaction into arrays that can go to another process."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sqlmodel import Session, col, select

from core.dispatch import assignments, ledger
from core.geometry import Floats, Points
from core.incidents import coverage, current, stops
from core.incidents.rules import Rules
from core.people import traits
from storage.tables import Assignment, Crew, Incident, Person, Report, Stop, Tour, Visit, Volunteer
from storage.values import AssignmentState, Category, Outcome, Travel, VolunteerType

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

WAYS = tuple(Travel)
CATEGORIES = tuple(Category)
# A declined region is not offered again for this long, unless they say that they can go.
DECLINE_HOLDS = timedelta(hours=8)


@dataclass(frozen=True)
class Columns:
    """Parallel arrays. Indexing picks the same rows of each."""

    id: Ints
    points: Points

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Pool(Columns):
    way: Ints  # into WAYS
    shift: Ints  # seconds
    professional: Flags
    type_fitness: Floats
    skills: Flags  # volunteer × skill
    needs: NDArray[Any]  # lists of keys
    fixed_cost: Ints


@dataclass(frozen=True)
class Stops(Columns):
    region_id: Ints
    value: Ints
    dwell: Ints  # seconds
    restricted: Flags
    categories: Flags  # stop × category

    @property
    def urgent(self) -> Flags:
        return self.categories[:, CATEGORIES.index(Category.EMERGENCY)]


@dataclass(frozen=True)
class Snapshot:
    rules: Rules
    method: str
    aim: str
    pool: Pool
    stops: Stops  # the open ones
    claimed: dict[int, int]  # by region
    money: int | None
    skill_keys: list[str]
    skill_scores: Floats
    skill_helps: Flags  # skill × category
    kept_from: dict[int, set[int]]  # person: stops that they could not do, or reported
    declined: dict[int, set[int]]  # region: people


def take(
    db: Session, incident: Incident, now: datetime, who: Any = None, where: Any = stops.IS_OPEN
) -> Snapshot:
    """`who` and `where` narrow it from everyone available, and from every open stop."""
    rules, skills = current.rules(incident), traits.skills(db)
    helps = [[each in skill.categories for each in CATEGORIES] for skill in skills.values()]
    return Snapshot(
        rules=rules,
        method=incident.method,
        aim=incident.aim,
        pool=_pool(db, rules, list(skills), assignments.is_available(now) if who is None else who),
        stops=_stops(db, incident, rules, where),
        claimed={each.region_id: each.claimed for each in coverage.by_region(db, incident)},
        money=ledger.balance(db, incident, now).left,
        skill_keys=list(skills),
        skill_scores=np.array([skill.score for skill in skills.values()], float),
        skill_helps=np.array(helps),
        kept_from=kept_from(db, incident),
        declined=_declined(db, now),
    )


def _pool(db: Session, rules: Rules, skills: Sequence[str], who: Any) -> Pool:
    columns: Any = (
        *(Volunteer.person_id, Volunteer.lat, Volunteer.lon, Volunteer.travel),
        *(Volunteer.hours_free, Volunteer.confirmed_type, Volunteer.skills, Volunteer.needs),
    )
    rows: Any = db.exec(select(*columns).join(Person).where(who).order_by(columns[0])).all()
    prices = {key: need.cost for key, need in traits.needs(db).items()}
    fitness = {kind: rules.type_fitness(kind) for kind in VolunteerType}
    base = int(rules["work.base_cost"])
    return Pool(
        id=np.array([row.person_id for row in rows], int),
        points=Points.of(rows),
        way=np.array([WAYS.index(row.travel) for row in rows], int),
        shift=np.array([60 * rules.shift_minutes(row.hours_free) for row in rows], int),
        professional=np.array([r.confirmed_type is VolunteerType.PROFESSIONAL for r in rows], bool),
        type_fitness=np.array([fitness[row.confirmed_type] for row in rows], float),
        skills=_flags([row.skills for row in rows], skills),
        needs=np.fromiter((row.needs for row in rows), object, len(rows)),
        fixed_cost=np.array([base + sum(prices[key] for key in row.needs) for row in rows], int),
    )


def _stops(db: Session, incident: Incident, rules: Rules, where: Any) -> Stops:
    columns: Any = (
        Stop.id,
        Stop.lat,
        Stop.lon,
        Stop.region_id,
        Stop.value,
        Stop.reports,
        Stop.categories,
    )
    rows: Any = db.exec(
        select(*columns)
        .where(Stop.incident_id == incident.id, col(Stop.region_id).is_not(None), where)
        .order_by(Stop.id)
    ).all()
    anyone = VolunteerType.UNREGISTERED
    return Stops(
        id=np.array([row.id for row in rows], int),
        points=Points.of(rows),
        region_id=np.array([row.region_id for row in rows], int),
        value=np.array([row.value for row in rows], int),
        dwell=np.array([rules.dwell_seconds(row.reports) for row in rows], int),
        restricted=np.array([not stops.may_go(anyone, row.categories) for row in rows], bool),
        categories=_flags([row.categories for row in rows], CATEGORIES),
    )


def _flags(rows: Sequence[Sequence[str]], keys: Sequence[str]) -> Flags:
    return np.array([[key in row for key in keys] for row in rows], bool).reshape(-1, len(keys))


def kept_from(db: Session, incident: Incident) -> dict[int, set[int]]:
    failed = col(Visit.outcome).in_([each for each in Outcome if not each.closes_stop])
    pairs = (
        select(Crew.leader_id, Visit.stop_id).select_from(Visit).join(Tour).join(Crew).join(Stop)
    )
    own = select(Report.reporter_id, Report.stop_id).where(
        col(Report.reporter_id).is_not(None),
        col(Report.stop_id).is_not(None),
        Report.incident_id == incident.id,
    )
    return _grouped([*db.exec(pairs.where(failed, Stop.incident_id == incident.id)), *db.exec(own)])


def _declined(db: Session, now: datetime) -> dict[int, set[int]]:
    pairs = (
        select(Assignment.region_id, Assignment.person_id)
        .join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
        .where(Assignment.state == AssignmentState.DECLINED)
        .where(col(Assignment.ended_at) > now - DECLINE_HOLDS)
        .where(col(Assignment.ended_at) > Volunteer.free_since)
    )
    return _grouped(db.exec(pairs))


def _grouped(pairs: Any) -> dict[int, set[int]]:
    groups = defaultdict(set)
    for key, member in pairs:
        groups[key].add(member)
    return dict(groups)
