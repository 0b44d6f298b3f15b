from core.notices import AboutAssignment, Notice
from storage.values import Priority


class NowLeads(AboutAssignment):
    pass


class NewLeader(AboutAssignment):
    """To the others, once they are on their way."""


class CheckedIn(AboutAssignment):
    pass


class CheckedOut(AboutAssignment):
    pass


class WalkInAdded(AboutAssignment):
    """To the leader."""


class LiftChanged(AboutAssignment):
    """To a passenger."""


class PassengersChanged(AboutAssignment):
    """To a driver."""


class CrewHeldBack(Notice):
    """To the admins: it is time for a job's crew to go, and it may not."""

    priority = Priority.URGENT
    job_id: int

    @property
    def key(self) -> str:
        return f"held_back:{self.job_id}"
