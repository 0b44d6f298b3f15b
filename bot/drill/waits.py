"""How long each request in a drill waited, from when it was made until someone arrived."""

import statistics
from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select

from bot.pictures.coverage_chart import Wait
from bot.text import terms
from core.incidents import current
from core.needs import waiting
from storage.tables import Assignment, Incident, Need, Result, Visit
from storage.values import Outcome, Urgency


def measure(db: Session, incident: Incident) -> list[Wait]:
    """List the emergencies and requests for help, the earliest first.

    A volunteer who shares no live location is taken to arrive when they report on the stop.
    """
    pressing = (Need.incident_id == incident.id, Need.urgency < Urgency.REPORT)
    at_the_job = select(func.min(Assignment.arrived_at)).where(Assignment.job_id == Result.job_id)
    arrival = func.coalesce(Visit.reached_at, at_the_job.scalar_subquery(), Result.at)
    came = select(Need.case_id, func.min(arrival)).select_from(Need).join(Result).outerjoin(Visit)
    came = came.where(*pressing, col(Result.outcome).not_in([Outcome.CANNOT_REACH, Outcome.UNSAFE]))
    arrivals = dict(db.exec(came.group_by(col(Need.case_id))).all())
    cases = select(Need.case_id, func.min(Need.since), func.min(Need.urgency)).where(*pressing)
    rows, found = db.exec(cases.group_by(col(Need.case_id))).all(), []
    met = waiting.met_among(db, [case_id for case_id, _since, _urgency in rows if case_id])
    for case_id, since, urgency in rows:
        reached = arrivals.get(case_id)
        asked, is_emergency = current.local(incident, since), urgency == Urgency.EMERGENCY
        found.append(Wait(asked, reached and max(reached, since), is_emergency, case_id in met))
    return sorted(found, key=lambda each: each.asked)


def summary(waits: Sequence[Wait]) -> str:
    minutes = [(e.reached - e.asked) // timedelta(minutes=1) for e in waits if e.reached]
    counts = f"Emergencies and requests for help: {len(waits)}. Reached: {len(minutes)}."
    counts += f" Met: {sum(each.was_met for each in waits)}."
    if not minutes:
        return counts
    median, longest = map(terms.duration, (round(statistics.median(minutes)), max(minutes)))
    return f"{counts} Median wait {median}, longest {longest}."
