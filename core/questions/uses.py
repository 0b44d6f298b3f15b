"""Choosing which list of questions is asked in a region, after a job or at a watch point."""

from datetime import datetime

from sqlmodel import Session

from config.language import N_
from core import authority
from core.authority import Actor
from core.incidents import current, region_lookup, regions
from core.jobs import posting
from core.questions import lists
from core.watch import points
from storage.tables import Job, Region, WatchPoint
from storage.values import Subject


def managed(db: Session, actor: Actor, subject: Subject, its_id: int) -> Region | Job | WatchPoint:
    if subject is Subject.REGION:
        return regions.managed_by(db, actor, its_id)
    if subject is Subject.JOB:
        return posting.managed(db, actor, its_id)[1]
    return points.look_up(db, actor, its_id)


def use(
    db: Session, actor: Actor, subject: Subject, its_id: int, list_id: int | None, now: datetime
) -> None:
    """Ask a list there from now on, or with None stop asking. A daily job's later days follow."""
    where = managed(db, actor, subject, its_id)
    if list_id is not None:
        lists.look_up(db, actor, list_id)
    if isinstance(where, Job):
        posting.change(db, actor, where.id, {"question_list_id": list_id}, True, now)
    elif where.question_list_id != list_id:
        where.question_list_id = list_id
        authority.record(db, actor, now, N_("changed the questions for {name}"), name=where.name)


def use_in_every_region(db: Session, actor: Actor, list_id: int, now: datetime) -> None:
    incident, which = current.managed_by(db, actor), lists.look_up(db, actor, list_id)
    for region in region_lookup.regions_of(db, incident.id):
        region.question_list_id = which.id
    authority.record(db, actor, now, N_("chose {name} for every region"), name=which.name)
