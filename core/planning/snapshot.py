"""All that planning needs, read in one transaction into arrays that can go to another process."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlmodel import Session, col, select

from core import geometry, work_kinds
from core.assignments import ledger, lifecycle
from core.geometry import Floats
from core.holds import terrain
from core.holds.terrain import Terrain
from core.incidents import coverage, current, stops
from core.incidents.parameters import Rules
from core.people import traits
from core.planning import arrays, drops, job_openings
from core.planning.arrays import CATEGORIES, Flags, Pool, Requests, Stops
from storage.tables import Assignment, Crew, Incident, Report, Stop, Tour, Visit, Volunteer
from storage.values import AssignmentState, Outcome, Position, Travel

# A declined region is not offered again for this long, unless they say that they can go.
DECLINE_HOLDS = timedelta(hours=8)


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


def take(
    db: Session,
    incident: Incident,
    now: datetime,
    who: Any = None,
    where: Any = stops.IS_OPEN,
    *,
    cleared: Collection[str] = (),
    only_urgent: bool = False,
    around: Position | None = None,
) -> Snapshot:
    """Read a snapshot. `who` and `where` narrow it to people chosen by hand, and to some stops.

    `cleared` names the holds that an admin has overruled. `only_urgent` leaves out what can wait.
    `around` keeps only the people who could reach that place, and no jobs, to plan for one need.
    """
    where = where & col(Stop.emergency) if only_urgent else where
    by_hand = who is not None
    if not by_hand:
        who = lifecycle.CAN_BE_ASKED & drops.keeps_person(incident.id, now)
        where &= drops.keeps_stop(incident.id, now)
    if around:
        reach = max(map(current.rules(incident).reach_km, Travel))
        who &= geometry.within_box(Volunteer, around, reach)
    is_whole = not (by_hand or around)
    people = arrays.people(db, who, now)
    pool = arrays.pool(db, incident, people, now, by_hand=by_hand, cleared=cleared)
    land, skills = terrain.of(db, incident, cleared), traits.skills(db)
    helps = [[each in skill.categories for each in CATEGORIES] for skill in skills.values()]
    return Snapshot(
        rules=land.rules,
        terrain=land,
        method=incident.method,
        aim=incident.aim,
        pool=pool,
        stops=arrays.stops_of(db, incident, where, now, cleared),
        recent=arrays.recent_requests(db, incident, now) if is_whole else arrays.requests([]),
        openings=job_openings.find(db, incident, people, pool, now, only_urgent)
        if is_whole
        else [],
        claimed={each.region_id: each.claimed for each in coverage.by_region(db, incident)},
        money=ledger.balance(db, incident, now).left,
        skill_keys=list(skills),
        skill_scores=np.array([skill.score for skill in skills.values()], float),
        skill_helps=np.array(helps),
        kept_from=kept_from(db, incident),
        declined=_declined(db, now),
    )


def kept_from(db: Session, incident: Incident) -> dict[int, set[int]]:
    """Return, by person, the stops that they could not do or that they reported themselves."""
    failed = col(Visit.outcome).in_([each for each in Outcome if not each.closes_stop])
    pairs = select(Crew.leader_id, Visit.stop_id).select_from(Visit)
    pairs = pairs.join(Tour).join(Crew).join(Stop)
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
