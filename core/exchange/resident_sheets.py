"""The rows of the register's export, which is made only with personal details."""

from sqlmodel import Session

from core.incidents import current, region_lookup
from core.register import checks, residents
from storage.formats.exporting import Listing
from storage.tables import Incident


def register(db: Session, incident: Incident | None) -> Listing:
    """List everyone, with their region and outcome in the incident, if there is one."""
    everyone, rows = residents.everyone(db), []
    regions = region_lookup.regions_of(db, incident.id) if incident else []
    names: dict[int | None, str] = {each.id: each.name for each in regions}
    known = checks.of_incident(db, incident.id) if incident else {}
    for one, region_id in zip(everyone, residents.regions_of(everyone, regions), strict=True):
        check = known.get(one.id)
        at = check and check.at and current.local(incident, check.at).replace(microsecond=0)
        outcome = check.outcome.replace("_", " ") if check and check.outcome else None
        rows.append(
            (
                *(one.name, one.phone, names.get(region_id, one.village), outcome),
                *(check and check.note, at, one.address, one.village, one.lat, one.lon),
                *(one.depends_on, one.kin, one.frailty, one.reference),
            )
        )
    header = "name phone region outcome outcome_detail outcome_time address village latitude "
    header += "longitude depends_on next_of_kin muster_priority reference"
    return Listing("Residents", header.split(), rows)
