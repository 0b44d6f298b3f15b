"""Votes on whether a report is true, from people nearby and from those who visit it."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import notices
from core.assignments import whereabouts
from core.authority import Actor
from core.holds import clearance
from core.incidents import current
from core.reports import cases, placing
from core.reports.notices import VoteWanted, ZoneProposed
from storage.tables import Person, Report, Volunteer, Vote
from storage.values import Belief, Category

NEARBY_KM = 1.0
MOST_ASKED = 6
REPORTS_AT_ONCE = 20
# The words that make a report worth judging come after it is saved.
ASKED_AFTER = timedelta(minutes=2)
ASKED_AT_MOST_EVERY = timedelta(minutes=10)
A_VISIT_COUNTS = 3
CONFIRMED_AT, VOTED_DOWN_AT = 2, -3


def ask_neighbours(db: Session, now: datetime) -> None:
    due = select(Report).where(col(Report.ask_at) <= now)
    due = due.order_by(col(Report.ask_at), col(Report.id))
    for report in db.exec(due.limit(REPORTS_AT_ONCE)).all():
        report.ask_at = None
        if report.is_open and not report.merged_into and is_wanted(db, report):
            _ask(db, report, now)


def _ask(db: Session, report: Report, now: datetime) -> None:
    """Ask volunteers nearby to vote on a report.

    Nobody is asked at night, or about a threat or a held place, where looking could do harm.
    """
    incident = cases.incident_of(db, report)
    if not incident or not report.position or current.is_quiet(incident, now):
        return
    if Category.SECURITY in report.categories or clearance.at_report(db, report):
        return
    lately = ~col(Vote.visited) & (col(Vote.at) > now - ASKED_AT_MOST_EVERY)
    # Someone may have visited it, and so voted, before the neighbours are asked.
    just_asked = select(Vote.person_id).where(lately | (col(Vote.report_id) == report.id))
    willing = col(Person.reachable) & ~col(Person.barred) & ~col(Volunteer.paused)
    others = (col(Person.id) != (report.reporter_id or 0)) & col(Person.id).not_in(just_asked)
    near = whereabouts.near(db, report.position, NEARBY_KM, willing & others)
    asked = [person_id for _km, person_id in near[:MOST_ASKED]]
    db.add_all(Vote(report_id=report.id, person_id=each, at=now) for each in asked)
    notices.send_each(db, asked, VoteWanted(report_id=report.id))


def is_wanted(db: Session, report: Report) -> bool:
    lead = cases.lead(db, report)
    settled = lead.resolved_at or lead.belief in (Belief.VERIFIED, Belief.REJECTED)
    return not (settled or cases.has_ended(db, lead) or cases.is_private(db, lead))


def cast(db: Session, actor: Actor, report_id: int, agrees: bool | None, now: datetime) -> None:
    """Record the vote of someone who was asked, replacing their last. None is "I cannot tell"."""
    vote, voter = db.get(Vote, (report_id, actor.person_id)), db.get_one(Person, actor.person_id)
    if vote is None or voter.barred:
        raise Refused(_("You were not asked about that report."))
    report = db.get_one(Report, report_id)
    if vote.visited or not is_wanted(db, report):
        raise Refused(_("That report has been settled. Thank you."))
    vote.agrees = agrees
    _count(db, cases.lead(db, report), now)


def of_visit(db: Session, lead: Report, person_id: int, agrees: bool | None, now: datetime) -> None:
    if is_wanted(db, lead):
        db.merge(Vote(report_id=lead.id, person_id=person_id, agrees=agrees, visited=True, at=now))
        _count(db, lead, now)


def counted(db: Session, lead: Report) -> Sequence[Vote]:
    """List a case's votes that count: one a person, preferring a visit, and none by a reporter."""
    members = cases.members(db, lead)
    cast_ = select(Vote).where(
        col(Vote.report_id).in_([each.id for each in members]), col(Vote.agrees).is_not(None)
    )
    last = {v.person_id: v for v in db.exec(cast_.order_by(col(Vote.visited), col(Vote.at)))}
    reporters = {each.reporter_id for each in members}
    return [vote for person_id, vote in last.items() if person_id not in reporters]


def tally(db: Session, lead: Report) -> None:
    """Set a case's belief from its votes, unless an admin has decided it."""
    if lead.belief in (Belief.VERIFIED, Belief.REJECTED):
        return
    net = sum(
        (A_VISIT_COUNTS if vote.visited else 1) * (1 if vote.agrees else -1)
        for vote in counted(db, lead)
    )
    if net <= VOTED_DOWN_AT and not cases.is_pressing(db, lead):
        lead.belief = Belief.VOTED_DOWN
    elif net >= CONFIRMED_AT:
        lead.belief = Belief.CONFIRMED
    elif lead.belief is not Belief.APPROVED:
        lead.belief = Belief.UNCHECKED


def _count(db: Session, lead: Report, now: datetime) -> None:
    before = lead.belief
    tally(db, lead)
    if lead.belief is not before:
        placing.sync_stop(db, lead, now)
        if lead.belief is Belief.CONFIRMED and lead.kind is Category.HAZARD and lead.position:
            notices.send_admins(db, ZoneProposed(report_id=lead.id))
    cases.refresh_cards(db, lead)
