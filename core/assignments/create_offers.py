"""Turning planned tours into offers, after checking that they are still valid."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from core import geometry
from core.assignments import buddy_rule, ledger, lifecycle, whereabouts, work_limits
from core.assignments.proposals import Proposal
from core.assignments.work_limits import Limits
from core.holds import alert_holds, clearance
from core.holds.reasons import Hold
from core.incidents import current, danger_zones, stops
from storage.db import add_rows
from storage.tables import Assignment, Crew, Incident, Stop, Tour, Visit, Volunteer
from storage.values import AssignmentState, Position

MAY_HAVE_MOVED_KM = 0.5
_FROM_THE_PLAN = {"person_id", "region_id", "cost", "benefit", "needs", "cleared"}


@dataclass
class _Valid:
    proposal: Proposal
    stops: list[Stop]
    shift: int  # minutes
    crew: Crew
    home: Position  # where the tour ends
    minutes: int  # that it takes, with the way there


def make(db: Session, incident: Incident, proposal: Proposal, now: datetime) -> Assignment | None:
    """Offer one tour, if it is still valid. The caller has checked that its people are free."""
    return make_all(db, incident, [proposal], None, now).get(proposal.person_id)


def make_all(
    db: Session,
    incident: Incident,
    proposals: Sequence[Proposal],
    round_id: int | None,
    now: datetime,
) -> dict[int, Assignment]:
    """Offer the tours that are still valid, and return the leaders' assignments by person.

    The tours share no person or stop, so each table is read and written once for all.
    """
    valid = still_valid(db, incident, proposals, now)
    db.add_all(each.crew for each in valid)
    db.flush()
    tours, leaders, everyone = [], {}, []
    for each in valid:
        planned = each.proposal
        start, legs = [planned.start.lat, planned.start.lon], [e.model_dump() for e in planned.legs]
        home = [each.home.lat, each.home.lon]
        tours.append(
            Tour(crew_id=each.crew.id, start=start, home=home, minutes=each.minutes, legs=legs)
        )
        leaders[planned.person_id] = leader = Assignment(
            **planned.model_dump(include=_FROM_THE_PLAN),
            **_offered(each.shift, now),
            incident_id=incident.id,
            crew_id=each.crew.id,
            round_id=round_id,
            value=sum(stop.value for stop in each.stops),
        )
        everyone.append(leader)
        if planned.mate:
            everyone.append(_beside(leader, planned, each.shift, now))
    db.add_all(tours)
    db.flush()
    claim(db, {tour.id: each.stops for tour, each in zip(tours, valid, strict=True)})
    lifecycle.begin(db, incident, everyone, now)
    return leaders


def invite(db: Session, leader: Assignment, tour: Proposal, now: datetime) -> None:
    """Offer the tour's partner a place beside its leader."""
    incident = db.get_one(Incident, leader.incident_id)
    invited = _beside(leader, tour, tour.shift_minutes, now)
    lifecycle.begin(db, incident, [invited], now)


def still_open(db: Session, leader: Assignment, ids: Iterable[int]) -> list[Stop]:
    """List the stops that this crew may take without an admin's leave, in the order given."""
    found = _open_stops(db, ids := list(ids))
    party = clearance.Party(clearance.party_of(db, leader).types)
    held = clearance.at_stops(db, leader.incident_id, found)
    return _takes(party, [found[each] for each in ids if each in found], held)


def claim(db: Session, stops_by_tour: dict[int, list[Stop]]) -> None:
    visits = [
        {"tour_id": tour_id, "stop_id": stop.id, "claim": stop.id, "number": n, "turn": n}
        for tour_id, in_order in stops_by_tour.items()
        for n, stop in enumerate(in_order, 1)
    ]
    add_rows(db, Visit, visits)


