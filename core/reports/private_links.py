"""A report's private link, by which someone with no account follows it and adds to it.

A link belongs to one report and never to its whole case, which may hold other households' words.
"""

import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import access_tokens, authority, preferences
from core.authority import Actor
from core.reports import additions, cases
from storage.tables import AccessToken, Addition, Person, Reply, Report
from storage.tables.access import Purpose

REPEATED_WITHIN = timedelta(minutes=10)


def linkable(db: Session, actor: Actor, report_id: int) -> Report:
    """Return a report for which the actor may make a link: their own, or any for an admin."""
    if not authority.is_admin(db, actor):
        return cases.own(db, actor, report_id)
    cases.look_up(db, actor, report_id)
    return db.get_one(Report, report_id)


def is_offered(db: Session, report: Report) -> bool:
    """Whether to offer its reporter a link for a relative."""
    return report.private and bool(preferences.web_address(db)) and cases.is_live(db, report)


def is_offered_to_admins(db: Session, lead: Report) -> bool:
    """Whether a case has a link, or a request from someone who cannot get one in chat."""
    return bool(preferences.web_address(db)) and any(
        exists(db, each) or (each.private and not is_in_chat(db, each))
        for each in cases.members(db, lead)
    )


def is_in_chat(db: Session, report: Report) -> bool:
    return report.reporter_id is not None and db.get_one(Person, report.reporter_id).reachable


def renew(db: Session, actor: Actor, report_id: int, now: datetime) -> str:
    """Return the code of a new link. The report's earlier link stops working."""
    report = linkable(db, actor, report_id)
    if authority.is_admin(db, actor):
        cases.log(db, actor, report, now, N_("made a private link for {report}"))
    return give(db, report, secrets.token_hex(16))


def give(db: Session, report: Report, code: str) -> str:
    return access_tokens.replace(db, Purpose.CASE, report.id, code)


def find(db: Session, code: str) -> Report | None:
    return db.get(Report, access_tokens.subject_of(db, Purpose.CASE, code))


def exists(db: Session, report: Report) -> bool:
    return access_tokens.is_issued(db, Purpose.CASE, report.id)


def by_link_alone(db: Session, lead: Report) -> list[Report]:
    """List a case's reports whose senders can be written to only by their links."""
    return [e for e in cases.members(db, lead) if exists(db, e) and not is_in_chat(db, e)]


def end(db: Session, which: Any) -> None:
    """End the links of the reports that a condition picks."""
    theirs = col(AccessToken.subject_id).in_(select(Report.id).where(which))
    access_tokens.revoke_all(db, AccessToken.purpose == Purpose.CASE, theirs)


def store_reply(db: Session, lead: Report, reply: Addition) -> None:
    """Store an admin's message for the links of a case's reports, but not of any that join later.

    A report that has no link yet may be given one.
    """
    db.add(reply)
    db.flush()
    db.add_all(Reply(report_id=each.id, addition_id=reply.id) for each in cases.members(db, lead))


def replies(db: Session, report: Report) -> Sequence[Addition]:
    """List what admins have written to a report's sender, the newest first."""
    theirs = select(Addition).join(Reply).where(Reply.report_id == report.id)
    return db.exec(theirs.order_by(col(Addition.id).desc())).all()


def add_words(db: Session, report: Report, words: str, now: datetime) -> None:
    """Add words that were sent by the link. A form that is sent twice adds them once."""
    if not words:
        raise Refused(_("Type the message."))
    recent = select(Addition.text).filter_by(report_id=report.id, admin_id=None)
    recent = recent.where(Addition.at > now - REPEATED_WITHIN).order_by(col(Addition.id).desc())
    if report.awaits_answer or words != db.exec(recent).first():
        additions.store(db, report, additions.Message(words), now, loud=True)


def close(db: Session, report: Report, now: datetime) -> None:
    """Call a report off by its link. A reporter in chat is told, since a relative may have."""
    told = report.told
    additions.call_off(db, report, now)
    report.told = told
