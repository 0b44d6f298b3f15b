"""What admins and volunteers are sent about a round."""

from sqlmodel import Session, col, select

from core.notices import Notice
from core.rota import Regions
from storage.tables import Stop
from storage.values import Priority


class Standby(Notice):
    priority = Priority.CALL
    incident_id: int


class RoundSummary(Notice):
    priority = Priority.OFFER
    round_id: int


class PlanHeld(RoundSummary):
    @property
    def key(self) -> str:
        return f"plan:{self.round_id}"


class RoundFailed(Notice):
    """Tells admins that a round could not be planned."""


class NoWay(Notice):
    priority = Priority.URGENT
    stop_ids: list[int]

    def regions(self, db: Session) -> Regions:
        return set(db.exec(select(Stop.region_id).where(col(Stop.id).in_(self.stop_ids))))
