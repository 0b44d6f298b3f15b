"""Planning the rest of a tour again, from where the volunteer really is."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import geometry, tasks
from core.assignments import buddy_rule, create_offers, lifecycle, whereabouts
from core.assignments.notices import StandDownReason
from core.assignments.proposals import Remarks
from core.authority import Actor, Forbidden
from core.field import endings, tours
from core.holds import clearance
from core.incidents import current, stops
from core.incidents.region_lookup import Atlas
from core.incidents.stop_ground import Ground
from core.navigation.navigator import Leg, Navigator
from core.planning import (
    arrays,
    delivery_fitting,
    drops,
    road_fitting,
    scoring,
    snapshot,
    travel_times,
)
from core.planning.arrays import WAYS, Flags, Ints
from core.planning.delivery_fitting import Halt
from core.stock import demand, depots, parcels
from storage.db import changed
from storage.tables import Assignment, Person, Report, Round, Stop, Visit
from storage.values import AssignmentState, Position

# A stop that they already hold counts this many times over, against one that they do not.
LOYALTY = 3


@dataclass(frozen=True)
class ReplanInput:
    snapshot: snapshot.Snapshot
    walker: travel_times.Walker
    held: list[int]  # stop ids, in their present order
    ground: Navigator


@dataclass(frozen=True)
class DeliveryInput:
    """The rest of a delivery, which may lose stops, but gains none and keeps its order."""

    ground: Navigator
    halts: list[Halt]
    start: Position
    home: Position
    seconds: int


@dataclass(frozen=True)
class ReplanResult:
    stop_ids: list[int]
    minutes: int
    legs: list[Leg] = field(default_factory=list)


def arrive(db: Session, actor: Actor, position: Position, now: datetime) -> None:
    assignment = tours.require(db, actor)
    if not lifecycle.leads(db, assignment):
        raise Forbidden(_("Only your leader can change the crew's tour."))
    plan = tours.itinerary(db, assignment.id)
    # A crew's leader may still be waiting at the meeting point.
    if plan.crew.least == 1 and Atlas([plan.region]).region_at(position):
        tours.start_work(db, assignment, now)
    task = tasks.Replan(assignment_id=assignment.id, position=position)
    tasks.add(db, assignment.person_id, task, now)


def steer_clear(db: Session, leader: Assignment, now: datetime) -> None:
    """Drop the stops of a tour under way that now lie in danger, and plan the rest again."""
    plan = tours.itinerary(db, leader.id)
    barred, (start, *_stops, home) = tours.navigator(db, plan).barred, tours.way(plan)
    here, home = barred.way_out(whereabouts.of_one(db, leader) or start), barred.way_out(home)
    plan.tour.start, plan.tour.home = [here.lat, here.lon], [home.lat, home.lon]
    closed = [visit for visit, stop in plan.ahead if Ground([stop]).reaches(barred)[0]]
    if len(closed) < len(plan.ahead):
        for visit in closed:
            visit.claim = visit.turn = None
        parcels.tidy(db, leader.crew_id)
    if len(closed) == len(plan.ahead) or not lifecycle.claims_of(db, leader):
        endings.stand_down_crew(db, leader.crew_id, StandDownReason.DANGER, now)
        return
    task = tasks.Replan(assignment_id=leader.id, position=here, forced=True)
    tasks.add(db, leader.person_id, task, now)


def prepare(
    db: Session, actor: Actor, task: tasks.Replan, now: datetime
) -> ReplanInput | DeliveryInput:
    plan = _itinerary(db, actor, task)
    if parcels.is_delivery(db, plan.assignment):
        return _rest_of_delivery(db, plan, task.position, now)
    held = [stop.id for _visit, stop in plan.ahead]
    free = stops.IS_OPEN & drops.keeps_stop(plan.incident.id, now)
    there = col(Stop.id).in_(held) | (free & (col(Stop.region_id) == plan.region.id))
    who = col(Person.id) == actor.person_id
    taken = snapshot.take(db, plan.incident, now, who, there, cleared=plan.assignment.cleared)
    way, home = WAYS.index(plan.crew.travel), plan.tour.home_position or task.position
    reach = taken.rules.reach_km(plan.crew.travel)
    near = travel_times.km_from(task.position, taken.stops) <= reach
    # A stop seen earlier on this tour keeps its outcome, even if it has opened again since.
    fresh = ~np.isin(taken.stops.id, [stop.id for _visit, stop in plan.behind])
    takes = scoring.may_take(taken, taken.pool, 0, taken.stops) & fresh
    allowed = (plan.crew.least == 1) | ~taken.stops.restricted
    takes &= (near & allowed) | np.isin(taken.stops.id, held)
    takes &= (plan.crew.least > 1) | ~taken.stops.needs_company
    seconds = max(0, int((tours.back_by(db, plan.assignment) - now).total_seconds()))
    ground = tours.navigator(db, plan)
    start = ground.barred.way_out(task.position)
    held = [stop_id for stop_id in held if stop_id in taken.stops.id]
    return ReplanInput(taken, travel_times.Walker(start, home, way, seconds, takes), held, ground)


def _rest_of_delivery(
    db: Session, plan: tours.Itinerary, here: Position, now: datetime
) -> DeliveryInput:
    listed, ahead = parcels.of_crew(db, plan.crew.id), {v.id: stop.id for v, stop in plan.ahead}
    loads_at = {drop.id: ahead.get(parcel.pick_up_id) for parcel, drop in listed}
    alone, ground = plan.crew.least == 1, tours.navigator(db, plan)
    barred = buddy_rule.needed_at(db, plan.incident, ahead.values()) if alone else set()
    sites, dwell = depots.usable(db, plan.incident, now), current.rules(plan.incident).dwell_seconds
    leads = db.exec(select(Report.id).where(col(Report.stop_id).in_(ahead.values()))).all()
    latest = {e.stop_id: e.home_for(plan.incident, now) for e in demand.of_cases(db, leads)}
    halts = []
    for visit, stop in plan.ahead:
        halt = Halt(stop.id, stop.position, dwell(stop.reports))
        if stop.site_id:
            closes = sites[stop.site_id].open_for if stop.site_id in sites else -1
            halt = halt._replace(latest=closes, is_pick_up=True)
        elif loads_at.get(visit.id):  # what is loaded already is worth a knock, even late
            halt = halt._replace(latest=latest.get(stop.id, -1), loads_at=loads_at[visit.id])
        halts += [halt] if stop.id not in barred else []
    seconds = max(0, int((tours.back_by(db, plan.assignment) - now).total_seconds()))
    start, home = ground.barred.way_out(here), plan.tour.home_position or here
    return DeliveryInput(ground, halts, start, home, seconds)


def plan(question: ReplanInput | DeliveryInput) -> ReplanResult:
    if isinstance(question, DeliveryInput):
        laid = delivery_fitting.lay(**vars(question))
        return ReplanResult(laid.stop_ids, laid.minutes, laid.legs)
    answer, walker, every = _on_straight_lines(question), question.walker, question.snapshot.stops
    stops = every[np.searchsorted(every.id, np.array(answer.stop_ids, int))]
    ground, ends = question.ground, (walker.start, walker.home)
    if not len(stops) or not road_fitting.needs_fitting(ground, stops, *ends):
        return answer
    laid = road_fitting.lay(ground, stops, *ends, walker.seconds)
    return ReplanResult(laid.stop_ids, laid.minutes, laid.legs)


def _on_straight_lines(question: ReplanInput) -> ReplanResult:
    """Replan on straight lines. An agreed tour changes only for a gain, or to replace a stop."""
    rules, every, walker = question.snapshot.rules, question.snapshot.stops, question.walker
    held = np.isin(every.id, question.held)
    loyalty = np.where(held, LOYALTY, 1)
    valued = replace(every, value=loyalty * every.value.clip(1), weight=loyalty * every.weight)

    def chosen(takes: Flags) -> Ints:
        [rows] = travel_times.route(rules, valued, [replace(walker, takes=takes)])
        return rows

    rows, worth_saving = chosen(walker.takes & held), 0
    agreed = np.searchsorted(every.id, np.array(question.held, int))
    if not question.held or len(rows) < len(agreed):
        rows = chosen(walker.takes)
    elif travel_times.minutes(rules, every[agreed], walker) <= walker.seconds / 60:
        rows, worth_saving = agreed, road_fitting.WORTH_REORDERING
    stops = every[rows[travel_times.order(rules, every[rows], walker, worth_saving)]]
    minutes = min(travel_times.minutes(rules, stops, walker), math.ceil(walker.seconds / 60))
    return ReplanResult(stops.id.tolist(), minutes)


def commit(
    db: Session, actor: Actor, task: tasks.Replan, answer: ReplanResult, now: datetime
) -> bool:
    """Store a replanned tour. True if the tour changed."""
    before = _itinerary(db, actor, task)
    held = [stop.id for _visit, stop in before.ahead]
    seen = {stop.id for _visit, stop in before.behind}
    free = create_offers.still_open(db, before.assignment, answer.stop_ids)
    alone = before.crew.least == 1
    barred = buddy_rule.needed_at(db, before.incident, (s.id for s in free)) if alone else set()
    free = [stop for stop in free if stop.id not in barred]
    valid = {*held, *(stop.id for stop in free)} - seen
    order = [stop_id for stop_id in answer.stop_ids if stop_id in valid]
    if not order and task.forced:
        endings.stand_down_crew(db, before.crew.id, StandDownReason.DANGER, now)
        return True
    if not order:
        nearest = min(geometry.km(task.position, stop.position) for _visit, stop in before.ahead)
        why = N_(
            "From there, no stop fits in the time you have left; the nearest is {km:,.1f} km "
            "away. Your tour is unchanged. If you cannot go on, send /withdraw."
        )
        raise Refused(_(why, km=nearest))
    start = tours.navigator(db, before).barred.way_out(task.position)
    before.tour.start, before.tour.minutes = [start.lat, start.lon], answer.minutes
    before.tour.legs = [leg.model_dump() for leg in answer.legs]
    if order == held and not task.forced:
        return False
    reorder(db, before, order, now)
    if lifecycle.claims_of(db, before.assignment):
        tours.show_change(db, before.assignment)
    else:  # all that was left of a delivery was a pick-up, or drops with none
        endings.stand_down_crew(db, before.crew.id, StandDownReason.FEWER_NEEDED, now)
    return True


def _itinerary(db: Session, actor: Actor, task: tasks.Replan) -> tours.Itinerary:
    if tours.require(db, actor).id != task.assignment_id:
        raise Refused(_("That tour is over. Send /tour to see your new one."))
    return tours.itinerary(db, task.assignment_id)


def reorder(db: Session, before: tours.Itinerary, order: list[int], now: datetime) -> None:
    """Make these the stops ahead. Any that is left out goes back to the pool."""
    visits = {visit.stop_id: visit for visit in lifecycle.visits_of(db, before.assignment)}
    added = set(order) - {stop.id for _visit, stop in before.ahead}
    clearance.require_stops(db, before.assignment, added)
    for visit, _stop in before.ahead:
        visit.claim = visit.turn = None
    for turn, stop_id in enumerate(order, 1):
        if stop_id not in visits:
            number = len(visits) + 1
            visit = Visit(tour_id=before.tour.id, stop_id=stop_id, number=number, turn=turn)
            visits[stop_id] = visit
            db.add(visit)
        visits[stop_id].claim, visits[stop_id].turn = stop_id, turn
    parcels.tidy(db, before.crew.id)
    if any(stop.id not in order for _visit, stop in before.ahead):
        current.hasten_round(before.incident, now)
    after = tours.itinerary(db, before.assignment.id)
    before.assignment.value = sum(stop.value for _visit, stop in (*after.behind, *after.ahead))


def in_order(
    db: Session, plan: tours.Itinerary, ahead: list[Stop], start: Position, now: datetime
) -> list[Stop]:
    """Order some of a tour's stops for the least waiting, from `start`. It drops none."""
    ids, home = [each.id for each in ahead], plan.tour.home_position
    if len(ids) < 2 or home is None or parcels.is_delivery(db, plan.assignment):
        return ahead
    known = arrays.stops_of(db, plan.incident, col(Stop.id).in_(ids), now, plan.assignment.cleared)
    if len(known) < len(ids):
        return ahead  # one has just been held, and is about to leave the tour
    rules, stops = current.rules(plan.incident), known[np.searchsorted(known.id, ids)]
    seconds = 60 * (plan.assignment.shift_minutes - 2 * plan.assignment.approach_minutes)
    walker = travel_times.Walker(start, home, WAYS.index(plan.crew.travel), seconds, stops.urgent)
    rows = travel_times.order(rules, stops, walker)
    return [ahead[n] for n in rows] if len(rows) == len(ahead) else ahead


