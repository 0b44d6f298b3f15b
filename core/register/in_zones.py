"""Finding the residents inside danger zones, and telling admins of them."""

from collections.abc import Sequence

import numpy as np
from sqlmodel import Session

from core import notices
from core.geometry import Points
from core.incidents import danger_zones, region_lookup
from core.register import residents
from core.register.notices import ResidentsInZones
from storage.tables import Resident, Zone


def find(db: Session, zones: Sequence[Zone]) -> tuple[list[Resident], list[Resident]]:
    """List who is inside, and who has no exact place but lives in a region that a zone touches."""
    everyone = sorted(residents.everyone(db), key=lambda each: -each.frailty)
    if not everyone or not zones:
        return [], []
    placed, vague = [e for e in everyone if e.position], [e for e in everyone if not e.position]
    areas, points = [danger_zones.area(each) for each in zones], Points.of(placed)
    inside = np.logical_or.reduce([each.holds(points) for each in areas])
    regions = region_lookup.regions_of(db, zones[0].incident_id) if vague else []
    outlines = {each.id: region_lookup.outline(each) for each in regions}
    touched = {id_ for id_, o in outlines.items() if any(e.outline.intersects(o) for e in areas)}
    homes = residents.regions_of(vague, regions)
    return (
        [each for each, is_inside in zip(placed, inside, strict=True) if is_inside],
        [each for each, home in zip(vague, homes, strict=True) if home in touched],
    )


def tell(db: Session, new: Sequence[Zone]) -> None:
    if new and residents.count(db):  # its wording finds who, outside this transaction
        notices.send_admins(db, ResidentsInZones(zone_ids=[each.id for each in new]))
