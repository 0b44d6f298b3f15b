"""The homes of a job that was made from needs, and what is to be done at each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlmodel import Session, col, select

from core.needs import templates
from storage.tables import Household, Job, Need, Report, Result
from storage.values import NeedKind


@dataclass
class Item:
    """One numbered line of a job's list: one kind of need, at one home."""

    number: int
    job: Job
    home: Report  # the lead of its case
    household: Household | None
    # More than one where several reports of the case ask for the same. An open one comes first.
    needs: list[Need] = field(default_factory=list)
    result: Result | None = None  # of this job

    @property
    def need(self) -> Need:
        return self.needs[0]

    @property
    def awaits_word(self) -> bool:
        return self.result is None and self.need.closure is None

    @property
    def is_ahead(self) -> bool:
        """Whether the crew is still to go there."""
        return self.awaits_word and self.need.job_id == self.job.id

    @property
    def is_wanted(self) -> bool:
        """Whether it is ahead, with the resident's consent, in a case that is not set aside."""
        is_set_aside = self.household is not None and self.household.set_aside
        is_barred = is_set_aside or lacks_consent(self.home, self.household, self.need)
        return self.is_ahead and not is_barred


def lacks_consent(lead: Report, household: Household | None, need: Need) -> bool:
    needs_none = lead.is_emergency or need.kind is NeedKind.WELFARE
    return not (needs_none or (household and household.consents))


def items_of(db: Session, job: Job) -> list[Item]:
    """List a job's items in order. A job that was posted by hand has none."""
    return items_by_job(db, [job])[job.id] if job.need_ids else []


def items_by_job(db: Session, jobs: Sequence[Job]) -> dict[int, list[Item]]:
    ids = {each for job in jobs for each in job.need_ids or ()}
    rows = (
        select(Need, Report, Household)
        .join(Report, col(Report.id) == Need.case_id)
        .outerjoin(Household, col(Household.report_id) == Report.id)
        .where(col(Need.id).in_(ids))
        .execution_options(populate_existing=True)  # `upkeep` writes past the session
    )
    known = {row[0].id: row for row in db.exec(rows)}
    said = select(Result).where(col(Result.job_id).in_([job.id for job in jobs]))
    results = {(each.job_id, each.need_id): each for each in db.exec(said)}
    found = {}
    for job in jobs:
        items: dict[tuple[int, str], Item] = {}
        for number, need_id in enumerate(job.need_ids or (), 1):
            if need_id in known:
                need, home, household = known[need_id]
                new = Item(number, job, home, household)
                item = items.setdefault((home.id, templates.key_of(need)), new)
                item.needs.insert(len(item.needs) if need.closure else 0, need)
                item.result = item.result or results.get((job.id, need_id))
        found[job.id] = list(items.values())
    return found


def ahead(db: Session, job: Job) -> list[Report]:
    """List the homes that a job's crew is still to go to, in order."""
    items = (each for each in items_of(db, job) if each.is_ahead and each.home.position)
    return list({each.home.id: each.home for each in items}.values())
