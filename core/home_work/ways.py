"""The way to each home of a job, round danger zones and the alerts that hold work."""

from datetime import datetime

from sqlmodel import Session

from core import tasks
from core.assignments import whereabouts
from core.field import way_home, way_there
from core.needs import homes
from storage.tables import Assignment, Job, Report, Volunteer


class FindWayToHome(tasks.Task):
    assignment_id: int
    report_id: int


class WayToHome(way_there.WayThere):
    report_id: int


def queue(db: Session, theirs: Assignment, home: Report, now: datetime) -> None:
    task = FindWayToHome(assignment_id=theirs.id, report_id=home.id)
    tasks.add(db, theirs.person_id, task, now)


def goal(db: Session, theirs: Assignment, report_id: int) -> Report | None:
    """Return that home, if this person has a place in a job that is still to go there."""
    if theirs.ended_at or not theirs.accepted_at:
        return None
    ahead = homes.ahead(db, db.get_one(Job, theirs.job_id))
    return next((each for each in ahead if each.id == report_id), None)


def prepare(db: Session, task: FindWayToHome, now: datetime) -> way_there.Question | None:
    """Read what `way_there.find` needs. The way starts where they were last known to be."""
    theirs = db.get_one(Assignment, task.assignment_id)
    home, volunteer = goal(db, theirs, task.report_id), db.get(Volunteer, theirs.person_id)
    if not (home and home.position and volunteer):
        return None
    job, known = db.get_one(Job, theirs.job_id), whereabouts.last_known(db, theirs)
    done = [(e.result.id, e.home.position) for e in homes.items_of(db, job) if e.result]
    start = job.position if theirs.arrived_at else volunteer.position
    if theirs.shared_at and known and known.is_fresh(now):
        start = known.position
    elif theirs.arrived_at and done:
        start = max(done, key=lambda each: each[0])[1] or start
    asked = tasks.FindWayThere(assignment_id=theirs.id, asked=True)
    return way_there.Question(asked, way_home.navigator(db, theirs), start, home.position, [])
