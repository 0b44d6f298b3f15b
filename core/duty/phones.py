"""The phone to ring: the region's own if it has one, and otherwise the incident's."""

from sqlmodel import Session, col, select

from core import work_kinds
from core.duty import places
from core.incidents import region_lookup
from storage.tables import Assignment, Incident, Region
from storage.values import Position


def for_region(db: Session, incident: Incident, region_id: int | None) -> str | None:
    own = select(Region.phone).filter_by(id=region_id, incident_id=incident.id, removed=False)
    return (db.exec(own).first() if region_id else None) or incident.phone


def for_place(db: Session, incident: Incident, place: Position | None) -> str | None:
    if place is None or not _any_region_has_one(db, incident):
        return incident.phone
    return for_region(db, incident, region_lookup.region_at(db, incident.id, place))


def for_work(db: Session, work: Assignment) -> str | None:
    incident = db.get_one(Incident, work.incident_id)
    if not _any_region_has_one(db, incident):
        return incident.phone
    return for_region(db, incident, work_kinds.region_of(db, work))


def for_person(db: Session, incident: Incident, person_id: int | None) -> str | None:
    if person_id is None or not _any_region_has_one(db, incident):
        return incident.phone
    return for_region(db, incident, places.region_of(db, incident, person_id))


def _any_region_has_one(db: Session, incident: Incident) -> bool:
    """Whether it is worth loading the outlines, to find the region."""
    found = select(Region.id).where(Region.incident_id == incident.id, col(Region.phone) != "")
    return db.exec(found.limit(1)).first() is not None
