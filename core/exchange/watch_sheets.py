"""The rows of the exports of watch points and their readings, which belong to no incident."""

from sqlmodel import Session, col, select

from core.exchange.reading_files import zone_of
from core.incidents import current
from core.watch import points as watch_points
from storage.formats.exporting import EXPORT_MASK, Listing
from storage.formats.phones_in_text import mask_phones
from storage.tables import Person, Reading, WatchPoint
from storage.values import Evidence


def points(db: Session, personal: bool) -> Listing:
    rows = [
        (
            *(each.name, each.lat, each.lon, "; ".join(each.scale) or each.unit, each.every),
            *(_value(each, each.warning), _value(each, each.danger), each.measure),
            each.instructions if personal else mask_phones(each.instructions, EXPORT_MASK),
        )
        for each in watch_points.listed(db)
    ]
    header = "name latitude longitude unit every warning danger measure instructions"
    return Listing("Points", header.split(), rows)


def readings(db: Session, personal: bool) -> Listing:
    """List every reading, point by point and the oldest first. Removed points have theirs too."""
    names = dict(db.exec(select(Person.id, Person.name)).all()) if personal else {}
    header = "point time value unit source quality reason" + " reader" * personal
    incident, width, rows = current.find(db), len(header.split()), []
    grades = {each: (each.quality.value, each.value) for each in Evidence}
    columns = (Reading.at, Reading.value, Reading.source, Reading.evidence, Reading.person_id)
    found = select(*columns).order_by(col(Reading.at), col(Reading.id))  # type: ignore[call-overload]
    for point in db.exec(select(WatchPoint).order_by(col(WatchPoint.id))).all():
        name, unit, zone = point.name, point.unit, zone_of(incident, point)
        # Past the ORM, which would take longer than all the rest.
        theirs = db.connection().execute(found.where(Reading.point_id == point.id))
        for at, value, source, evidence, person_id in theirs:
            local = at.astimezone(zone).replace(microsecond=0)
            row = (name, local, _value(point, value), unit, source.value, *grades[evidence])
            rows.append((*row, names.get(person_id))[:width])
    return Listing("Readings", header.split(), rows)


def _value(point: WatchPoint, value: float | None) -> float | str | None:
    return point.scale[int(value)] if point.scale and value is not None else value
