"""Notices about jobs, for their crews and for admins."""

from datetime import datetime

from sqlmodel import Session

from core.assignments.notices import AboutAssignment
from core.incidents import region_lookup
from core.notices import Notice
from core.rota import Regions
from storage.tables import Job
from storage.values import Priority


class JobChanged(AboutAssignment):
    priority = Priority.URGENT
    what: list[str]
    turn_back: bool = False


class AskedToTake(Notice):
    """Shows a later job to someone whom an admin chose for it while they had other work."""

    priority = Priority.OFFER
    job_id: int


class StillComing(AboutAssignment):
    priority = Priority.OFFER


class AreYouThere(AboutAssignment):
    """Asks someone who is late for a job whether they have arrived."""


class Missed(AboutAssignment):
    """Tells someone that they have lost their place by not coming."""


class Late(Notice):
    """Tells the leader that some of the crew have not been checked in."""

    crew_id: int


class NoShow(AboutAssignment):
    """Tells admins that someone did not come to a job."""

    priority = Priority.OFFER


class LeaveNow(AboutAssignment):
    """Tells someone with a long way to go that they must leave before the rest of the crew."""


class StillAtWork(AboutAssignment):
    """Tells someone that their next job is due, and they have not checked out of the last."""


class AboutJob(Notice):
    job_id: int

    def regions(self, db: Session) -> Regions:
        return [_region_of(db, self.job_id)]


class JobInDoubt(AboutJob):
    priority = Priority.URGENT


class JobCutShort(AboutJob):
    """Tells admins that work at a job has ended early."""

    by_leader: bool


class PlaceUnfilled(Notice):
    """Asks a volunteer to take a job that is still short."""

    priority = Priority.OFFER
    job_id: int
    since: datetime

    @property
    def key(self) -> str:
        return f"unfilled:{self.job_id}:{self.since.timestamp():.0f}"


class JobsShort(Notice):
    """Warns admins that these jobs will start short."""

    priority = Priority.URGENT
    job_ids: list[int]
    at: datetime

    @property
    def key(self) -> str:
        return f"jobs-short:{self.job_ids[0]}:{self.at.timestamp():.0f}"

    def regions(self, db: Session) -> Regions:
        return {_region_of(db, each) for each in self.job_ids}


class JobsUnderZone(Notice):
    """Tells admins that a no-entry zone has cancelled these jobs."""

    priority = Priority.URGENT
    job_ids: list[int]

    def regions(self, db: Session) -> Regions:
        return {_region_of(db, each) for each in self.job_ids}


class JobsFreed(JobsUnderZone):
    """Tells admins that a zone is lifted, so these jobs can be brought back."""

    priority = Priority.REPLY


def _region_of(db: Session, job_id: int) -> int | None:
    job = db.get_one(Job, job_id)
    return region_lookup.region_at(db, job.incident_id, job.position)
