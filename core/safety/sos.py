"""An SOS from someone who is out. It is repeated, to ever more people, until one takes it."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor, Forbidden
from core.dispatch import assignments
from core.field import endings, outcomes, roll_call, whereabouts
from core.safety.notices import SosAnswer, SosNews, SosRaised
from storage.tables import Assignment, Crew, Person, Sos
from storage.values import AT_WORK, Role

# The wait grows by the first each time, up to the second.
REPEAT, LONGEST_WAIT = timedelta(minutes=2), timedelta(minutes=10)
NEIGHBOURS, NEIGHBOURS_KM = 5, 5
LONGEST_WORDS = 1_000


def may_call(db: Session, actor: Actor, now: datetime) -> bool:
    """Anyone else who is in trouble makes a request for help, which asks where they are."""
    last = outcomes.last_out(db, actor, now)
    concern = db.get_one(Person, actor.person_id).concern
    return bool(
        last
        and (
            endings.is_out(last)
            or last.home_by
            or concern
            or roll_call.in_distress(db, actor.person_id)
        )
    )


def call(db: Session, actor: Actor, words: str, now: datetime) -> Sos:
    """Pressing again raises it again, though not more than once in half a minute."""
    last = roll_call.last_out(db, actor.person_id)
    assert last
    sos = roll_call.in_distress(db, last.person_id)
    if sos is None:
        sos = Sos(person_id=last.person_id, assignment_id=last.id, at=now)
        db.add(sos)
        db.flush()
    add_words(sos, words)
    if words or sos.raised_at is None or now >= sos.raised_at + REPEAT / 4:
        _raise(db, sos, now)
    notices.send(db, sos.person_id, SosAnswer(sos_id=sos.id))
    return sos


def add_words(sos: Sos, words: str) -> None:
    """For whoever is told of it later."""
    sos.words = f"{sos.words} {words}".strip()[-LONGEST_WORDS:]


def raise_again(db: Session, now: datetime) -> None:
    for sos in db.exec(select(Sos).where(col(Sos.raise_at) <= now)).all():
        _raise(db, sos, now)
        if sos.raised <= 3:
            notices.send(db, sos.person_id, SosAnswer(sos_id=sos.id))


def open_ones(db: Session) -> Sequence[Sos]:
    return db.exec(select(Sos).where(col(Sos.ended_at).is_(None)).order_by(col(Sos.id))).all()


def look_at(db: Session, actor: Actor, sos_id: int) -> Sos:
    """For admins, and those who were told of it."""
    sos = db.get(Sos, sos_id)
    if sos is None or not (actor.person_id in sos.told or authority.is_admin(db, actor)):
        raise Forbidden(_("That SOS was not sent to you."))
    return sos


def take(db: Session, actor: Actor, sos_id: int, now: datetime) -> Sos:
    """The first has it. An admin may take it over from someone in the field."""
    sos = look_at(db, actor, sos_id)
    if sos.person_id == actor.person_id:
        raise Refused(_("Someone else must take your SOS."))
    by_admin = sos.taken_by is not None and db.get_one(Person, sos.taken_by).is_admin
    if sos.ended_at or (sos.taken_by and (by_admin or not authority.is_admin(db, actor))):
        return sos
    sos.taken_by, sos.taken_at, sos.raise_at = actor.person_id, now, None
    authority.record(db, actor, now, N_("took the SOS of {person}"), subject=sos.person_id)
    _tell_all(db, sos, actor)
    return sos


def end(db: Session, actor: Actor, sos_id: int, now: datetime) -> Sos:
    """By its sender, whoever took it, or an admin."""
    sos = db.get(Sos, sos_id)
    if sos is None or actor.person_id not in (sos.person_id, sos.taken_by or 0):
        authority.require_admin(db, actor)
        sos = look_at(db, actor, sos_id)
    if sos.ended_at is None:
        sos.ended_by, sos.ended_at, sos.raise_at = actor.person_id, now, None
        authority.record(db, actor, now, N_("ended the SOS of {person}"), subject=sos.person_id)
        _tell_all(db, sos, actor)
    return sos


def _raise(db: Session, sos: Sos, now: datetime) -> None:
    sos.raised, sos.raised_at = sos.raised + 1, now
    if sos.taken_by is None:
        sos.told = sorted({*sos.told, *_circle(db, sos, now)} - {sos.person_id})
        sos.raise_at = now + min(REPEAT * max(1, sos.raised - 2), LONGEST_WAIT)
    told = (
        col(Person.id).in_(sos.told if sos.taken_by is None else [sos.taken_by])
        | authority.IS_ADMIN
    )
    notices.send_all(
        db, told & (col(Person.id) != sos.person_id), SosRaised(sos_id=sos.id, times=sos.raised)
    )


def _circle(db: Session, sos: Sos, now: datetime) -> set[int]:
    """The admins and the leader; then the crew and the desk; then those at work nearest."""
    theirs, waited = db.get_one(Assignment, sos.assignment_id), now - sos.at
    crew = [
        each.person_id for each in assignments.crew_of(db, theirs.crew_id) if each.state in AT_WORK
    ]
    leader_id = db.get_one(Crew, theirs.crew_id).leader_id
    people = set(db.exec(select(Person.id).where(authority.IS_ADMIN)))
    people |= {leader_id} if leader_id and leader_id != sos.person_id else set(crew)
    if waited >= REPEAT:
        people |= {*crew, *db.exec(select(Person.id).where(Person.role == Role.DESK))}
    if waited >= 2 * REPEAT and (place := whereabouts.of_one(db, theirs, now)):
        out = col(Person.id).in_(
            select(Assignment.person_id).where(col(Assignment.state).in_(AT_WORK))
        )
        near = whereabouts.near(
            db, place, NEIGHBOURS_KM, out & (col(Person.id) != sos.person_id), now
        )
        people |= {person_id for _km, person_id in near[:NEIGHBOURS]}
    return people


def _tell_all(db: Session, sos: Sos, actor: Actor) -> None:
    others = col(Person.id).in_(sos.told) | authority.IS_ADMIN
    others &= col(Person.id).not_in([sos.person_id, actor.person_id or 0])
    notices.send_all(db, others, SosNews(sos_id=sos.id))
    notices.send(db, sos.person_id, SosAnswer(sos_id=sos.id))
