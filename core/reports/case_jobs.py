"""Which jobs are for which cases: made from their needs, or posted by hand for a report."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

from sqlalchemy import exists, func, union_all
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from storage.tables import Assignment, Job, Need, Report, Result
from storage.values import LIVE

_Served: Any = aliased(Need)
_Source: Any = aliased(Report)


@lru_cache(256)  # it takes longer to build than to run
def ahead(case_id: int | None = None) -> Any:
    """Return a subquery of each `case_id` with a `job_id` whose work there is still to come.

    One job may serve a whole street, and is behind a case once its crew has said how that went.
    """
    said = exists().where(col(Result.need_id) == Need.id, col(Result.job_id) == Need.job_id)
    of_needs: Any = select(col(Need.case_id).label("case_id"), col(Job.id).label("job_id"))
    of_needs = of_needs.join(Job, col(Job.id) == Need.job_id)
    of_needs = of_needs.where(col(Need.job_id).is_not(None), col(Need.closure).is_(None), ~said)
    lead_id = func.coalesce(_Source.merged_into, _Source.id)
    by_hand: Any = select(lead_id, Job.id).join(_Source, _Source.id == Job.report_id)
    by_hand = by_hand.where(
        exists().where(col(Assignment.crew_id) == Job.crew_id, col(Assignment.state).in_(LIVE)),
        ~exists().where(_Served.job_id == Job.id),
    )
    if case_id is not None:
        of_needs = of_needs.where(Need.case_id == case_id)
        by_hand = by_hand.where((_Source.id == case_id) | (_Source.merged_into == case_id))
    stands = col(Job.cancelled_at).is_(None)
    return union_all(
        *(each.where(stands).correlate(None) for each in (of_needs, by_hand))
    ).subquery()


def staffed(states: Sequence[Any], case_id: int | None = None) -> Any:
    """Return a subquery with a row for each person, in those states, on a job that is ahead."""
    jobs = ahead(case_id)
    return (
        select(jobs.c.case_id, Job.starts_at, Assignment.person_id, jobs.c.job_id)
        .join_from(jobs, Job, col(Job.id) == jobs.c.job_id)
        .join(Assignment, col(Assignment.crew_id) == Job.crew_id)
        .where(col(Assignment.state).in_(states))
        .correlate(None)
        .subquery()
    )


def to_come(db: Session, lead: Report, now: datetime) -> Sequence[Job]:
    """List the jobs that are ahead of a case and not over, the soonest first."""
    found = select(Job).where(col(Job.id).in_(select(ahead(lead.id).c.job_id)), Job.ends_at > now)
    return db.exec(found.order_by(col(Job.starts_at), col(Job.id))).all()


def every(db: Session, lead: Report) -> set[int]:
    """Return the ids of all the jobs that a case has had."""
    reports = select(Report.id).where((Report.id == lead.id) | (Report.merged_into == lead.id))
    ids: Any = union_all(
        select(Job.id).where(col(Job.report_id).in_(reports)),
        select(Need.job_id).where(Need.case_id == lead.id),
        select(Result.job_id).join(Need).where(Need.case_id == lead.id),
    )
    return {each for each in db.scalars(ids) if each}
