"""An SOS from someone who is out. It is repeated, to ever more people, until one takes it.

Whoever has it is then watched, and the admins are reminded, until it ends.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import IntEnum

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences, rota, work_kinds
from core.assignments import lifecycle, whereabouts
from core.authority import Actor, Forbidden, admins_in_reach
from core.field import endings, outcomes, roll_call, tours, way_home
from core.holds import clearance
from core.holds.reasons import Hold
from core.incidents import danger_zones
from core.safety.notices import SosNews, SosRaised, answer
from storage.tables import Assignment, Crew, Person, Sos, Zone
from storage.values import AT_WORK, Danger, Role

# The wait is half the time that nobody has had it, within these. The second is between reminders.
REPEAT, LONGEST_WAIT = timedelta(minutes=2), timedelta(minutes=10)
NEIGHBOURS, NEIGHBOURS_KM = 5, 5
LONGEST_WORDS = 1_000
# Its sender is answered when Telegram has accepted its card, or else after this long.
ANSWER_WITHIN = timedelta(seconds=3)

_IS_OPEN = col(Sos.raise_at).is_not(None)


class _Reach(IntEnum):
    HOME = 0
    HOMEWARD = 1
    AT_WORK = 2


def may_call(db: Session, actor: Actor, now: datetime) -> bool:
    """Whether the actor may raise an SOS. Others make a request, which asks for their place."""
    last = outcomes.last_out(db, actor, now)
    if last is None:
        return False
    concern = db.get_one(Person, actor.person_id).concern
    is_away = endings.is_out(last) or last.homeward_since
    return bool(is_away or concern or roll_call.open_sos(db, actor.person_id))


def call(
    db: Session, actor: Actor, words: str, now: datetime, sent_at: datetime | None = None
) -> Sos:
    """Raise the actor's SOS. Calling again raises it again, even if it was taken.

    A call with no words is not raised twice in half a minute.
    """
    last = roll_call.last_out(db, actor.person_id)
    assert last
    sos = roll_call.open_sos(db, last.person_id)
    if sos is None:
        sos = Sos(person_id=last.person_id, assignment_id=last.id, at=sent_at or now)
        db.add(sos)
        db.flush()
    add_words(sos, words)
    if sos.taken_by and sos.taken_at and now >= sos.taken_at + REPEAT / 4:
        _reopen(db, sos, now)
        return sos
    if words or sos.raised_at is None or now >= sos.raised_at + REPEAT / 4:
        _raise(db, sos, now)
    if sos.raised == 1 and not sos.reached and sos.answer_by is None and admins_in_reach(db):
        sos.answer_by = now + ANSWER_WITHIN
    else:
        answer(db, sos)
    return sos


def add_words(sos: Sos, words: str) -> None:
    """Add the sender's words to an SOS, for anyone who is told of it later."""
    sos.words = f"{sos.words} {words}".strip()[-LONGEST_WORDS:]


def raise_again(db: Session, now: datetime) -> None:
    for sos in db.exec(select(Sos).where(_IS_OPEN).order_by(col(Sos.id))).all():
        assert sos.raise_at
        if sos.answer_by and sos.answer_by <= now:
            answer(db, sos)
        if sos.taken_by and _is_dropped(db, sos, now):
            _reopen(db, sos, now)
        elif sos.raise_at <= now:
            _raise(db, sos, now)
            if sos.raised <= 3 and not sos.taken_by:
                answer(db, sos)
        elif not sos.in_zone and holds_at(db, db.get_one(Assignment, sos.assignment_id)):
            _raise(db, sos, now)


def open_ones(db: Session) -> Sequence[Sos]:
    return db.exec(select(Sos).where(col(Sos.ended_at).is_(None)).order_by(col(Sos.id))).all()


def show_open_ones(db: Session, admin_id: int) -> None:
    """Send each open SOS to an admin who could not be reached when it was raised."""
    for each in open_ones(db):
        if each.person_id != admin_id:
            notices.send(db, admin_id, SosRaised(sos_id=each.id, times=0))


