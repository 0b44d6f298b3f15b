"""Reminding admins of an emergency until it is passed on or resolved, and acting on one."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import notices, preferences
from core.authority import Actor
from core.field import diversions, tours
from core.incidents import current, stops
from core.reports import cases, homes, placing, posted_jobs, raising
from core.reports.notices import ManyUnattended, PassedOn, SplitFromPassed
from storage.tables import Assignment, Report, Stop, Tour, Visit
from storage.values import AT_WORK, Category, News

# The wait for a reminder doubles each time, up to this.
LONGEST_WAIT = timedelta(minutes=30)
# While more than this are unattended, one message reminds admins of them all.
MOST_AT_ONCE = 3
ALL_AT_ONCE_EVERY = timedelta(minutes=10)

STOPS_WALKED_TO = (
    select(Visit.claim)
    .join(Tour)
    .join(Assignment, col(Assignment.crew_id) == Tour.crew_id)
    .where(col(Assignment.state).in_(AT_WORK), col(Visit.claim).is_not(None))
)
# Volunteers cannot rescue anyone, so neither a crew on its way nor a visit attends to one.
IS_UNATTENDED = (
    (col(Report.kind) == Category.EMERGENCY) & stops.REPORT_COUNTS & col(Report.passed_at).is_(None)
)
HAS_NOBODY_GOING = col(Report.visited_at).is_(None) & (
    col(Report.stop_id).is_(None) | col(Report.stop_id).not_in(STOPS_WALKED_TO)
)


def remind(db: Session, now: datetime) -> None:
    """Remind admins of the emergencies that are due, and of any report that lost its crew."""
    # IS TRUE keeps SQLite from the incident's index, through which it would read every report.
    ours = cases.in_open_incident(db).is_(True)
    timed = select(Report).where(col(Report.raise_at).is_not(None), ours)
    watched = timed.where(IS_UNATTENDED)
    for report in db.exec(timed.where(Report.awaits_crew)).all():
        if report.stop_id and tours.holder_of(db, report.stop_id) is None:
            report.awaits_crew = False
            if report.visited_at is None and report.is_open and not report.merged_into:
                _remind_of(db, report, now)
    # A file's hundreds must not hide the two that people have just sent.
    imported = col(Report.import_id).is_not(None)
    for source, every in ((~imported, ALL_AT_ONCE_EVERY), (imported, LONGEST_WAIT)):
        found = watched.where(source).order_by(col(Report.raise_at)).limit(MOST_AT_ONCE + 1)
        reports = db.exec(found).all()
        due = [each for each in reports if each.raise_at and each.raise_at <= now]
        if len(reports) <= MOST_AT_ONCE:
            for report in due:
                _remind_of(db, report, now)
        elif due and abs(now - (preferences.reminded_at(db) or now - every)) >= every:
            preferences.note_reminded(db, now)
            notices.send_every_admin(db, ManyUnattended())


def _remind_of(db: Session, report: Report, now: datetime) -> None:
    report.reminders = (report.reminders or 0) + 1
    wait = raising.FIRST_REMINDER * (1 << min(report.reminders, 10))
    report.raise_at = now + min(wait, LONGEST_WAIT)
    # Those on duty have had their turn at an emergency, so it widens.
    is_unattended = report.is_emergency and not report.passed_at
    raising.send_card(db, report, to_every_admin=is_unattended)


def move_to_new_lead(old: Report, new: Report) -> None:
    """Carry the reminders, and the call to the emergency services, over to a case's new lead."""
    new.raise_at = min(filter(None, (old.raise_at, new.raise_at)), default=None)
    if old.is_emergency and old.passed_at and not new.passed_at:
        new.passed_at, new.passed_by_merge = old.passed_at, True


def after_split(db: Session, lead: Report, member: Report, now: datetime) -> None:
    """After a split, leave "passed on" only with the case whose report was passed on."""
    was_passed = lead.passed_at is not None
    for case in (lead, member):
        members = cases.members(db, case)
        if not any(each.passed_at and not each.passed_by_merge for each in members):
            case.passed_at = case.passed_by_merge = None
            case.raise_at = now if case.is_emergency else case.raise_at
            for each in members if was_passed else ():
                if each.reporter_id:
                    notices.send(db, each.reporter_id, SplitFromPassed(report_id=each.id))


def pass_on(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    """Record that an admin has rung the emergency services. Muster itself rings nobody."""
    report = cases.still_open(db, actor, report_id)
    if report.passed_at is None:
        report.passed_at = now
        tell_passed_on(db, report)
        cases.note_change(db, report, actor.person_id)
        cases.log(db, actor, report, now, N_("passed {report} to the emergency services"))
    return report


def tell_passed_on(db: Session, lead: Report, organisation: str = "") -> None:
    """Tell a case's reporters who has it now: an organisation, or else the emergency services."""
    for member in cases.members(db, lead):
        if member.reporter_id:
            notices.send(db, member.reporter_id, PassedOn(report_id=member.id, to=organisation))
            if organisation and member.told:
                member.told = News.HANDED_OVER


def send_crew(
    db: Session, actor: Actor, report_id: int, now: datetime, shown: str = ""
) -> diversions.Diversion:
    """Send the nearest volunteer to a report.

    Raises `clearance.Held` if the admin must first be shown a hold; `shown` is its token.
    """
    report, incident = cases.still_open(db, actor, report_id), current.require(db)
    if report.position is None:
        raise Refused(_("{report} has no place yet. Locate it first.", report=report.reference))
    if (home := homes.known(db, report)).handed_to:
        why = N_("{report} is with {name}. Take it back first.")
        raise Refused(_(why, report=report.reference, name=home.handed_to))
    if home.set_aside:  # the admin does not wait for the resident's answer
        homes.end_question(home, now)
        placing.sync_stop(db, report, now)
    if stops.is_all_work(db, report):
        raise posted_jobs.all_work(report)
    if report.stop_id is None or db.get_one(Stop, report.stop_id).done_at:
        placing.detach_stop(db, report, now)
        placing.sync_stop(db, report, now)
    sent = diversions.send_nearest(db, incident, db.get_one(Stop, report.stop_id), now, shown)
    if sent.how is not diversions.How.ALREADY:
        report.raise_at = now + raising.FIRST_REMINDER  # time for them to answer
        report.awaits_crew = True
        cases.note_change(db, report, actor.person_id)
        did = N_("sent {person} to {report}")
        if shown:
            did = N_("sent {person} to {report}, in spite of its hold")
        cases.log(db, actor, report, now, did, subject=sent.person_id)
    return sent
