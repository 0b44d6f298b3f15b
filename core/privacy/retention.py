"""Deleting personal data as it ages. Who did what, for how long and at what cost is kept."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import delete, func, or_
from sqlmodel import Session, col, select

from config.language import N_
from core import access_tokens, authority, notices, preferences
from core.alerts import intake
from core.authority import Actor
from core.desk import sent_forms
from core.exchange import imports, pending_files
from core.followers import follows
from core.incidents import current
from core.privacy import (
    absentees,
    answer_erasure,
    forgotten_homes,
    household_erasure,
    message_erasure,
    redaction,
    register_erasure,
    retention_clock,
)
from core.register import residents
from core.reports import private_links
from core.safety import tracking
from core.sensing import devices
from core.services import geocoder
from core.tallies import asking
from storage.db import Database, changed, set_values
from storage.formats.phones_in_text import mask_phones
from storage.queues import inbox, outbox
from storage.tables import (
    Addition,
    AnswerSheet,
    Assignment,
    AuditEntry,
    DiaryEntry,
    FieldFile,
    Follow,
    Handover,
    Import,
    Incident,
    Invitation,
    Job,
    Keeper,
    Message,
    OutboxRow,
    Person,
    Progress,
    Reading,
    Report,
    Resident,
    Sos,
    Stop,
    TaskRow,
    Tour,
    Visit,
    Volunteer,
    WalkIn,
)
from storage.tables.columns import BLANK
from storage.tables.reports import IS_CLOSED
from storage.values import Priority, QueueState

# An abandoned sign-up holds a name and a place.
CONVERSATIONS_KEPT = timedelta(days=7)

# Long enough for a review and for claims. It counts from the last activity.
KEPT = timedelta(days=90)
WARNED_BEFORE = timedelta(days=7)

_IDLE_TOLD = "told of idleness since"


class IncidentIdle(notices.Notice):
    priority = Priority.MASS
    incident_id: int
    since: datetime


def enforce(database: Database, now: datetime) -> None:
    """Run every purge, each in its own transaction so that chat gets a turn in between."""
    with database.write() as db:
        # Volunteers are promised that a trail lasts a day, so it does not wait out a leap.
        tracking.purge(db, now)
        now = retention_clock.read(db, now)
    for purge in (
        *(inbox.purge, outbox.purge, geocoder.purge, imports.purge, pending_files.purge),
        *(intake.purge, devices.purge, access_tokens.purge, sent_forms.purge),
        *(asking.purge, follows.purge, message_erasure.purge),
        *(_clear_unfinished, _warn_of_idleness, _clear_reports, _clear_field_notes),
        *(_clear_checks, residents.ask_for_review),
        *(_clear_jobs, forgotten_homes.clear_forgotten),
        *(_erase_strangers, _erase_unconsenting, absentees.erase_silent, absentees.ask),
    ):
        with database.write() as db:
            purge(db, now)
    database.store.drop_traces()


def keep_open(db: Session, actor: Actor, now: datetime) -> None:
    """Record an admin's answer that an idle incident goes on, which counts as activity."""
    incident = current.managed_by(db, actor)
    authority.record(db, actor, now, N_("said that {name} is still going on"), name=incident.name)


def _clear_unfinished(db: Session, now: datetime) -> None:

    changed(db, delete(Progress).where(col(Progress.touched_at) < now - CONVERSATIONS_KEPT))


def _last_activity(db: Session, incident: Incident, now: datetime) -> datetime:
    """Return when a person last did anything. Rounds, rules and sensors do not count."""
    signs: Any = (
        (AuditEntry.at, ~col(AuditEntry.by_rule) & (col(AuditEntry.incident_id) == incident.id)),
        (Report.reported_at, col(Report.reporter_id).is_not(None)),
        (Addition.at, col(Addition.report_id).in_(select(Report.id).filter_by(device_id=None))),
        (Assignment.accepted_at, Assignment.incident_id == incident.id),
    )
    # A time in the future was written by a wrong clock, unless the clock is only now catching up.
    latest = (select(func.max(at)).where(which, at <= now + KEPT) for at, which in signs)
    return max(filter(None, (incident.opened_at, *(db.exec(each).one() for each in latest))))


