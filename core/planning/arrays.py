"""Volunteers and stops as parallel arrays, which can go to another process."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sqlmodel import Session, col, select

from core import geometry
from core.assignments import buddy_rule, whereabouts, work_limits
from core.assignments.work_limits import FreeTimes, Limits, Span
from core.geometry import Floats, Points
from core.holds import alert_holds, clearance
from core.holds.reasons import Hold
from core.incidents import current, danger_zones, stops
from core.incidents.stop_ground import Ground
from core.people import parties, traits
from core.planning import care
from core.planning.care import Tier
from storage.tables import Assignment, Incident, Person, Report, Resident, Stop, Volunteer
from storage.values import Category, Company, Travel, VolunteerType

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

WAYS = tuple(Travel)
CATEGORIES = tuple(Category)
TYPES = tuple(VolunteerType)  # in rising order
PROFESSIONAL = TYPES.index(VolunteerType.PROFESSIONAL)
# With less daylight left than this, a tour is made in company and not cut short.
SHORTEST_ALONE = 60
FEW = 1_000  # people, whose work is read by their ids
RECENT, MOST_RECENT = timedelta(hours=3), 100


@dataclass(frozen=True)
class Columns:
    """Parallel arrays with a row for each item. Indexing picks the same rows of each array."""

    id: Ints
    points: Points

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Pool(Columns):
    """The volunteers whom a plan may use."""

    way: Ints  # into WAYS
    shift: Ints  # seconds for a tour that starts now; 0 for someone who can only take a later job
    needs_company: Flags
    standing: Ints  # into TYPES
    type_fitness: Floats
    skills: Flags  # volunteer × skill
    needs: NDArray[Any]  # lists of keys
    fixed_cost: Ints


@dataclass(frozen=True)
class Stops(Columns):
    region_id: Ints
    value: Ints
    dwell: Ints  # seconds
    least_standing: Ints  # into TYPES: of whoever leads a tour there
    needs_company: Flags
    categories: Flags  # stop × category
    tier: Ints
    waited: Floats  # seconds; 0 unless it is pressing
    weight: Floats  # against other stops of its tier
    frailty: Ints  # of the resident whose door it is; -1 at any other stop

    @property
    def urgent(self) -> Flags:
        """Whether each stop is an emergency."""
        urgent: Flags = self.tier == Tier.EMERGENCY
        return urgent

    @property
    def pressing(self) -> Flags:
        """Whether each stop is an emergency or a request for help."""
        return self.tier <= Tier.REQUEST

    @property
    def restricted(self) -> Flags:
        """Whether each stop is for professionals only, as leader and as partner."""
        restricted: Flags = self.least_standing == PROFESSIONAL
        return restricted


@dataclass(frozen=True)
class Requests(Columns):
    categories: Flags  # request × category


@dataclass(frozen=True)
class People:
    """Volunteers' database rows, and the time that each has worked or booked."""

    rows: list[Any]
    held: dict[int, list[Span]]


def people(db: Session, who: Any, now: datetime, work: Any = True) -> People:
    """Read volunteers, the least worked first, since selection breaks ties by order.

    `work` picks the assignments that count against their hours. People in a party are never read,
    so no plan can split one.
    """
    columns: Any = (
        *(Volunteer.person_id, Volunteer.lat, Volunteer.lon, Volunteer.travel, Volunteer.needs),
        *(Volunteer.confirmed_type, Volunteer.skills, Volunteer.confirmed_skills),
        *(Volunteer.hours_free, Volunteer.rests_until),
        *(Volunteer.free_days, Volunteer.free_from, Volunteer.free_until),
    )
    who = parties.IS_IN_NO_PARTY & who
    rows: Any = db.exec(select(*columns).join(Person).where(who).order_by(columns[0])).all()
    theirs = len(rows) > FEW or col(Assignment.person_id).in_([row[0] for row in rows])
    held = dict(work_limits.spans_by_person(db, now, work, theirs)) if rows else {}
    worked = {
        id_: sum((s.end - s.start for s in spans), timedelta()) for id_, spans in held.items()
    }
    return People(sorted(rows, key=lambda row: worked.get(row[0], timedelta())), held)


