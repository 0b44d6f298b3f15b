from core.notices import AboutAssignment, Notice
from storage.values import Priority


class JobChanged(AboutAssignment):
    priority = Priority.URGENT
    what: list[str]
    turn_back: bool = False


class StillComing(AboutAssignment):
    priority = Priority.OFFER


class AreYouThere(AboutAssignment):
    pass


class Missed(AboutAssignment):
    pass


class Late(Notice):
    """To the leader: some of the crew have not been checked in."""

    crew_id: int


class NoShow(AboutAssignment):
    """To the admins."""

    priority = Priority.OFFER


class LeaveNow(AboutAssignment):
    """To someone whose way is too long to wait for their crew's time to go."""


class StillAtWork(AboutAssignment):
    """Their next job is due, and they have not checked out of the last."""


class JobInDoubt(Notice):
    priority = Priority.URGENT
    job_id: int


class JobCutShort(Notice):
    """To the admins."""

    job_id: int
    by_leader: bool


class JobsUnderZone(Notice):
    """To the admins: a no-entry zone has cancelled these."""

    priority = Priority.URGENT
    job_ids: list[int]


class JobsFreed(JobsUnderZone):
    """To the admins: the zone is lifted, so these can be brought back."""

    priority = Priority.REPLY
