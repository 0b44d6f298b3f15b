"""The households that a round may deliver to, the sites that have things, and who can carry."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from sqlmodel import Session, col, select

from core.geometry import Points
from core.incidents import current
from core.needs import things
from core.planning import arrays
from core.planning.arrays import WAYS, Columns, Ints, Pool, Stops
from core.stock import demand, depots
from storage.tables import Crew, Incident, Need, Parcel, Report, Stop, Tour, Visit, Volunteer
from storage.tables.needs import IS_WAITING
from storage.values import Outcome, Travel


@dataclass(frozen=True)
class Depots(Columns):
    stock: Ints  # depot × thing, less what is promised
    open_for: Ints  # seconds


@dataclass(frozen=True)
class Openings:
    things: list[str]
    grams: Ints  # of one of each thing
    depots: Depots
    stops: Stops
    wanted: Ints  # stop × thing
    least: Ints  # stop × thing: what is worth a trip
    need_ids: Ints  # stop × thing
    turn: Ints  # by stop; the lowest has waited longest for a thing
    home_for: Ints  # seconds, by stop
    most_grams: Ints  # by row of the pool
    kept_from: dict[int, set[int]]  # site: the people who could not reach it


def find(db: Session, incident: Incident, pool: Pool, where: Any, now: datetime) -> Openings | None:
    """Read what a round needs to plan deliveries to the stops that `where` picks, if any.

    A site or a household whose hours have yet to begin is left for a later round.
    """
    sites = [each for each in depots.usable(db, incident, now).values() if each.open_for]
    if not sites:
        return None
    waits = select(Report.stop_id).join(Need, col(Need.case_id) == Report.id)
    waits = waits.where(IS_WAITING, Need.incident_id == incident.id, things.by_delivery(db))
    theirs = where & col(Stop.id).in_(waits.correlate(None)) & ~col(Stop.emergency)
    stops, known = arrays.stops_of(db, incident, theirs, now), things.every(db)
    keys, row_of = list(known), {id_: row for row, id_ in enumerate(stops.id.tolist())}
    wanted, least, need_ids = np.zeros((3, len(stops), len(keys)), np.int64)
    home_for, turn = np.zeros((2, len(stops)), np.int64)
    load = demand.lightest_load(incident)
    for place, want in enumerate(demand.of_incident(db, incident), 1):
        if (row := row_of.get(want.stop_id)) is not None:
            at = row, keys.index(want.thing)
            wanted[at], least[at], need_ids[at] = want.left, want.least(load), want.need_id
            home_for[row], turn[row] = want.home_for(incident, now), turn[row] or place
    if not (now_ := home_for > 0).any():
        return None
    stock = np.array([[each.free.get(key, 0) for key in keys] for each in sites]).clip(0)
    return Openings(
        things=keys,
        grams=np.array([each.grams or 0 for each in known.values()]),
        depots=Depots(
            id=np.array([each.site.id for each in sites]),
            points=Points.of(each.site for each in sites),
            stock=stock,
            open_for=np.array([each.open_for for each in sites]),
        ),
        stops=stops[now_],
        wanted=wanted[now_],
        least=least[now_],
        need_ids=need_ids[now_],
        turn=turn[now_],
        home_for=home_for[now_],
        most_grams=_most_grams(db, incident, pool),
        kept_from=_kept_from(db, incident),
    )


def _most_grams(db: Session, incident: Incident, pool: Pool) -> Ints:
    rules = current.rules(incident)
    drivers = select(Volunteer.person_id, Volunteer.equipment).where(
        Volunteer.travel == Travel.CAR, col(Volunteer.equipment).is_not(None)
    )
    trucks = [person_id for person_id, items in db.exec(drivers) if "truck" in (items or ())]
    kg = np.array([rules[f"travel.{way}_load"] for way in WAYS])[pool.way]
    kg[np.isin(pool.id, trucks)] = rules["travel.truck_load"]
    grams: Ints = (1000 * kg).astype(np.int64)
    return grams


def _kept_from(db: Session, incident: Incident) -> dict[int, set[int]]:
    tried = select(Stop.site_id, Crew.leader_id).select_from(Visit).join(Stop).join(Tour).join(Crew)
    tried = tried.where(
        col(Visit.id).in_(select(Parcel.pick_up_id)), Stop.incident_id == incident.id
    )
    found = defaultdict(set)
    for site_id, person_id in db.exec(tried.where(Visit.outcome == Outcome.CANNOT_REACH)):
        found[site_id or 0].add(person_id or 0)
    return dict(found)
