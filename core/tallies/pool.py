"""Asking volunteers whether they are safe, still there and free, or have a skill or an item."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.incidents import current
from core.people import equipment, roster, traits
from core.people.traits import Trait
from core.tallies import asking
from storage.db import set_values
from storage.tables import Person, Tally, Volunteer
from storage.values import TallyKind

HERE, MOVED, BUSY = "here", "moved", "busy"
_IN_AN_INCIDENT = {
    HERE: N_("Safe, here and free"),
    MOVED: N_("Safe, but somewhere else"),
    BUSY: N_("Safe, but not free"),
    asking.HELP: N_("I need help"),
}
_BETWEEN_INCIDENTS = {HERE: N_("Still here"), MOVED: N_("I have moved"), BUSY: N_("Not for now")}
HAS, LACKS = "has", "lacks"
_YES_OR_NO = {HAS: N_("Yes"), LACKS: N_("No")}
AT_MOST_EVERY = timedelta(days=1)
_EVERYONE = select(Person.id).join(Volunteer).where(Person.reachable, ~col(Person.barred))


def ask_the_unheard(db: Session, now: datetime) -> None:
    """Ask the volunteers whom a new incident has paused. Offers go to those who answer."""
    people = db.exec(select(Volunteer.person_id).where(Volunteer.to_ask)).all()
    if people:
        set_values(db, Volunteer, col(Volunteer.to_ask), to_ask=False)
        incident = current.latest(db)
        _ask(db, TallyKind.POOL, people, incident.name if incident else "", _IN_AN_INCIDENT, now)


def ask_everyone(db: Session, actor: Actor, now: datetime) -> None:
    """Ask every volunteer whether they are still there."""
    authority.require_admin(db, actor)
    _refuse_if_asked(db, now, Tally.kind == TallyKind.POOL)
    _ask(db, TallyKind.POOL, db.exec(_EVERYONE).all(), "", _BETWEEN_INCIDENTS, now)
    authority.record(db, actor, now, N_("asked who is still there"))


def ask_who_has(db: Session, actor: Actor, trait: Trait, now: datetime) -> int:
    """Ask about a skill or an item, of the volunteers whose answers lack it. Return how many."""
    authority.require_admin(db, actor)
    if trait.key not in (traits.equipment(db) if trait.is_item else traits.skills(db)):
        raise Refused(_("One of those items is not on the list."))
    kind = TallyKind.EQUIPMENT if trait.is_item else TallyKind.SKILL
    _refuse_if_asked(db, now, Tally.kind == kind, Tally.text == trait.key)
    has = (equipment.has if trait.is_item else roster.has_skill)(Volunteer, trait.key)
    people = db.exec(_EVERYONE.where(has.is_not(True))).all()
    _ask(db, kind, people, trait.key, _YES_OR_NO, now)
    authority.record(db, actor, now, N_("asked who has {name}"), name=traits.name_of(db, trait))
    return len(people)


def trait_of(tally: Tally) -> Trait | None:
    """Return the skill or the item that a tally asks about, if it does."""
    is_item = tally.kind is TallyKind.EQUIPMENT
    return Trait(is_item, tally.text) if is_item or tally.kind is TallyKind.SKILL else None


def _refuse_if_asked(db: Session, now: datetime, *about: Any) -> None:
    if db.exec(select(Tally.id).where(Tally.made_at > now - AT_MOST_EVERY, *about)).first():
        raise Refused(_("They were asked less than a day ago. See More, Residents, Answers."))


def _ask(
    db: Session,
    kind: TallyKind,
    people: Sequence[int],
    text: str,
    choices: dict[str, str],
    now: datetime,
) -> None:
    tally = asking.begin(db, kind, text, asking.built_in(choices), now)
    asking.include(db, tally, people, now)
    notices.send_each(db, people, asking.Asked(tally_id=tally.id))
