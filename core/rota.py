"""Who is on duty, and so which admins get a routine notice."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from core.authority import IS_ADMIN
from storage.tables import AuditEntry, Duty, Person, Sos
from storage.values import Concern

# An admin hears from a person for this long after writing to them, on duty or not.
TALK_LASTS = timedelta(hours=1)

# The regions that something concerns. None stands for a place that is unknown, or in no region.
Regions = Collection[int | None]


@dataclass(frozen=True)
class Post:
    """One admin's duty."""

    admin: Person
    region_ids: frozenset[int]  # empty for all regions

    @property
    def is_default(self) -> bool:
        return not (self.admin.off_duty or self.region_ids)

    @property
    def in_reach(self) -> bool:
        return bool(self.admin.reachable and self.admin.telegram_id)

    def serves(self, region_id: int | None) -> bool:
        is_theirs = region_id is None or not self.region_ids or region_id in self.region_ids
        return is_theirs and not self.admin.off_duty


def posts(db: Session) -> list[Post]:
    admins = db.exec(select(Person).where(IS_ADMIN).order_by(col(Person.id))).all()
    served = db.exec(select(Duty.person_id, Duty.region_id)).all()
    return [
        Post(admin, frozenset(region for person, region in served if person == admin.id))
        for admin in admins
    ]


def post_of(db: Session, admin: Person) -> Post:
    return Post(admin, frozenset(db.exec(select(Duty.region_id).filter_by(person_id=admin.id))))


def recipients(db: Session, everyone: Sequence[Post], regions: Callable[[], Regions]) -> set[int]:
    """Choose the admins for a notice: those on duty for its regions, or else the next best.

    `regions` is called only if some admin serves certain regions, since it may load outlines.
    """
    reached = [each for each in everyone if each.in_reach]
    if all(each.is_default for each in reached):
        return {each.admin.id for each in reached}
    wanted = regions() if any(each.region_ids for each in reached) else ()
    able, chosen = {each.admin.id for each in able_to_act(db, reached)}, set()
    for region_id in wanted or [None]:
        theirs = {each.admin.id for each in reached if each.serves(region_id)}
        on_duty = {each.admin.id for each in reached if each.serves(None)}
        all_admins = {each.admin.id for each in reached}
        chosen |= next((ids for ids in (theirs, on_duty) if ids & able), all_admins)
    return chosen


def able_to_act(db: Session, everyone: Sequence[Post]) -> list[Post]:
    """Leave out the admins whom the bot cannot reach, or who may be in trouble themselves."""
    calling = set(db.exec(select(Sos.person_id).where(col(Sos.raise_at).is_not(None))))
    return [
        each
        for each in everyone
        if each.in_reach
        and each.admin.id not in calling
        and each.admin.concern in (None, Concern.CALLED_HOME)
    ]


def dealing_with(db: Session, person_id: int, now: datetime) -> set[int]:
    """Find who has lately written to a person or acted for them, or was told of their open SOS."""
    lately = select(AuditEntry.actor_id).where(
        AuditEntry.subject_id == person_id, AuditEntry.at > now - TALK_LASTS
    )
    found = {each for each in db.exec(lately) if each}
    for sos in db.exec(select(Sos).filter_by(person_id=person_id, ended_at=None)):
        found |= {sos.taken_by} if sos.taken_by else set(sos.told)
    return found
