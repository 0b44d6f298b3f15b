"""Notices about danger zones, check-ins, an SOS and relayed messages."""

from datetime import datetime

from sqlmodel import Session

from core import geometry, notices, work_kinds
from core.assignments.notices import AboutAssignment
from core.assignments.whereabouts import LastKnown
from core.authority import admins_in_reach
from core.incidents import danger_zones, region_lookup
from core.notices import Notice
from core.rota import Regions
from storage.tables import Assignment, Sos, Zone
from storage.values import Priority


class ZoneWarning(Notice):
    priority = Priority.URGENT
    zone_id: int
    seen: LastKnown
    on_route: bool = False


class ZoneNearHome(Notice):
    priority = Priority.OFFER  # ahead of other bulk, since they may be in it
    zone_id: int


class ZonesMarked(Notice):
    """Tells the other admins of new danger zones."""

    priority = Priority.URGENT
    zone_id: int  # the first
    others: int
    by: int


class RoadBlocked(Notice):
    priority = Priority.URGENT
    zone_id: int

    def regions(self, db: Session) -> Regions:
        zone = db.get_one(Zone, self.zone_id)
        middle = geometry.centre(danger_zones.area(zone).outline)
        return [region_lookup.region_at(db, zone.incident_id, middle)]


class Reached(AboutAssignment):
    visit_id: int


class NewsAhead(AboutAssignment):
    priority = Priority.URGENT
    report_ids: list[int]


class AllWell(AboutAssignment):
    priority = Priority.URGENT


class CrewmateSilent(AboutAssignment):
    priority = Priority.URGENT


class OverdueList(Notice):
    """Lists who has not answered a check-in. Each ring is a new message, which is then edited."""

    kind = "GoneQuiet"
    priority = Priority.URGENT
    times: int = 0

    @property
    def key(self) -> str:
        return f"overdue:{self.times}"


class AboutSos(Notice):
    priority = Priority.SOS
    sos_id: int


class AboutAnothersSos(AboutSos):
    def regions(self, db: Session) -> Regions:
        work = db.get_one(Assignment, db.get_one(Sos, self.sos_id).assignment_id)
        return [work_kinds.region_of(db, work)]

    def thread(self, db: Session) -> str:
        return f"person:{db.get_one(Sos, self.sos_id).person_id}"


class SosShown(AboutAnothersSos):
    with_pin: bool = False


class SosRaised(AboutAnothersSos):
    """An SOS's card. Each raising is a new message, which later news rewrites."""

    times: int

    @property
    def key(self) -> str:
        return f"sos:{self.sos_id}:{self.times}"

    def delivered(self, db: Session, now: datetime) -> None:
        sos = db.get_one(Sos, self.sos_id)
        if not sos.reached:
            sos.reached = True
            if not sos.taken_by and not sos.ended_at:
                answer(db, sos)

    def failed(self, db: Session, now: datetime) -> None:
        sos = db.get_one(Sos, self.sos_id)
        if not (sos.taken_by or sos.ended_at or admins_in_reach(db)):
            if self.times == 1:  # so that the crew and those nearby are asked at once
                sos.raise_at = now
            answer(db, sos)


class SosNews(AboutAnothersSos):
    """Tells those who were told of an SOS that it was taken, or is over."""


class SosAnswer(AboutSos):
    """Tells the sender of an SOS how it stands."""

    @property
    def key(self) -> str:
        return f"sos-answer:{self.sos_id}"


def answer(db: Session, sos: Sos) -> None:
    sos.answer_by = None
    notices.send(db, sos.person_id, SosAnswer(sos_id=sos.id))
