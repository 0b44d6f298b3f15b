"""The rest of a tour, planned again from where the volunteer really is."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from sqlmodel import Session, col

from config.errors import Refused
from config.language import _
from core import geometry, tasks
from core.authority import Actor, Forbidden
from core.dispatch import assignments, offers, scoring, snapshot, travel
from core.dispatch.columns import WAYS, Flags
from core.field import tours
from core.incidents import current, stops
from core.incidents.atlas import Atlas
from core.people import volunteers
from storage.tables import Person, Stop, Visit
from storage.values import Position

# A stop that they already hold counts this many times over, against one that they do not.
LOYALTY = 3
WORTH_REORDERING = 5  # minutes saved


@dataclass(frozen=True)
class Question:
    snapshot: snapshot.Snapshot
    walker: travel.Walker
    held: list[int]  # stop ids, in their present order


@dataclass(frozen=True)
class Answer:
    stop_ids: list[int]
    minutes: int


def arrive(db: Session, actor: Actor, position: Position, now: datetime) -> None:
    assignment = tours.require(db, actor)
    if not assignments.leads(db, assignment):
        raise Forbidden(_("Only your leader can change the crew's tour."))
    plan = tours.itinerary(db, assignment.id)
    # A crew's leader may still be waiting at the meeting point.
    if plan.crew.least == 1 and Atlas([plan.region]).region_at(position):
        tours.start_work(db, assignment, now)
    task = tasks.Replan(assignment_id=assignment.id, position=position)
    tasks.add(db, assignment.person_id, task, now)


def prepare(db: Session, actor: Actor, task: tasks.Replan, now: datetime) -> Question:
    plan = _itinerary(db, actor, task)
    held = [stop.id for _visit, stop in plan.ahead]
    there = col(Stop.id).in_(held) | (stops.IS_OPEN & (col(Stop.region_id) == plan.region.id))
    taken = snapshot.take(db, plan.incident, now, col(Person.id) == actor.person_id, there)
    way, home = WAYS.index(plan.crew.travel), plan.tour.home_position or task.position
    near = travel.km_from(task.position, taken.stops) <= taken.rules.reach_km(plan.crew.travel)
    # A stop seen earlier on this tour keeps its outcome, even if it has opened again since.
    fresh = ~np.isin(taken.stops.id, [stop.id for _visit, stop in plan.behind])
    takes = scoring.may_take(taken, taken.pool, 0, taken.stops) & fresh
    takes &= (near & ((plan.crew.least == 1) | ~taken.stops.restricted)) | np.isin(
        taken.stops.id, held
    )
    takes &= (plan.crew.least > 1) | ~taken.stops.needs_company
    seconds = max(0, int((tours.back_by(db, plan.assignment) - now).total_seconds()))
    return Question(taken, travel.Walker(task.position, home, way, seconds, takes), held)


def plan(question: Question) -> Answer:
    """The tour that they agreed to changes only for a reason, and grows only to replace a loss."""
    rules, every, walker = question.snapshot.rules, question.snapshot.stops, question.walker
    held = np.isin(every.id, question.held)

    def best(takes: Flags) -> Answer:
        if not takes.any():
            return Answer([], 0)
        valued = replace(every, value=np.where(held, LOYALTY, 1) * every.value.clip(1))
        [route] = travel.route(rules, valued, [replace(walker, takes=takes)])
        return Answer(every.id[route.stops].tolist(), route.minutes)

    reordered = best(walker.takes & held)
    if len(reordered.stop_ids) < len(question.held):
        return best(walker.takes)
    as_it_is = travel.minutes(rules, every[np.searchsorted(every.id, question.held)], walker)
    if as_it_is <= min(walker.seconds / 60, reordered.minutes + WORTH_REORDERING):
        return Answer(question.held, as_it_is)
    return reordered


def commit(db: Session, actor: Actor, task: tasks.Replan, answer: Answer, now: datetime) -> bool:
    """True if the tour changed."""
    before = _itinerary(db, actor, task)
    held = [stop.id for _visit, stop in before.ahead]
    seen = {stop.id for _visit, stop in before.behind}
    free = offers.still_open(db, volunteers.own(db, actor), before.region.id, answer.stop_ids)
    valid = {*held, *(stop.id for stop in free)} - seen
    order = [stop_id for stop_id in answer.stop_ids if stop_id in valid]
    if not order:
        nearest = min(geometry.km(task.position, stop.position) for _visit, stop in before.ahead)
        raise Refused(
            _(
                "From there, no stop fits in the time you have left; the nearest is {km:,.1f} km "
                "away. Your tour is unchanged. If you cannot go on, send /withdraw.",
                km=nearest,
            )
        )
    before.tour.start, before.tour.minutes = [task.position.lat, task.position.lon], answer.minutes
    if order == held:
        return False
    reorder(db, before, order, now)
    tours.show(db, before.assignment, changed=True)
    return True


def _itinerary(db: Session, actor: Actor, task: tasks.Replan) -> tours.Itinerary:
    if tours.require(db, actor).id != task.assignment_id:
        raise Refused(_("That tour is over. Send /tour to see your new one."))
    return tours.itinerary(db, task.assignment_id)


def reorder(db: Session, before: tours.Itinerary, order: list[int], now: datetime) -> None:
    """Make these the stops ahead. Any that is left out goes back to the pool."""
    visits = {visit.stop_id: visit for visit in assignments.visits_of(db, before.assignment)}
    for visit, _stop in before.ahead:
        visit.claim = visit.turn = None
    for turn, stop_id in enumerate(order, 1):
        if stop_id not in visits:
            number = len(visits) + 1
            visits[stop_id] = Visit(
                tour_id=before.tour.id, stop_id=stop_id, number=number, turn=turn
            )
            db.add(visits[stop_id])
        visits[stop_id].claim, visits[stop_id].turn = stop_id, turn
    if any(stop.id not in order for _visit, stop in before.ahead):
        current.hasten_round(before.incident, now)
    after = tours.itinerary(db, before.assignment.id)
    before.assignment.value = sum(stop.value for _visit, stop in (*after.behind, *after.ahead))
