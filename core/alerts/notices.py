"""What people and admins hear about alerts."""

from core.notices import Notice
from storage.values import Priority, Response


class AboutThreat(Notice):
    threat_id: int


class AlertWarning(AboutThreat):
    priority = Priority.MASS


class FieldWarning(AlertWarning):
    """The same, to those who are out."""

    priority = Priority.URGENT


class WarningOver(AboutThreat):
    priority = Priority.MASS


class AlertBegan(AboutThreat):
    priority = Priority.URGENT
    did: list[Response]  # by the rules


class AlertEnded(AboutThreat):
    pass


class StillInForce(AboutThreat):
    """Asks admins whether an alert that gave no end is over."""


class AlertHeld(Notice):
    priority = Priority.URGENT
    alert_id: int


class AlertsUnplaced(Notice):
    """One message a day, rewritten: a national feed may bring hundreds."""

    day: str

    @property
    def key(self) -> str:
        return f"unplaced:{self.day}"


class FeedNews(Notice):
    feed_id: int
