"""Dropping a person or a stop from the plan that awaits approval, and putting them back.

A drop made on an older plan's page applies to the plan that waits now.
"""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.assignments import proposals
from core.assignments.proposals import Proposal
from core.authority import Actor
from core.holds import terrain
from core.holds.terrain import Terrain
from core.incidents import current, stops
from core.planning import arrays, drops, road_fitting, travel_times
from core.rounds import runner
from core.rounds.notices import PlanHeld
from storage.tables import PlanDrop, Report, Round, Stop, Volunteer


@dataclass(frozen=True)
class Shortening:
    """A tour that loses a stop, with what is needed to plan it again outside the database."""

    tour: Proposal
    left: arrays.Stops
    land: Terrain

    def plan(self) -> Proposal | None:
        tour = self.tour
        if not (ids := [each for each in tour.stop_ids if each in self.left.id]):
            return None
        if tour.trips:  # a delivery keeps its order, and its pick-ups follow its drops
            return tour.model_copy(update={"stop_ids": ids})
        rules, rows = self.land.rules, np.searchsorted(self.left.id, ids)
        shorter = travel_times.with_stops(rules, tour, self.left, rows)
        fit = road_fitting.RoadFitter(self.land, self.left)
        return fit(travel_times.in_order(rules, shorter, self.left))


class TourChanged(Refused):
    def __init__(self) -> None:
        super().__init__(_("Another admin is changing that tour. Try again."))


def shortening(db: Session, actor: Actor, stop_id: int, now: datetime) -> Shortening | None:
    """Prepare to drop a stop. None if no tour of the plan has it."""
    incident = current.managed_by(db, actor)
    if (tour := _tour_with(runner.still_held(db), stop_id)) is None:
        return None
    others = col(Stop.id).in_(tour.stop_ids) & (col(Stop.id) != stop_id) & stops.IS_OPEN
    return Shortening(tour, arrays.stops_of(db, incident, others, now), terrain.of(db, incident))


def drop_stop(
    db: Session,
    actor: Actor,
    stop_id: int,
    before: Proposal | None,
    after: Proposal | None,
    now: datetime,
) -> list[int]:
    """Replace the tour that has the stop. Returns the people who are left with nothing to do."""
    incident, round_ = current.managed_by(db, actor), runner.still_held(db)
    if (stop := db.get(Stop, stop_id)) is None or stop.incident_id != incident.id:
        raise Refused(_("That is no longer in the plan."))
    if _tour_with(round_, stop_id) != before:
        raise TourChanged
    tours = (after if each == before else each for each in proposals.proposals_of(round_))
    round_.proposals = [each.model_dump(mode="json") for each in tours if each]
    newest = db.exec(select(func.max(Report.id)).where(Report.stop_id == stop_id)).one()
    known = {"last_report_id": newest or 0, "was_emergency": stop.emergency}
    _remember(db, actor, round_, now, stop_id=stop_id, **known)
    return before.people if before and not after else []


def drop_person(db: Session, actor: Actor, person_id: int, now: datetime) -> list[int]:
    """Take someone out of the plan. Return the partners who now stay behind too."""
    current.managed_by(db, actor)
    round_ = runner.still_held(db)
    if db.get(Volunteer, person_id) is None:
        raise Refused(_("That is no longer in the plan."))
    tours = proposals.proposals_of(round_)
    round_.proposals = [e.model_dump(mode="json") for e in tours if person_id not in e.people]
    round_.placements = [each for each in round_.placements if each["person_id"] != person_id]
    shifts = proposals.shifts_of(round_)
    round_.shifts = [e.model_dump(mode="json") for e in shifts if person_id not in e.people]
    _remember(db, actor, round_, now, person_id=person_id)
    crews = [each.people for each in tours] + [each.people for each in shifts]
    return [n for people in crews if person_id in people for n in people if n != person_id]


def put_back(db: Session, actor: Actor, drop_id: int, now: datetime) -> None:
    """Undo a drop. A plan that is waiting is made again, with the other drops still out."""
    incident = current.managed_by(db, actor)
    for drop in drops.in_force(db, incident.id, now):
        if drop.id == drop_id:
            db.delete(drop)
            did = N_("put back {person}") if drop.person_id else N_("put back a stop")
            _log(db, actor, drop, did, now)
            if runner.awaiting_approval(db):
                runner.ask_for(db, actor, now)


def _tour_with(round_: Round, stop_id: int) -> Proposal | None:
    return next((each for each in proposals.proposals_of(round_) if stop_id in each.stop_ids), None)


def _remember(db: Session, actor: Actor, round_: Round, now: datetime, **what: int) -> None:
    drop = PlanDrop.model_validate({"round_id": round_.id, "until": now + drops.LASTS, **what})
    known = {(e.person_id, e.stop_id) for e in drops.in_force(db, round_.incident_id, now)}
    if (drop.person_id, drop.stop_id) not in known:
        db.add(drop)
        person, stop = N_("dropped {person} from round {n}"), N_("dropped a stop from round {n}")
        _log(db, actor, drop, person if drop.person_id else stop, now)
    notices.send_admins(db, PlanHeld(round_id=round_.id))


def _log(db: Session, actor: Actor, drop: PlanDrop, did: str, now: datetime) -> None:
    about = [db.get_one(Stop, drop.stop_id)] if drop.stop_id else []
    authority.record(db, actor, now, did, subject=drop.person_id, about=about, n=drop.round_id)
