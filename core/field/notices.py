"""What volunteers and admins are sent while people are out."""

from datetime import datetime

from sqlmodel import Session, col, select

from core.assignments.notices import AboutAssignment
from core.notices import Notice
from core.rota import Regions
from storage.tables import Assignment, Crew, Stop, Tour, Visit
from storage.values import Lane, Medium, Priority


class OutcomeNoted(AboutAssignment):
    visit_id: int


class Diverted(AboutAssignment):
    priority = Priority.URGENT
    visit_id: int
    dropped: int  # stops that no longer fit the shift


class TourOver(AboutAssignment):
    after_visit_id: int | None = None


class ShiftOver(AboutAssignment):
    priority = Priority.URGENT


class TourTimedOut(AboutAssignment):
    priority = Priority.URGENT
    said_safe: bool = False


class Recalled(AboutAssignment):
    priority = Priority.URGENT


class AreYouSafe(Notice):
    priority = Priority.URGENT


class BarChanged(Notice):
    """Tells someone that they are barred, or no longer are."""


class StopNews(Notice):
    priority = Priority.URGENT
    visit_id: int
    note: str
    corrects: bool  # trouble that they were told of

    @property
    def waits_for_an_admin(self) -> bool:
        return True

    def regions(self, db: Session) -> Regions:
        """The stop's region, and the tour's if it came from next door."""
        visit = db.get_one(Visit, self.visit_id)
        crew = select(Assignment.region_id).join(Tour, col(Tour.crew_id) == Assignment.crew_id)
        stop = db.get_one(Stop, visit.stop_id)
        return {stop.region_id, *db.exec(crew.where(Tour.id == visit.tour_id))}

    def author(self, db: Session) -> int | None:
        tour = db.get_one(Tour, db.get_one(Visit, self.visit_id).tour_id)
        return db.get_one(Crew, tour.crew_id).leader_id

    def thread(self, db: Session) -> str:
        return f"person:{self.author(db)}"


class AboutSomeoneOut(AboutAssignment):
    @property
    def waits_for_an_admin(self) -> bool:
        return True

    def thread(self, db: Session) -> str:
        return f"person:{db.get_one(Assignment, self.assignment_id).person_id}"


class Relay(Notice):
    """One person's message to others."""

    priority = Priority.URGENT
    text: str
    file: tuple[Medium, str] | None = None  # with Telegram's id for it
    at: datetime | None = None  # when it was sent
    follows: bool = False  # an earlier message has said who it is from
    sos: bool = False  # from or to someone whose SOS is open

    @property
    def urgency(self) -> Priority:
        return Priority.SOS if self.sos else self.priority

    @property
    def lane(self) -> Lane:
        return Lane.FILE if self.file and (self.follows or not self.text) else Lane.NOTICE


class FromTheField(Relay, AboutSomeoneOut):
    def author(self, db: Session) -> int:
        return db.get_one(Assignment, self.assignment_id).person_id


class HeardFrom(Notice):
    person_id: int
    safe: bool
    at_work: bool = False


class VouchedFor(Notice):
    """Tells the other admins, and the person concerned, that an admin has called them safe."""

    person_id: int
    by: int | None  # None for the command line


class Withdrew(AboutAssignment):
    """Tells admins that someone has withdrawn from a tour."""


class Unaccounted(AboutSomeoneOut):
    """Tells admins that someone who is out is silent past their shift, or has blocked the bot."""

    priority = Priority.URGENT


class RollCall(Notice):
    """Tells admins who is not yet known to be safe, or that everyone is."""

    priority = Priority.URGENT


class RingWalkIn(AboutAssignment):
    """Asks staff to ring a walk-in whose work has changed or ended, as the bot cannot."""

    priority = Priority.URGENT


class IsPartyHome(AboutAssignment):
    """Asks a party's leader, who is home, whether its members are too."""
