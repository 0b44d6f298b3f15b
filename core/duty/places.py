"""Which region a person is in, for choosing their coordinator."""

from sqlmodel import Session, col, select

from core import work_kinds
from core.incidents import region_lookup
from storage.tables import Assignment, Incident, Report, Volunteer
from storage.values import ACTIVE


def region_of(db: Session, incident: Incident, person_id: int) -> int | None:
    """Return the region of a person's work; or else of their last report; or else of their home."""
    active = select(Assignment).where(col(Assignment.state).in_(ACTIVE))
    if work := db.exec(active.filter_by(person_id=person_id)).first():
        return work_kinds.region_of(db, work)
    theirs = select(Report.region_id).filter_by(incident_id=incident.id, reporter_id=person_id)
    if reported := db.exec(theirs.order_by(col(Report.id).desc()).limit(1)).first():
        return reported
    volunteer = db.get(Volunteer, person_id)
    return region_lookup.region_at(db, incident.id, volunteer.position) if volunteer else None
