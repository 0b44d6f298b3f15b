"""How each need of one case stands. The caller checks authority."""

from dataclasses import dataclass
from datetime import datetime

from sqlmodel import Session, col, select

from core.needs import templates
from core.reports import case_jobs
from storage.tables import Job, Need, Report, Result
from storage.values import Closure, NeedKind

_ORDER = list(NeedKind)


@dataclass(frozen=True)
class Progress:
    need: Need
    last: Result | None
    job: Job | None  # that is still to come for it


def of_needs(db: Session, lead: Report, now: datetime) -> list[Progress]:
    """List a case's needs, one of each kind: the one that is open, or else the latest."""
    theirs = col(Need.case_id) == lead.id
    needs = select(Need).where(theirs, col(Need.closure).is_distinct_from(Closure.RECATEGORISED))
    found = db.exec(needs.order_by(col(Need.closure).is_(None), col(Need.id)))
    by_kind = {templates.key_of(each): each for each in found}
    results = select(Result).join(Need).where(theirs).order_by(col(Result.id))
    last = {each.need_id: each for each in db.exec(results)}
    jobs = {each.id: each for each in case_jobs.to_come(db, lead, now)}

    def job_for(need: Need) -> Job | None:
        job, said = jobs.get(need.job_id or 0), last.get(need.id)
        return None if need.closure or (job and said and said.job_id == job.id) else job

    return [
        Progress(each, last.get(each.id), job_for(each))
        for each in sorted(by_kind.values(), key=lambda each: _ORDER.index(each.kind))
    ]
