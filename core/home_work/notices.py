"""Notices about work on homes."""

from core.jobs.notices import AboutJob
from core.notices import Notice
from storage.values import Priority


class WordWanted(Notice):
    """Reminds a crew's leader to say how each need stands."""

    priority = Priority.OFFER
    job_id: int


class WorkStalled(AboutJob):
    """Tells admins of the needs of a job for which no further crew is sent until they decide."""

    priority = Priority.URGENT
    report_id: int

    @property
    def key(self) -> str:
        return f"stalled:{self.job_id}:{self.report_id}"