def known_to(db: Session, actor: Actor) -> list[Sos]:
    """List each open SOS that the actor may see."""
    is_admin = authority.is_admin(db, actor)
    return [each for each in open_ones(db) if is_admin or actor.person_id in each.told]


def no_entry_zone_at(db: Session, theirs: Assignment) -> Zone | None:
    """Return the no-entry zone at someone's last known position, if there is one."""
    place = whereabouts.of_one(db, theirs)
    zone = danger_zones.zone_at(db, theirs.incident_id, place) if place else None
    return zone if zone and zone.danger is Danger.NO_ENTRY else None


def holds_at(db: Session, theirs: Assignment) -> list[Hold]:
    """List the holds at someone's last known position, towards which no volunteer may be sent."""
    place = whereabouts.of_one(db, theirs)
    return clearance.at_place(db, theirs.incident_id, place) if place else []


def may_take(db: Session, sos: Sos, person: Person, now: datetime) -> bool:
    """Whether a person may take an SOS.

    The first to ask gets it. An admin may take it over: from a volunteer at once, and from another
    admin once it has dragged on.
    """
    if sos.taken_by is None or sos.taken_at is None:
        return sos.ended_at is None
    guarded = db.get_one(Person, sos.taken_by).is_admin and now < sos.taken_at + LONGEST_WAIT
    return person.is_admin and not (sos.ended_at or guarded or sos.taken_by == person.id)


def awaits_word(sos: Sos) -> bool:
    """Whether the taker was quiet when the SOS was last raised, and has said nothing since."""
    return bool(sos.heard_at and sos.raised_at and sos.heard_at + REPEAT <= sos.raised_at)


def look_at(db: Session, actor: Actor, sos_id: int) -> Sos:
    """Return an SOS to an admin, or to someone who was told of it."""
    sos = db.get(Sos, sos_id)
    if sos is None or not (actor.person_id in sos.told or authority.is_admin(db, actor)):
        raise Forbidden(_("That SOS was not sent to you."))
    return sos


def take(db: Session, actor: Actor, sos_id: int, now: datetime) -> Sos:
    sos, person = look_at(db, actor, sos_id), db.get_one(Person, actor.person_id)
    if sos.person_id == person.id:
        raise Refused(_("Someone else must take your SOS."))
    if may_take(db, sos, person, now):
        if roll_call.open_sos(db, person.id):
            raise Refused(_("Your own SOS is open, so someone else must take this one."))
        sos.taken_by, sos.taken_at, sos.raise_at = person.id, now, now + LONGEST_WAIT
        sos.heard_at, sos.reach = now, _reach(db, person.id)
        authority.record(db, actor, now, N_("took the SOS of {person}"), subject=sos.person_id)
        _tell_all(db, sos, actor)
    return sos


def hand_back(db: Session, actor: Actor, sos_id: int, now: datetime) -> None:
    sos = look_at(db, actor, sos_id)
    if sos.taken_by == actor.person_id and not sos.ended_at:
        did = N_("handed back the SOS of {person}")
        authority.record(db, actor, now, did, subject=sos.person_id)
        _reopen(db, sos, now)


def end(db: Session, actor: Actor, sos_id: int, now: datetime) -> Sos:
    """End an SOS. Its sender, its taker or an admin may."""
    sos = db.get(Sos, sos_id)
    if sos is None or actor.person_id not in (sos.person_id, sos.taken_by or 0):
        authority.require_admin(db, actor)
        sos = look_at(db, actor, sos_id)
    if sos.ended_at is None:
        sos.ended_by, sos.ended_at, sos.raise_at = actor.person_id, now, None
        authority.record(db, actor, now, N_("ended the SOS of {person}"), subject=sos.person_id)
        _tell_all(db, sos, actor)
    return sos


