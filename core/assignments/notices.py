"""What a volunteer is sent about an offer, and about starting the work."""

from enum import StrEnum

from core.notices import Notice
from storage.values import Priority


class AboutAssignment(Notice):
    assignment_id: int


class Offer(AboutAssignment):
    priority = Priority.OFFER

    @property
    def key(self) -> str:
        return f"offer:{self.assignment_id}"


class OfferClosed(Offer):
    """Rewrites the offer to show how it ended."""

    priority = Priority.MASS


class Briefing(AboutAssignment):
    """Briefs a volunteer on the work that they have accepted."""


class AwaitsCrew(AboutAssignment):
    """Tells a volunteer who has accepted to wait until a crewmate has too."""


class TourText(AboutAssignment):
    changed: bool = False


class TourMap(AboutAssignment):
    """Sends a volunteer the map of their tour."""


class TourFile(AboutAssignment):
    """Sends a volunteer their tour as a file."""


class NextStop(AboutAssignment):
    visit_id: int
    after_visit_id: int | None = None


class StandDownReason(StrEnum):
    TOO_FEW = "too_few"
    NO_LEADER = "no_leader"
    HOURS = "hours"
    NO_LONGER_FITS = "no_longer_fits"
    FEWER_NEEDED = "fewer_needed"
    CANCELLED = "cancelled"
    DANGER = "danger"
    HELD = "held"


class StoodDown(AboutAssignment):
    priority = Priority.URGENT
    ground: StandDownReason


class PausedForSilence(Notice):
    priority = Priority.MASS
