"""Raising with admins each need for medicine that nobody is bringing, until someone does."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from core import notices
from core.assignments import lifecycle
from core.needs import things
from core.stock import depots, lacks
from core.stock.demand import Wanted
from storage.tables import Incident, Need, Parcel, Person, Report, Visit, Volunteer
from storage.values import Category, Priority, VolunteerType

AGAIN_AFTER = timedelta(hours=1)
# With stock and a free carrier, a round has had its chance after this long.
ROUND_HAD_ITS_CHANCE = timedelta(minutes=15)


class MedicineWaits(notices.Notice):
    """Tells admins of households that need medicine which nobody can bring."""

    priority = Priority.URGENT
    case_ids: list[int]


def raise_unmet(db: Session, incident: Incident, wanted: Sequence[Wanted], now: datetime) -> None:
    """Raise the new ones at once. Reminders are of all together, so that there is one an hour."""
    unmet = _unmet(db, incident, wanted, now)
    is_due = any(each.raised_at and now >= each.raised_at + AGAIN_AFTER for each in unmet)
    due = [each for each in unmet if is_due or not each.raised_at]
    if due and notices.send_admins(db, MedicineWaits(case_ids=[e.case_id or 0 for e in due])):
        for need in due:
            need.raised_at = now


def _unmet(db: Session, incident: Incident, wanted: Sequence[Wanted], now: datetime) -> list[Need]:
    wants = {e.need_id: e for e in wanted if e.thing == things.MEDICINE and not e.set_aside}
    if not wants:
        return []
    coming = select(Parcel.need_id).join(Visit, col(Visit.id) == Parcel.drop_id)
    coming = coming.where(col(Visit.claim) > 0, col(Parcel.loaded).is_distinct_from(0))
    waits = select(Need).join(Report, col(Report.id) == Need.case_id)
    waits = waits.where(col(Need.id).in_(wants), col(Need.id).not_in(coming))
    # An emergency has reminders of its own.
    needs = db.exec(waits.where(Report.kind != Category.EMERGENCY).order_by(col(Need.since)))
    trusted = select(Person.id).join(Volunteer).where(lifecycle.is_available(now))
    trusted = trusted.where(Volunteer.confirmed_type != VolunteerType.UNREGISTERED)
    has_carrier = db.exec(trusted.limit(1)).first() is not None
    sites = depots.usable(db, incident, now).values()

    def is_stuck(need: Need) -> bool:
        want = wants[need.id]
        if not lacks.sources(incident, want, sites):
            return True
        is_late = now >= need.since + ROUND_HAD_ITS_CHANCE
        return bool(want.home_for(incident, now)) and (is_late or not has_carrier)

    return list(filter(is_stuck, needs.all()))
