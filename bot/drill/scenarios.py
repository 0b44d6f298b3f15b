"""What a drill rehearses: the place, its reports, and where the volunteers live."""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

import numpy as np

from bot.drill import town
from config.defaults import NUMBERS
from config.errors import Refused
from core import geometry
from core.exchange.import_summary import listed
from core.geometry import Bounds, Plane, Points
from core.maps import addresses, describing, search, street_map
from core.maps.features import Layer, Trait
from core.maps.street_map import StreetMap
from core.roads import road_import
from storage.formats.areas import read_regions
from storage.formats.choices import Choices, DateOrder
from storage.formats.columns import Parsed
from storage.formats.file_bytes import opened
from storage.formats.reports import read_reports
from storage.formats.tables import write_table
from storage.values import Category, Position

F = TypeVar("F", bound=Parsed)

LARGEST_FILE = 20 << 20  # it is sent through chat

_INVENTED = (
    (Category.EMERGENCY, "Two people on a roof"),
    (Category.VITAL_LINES, "No drinking water"),
    (Category.INFRASTRUCTURE, "Footbridge looks damaged"),
    (Category.HEALTH, "Elderly resident needs medicine"),
    (Category.SERVICES, "School is open as a shelter"),
    (Category.HAZARD, "River bank is slipping"),
    (Category.VITAL_LINES, "Power is out"),
)


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


@dataclass(frozen=True)
class Scenario:
    name: str
    kind: str  # as its button reads
    start: datetime
    pin: Position
    radius_km: float
    people: int  # asked for, to survey the pin's area
    budget: int | None = None
    method: str | None = None  # with none, the coordinator switches when a summary suggests it
    regions: Upload | None = None
    reports: Upload | None = None
    homes: tuple[Position, ...] = ()  # volunteers live around these
    addresses: Mapping[Position, str] = field(default_factory=dict)  # of some of the homes
    first_wave: float = 0.3  # the share of them that notices the first call, and not the second
    by_alert: bool = False  # it begins with an official alert, and has sensors
    days: int = 1
    volunteers: int = 40  # unless the user says how many
    roads: Path | None = None
    is_movable: bool = False  # it has none of the user's places, so it can go onto any map
    scatter_km: float = 0.8  # how far from one of the homes a volunteer lives
    language: str = "en"


SCENARIOS = {
    "flood": Scenario(
        name="Riverside flood",
        kind="Flood",
        start=datetime(2026, 4, 14, 13, 0, tzinfo=UTC),
        pin=Position(41.98, -91.67),
        radius_km=1.5,
        people=10,
        budget=150,
        is_movable=True,
    ),
    "flood-week": Scenario(
        name="Riverside flood",
        kind="Flood",
        start=datetime(2026, 3, 4, 13, 0, tzinfo=UTC),  # the clocks change on its fifth day
        pin=Position(41.98, -91.67),
        radius_km=1.2,
        people=2,
        first_wave=0.75,
        days=7,
        volunteers=300,
    ),
    "typhoon": Scenario(
        name="Typhoon in Yunlin",
        kind="Storm",
        start=datetime(2026, 8, 6, 23, 0, tzinfo=UTC),  # a day before landfall
        pin=Position(23.71, 120.43),
        radius_km=2.5,
        people=0,
        first_wave=0.6,
        by_alert=True,
    ),
}


def prepare(name: str, regions: Path | None, reports: Path | None, seed: int) -> Scenario:
    """The named scenario, moved onto the user's own files if there are any."""
    if name not in SCENARIOS:
        raise Refused(f"There is no scenario called {name!r}. Choose from: {', '.join(SCENARIOS)}.")
    scenario, rng = SCENARIOS[name], random.Random(seed)
    if scenario.by_alert:
        return _in_place(scenario, regions, reports)
    if regions or reports:
        scenario = replace(scenario, name="Rehearsal", kind="Something else", budget=None)
        scenario = replace(scenario, is_movable=False)
    outlines = [geometry.circle(scenario.pin, scenario.radius_km)]
    if regions:
        with opened(regions) as content:
            upload = _upload(f"regions{regions.suffix}", content)
            outlines = [shape.outline for shape in _whole(read_regions(content)).rows]
        scenario = replace(scenario, regions=upload, pin=geometry.centre(outlines[0]))
    if reports:
        scenario = _around_reports(scenario, reports)
    else:
        grids = [geometry.spread(outline, 100) for outline in outlines[:100]]
        places = [grid.at(n) for grid in grids for n in range(len(grid))]
        homes = rng.sample(places, 14) if regions else places
        beside = [Position(each.lat + 0.0006, each.lon) for each in rng.sample(homes, 14)]
        invented = _invent(beside, {}) if scenario.days == 1 else None  # a week's come by chat
        scenario = replace(scenario, reports=invented, homes=tuple(homes))
    return _in_the_morning(scenario)


