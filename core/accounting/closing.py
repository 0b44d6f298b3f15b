"""Ending an incident: call everyone home, account for them, close, and thank them."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import union
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.assignments import lifecycle
from core.authority import Actor
from core.duty import changes as duty
from core.field import endings, recalls, roll_call
from core.incidents import current, stops
from core.jobs import posting
from core.needs import upkeep
from core.notices import Notice
from core.recruiting import calls
from core.register import checks
from core.rounds import runner
from core.safety import sos
from core.watch import points
from storage.db import set_values
from storage.tables import Household, Incident, Job, Need, Party, Person, Report, Result, Volunteer
from storage.values import Category, Closure, Priority


def outstanding(db: Session) -> int:
    """Count the people who are out, or not known to be safe."""
    out = {each.person_id for each in lifecycle.live(db) if endings.is_out(each)}
    out |= {each.person_id for each in endings.homeward(db)}
    out |= {each.person_id for each in sos.open_ones(db)}
    out |= {each.id for each in roll_call.missing(db)}
    unlisted = db.exec(select(Party.leader_id, Party.unlisted))
    return len(out) + sum(count for leader_id, count in unlisted if leader_id in out)


def open_requests(db: Session, incident: Incident) -> Sequence[Report]:
    """List the open requests and emergencies that are not handed over, the unvisited first."""
    found = select(Report).where(
        Report.incident_id == incident.id, stops.REPORT_COUNTS, stops.REPORT_IS_PRESSING
    )
    found = found.outerjoin(Household).where(col(Household.handed_to).is_(None))
    urgency = (col(Report.visited_at).is_not(None), col(Report.kind) != Category.EMERGENCY)
    return db.exec(found.order_by(*urgency, ~col(Report.private), col(Report.id))).all()


def worked_at(db: Session, incident: Incident) -> set[int]:
    """Return the cases where a crew has said how its work went. They count as reached."""
    said = select(Need.case_id).join(Result).where(col(Result.job_id).is_not(None))
    return set(filter(None, db.exec(said.where(Need.incident_id == incident.id).distinct())))


def call_everyone_home(db: Session, actor: Actor, now: datetime) -> None:
    incident = current.managed_by(db, actor)
    _stop_all_work(db, incident, now)
    authority.record(db, actor, now, N_("called everyone home"))


def close_when_safe(db: Session, actor: Actor, now: datetime) -> Incident:
    current.managed_by(db, actor)
    if count := outstanding(db):
        raise Refused(
            _("Not yet: {n} are out, or not known to be safe. See More, Settings, Close.", n=count)
        )
    return close_incident(db, actor, now)[0]


def close_incident(db: Session, actor: Actor, now: datetime) -> tuple[Incident, Sequence[Person]]:
    """Close the incident. Also returns those still on the roll call, which outlasts the close."""
    incident = current.managed_by(db, actor)
    authority.record(db, actor, now, N_("closed {name}"), name=incident.name)
    _stop_all_work(db, incident, now)
    checks.end_all(db, incident, now)
    incident.is_open, incident.closed_at = None, now
    duty.reset_all(db)
    upkeep.drop(db, col(Need.incident_id) == incident.id, Closure.INCIDENT_CLOSED, now)
    took_part = union(
        select(Volunteer.person_id).where(Volunteer.standby_incident_id == incident.id),
        select(Volunteer.person_id).where(Volunteer.consented_at >= incident.opened_at),
    )
    staff = col(Person.role).is_not(None) & (col(Person.id) != (actor.person_id or 0))
    told = (col(Person.id).in_(took_part) & ~col(Person.barred)) | staff
    notices.send_all(db, told, IncidentClosed(incident_id=incident.id))
    return incident, roll_call.missing(db)


def _stop_all_work(db: Session, incident: Incident, now: datetime) -> None:
    incident.paused, incident.round_asked_by = True, []
    for job in db.exec(select(Job).where(Job.incident_id == incident.id)).all():
        posting.call_off(db, job, now)
        job.next_day = None
    # Or each cancelled job would be posted again for the next day.
    is_work = col(Need.closure).is_(None) & (Need.incident_id == incident.id)
    set_values(db, Need, is_work & col(Need.accepted_at).is_not(None), accepted_at=None)
    recalls.call_back_all(db, now)
    points.end_all(db, now)
    endings.ask_if_home(db, now, everyone=True)
    for round_ in runner.unfinished(db):
        runner.discard(round_)
    calls.end_all(db, incident)


class IncidentClosed(Notice):
    priority = Priority.CALL
    incident_id: int
