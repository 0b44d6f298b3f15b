"""The notice that carries one person's message to another."""

from sqlmodel import Session

from core.duty import places
from core.field.notices import Relay
from core.incidents import current
from core.rota import Regions


class Relayed(Relay):
    from_id: int
    to: str  # the thread that it was sent to
    reply: str  # the one that an answer goes to

    @property
    def waits_for_an_admin(self) -> bool:
        return self.to.startswith("centre")

    def regions(self, db: Session) -> Regions:
        incident = current.find(db)
        return [places.region_of(db, incident, self.from_id)] if incident else ()

    def author(self, db: Session) -> int:
        return self.from_id

    def thread(self, db: Session) -> str:
        return self.reply
