"""Cases: a report with the duplicates merged into it. Only the lead counts, and is acted on."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import authority, notices, rota
from core.authority import Actor
from core.incidents import current, stops
from core.reports.notices import Raised
from storage.queues import outbox
from storage.tables import Incident, Report, ReportList

# About a kilometre.
DECIMALS_KEPT = 2


class Outdated(Refused):
    """The report is no longer as the admin saw it."""

    def __init__(self, report: Report) -> None:
        super().__init__(_("{report} has changed since you saw it.", report=report.reference))
        self.report_id = report.id


def in_open_incident(db: Session) -> Any:
    """Return a condition for the open incident's reports, or the early ones if none is open."""
    incident = current.find(db)
    return Report.incident_id == incident.id if incident else stops.REPORT_IS_EARLY


def lead(db: Session, report: Report) -> Report:
    return db.get_one(Report, report.merged_into) if report.merged_into else report


def merged(db: Session, lead_: Report) -> Sequence[Report]:
    others = select(Report).where(Report.merged_into == lead_.id)
    return db.exec(others.order_by(col(Report.id))).all()


def members(db: Session, lead_: Report) -> list[Report]:
    return [lead_, *merged(db, lead_)]


def is_private(db: Session, lead_: Report) -> bool:
    return any(each.private for each in members(db, lead_))


def is_pressing(db: Session, lead_: Report) -> bool:
    """Whether a case is an emergency or includes a request for help, so someone may be waiting."""
    return lead_.is_emergency or is_private(db, lead_)


def is_pressing_to_reporter(db: Session, report: Report) -> bool:
    """Whether it asks for help or its case is an emergency. Others' requests do not count."""
    return report.private or lead(db, report).is_emergency


def incident_of(db: Session, report: Report) -> Incident | None:
    return db.get(Incident, report.incident_id) if report.incident_id else None


def has_ended(db: Session, report: Report) -> bool:
    incident = incident_of(db, report)
    return incident is not None and not incident.is_open


def is_live(db: Session, report: Report) -> bool:
    """Whether the report's case is open, and its incident too."""
    return lead(db, report).is_open and not has_ended(db, report)


def own(db: Session, actor: Actor, report_id: int) -> Report:
    report = db.get(Report, report_id)
    if report is None or report.reporter_id is None or report.reporter_id != actor.person_id:
        raise Refused(_("That report is not yours. Send /reports to see your own."))
    return report


def made_by(db: Session, actor: Actor, most: int) -> Sequence[Report]:
    """List the actor's reports, the newest first."""
    theirs = select(Report).where(Report.reporter_id == (actor.person_id or 0))
    return db.exec(theirs.order_by(col(Report.id).desc()).limit(most)).all()


def look_up(db: Session, actor: Actor, report_id: int) -> Report:
    """Return the lead of a report's case, for an admin."""
    authority.require_admin(db, actor)
    report = db.get(Report, report_id)
    if report is None or (report.import_id and not report.incident_id):
        raise Refused(_("There is no report R{n}.", n=report_id))
    return lead(db, report)


def managed(db: Session, actor: Actor, report_id: int, version: int | None = None) -> Report:
    """Return a case's lead for an admin to change.

    Give the `version` that the admin saw wherever a change could undo another admin's.
    """
    report = look_up(db, actor, report_id)
    if has_ended(db, report):
        raise Refused(_("{report} is of an incident that has closed.", report=report.reference))
    if version is not None and (report.id, report.version) != (report_id, version):
        raise Outdated(report)
    return report


def still_open(db: Session, actor: Actor, report_id: int) -> Report:
    """Return a case's lead for an admin to act on, unless it has been closed meanwhile."""
    report = managed(db, actor, report_id)
    if not report.is_open:
        raise Outdated(report)
    return report


def note_change(db: Session, lead_: Report, by: int | None) -> None:
    """Give a case a new version, which outdates its old buttons, and update the admins' cards."""
    lead_.version, lead_.changed_by = lead_.version + 1, by
    refresh_cards(db, lead_)


def refresh_cards(db: Session, report: Report) -> None:
    """Bring the admins' card or list up to date, by an edit that rings no phone."""
    if report.list_id:
        db.get_one(ReportList, report.list_id).stale = True
    if not report.raised:
        return
    told = notices.send_admins(db, Raised(report_id=report.id, times=report.raised))
    # An admin who is off duty may have only an earlier card.
    others = {each.admin.id for each in rota.posts(db) if each.in_reach} - told
    for times in range(report.raised - 1, 0, -1):
        if not others:
            return
        card = Raised(report_id=report.id, times=times)
        holders = [each for each in outbox.holders(db, card.key) if each.person_id in others]
        notices.post(db, holders, card)
        others -= {each.person_id for each in holders}


def log(db: Session, actor: Actor, report: Report, now: datetime, did: str, **more: Any) -> None:
    authority.record(db, actor, now, did, report=report.reference, **more)
