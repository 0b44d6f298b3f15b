"""Sharing cars to a job. Each passenger gets the crew's driver who lives nearest."""

from collections import Counter
from collections.abc import Sequence

from sqlmodel import Session

from config.errors import Refused
from config.language import _
from core import geometry, notices, work_kinds
from core.assignments import answer_offers, lifecycle
from core.authority import Actor
from core.crews.notices import LiftChanged, PassengersChanged
from core.people import volunteers
from storage.tables import Assignment, Volunteer
from storage.values import Travel

MOST_SEATS = 8


def offer_seats(db: Session, actor: Actor, assignment_id: int, seats: int) -> Assignment:
    place = _booked(db, actor, assignment_id)
    if seats and volunteers.own(db, actor).travel is not Travel.CAR:
        raise Refused(_("Your answers say that you have no car. Change that under /answers."))
    place.seats, place.wants_lift = min(seats, MOST_SEATS), False
    match(db, lifecycle.crew_of(db, place.crew_id))
    return place


def ask(db: Session, actor: Actor, assignment_id: int, wanted: bool) -> Assignment:
    """Ask for a lift, or stop asking. Asking lets a driver see the passenger's place and phone."""
    place = _booked(db, actor, assignment_id)
    place.seats, place.wants_lift = 0, wanted
    match(db, lifecycle.crew_of(db, place.crew_id))
    return place


def match(db: Session, crew: Sequence[Assignment]) -> None:
    """Match passengers to drivers, keeping lifts that still work, and tell both of any change."""
    drivers = {each.person_id: each for each in crew if each.seats}
    free = Counter({id_: each.seats for id_, each in drivers.items()})
    before = {each.id: each.driver_id for each in crew}
    for each in crew:
        if each.driver_id and each.wants_lift and free[each.driver_id] > 0:
            free[each.driver_id] -= 1
        else:
            each.driver_id = None
    for each in crew:
        if each.wants_lift and not each.driver_id and not each.arrived_at:
            able = [id_ for id_ in +free if not drivers[id_].arrived_at]
            if able:
                each.driver_id = min(able, key=lambda id_: _km(db, id_, each.person_id))
                free[each.driver_id] -= 1
        if each.driver_id != before[each.id] and each.wants_lift:
            notices.send(db, each.person_id, LiftChanged(assignment_id=each.id))
    for driver in (each for each in crew if each.seats or each.passenger_ids):
        riding = [each.person_id for each in crew if each.driver_id == driver.person_id]
        if riding != driver.passenger_ids:
            driver.passenger_ids = riding
            notices.send(db, driver.person_id, PassengersChanged(assignment_id=driver.id))


def _km(db: Session, one: int, other: int) -> float:
    return geometry.km(db.get_one(Volunteer, one).position, db.get_one(Volunteer, other).position)


def _booked(db: Session, actor: Actor, assignment_id: int) -> Assignment:
    place = answer_offers.own(db, actor, assignment_id)
    if not work_kinds.of(place).site(db, place) or not place.accepted_at or place.ended_at:
        raise Refused(_("You no longer have a place in that job."))
    return place
