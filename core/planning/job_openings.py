"""The jobs that a round may fill, and who could be offered each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import func
from sqlmodel import Session, col, select

from core import geometry
from core.assignments import job_slots, lifecycle, requirements, work_limits
from core.assignments.work_limits import BREATHER, FreeTimes, Limits, Span
from core.geometry import Points
from core.holds import clearance
from core.incidents import current
from core.needs import templates
from core.people import parties, traits
from core.people.traits import Trait
from core.planning import drops
from core.planning.arrays import WAYS, Ints, People, Pool
from storage.tables import Assignment, Incident, Job, Need, Party, Person, Volunteer
from storage.values import AssignmentState, Position, VolunteerType

# Until then, a job is for people to take by themselves.
OFFERED_WITHIN = timedelta(hours=24)
URGENT_WITHIN = timedelta(hours=3)  # and so offered even at night
ALL_DAY = 8  # hours, as the answer to how long they are free
# A need with no job keeps its equipment's owners from other jobs for this long.
AWAITS_A_JOB = timedelta(days=1)


class Bid(NamedTuple):
    """What a party, or one person who has something that a job lacks, would add to its crew."""

    heads: int
    cost: int
    has: Counter[Trait]


@dataclass(frozen=True)
class Opening:
    job_id: int
    places: int  # that anyone may have
    who: Ints  # rows of the pool
    cost: Ints
    starts_soon: bool
    free: int = 0  # places, with those that are kept for what is unmet
    unmet: Counter[Trait] = field(default_factory=Counter)
    holders: dict[int, Bid] = field(default_factory=dict)  # by person
    parties: dict[int, Bid] = field(default_factory=dict)  # by leader
    is_reserved: bool = False
    wanted_elsewhere: frozenset[int] = frozenset()  # people, for their equipment


class Owners(NamedTuple):
    """The people who have one item, and how many of them open work still needs."""

    wanted: int
    person_ids: list[int]


@dataclass(frozen=True)
class _Company:
    """A party that is free."""

    party_id: int
    people: list[Volunteer]  # the leader first
    unlisted: int
    costs: list[int]  # of sending each of `people`, before the distance
    held: list[Span]  # by the leader


def due(db: Session, incident: Incident, now: datetime) -> list[Job]:
    """List the jobs with free places that the schedule would offer to anyone now."""
    short = _short(db, now, job_slots.is_night_or_quiet(incident, now))
    return [job for job in short if not job_slots.awaits_party(db, job)]


def find(
    db: Session, incident: Incident, of: People, pool: Pool, now: datetime, only_urgent: bool
) -> list[Opening]:
    if not (jobs := _short(db, now, only_urgent)):
        return []
    just_asked, companies = _just_asked(db, now), _companies(db, incident, now)
    skilled, scarce = _equipped_or_skilled(db, jobs), _Scarce(db, incident, now)
    every = (_Terms(db, incident, job, just_asked, now) for job in jobs)
    found = [_opening(db, e, of, pool, skilled, companies, scarce.beside(e.job)) for e in every]
    for company in companies:
        _keep_best_bids(found, company.people[0].person_id)
    return found


def owners(db: Session, incident: Incident, now: datetime) -> list[Owners]:
    """List who has each item that a posted job lacks, or that a need with no job yet will take."""
    if not (owned := _owned(db)):
        return []
    wanted = sum((items for _job, items in _lacks(db, now)), _to_come(db, incident))
    return [Owners(count, owned[item]) for item, count in wanted.items()]


class _Scarce:
    """The people with an item that open work lacks, and that nobody has to spare."""

    def __init__(self, db: Session, incident: Incident, now: datetime) -> None:
        self._owned, self._shift = _owned(db), Limits.of(incident).day
        self._lacks = _lacks(db, now) if self._owned else []
        is_new = (col(Need.since) > now - AWAITS_A_JOB, col(Need.stalled).is_(None))
        self._to_come = _to_come(db, incident, *is_new) if self._owned else Counter[str]()
        theirs = col(Assignment.job_id).in_([job.id for job, _items in self._lacks])
        asked = select(Assignment.job_id, Assignment.person_id).filter_by(halted=False)
        self._asked = {(job_id, person_id) for job_id, person_id in db.exec(asked.where(theirs))}

    def beside(self, job: Job) -> frozenset[int]:
        """Return those whom this job would take from other work within the same shift."""
        others = [
            (other, items)
            for other, items in self._lacks
            if other is not job and abs(other.starts_at - job.starts_at) < self._shift
        ]
        wanted = sum((items for _other, items in others), self._to_come)
        return frozenset(
            person_id
            for item, count in wanted.items()
            if len(self._owned[item]) <= count
            for person_id in self._owned[item]
            # Someone who has turned that work down is free for this.
            if self._to_come[item]
            or any(item in items and (e.id, person_id) not in self._asked for e, items in others)
        )


def _owned(db: Session) -> defaultdict[str, list[int]]:
    """List, by item, the people who have it and may be asked."""
    has_any = requirements.has_any(Trait(True, key) for key in traits.equipment(db))
    rows = select(Volunteer.person_id, col(Volunteer.equipment)).where(has_any)
    rows = rows.join(Person, col(Person.id) == Volunteer.person_id).where(lifecycle.CAN_BE_ASKED)
    found = defaultdict(list)
    for person_id, items in db.exec(rows):
        for item in items or ():
            found[item].append(person_id)
    return found


def _lacks(db: Session, now: datetime) -> list[tuple[Job, Counter[str]]]:
    found = []
    for job in job_slots.open_jobs(db, now, col(Job.equipment).is_not(None)):
        unmet = requirements.unmet(db, job, lifecycle.crew_of(db, job.crew_id))
        if items := Counter({each.key: n for each, n in unmet.items() if each.is_item}):
            found.append((job, items))
    return found


def _to_come(db: Session, incident: Incident, *conditions: Any) -> Counter[str]:
    """Count the items that the needs with no job yet will take."""
    known, key = templates.every(db), func.coalesce(Need.template, Need.kind)
    waiting = select(key, func.count()).filter_by(
        incident_id=incident.id, closure=None, job_id=None
    )
    wanted = Counter[str]()
    for name, count in db.exec(waiting.where(*conditions).group_by(key)):
        wanted.update(dict.fromkeys(known[name].equipment if name in known else (), count))
    return wanted


def _short(db: Session, now: datetime, only_urgent: bool) -> list[Job]:
    within = URGENT_WITHIN if only_urgent else OFFERED_WITHIN
    soon = job_slots.open_jobs(db, now, Job.starts_at <= now + within)
    return [job for job in soon if job_slots.left(db, job) or job_slots.awaits_party(db, job)]


class _Terms:
    """What anyone must meet to be offered one job."""

    def __init__(
        self, db: Session, incident: Incident, job: Job, just_asked: set[int], now: datetime
    ) -> None:
        self.job, self.rules, self._limits = job, current.rules(incident), Limits.of(incident)
        self.starts_soon = job.starts_at <= now + URGENT_WITHIN
        self.longest_way = (job.ends_at - job_slots.WORTH_JOINING - now).total_seconds() - 60
        earlier = select(Assignment.person_id).filter_by(job_id=job.id, halted=False)
        self._asked = just_asked | set(db.exec(earlier))
        self._held_back, self._agreed = clearance.at_job(db, job), clearance.party_at(db, job).types
        self._alerts = clearance.alerts_during(db, job)
        self._span = Span(max(job.starts_at, now), job.ends_at)

    def suit(
        self,
        row: Any,
        place: Position,
        held: Sequence[Span] | None,
        others: Sequence[VolunteerType] = (),
    ) -> bool:
        """Whether they suit a volunteer who is at `place`, and who would bring these others."""
        span, limits = self._span, self._limits
        length = work_limits.minutes(span.end - span.start)
        return not (
            row.person_id in self._asked
            or job_slots.lacking(row, self.job.skills)
            or (row.rests_until and row.rests_until > span.start)
            or (row.hours_free < ALL_DAY and 60 * row.hours_free < length)
            or work_limits.minutes_free(FreeTimes.of(row), limits.zone, span.start, length) < length
            or (held and limits.breach(held, span))
            or clearance.blocking(
                self._held_back + clearance.on_the_way(self._alerts, place, self.job.position),
                clearance.Party([row.confirmed_type, *self._agreed, *others]),
            )
        )


def _opening(
    db: Session,
    terms: _Terms,
    of: People,
    pool: Pool,
    skilled: dict[int, Counter[Trait]],
    companies: Sequence[_Company],
    wanted_elsewhere: frozenset[int],
) -> Opening:
    job, rules, is_reserved = terms.job, terms.rules, job_slots.awaits_party(db, terms.job)
    km = Points.of([job]).km_to(pool.points)[0]
    reach = np.array([rules.reach_km(way) for way in WAYS])[pool.way]
    seconds = km * np.array([rules.seconds_per_km(way) for way in WAYS])[pool.way]
    near = np.flatnonzero((km <= reach) & (seconds <= terms.longest_way) & (not is_reserved))

    def suits(n: int) -> bool:
        return terms.suit(of.rows[n], pool.points.at(n), of.held.get(of.rows[n].person_id))

    who = np.array([n for n in near.tolist() if suits(n)], int)
    cost = pool.fixed_cost[who] + np.rint(rules["travel.km_cost"] * km[who]).astype(int)
    crew = lifecycle.crew_of(db, job.crew_id)
    wanted, unmet = job_slots.wanted(db, job), requirements.unmet(db, job, crew)
    free = wanted - lifecycle.heads(crew)
    holders = {
        person_id: Bid(1, price, skilled[person_id])
        for person_id, price in (
            zip(pool.id[who].tolist(), cost.tolist(), strict=True) if unmet else ()
        )
        if person_id in skilled and skilled[person_id] & unmet
    }
    bids = {
        each.people[0].person_id: bid
        for each in companies
        if (not is_reserved or each.party_id == job.party_id)
        and (bid := _bid(terms, each))
        # A party is not sent to top up a crew that is nearly full.
        and (is_reserved or bid.heads <= free or 2 * free > wanted or bid.has & unmet)
    }
    places = max(0, free - unmet.total())
    # They stay among the holders, so they come if this job lacks something of theirs too.
    anyone = ~np.isin(pool.id[who], list(wanted_elsewhere))
    return Opening(
        job.id,
        places,
        who[anyone],
        cost[anyone],
        terms.starts_soon,
        free,
        unmet,
        holders,
        bids,
        is_reserved,
        wanted_elsewhere,
    )


def _equipped_or_skilled(db: Session, jobs: Sequence[Job]) -> dict[int, Counter[Trait]]:
    """Return, by person, what each volunteer has who may meet a requirement of these jobs."""
    if not (wanted := {each for job in jobs for each in requirements.of(job)}):
        return {}
    columns: Any = (Volunteer.skills, Volunteer.confirmed_skills, Volunteer.equipment)
    rows: Any = db.exec(select(Volunteer.person_id, *columns).where(requirements.has_any(wanted)))
    return {row.person_id: requirements.held_by([row]) for row in rows}


def _companies(db: Session, incident: Incident, now: datetime) -> list[_Company]:
    led = select(Party, Volunteer).join(Volunteer, col(Volunteer.person_id) == Party.leader_id)
    free = led.join(Person, col(Person.id) == Party.leader_id).where(
        lifecycle.CAN_BE_ASKED, drops.keeps_person(incident.id, now)
    )
    rules, found = current.rules(incident), []
    for party, leader in db.exec(free.order_by(col(Party.id))).all():
        people = [leader, *parties.ready(db, party)]
        costs = [traits.cost_of(db, rules, each.needs, 0) for each in people]
        held = work_limits.spans_of(db, leader.person_id, now)
        found.append(_Company(party.id, people, party.unlisted, costs, held))
    return found


def _bid(terms: _Terms, party: _Company) -> Bid | None:
    """Return what a party would add to a job, if it may go. Its leader's answers stand for all."""
    job, rules, (leader, *members) = terms.job, terms.rules, party.people
    km = [geometry.km(each.position, job.position) for each in party.people]
    others = [each.confirmed_type for each in members]
    others += [VolunteerType.UNREGISTERED] * party.unlisted
    if (
        km[0] > rules.reach_km(leader.travel)
        or km[0] * rules.seconds_per_km(leader.travel) > terms.longest_way
        or (job.skills and party.unlisted)
        or any(job_slots.lacking(each, job.skills) for each in members)
        or not terms.suit(leader, leader.position, party.held, others)
    ):
        return None
    costs = [
        fixed + round(rules["travel.km_cost"] * way)
        for fixed, way in zip(party.costs, km, strict=True)
    ]
    cost = sum(costs) + party.unlisted * costs[0]
    return Bid(1 + len(others), cost, requirements.held_by(party.people))


def _keep_best_bids(openings: Sequence[Opening], leader_id: int) -> None:
    """Keep a party for a job that is reserved for it, or else for those that have room for all."""
    theirs = [each for each in openings if leader_id in each.parties]
    reserved = {each.job_id for each in theirs if each.is_reserved}
    whole = {each.job_id for each in theirs if each.parties[leader_id].heads <= each.free}
    for each in theirs if reserved or whole else ():
        if each.job_id not in (reserved or whole):
            del each.parties[leader_id]


def _just_asked(db: Session, now: datetime) -> set[int]:
    unwilling = (AssignmentState.DECLINED, AssignmentState.EXPIRED, AssignmentState.NO_SHOW)
    asked = select(Assignment.person_id).where(col(Assignment.state).in_(unwilling))
    asked = asked.join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
    ended_at = col(Assignment.ended_at)
    return set(db.exec(asked.where(ended_at > now - BREATHER, ended_at > Volunteer.free_since)))
