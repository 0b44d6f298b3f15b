"""Making and editing regions."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache

import numpy as np
from shapely.geometry.base import BaseGeometry
from sqlalchemy import func
from sqlmodel import Session, col, select

from config import catalogues
from config.defaults import SURVEY_STOPS, SURVEY_VALUE
from config.errors import Refused
from config.language import N_, _, speaking
from core import authority, geometry, notices
from core.authority import Actor
from core.incidents import current, region_lookup, roads, stops, surveys, wedges
from core.notices import Notice
from storage.formats.areas import LONGEST_INSTRUCTIONS, LONGEST_NOTE, MOST_REGIONS, RegionShape
from storage.tables import Assignment, Incident, Person, Region, Stop, Tour, Visit
from storage.text import tidy
from storage.values import ACTIVE, Priority

LONGEST_HAZARDS = 300
# Many languages name a part of town otherwise than a way to go.
_SECTORS = (
    *(N_("North"), N_("North-east"), N_("East"), N_("South-east")),
    *(N_("South"), N_("South-west"), N_("West"), N_("North-west")),
)
COMPASS = (
    *(N_("north"), N_("north-east"), N_("east"), N_("south-east")),
    *(N_("south"), N_("south-west"), N_("west"), N_("north-west")),
)


@dataclass(frozen=True)
class NewArea:
    """An area that an admin describes in chat. It becomes one region, or one for each sector."""

    name: str
    outline: BaseGeometry
    sectors: int = 1
    people: int | None = None
    # The sectors by name, if they were drawn from the map. Otherwise they are compass wedges.
    parts: Mapping[str, BaseGeometry] = field(default_factory=dict)


def managed_by(db: Session, actor: Actor, region_id: int) -> Region:
    incident = current.managed_by(db, actor)
    region = db.get(Region, region_id)
    if region is None or region.removed or region.incident_id != incident.id:
        raise Refused(_("That region is no longer part of the incident."))
    return region


def add_area(db: Session, actor: Actor, area: NewArea, now: datetime) -> None:
    incident = current.managed_by(db, actor)
    size = geometry.area_km2(area.outline)
    if area.people is None:
        total = surveys.default_stops(size)
    else:
        rules = roads.travel_rules(incident, roads.road_engine(db))
        total = surveys.stops_for(area.people, size, rules) if area.people else 0
    parts = area.parts or {area.name or incident.name: area.outline}
    if area.sectors > 1 and not area.parts:
        cut = geometry.sectors(area.outline, area.sectors)
        parts = {_sector_name(area.name, facing): wedge for facing, wedge in cut.items()}
    made = add_outlines(db, incident, parts)
    if len(made) > 1 and not area.parts:
        wedges.note(db, made)
    # One grid for all the sectors, so that no spot is surveyed twice along a border.
    if total:
        points = geometry.spread(area.outline, total)
        homes = np.array(region_lookup.Atlas(made).locate(points))
        for region in made:
            surveys.add(db, region, points[homes == region.id])
    after_change(db, incident, now)
    authority.record(db, actor, now, N_("added {name}"), about=made, name=", ".join(parts))


def add_outlines(
    db: Session, incident: Incident, parts: Mapping[str, BaseGeometry]
) -> list[Region]:
    """Add regions with no survey. The caller must then call `after_change`."""
    for name in parts:
        _check_name(db, incident, name)
    check_outlines(region_lookup.regions_of(db, incident.id), parts)
    return [_add(db, incident, name, outline) for name, outline in parts.items()]


def carry_over(db: Session, actor: Actor, now: datetime) -> None:
    """Give an incident that has no regions those of the last, without their hazards and surveys."""
    incident, earlier = current.managed_by(db, actor), region_lookup.known(db)
    if not earlier or earlier[0].incident_id == incident.id:
        return
    lasting = {"name", "outline", "task", "phone", "codes", "question_list_id"}
    db.add_all(Region(incident_id=incident.id, **e.model_dump(include=lasting)) for e in earlier)
    db.flush()
    incident.time_zone = (
        incident.time_zone or db.get_one(Incident, earlier[0].incident_id).time_zone
    )
    after_change(db, incident, now)
    authority.record(db, actor, now, N_("carried over {n} regions"), n=len(earlier))


def load(db: Session, actor: Actor, shapes: Sequence[RegionShape], now: datetime) -> None:
    """Add a file's regions. A region that exists under the same name takes the file's outline."""
    incident = current.managed_by(db, actor)
    known = {region.name.casefold(): region for region in region_lookup.regions_of(db, incident.id)}
    touched = 0
    for shape in shapes:
        region = known.get(shape.name.casefold())
        if region and not differs(db, region, shape):
            continue
        region = region or _add(db, incident, shape.name, shape.outline)
        given = replace(
            shape,
            base_value=shape.base_value or base_value(db, region),
            hazards=shape.hazards or region.hazards,
            task=shape.task if _has_new_task(region, shape) else region.task,
            codes=shape.codes or tuple(region.codes),
        )
        reshape(db, region, given)
        touched += 1
    if touched:
        after_change(db, incident, now)
        authority.record(db, actor, now, N_("imported {n} regions"), n=touched)


def reshape(db: Session, region: Region, shape: RegionShape) -> None:
    """Give a region a file's outline and details. The caller must relocate the reports."""
    is_moved = not _are_the_same(region_lookup.outline(region), shape.outline)
    region.outline = shape.outline.wkb if is_moved else region.outline
    _tell_of_hazards(db, region, shape.hazards)
    region.task, region.codes = shape.task, list(shape.codes)
    if is_moved or shape.base_value != base_value(db, region):
        count = min(SURVEY_STOPS[1], math.ceil(shape.base_value / SURVEY_VALUE))
        surveys.lay_out(db, region, count, shape.base_value)


