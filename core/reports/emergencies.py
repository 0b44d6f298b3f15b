"""Putting an emergency before the admins, again and again, until somebody attends to it."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import notices
from core.authority import Actor
from core.field import diversions, tours
from core.incidents import current, stops
from core.reports import cases, placing
from core.reports.notices import ManyUnattended, PassedOn
from storage.tables import Assignment, Report, Stop, Tour, Visit
from storage.values import AT_WORK, Category

# The wait doubles each time.
FIRST_WAIT, LONGEST_WAIT = timedelta(minutes=5), timedelta(minutes=30)
# When more than this are due at once, one message stands for them all.
MOST_AT_ONCE = 3

STOPS_WALKED_TO = (
    select(Visit.claim)
    .join(Tour)
    .join(Assignment, col(Assignment.crew_id) == Tour.crew_id)
    .where(col(Assignment.state).in_(AT_WORK), col(Visit.claim).is_not(None))
)
IS_UNATTENDED = (
    (col(Report.kind) == Category.EMERGENCY)
    & stops.REPORT_STANDS
    & col(Report.resolved_at).is_(None)
    & col(Report.passed_at).is_(None)
    & col(Report.visited_at).is_(None)
    & (col(Report.stop_id).is_(None) | col(Report.stop_id).not_in(STOPS_WALKED_TO))
)


def raise_now(db: Session, report: Report, now: datetime) -> None:
    report.raise_at = now + min(FIRST_WAIT * (1 << min(report.raised, 10)), LONGEST_WAIT)
    report.raised += 1
    cases.show_again(db, report)


def raise_again(db: Session, now: datetime) -> None:
    """One that was attended is raised as soon as it no longer is, as when its crew withdraws."""
    for report in db.exec(select(Report).where(col(Report.raise_at) > now, Report.awaits_crew)):
        if report.stop_id and tours.holder_of(db, report.stop_id) is None:
            report.awaits_crew, report.raise_at = False, now
    # IS TRUE keeps SQLite from the incident's index, through which it would read every report.
    due = select(Report).where(
        col(Report.raise_at) <= now, cases.of_today(db).is_(True), IS_UNATTENDED
    )
    reports = db.exec(due.order_by(col(Report.raise_at))).all()
    if len(reports) <= MOST_AT_ONCE:
        for report in reports:
            raise_now(db, report, now)
        return
    for report in reports:
        report.raise_at = now + 2 * FIRST_WAIT
    notices.send_admins(db, ManyUnattended())


def hand_over(old: Report, new: Report) -> None:
    """The case has a new lead, which must not be forgotten."""
    new.raise_at = min(filter(None, (old.raise_at, new.raise_at)), default=None)
    if old.is_emergency:
        new.passed_at = new.passed_at or old.passed_at


def pass_on(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    """The admin has rung the emergency services. Muster itself rings nobody."""
    report = _open(db, actor, report_id)
    if report.passed_at is None:
        report.passed_at = now
        for member in cases.members(db, report):
            if member.reporter_id:
                notices.send(db, member.reporter_id, PassedOn(report_id=member.id))
        cases.note_change(db, report, actor.person_id)
        cases.log(db, actor, report, now, N_("passed {report} to the emergency services"))
    return report


def send_crew(db: Session, actor: Actor, report_id: int, now: datetime) -> diversions.Sent:
    report, incident = _open(db, actor, report_id), current.require(db)
    if report.position is None:
        raise Refused(_("{report} has no place yet. Locate it first.", report=report.reference))
    if report.stop_id is None or db.get_one(Stop, report.stop_id).done_at:
        placing.lift(db, report, now)
        placing.settle(db, report, now)
    sent = diversions.send_nearest(db, incident, db.get_one(Stop, report.stop_id), now)
    if sent.how is not diversions.How.ALREADY:
        report.raise_at = now + FIRST_WAIT  # time for them to answer
        report.awaits_crew = True
        cases.note_change(db, report, actor.person_id)
        cases.log(db, actor, report, now, N_("sent {person} to {report}"), subject=sent.person_id)
    return sent


def _open(db: Session, actor: Actor, report_id: int) -> Report:
    report = cases.managed(db, actor, report_id)
    if not report.is_open:
        raise cases.Outdated(report)
    return report
