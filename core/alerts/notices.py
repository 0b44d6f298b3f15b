"""Notices about alerts, for the public and for admins."""

from core.notices import Notice
from storage.values import Position, Priority, Response


class AboutThreat(Notice):
    threat_id: int


class AlertWarning(AboutThreat):
    priority = Priority.MASS


class FieldWarning(AlertWarning):
    """An alert's warning for those who are out, which is sent sooner."""

    priority = Priority.URGENT


class OrderGiven(AlertWarning):
    """An admin's order to leave or to stay inside, which goes before other mass messages."""

    priority = Priority.WARNING


class AllClear(AboutThreat):
    priority = Priority.MASS


class WarningPosted(AboutThreat):
    """An admin's warning, its correction or its end, for a group."""

    priority = Priority.URGENT
    withdrawn: bool = False
    near: Position | None = None  # the place whose nearest shelter it names


class WarningOver(AboutThreat):
    priority = Priority.MASS


class AlertBegan(AboutThreat):
    priority = Priority.URGENT
    did: list[Response]  # by the rules


class AlertEnded(AboutThreat):
    """Tells admins that an alert they were shown is over."""


class StillInForce(AboutThreat):
    """Asks admins whether an alert that gave no end is over."""


class AlertHeld(Notice):
    priority = Priority.URGENT
    alert_id: int


class AlertsUnplaced(Notice):
    """Tells admins of alerts with no place, in one edited message a day: there may be hundreds."""

    day: str

    @property
    def key(self) -> str:
        return f"unplaced:{self.day}"


class FeedNews(Notice):
    feed_id: int
