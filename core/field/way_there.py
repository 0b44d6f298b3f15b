"""The way to a job, round danger zones and the alerts that hold work."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlmodel import Session, col

from core import tasks, work_kinds
from core.assignments import answer_offers, lifecycle, whereabouts
from core.assignments.notices import AboutAssignment
from core.authority import Actor
from core.field import way_home
from core.geometry import Points
from core.incidents import danger_zones
from core.navigation.danger_areas import Area
from core.navigation.navigator import Leg, Navigator
from storage.tables import Assignment, Job, Volunteer, Zone
from storage.values import AssignmentState, Danger, Position, Priority

_COMING = (AssignmentState.BOOKED, AssignmentState.ACCEPTED)


class WayThere(AboutAssignment):
    priority = Priority.URGENT
    start: Position
    leg: Leg | None  # None if there is no safe way
    is_changed: bool = False  # by a new zone


@dataclass(frozen=True)
class Question:
    task: tasks.FindWayThere
    ground: Navigator
    start: Position
    end: Position
    new_zones: list[Area]


def is_coming(theirs: Assignment) -> bool:
    return bool(theirs.job_id) and theirs.state in _COMING and not theirs.arrived_at


def ask(db: Session, actor: Actor, assignment_id: int, now: datetime) -> bool:
    """Have the way found for someone who asks. False if they are there already, or not going."""
    theirs = answer_offers.own(db, actor, assignment_id)
    if is_coming(theirs):
        tasks.add(
            db, theirs.person_id, tasks.FindWayThere(assignment_id=theirs.id, asked=True), now
        )
    return is_coming(theirs)


def queue(db: Session, theirs: Assignment, now: datetime, zone_ids: tuple[int, ...] = ()) -> None:
    """Have the way found for someone who sets out. A passenger's driver gets it instead."""
    if is_coming(theirs) and not theirs.driver_id:
        task = tasks.FindWayThere(assignment_id=theirs.id, zone_ids=zone_ids)
        tasks.add(db, theirs.person_id, task, now)


def review(db: Session, made: list[Zone], now: datetime) -> None:
    """Check whether new zones lie on the way of anyone who has set out for a job."""
    if closed := tuple(each.id for each in made if each.danger is Danger.NO_ENTRY):
        is_out = (col(Assignment.state) == AssignmentState.ACCEPTED) & work_kinds.IS_JOB
        for each in lifecycle.active(db, is_out):
            queue(db, each, now, closed)


def prepare(db: Session, task: tasks.FindWayThere, now: datetime) -> Question | None:
    """Read what `find` needs. None if they need no way any more."""
    theirs = db.get_one(Assignment, task.assignment_id)
    volunteer = db.get(Volunteer, theirs.person_id)
    if volunteer is None or not is_coming(theirs):
        return None
    known = whereabouts.last_known(db, theirs)
    start = known.position if known and known.is_fresh(now) else volunteer.position
    zones = danger_zones.zones(db, theirs.incident_id)
    new = [danger_zones.area(each) for each in zones if each.id in task.zone_ids]
    ground, end = way_home.navigator(db, theirs), db.get_one(Job, theirs.job_id).position
    # With no roads and no danger, there is nothing to add to the job's pin.
    if task.asked or ground.engine or ground.barred:
        return Question(task, ground, start, end, new)
    return None


def find(question: Question) -> WayThere | None:
    """Find the way, or None if there is nothing new to tell. It may ask the road engine."""
    task, ground, start, end = question.task, question.ground, question.start, question.end
    usual = replace(ground, barred=Area()).leg(start, end)
    line = Points.of(usual.positions if usual else [start, end])
    leg = ground.leg(ground.barred.way_out(start), end)
    if task.zone_ids:
        # The way that they were given may itself have gone round an older zone.
        older = ground.barred.outline
        for zone in question.new_zones:
            older = older - zone.outline
        given = replace(ground, barred=Area(older)).leg(start, end)
        line = Points.of(given.positions) if given else line
        wide = (each.widened(way_home.ON_THE_WAY_KM) for each in question.new_zones)
        if not any(each.is_crossed_by(line) for each in wide):
            return None
    elif not (task.asked or leg is None or leg.by_road or ground.barred.is_crossed_by(line)):
        return None
    return WayThere(
        assignment_id=task.assignment_id, start=start, leg=leg, is_changed=bool(task.zone_ids)
    )
