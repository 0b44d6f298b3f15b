"""Why nobody is going to someone who waits: the first thing that stands in the way.

It applies the planner's own rules to the few cases that are shown. The caller checks authority.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import Enum, auto
from typing import Any

import numpy as np
from sqlalchemy import or_
from sqlmodel import Session, col, select

from core import geometry
from core.assignments import job_slots, ledger, lifecycle, proposals
from core.assignments.proposals import Proposal
from core.holds import clearance
from core.holds.reasons import Hold
from core.incidents import current
from core.invitations import states
from core.needs import things
from core.needs.waiting import Waiting
from core.planning import arrays, drops, partners, scoring, snapshot, travel_times
from core.planning.arrays import WAYS, Stops
from core.planning.snapshot import Snapshot
from core.rounds import runner
from core.stock import lone_carriers, obstacles
from core.stock.obstacles import Obstacle
from storage.tables import Household, Incident, Invitation, Job, Person, Stop, Volunteer
from storage.values import InvitationState, Outcome, Travel, VolunteerType

# This many people near a stop are tried first, and more only if none of them could go.
SAMPLE, WIDER_SAMPLE = 100, 1_000
MOST_LEADERS = 10  # for whom a partner is sought, the nearest first


class Why(Enum):
    GOING = auto()
    OFFERED = auto()
    INVITED = auto()
    AWAITS_PARTNER = auto()  # someone who was invited has said yes
    MAY_INVITE = auto()  # once an admin approves
    PASSED_ON = auto()  # to the emergency services
    SET_ASIDE = auto()  # until its resident says whether help is still needed
    NO_PLACE = auto()
    JOB_NOT_TAKEN = auto()
    WORK_ON_A_HOME = auto()  # which goes by a job, and not by a round's tour
    NOT_MET = auto()  # by a visit, after which no round sends anyone again
    LOOKED_AT = auto()  # an emergency, which a visit cannot meet
    STOP_CLOSED = auto()
    NO_REGION = auto()
    HELD = auto()
    NO_WAY = auto()
    DROPPED = auto()  # from a plan, by an admin
    AWAITS_APPROVAL = auto()
    DELIVERY = auto()  # it waits only for things, which no tour is bringing
    NOBODY_FREE = auto()
    DECLINED = auto()  # or tried, by everyone who could go
    NO_PARTNER = auto()
    NO_MONEY = auto()
    PAUSED = auto()
    NIGHT = auto()
    NEXT_ROUND = auto()


_OF_INVITATIONS = {
    InvitationState.WILLING: Why.AWAITS_PARTNER,
    InvitationState.OPEN: Why.INVITED,
    InvitationState.HELD: Why.MAY_INVITE,
}


@dataclass(frozen=True)
class Delay:
    case: Waiting
    why: Why
    hold: Hold | None = None
    job: Job | None = None
    invited: Sequence[int] = ()  # people
    obstacle: Obstacle | None = None  # to a delivery


def explain(
    db: Session, incident: Incident, cases: Sequence[Waiting], now: datetime
) -> list[Delay]:
    """Say what each of a few cases of the open incident is waiting for."""
    stop_ids = [each.report.stop_id for each in cases if each.report.stop_id]
    holds = clearance.at_stops(db, incident.id, stop_ids)
    found = [_in_the_case(db, incident, each, holds, now) for each in cases]
    unexplained = [case for case, delay in zip(cases, found, strict=True) if delay is None]
    rest = iter(_in_the_rounds(db, incident, unexplained, holds, now) if unexplained else ())
    return [each or next(rest) for each in found]


def _in_the_case(
    db: Session, incident: Incident, case: Waiting, holds: dict[int, list[Hold]], now: datetime
) -> Delay | None:
    """Find a reason that does not depend on who is free."""
    report = case.report
    if case.assignment:
        return Delay(case, Why.GOING if case.someone_is_going else Why.OFFERED)
    asked = states.live(db, Invitation.stop_id == report.stop_id)
    for state, why in _OF_INVITATIONS.items():
        if people := [each.person_id for each in asked if each.state is state]:
            return Delay(case, why, invited=people)
    if (home := db.get(Household, report.id)) and home.set_aside:
        return Delay(case, Why.SET_ASIDE)
    if report.passed_at:
        return Delay(case, Why.PASSED_ON)
    if case.is_all_work and report.position:
        return Delay(case, Why.WORK_ON_A_HOME)
    if report.stop_id is None:
        return Delay(case, Why.NOT_MET if report.visited_at else Why.NO_PLACE)
    stop = db.get_one(Stop, report.stop_id)
    if stop.done_at:
        if jobs := job_slots.open_jobs(db, now, Job.report_id == report.id):
            return Delay(case, Why.JOB_NOT_TAKEN, job=jobs[0])
        if report.is_emergency and case.last_outcome is Outcome.DONE:
            return Delay(case, Why.LOOKED_AT)
        return Delay(case, Why.STOP_CLOSED if stop.closed else Why.NOT_MET)
    if hold := _hold_against(holds[stop.id], VolunteerType.PROFESSIONAL):
        return Delay(case, Why.HELD, hold)
    if stop.region_id is None:
        return Delay(case, Why.NO_REGION)
    if stop.no_way:
        return Delay(case, Why.NO_WAY)
    is_dropped = any(each.stop_id == stop.id for each in drops.in_force(db, incident.id, now))
    return Delay(case, Why.DROPPED) if is_dropped else None


def _in_the_rounds(
    db: Session,
    incident: Incident,
    cases: Sequence[Waiting],
    holds: dict[int, list[Hold]],
    now: datetime,
) -> list[Delay]:
    """Explain the cases whose stops a round may give out."""
    these = col(Stop.id).in_([each.report.stop_id for each in cases])
    nobody = col(Person.id) == 0  # the pool is read later
    taken = snapshot.take(db, incident, now, nobody, these)
    held = runner.awaiting_approval(db)
    planned = {n for tour in proposals.proposals_of(held) for n in tour.stop_ids} if held else set()
    lacks = _lacks(db, incident, taken, now)
    to_deliver = set(db.exec(select(Stop.id).where(these, things.wants_no_visitor(db))))
    found = []
    for case in cases:
        stop_id = case.report.stop_id or 0
        hold = _hold_against(holds[stop_id], VolunteerType.UNREGISTERED)
        if stop_id not in planned and stop_id in to_deliver:
            found.append(_of_delivery(db, incident, case, hold, now))
            continue
        why = Why.AWAITS_APPROVAL if stop_id in planned else lacks[stop_id]
        # A call brings unconfirmed people, so it is no cure for a stop that is held from them.
        if hold and why in (Why.HELD, Why.NOBODY_FREE):
            found.append(Delay(case, Why.HELD, hold))
        else:
            found.append(Delay(case, why or _in_the_schedule(incident, case, bool(held), now)))
    return found


def _of_delivery(
    db: Session, incident: Incident, case: Waiting, hold: Hold | None, now: datetime
) -> Delay:
    obstacle = obstacles.of_case(db, incident, case.report.id, now)
    if obstacle in (Obstacle.NO_CARRIER, Obstacle.NO_TRUSTED_CARRIER):
        if (why := _in_the_schedule(incident, case, False, now)) is not Why.NEXT_ROUND:
            return Delay(case, why)
        if (incident.last_round_at or case.since) <= case.since:
            return Delay(case, why)
        if hold:
            return Delay(case, Why.HELD, hold)
        if not ledger.balance(db, incident, now).allows(
            int(current.rules(incident)["work.base_cost"])
        ):
            return Delay(case, Why.NO_MONEY)
        is_trusted = obstacle is Obstacle.NO_TRUSTED_CARRIER
        if lone_carriers.still_free(db, lone_carriers.noted(db), now, only_trusted=is_trusted):
            return Delay(case, Why.NO_PARTNER)
    return Delay(case, Why.DELIVERY, obstacle=obstacle)


def _in_the_schedule(incident: Incident, case: Waiting, plan_is_held: bool, now: datetime) -> Why:
    if incident.paused:
        return Why.PAUSED
    if job_slots.is_night_or_quiet(incident, now) and not case.report.is_emergency:
        return Why.NIGHT
    return Why.AWAITS_APPROVAL if plan_is_held and incident.needs_approval else Why.NEXT_ROUND


def _hold_against(holds: list[Hold], kind: VolunteerType) -> Hold | None:
    """Return the gravest hold that keeps this type of volunteer away."""
    blocking = clearance.blocking(holds, clearance.Party([kind]))
    return clearance.Held(blocking).holds[0] if blocking else None


def _lacks(
    db: Session, incident: Incident, taken: Snapshot, now: datetime
) -> dict[int, Why | None]:
    """Return, by stop, what keeps the free volunteers from it, or None if a crew could go."""
    rules, stops = current.rules(incident), taken.stops
    free = lifecycle.is_available(now) & drops.keeps_person(incident.id, now)
    each_stop = {int(id_): stops[n : n + 1] for n, id_ in enumerate(stops.id)}
    if taken.money is not None and taken.money < rules["work.base_cost"]:
        return dict.fromkeys(each_stop, Why.NO_MONEY)

    def near(stop: Stops, km: float) -> Any:
        return geometry.within_box(Volunteer, stop.points.at(0), km)

    def judge(which: dict[int, Stops], groups: list[Any], most: int) -> dict[int, Why | None]:
        people = select(Person.id).join(Volunteer).where(free).limit(most)
        who = col(Person.id).in_({n for each in groups for n in db.exec(people.where(each))})
        pool = arrays.pool(db, incident, arrays.people(db, who, now), now, by_hand=False)
        return {id_: _lack(replace(taken, pool=pool), stop) for id_, stop in which.items()}

    walk, drive = rules.reach_km(Travel.FOOT), max(map(rules.reach_km, Travel))
    if not each_stop:
        return {}
    found = judge(each_stop, [near(stop, walk) for stop in each_stop.values()], SAMPLE)
    if in_doubt := {id_: stop for id_, stop in each_stop.items() if found[id_]}:
        on_foot, far = (or_(*(near(e, km) for e in in_doubt.values())) for km in (walk, drive))
        # Sampled apart, so that a crowd does not hide the few who can ride there or pass a hold.
        rides = col(Volunteer.travel) != Travel.FOOT
        confirmed = col(Volunteer.confirmed_type) != VolunteerType.UNREGISTERED
        found |= judge(in_doubt, [on_foot, far & rides, far & confirmed, far], WIDER_SAMPLE)
    return found


def _lack(taken: Snapshot, stop: Stops) -> Why | None:
    """Narrow the pool by each rule in turn. The reason is the rule that leaves nobody."""
    pool, rules, stop_id = taken.pool, taken.rules, int(stop.id[0])
    if not len(pool):
        return Why.NOBODY_FREE
    km, farthest = stop.points.km_to(pool.points)[0], np.zeros(len(pool))
    for way, shift in set(zip(pool.way.tolist(), pool.shift.tolist(), strict=True)):
        alike = (pool.way == way) & (pool.shift == shift)
        farthest[alike] = scoring.farthest_km(rules, way, shift, stop)[0]
    tried = [person for person, kept_from in taken.kept_from.items() if stop_id in kept_from]
    declined = taken.declined.get(int(stop.region_id[0]), ())
    cost = pool.fixed_cost + np.rint(rules["travel.km_cost"] * km).astype(int)
    left = np.ones(len(pool), bool)
    for why, passes in (
        (Why.NOBODY_FREE, km <= farthest),
        (Why.HELD, pool.standing >= stop.least_standing[0]),
        (Why.DECLINED, ~np.isin(pool.id, [*tried, *declined])),
        (Why.NO_MONEY, taken.money is None or cost <= taken.money),
    ):
        left &= passes
        if not left.any():
            return why
    if not stop.needs_company[0] and (left & ~pool.needs_company).any():
        return None
    lack = Why.NO_PARTNER
    for row in sorted(np.flatnonzero(left).tolist(), key=km.__getitem__)[:MOST_LEADERS]:
        anyone = partners.Choice(taken.terrain, pool, np.ones(len(pool), bool), None)
        if crew := partners.pair_up(anyone, _tour(taken, row, int(cost[row]), stop), stop):
            if taken.money is None or crew.crew_cost <= taken.money:
                return None
            lack = Why.NO_MONEY
    return lack


def _tour(taken: Snapshot, row: int, cost: int, stop: Stops) -> Proposal:
    """Return the tour that one volunteer would make to the stop alone."""
    walker = travel_times.walker(taken, row, stop)
    return Proposal(
        person_id=int(taken.pool.id[row]),
        region_id=int(stop.region_id[0]),
        stop_ids=stop.id.tolist(),
        benefit=0,
        value=0,
        cost=cost,
        minutes=travel_times.minutes(taken.rules, stop, walker),
        start=walker.start,
        travel=WAYS[walker.way],
        shift_minutes=walker.seconds // 60,
        needs=[],
    )
