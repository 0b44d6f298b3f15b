"""H3 cells over an incident's regions, as fine as their size allows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from h3.api import basic_int as h3
from numpy.typing import NDArray

from core import geometry
from core.geometry import Points
from core.incidents.region_lookup import Atlas
from storage.tables import Region

# About 350 m across, which is as much as someone standing in its middle can look over.
FINEST = 9
MOST_IN_A_REGION, MOST_IN_ALL = 2_000, 40_000


@dataclass(frozen=True)
class Grid:
    region_id: int
    resolution: int
    cells: list[int]
    middles: Points

    @property
    def radius_km(self) -> float:
        """The radius of a circle as large as a cell."""
        return math.sqrt(h3.average_hexagon_area(self.resolution) / math.pi)

    def rows_of(self, points: Points) -> NDArray[np.int64]:
        """The row of each point's cell, or -1 if that is not in the grid."""
        pairs = zip(points.lat.tolist(), points.lon.tolist(), strict=True)
        found = (self._rows.get(h3.latlng_to_cell(*pair, self.resolution), -1) for pair in pairs)
        return np.fromiter(found, np.int64, len(points))

    def around(self, row: int) -> list[int]:
        """List the rows of a cell and its neighbours."""
        return [self._rows[each] for each in h3.grid_disk(self.cells[row]) if each in self._rows]

    def corners(self) -> list[Points]:
        rings = (np.array(h3.cell_to_boundary(cell)) for cell in self.cells)
        return [Points(ring[:, 0], ring[:, 1]) for ring in rings]

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {cell: row for row, cell in enumerate(self.cells)}


def over(regions: Sequence[Region]) -> list[Grid]:
    """Return a grid for each region. Where regions overlap, a cell is in the smallest."""
    return _over(tuple((region.id, region.outline) for region in regions))


def finders(regions: Sequence[Region]) -> list[Callable[[Points], NDArray[np.int64]]]:
    """Return each region's `rows_of`. A region that has only one cell is all in that."""
    return [each.rows_of if len(each.cells) > 1 else _first_row for each in over(regions)]


def _first_row(points: Points) -> NDArray[np.int64]:
    return np.zeros(len(points), np.int64)


@lru_cache(maxsize=1)
def _over(outlines: tuple[tuple[int, bytes], ...]) -> list[Grid]:
    most = min(MOST_IN_A_REGION, MOST_IN_ALL // max(1, len(outlines)))
    atlas = Atlas([Region(id=id_, incident_id=0, name="", outline=wkb) for id_, wkb in outlines])
    grids = []
    for region_id, wkb in outlines:
        outline = shapely.from_wkb(wkb)
        area = geometry.area_km2(outline)
        fitting = (r for r in range(FINEST, 0, -1) if area / h3.average_hexagon_area(r) <= most)
        resolution = next(fitting, 0)
        cells = sorted(set(h3.geo_to_cells(outline, resolution)))
        middles = np.array([h3.cell_to_latlng(cell) for cell in cells]).reshape(-1, 2)
        own = np.array(atlas.locate(Points(*middles.T)), object) == region_id
        cells, middles = [cell for cell, kept in zip(cells, own, strict=True) if kept], middles[own]
        if not cells:  # it is smaller than a cell
            inside = geometry.centre(outline)
            cells = [h3.latlng_to_cell(inside.lat, inside.lon, resolution)]
            middles = np.array([[inside.lat, inside.lon]])
        grids.append(Grid(region_id, resolution, cells, Points(*middles.T)))
    return grids
