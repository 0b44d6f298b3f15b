"""What Muster may send about the register. A notice holds ids, and never a resident's details."""

from core.notices import Notice
from storage.values import Priority


class ResidentTally(Notice):
    """The admins' one message for an incident's checks, which is edited."""

    incident_id: int
    anew: bool = False  # a new message, which is the one that is edited from then on

    @property
    def key(self) -> str:
        return f"residents:{self.incident_id}"


class ResidentsNotReached(Notice):
    """Names, to admins, everyone who is not reached or to whom nobody can be sent."""

    priority = Priority.URGENT
    incident_id: int


class ResidentsNeverReached(Notice):
    priority = Priority.URGENT
    incident_id: int


class ResidentsInZones(Notice):
    priority = Priority.URGENT
    zone_ids: list[int]


class RegisterReviewDue(Notice):
    priority = Priority.MASS


class ResidentAsked(Notice):
    priority = Priority.URGENT
    check_id: int


class CallersWanted(Notice):
    priority = Priority.OFFER


class ResidentShown(Notice):
    """Shows a volunteer one resident. Sent again once the errand is over, it wipes the details."""

    check_id: int
    anew: bool = False  # since one that was wiped earlier may be far up the chat

    @property
    def key(self) -> str:
        return f"resident:{self.check_id}"
