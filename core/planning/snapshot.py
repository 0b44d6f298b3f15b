"""All that planning needs, read in one transaction into arrays that can go to another process."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import case, func
from sqlmodel import Session, col, select

from config.defaults import WIDENS_AFTER
from core import work_kinds
from core.assignments import ledger, lifecycle
from core.geometry import Floats
from core.holds import terrain
from core.holds.terrain import Terrain
from core.incidents import coverage, current, stops
from core.incidents.parameters import Rules
from core.needs import things
from core.people import traits
from core.planning import arrays, delivery_openings, drops, job_openings, watch_openings
from core.planning.arrays import CATEGORIES, Flags, Pool, Requests, Stops
from storage.tables import (
    Assignment,
    Check,
    Crew,
    Incident,
    Invitation,
    Person,
    Report,
    Stop,
    Tour,
    Visit,
    Volunteer,
)
from storage.values import AssignmentState, InvitationState, Outcome

# A declined region is not offered again for this long, unless they say that they can go.
DECLINE_HOLDS = timedelta(hours=8)
# A request that is opened this soon after a visit to a resident is taken to be that crew's word.
SAID_AT_THE_DOOR = timedelta(minutes=30)


@dataclass(frozen=True)
class Snapshot:
    rules: Rules
    terrain: Terrain
    method: str
    aim: str
    pool: Pool
    stops: Stops  # the open ones
    recent: Requests
    openings: list[job_openings.Opening]
    claimed: dict[int, int]  # by region
    money: int | None
    skill_keys: list[str]
    skill_scores: Floats
    skill_helps: Flags  # skill × category
    kept_from: dict[int, set[int]]  # person: stops that they could not do, or reported
    declined: dict[int, set[int]]  # region: people
    # Stops whose reports are all so new that they may wait for a tour that is worth the way.
    may_wait: Collection[int] = ()
    owners: Collection[job_openings.Owners] = ()  # of the equipment that open work needs
    watch: watch_openings.Openings | None = None
    deliveries: delivery_openings.Openings | None = None


def take(
    db: Session,
    incident: Incident,
    now: datetime,
    who: Any = None,
    where: Any = stops.IS_OPEN,
    *,
    cleared: Collection[str] = (),
    only_urgent: bool = False,
    unasked: bool = False,
) -> Snapshot:
    """Read a snapshot. `who` and `where` narrow it to people chosen by hand, and to some stops.

    `cleared` names the holds that an admin has overruled. `only_urgent` leaves out what can wait.
    `unasked` is for a round that runs by itself.
    """
    if only_urgent:  # an admin who checks on the frail at night means it to be done then
        where &= col(Stop.emergency) | col(Stop.resident_id).is_not(None)
    by_hand = who is not None
    if not by_hand:
        who = lifecycle.CAN_BE_ASKED & drops.keeps_person(incident.id, now)
        where &= drops.keeps_stop(incident.id, now)
    if unasked:  # a second question about the same stop would only confuse
        who &= col(Person.id).not_in(_being_asked(Invitation.person_id, now))
        where &= col(Stop.id).not_in(_being_asked(Invitation.stop_id, now))
    people = arrays.people(db, who, now)
    pool = arrays.pool(db, incident, people, now, by_hand=by_hand, cleared=cleared)
    to_visit = where & ~things.wants_no_visitor(db)
    if by_hand:
        return _of(db, incident, pool, to_visit, {}, now, cleared)
    claimed = {each.region_id: each.claimed for each in coverage.by_region(db, incident)}
    taken = _of(db, incident, pool, to_visit, claimed, now, cleared)
    if deliveries := delivery_openings.find(db, incident, pool, where, now):
        taken = replace(taken, deliveries=deliveries, kept_from=_kept_from(db, incident, where))
    openings = job_openings.find(db, incident, people, pool, now, only_urgent)
    taken = replace(taken, owners=job_openings.owners(db, incident, now))
    recent = arrays.recent_requests(db, incident, now)
    may_wait = _new_sightings(db, incident, now) if unasked and len(recent) else ()
    watch = watch_openings.find(db, incident, people, now)
    return replace(taken, recent=recent, openings=openings, may_wait=may_wait, watch=watch)


def of_stop(
    db: Session, incident: Incident, stop: Stop, pool: Pool, now: datetime, cleared: Collection[str]
) -> Snapshot:
    """Read a snapshot of one stop, for people who are read already."""
    claimed = {stop.region_id: 0} if stop.region_id else {}
    return _of(db, incident, pool, col(Stop.id) == stop.id, claimed, now, cleared)


def _of(
    db: Session,
    incident: Incident,
    pool: Pool,
    where: Any,
    claimed: dict[int, int],
    now: datetime,
    cleared: Collection[str],
) -> Snapshot:
    land, skills = terrain.of(db, incident, cleared), traits.skills(db)
    helps = [[each in skill.categories for each in CATEGORIES] for skill in skills.values()]
    return Snapshot(
        rules=land.rules,
        terrain=land,
        method=incident.method,
        aim=incident.aim,
        pool=pool,
        stops=arrays.stops_of(db, incident, where, now, cleared),
        recent=arrays.requests([]),
        openings=[],
        claimed=claimed,
        money=ledger.balance(db, incident, now).left,
        skill_keys=list(skills),
        skill_scores=np.array([skill.score for skill in skills.values()], float),
        skill_helps=np.array(helps),
        kept_from=_kept_from(db, incident, where),
        declined=_declined(db, now),
    )


def _kept_from(db: Session, incident: Incident, where: Any) -> dict[int, set[int]]:
    """Return, by person, the stops that they could not do, declined or reported themselves."""
    ours = col(Stop.id).in_(
        select(Stop.id).where(Stop.incident_id == incident.id, where).correlate(None)
    )
    failed = col(Visit.outcome).in_([Outcome.CANNOT_REACH, Outcome.UNSAFE, Outcome.NEEDS_HELP])
    tried = select(Crew.leader_id, Visit.stop_id).select_from(Visit).join(Tour).join(Crew)
    declined = select(Invitation.person_id, Invitation.stop_id)
    own = select(Report.reporter_id, Report.stop_id).where(col(Report.reporter_id).is_not(None))
    found: Any = (
        tried.where(failed),
        declined.where(Invitation.state == InvitationState.DECLINED),
        own,
    )
    pairs = [pair for each in found for pair in db.exec(each.join(Stop).where(ours))]
    return _grouped([*pairs, *_raised_at_doors(db, ours)])


def _raised_at_doors(db: Session, ours: Any) -> list[tuple[int, int]]:
    """Pair each member of a crew with the stop of the request that it opened at a door."""
    columns: Any = (Assignment.person_id, Stop.id, Visit.at, Report.reported_at)
    found: Any = (
        select(*columns)
        .select_from(Check)
        .join(Report, col(Report.id) == Check.report_id)
        .join(Stop, col(Stop.id) == Report.stop_id)
        .join(Visit, col(Visit.stop_id) == Check.stop_id)
        .join(Tour, col(Tour.id) == Visit.tour_id)
        .join(Assignment, col(Assignment.crew_id) == Tour.crew_id)
        .where(col(Check.report_id).is_not(None), col(Assignment.set_out_at).is_not(None))
        .where(ours, ~col(Stop.emergency), Report.second_hand, Visit.outcome == Outcome.DONE)
    )
    rows = db.exec(found)
    return [(who, stop) for who, stop, seen, asked in rows if asked <= seen + SAID_AT_THE_DOOR]


def _being_asked(column: Any, now: datetime) -> Any:
    """Select from the invitations that have just gone out, or have had a yes."""
    is_new = col(Invitation.made_at) > now - WIDENS_AFTER
    is_new &= Invitation.state == InvitationState.OPEN
    found = select(column).where(col(Invitation.closes_at).is_not(None))
    return found.where(is_new | (col(Invitation.state) == InvitationState.WILLING))


def _new_sightings(db: Session, incident: Incident, now: datetime) -> list[int]:
    """List the stops whose first report has come from a person or a device, a short while ago."""
    since = now - timedelta(minutes=current.rules(incident)["work.gather"])
    is_new = (col(Report.reported_at) > since) & col(Report.import_id).is_(None)
    new = select(Report.stop_id).where(Report.incident_id == incident.id, is_new).correlate(None)
    found = select(Report.stop_id).where(col(Report.stop_id).in_(new)).group_by(col(Report.stop_id))
    return list(filter(None, db.exec(found.having(func.count(case((is_new, 1))) == func.count()))))


def _declined(db: Session, now: datetime) -> dict[int, set[int]]:
    pairs = (
        select(Assignment.region_id, Assignment.person_id)
        .join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
        .where(Assignment.state == AssignmentState.DECLINED, work_kinds.HAS_STOPS)
        .where(col(Assignment.ended_at) > now - DECLINE_HOLDS)
        .where(col(Assignment.ended_at) > Volunteer.free_since)
    )
    return _grouped(db.exec(pairs))


def _grouped(pairs: Any) -> dict[int, set[int]]:
    groups = defaultdict(set)
    for key, member in pairs:
        groups[key].add(member)
    return dict(groups)
