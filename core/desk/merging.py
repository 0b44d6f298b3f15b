"""Merging a walk-in's record with their account when they join on Telegram."""

import secrets
from datetime import datetime
from typing import Any

from sqlalchemy import update
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import access_tokens, authority, notices
from core.assignments import lifecycle, work_limits
from core.assignments.notices import StandDownReason, StoodDown
from core.assignments.work_limits import Limits, Span
from core.authority import Actor
from core.desk import walk_ins
from core.field import roll_call
from core.parties import membership
from core.people import volunteers
from storage.db import changed
from storage.formats import phones
from storage.tables import Assignment, AuditEntry, Booking, Incident, Person, Volunteer, WalkIn
from storage.tables.access import Purpose
from storage.text import fold
from storage.values import AssignmentState

CODE_PREFIX = "desk_"
MOST_SUGGESTED = 5


class LikelyWalkIn(notices.Notice):
    walk_in_id: int
    person_id: int


class Merged(notices.Notice):
    from_list: bool = False


def new_code(db: Session, actor: Actor, person_id: int) -> str:
    """Make the code of a walk-in's one-use link to Telegram, replacing any earlier one."""
    code = CODE_PREFIX + secrets.token_hex(12)
    walk_ins.look_up(db, actor, person_id)
    return access_tokens.replace(db, Purpose.WALK_IN, person_id, code)


def owner_of(db: Session, code: str) -> int | None:
    walk_in = db.get(WalkIn, access_tokens.subject_of(db, Purpose.WALK_IN, code))
    return walk_in.person_id if walk_in else None


def claim(
    db: Session, actor: Actor, walk_in_id: int, now: datetime, *, quietly: bool = False
) -> None:
    """Merge a walk-in into the volunteer who has opened that walk-in's link."""
    volunteer = volunteers.own(db, actor)
    if walk_in := db.get(WalkIn, walk_in_id):
        _merge(db, actor, walk_in, volunteer, now, quietly)


def suggest(db: Session, person: Person, now: datetime, *, owns_phone: bool = False) -> None:
    """Ask the desk whether a new volunteer is one of the walk-ins who look alike.

    Households share phones, and strangers share names. So the records are merged unasked only if
    Telegram vouches for the phone, and an imported list has it for that person.
    """
    columns: Any = (Person.id, Person.name, Person.phone, WalkIn.consented_at)
    everyone = select(*columns).join(WalkIn, col(WalkIn.person_id) == Person.id)
    rows: list[Any] = list(db.exec(everyone.order_by(col(WalkIn.person_id).desc())))
    alike = [each for each in rows if _alike(person, each)]
    sharing = [each for each in alike if owns_phone and phones.are_one(person.phone, each.phone)]
    words = set(fold(person.name).split())
    if not _have_one_name(sharing):
        sharing = [each for each in sharing if words and words <= set(fold(each.name).split())]
    # A list may have named one person twice, under two spellings of their phone.
    if _have_one_name(sharing) and all(each.consented_at is None for each in sharing):
        for each in sharing:
            claim(db, Actor(person.id), each.id, now, quietly=each is not sharing[0])
        return
    for other in alike[:MOST_SUGGESTED]:
        notices.send_desk(db, LikelyWalkIn(walk_in_id=other.id, person_id=person.id))


def confirm(db: Session, actor: Actor, walk_in_id: int, person_id: int, now: datetime) -> None:
    other, walk_in = walk_ins.look_up(db, actor, walk_in_id)
    volunteer = db.get(Volunteer, person_id)
    if volunteer is None or not _alike(db.get_one(Person, person_id), other):
        raise Refused(_("Those two no longer look alike. Give the walk-in their link instead."))
    _merge(db, actor, walk_in, volunteer, now)


def share_a_phone(one: Person, other: Person) -> bool:
    ends = {each.phone and each.phone[-phones.LAST_DIGITS :] for each in (one, other)}
    return len(ends) == 1 and None not in ends


def _have_one_name(people: list[Any]) -> bool:
    return len({fold(each.name) for each in people}) == 1


def _alike(one: Person, other: Person) -> bool:
    names = [sorted(fold(each.name).split()) for each in (one, other)]
    return share_a_phone(one, other) or names[0] == names[1] != []


def _merge(
    db: Session,
    actor: Actor,
    walk_in: WalkIn,
    volunteer: Volunteer,
    now: datetime,
    quietly: bool = False,
) -> None:
    old, kept = db.get_one(Person, walk_in.person_id), db.get_one(Person, volunteer.person_id)
    membership.hand_over(db, old.id, kept.id, now)
    _drop_clashes(db, old.id, kept.id, now)
    moves: tuple[tuple[Any, str], ...] = (
        *((Assignment, "person_id"), (Assignment, "engaged")),
        *((Booking, "person_id"), (AuditEntry, "subject_id")),
    )
    for table, column in moves:
        changed(db, update(table).where(getattr(table, column) == old.id).values({column: kept.id}))
    for name in ("skills", "confirmed_skills", "equipment"):
        both = dict.fromkeys((*(getattr(volunteer, name) or ()), *(getattr(walk_in, name) or ())))
        setattr(volunteer, name, list(both))
    kept.phone = kept.phone or old.phone
    if old.concern:
        roll_call.add(db, kept.id, old.concern, now)
    old.name, old.phone, old.concern, old.concern_raise_at = "", None, None, None
    db.delete(walk_in)
    for place in lifecycle.live(db, Assignment.person_id == kept.id):
        lifecycle.mark_crew_changed(db, place)
    if not quietly:
        notices.send(db, kept.id, Merged(from_list=walk_in.consented_at is None))
    authority.record(db, actor, now, N_("joined a walk-in's record to {person}"), subject=kept.id)


def _drop_clashes(db: Session, old_id: int, kept_id: int, now: datetime) -> None:
    """End the assignments that clash once two records are one person.

    Work under way is kept first, and then the soonest.
    """
    both = col(Assignment.person_id).in_([old_id, kept_id])
    spans = work_limits.spans_by_person(db, now, both).values()
    held = [span for theirs in spans for span in theirs if span.over]
    live = sorted(lifecycle.live(db, both), key=lambda e: (not e.arrived_at, not e.accepted_at))
    active, crews = False, set()
    for each in live:
        span = Span(each.starts_at, each.ends_at)
        limits = Limits.of(db.get_one(Incident, each.incident_id))
        if (active and each.engaged) or limits.breach(held, span):
            began = each.state is AssignmentState.ON_SITE
            ending = AssignmentState.DONE if began else AssignmentState.RECALLED
            lifecycle.move(db, each, ending, now)
            if began and active:  # they cannot have been working in two places
                each.worked_until = each.worked_from
            # Two places in one job were always one.
            elif each.accepted_at and each.crew_id not in crews:
                news = StoodDown(assignment_id=each.id, ground=StandDownReason.HOURS)
                notices.send(db, kept_id, news)
        else:
            held.append(span)
            crews.add(each.crew_id)
            active = active or bool(each.engaged)
