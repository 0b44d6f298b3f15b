"""Putting regions from the map in place of compass wedges, with all that hangs on those."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.duty import changes as duty
from core.geometry import Points
from core.incidents import current, regions, wedges
from core.incidents.region_lookup import Atlas
from core.register import residents
from storage.db import change_rows
from storage.tables import (
    AnswerSheet,
    Assignment,
    CallGroup,
    Check,
    Region,
    Resident,
    Stop,
    Threat,
    Tour,
    Visit,
)

_TOUCH = 1e-4  # of a new region. A smaller overlap comes from rounding


@dataclass(frozen=True)
class Part:
    """A new region, and the share of it that lay in each wedge that it overlaps."""

    name: str
    outline: BaseGeometry
    shares: dict[int, float]

    @property
    def parent(self) -> int:
        return max(self.shares, key=self.shares.__getitem__)


def compare(old: Mapping[int, BaseGeometry], new: Mapping[str, BaseGeometry]) -> list[Part]:
    """Work out how new outlines lie on old ones. It is slow, so call it in no transaction."""
    parts = []
    for name, outline in new.items():
        shares = shapely.area(shapely.intersection([*old.values()], outline)) / outline.area
        overlaps = {n: float(share) for n, share in zip(old, shares, strict=True) if share > _TOUCH}
        parts.append(Part(name, outline, overlaps))
    return parts


def wedges_of(db: Session, actor: Actor, region_id: int) -> wedges.Wedges:
    current.managed_by(db, actor)
    for each in wedges.on_the_map(db):
        if each.id == region_id:
            return each
    raise Refused(_("Those regions have changed, or the map has. See More, Regions."))


def redraw(db: Session, actor: Actor, region_id: int, parts: Sequence[Part], now: datetime) -> None:
    """Replace wedges with regions that fill the same ground. Nobody is called home.

    Followers keep the wedge that they chose, and so are warned of the same ground as before.
    """
    old = {each.id: each for each in wedges_of(db, actor, region_id).regions}
    incident = current.require(db)
    for region in old.values():
        region.removed = True
    new = regions.add_outlines(db, incident, {part.name: part.outline for part in parts})
    # For each wedge, the regions that it overlaps: the one that has most of it first.
    by_size = list(zip(new, parts, strict=True))
    heirs = {}
    for n in old:
        ground = {
            r.id: part.shares[n] * part.outline.area for r, part in by_size if n in part.shares
        }
        heirs[n] = sorted(ground, key=ground.__getitem__, reverse=True)
    for region, part in by_size:
        _inherit(region, old[part.parent], [old[n] for n in part.shares])
    _move_surveys(db, heirs, Atlas(new))
    regions.after_change(db, incident, now)
    _move_work(db, heirs)
    _move_checks(db, heirs, new)
    _widen_ties(db, old, heirs, {each.id: each.name for each in new})
    served = {n: {heirs[n][0], *(r.id for r, part in by_size if part.parent == n)} for n in old}
    duty.pass_on_regions(db, actor, served, now)
    incident.shortfalls = [each for each in incident.shortfalls if each["region_id"] not in old]
    names = ", ".join(each.name for each in new)
    authority.record(db, actor, now, N_("redrew the regions as {names}"), names=names)


def _inherit(region: Region, parent: Region, overlapped: Sequence[Region]) -> None:
    """Take the details of the wedge that gave the most ground, and the hazards of them all."""
    region.task, region.phone = parent.task, parent.phone
    region.question_list_id = parent.question_list_id
    region.hazards = " · ".join(dict.fromkeys(e.hazards for e in overlapped if e.hazards))
    region.codes = list(dict.fromkeys(code for each in overlapped for code in each.codes))


def _move_surveys(db: Session, heirs: Mapping[int, list[int]], atlas: Atlas) -> None:
    """Survey stops stay where they are, done or not, in whichever region now holds them."""
    columns = select(Stop.id, Stop.region_id, Stop.lat, Stop.lon)
    rows: Sequence[Any] = db.exec(columns.where(Stop.survey, col(Stop.region_id).in_(heirs))).all()
    located = zip(rows, atlas.locate(Points.of(rows)), strict=True)
    change_rows(db, Stop, [{"id": r[0], "region_id": to or heirs[r[1]][0]} for r, to in located])


def _move_work(db: Session, heirs: Mapping[int, list[int]]) -> None:
    """A tour goes to the region of its first stop, and answers to that of their own stop."""
    homes = select(Tour.crew_id, Visit.id, Stop.region_id).select_from(Tour).join(Visit)
    homes = homes.join(Stop, col(Stop.id) == Visit.stop_id)
    homes = homes.where(col(Stop.region_id).in_({n for each in heirs.values() for n in each}))
    visits = db.exec(homes.order_by(col(Visit.number).desc())).all()
    of_crew = {crew: region for crew, _visit, region in visits}
    of_visit: dict[int | None, int | None] = {visit: region for _crew, visit, region in visits}
    for work in db.exec(select(Assignment).where(col(Assignment.region_id).in_(heirs))).all():
        work.region_id = of_crew.get(work.crew_id) or heirs[work.region_id or 0][0]
    for sheet in db.exec(select(AnswerSheet).where(col(AnswerSheet.region_id).in_(heirs))).all():
        sheet.region_id = of_visit.get(sheet.visit_id) or heirs[sheet.region_id or 0][0]


def _move_checks(db: Session, heirs: Mapping[int, list[int]], new: Sequence[Region]) -> None:
    rows = db.exec(
        select(Check, Resident).join(Resident).where(col(Check.region_id).in_(heirs))
    ).all()
    homes = residents.regions_of([resident for _check, resident in rows], new)
    for (check, _resident), home in zip(rows, homes, strict=True):
        check.region_id = home or heirs[check.region_id or 0][0]


def _widen_ties(
    db: Session, old: Mapping[int, Region], heirs: Mapping[int, list[int]], names: Mapping[int, str]
) -> None:
    """Tie alerts and groups to every region that overlaps their wedges, so that none misses out."""
    for threat in db.exec(select(Threat)).all():
        if any(n in old for n in threat.region_ids):
            threat.region_ids = _replaced(threat.region_ids, heirs)
    by_name = {old[n].name: [names[each] for each in heirs[n]] for n in old}
    for group in db.exec(select(CallGroup)).all():
        group.regions = _replaced(group.regions, by_name)


def _replaced(items: Collection[Any], heirs: Mapping[Any, list[Any]]) -> list[Any]:
    return sorted({heir for each in items for heir in heirs.get(each, [each])})
