"""Words for a resident: each danger and each site, with where, since when and what to do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session, col, select

from bot.text import alert_cards, place_lines, site_lines, terms, warning_cards
from config.language import N_, _
from core import geometry, overview, preferences
from core.alerts import threats
from core.alerts.threats import Located
from core.holds import advice
from core.holds.advice import Advice
from core.incidents import current, danger_zones, region_lookup, regions
from core.sites.conditions import Condition
from core.sites.wants import Want
from core.warnings import issuing
from storage.formats.phones_in_text import mask_phones
from storage.tables import Alert, Region, Site, WatchPoint, Zone
from storage.values import Danger, Position

WANTS = {Want.WATER: N_("Drinking water"), Want.FOOD: N_("Food"), Want.SHELTER: N_("Shelter")}
MOST_REGIONS_NAMED = 3
# From the middle of a cell, this reaches past the ground that is closed round any point in it.
HIGH_WATER_KM = 0.5
_NOT_NOW = {
    Condition.IN_DANGER: N_("Do not go there."),
    Condition.FULL: N_("Try another place first."),
    Condition.OUT_OF_HOURS: N_("Go only in its hours."),
}


class Gravity(IntEnum):
    LEAVE = 0
    GRAVE = 1
    TAKE_CARE = 2
    DRILL = 3


@dataclass(frozen=True)
class DangerCard:
    layer: str  # in /map.geojson
    gravity: Gravity
    title: str
    where: str
    to_do: str  # in short, for the first screen
    lines: list[str]
    outline: BaseGeometry | None  # None for an alert that has no place


@dataclass(frozen=True)
class SiteCard:
    name: str
    kind: str
    is_open: bool
    lines: list[str]
    link: str


def dangers(db: Session, now: datetime, *, anywhere: bool = False) -> list[DangerCard]:
    """List the dangers that the public may see, the gravest first.

    Official alerts that touch no region are left out, unless there is no region or `anywhere`.
    """
    incident, known = current.find(db), region_lookup.known(db)
    found = []
    for each in threats.active(db, now, Alert.public):
        if each.threat.order:
            found.append(_warning(db, each, now))
        elif anywhere or not known or each.regions or _touches(known, each):
            found.append(_official(db, each, now))
    if preferences.public_map(db):
        zones = danger_zones.zones(db, incident.id) if incident else ()
        found += [*(_zone(db, known, e, now) for e in zones), *_high_water(db, known, now)]
    return sorted(found, key=lambda each: each.gravity)


def site(
    db: Session, site_: Site, condition: Condition, now: datetime, origin: Position | None = None
) -> SiteCard:
    """Describe a public site, with the way to it from `origin`."""
    standing, *facts = site_lines.facts(site_, condition, now, public=True)
    lines = (
        _(_NOT_NOW[condition]) if condition in _NOT_NOW else None,
        origin and _("{way} from here", way=terms.way_to(origin, site_.position)),
        standing,
        None if site_.address else place_lines.name(db, site_.position) or str(site_.position),
        *facts,
    )
    is_open, link = condition is Condition.OPEN, place_lines.link(site_.position)
    return SiteCard(site_.name, site_.kind, is_open, [each for each in lines if each], link)


def _touches(known: Sequence[Region], alert: Located) -> bool:
    """Whether an alert reaches the last incident's regions, which stand in while none is open."""
    return bool(alert.outline and region_lookup.touching(known, alert.outline))


def _warning(db: Session, warning: Located, now: datetime) -> DangerCard:
    threat, outline = warning.threat, warning.outline
    assert threat.order
    where = issuing.name_of(db, outline) if outline else threat.texts[""]["area"]
    said = mask_phones(warning_cards.body(db, threat, now)).splitlines()
    streets = place_lines.area(db, outline) if outline else None
    lines = [*said, _("Area: {where}", where=where), *filter(None, [streets])]
    gravity = Gravity.DRILL if threat.drill else _gravity(warning)
    return DangerCard("alert", gravity, alert_cards.title(threat), where, "", lines, outline)


def _official(db: Session, alert: Located, now: datetime) -> DangerCard:
    said, since = threats.words(alert.threat), _since(db, alert.threat.starts_at, now)
    lines = [*alert_cards.text(db, alert, now).splitlines(), f"{_('Official alert.')} {since}"]
    to_do = terms.clip(said["instruction"] or said["headline"], 70)
    title, where = alert_cards.title(alert.threat), terms.clip(said["area"], 40)
    return DangerCard("alert", _gravity(alert), title, where, to_do, lines, alert.outline)


def _gravity(alert: Located) -> Gravity:
    told = advice.of(alert.threat)
    return Gravity.LEAVE if told is Advice.LEAVE else Gravity.GRAVE if told else Gravity.TAKE_CARE


def _zone(db: Session, known: Sequence[Region], zone: Zone, now: datetime) -> DangerCard:
    gravity, to_do = Gravity.TAKE_CARE, _("Keep away if you can. Never go in alone.")
    if zone.danger is Danger.NO_ENTRY:
        gravity, to_do = Gravity.GRAVE, _("Do not go in or through. If you are inside, leave.")
    outline, title = danger_zones.area(zone).outline, mask_phones(terms.zone_title(zone))
    where, place = _where(db, known, outline)
    lines = [to_do, *place, _since(db, zone.made_at, now)]
    return DangerCard("zone", gravity, title, where, "", lines, outline)


def _high_water(db: Session, known: Sequence[Region], now: datetime) -> Iterator[DangerCard]:
    """Name the cells that hold a closed watch point. A point may be at a home, so none is exact."""
    closed = select(WatchPoint).where(col(WatchPoint.closed_at).is_not(None))
    cells: dict[Position, datetime] = {}
    for point in db.exec(
        closed.where(~col(WatchPoint.removed)).order_by(col(WatchPoint.closed_at))
    ):
        cells.setdefault(overview.cell_centre(point.position), point.closed_at or now)
    for middle, since in cells.items():
        where, place = _where(db, known, outline := geometry.circle(middle, HIGH_WATER_KM))
        to_do = _("Keep away from the water. Never walk or drive through it.")
        lines = [to_do, *place, _since(db, since, now)]
        yield DangerCard("zone", Gravity.TAKE_CARE, _("High water"), where, "", lines, outline)


def _where(db: Session, known: Sequence[Region], outline: BaseGeometry) -> tuple[str, list[str]]:
    """Return an area's regions, and the lines that name those and its streets."""
    names = map(regions.spoken_name, region_lookup.touching(known, outline))
    where = terms.some(names, MOST_REGIONS_NAMED)
    streets = place_lines.area(db, outline)
    streets = streets or _("Its middle: {place}.", place=geometry.centre(outline))
    return where, [_("Area: {where}", where=where), streets] if where else [streets]


def _since(db: Session, moment: datetime, now: datetime) -> str:
    return _("Since {time}.", time=terms.clock(current.latest(db), moment, now))
