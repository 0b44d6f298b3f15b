"""Following a place and leaving it, and finding those who follow a place in an area."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import delete, func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import geometry, notices, outlines
from core.authority import Actor
from core.geometry import Points
from core.incidents import danger_zones, region_lookup
from storage.db import changed
from storage.tables import Follow, Person, Region, Zone
from storage.text import tidy
from storage.values import Position, Priority

LINK_PREFIX = "f-"
MOST, LONGEST_NAME = 10, 60  # places for one person
SAME_PLACE_KM = 0.1
# A danger zone this close to someone's own spot concerns them.
ZONE_WITHIN_KM = 0.3
KEPT_UNREACHABLE = timedelta(days=90)


class ZoneAtPlace(notices.Notice):
    """Tells a follower of a danger zone at a place that they follow."""

    priority = Priority.MASS
    zone_id: int


def of(db: Session, person_id: int | None) -> Sequence[Follow]:
    return db.exec(
        select(Follow).where(Follow.person_id == person_id).order_by(col(Follow.id))
    ).all()


def count(db: Session) -> int:
    reachable = select(func.count(col(Follow.person_id).distinct())).join(Person)
    return db.exec(reachable.where(Person.reachable)).one()


def exist(db: Session) -> bool:
    return db.exec(select(Follow.id).limit(1)).first() is not None


def follow_region(db: Session, actor: Actor, region_id: int, name: str, now: datetime) -> Follow:
    """Follow a region. An old poster's leads to today's region of that name, if there is one."""
    if (region := db.get(Region, region_id)) is None:
        raise Refused(_("I do not know that place. Send /follow to choose one."))
    region = next((each for each in region_lookup.known(db) if each.name == region.name), region)
    middle = geometry.centre(region_lookup.outline(region))
    same = (each for each in of(db, actor.person_id) if each.region_id and each.name == region.name)
    return _add(db, actor, next(same, None), middle, region, name, now)


def follow_spot(db: Session, actor: Actor, place: Position, name: str, now: datetime) -> Follow:
    spots = (each for each in of(db, actor.person_id) if not each.region_id)
    same = (each for each in spots if geometry.km(each.position, place) < SAME_PLACE_KM)
    return _add(db, actor, next(same, None), place, None, name, now)


def leave(db: Session, actor: Actor, follow_id: int | None = None) -> None:
    """Stop following one place, or all."""
    theirs = delete(Follow).where(col(Follow.person_id) == actor.person_id)
    changed(db, theirs.where(col(Follow.id) == follow_id) if follow_id else theirs)


def within(db: Session, area: BaseGeometry, km: float = 0, who: Any = True) -> list[Any]:
    """List each person with the place that they follow in an area, or a spot within `km` of it."""
    followed = select(Region).where(col(Region.id).in_(select(Follow.region_id).where(who)))
    touched = [each.id for each in region_lookup.touching(db.exec(followed).all(), area)]
    places = select(Follow.person_id, Follow.lat, Follow.lon).where(who)
    south, north = area.bounds[1] - km / 100, area.bounds[3] + km / 100
    spots = db.exec(
        places.where(col(Follow.region_id).is_(None), col(Follow.lat).between(south, north))
    ).all()
    points = Points.of(spots)
    shapely.prepare(area)
    inside = (
        outlines.within(area, points, km)
        if km
        else shapely.intersects_xy(area, points.lon, points.lat)
    )
    near = (each for each, is_in in zip(spots, inside, strict=True) if is_in)
    return [*db.exec(places.where(col(Follow.region_id).in_(touched))), *near]


def near_zone(db: Session, zone: Zone, who: Any = True) -> list[Any]:
    return within(db, danger_zones.area(zone).outline, ZONE_WITHIN_KM, who)


def tell_of_zone(db: Session, zone: Zone, told: set[int]) -> set[int]:
    """Tell the followers of a new zone, but for those in `told`. Returns who they are."""
    people = {each[0] for each in near_zone(db, zone)} - told
    notices.send_each(db, sorted(people), ZoneAtPlace(zone_id=zone.id))
    return people


def purge(db: Session, now: datetime) -> None:
    """Forget the places of people who blocked the bot long ago."""
    gone = select(Person.id).where(
        ~col(Person.reachable), col(Person.seen_on) < (now - KEPT_UNREACHABLE).date()
    )
    changed(db, delete(Follow).where(col(Follow.person_id).in_(gone)))


def _add(
    db: Session,
    actor: Actor,
    same: Follow | None,
    place: Position,
    region: Region | None,
    name: str,
    now: datetime,
) -> Follow:
    person = db.get_one(Person, actor.person_id)
    if same is None and len(of(db, person.id)) >= MOST:
        raise Refused(_("You can follow {n} places at most. Send /follow to leave one.", n=MOST))
    # A tally names those who have not answered.
    person.name = person.name or tidy(name)[:LONGEST_NAME]
    follow = same or Follow(person_id=person.id, lat=0, lon=0, made_at=now)
    follow.move_to(place)
    follow.region_id, follow.name = (region.id, region.name) if region else (None, "")
    db.add(follow)
    db.flush()
    return follow
