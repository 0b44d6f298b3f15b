"""An admin's message to every volunteer, to those of one region, or to one."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from sqlmodel import Session, col, select

from config.defaults import REGION_MARGIN_KM
from config.language import N_
from core import authority, notices, outlines, work_kinds
from core.assignments import lifecycle
from core.authority import Actor
from core.geometry import Points
from core.incidents import region_lookup, regions
from core.recruiting.notices import Broadcast, FieldBroadcast
from core.tallies import asking
from storage.tables import Assignment, Person, Region, Volunteer
from storage.values import Position, TallyKind

LONGEST = 3_000
# A home this close to a region's edge counts as in it, unless another region is closer.
EDGE_KM = 0.3


@dataclass(frozen=True)
class Audience:
    out: list[int]  # offered or at work
    others: list[int]
    unreachable: int
    # Of a region: how many of them are there for work, and who lives near it and is left out.
    visitors: int = 0
    neighbours: int = 0

    @property
    def size(self) -> int:
        return len(self.out) + len(self.others)


def audience(db: Session, actor: Actor, region_id: int | None) -> Audience:
    """Find who a broadcast reaches: everyone, or those living, sent or last seen in a region."""
    authority.require_admin(db, actor)
    everyone = select(Person.id, Person.reachable, Volunteer.lat, Volunteer.lon).join(Volunteer)
    people = db.exec(everyone.where(~col(Person.barred)).order_by(col(Person.id))).all()
    active = lifecycle.active(db)
    living, visiting, near = {each[0] for each in people}, set[int](), set[int]()
    if region_id is not None:
        region, homes = regions.managed_by(db, actor, region_id), Points.of(people)
        ids = np.array([each[0] for each in people], int)
        living = set(ids[_are_in(db, region, homes)].tolist())
        visiting = _visitors(db, region) - living
        is_near = outlines.within(region_lookup.outline(region), homes, REGION_MARGIN_KM)
        near = set(ids[is_near].tolist())
    meant = [each for each in people if each[0] in living or each[0] in visiting]
    reachable, busy = [each[0] for each in meant if each[1]], {each.person_id for each in active}
    return Audience(
        out=[person_id for person_id in reachable if person_id in busy],
        others=[person_id for person_id in reachable if person_id not in busy],
        unreachable=len(meant) - len(reachable),
        visitors=len(visiting.intersection(reachable)),
        neighbours=len(near - living - visiting),
    )


def _are_in(db: Session, region: Region, points: Points) -> NDArray[np.bool_]:
    outline = region_lookup.outline(region)
    inside = np.asarray(shapely.intersects_xy(outline, points.lon, points.lat))
    edge = np.flatnonzero(outlines.within(outline, points, EDGE_KM) & ~inside)
    # A larger region that holds this one, as a county holds a village, is not a neighbour.
    middle = outline.representative_point()
    others = [
        each
        for each in region_lookup.regions_of(db, region.incident_id)
        if each is region or not region_lookup.outline(each).contains(middle)
    ]
    inside[edge] = [home == region.id for home in region_lookup.Atlas(others).locate(points[edge])]
    return inside


def _visitors(db: Session, region: Region) -> set[int]:
    """Find the people with a tour or job in the region, or who are out and last seen in it."""
    homeward = select(Assignment).where(col(Assignment.homeward_since).is_not(None))
    out = [*lifecycle.active(db), *db.exec(homeward)]
    places = [(e.person_id, Position(*e.shared)) for e in out if e.shared]
    places += [(e.person_id, site) for e in out if (site := work_kinds.of(e).site(db, e))]
    there = _are_in(db, region, Points.of(place for _person_id, place in places))
    seen = {person_id for (person_id, _place), is_in in zip(places, there, strict=True) if is_in}
    return seen | {each.person_id for each in out if each.region_id == region.id}


def send(
    db: Session,
    actor: Actor,
    region_id: int | None,
    text: str,
    now: datetime,
    options: list[dict[str, Any]] | None = None,
) -> Audience:
    """Send a message. With `options`, it asks each reader to choose one, and admins get a tally."""
    return _send(db, actor, audience(db, actor, region_id), text, now, options)


def send_to(
    db: Session, actor: Actor, chosen: Collection[int], text: str, now: datetime
) -> set[int]:
    """Send a message to those of the chosen people whom a broadcast reaches, and return them."""
    everyone, meant = audience(db, actor, None), set(chosen)
    out, others = ([e for e in ids if e in meant] for ids in (everyone.out, everyone.others))
    if out or others:
        _send(db, actor, Audience(out, others, len(meant) - len(out + others)), text, now)
    return {*out, *others}


def _send(
    db: Session,
    actor: Actor,
    to: Audience,
    text: str,
    now: datetime,
    options: list[dict[str, Any]] | None = None,
) -> Audience:
    tally_id = None
    if options:
        tally = asking.begin(db, TallyKind.MESSAGE, text, options, now)
        asking.include(db, tally, [*to.out, *to.others], now)
        tally_id = tally.id
    notices.send_each(db, to.out, FieldBroadcast(text=text, tally_id=tally_id))
    notices.send_each(db, to.others, Broadcast(text=text, tally_id=tally_id))
    authority.record(db, actor, now, N_("messaged {n} people: “{text}”"), n=to.size, text=text[:80])
    return to