def differs(db: Session, region: Region, shape: RegionShape) -> bool:
    return (
        not _are_the_same(region_lookup.outline(region), shape.outline)
        or shape.base_value not in (0, base_value(db, region))
        or shape.hazards not in ("", tidy(region.hazards)[:LONGEST_NOTE].strip())
        or _has_new_task(region, shape)
        or list(shape.codes) not in ([], region.codes)
    )


def _has_new_task(region: Region, shape: RegionShape) -> bool:
    """Whether a file gives another task, and not the same one on one line or cut short."""
    known, given = tidy(region.task), tidy(shape.task)
    is_cut = len(shape.task) >= LONGEST_NOTE - 1 and known.startswith(given)
    return given not in ("", known) and not is_cut


def base_value(db: Session, region: Region) -> int:
    base = select(func.sum(Stop.base)).where(Stop.region_id == region.id, col(Stop.survey))
    return int(db.exec(base).one() or 0)


def check_count(count: int) -> None:
    if count > MOST_REGIONS:
        raise Refused(_("An incident can have {n:,} regions at most.", n=MOST_REGIONS))


def check_outlines(standing: Sequence[Region], added: Mapping[str, BaseGeometry]) -> None:
    """Refuse one outline under two names: only one of them could hold the reports in it."""
    replaced = {name.casefold() for name in added}
    kept = {e.name: region_lookup.outline(e) for e in standing if e.name.casefold() not in replaced}
    by_bounds: defaultdict[tuple[float, ...], dict[str, BaseGeometry]] = defaultdict(dict)
    for name, outline in (kept | dict(added)).items():
        alike = by_bounds[tuple(round(edge, 4) for edge in outline.bounds)]
        for other in alike if name in added else ():
            if _are_the_same(outline, alike[other]):
                why = N_("{name} has the same outline as {other}. Keep only one of them.")
                raise Refused(_(why, name=name, other=other))
        alike[name] = outline


def rename(db: Session, actor: Actor, region_id: int, name: str, now: datetime) -> None:
    region = managed_by(db, actor, region_id)
    if name.casefold() != region.name.casefold():
        _check_name(db, current.require(db), name)
    did = N_("renamed {old} to {new}")
    authority.record(db, actor, now, did, about=[region], old=region.name, new=name)
    region.name = name


def set_outline(
    db: Session, actor: Actor, region_id: int, outline: BaseGeometry, now: datetime
) -> None:
    """Give a region another outline, as a map file can. Its survey is laid out afresh."""
    region, incident = managed_by(db, actor, region_id), current.require(db)
    check_outlines(region_lookup.regions_of(db, incident.id), {region.name: outline})
    sizes = [f"{geometry.area_km2(e):.2f} km²" for e in (region_lookup.outline(region), outline)]
    kept = (base_value(db, region), region.hazards, region.task, tuple(region.codes))
    reshape(db, region, RegionShape(region.name, outline, *kept))
    after_change(db, incident, now)
    _log(db, actor, region, now, N_("changed the outline of {name}"), sizes)


def _log(
    db: Session, actor: Actor, region: Region, now: datetime, did: str, change: Sequence[str]
) -> None:
    authority.record(db, actor, now, did, about=[region], changes={"": change}, name=region.name)


