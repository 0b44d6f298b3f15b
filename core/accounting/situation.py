"""The situation report: the last 24 hours, and what lies ahead. Admins get it each evening."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import exists, func
from sqlmodel import Session, col, select

from core import notices, status
from core.assignments import job_slots
from core.authority import Actor
from core.field import roll_call
from core.incidents import current
from storage.tables import (
    Assignment,
    Import,
    Incident,
    Job,
    Person,
    Report,
    Stop,
    Volunteer,
    WalkIn,
)
from storage.values import AssignmentState, Priority

PERIOD = timedelta(hours=24)
SENT_AT_HOUR = 19


class SituationReport(notices.Notice):
    priority = Priority.OFFER
    incident_id: int


@dataclass(frozen=True)
class Situation:
    status: status.Status
    since: datetime
    people: int  # who worked
    minutes: int
    jobs: int  # that people worked at
    cancelled: int
    no_shows: int
    stops: int
    reports: int
    resolved: int
    signed_up: int
    walk_ins: int
    missing: Sequence[Person]
    ahead: Sequence[Job]


def of(db: Session, actor: Actor, incident: Incident, now: datetime) -> Situation:
    standing = status.of(db, actor, incident, now)
    until = incident.closed_at or now
    since = max(until - PERIOD, incident.opened_at)

    def count(when: Any, *conditions: Any) -> int:
        return db.exec(select(func.count()).where(when >= since, when <= until, *conditions)).one()

    came_closed = exists().where(
        col(Import.id) == Report.import_id, col(Import.started_at) == Report.resolved_at
    )
    ours = Assignment.incident_id == incident.id
    lately = func.coalesce(Assignment.worked_until, until) > since
    worked = db.exec(
        select(Assignment).where(ours, col(Assignment.worked_from) < until, lately)
    ).all()
    lengths = ((e.worked_until or until) - max(e.worked_from or since, since) for e in worked)
    together = (length * each.heads for length, each in zip(lengths, worked, strict=True))
    heads = {each.person_id: each.heads for each in sorted(worked, key=lambda each: each.heads)}
    return Situation(
        status=standing,
        since=since,
        people=sum(heads.values()),
        minutes=sum(together, timedelta()) // timedelta(minutes=1),
        jobs=len({each.job_id for each in worked} - {None}),
        cancelled=count(Job.cancelled_at),
        no_shows=count(Assignment.ended_at, Assignment.state == AssignmentState.NO_SHOW),
        stops=count(Stop.done_at, ~col(Stop.closed)),
        reports=count(Report.reported_at, Report.incident_id == incident.id),
        resolved=count(Report.resolved_at, Report.incident_id == incident.id, ~came_closed),
        signed_up=count(Volunteer.consented_at),
        walk_ins=count(WalkIn.consented_at),
        missing=roll_call.missing(db),
        ahead=job_slots.open_jobs(db, now, Job.starts_at <= now + PERIOD + timedelta(hours=5)),
    )


def send_if_due(db: Session, incident: Incident, now: datetime) -> None:
    local = current.local(incident, now)
    if local.hour >= SENT_AT_HOUR and incident.situation_day != local.date():
        incident.situation_day = local.date()
        if now >= incident.opened_at + timedelta(hours=1):
            notices.send_admins(db, SituationReport(incident_id=incident.id))
