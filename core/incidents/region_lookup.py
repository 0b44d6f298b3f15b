"""Which region a place belongs to."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry
from sqlalchemy import func
from sqlmodel import Session, col, select

from config.defaults import REGION_MARGIN_KM
from core.geometry import KM_PER_DEGREE, Plane, Points, area_km2, centre, cosine_to_km, km
from core.incidents import current
from core.outlines import share_ground
from storage.formats.coordinates import NEARBY
from storage.tables import Region
from storage.values import Position

FAR_KM = 50


def regions_of(db: Session, incident_id: int) -> Sequence[Region]:
    live = select(Region).where(Region.incident_id == incident_id, ~col(Region.removed))
    return db.exec(live.order_by(col(Region.name), col(Region.id))).all()


def known(db: Session) -> Sequence[Region]:
    """List the open incident's regions or, if it has none, those of the last that had any."""
    last = select(func.max(Region.incident_id)).where(~col(Region.removed))
    return regions_of(db, db.exec(last).one() or 0)


def touching(regions: Sequence[Region], area: BaseGeometry) -> list[Region]:
    """Pick the regions that an area reaches into. Sharing a border is not enough."""
    return [each for each in regions if share_ground(area, outline(each))]


def region_at(db: Session, incident_id: int, position: Position | None) -> int | None:
    return Atlas(regions_of(db, incident_id)).region_at(position) if position else None


def outline(region: Region) -> BaseGeometry:
    return shapely.from_wkb(region.outline)


def rough_ground(regions: Sequence[Region], *more: BaseGeometry) -> BaseGeometry:
    """Join the hulls of regions and of any more outlines. Joining ragged outlines takes seconds."""
    return shapely.union_all(
        shapely.convex_hull(shapely.get_parts([*map(outline, regions), *more]))
    )


def nearest(regions: Sequence[Region], position: Position) -> tuple[float, Region]:
    """Return the km to the nearest region's centre, and that region."""
    away = ((km(position, centre(outline(region))), region) for region in regions)
    return min(away, key=lambda pair: pair[0])


def far_away_km(db: Session, position: Position) -> float | None:
    """Return the km to the open incident's nearest region, if so far that it suggests a mistake."""
    incident = current.find(db)
    return km_if_far(regions_of(db, incident.id), position) if incident else None


def km_if_far(regions: Sequence[Region], position: Position) -> float | None:
    """As `far_away_km`, for regions that are already loaded."""
    away = float(km_beyond(regions, Points.of([position]))[0])
    return away if away > FAR_KM else None


def km_beyond(regions: Sequence[Region], points: Points) -> NDArray[np.float64]:
    """Return the km from each point to the nearest region's bounding box; 0 with no regions."""
    away = np.full(len(points), np.inf if regions else 0.0)
    for region in regions if len(points) else ():
        west, south, east, north = outline(region).bounds
        lat = np.clip(points.lat, south, north)
        # To either side too, since the short way may cross the date line.
        for lon in (np.clip(points.lon, west, east), *np.full((len(lat), 2), (west, east)).T):
            cosines = (points.vectors * Points(lat, lon).vectors).sum(axis=1)
            away = np.minimum(away, cosine_to_km(cosines))
    return away


def middle(db: Session) -> Position | None:
    """Return the middle of the open incident's area, if it is small enough for short plus codes."""
    incident = current.find(db)
    regions = regions_of(db, incident.id) if incident else []
    if not regions:
        return None
    west, south, east, north = shapely.total_bounds([outline(region) for region in regions])
    if max(east - west, north - south) >= 2 * NEARBY:
        return None
    return Position(float(south + north) / 2, float(west + east) / 2)


class Atlas:
    """Finds a place's region: the smallest that contains it, or the nearest within a margin."""

    def __init__(self, regions: Sequence[Region]) -> None:
        self._ids = [region.id for region in regions]
        self._outlines = [outline(region) for region in regions]
        self._tree = shapely.STRtree(self._outlines)

    def region_at(self, position: Position) -> int | None:
        return self.locate(Points.of([position]))[0]

    def locate(self, points: Points) -> list[int | None]:
        spots = np.asarray(shapely.points(points.lon, points.lat))
        found: list[int | None] = [None] * len(points)
        holder, held = shapely.STRtree(spots).query(self._tree.geometries, predicate="covers")
        areas = {index: area_km2(self._outlines[index]) for index in np.unique(holder)}
        for index, spot in sorted(zip(holder, held, strict=True), key=lambda p: -areas[p[0]]):
            found[spot] = self._ids[index]
        for spot in (n for n, region_id in enumerate(found) if region_id is None):
            found[spot] = self._nearest(points.at(spot))
        return found

    def _nearest(self, position: Position) -> int | None:
        north = 1.1 * REGION_MARGIN_KM / KM_PER_DEGREE
        east = north / max(0.01, np.cos(np.radians(position.lat)))
        box = (position.lon - east, position.lat - north, position.lon + east, position.lat + north)
        plane, near = Plane(position), []
        for index in self._tree.query(shapely.box(*box)):
            edge = shapely.clip_by_rect(self._outlines[index], *box)
            if not edge.is_empty:
                near.append((plane.flatten(edge).distance(shapely.Point(0, 0)), self._ids[index]))
        distance, region_id = min(near, default=(np.inf, 0))
        return region_id if distance <= REGION_MARGIN_KM else None
