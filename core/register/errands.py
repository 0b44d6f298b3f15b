"""Which resident each volunteer may see: the one whom they are ringing, or at their next stop.

An errand's row is the only thing that shows a volunteer a resident. When it ends, the message
with the details is wiped.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from config.language import _
from core import notices
from core.assignments import lifecycle
from core.authority import Actor, Forbidden
from core.field import tours
from core.incidents import current
from core.register import steps
from core.register.notices import CallersWanted, ResidentShown
from storage.tables import (
    Assignment,
    Check,
    Errand,
    Person,
    Report,
    Resident,
    Tour,
    Visit,
    Volunteer,
)
from storage.tables.register import CheckStep
from storage.values import AT_WORK

CALL_LASTS = timedelta(minutes=10)
ASKED_AGAIN_AFTER = timedelta(hours=1)
# Words that come this soon after an outcome may be about that resident, and not the next.
AFTERTHOUGHT = timedelta(seconds=30)
# So many are asked for each call that waits, since most will not see the message in time.
ASKED_FOR_EACH, MOST_ASKED = 3, 30

IS_BEING_RUNG = col(Check.id).in_(
    select(Errand.check_id).where(col(Errand.check_id).is_not(None), col(Errand.until).is_not(None))
)
_AFTER_THE_CALL = (CheckStep.DOOR, CheckStep.WAIT)
# Having had a caller is not enough, since one may stop or fall silent. One who rang leaves a note.
_WAS_NEVER_RUNG = (
    col(Check.step).in_(_AFTER_THE_CALL)
    & col(Resident.phone).is_not(None)
    & (col(Check.caller_id).is_(None) | (col(Check.note) == ""))
)
_TO_RING = (
    select(Check)
    .join(Resident)
    .where(col(Check.due).is_not(None), ~IS_BEING_RUNG)
    .where((col(Check.step) == CheckStep.CALL) | _WAS_NEVER_RUNG)
    .order_by(col(Resident.frailty).desc(), col(Check.id))
)


def to_ring(db: Session) -> Sequence[Check]:
    """List the checks that wait for a caller, the frailest first."""
    return db.exec(_TO_RING).all()


def call_of(db: Session, person_id: int | None) -> Check | None:
    errand = db.get(Errand, person_id)
    return db.get(Check, errand.check_id) if errand and errand.check_id and errand.until else None


def shown_to(db: Session, person_id: int) -> Resident | None:
    errand = db.get(Errand, person_id)
    check = db.get(Check, errand.check_id) if errand and errand.check_id else None
    return db.get(Resident, check.resident_id) if check else None


def lately_rung(db: Session, actor: Actor) -> Sequence[Resident]:
    """List whom a caller has rung, while they are ringing and for an hour after.

    A call with nothing said of it comes first, and then the latest outcomes.
    """
    errand = db.get(Errand, actor.person_id)
    incident = current.find(db) if errand and errand.until else None
    if incident is None or not is_trusted(db, actor.person_id):
        return []
    theirs = select(Resident).join(Check).filter_by(incident_id=incident.id)
    theirs = theirs.where(Check.caller_id == actor.person_id, col(Resident.removed_at).is_(None))
    is_untold = col(Check.at).is_(None) & (col(Check.note) == "")
    order = (is_untold.desc(), col(Check.at).desc().nulls_last(), col(Check.id).desc())
    return db.exec(theirs.order_by(*order)).all()


def has_just_told(db: Session, actor: Actor, written_at: datetime) -> bool:
    """Whether the actor gave an outcome just before they wrote something, or since."""
    is_theirs = (col(Check.caller_id) == actor.person_id) | _was_visited_by(actor)
    told = select(Check.id).where(is_theirs, col(Check.at) > written_at - AFTERTHOUGHT)
    return db.exec(told.where(~IS_BEING_RUNG)).first() is not None


def was_sent_to(db: Session, actor: Actor, check: Check) -> bool:
    found = select(Check.id).where(Check.id == check.id, _was_visited_by(actor))
    return db.exec(found).first() is not None


def _was_visited_by(actor: Actor) -> Any:
    crews = select(Assignment.crew_id).where(Assignment.person_id == actor.person_id)
    stops = select(Visit.stop_id).join(Tour).where(col(Tour.crew_id).in_(crews))
    return col(Check.stop_id).in_(stops)


def is_trusted(db: Session, person_id: int | None) -> bool:
    found = select(Person.id).join(Volunteer).where(Person.id == person_id, steps.IS_TRUSTED)
    return db.exec(found).first() is not None


def rang(db: Session, actor: Actor, check: Check) -> bool:
    """Whether the actor was the last to ring, and so may say how it went, even late."""
    return check.caller_id == actor.person_id and is_trusted(db, actor.person_id)


def take_call(db: Session, actor: Actor, now: datetime) -> Check | None:
    """Give a confirmed volunteer the next person to ring, unless they have one."""
    if not actor.person_id or not is_trusted(db, actor.person_id):
        raise Forbidden(_("Only volunteers whom a coordinator has confirmed ring residents."))
    if tours.at_work(db, actor):
        return None
    if (check := call_of(db, actor.person_id)) is None:
        if (check := db.exec(_TO_RING.limit(1)).first()) is None:
            return None
        check.caller_id = actor.person_id
        _give(db, actor.person_id, check.id, now + CALL_LASTS)
    return check


def hang_up(db: Session, actor: Actor, now: datetime, only: Check | None = None) -> None:
    """End the actor's call. If it has had no outcome, somebody else can take it."""
    if (check := call_of(db, actor.person_id)) and actor.person_id and only in (None, check):
        _give(db, actor.person_id, None, now + ASKED_AGAIN_AFTER)


