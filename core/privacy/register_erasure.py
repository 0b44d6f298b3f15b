"""Taking a resident off the register, and clearing what incidents have learnt of residents."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.privacy import answer_erasure, forgotten_homes
from core.register import checks, errands, residents, ties
from storage.db import changed, set_values
from storage.tables import (
    Addition,
    AnswerSheet,
    Assignment,
    Check,
    Errand,
    FieldFile,
    Need,
    Person,
    Report,
    Resident,
    Stop,
    Tour,
    Visit,
)
from storage.tables.register import CheckOutcome
from storage.values import LIVE, Closure


def remove(db: Session, actor: Actor, resident_id: int, now: datetime) -> None:
    """Remove a resident for an admin, unless that would drop them from a tally unanswered."""
    resident = residents.look_up(db, actor, resident_id)
    if (check := checks.find(db, resident.id)) and check.outcome is None:
        raise Refused(_("They are being checked on. Record how they are first, then remove them."))
    forget(db, resident, now)
    authority.record(db, actor, now, N_("removed someone from the register"))


def forget_own(db: Session, person: Person, now: datetime) -> None:
    if resident := ties.resident_of(db, person.id):
        forget(db, resident, now)


def forget_account(db: Session, person: Person) -> None:
    """Untie an account from the register, as a resident and as a caller."""
    set_values(db, Resident, col(Resident.person_id) == person.id, person_id=None)
    set_values(db, Check, col(Check.caller_id) == person.id, caller_id=None)
    changed(db, delete(Errand).where(col(Errand.person_id) == person.id))


def forget(db: Session, resident: Resident, now: datetime) -> None:
    """Empty a resident's entry. They stay in the tallies as a number, with an outcome."""
    check = checks.find(db, resident.id)
    residents.empty(resident, now)
    theirs = col(Check.resident_id) == resident.id
    if check:
        check.outcome = check.outcome or CheckOutcome.NOT_REACHED
        checks.close(db, check, Closure.CALLED_OFF, now)
        errands.settle(db, now)
        checks.show(db, check.incident_id)
    set_values(db, Check, theirs, note="")
    # A request stays open, and is emptied like any other once it is closed.
    asked = col(Report.id).in_(select(Check.report_id).where(theirs))
    changed(db, delete(Addition).where(col(Addition.report_id).in_(select(Report.id).where(asked))))
    set_values(db, Report, asked, contact=None, to_forget=True)
    _clear_doors(db, col(Stop.resident_id) == resident.id)


def purge(db: Session, long_over: Collection[int], now: datetime) -> None:
    """Delete the outcomes of incidents that ended long ago, and blur the homes that they show."""
    old = col(Check.incident_id).in_(long_over)
    for check in db.exec(select(Check).where(old, col(Check.step).is_not(None))).all():
        checks.close(db, check, Closure.INCIDENT_CLOSED, now)
    changed(db, delete(Errand).where(col(Errand.check_id).in_(select(Check.id).where(old))))
    changed(db, delete(Check).where(old))
    removed = select(Resident.id).where(col(Resident.removed_at).is_not(None))
    doors = col(Stop.resident_id).is_not(None) & col(Stop.incident_id).in_(long_over)
    _clear_doors(db, doors | col(Stop.resident_id).in_(removed))
    set_values(db, Stop, doors, resident_id=None)
    needs = col(Need.resident_id).is_not(None) & col(Need.incident_id).in_(long_over)
    changed(db, delete(Need).where(needs))


def _clear_doors(db: Session, which: Any) -> None:
    there = select(Visit.id).where(col(Visit.stop_id).in_(select(Stop.id).where(which)))
    visits = col(Visit.id).in_(there.correlate(None))
    set_values(db, Visit, visits & (col(Visit.note) != ""), note="")
    changed(db, delete(FieldFile).where(col(FieldFile.visit_id).in_(there)))
    answer_erasure.clear_words(db, col(AnswerSheet.visit_id).in_(there))
    # A crew that is still out needs its route, which a later purge clears.
    is_out = col(Assignment.state).in_(LIVE) | col(Assignment.home_by).is_not(None)
    went: Any = col(Tour.id).in_(select(Visit.tour_id).where(visits))
    went &= col(Tour.crew_id).not_in(select(Assignment.crew_id).where(is_out))
    set_values(db, Tour, went & col(Tour.start).is_not(None), start=None, legs=[])
    forgotten_homes.blur(db, Stop, which)
