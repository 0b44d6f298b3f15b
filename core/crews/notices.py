"""Notices about a crew: its leader, its lifts, and checking in and out."""

from core.assignments.notices import AboutAssignment
from core.jobs.notices import AboutJob
from storage.values import Priority


class NowLeads(AboutAssignment):
    """Tells someone that they now lead their crew."""


class NewLeader(AboutAssignment):
    """Tells the crew members who are already at work or on their way of a new leader."""


class CheckedIn(AboutAssignment):
    """Tells someone that they are checked in at a job."""


class CheckedOut(AboutAssignment):
    """Tells someone that they are checked out of a job."""

    led: bool = False  # so they are asked whether the job met its needs


class WalkInAdded(AboutAssignment):
    """Tells the leader that the desk has added a walk-in to the crew."""


class LiftChanged(AboutAssignment):
    """Tells a passenger that their driver has changed."""


class PassengersChanged(AboutAssignment):
    """Tells a driver that their passengers have changed."""


class CrewHeldBack(AboutJob):
    """Tells admins that a job's crew is due to go, but is too small or has no leader."""

    priority = Priority.URGENT

    @property
    def key(self) -> str:
        return f"held_back:{self.job_id}"


class TimeToGo(AboutAssignment):
    """Tells a volunteer to set out for their job."""