def _warn_of_idleness(db: Session, now: datetime) -> None:
    if (incident := current.find(db)) is None:
        return
    since, told = _last_activity(db, incident, now), preferences.get(db, _IDLE_TOLD)
    if now >= since + KEPT - WARNED_BEFORE and told != since.isoformat():
        preferences.put(db, _IDLE_TOLD, since.isoformat())
        notices.send_admins(db, IncidentIdle(incident_id=incident.id, since=since))


def _long_over(db: Session, now: datetime) -> list[int]:
    """List the incidents that were closed, or last active, long ago."""
    over = list(db.exec(select(Incident.id).where(col(Incident.closed_at) < now - KEPT)))
    incident = current.find(db)
    if incident and _last_activity(db, incident, now) < now - KEPT:
        over.append(incident.id)
    return over


def _old_reports(db: Session, now: datetime) -> Any:
    """Return a condition for the reports whose incident, or whose case, ended long ago."""
    since = now - KEPT
    times = (Report.reported_at, Report.touched_at, Report.visited_at, Report.resolved_at)
    lead_id = func.coalesce(Report.merged_into, Report.id)
    stirred = select(lead_id).where(
        or_(*(col(each) >= since for each in times))
        | col(Report.id).in_(select(Addition.report_id).where(Addition.at >= since))
        | col(Report.import_id).in_(select(Import.id).where(Import.started_at >= since))
    )
    never_taken_up = col(Report.incident_id).is_(None) & col(Report.import_id).is_(None)
    settled = select(Report.id).where(or_(IS_CLOSED, never_taken_up))
    left = lead_id.in_(settled.correlate(None)) & lead_id.not_in(stirred.correlate(None))
    return func.coalesce(Report.incident_id, 0).in_(_long_over(db, now)) | left


def _clear_reports(db: Session, now: datetime) -> None:
    """Remove the reporter from old reports, and from requests also the text and exact place."""
    old = _old_reports(db, now)
    household_erasure.clear_old(db, old)
    requests = old & col(Report.private)
    private_links.end(db, old)
    changed(db, delete(Addition).where(col(Addition.report_id).in_(select(Report.id).where(old))))
    named = col(Report.reporter_id).is_not(None) | col(Report.contact).is_not(None)
    for report in db.exec(select(Report).where(old, named)).all():
        if report.reporter_id:
            reporter = db.get_one(Person, report.reporter_id)
            report.text, report.place = mask_phones(redaction.without(reporter, report.text)), ""
        report.reporter_id = report.contact = report.told = report.visitors = None
        report.awaits_answer = False
    worded = (col(Report.text) != "") | (col(Report.place) != "")
    set_values(db, Report, requests & worded, text="", place="")
    # A file's titles are free text. Those from chat and the form only name the kind.
    from_a_file = col(Report.import_id).is_not(None) & (col(Report.title) != "")
    set_values(db, Report, requests & from_a_file, title="")
    needed = select(Report.stop_id).where(~old, col(Report.stop_id).is_not(None))
    theirs = col(Stop.id).in_(select(Report.stop_id).where(requests)) & col(Stop.id).not_in(needed)
    # Or a round would send someone to the blurred place.
    set_values(db, Stop, theirs & col(Stop.done_at).is_(None), done_at=now, closed=True)
    forgotten_homes.blur(db, Stop, theirs)
    forgotten_homes.blur(db, Report, requests)


