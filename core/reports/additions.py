"""What a reporter sends after the place and kind are saved, and their word that it is over."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _, speaking
from core import notices
from core.authority import Actor
from core.field import outcomes
from core.people import languages
from core.reports import cases, duplicates, merging, placing
from core.reports.notices import AddedTo, CalledOff
from storage.tables import Addition, Report
from storage.values import Medium, News, Position

MOST = 100  # to one report in an hour
MOST_PEOPLE = 100_000
# Whatever a person sends this soon after a report is about that report.
JUST_NOW = timedelta(minutes=15)
# A request that was closed wrongly must not leave its reporter with nobody to tell.
AFTER_CLOSING = timedelta(hours=24)


@dataclass(frozen=True)
class Said:
    text: str = ""
    medium: Medium | None = None
    file_id: str = ""
    position: Position | None = None
    contact: str | None = None
    people: int | None = None


def in_hand(db: Session, actor: Actor, now: datetime) -> Report | None:
    """The report that they have just made, chosen or been asked about."""
    latest = _by_last_touch(db, actor)[:1]
    return next(
        (each for each in latest if _since(each, now) < JUST_NOW or each.awaits_answer), None
    )


def still_waiting(db: Session, actor: Actor, now: datetime) -> Report | None:
    """Their request for help or emergency, which any later words are most likely about."""
    for report in _by_last_touch(db, actor):
        lead = cases.lead(db, report)
        recent = _since(report, now) < AFTER_CLOSING
        if (report.private or report.is_emergency) and (
            recent or (lead.is_open and not cases.has_ended(db, lead))
        ):
            return report
    return None


def take_up(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    report = cases.own(db, actor, report_id)
    report.touched_at = now
    return report


def add(
    db: Session, actor: Actor, report_id: int, said: Said, now: datetime, *, loud: bool = False
) -> bool:
    """True if admins are sent it, and false if it only waits on the report."""
    report = take_up(db, actor, report_id, now)
    # From someone who is out, any words may be a cry for help.
    is_out = bool(said.text) and outcomes.last_out(db, actor, now) is not None
    return keep(db, report, said, now, loud=loud or is_out)


def keep(db: Session, report: Report, said: Said, now: datetime, *, loud: bool = False) -> bool:
    recent = select(func.count()).where(
        Addition.report_id == report.id, Addition.at > now - timedelta(hours=1)
    )
    if db.exec(recent).one() >= MOST:
        raise Refused(_("That is a lot for one report, and I have not kept it. Try again later."))
    lead, lines = cases.lead(db, report), [said.text]
    loud = loud or report.awaits_answer or cases.is_pressing(db, lead)
    if said.position and report.position is None:
        placing.put_at(db, report, said.position, now)
    with speaking(*languages.common(db)):  # admins will read it
        if said.position:
            # A report that has a place keeps it: the reporter may have left the scene.
            lines.append(_("Location: {place}", place=said.position))
        if said.contact:
            report.contact = said.contact
            lines.append(_("Phone: {phone}", phone=said.contact))
        if said.people is not None:
            report.people = said.people
            lines.append(_("People: {n:,}", n=said.people))
    # An answer is for the admin who asked, and a report's text is shown to volunteers.
    if not report.text and not report.awaits_answer:
        report.text = said.text
    text = "; ".join(filter(None, lines))
    db.add(
        Addition(
            report_id=report.id,
            text=text,
            medium=said.medium,
            file_id=said.file_id,
            at=now,
            to_pass_on=loud,
        )
    )
    if report is lead and report.twin_id is None and (said.position or report.text == said.text):
        duplicates.suggest_for(db, report)
    report.awaits_answer = False
    cases.note_change(db, lead, report.reporter_id)
    return loud


def pass_on(db: Session) -> None:
    """Every few seconds, so that an album or a burst of lines makes one message."""
    waiting = select(Addition).where(Addition.to_pass_on)
    found = db.exec(waiting.order_by(col(Addition.report_id), col(Addition.id))).all()
    for report_id, some in groupby(found, lambda each: each.report_id):
        ids = [each.id for each in some]
        notices.send_admins(db, AddedTo(report_id=report_id, addition_ids=ids))
    for addition in found:
        addition.to_pass_on = False


def of_case(db: Session, lead: Report) -> Sequence[Addition]:
    ids = [each.id for each in cases.members(db, lead)]
    theirs = select(Addition).where(col(Addition.report_id).in_(ids))
    return db.exec(theirs.order_by(col(Addition.id))).all()


def say_over(db: Session, actor: Actor, report_id: int, now: datetime) -> None:
    call_off(db, take_up(db, actor, report_id, now), now)


def call_off(db: Session, report: Report, now: datetime) -> None:
    """Only this report ends. Others merged with it may be of people who still need help."""
    if not cases.lead(db, report).is_open or cases.has_ended(db, report):
        return
    merging.take_out(db, report, now)
    report.resolved_at, report.awaits_answer = now, False
    report.told = report.told and News.RESOLVED
    placing.settle(db, report, now)
    cases.note_change(db, report, report.reporter_id)
    if report.raised or report.is_emergency:
        notices.send_admins(db, CalledOff(report_id=report.id))


def _by_last_touch(db: Session, actor: Actor) -> Sequence[Report]:
    theirs = select(Report).where(Report.reporter_id == (actor.person_id or 0))
    newest = theirs.order_by(col(Report.touched_at).desc(), col(Report.id).desc())
    return db.exec(newest.limit(20)).all()


def _since(report: Report, now: datetime) -> timedelta:
    return now - (report.touched_at or now)