def set_hazards(db: Session, actor: Actor, region_id: int, hazards: str, now: datetime) -> None:
    region = managed_by(db, actor, region_id)
    _log(db, actor, region, now, N_("changed the hazards of {name}"), (region.hazards, hazards))
    _tell_of_hazards(db, region, hazards)


def check_instructions(text: str) -> None:
    if len(text) > LONGEST_INSTRUCTIONS:
        raise Refused(_("That is too long. Keep it to {n:,} characters.", n=LONGEST_INSTRUCTIONS))


def set_task(db: Session, actor: Actor, region_id: int, task: str, now: datetime) -> None:
    region = managed_by(db, actor, region_id)
    check_instructions(task)
    _log(db, actor, region, now, N_("changed the task in {name}"), (region.task, task))
    region.task = task


def set_phone(db: Session, actor: Actor, region_id: int, phone: str | None, now: datetime) -> None:
    """Give a region its own phone to ring. With None, it uses the incident's."""
    region = managed_by(db, actor, region_id)
    region.phone = phone or ""
    did = N_("changed the phone to ring in {name}")
    authority.record(db, actor, now, did, about=[region], name=region.name)


def set_headcount(db: Session, actor: Actor, region_id: int, people: int, now: datetime) -> None:
    """Lay out a survey for so many people, counting the stops that are being visited now."""
    region, incident = managed_by(db, actor, region_id), current.require(db)
    size = geometry.area_km2(region_lookup.outline(region))
    rules = roads.travel_rules(incident, roads.road_engine(db))
    wanted = surveys.stops_for(people, size, rules) if people else 0
    held = select(func.count()).where(Stop.region_id == region.id, Stop.survey, stops.IS_CLAIMED)
    surveys.lay_out(db, region, max(0, wanted - db.exec(held).one()))
    did = N_("asked for {n} people to survey {name}")
    authority.record(db, actor, now, did, about=[region], n=people, name=region.name)


def spoken_name(region: Region) -> str:
    """Return a region's name. A sector's, made in its admin's language, is put in the reader's."""
    for words, facing in _sector_words(tuple(catalogues.codes())):
        if region.name == words:
            return _sector_name("", facing)
        if region.name.endswith(ending := f" {words.lower()}"):
            return _sector_name(region.name.removesuffix(ending), facing)
    return region.name


@cache
def _sector_words(languages: tuple[str, ...]) -> list[tuple[str, int]]:
    """List the sectors' names in these languages, the longest first, each with its direction."""
    found = []
    for code in languages:
        with speaking(code):
            found += [(_(name), facing) for facing, name in enumerate(_SECTORS)]
    return sorted(found, key=lambda each: -len(each[0]))


def _sector_name(area: str, facing: int) -> str:
    return f"{area} {_(_SECTORS[facing]).lower()}" if area else _(_SECTORS[facing])


def _add(db: Session, incident: Incident, name: str, outline: BaseGeometry) -> Region:
    region = Region(incident_id=incident.id, name=name, outline=outline.wkb)
    db.add(region)
    db.flush()
    incident.time_zone = incident.time_zone or current.time_zone_at(geometry.centre(outline))
    return region


def _tell_of_hazards(db: Session, region: Region, hazards: str) -> None:
    if hazards != region.hazards:
        visiting = select(Tour.crew_id).join(Visit).join(Stop, col(Stop.id) == Visit.claim)
        goes = col(Assignment.crew_id).in_(visiting.where(Stop.region_id == region.id))
        there = (goes | (Assignment.region_id == region.id), col(Assignment.state).in_(ACTIVE))
        sent = col(Person.id).in_(select(Assignment.person_id).where(*there))
        notices.send_all(db, sent, HazardsChanged(region_id=region.id))
    region.hazards = hazards


def _are_the_same(one: BaseGeometry, other: BaseGeometry) -> bool:
    """Whether two outlines match to a centimetre. Other formats change the last digits."""
    if one.normalize().equals_exact(other.normalize(), 1e-7):
        return True
    # The areas first, because comparing two ragged outlines takes seconds.
    return math.isclose(one.area, other.area) and one.equals(other)


def _check_name(db: Session, incident: Incident, name: str) -> None:
    taken = {each.name.casefold() for each in region_lookup.regions_of(db, incident.id)}
    if name.casefold() in taken:
        raise Refused(_("There is a region called {name} already. Use another name.", name=name))


def after_change(db: Session, incident: Incident, now: datetime) -> None:
    check_count(len(region_lookup.regions_of(db, incident.id)))
    stops.relocate(db, incident)
    current.hasten_round(incident, now)


class HazardsChanged(Notice):
    priority = Priority.URGENT
    region_id: int
