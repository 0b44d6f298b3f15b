"""What a volunteer is sent about an offer, and about starting the work."""

from datetime import datetime
from enum import StrEnum

from sqlmodel import Session

from core import work_kinds
from core.notices import Notice
from core.rota import Regions
from storage.queues import outbox
from storage.tables import Assignment
from storage.values import Priority


class AboutAssignment(Notice):
    assignment_id: int

    def regions(self, db: Session) -> Regions:
        return [work_kinds.region_of(db, db.get_one(Assignment, self.assignment_id))]


class Offer(AboutAssignment):
    priority = Priority.OFFER

    @property
    def key(self) -> str:
        return f"offer:{self.assignment_id}"


class OfferClosed(Offer):
    """Rewrites the offer to show how it ended."""

    priority = Priority.MASS


class Briefing(AboutAssignment):
    """Briefs a volunteer on the work that they have accepted, and says where to go first."""


class CountedOn(AboutAssignment):
    """Tells a volunteer that their job now counts on them to bring some equipment."""


class ReservationEnded(AboutAssignment):
    """Tells admins that a party has said no to the job that was reserved for it."""


class AwaitsCrew(AboutAssignment):
    """Tells a volunteer who has accepted to wait until a crewmate has too."""


class TourText(AboutAssignment):
    """The tour's card, with every stop. It takes the offer's place, unless changed or asked for."""

    changed: bool = False
    asked_for: bool = False

    @property
    def key(self) -> str:
        return Offer(assignment_id=self.assignment_id).key


class TourProgress(AboutAssignment):
    """Edits the tour's card. Its key is its own, so that it cannot replace news of a change."""

    @property
    def key(self) -> str:
        return f"progress:{self.assignment_id}"


class TourMap(AboutAssignment):
    """Sends a volunteer the map of their tour."""


class TourFile(AboutAssignment):
    """Sends a volunteer their tour as a file."""


class AboutNextStop(AboutAssignment):
    visit_id: int
    after_visit_id: int | None = None

    @property
    def card_key(self) -> str:
        return f"stop:{self.assignment_id}"


class NextStop(AboutNextStop):
    """The next stop as a new message, which rings the phone and brings the keys."""

    def delivered(self, db: Session, now: datetime) -> None:
        # Edits to a card above this message would leave an old stop at the foot of the chat.
        outbox.forget_message(db, self.card_key)


class StopCard(AboutNextStop):
    """The next stop, edited in place, for a crewmate whose keys name no stop."""

    @property
    def key(self) -> str:
        return self.card_key


class StandDownReason(StrEnum):
    TOO_FEW = "too_few"
    NO_LEADER = "no_leader"
    HOURS = "hours"
    NO_LONGER_FITS = "no_longer_fits"
    FEWER_NEEDED = "fewer_needed"
    CANCELLED = "cancelled"
    DANGER = "danger"
    HELD = "held"
    UNEQUIPPED = "unequipped"
    WITH_PARTY = "with_party"


class StoodDown(AboutAssignment):
    priority = Priority.URGENT
    ground: StandDownReason


class PausedForSilence(Notice):
    priority = Priority.MASS


class CircuitChanged(AboutAssignment):
    """Tells a reader that their circuit has gained or lost points."""