def with_map(
    scenario: Scenario, folder: Path, seed: int, progress: Callable[[str], None] = lambda news: None
) -> Scenario:
    """Import the user's map into a data folder or, for the plain flood, the invented town."""
    file = scenario.roads
    if file is None and scenario.is_movable:
        file = town.write(folder / "town.osm.pbf", scenario.pin)
    if file is None:
        return scenario
    bounds = road_import.build(file, folder, progress).bounds
    found = street_map.find(folder)
    assert found
    return (
        _onto(scenario, found, bounds, seed) if scenario.is_movable else _within(scenario, bounds)
    )


def _onto(scenario: Scenario, found: StreetMap, bounds: Bounds, seed: int) -> Scenario:
    """Move the incident to the middle of a map, and everybody into its houses."""
    houses = found.within(Layer.ADDRESS, bounds)
    if len(houses) < 100:
        houses = [each for each in found.within(Layer.WAY, bounds) if each.traits & Trait.WALKABLE]
    if not houses:
        raise Refused("That map has no way that people can walk.")
    points = Points.of(each.position for each in houses[:: 1 + len(houses) // 5_000])
    median = Position(float(np.median(points.lat)), float(np.median(points.lon)))
    pin = points.at(int(points.km_to(Points.of([median])).argmin()))
    km = points.km_to(Points.of([pin]))[:, 0]
    radius = round(float(np.clip(np.quantile(km, 0.9), 0.5, scenario.radius_km)), 1)
    homes = tuple(points.at(int(n)) for n in np.flatnonzero(km < radius))
    some = random.Random(seed).sample(homes, min(len(homes), 28))
    known = {each: address for each in some if (address := _address_of(found, each))}
    moved = replace(scenario, pin=pin, radius_km=radius, homes=homes, scatter_km=0)
    reports = _invent(some[:14], known)
    unreported = {each: known[each] for each in some[14:] if each in known}
    return _in_the_morning(replace(moved, reports=reports, addresses=unreported))


def _address_of(found: StreetMap, home: Position) -> str | None:
    """Return a home's address, if it leads back to that home and no other."""
    house = describing.surroundings(found, home).address
    address = house and addresses.written(house.street, house.number, home)
    return address if address and search.sure_position(found, address) == home else None


def _in_the_morning(scenario: Scenario) -> Scenario:
    by_the_sun = scenario.start.replace(hour=round(7 - scenario.pin.lon / 15) % 24)
    return replace(scenario, start=by_the_sun)


def _within(scenario: Scenario, bounds: Bounds) -> Scenario:
    """Keep only the homes that lie on the map."""
    west, south, east, north = bounds
    there = [each for each in scenario.homes if west < each.lon < east and south < each.lat < north]
    if not there:
        raise Refused("The roads are somewhere else. Give --reports or --regions that lie on them.")
    return replace(scenario, homes=tuple(there))


def near(place: Position, sigma_km: float, rng: random.Random) -> Position:
    offset = np.array([[rng.gauss(0, sigma_km), rng.gauss(0, sigma_km)]])
    moved = Plane(place).unproject(offset).at(0)
    return Position(round(moved.lat, 5), round(moved.lon, 5))


def _in_place(scenario: Scenario, regions: Path | None, reports: Path | None) -> Scenario:
    """The scenario stays where it is, and any files are added to its incident."""
    if regions:
        with opened(regions) as content:
            _whole(read_regions(content))
            scenario = replace(scenario, regions=_upload(f"regions{regions.suffix}", content))
    if reports:
        scenario = replace(scenario, reports=_around_reports(scenario, reports).reports)
    homes = geometry.spread(geometry.circle(scenario.pin, 0.7 * scenario.radius_km), 100)
    return replace(scenario, homes=tuple(map(homes.at, range(len(homes)))))


def _around_reports(scenario: Scenario, path: Path) -> Scenario:
    with opened(path) as content:
        upload = _upload(path.name, content)
        file = _whole(read_reports(content, Choices(DateOrder.DAY_FIRST)))
        if not (homes := tuple(row.position for row in file.rows if row.position)):
            raise Refused("A drill needs reports with coordinates.")
    points = Points.of(homes)
    middle = Position(float(np.median(points.lat)), float(np.median(points.lon)))
    radius = float(np.quantile(Points.of([middle]).km_to(points), 0.8).clip(1, 50).round())
    return replace(scenario, reports=upload, homes=homes, pin=middle, radius_km=radius)


def _invent(places: list[Position], known: Mapping[Position, str]) -> Upload:
    """Write a file of reports. A place with a known address is given by that alone."""
    rows = []
    for n, place in enumerate(places):
        category, title = _INVENTED[n % len(_INVENTED)]
        label = NUMBERS[f"threat.{category}"].label
        point = ("", "") if place in known else (round(place.lat, 5), round(place.lon, 5))
        rows.append((n + 1, title, label, known.get(place, ""), *point))
    headings = ("id", "title", "category", "address", "lat", "lon")
    return Upload("reports.csv", write_table(headings, rows))


def _whole(file: F) -> F:
    if file.faults:
        raise Refused(f"Some rows cannot be read.\n{listed(file.faults)}")
    return file


def _upload(name: str, content: bytes) -> Upload:
    if len(content) > LARGEST_FILE:
        raise Refused("It is over 20 MB, which is the most that Telegram passes to a bot.")
    return Upload(name, content)