def settle(db: Session, now: datetime) -> None:
    """End the errands that are over, begin those at doors, and ask for callers if calls wait."""
    doors = _next_doors(db)
    for errand in db.exec(select(Errand)).all():
        if errand.person_id in doors:
            continue
        if errand.until is None or (errand.check_id is None and errand.until <= now):
            _end(db, errand)
        elif errand.check_id and not _call_goes_on(db, errand, now):
            _give(db, errand.person_id, None, now + ASKED_AGAIN_AFTER)
    for person_id, check_id in doors.items():
        _give(db, person_id, check_id, None)
    _ask_for_callers(db, now)


def end_all(db: Session) -> None:
    for errand in db.exec(select(Errand)).all():
        _end(db, errand)


def _call_goes_on(db: Session, errand: Errand, now: datetime) -> bool:
    is_wanted = db.get_one(Check, errand.check_id).step in (CheckStep.CALL, *_AFTER_THE_CALL)
    may = is_trusted(db, errand.person_id) and not tours.at_work(db, Actor(errand.person_id))
    return bool(is_wanted and may and errand.until and now < errand.until)


def _next_doors(db: Session) -> dict[int, int]:
    """Return, for each volunteer whose next stop is a resident's home, that resident's check."""
    kept = col(Check.resident_id).in_(select(Resident.id).filter_by(removed_at=None))
    claimed = select(Visit.claim).where(col(Visit.claim).is_not(None))
    doors = select(Check.stop_id, Check.id).where(col(Check.stop_id).in_(claimed), kept)
    asked = select(Report.stop_id, Check.id).join(Report, col(Report.id) == Check.report_id)
    asked = asked.where(col(Report.stop_id).in_(claimed), kept)
    if not (homes := dict([*db.exec(doors), *db.exec(asked)])):
        return {}
    crews = select(Tour.crew_id).join(Visit).where(col(Visit.claim).in_(homes))
    out = lifecycle.active(
        db, col(Assignment.state).in_(AT_WORK), col(Assignment.crew_id).in_(crews)
    )
    nexts = {each.person_id: lifecycle.claims_of(db, each)[0].stop_id for each in out}
    return {person_id: homes[stop_id] for person_id, stop_id in nexts.items() if stop_id in homes}


def _ask_for_callers(db: Session, now: datetime) -> None:
    incident, calls = current.find(db), _TO_RING.limit(MOST_ASKED)
    if incident and current.is_quiet(incident, now):  # or callers would be woken every hour
        calls = calls.where(Check.step == CheckStep.CALL)
    if not (waiting := len(db.exec(calls).all())):
        return
    # Whoever was asked a while ago, and has not answered, no longer counts.
    lately = col(Errand.until) > now + ASKED_AGAIN_AFTER - CALL_LASTS / 2
    asked = len(db.exec(select(Errand.person_id).where(lately)).all())
    wanted = max(0, min(MOST_ASKED, ASKED_FOR_EACH * waiting) - asked)
    fresh = steps.free_callers(now).where(col(Person.id).not_in(select(Errand.person_id)))
    for person_id in db.exec(fresh.order_by(col(Volunteer.free_since).desc()).limit(wanted)).all():
        db.add(Errand(person_id=person_id, until=now + ASKED_AGAIN_AFTER))
        notices.send(db, person_id, CallersWanted())


def _give(db: Session, person_id: int, check_id: int | None, until: datetime | None) -> None:
    errand = db.get(Errand, person_id) or Errand(person_id=person_id)
    if errand.check_id != check_id or (errand.until is None) != (until is None):
        for each in dict.fromkeys(filter(None, (errand.check_id, check_id))):
            notices.send(db, person_id, ResidentShown(check_id=each, anew=each != errand.check_id))
    errand.check_id, errand.until = check_id, until
    db.add(errand)
    db.flush()


def _end(db: Session, errand: Errand) -> None:
    if errand.check_id:
        notices.send(db, errand.person_id, ResidentShown(check_id=errand.check_id))
    db.delete(errand)
    db.flush()
