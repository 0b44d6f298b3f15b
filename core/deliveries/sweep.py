"""Keeping tours true to needs and stock, noting what is lacking, and renewing daily needs."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from sqlmodel import Session, col, select

from core.assignments import lifecycle
from core.deliveries import medicine, quantities
from core.field import outcomes, tours
from core.incidents import current
from core.needs import things
from core.stock import demand, depots, lacks, offers, parcels
from storage.tables import Crew, Household, Incident, Need, Parcel, Report, Stop, Tour, Visit
from storage.values import AT_WORK

_IS_CLAIMED = col(Visit.claim) > 0  # unlike IS NOT NULL, this uses its index


def run(db: Session, now: datetime) -> None:
    if (incident := current.find(db)) is None:
        return
    quantities.renew_daily(db, incident, now)
    if wanted := demand.of_incident(db, incident):
        visited = select(Stop).join(Visit, col(Visit.claim) == Stop.id).where(_IS_CLAIMED)
        for stop in db.exec(visited.where(~parcels.IS_DROP, things.wants_only_things(db))).all():
            outcomes.take_off_tour(db, stop, now)  # its visitor would come with empty hands
    _review_tours(db, incident, now)
    lacks.review(db, incident, wanted, now)
    medicine.raise_unmet(db, incident, wanted, now)


def _review_tours(db: Session, incident: Incident, now: datetime) -> None:
    """Take off deliveries what is no longer wanted, or can no longer be loaded."""
    ahead = select(Visit, Tour.crew_id).join(Tour).where(_IS_CLAIMED)
    visits = db.exec(
        ahead.where(parcels.IS_DROP | parcels.IS_PICK_UP).order_by(col(Visit.id))
    ).all()
    if not visits:
        return
    void = list(_not_to_load(db, incident, now))
    for parcel in void:
        parcel.loaded = 0
    homes = select(Parcel.drop_id).join(Need).join(Visit, col(Visit.id) == Parcel.drop_id)
    homes = homes.outerjoin(Household, col(Household.report_id) == Need.case_id)
    # A household that is split from a case no longer lives at that case's stop.
    homes = homes.join(Report, (col(Report.id) == Need.case_id) & (Report.stop_id == Visit.stop_id))
    homes = homes.where(_IS_CLAIMED, col(Parcel.loaded).is_distinct_from(0))
    waits = col(Need.closure).is_(None) & col(Household.set_aside).is_not(True)
    wanted, changed = set(db.exec(homes.where(waits))), {each.drop_id for each in void}
    for visit, crew_id in visits:
        if not visit.claim:
            continue
        stop = db.get_one(Stop, visit.stop_id)
        # An emergency must not wait its turn among the drops. Others are asked to go at once.
        is_wanted = visit.id in wanted and not stop.emergency
        if not (parcels.at_pick_up(db, visit) if stop.site_id else is_wanted):
            outcomes.take_off_tour(db, stop, now)
            current.hasten_round(incident, now)
        elif visit.id in changed:
            for each in lifecycle.crew_of(db, crew_id):
                tours.update_card(db, each)


def _not_to_load(db: Session, incident: Incident, now: datetime) -> Iterator[Parcel]:
    """Yield the promised parcels that must stay where they are, the newest promises first."""
    found = select(Parcel, Need.closure, Crew).select_from(Parcel).join(Need)
    found = found.join(Visit, col(Visit.id) == Parcel.drop_id).join(Tour).join(Crew)
    found = found.where(_IS_CLAIMED, col(Parcel.loaded).is_(None))
    rows = db.exec(found.order_by(col(Parcel.id).desc())).all()
    sites, freed = depots.usable(db, incident, now) if rows else {}, Counter[tuple[int, str]]()
    for parcel, closure, crew in rows:
        depot, line = sites.get(parcel.site_id), (parcel.site_id, parcel.thing)
        place = db.get_one(Stop, db.get_one(Visit, parcel.pick_up_id).stop_id).position
        is_barred = parcel.thing == things.MEDICINE and not offers.may_carry_medicine(
            db, crew.leader_id or 0
        )
        if depot and depot.site.position == place and not (closure or is_barred):
            is_there = parcel.thing in depot.free and depot.free[parcel.thing] + freed[line] >= 0
            if is_there or _may_be_loading(db, crew, parcel):
                continue
        freed[line] += parcel.amount
        yield parcel


def _may_be_loading(db: Session, crew: Crew, parcel: Parcel) -> bool:
    """Whether its pick-up is the crew's next stop. A keeper may have counted it out already."""
    leader = lifecycle.crew_of(db, crew.id)[0]
    return leader.state in AT_WORK and lifecycle.claims_of(db, leader)[0].id == parcel.pick_up_id