def pool(
    db: Session,
    incident: Incident,
    of: People,
    now: datetime,
    *,
    by_hand: bool,
    cleared: Collection[str] = (),
) -> Pool:
    """Turn volunteers into arrays. `by_hand` ignores rests and days off, but never hour limits."""
    rules, rows = current.rules(incident), of.rows
    prices = {key: need.cost for key, need in traits.needs(db).items()}
    fitness = {kind: rules.type_fitness(kind) for kind in VolunteerType}
    waiting = whereabouts.waiting_for_more(db, now)
    base, homes = int(rules["work.base_cost"]), Points.of(rows)
    points = Points.of(waiting.get(row.person_id, row) for row in rows) if waiting else homes
    shift, needs_company = _shifts(incident, of, points, now, by_hand)
    for n, row in enumerate(rows if waiting else ()):
        if place := waiting.get(row.person_id):
            # Tours are planned back to their start, so the way home from there is set aside.
            way = geometry.km(place, homes.at(n)) * rules.seconds_per_km(row.travel) / 60
            shift[n] = max(0, (shift[n] - way) // 15 * 15)
    # A tour must be safe at both ends, and a mate comes to its start alone.
    alerts = alert_holds.area_of(alert_holds.in_force(db, incident.id, cleared))
    for ends in (points, homes) if waiting else (points,):
        shift[danger_zones.dangers(db, incident.id).any.holds(ends) | alerts.holds(ends)] = 0
    return Pool(
        id=np.array([row.person_id for row in rows], int),
        points=points,
        way=np.array([WAYS.index(row.travel) for row in rows], int),
        shift=60 * shift,
        needs_company=needs_company,
        standing=np.array([TYPES.index(row.confirmed_type) for row in rows], int),
        type_fitness=np.array([fitness[row.confirmed_type] for row in rows], float),
        skills=_flags([row.skills for row in rows], list(traits.skills(db))),
        needs=np.fromiter((row.needs for row in rows), object, len(rows)),
        fixed_cost=np.array([base + sum(prices[key] for key in row.needs) for row in rows], int),
    )


def stops_of(
    db: Session, incident: Incident, where: Any, now: datetime, cleared: Collection[str] = ()
) -> Stops:
    """Read the stops that `where` picks into arrays, without those where nobody may go."""
    rules = current.rules(incident)
    columns: Any = (
        *(Stop.id, Stop.lat, Stop.lon, Stop.region_id, Stop.value, Stop.reports, Stop.categories),
        *(Stop.emergency, Stop.survey, Stop.stretch, stops.IS_HOME.label("home")),
    )
    which = (Stop.incident_id == incident.id) & where
    placed = select(*columns).where(which, col(Stop.region_id).is_not(None))
    rows: Any = db.exec(placed.order_by(Stop.id)).all()
    held = clearance.among(db, incident.id, which)
    tier, waited = care.read(db, incident, which, rows, now)
    value = np.array([row.value for row in rows], int)
    frailty = dict(db.exec(select(Stop.id, Resident.frailty).join(Resident).where(which)).all())
    homes_count = Company.TO_HOMES in incident.company
    dangers, ground = danger_zones.dangers(db, incident.id), Ground(rows)
    every = Stops(
        id=np.array([row.id for row in rows], int),
        points=ground.points,
        region_id=np.array([row.region_id for row in rows], int),
        value=value,
        dwell=np.array([rules.dwell_seconds(row.reports) for row in rows], int),
        least_standing=np.array([_least_standing(held[row.id], cleared) for row in rows], int),
        needs_company=np.array([homes_count and row.home for row in rows], bool)
        | ground.reaches(dangers.any),
        categories=_flags([row.categories for row in rows], CATEGORIES),
        tier=tier,
        waited=waited,
        weight=care.weights(tier, value, waited),
        frailty=np.array([frailty.get(row.id, -1) for row in rows], int),
    )
    # A hold is lifted in an evacuation so that people can be reached, and not for looking around.
    evacuating = alert_holds.area_of(alert_holds.evacuating(db, incident.id))
    is_needless = (tier == Tier.SURVEY) & ground.reaches(evacuating)
    return every[(every.least_standing < len(TYPES)) & ~is_needless]


def recent_requests(db: Session, incident: Incident, now: datetime) -> Requests:
    """Read the newest emergencies and requests of the last few hours, whether met or not."""
    columns: Any = (Report.id, Report.lat, Report.lon, Report.categories)
    rows: Any = db.exec(
        select(*columns)
        .where(Report.incident_id == incident.id, col(Report.reported_at) > now - RECENT)
        .where(stops.REPORT_IS_PRESSING, stops.REPORT_STANDS, col(Report.lat).is_not(None))
        .order_by(col(Report.id).desc())
        .limit(MOST_RECENT)
    ).all()
    return requests(rows)


def requests(rows: Sequence[Any]) -> Requests:
    categories = _flags([row.categories for row in rows], CATEGORIES)
    return Requests(np.array([row.id for row in rows], int), Points.of(rows), categories)


def _least_standing(held: list[Hold], cleared: Collection[str]) -> int:
    """Return the index of the first of TYPES that may go alone, or len(TYPES) if none."""
    parties = (clearance.Party([kind], cleared) for kind in TYPES)
    allowed = (n for n, party in enumerate(parties) if not clearance.blocking(held, party))
    return next(allowed, len(TYPES)) if held else 0


def _shifts(
    incident: Incident, of: People, points: Points, now: datetime, by_hand: bool
) -> tuple[Ints, Flags]:
    """Return the minutes that each person can give to a tour, and whether they need a partner.

    The minutes hold even if the offer is answered at the last moment.
    """
    rules, limits = current.rules(incident), Limits.of(incident)
    answer, longest = work_limits.minutes(rules.time_to_answer), rules.shift_minutes()
    shift = np.array([60 * row.hours_free for row in of.rows], int).clip(max=longest)
    for n, row in enumerate(of.rows):
        if held := of.held.get(row.person_id):
            shift[n] = limits.minutes_from(held, now, int(shift[n]) + answer) - answer
        if by_hand:
            continue
        if row.rests_until and row.rests_until > now:
            shift[n] = 0
        elif row.free_days or row.free_from is not None:
            free = work_limits.minutes_free(FreeTimes.of(row), limits.zone, now, longest + answer)
            shift[n] = min(shift[n], free - answer)
    cells = np.round(4 * points.lat) * 10_000 + np.round(4 * points.lon)
    _cells, firsts, cell = np.unique(cells, return_index=True, return_inverse=True)
    each = [buddy_rule.minutes_alone(incident, points.at(n), now, longest + answer) for n in firsts]
    alone = np.array(each, int)[cell] - answer
    needs_company = alone < np.minimum(shift, SHORTEST_ALONE)
    shift = np.where(needs_company, shift, np.minimum(shift, alone)).clip(0)
    # Whole quarters, since scoring works on all who have the same shift at once.
    return shift // 15 * 15, needs_company


def _flags(rows: Sequence[Sequence[str]], keys: Sequence[str]) -> Flags:
    return np.array([[key in row for key in keys] for row in rows], bool).reshape(-1, len(keys))
