"""Words for places, as a person would give them. They are as exact as coordinates."""

import re
from collections.abc import Iterable
from dataclasses import replace

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.text import terms
from config.language import N_, _, own
from core import distress_words, geometry
from core.incidents import roads, stops
from core.maps import addresses, describing
from core.maps.describing import Named, Surroundings
from storage.formats.phones_in_text import mask_phones
from storage.tables import Report, Stop
from storage.text import tidy
from storage.values import Position, Stretch

BESIDE_M = 25
EXACT_M = 50  # a position that may be farther off than this does not find a house
MOST_STREETS = 4
LONGEST_ADDRESS = 150


def name(db: Session, position: Position) -> str | None:
    """Give an address or a street, and a landmark. None where there is no map, or no name near."""
    if (found := roads.map_of(db)) is None:
        return None
    near = describing.surroundings(found, position)
    parts = (_address(near) or _street(near, position), _landmark(near.landmark, position))
    return ", ".join(filter(None, parts)) or None


def place(db: Session, position: Position) -> str:
    """Give a place's name, with its coordinates second."""
    return _with_coordinates(name(db, position), position)


def round_a_report(db: Session, report: Report) -> str | None:
    """Name what lies round a report, so that the map's nearest house is not taken for its own."""
    if (at := report.position) is None or (found := roads.map_of(db)) is None:
        return None
    has_number = bool(re.search(r"\d", report.place))
    is_rough = (report.accuracy_m or 0) > EXACT_M
    if not (report.is_pressing or has_number or is_rough):
        return name(db, at)
    near = replace(describing.surroundings(found, at), is_at_address=False)
    house = None if has_number or is_rough else _address(near)
    parts = (house or _street(near, at), _landmark(near.landmark, at))
    return ", ".join(filter(None, parts)) or None


def home_name(db: Session, home: Report, *, whole: bool = False) -> str | None:
    """Give the address that a household gave, and then what lies round it.

    Words that tell of someone frail are left out, unless the reader may have them `whole`.
    """
    said = mask_phones(tidy(home.place)).split("; ")
    words = "; ".join(e for e in said if whole or not distress_words.tells_of_frailty(e))
    around = round_a_report(db, home)
    if words and around:
        around = _("on the map: {place}", place=around)
    return " · ".join(filter(None, (terms.clip(words, LONGEST_ADDRESS), around))) or None


def home_place(db: Session, home: Report, *, whole: bool = False) -> str:
    words = home_name(db, home, whole=whole)
    return _with_coordinates(words, home.position) if home.position else words or ""


def stop_name(db: Session, stop: Stop) -> str | None:
    if stop.stretch is None:
        there = stops.reports_at(db, stop.id) if stop.reports else ()
        if home := next((each for each in there if each.is_pressing), None):
            return home_name(db, home)
        is_rough = there and all((each.accuracy_m or 0) > EXACT_M for each in there)
        return round_a_report(db, there[0]) if is_rough else name(db, stop.position)
    stretch = Stretch(**stop.stretch)
    words = stretch_name(stretch)
    if (stretch.street and (stretch.start or stretch.end)) or not (at := name(db, stop.position)):
        return words
    return at if at.startswith(words) else f"{words}: {at}"


def stretch_name(stretch: Stretch) -> str:
    """Name a stretch by its street and by as much as is known of its ends."""
    street, line = stretch.street or _("a way with no name"), stretch.positions
    start, end = stretch.start, stretch.end
    if not start:
        start, end, line = end, start, line[::-1]
    if not start:
        return street
    if end is None:
        return _("{street}, from {start} to its dead end", street=street, start=start)
    if end not in ("", start):
        return _("{street}, from {start} to {end}", street=street, start=start, end=end)
    if end:
        return _("{street}, from {start} round to it again", street=street, start=start)
    way = terms.way_to(line[0], line[-1])
    return _("{street}, from {start}, going {way}", street=street, start=start, way=way)


def how_to_walk(stop: Stop) -> str | None:
    """Say how much of the street a stop takes in. None if it is a point."""
    if stop.stretch is None:
        return None
    stretch = Stretch(**stop.stretch)
    if stretch.start or stretch.end:
        far = terms.distance(max(10, stretch.metres) / 1000)
        return _("Walk it from end to end, about {distance}.", distance=far)
    one, other = (terms.way_to(stop.position, stretch.positions[n]) for n in (0, -1))
    why = N_("Walk it from end to end. From this point, its ends are {one} and {other}.")
    return _(why, one=one, other=other)


def point_caveat(stops: Iterable[Stop]) -> str | None:
    """Warn that a survey stop with no street was placed without a look at the land."""
    if any(stop.survey and stop.stretch is None for stop in stops):
        return _("A survey point may not be reachable. The nearest street will do.")
    return None


def stop_place(db: Session, stop: Stop) -> str:
    return _with_coordinates(stop_name(db, stop), stop.position)


def link(position: Position) -> str:
    """Make a link that a phone opens in its map app. Telegram shows no `geo:` link as one."""
    return own(f"https://maps.google.com/?q={position.lat:.5f},{position.lon:.5f}")


def area(db: Session, outline: BaseGeometry) -> str | None:
    """Name the streets in an area or, in a large one, the neighbourhoods."""
    if (found := roads.map_of(db)) is None:
        return None
    if streets := describing.streets_in(found, outline):
        return _("Streets in it: {names}.", names=terms.some(streets, MOST_STREETS))
    if places := describing.places_in(found, outline):
        return _("Places in it: {names}.", names=terms.some(places, MOST_STREETS))
    middle = name(db, geometry.centre(outline))
    return middle and _("Its middle: {place}.", place=middle)


def _with_coordinates(words: str | None, position: Position) -> str:
    return f"{words} ({position})" if words else str(position)


def _address(near: Surroundings) -> str | None:
    if near.address is None:
        return None
    address = addresses.written(near.address.street, near.address.number, near.address.position)
    return address if near.is_at_address else _("near {address}", address=address)


def _street(near: Surroundings, position: Position) -> str | None:
    street, other = near.street, near.crossing
    if street is None:
        return None
    if street.metres > describing.ON_THE_STREET:
        return _from(street, position)
    if other is None:
        return street.name
    if other.metres <= describing.AT_THE_CORNER:
        return _("corner of {street} and {other}", street=street.name, other=other.name)
    return f"{street.name}, {_from(other, position)}"


def _landmark(landmark: Named | None, position: Position) -> str | None:
    if landmark is None:
        return None
    is_beside = landmark.metres <= BESIDE_M
    return _("by {landmark}", landmark=landmark.name) if is_beside else _from(landmark, position)


def _from(known: Named, position: Position) -> str:
    return _("{way} of {landmark}", way=terms.way_to(known.position, position), landmark=known.name)
