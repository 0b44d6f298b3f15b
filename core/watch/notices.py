"""What Muster may send about the watch."""

from sqlmodel import Session

from core.assignments.notices import AboutAssignment
from core.incidents import current, region_lookup
from core.notices import Notice
from core.rota import Regions
from storage.tables import Crossing, WatchPoint
from storage.values import Priority

BOARD_KEY = "watch"


class Board(Notice):
    """The admins' one message with every point, which is edited as readings come."""

    priority = Priority.OFFER
    anew: bool = False

    @property
    def key(self) -> str:
        return BOARD_KEY


class Crossed(Notice):
    """The card of a crossing. Later news edits it, unless it must ring the phone again."""

    priority = Priority.URGENT
    crossing_id: int
    anew: bool = False

    @property
    def key(self) -> str:
        return f"crossing:{self.crossing_id}"

    def regions(self, db: Session) -> Regions:
        point = db.get_one(WatchPoint, db.get_one(Crossing, self.crossing_id).point_id)
        incident = current.find(db)
        region_id = incident and region_lookup.region_at(db, incident.id, point.position)
        return [region_id] if region_id else ()


class CrossingsUntaken(Notice):
    """Lists the crossings that no admin has taken."""

    priority = Priority.URGENT


class ReadingsOverdue(Notice):
    """Tells admins which points have gone unread, and why."""

    priority = Priority.URGENT


class ClosedUnread(Notice):
    """Tells admins that a point is closed, since it has probably reached its danger level."""

    priority = Priority.URGENT
    point_id: int


class FoundUnsafe(AboutAssignment):
    """Tells admins that a reader found a point unsafe, which has closed it."""

    priority = Priority.URGENT
    point_id: int


class ReadNow(AboutAssignment):
    """Sends a reader to their next point, or chases a reading that is late."""

    priority = Priority.OFFER
    point_id: int
    chases: bool = False


class ShiftDone(AboutAssignment):
    """Thanks a reader, since no more readings fall due in their shift."""


class CalledBack(AboutAssignment):
    """Calls a reader away from a point that has reached its danger level."""

    priority = Priority.URGENT
    point_id: int


class ReaderReplaced(AboutAssignment):
    """Tells a reader who has not answered that their points go to someone else."""