def _clear_field_notes(db: Session, now: datetime) -> None:
    """Clear old tours' places, notes and files, which show volunteers' and residents' homes."""
    since = now - KEPT
    lately = col(Assignment.ended_at).is_(None) | (col(Assignment.ended_at) >= since)
    old = col(Tour.crew_id).not_in(select(Assignment.crew_id).where(lately))
    has_places = col(Tour.start).is_not(None) | col(Tour.home).is_not(None)
    set_values(db, Tour, old & has_places, start=None, home=None, legs=[])
    set_values(db, Visit, (col(Visit.at) < since) & (col(Visit.note) != ""), note="")
    set_values(db, Sos, (col(Sos.ended_at) < since) & (col(Sos.words) != ""), words="")
    set_values(db, Handover, (col(Handover.at) < since) & (col(Handover.note) != ""), note="")
    answer_erasure.forget_authors(db, col(AnswerSheet.at) < since)
    changed(db, delete(FieldFile).where(col(FieldFile.at) < since))
    changed(db, delete(Invitation).where(col(Invitation.made_at) < since))
    named = col(Reading.person_id).is_not(None) & (col(Reading.received_at) < since)
    set_values(db, Reading, named, person_id=None, photo=None)
    written = col(DiaryEntry.number).is_(None) & (col(DiaryEntry.text) != BLANK)
    set_values(
        db, DiaryEntry, written & col(DiaryEntry.incident_id).in_(_long_over(db, now)), text=BLANK
    )
    quotes_text = col(AuditEntry.sentence).contains("{text}")
    for action in db.exec(select(AuditEntry).where(AuditEntry.at < since, quotes_text)):
        action.details = action.details | {"text": BLANK}


def _clear_checks(db: Session, now: datetime) -> None:
    register_erasure.purge(db, _long_over(db, now), now)


def _clear_jobs(db: Session, now: datetime) -> None:
    at_a_home = col(Job.at_home) | col(Job.report_id).in_(select(Report.id).where(Report.private))
    is_past = col(Job.cancelled_at).is_not(None) | (col(Job.ends_at) < now)
    abandoned = col(Job.incident_id).in_(_long_over(db, now))
    # A daily job that nobody comes to would otherwise copy the address for ever.
    set_values(db, Job, at_a_home & abandoned & col(Job.next_day).is_not(None), next_day=None)
    is_old = (col(Job.ends_at) < now - KEPT) | (abandoned & is_past)
    forgotten_homes.clear_jobs(db, at_a_home & is_old)


def _erase_strangers(db: Session, now: datetime) -> None:
    """Erase people who wrote long ago and have no part in anything. Writing again starts afresh."""
    is_stranger = (
        (col(Person.telegram_id).is_not(None) | (col(Person.name) != ""))
        & (col(Person.seen_on).is_(None) | (col(Person.seen_on) < (now - KEPT).date()))
        & (col(Person.created_at) < now - KEPT)
        & col(Person.role).is_(None)
        & col(Person.concern).is_(None)
        & ~col(Person.barred)
    )
    for part in (
        *(Volunteer.person_id, WalkIn.person_id, Progress.person_id, TaskRow.person_id),
        *(Report.reporter_id, OutboxRow.person_id, Follow.person_id, Keeper.person_id),
        *(Resident.person_id, Message.sender_id),
    ):
        is_stranger &= ~select(part).where(part == Person.id).exists()
    set_values(db, Person, is_stranger, telegram_id=None, name="", phone=None, language="")
    # Such as a farewell that could not be delivered.
    known = select(Person.id).where(Person.telegram_id == OutboxRow.chat_id).exists()
    settled = col(OutboxRow.state) != QueueState.WAITING
    changed(db, delete(OutboxRow).where(settled, col(OutboxRow.chat_id) > 0, ~known))


def _erase_unconsenting(db: Session, now: datetime) -> None:
    """Erase people who were imported from a list long ago, and never consented."""
    listed = select(Person.id).where(Person.created_at < now - KEPT).correlate(None)
    waiting = col(WalkIn.consented_at).is_(None) & col(WalkIn.person_id).in_(listed)
    theirs = col(Person.id).in_(select(WalkIn.person_id).where(waiting))
    set_values(db, Person, theirs, name="", phone=None)
    changed(db, delete(WalkIn).where(waiting))
