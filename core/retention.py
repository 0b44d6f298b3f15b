"""What is forgotten with time. The books stay: who did what, for how long, and at what cost."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Integer, cast, delete, func, or_, update
from sqlmodel import Session, col, select

from core.alerts import intake as alerts
from core.exchange import held, imports
from core.people import passes
from core.reports.forgetting import DECIMALS_KEPT
from core.safety import tracking
from core.sensing import devices
from core.services import geocoder
from storage.db import Database, changed
from storage.queues import inbox, outbox
from storage.tables import (
    Addition,
    Assignment,
    FieldFile,
    Handover,
    Incident,
    Job,
    OutboxRow,
    Person,
    Progress,
    Report,
    Sos,
    Stop,
    TaskRow,
    Tour,
    Volunteer,
    WalkIn,
)
from storage.values import QueueState

# An abandoned sign-up holds a name and a place.
CONVERSATIONS_KEPT = timedelta(days=7)
UNREAD_KEPT = timedelta(hours=1)
# Long enough for a review and for claims. It counts from the close.
CLOSED_KEPT = timedelta(days=90)


def enforce(database: Database, now: datetime) -> None:
    """Each in a transaction of its own, so that chat gets its turn in between."""
    for purge in (
        *(inbox.purge, outbox.purge, geocoder.purge, imports.purge, held.purge, alerts.purge),
        *(devices.purge, tracking.purge, passes.purge),
        *(_unfinished, _requests, _tours, _homes_in_jobs, _strangers, _never_consented),
    ):
        with database.write() as db:
            purge(db, now)
    database.store.drop_traces()


def _unfinished(db: Session, now: datetime) -> None:
    _set(db, Person, col(Person.unread_at) < now - UNREAD_KEPT, unread="", unread_at=None)
    changed(db, delete(Progress).where(col(Progress.touched_at) < now - CONVERSATIONS_KEPT))


def _requests(db: Session, now: datetime) -> None:
    """Reports lose who made them, and a request for help also its words and its exact place."""
    never_taken_up = col(Report.incident_id).is_(None) & col(Report.import_id).is_(None)
    old = col(Report.incident_id).in_(_long_closed(now)) | (
        never_taken_up & (col(Report.reported_at) < now - CLOSED_KEPT)
    )
    changed(db, delete(Addition).where(col(Addition.report_id).in_(select(Report.id).where(old))))
    named = col(Report.reporter_id).is_not(None) | col(Report.contact).is_not(None)
    _set(db, Report, old & named, reporter_id=None, contact=None, told=None, awaits_answer=False)
    requests = old & col(Report.private)
    _set(
        db,
        Report,
        requests & ((col(Report.text) != "") | (col(Report.place) != "")),
        text="",
        place="",
    )
    _blur(db, Stop, col(Stop.id).in_(select(Report.stop_id).where(requests)))
    _blur(db, Report, requests)


def _tours(db: Session, now: datetime) -> None:
    """A tour begins at someone's home, and its lines lead to those of others."""
    old = col(Assignment.incident_id).in_(_long_closed(now))
    crews = col(Tour.crew_id).in_(select(Assignment.crew_id).where(old))
    _set(db, Tour, crews & col(Tour.start).is_not(None), start=None, home=None, legs=[])
    over = col(Sos.assignment_id).in_(select(Assignment.id).where(old))
    _set(db, Sos, over & col(Sos.ended_at).is_not(None) & (col(Sos.words) != ""), words="")
    sent_then = col(FieldFile.assignment_id).in_(select(Assignment.id).where(old))
    changed(db, delete(FieldFile).where(sent_then))
    notes = col(Handover.incident_id).in_(_long_closed(now)) & (col(Handover.note) != "")
    _set(db, Handover, notes, note="")


def _homes_in_jobs(db: Session, now: datetime) -> None:
    """A crew needs the place until its job is over, even if whoever asked has erased their data."""
    forgotten = select(Report.id).where(Report.private, Report.text == "", ~_is_exact(Report))
    is_over = or_(col(Job.ends_at) < now - timedelta(days=1), col(Job.cancelled_at).is_not(None))
    theirs = col(Job.report_id).in_(forgotten.where(col(Report.reporter_id).is_(None))) & is_over
    homes = (theirs & col(Job.next_day).is_(None)) | (
        col(Job.at_home) & col(Job.incident_id).in_(_long_closed(now))
    )
    _set(db, Job, homes & (col(Job.meeting_point) != ""), meeting_point="")
    _blur(db, Job, homes)


def _strangers(db: Session, now: datetime) -> None:
    """People who once wrote, and have no part in anything. If they write again, they are new."""
    is_stranger = (
        col(Person.telegram_id).is_not(None)
        & (col(Person.created_at) < now - CLOSED_KEPT)
        & col(Person.role).is_(None)
        & col(Person.concern).is_(None)
        & col(Person.unread_at).is_(None)
        & ~col(Person.barred)
    )
    for part in (
        *(Volunteer.person_id, WalkIn.person_id, Progress.person_id, TaskRow.person_id),
        *(Report.reporter_id, OutboxRow.person_id),
    ):
        is_stranger &= ~select(part).where(part == Person.id).exists()
    _set(db, Person, is_stranger, telegram_id=None, name="", phone=None, language="")
    # Such as a farewell that could not be delivered.
    known = select(Person.id).where(Person.telegram_id == OutboxRow.chat_id).exists()
    settled = col(OutboxRow.state) != QueueState.WAITING
    changed(db, delete(OutboxRow).where(settled, col(OutboxRow.chat_id) > 0, ~known))


def _never_consented(db: Session, now: datetime) -> None:
    """People whom only an imported list has named."""
    listed = select(Person.id).where(Person.created_at < now - CLOSED_KEPT).correlate(None)
    waiting = col(WalkIn.consented_at).is_(None) & col(WalkIn.person_id).in_(listed)
    theirs = col(Person.id).in_(select(WalkIn.person_id).where(waiting))
    _set(db, Person, theirs, name="", phone=None)
    changed(db, delete(WalkIn).where(waiting))


def _long_closed(now: datetime) -> Any:
    return select(Incident.id).where(col(Incident.closed_at) < now - CLOSED_KEPT)


def _blur(db: Session, table: Any, which: Any) -> None:
    _set(db, table, which & _is_exact(table), lat=_rounded(table.lat), lon=_rounded(table.lon))


def _is_exact(table: Any) -> Any:
    return or_(*(func.abs(each - _rounded(each)) > 1e-9 for each in (table.lat, table.lon)))


def _rounded(degrees: Any) -> Any:
    """PostgreSQL cannot round a float to decimals."""
    steps = 10**DECIMALS_KEPT
    return (cast((degrees + 180) * steps + 0.5, Integer) - 180 * steps) / float(steps)


def _set(db: Session, table: Any, which: Any, **values: Any) -> None:
    statement = update(table).where(which).values(values)
    changed(db, statement.execution_options(synchronize_session=False))
