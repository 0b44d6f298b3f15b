"""Offering a planned delivery, less whatever has ceased to hold since it was planned."""

from collections import Counter
from datetime import datetime

from sqlmodel import Session, col, select

from core.assignments import create_offers, lifecycle
from core.assignments.proposals import Proposal
from core.assignments.trips import Item, Trip
from core.holds import clearance
from core.needs import things
from core.stock import demand, depots, parcels
from storage.tables import Assignment, Crew, Incident, Need, Parcel, Site, Stop, Visit


def make(
    db: Session, incident: Incident, tour: Proposal, round_id: int | None, now: datetime
) -> Assignment | None:
    """Offer a delivery and promise its stock. The caller has checked that its people are free."""
    trips = _still_good(db, incident, tour, now)
    stop_ids = list(dict.fromkeys(item.stop_id for trip in trips for item in trip.items))
    if not stop_ids or not (region_id := db.get_one(Stop, stop_ids[0]).region_id):
        return None
    tour = tour.model_copy(update={"stop_ids": stop_ids, "region_id": region_id})
    leader = create_offers.make_all(db, incident, [tour], round_id, now).get(tour.person_id)
    if leader:
        _add_pick_ups(db, leader, trips)
    return leader


def renew(db: Session, lapsed: Assignment, now: datetime) -> Assignment | None:
    """Offer again what is still free of a lone delivery that was declined or not answered."""
    tour, trips = lifecycle.tour_of(db, lapsed), dict[int, Trip]()
    if tour.start_position is None:
        return None
    for parcel, drop in parcels.of_crew(db, lapsed.crew_id):
        item = Item(stop_id=drop.stop_id, **parcel.model_dump(include=set(Item.model_fields)))
        trips.setdefault(parcel.pick_up_id, Trip(site_id=parcel.site_id)).items.append(item)
    again = Proposal(
        **lapsed.model_dump(include=set(Proposal.model_fields) - {"cleared"}),
        **tour.model_dump(include={"minutes", "legs"}),
        stop_ids=[each.stop_id for each in lifecycle.visits_of(db, lapsed) if each.turn],
        start=tour.start_position,
        travel=db.get_one(Crew, lapsed.crew_id).travel,
        trips=list(trips.values()),
    )
    return make(db, db.get_one(Incident, lapsed.incident_id), again, lapsed.round_id, now)


def may_carry_medicine(db: Session, person_id: int) -> bool:
    return clearance.is_confirmed(*clearance.party(db, [person_id]).types)


def _still_good(db: Session, incident: Incident, tour: Proposal, now: datetime) -> list[Trip]:
    """Return the tour's trips with only what is still wanted, and still there to be promised."""
    need_ids = [item.need_id for trip in tour.trips for item in trip.items]
    case_ids = db.exec(select(Need.case_id).where(col(Need.id).in_(need_ids))).all()
    wanted = {each.need_id: each for each in demand.of_cases(db, list(filter(None, case_ids)))}
    sites, is_trusted = depots.usable(db, incident, now), may_carry_medicine(db, tour.person_id)
    kept, taken, load = [], Counter[tuple[int, str]](), demand.lightest_load(incident)
    for trip in tour.trips:
        if (depot := sites.get(trip.site_id)) is None or not depot.open_for:
            continue
        kept.append(Trip(site_id=trip.site_id))
        for item in trip.items:
            want, line = wanted.get(item.need_id), (trip.site_id, item.thing)
            if want is None or (want.stop_id, want.thing) != (item.stop_id, item.thing):
                continue
            amount = min(item.amount, want.left, depot.free.get(item.thing, 0) - taken[line])
            may_go = item.stop_id in tour.stop_ids and want.home_for(incident, now)
            is_enough = amount >= min(item.amount, want.least(load))
            if is_enough and may_go and (is_trusted or item.thing != things.MEDICINE):
                kept[-1].items.append(item.model_copy(update={"amount": amount}))
                taken[line] += amount
    return kept


def _add_pick_ups(db: Session, leader: Assignment, trips: list[Trip]) -> None:
    """Put a pick-up before each trip's drops, and number the stops afresh. Nobody has seen them."""
    drops = {each.stop_id: each for each in lifecycle.visits_of(db, leader)}
    tour_id, turn = lifecycle.tour_of(db, leader).id, 0
    for drop in drops.values():
        drop.number = -drop.number  # no two may be the same, even for a moment
    db.flush()
    for trip in trips:
        if not (items := [each for each in trip.items if each.stop_id in drops]):
            continue
        site = db.get_one(Site, trip.site_id)
        stop = Stop(
            incident_id=leader.incident_id,
            region_id=leader.region_id,
            site_id=site.id,
            lat=site.lat,
            lon=site.lon,
        )
        db.add(stop)
        db.flush()
        turn += 1
        pick_up = Visit(tour_id=tour_id, stop_id=stop.id, claim=stop.id, number=turn, turn=turn)
        db.add(pick_up)
        for stop_id in dict.fromkeys(each.stop_id for each in items):
            turn += 1
            drops[stop_id].number = drops[stop_id].turn = turn
        db.flush()
        for each in items:
            parcel = each.model_dump(exclude={"stop_id"})
            drop_id = drops[each.stop_id].id
            db.add(Parcel(**parcel, pick_up_id=pick_up.id, drop_id=drop_id, site_id=site.id))
    db.flush()