def still_valid(
    db: Session, incident: Incident, proposals: Sequence[Proposal], now: datetime
) -> list[_Valid]:
    """Return the proposals that could be offered now. It changes nothing."""
    people = [person_id for each in proposals for person_id in each.people]
    theirs = select(Volunteer).where(col(Volunteer.person_id).in_(people))
    volunteers = {each.person_id: each for each in db.exec(theirs)}
    held = work_limits.spans_by_person(db, now, col(Assignment.person_id).in_(people))
    found = _open_stops(db, [stop_id for each in proposals for stop_id in each.stop_ids])
    dangers = danger_zones.dangers(db, incident.id)
    not_alone = buddy_rule.needed_at(db, incident, found)
    on_hold = clearance.at_stops(db, incident.id, found)
    alerts = alert_holds.in_force(db, incident.id)
    waiting = whereabouts.waiting_for_more(db, now, col(Assignment.person_id).in_(people))
    left = None if incident.budget is None else ledger.balance(db, incident, now).left
    limits, longest, valid = Limits.of(incident), current.rules(incident).shift_minutes(), []
    for each in proposals:
        volunteer, mate = volunteers[each.person_id], each.mate
        wanted = [found[stop_id] for stop_id in each.stop_ids if stop_id in found]
        crew_ = [volunteers[person_id] for person_id in each.people]
        party = clearance.Party([member.confirmed_type for member in crew_], each.cleared)
        free, most = _takes(party, wanted, on_hold), longest
        # A mate comes to the leader's place with no route.
        places = [waiting.get(member.person_id, member.position) for member in crew_]
        ways = (clearance.on_the_way(alerts, place, each.start) for place in places)
        home, further, set_aside = each.start, 0, 0
        if free and not mate and each.person_id in waiting:
            home = volunteer.position
            further, set_aside = _way_home(incident, volunteer, each, free[-1])
        for person_id in each.people:
            most = limits.minutes_from(held[person_id], now, most)
        most = most if mate else buddy_rule.minutes_alone(incident, each.start, now, most)
        shift = min(each.shift_minutes + set_aside, most, 60 * volunteer.hours_free)
        if (
            any(stop.region_id == each.region_id for stop in free)
            and _still_fits(incident, volunteer, places[0], each)
            and not dangers.any.has(each.start)
            and not any(clearance.blocking(way, party) for way in ways)
            and (left is None or each.crew_cost <= left)
            and shift >= each.minutes + further + 2 * (mate.approach_minutes if mate else 0)
            and (mate or not_alone.isdisjoint(stop.id for stop in free))
        ):
            crew = Crew(leader_id=each.person_id, travel=each.travel, least=len(each.people))
            valid.append(_Valid(each, free, shift, crew, home, each.minutes + further))
            left = None if left is None else left - each.crew_cost
    return valid


def _open_stops(db: Session, ids: list[int]) -> dict[int, Stop]:
    return {e.id: e for e in db.exec(select(Stop).where(col(Stop.id).in_(ids), stops.IS_OPEN))}


def _takes(party: clearance.Party, wanted: list[Stop], held: dict[int, list[Hold]]) -> list[Stop]:
    return [
        stop
        for stop in wanted
        if stop.region_id is not None and not clearance.blocking(held[stop.id], party)
    ]


def _way_home(
    incident: Incident, volunteer: Volunteer, proposal: Proposal, last: Stop
) -> tuple[int, int]:
    """Return the minutes that ending at home adds to a tour, and those set aside for that."""
    pace, home = current.rules(incident).seconds_per_km(proposal.travel) / 60, volunteer.position
    km = geometry.km(last.position, home) - geometry.km(last.position, proposal.start)
    return math.floor(km * pace), math.floor(geometry.km(proposal.start, home) * pace)


def _still_fits(
    incident: Incident, volunteer: Volunteer, place: Position, proposal: Proposal
) -> bool:
    return (
        volunteer.travel is proposal.travel
        and volunteer.needs == proposal.needs
        and current.rules(incident).shift_minutes(volunteer.hours_free) >= proposal.shift_minutes
        and geometry.km(place, proposal.start) <= MAY_HAVE_MOVED_KM
    )


def _beside(leader: Assignment, tour: Proposal, minutes: int, now: datetime) -> Assignment:
    assert tour.mate
    shared = leader.model_dump(include={"incident_id", "region_id", "crew_id", "round_id"})
    offered = _offered(minutes, now)
    return Assignment(**tour.mate.model_dump(), **shared, **offered, cleared=tour.cleared)


def _offered(minutes: int, now: datetime) -> dict[str, Any]:
    times = {"made_at": now, "starts_at": now, "ends_at": now + timedelta(minutes=minutes)}
    return {"state": AssignmentState.OFFERED, "shift_minutes": minutes, **times}
