"""Dividing an area into regions that locals know: its neighbourhoods, or sectors along roads."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import count, product

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from config.language import _
from core.geometry import Plane
from core.maps.features import PLACE_RANKS, Feature, Layer
from core.maps.patches import Patches, bounds_of
from core.maps.street_map import StreetMap, flattened
from storage.formats.areas import LONGEST_NAME
from storage.text import fold

Parts = dict[str, BaseGeometry]  # outlines by name

NEIGHBOURHOODS = 0  # in place of a number of sectors
MOST_NEIGHBOURHOODS = 30
_BEST_NUMBER = 8
_SLIVER = 0.15  # of the mean size. A smaller neighbourhood joins those beside it
_OUTLINED_SHARE = 0.6  # of the mapped area, which a level's outlines must fill to be used
_DIRECTIONS = 8
# The shares of the buildings, at each end of an area, that a border between its halves must avoid.
_ENDS = (0.38, 0.45, 0.49)
_UNEVEN = 0.06  # a border that is this far from halving counts as twice as long


def divide(
    found: StreetMap, outline: BaseGeometry, ways: Collection[int], taken: Collection[str] = ()
) -> dict[int, Parts]:
    """Divide an area in each of several ways: into so many sectors, or into `NEIGHBOURHOODS`.

    A way that the map does not allow is left out. No part gets a name that is `taken`.
    """
    patches, made = Patches(found, outline), {}
    if not patches.roads:
        return {}
    for way in ways:
        if way == NEIGHBOURHOODS:
            parts = _outlined(found, outline, taken) or _grown(found, patches, taken)
        else:
            groups = _halved(patches, set(range(len(patches.shapes))), way)
            parts = _named_sectors(found, patches, groups, taken) if len(groups) == way else {}
        if len(parts) > 1:
            made[way] = parts
    return made


def _outlined(found: StreetMap, outline: BaseGeometry, taken: Collection[str]) -> Parts:
    """Use the districts of the level that divides the area best. Gaps join the nearest."""
    plane = Plane.under(outline)
    area = plane.flatten(outline)
    levels = defaultdict(list)
    for each in found.within(Layer.DISTRICT, bounds_of(area, plane)):
        levels[each.rank, each.kind].append(each)
    mapped = plane.flatten(polygon) if (polygon := _mapped(found, outline)).area else area
    choices = []
    for districts in levels.values():
        clipped = shapely.intersection(shapely.make_valid(flattened(districts, plane)), area)
        kept = _without_slivers(shapely.area(clipped))
        is_filled = shapely.union_all(clipped[kept]).area >= _OUTLINED_SHARE * mapped.area
        if is_filled and 1 < len(kept) <= MOST_NEIGHBOURHOODS:
            choices.append([districts[n] for n in kept])
    if not choices:
        return {}
    chosen = sorted(min(choices, key=_awkwardness), key=lambda each: -each.shape.area)
    patches = Patches(found, outline, chosen)
    # The smallest comes last, and so takes the ground that two of them claim.
    seeds = {
        n: (0.0, owner)
        for owner, shape in enumerate(patches.flat(chosen))
        for n in np.flatnonzero(shapely.contains_xy(shape, *patches.middles.T)).tolist()
    }
    return _named(patches, _groups(patches.grow(seeds)), chosen, taken)


def _mapped(found: StreetMap, outline: BaseGeometry) -> BaseGeometry:
    return outline & shapely.box(*(found.bounds or outline.bounds))


def _grown(found: StreetMap, patches: Patches, taken: Collection[str]) -> Parts:
    """Grow neighbourhoods from the points that name them, up to main roads and water."""
    margin = math.sqrt(patches.area.area) / 4
    places = found.within(Layer.PLACE, bounds_of(patches.area, patches.plane, margin))
    places = list({fold(e.name): e for e in sorted(places, key=lambda e: -e.rank)}.values())
    away = shapely.distance(patches.flat(places), patches.area)
    choices = []
    # A town's own point names the whole of it, so towns count only where there are several.
    for first, last in product(
        ("city", "borough"), ("town", "village", "suburb", "hamlet", "farm")
    ):
        ranks = range(PLACE_RANKS[first], PLACE_RANKS[last] + 1)
        near = [(e, km) for e, km in zip(places, away, strict=True) if e.rank in ranks]
        inside = [each for each, km in near if km == 0]
        has_parts = any(
            PLACE_RANKS["suburb"] <= e.rank <= PLACE_RANKS["neighbourhood"] for e in inside
        )
        if 1 < len(inside) <= MOST_NEIGHBOURHOODS and not (first == "city" and has_parts):
            choices.append((inside, [each for each, km in near if km <= margin]))
    if not choices:
        return {}
    chosen = min(choices, key=lambda choice: _awkwardness(choice[0]))[1]
    groups = _round_points(patches, chosen)
    sizes = [patches.sizes[list(groups.get(n, ()))].sum() for n in range(len(chosen))]
    chosen = [chosen[n] for n in _without_slivers(np.array(sizes))[:MOST_NEIGHBOURHOODS]]
    return _named(patches, _round_points(patches, chosen), chosen, taken)


def _round_points(patches: Patches, places: Sequence[Feature]) -> dict[int, set[int]]:
    points = patches.flat(places)
    homes = patches.tree.nearest(points).tolist()
    handicaps = shapely.distance(points, patches.shapes[homes]).tolist()
    nearest_last = sorted(range(len(places)), key=lambda owner: -handicaps[owner])
    owners = patches.grow({homes[n]: (handicaps[n], n) for n in nearest_last})
    groups = _groups(owners)
    away = [shapely.distance(point, patches.spots) for point in points]
    pairs = {(owners[n], owners[m]) for n, links in enumerate(patches.links) for m in links}
    for a, b in sorted(pair for pair in pairs if pair[0] < pair[1]):
        # Ground that is about as near to one point as to the other may change sides.
        these = {n for n in groups[a] if away[a][n] < 0.65 * away[b][n]} | {homes[a]}
        those = {n for n in groups[b] if away[b][n] < 0.65 * away[a][n]} | {homes[b]}
        both = groups[a] | groups[b]
        if len(patches.pieces(both)) == 1:
            side, _cost = patches.part(both, these, those)
            if homes[a] in side and homes[b] not in side:
                groups[a], groups[b] = side, both - side
    return groups


def _halved(patches: Patches, members: set[int], parts: int) -> list[set[int]]:
    """Split patches into groups of about equal weight, by halving along the cheapest borders."""
    if parts == 1 or len(members) < 2:
        return [members]
    listed, share, whole = np.array(sorted(members)), parts // 2 / parts, patches.weight(members)
    tried = []
    for turn, end in product(np.arange(_DIRECTIONS) * math.pi / _DIRECTIONS, _ENDS):
        order = listed[np.argsort(patches.middles[listed] @ (math.cos(turn), math.sin(turn)))]
        reached = (np.cumsum(patches.weights[order]) - patches.weights[order] / 2) / whole
        first = min(max(1, int((reached < 2 * end * share).sum())), len(order) - 1)
        last = min(max(first, int((reached < 1 - 2 * end * (1 - share)).sum())), len(order) - 1)
        side, cost = patches.part(members, order[:first].tolist(), order[last:].tolist())
        uneven = abs(patches.weight(side) / whole - share) / _UNEVEN
        # Even a border that costs nothing, as round an island, must not be far from halving.
        tried.append(
            ((cost + 0.05 * math.sqrt(patches.sizes[listed].sum())) * (1 + uneven**2), side)
        )
    side = min(tried, key=lambda each: each[0])[1]
    rest = _halved(patches, members - side, parts - parts // 2)
    return [*_halved(patches, side, parts // 2), *rest]


def _named_sectors(
    found: StreetMap, patches: Patches, groups: Sequence[set[int]], taken: Collection[str]
) -> Parts:
    places = found.within(Layer.PLACE, patches.bounds) + found.within(
        Layer.LANDMARK, patches.bounds, 1
    )
    parts: Parts = {}
    for n, group in enumerate(groups, 1):
        used = {fold(each) for each in (*taken, *parts)}
        names = (each[:LONGEST_NAME] for each in _names_in(patches, group, places))
        name = next((each for each in names if fold(each) not in used), _("Sector {n}", n=n))
        parts[_unique(name, used)] = patches.outline(group)
    return parts


def _names_in(patches: Patches, group: set[int], places: Sequence[Feature]) -> Iterator[str]:
    """Yield the names that a sector could take, the best known and most central first."""
    shape = shapely.union_all(patches.shapes[list(group)])
    points = patches.flat(places)
    away = shapely.distance(points, shape.centroid)

    def order(n: int) -> tuple[bool, int, float]:
        each = places[n]
        if each.layer is Layer.LANDMARK:
            return True, each.rank, away[n]
        # A town's own name says little about one sector of it.
        return False, each.rank <= PLACE_RANKS["town"], away[n]

    within: list[int] = np.flatnonzero(shapely.contains(shape, points)).tolist()
    yield from (places[n].name for n in sorted(within, key=order))
    # A street on the border belongs as much to the next sector.
    streets = [each for each in patches.roads if each.name]
    lengths: Counter[str] = Counter()
    inside = shapely.length(shapely.intersection(patches.flat(streets), shape.buffer(-0.02)))
    for street, km in zip(streets, inside.tolist(), strict=True):
        lengths[street.name] += km * (4 - street.rank)
    yield from (name for name, km in lengths.most_common() if km)


def _named(
    patches: Patches, groups: dict[int, set[int]], places: Sequence[Feature], taken: Collection[str]
) -> Parts:
    parts: Parts = {}
    for owner in sorted(groups, key=lambda n: places[n].name):
        used = {fold(each) for each in (*taken, *parts)}
        parts[_unique(places[owner].name, used)] = patches.outline(groups[owner])
    return parts


def _unique(name: str, used: Collection[str]) -> str:
    numbered = (
        f"{name[: LONGEST_NAME - 4]} {n}" if n > 1 else name[:LONGEST_NAME] for n in count(1)
    )
    return next(each for each in numbered if fold(each) not in used)


def _groups(owners: Sequence[int]) -> dict[int, set[int]]:
    groups = defaultdict(set)
    for n, owner in enumerate(owners):
        groups[owner].add(n)
    return dict(groups)


def _without_slivers(sizes: np.ndarray) -> list[int]:
    """Return the numbers of the sizes that are worth a region, the largest first."""
    least = _SLIVER * sizes.sum() / max(1, np.count_nonzero(sizes))
    return [n for n in np.argsort(-sizes, kind="stable").tolist() if sizes[n] > least]


def _awkwardness(neighbourhoods: Sequence[Feature]) -> float:
    return abs(math.log(len(neighbourhoods) / _BEST_NUMBER))
