"""Tells a sender whether their words have reached a coordinator."""

from sqlmodel import Session

from bot.text import terms
from config.language import _
from core.authority import admins_in_reach
from core.duty import phones
from core.incidents import current
from core.reports import cases
from storage.tables import Incident, Report
from storage.values import Reach


def sending_line(db: Session, sender_id: int | None) -> str:
    """Say that a message is being sent to the admins, or that none of them can be reached."""
    if admins_in_reach(db):
        return _("I am sending it to the coordinators.")
    incident = current.find(db)
    return _unreached(incident, phones.for_person(db, incident, sender_id) if incident else None)


def reach_line(db: Session, report: Report) -> str | None:
    """Say whether a report has reached the admins. Return None if it only waits in their queue."""
    lead = cases.lead(db, report)
    match lead.reach:
        case Reach.DELIVERED:
            return _("It has reached the coordinators.")
        case Reach.SENDING | Reach.RESENT:
            return _("I am sending it to the coordinators.")
        case Reach.NOBODY:
            incident = current.find(db)
            phone = phones.for_region(db, incident, lead.region_id) if incident else None
            return _unreached(incident, phone)
    return None


def _unreached(incident: Incident | None, phone: str | None) -> str:
    return terms.lines(
        _("I cannot reach any coordinator now. They will get it when one is back."),
        terms.whom_to_ring(phone) if incident else None,
    )
