"""Sending a crew back today, for work that was put off to another day."""

from datetime import datetime

from sqlmodel import Session

from config.errors import Refused
from config.language import _
from core.authority import Actor
from core.home_work import backlog, planning, timing
from core.incidents import current
from core.jobs import home_lists
from core.jobs.details import SHORTEST
from core.needs import homes
from core.reports import cases
from storage.tables import Job, Report


def plan_today(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    """Plan a case's put-off work for today. What is planned for today already stays as it is."""
    incident, lead = current.managed_by(db, actor), cases.managed(db, actor, report_id)
    case, midnight = backlog.of_case(db, lead), timing.day_after(incident, now)
    if not (lead.position and any(each.is_put_off for each in case.needs)):
        return lead
    hours = timing.Hours(incident, lead.position, case.household)
    if not any(hours.today(now + timing.TO_FIND_A_CREW, SHORTEST, midnight)):
        raise Refused(_("No time is left today in daylight, while someone is home."))
    for need in (e for e in case.needs if e.is_put_off or (e.has_a_job and not e.closure)):
        if need.job_id:
            job = db.get_one(Job, need.job_id)
            ahead = [e for e in homes.items_of(db, job) if need in e.needs and e.is_ahead]
            if ahead and job.starts_at < midnight and job.cancelled_at is None:
                continue
            if ahead:
                home_lists.take_out(db, job, ahead, now)
        need.job_id = need.not_before = need.stalled = None
        need.accepted_at = need.accepted_at or now
    cases.note_change(db, lead, actor.person_id)
    planning.plan(db, actor, incident, now, [lead.id], today=True)
    return lead
