"""Tells a sender whether their words have reached a coordinator."""

from sqlmodel import Session

from bot.text import terms
from config.language import _
from core.authority import admins_in_reach
from core.incidents import current
from core.reports import cases
from storage.tables import Report
from storage.values import Reach


def sending_line(db: Session) -> str:
    """Say that a message is being sent to the admins, or that none of them can be reached."""
    return _("I am sending it to the coordinators.") if admins_in_reach(db) else _unreached(db)


def reach_line(db: Session, report: Report) -> str | None:
    """Say whether a report has reached the admins. Return None if it only waits in their queue."""
    match cases.lead(db, report).reach:
        case Reach.DELIVERED:
            return _("It has reached the coordinators.")
        case Reach.SENDING | Reach.RESENT:
            return _("I am sending it to the coordinators.")
        case Reach.NOBODY:
            return _unreached(db)
    return None


def _unreached(db: Session) -> str:
    incident = current.find(db)
    return terms.lines(
        _("I cannot reach any coordinator now. They will get it when one is back."),
        terms.whom_to_ring(incident) if incident else None,
    )
