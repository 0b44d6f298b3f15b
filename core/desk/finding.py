"""Finding people, with Telegram or without, by name, phone, skill, equipment, travel or state."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import or_
from sqlmodel import Session, col, select

from core import authority
from core.assignments import lifecycle
from core.authority import Actor
from core.people import equipment, roster
from storage.tables import Assignment, Party, Person, Volunteer, WalkIn
from storage.tables.people import IS_UNCONFIRMED
from storage.values import Travel

_IS_VOLUNTEER = col(Volunteer.person_id).is_not(None)
_IS_WALK_IN = col(WalkIn.person_id).is_not(None)


class State(StrEnum):
    FREE = "free"
    OUT = "out"  # or has an offer
    PAUSED = "paused"
    UNCONFIRMED = "unconfirmed"  # their type, or a skill that needs proof
    UNREACHABLE = "unreachable"
    NO_TELEGRAM = "no_telegram"
    WEB = "web"  # signed up there, and has not opened the bot
    LEADS_A_PARTY = "party"


@dataclass(frozen=True)
class Wanted:
    words: str = ""
    skill: str = ""
    travel: Travel | None = None
    state: State | None = None
    equipment: str = ""


def matching(db: Session, actor: Actor, wanted: Wanted, now: datetime) -> list[int]:
    """List the ids of the volunteers and walk-ins who match in every way, by name."""
    authority.require_admin(db, actor)
    found = (
        select(Person.id, Person.name, Person.phone)
        .outerjoin(Volunteer, col(Volunteer.person_id) == Person.id)
        .outerjoin(WalkIn, col(WalkIn.person_id) == Person.id)
        .where(_IS_VOLUNTEER | _IS_WALK_IN)
    )
    if wanted.skill:
        found = found.where(or_(*(roster.has_skill(e, wanted.skill) for e in (Volunteer, WalkIn))))
    if key := wanted.equipment:
        found = found.where(or_(*(equipment.has(each, key) for each in (Volunteer, WalkIn))))
    if wanted.travel:
        on_the_web = col(WalkIn.profile)["travel"].as_string() == wanted.travel.value
        found = found.where((col(Volunteer.travel) == wanted.travel) | on_the_web)
    if wanted.state:
        found = found.where(_is(wanted.state, now))
    return roster.named(db.exec(found.order_by(col(Person.name), col(Person.id))), wanted.words)


def _is(state: State, now: datetime) -> Any:
    out = select(Assignment.person_id).where(lifecycle.IS_ACTIVE)
    to_prove = (roster.has_skill_to_prove(each) for each in (Volunteer, WalkIn))
    can_be_asked = lifecycle.is_rested(now) & col(Volunteer.party_id).is_(None)
    return {
        State.FREE: _IS_VOLUNTEER & can_be_asked & col(Person.concern).is_(None),
        State.OUT: col(Person.id).in_(out),
        State.PAUSED: col(Volunteer.paused),
        State.UNCONFIRMED: or_(IS_UNCONFIRMED, *to_prove),
        State.UNREACHABLE: _IS_VOLUNTEER & ~col(Person.reachable),
        State.NO_TELEGRAM: _IS_WALK_IN,
        State.WEB: col(WalkIn.profile).is_not(None),
        State.LEADS_A_PARTY: col(Person.id).in_(select(Party.leader_id)),
    }[state]
