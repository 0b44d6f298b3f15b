"""Who is accounted for, by region. The caller checks authority."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sqlmodel import Session, col, select

from core.incidents import region_lookup
from core.register import residents
from storage.tables import Check, Incident, Region, Resident


class Line(NamedTuple):
    check: Check
    resident: Resident


@dataclass
class RegionTally:
    region: Region | None
    lines: list[Line] = field(default_factory=list)
    unchecked: int = 0  # who live there, but on whom no check was begun

    @property
    def missing(self) -> list[Line]:
        return [each for each in self.lines if not each.check.is_accounted_for]


def lines(db: Session, incident_id: int) -> list[Line]:
    """List everyone in an incident's tally, the frailest first."""
    found = select(Check, Resident).join(Resident).where(Check.incident_id == incident_id)
    return [Line(*e) for e in db.exec(found.order_by(col(Resident.frailty).desc(), col(Check.id)))]


def missing(db: Session, incident_id: int) -> list[Line]:
    return [each for each in lines(db, incident_id) if not each.check.is_accounted_for]


def by_region(db: Session, incident: Incident) -> list[RegionTally]:
    """List the regions in which anyone is checked, by name, and last those in no region."""
    found: dict[int | None, RegionTally] = {}
    everyone = lines(db, incident.id)
    for line in everyone:
        if (region_id := line.check.region_id) not in found:
            found[region_id] = RegionTally(db.get(Region, region_id) if region_id else None)
        found[region_id].lines.append(line)
    if found and incident.is_open:
        checked = {each.resident.id for each in everyone}
        others = [each for each in residents.everyone(db) if each.id not in checked]
        for region_id in residents.regions_of(others, region_lookup.regions_of(db, incident.id)):
            if region_id in found:
                found[region_id].unchecked += 1
    return sorted(found.values(), key=lambda e: (not e.region, e.region.name if e.region else ""))