def end_as_safe(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    """End someone's SOS and mark them safe, on an admin's word."""
    authority.require_admin(db, actor)
    if sos := roll_call.open_sos(db, person_id):
        end(db, actor, sos.id, now)
    roll_call.vouch(db, actor, person_id, now)


def _is_dropped(db: Session, sos: Sos, now: datetime) -> bool:
    taker = db.get_one(Person, sos.taken_by)
    if not taker.reachable or not taker.telegram_id or roll_call.open_sos(db, taker.id):
        return True
    assert sos.raise_at
    # Only after a reminder has asked them, so that an outage of Muster's is not their silence.
    silent = awaits_word(sos) and sos.raise_at <= now and not preferences.is_out_of_touch(db, now)
    return not taker.is_admin and (silent or _reach(db, taker.id) < sos.reach)


def _reach(db: Session, person_id: int) -> _Reach:
    if tours.at_work(db, Actor(person_id)):
        return _Reach.AT_WORK
    return _Reach.HOMEWARD if way_home.of(db, Assignment.person_id == person_id) else _Reach.HOME


def _reopen(db: Session, sos: Sos, now: datetime) -> None:
    sos.taken_by, sos.taken_at = None, now
    _raise(db, sos, now)
    answer(db, sos)


def _raise(db: Session, sos: Sos, now: datetime) -> None:
    sos.raised, sos.raised_at, sos.raise_at = sos.raised + 1, now, now + LONGEST_WAIT
    was_in_zone = sos.in_zone
    sos.in_zone = bool(holds_at(db, db.get_one(Assignment, sos.assignment_id)))
    if sos.taken_by is None:
        sos.told = sorted({*sos.told, *_whom_to_tell(db, sos, now)} - {sos.person_id})
        sos.raise_at = now + min(max(REPEAT, (now - (sos.taken_at or sos.at)) / 2), LONGEST_WAIT)
    # Anyone who was told of it may be on their way there.
    everyone = sos.taken_by is None or (sos.in_zone and not was_in_zone)
    card = SosRaised(sos_id=sos.id, times=sos.raised)
    _send(db, card, sos.told if everyone else [sos.taken_by or 0], sos.person_id)


def _send(db: Session, notice: notices.Notice, people: Sequence[int], *but: int | None) -> None:
    """Queue a notice for these people and for the admins on duty."""
    admins = notices.send_admins(db, notice, also=people, but=but)
    notices.send_each(db, sorted({*people} - admins - {*but}), notice)


def _whom_to_tell(db: Session, sos: Sos, now: datetime) -> set[int]:
    """Choose whom to tell.

    First come the admins on duty and the leader; later all admins, the crew and the desk; and then
    those nearest.
    """
    theirs, waited = db.get_one(Assignment, sos.assignment_id), now - sos.at
    if not admins_in_reach(db):
        waited = 2 * REPEAT  # there is nobody to wait for
    crew = [e.person_id for e in lifecycle.crew_of(db, theirs.crew_id) if e.state in AT_WORK]
    leader_id = db.get_one(Crew, theirs.crew_id).leader_id
    people = rota.recipients(db, rota.posts(db), lambda: [work_kinds.region_of(db, theirs)])
    people |= {leader_id} if leader_id and leader_id != sos.person_id else set(crew)
    if waited >= REPEAT:
        staff = select(Person.id).where(authority.IS_ADMIN | (col(Person.role) == Role.DESK))
        people |= {*crew, *db.exec(staff)}
    if waited >= 2 * REPEAT and (place := whereabouts.of_one(db, theirs)):
        able = col(Person.reachable) & col(Person.id).not_in(select(Sos.person_id).where(_IS_OPEN))
        near = whereabouts.near(db, place, NEIGHBOURS_KM, whereabouts.IS_AT_WORK & able)
        people |= {person_id for _km, person_id in near[:NEIGHBOURS]}
    return people


def _tell_all(db: Session, sos: Sos, actor: Actor) -> None:
    _send(
        db, SosNews(sos_id=sos.id), [*sos.told, sos.taken_by or 0], sos.person_id, actor.person_id
    )
    answer(db, sos)
