from sqlmodel import Session

from core.field.whereabouts import Known
from core.notices import AboutAssignment, AboutSomeoneOut, Notice
from storage.tables import Sos
from storage.values import Medium, Priority


class ZoneWarning(Notice):
    priority = Priority.URGENT
    zone_id: int
    seen: Known
    on_route: bool = False


class ZoneNearHome(Notice):
    priority = Priority.OFFER  # ahead of other bulk, since they may be in it
    zone_id: int


class ZonesMarked(Notice):
    """To the other admins."""

    priority = Priority.URGENT
    zone_id: int  # the first
    others: int
    by: int


class RoadBlocked(Notice):
    priority = Priority.URGENT
    zone_id: int


class ZoneProposed(Notice):
    report_id: int


class Reached(AboutAssignment):
    visit_id: int


class NewsAhead(AboutAssignment):
    priority = Priority.URGENT
    report_ids: list[int]


class AllWell(AboutAssignment):
    priority = Priority.URGENT


class CrewmateSilent(AboutAssignment):
    priority = Priority.URGENT


class GoneQuiet(AboutSomeoneOut):
    priority = Priority.URGENT


class AboutSos(Notice):
    priority = Priority.SOS
    sos_id: int


class AboutAnothersSos(AboutSos):
    def thread(self, db: Session) -> str:
        return f"person:{db.get_one(Sos, self.sos_id).person_id}"


class SosShown(AboutAnothersSos):
    with_pin: bool = False


class SosRaised(AboutAnothersSos):
    """Each time that it is raised makes a new message, which later news rewrites."""

    times: int

    @property
    def key(self) -> str:
        return f"sos:{self.sos_id}:{self.times}"


class SosNews(AboutAnothersSos):
    """To those who were told of it: it was taken, or is over."""


class SosAnswer(AboutSos):
    """To its sender."""


class Relayed(Notice):
    priority = Priority.URGENT
    from_id: int
    to: str  # the thread that it was sent to
    reply: str  # the one that an answer goes to
    text: str
    file: tuple[Medium, str] | None = None

    def thread(self, db: Session) -> str:
        return self.reply
