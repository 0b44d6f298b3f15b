"""Taking homes off the list of a job that was made from needs."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from core.assignments import lifecycle
from core.assignments.notices import StandDownReason
from core.field import endings
from core.jobs import posting
from core.jobs.notices import JobChanged
from core.needs import homes
from core.needs.homes import Item
from storage.tables import Job


def take_out_unwanted(db: Session, job: Job, now: datetime) -> None:
    """Take out the work that its household no longer wants, ahead of the next sweep."""
    if out := [e for e in homes.items_of(db, job) if e.result is None and not e.is_wanted]:
        take_out(db, job, out, now)


def take_out(db: Session, job: Job, items: Sequence[Item], now: datetime) -> None:
    """Take items out of a job, and tell its crew. A job with nothing left is called off."""
    gone = {need.id: need for each in items for need in each.needs}
    job.need_ids = [0 if each in gone else each for each in job.need_ids or ()]
    for need in gone.values():
        need.job_id = None if need.job_id == job.id else need.job_id
    if not (left := homes.items_of(db, job)):
        posting.call_off(db, job, now, StandDownReason.FEWER_NEEDED)
        return
    if position := left[0].home.position:
        job.report_id = left[0].home.id
        job.move_to(position)
    tell_of_homes(db, job)
    if not any(each.is_ahead for each in left):
        posting.end_early(db, job, now)


def tell_of_homes(db: Session, job: Job) -> None:
    for each in lifecycle.crew_of(db, job.crew_id):
        if each.accepted_at:
            endings.tell(db, each, JobChanged(assignment_id=each.id, what=["need_ids"]))
