"""An admin's message to every volunteer, to those of one region, or to one."""

from dataclasses import dataclass
from datetime import datetime

from sqlmodel import Session, col, select

from config.language import N_
from core import authority, notices
from core.authority import Actor
from core.dispatch import assignments
from core.geometry import Points
from core.incidents import regions
from core.incidents.atlas import Atlas
from storage.tables import Assignment, Person, Volunteer

LONGEST = 3_000


@dataclass(frozen=True)
class Audience:
    out: list[int]  # offered or at work
    others: list[int]
    unreachable: int

    @property
    def size(self) -> int:
        return len(self.out) + len(self.others)


def audience(db: Session, actor: Actor, region_id: int | None) -> Audience:
    """A region's volunteers are those assigned to it, and those whose place is in or beside it."""
    authority.require_admin(db, actor)
    everyone = select(Person.id, Person.reachable, Volunteer.lat, Volunteer.lon).join(Volunteer)
    people = db.exec(everyone.where(~col(Person.barred))).all()
    active = select(Assignment.person_id, Assignment.region_id).where(assignments.IS_ACTIVE)
    sent_to: dict[int, int | None] = dict(db.exec(active).all())
    if region_id is not None:
        homes = Atlas([regions.managed_by(db, actor, region_id)]).locate(Points.of(people))
        placed = zip(people, homes, strict=True)
        people = [each for each, home in placed if region_id in (home, sent_to.get(each[0]))]
    reachable = [each[0] for each in people if each[1]]
    return Audience(
        out=[person_id for person_id in reachable if person_id in sent_to],
        others=[person_id for person_id in reachable if person_id not in sent_to],
        unreachable=len(people) - len(reachable),
    )


def send(db: Session, actor: Actor, region_id: int | None, text: str, now: datetime) -> Audience:
    to = audience(db, actor, region_id)
    notices.send_each(db, to.out, notices.FieldBroadcast(text=text))
    notices.send_each(db, to.others, notices.Broadcast(text=text))
    authority.record(db, actor, now, N_("messaged {n} people: “{text}”"), n=to.size, text=text[:80])
    return to