def order_if_hurried(db: Session, offer: Assignment, now: datetime) -> None:
    """Order a tour that a hurried round left unordered. Nobody has seen its numbers yet."""
    remarks = db.exec(select(Round.remarks).where(Round.id == offer.round_id)).first()
    if not (remarks and Remarks(**remarks).hurried and tours.ahead_of(db, offer)):
        return
    plan = tours.itinerary(db, offer.id)
    start = plan.tour.start_position
    if offer.state is not AssignmentState.OFFERED or plan.tour.legs or start is None:
        return
    stops = in_order(db, plan, [stop for _visit, stop in plan.ahead], start, now)
    minutes = tours.minutes_along(db, plan, start, stops, start)
    furthest = max(each.approach_minutes for each in lifecycle.crew_of(db, offer.crew_id))
    if minutes + 2 * furthest <= offer.shift_minutes:
        changed(db, delete(Visit).where(col(Visit.tour_id) == plan.tour.id))
        create_offers.claim(db, {plan.tour.id: stops})
        plan.tour.minutes = math.ceil(minutes)


def to_retrace(
    db: Session, task: tasks.Retrace
) -> tuple[Navigator, list[tuple[Position, Position]]]:
    plan = tours.itinerary(db, task.assignment_id)
    return tours.navigator(db, plan), [] if plan.assignment.ended_at else tours.untraced(plan)


def trace(ground: Navigator, wanted: list[tuple[Position, Position]]) -> list[Leg]:
    return [leg for ends in wanted if (leg := ground.leg(*ends))]


def add_legs(db: Session, task: tasks.Retrace, legs: list[Leg]) -> None:
    plan = tours.itinerary(db, task.assignment_id)
    if plan.assignment.ended_at is None:
        plan.tour.legs = [*plan.tour.legs, *(leg.model_dump() for leg in legs)]
        if task.show and any(leg.by_road for leg in legs):
            for each in lifecycle.crew_of(db, plan.crew.id):
                tours.send_route(db, each)
