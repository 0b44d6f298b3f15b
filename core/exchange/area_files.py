"""Regions and danger zones from a file."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import shapely
from sqlmodel import Session

from config.language import N_, _
from core import geometry, outlines
from core.authority import Actor
from core.exchange import swapped_axes
from core.exchange.import_summary import ImportSummary
from core.field import recalls
from core.geometry import Points
from core.incidents import region_lookup, regions
from core.safety import zones
from storage.formats.areas import RegionFile, RegionShape, ZoneFile
from storage.tables import Import, Incident, Region
from storage.text import fold
from storage.values import Content

# The zones of one file share these corners, but each keeps at least about the second number.
CORNERS_IN_A_FILE, FEWEST_CORNERS = 10_000, 125


def plan_regions(db: Session, incident: Incident, file: RegionFile) -> ImportSummary:
    tally, standing = ImportSummary(Content.REGIONS), region_lookup.regions_of(db, incident.id)
    known = {each.name.casefold(): each for each in standing}
    given, file = file, named_among(standing, file)
    renamed = N_("{name} is another place than the region of that name, so it is called {other}.")
    tally.remarks += [
        _(renamed, name=old.name, other=new.name)
        for old, new in zip(given.rows, file.rows, strict=True)
        if new.name not in (old.name, old.plain_name) and new.name.casefold() not in known
    ]
    for shape in file.rows:
        region = known.get(shape.name.casefold())
        differs = region and regions.differs(db, region, shape)
        (tally.changed if differs else tally.known if region else tally.new).append(shape.number)
    regions.check_count(len(standing) + tally.added)
    regions.check_outlines(standing, {each.name: each.outline for each in file.rows})
    _check_axes(db, incident, file)
    return tally


def load_regions(
    db: Session, actor: Actor, incident: Incident, file: RegionFile, record: Import
) -> ImportSummary:
    tally = plan_regions(db, incident, file)
    before = {each.name.casefold(): each for each in region_lookup.regions_of(db, incident.id)}
    file = named_among(list(before.values()), file)
    changed = [before[s.name.casefold()] for s in file.rows if s.number in tally.changed]
    earlier = [_snapshot(db, each) for each in changed]
    set_zone, had = not incident.time_zone, {each.id for each in before.values()}
    regions.load(db, actor, file.rows, record.started_at)
    added = [each.id for each in region_lookup.regions_of(db, incident.id) if each.id not in had]
    changes = [(r.id, was, _digest(db, r)) for r, was in zip(changed, earlier, strict=True)]
    record.undo = {"set_zone": set_zone, "added": added, "changes": changes}
    return tally


def undo_regions(db: Session, incident: Incident, record: Import, now: datetime) -> int:
    """Undo an import of regions. Returns how many stay, because they have been changed again."""
    standing, kept = {each.id: each for each in region_lookup.regions_of(db, incident.id)}, 0
    for region_id, was, left_as in record.undo["changes"]:
        if (region := standing.get(region_id)) and _digest(db, region) == left_as:
            outline = shapely.from_wkb(was["outline"])
            regions.reshape(db, region, RegionShape(region.name, **was | {"outline": outline}))
        else:
            kept += region is not None
    added = [standing[n] for n in record.undo["added"] if n in standing]
    recalls.remove_regions(db, incident, added, now)
    if record.undo["set_zone"] and len(added) == len(standing):
        incident.time_zone = None
    return kept


def coarsened(file: ZoneFile) -> ZoneFile:
    """Simplify the outlines outwards. It takes a while, so do it outside any transaction."""
    counts = shapely.get_num_coordinates([each.outline for each in file.rows])
    most = outlines.MOST_CORNERS
    while most > FEWEST_CORNERS and counts.clip(max=most).sum() > CORNERS_IN_A_FILE:
        most //= 2
    rows = [replace(each, outline=outlines.coarsened(each.outline, most)) for each in file.rows]
    return replace(file, rows=rows)


def plan_zones(db: Session, incident: Incident, file: ZoneFile, now: datetime) -> ImportSummary:
    tally = ImportSummary(Content.ZONES)
    for shape, is_new in zip(file.rows, zones.are_new(db, incident, _markings(file)), strict=True):
        (tally.new if is_new else tally.known).append(shape.number)
    _check_axes(db, incident, file)
    middles = {each.number: geometry.Plane.under(each.outline).origin for each in file.rows}
    far = swapped_axes.far_rows(region_lookup.regions_of(db, incident.id), middles)
    tally.note(swapped_axes.FAR_AWAY, far)
    if tally.new:
        tally.remarks.append(_("Those near them are warned, and tours and jobs there are changed."))
    under = zones.jobs_under(db, file.danger, [each.outline for each in file.rows], now)
    tally.cancelled_jobs = [f"{job.reference} {job.title}" for job in under]
    return tally


def load_zones(
    db: Session, actor: Actor, incident: Incident, file: ZoneFile, record: Import
) -> ImportSummary:
    tally = plan_zones(db, incident, file, record.started_at)
    made = zones.mark(db, actor, _markings(file), record.started_at)
    record.undo = {"added": [each.id for each in made]}
    return tally


def undo_zones(db: Session, actor: Actor, record: Import, now: datetime) -> int:
    for zone_id in record.undo["added"]:
        zones.lift(db, actor, zone_id, now)
    return 0


def named_among(standing: Sequence[Region], file: RegionFile) -> RegionFile:
    """Name each shape so that it replaces its own region, and never a namesake elsewhere."""
    known = {each.name.casefold(): each for each in standing}
    rows = []
    for shape in file.rows:
        qualified, region = shape.qualified(), known.get(shape.plain_name.casefold())
        is_told_apart = shape.name != shape.plain_name
        if shape.identity.marks and qualified.name.casefold() in known:
            rows.append(qualified)
        elif region and is_told_apart and _overlap(region, shape):
            rows.append(replace(shape, name=region.name))
            del known[region.name.casefold()]
        elif region and _has_other_codes(region, shape) and not _overlap(region, shape):
            rows.append(qualified)
        else:
            rows.append(shape)
    return replace(file, rows=rows)


def _has_other_codes(region: Region, shape: RegionShape) -> bool:
    own = {fold(code) for code in shape.identity.codes if code}.intersection(shape.codes)
    return bool(region.codes) and not own.issubset(region.codes)


def _overlap(region: Region, shape: RegionShape) -> bool:
    """Test roughly and quickly for overlap: whether a point inside either lies in the other."""
    one, other = region_lookup.outline(region), shape.outline
    return one.intersects(other.point_on_surface()) or other.intersects(one.point_on_surface())


def _markings(file: ZoneFile) -> list[zones.Marking]:
    return [zones.Marking(each.name, file.danger, each.outline) for each in file.rows]


def _check_axes(db: Session, incident: Incident, file: RegionFile | ZoneFile) -> None:
    standing = region_lookup.regions_of(db, incident.id)
    points = Points.of(geometry.Plane.under(each.outline).origin for each in file.rows[:200])
    homes = region_lookup.Atlas(standing).locate(points)
    if stray := [n for n, home in enumerate(homes) if home is None]:
        swapped_axes.check(standing, points[stray], len(points), file.axes)


def _snapshot(db: Session, region: Region) -> dict[str, Any]:
    named = {name: getattr(region, name) for name in ("hazards", "task", "codes")}
    return named | {"outline": region.outline.hex(), "base_value": regions.base_value(db, region)}


def _digest(db: Session, region: Region) -> str:
    return hashlib.sha256(repr(_snapshot(db, region)).encode()).hexdigest()
