"""Reads a typed place, and says why it cannot be used."""

import re

from sqlmodel import Session

from bot.text import terms
from config.language import _
from core import preferences
from core.incidents import region_lookup, roads
from core.maps import search, street_map
from core.place_match import Match
from storage.formats.coordinates import TypedPlace, read_place
from storage.values import Position


def typed_place(db: Session, text: str) -> TypedPlace:
    """Read a typed place with the help of the incident's area."""
    place = read_place(text)
    # Most messages hold no number, and loading the regions for each would be slow.
    if place.position or not re.search(r"\d[.,٫]\d|\w\+\w", text):
        return place
    return read_place(text, region_lookup.middle(db))


def matches_for(db: Session, text: str, near: Position | None = None) -> list[Match]:
    """Turn a typed place into matches, from its coordinates or link, or else from the map.

    Nothing leaves the server. Use a match without asking only if it `is_sure`. With no match,
    `typed_place(db, text).problem` may say why.
    """
    place = typed_place(db, text)
    if at := place.position:
        is_sure = place.accuracy_m is None and region_lookup.far_away_km(db, at) is None
        match = Match(label="", position=at, words=place.words, accuracy_m=place.accuracy_m)
        return [match.model_copy(update={"is_sure": is_sure})]
    if (found := searched_map(db)) is None:
        return []
    matches = search.find(found, text, near or region_lookup.middle(db))
    return [each.model_copy(update={"words": text}) for each in matches]


def matches_in_message(db: Session, text: str) -> list[Match]:
    """Find on the map the place that a message names, if it plainly names one."""
    found = searched_map(db)
    return search.find_in_message(found, text, region_lookup.middle(db)) if found else []


def finds_addresses(db: Session) -> bool:
    """Whether chat can find a typed address, on the map or through the geocoder."""
    return searched_map(db) is not None or preferences.address_search(db)


def searched_map(db: Session) -> street_map.StreetMap | None:
    """Return the imported map, if addresses can be found on it."""
    found = roads.map_of(db)
    return found if found and found.has_names else None


def doubt_if_far(db: Session, position: Position) -> str | None:
    """A question about a place that is so far from every region that it is likely a slip."""
    km = region_lookup.far_away_km(db, position)
    if km is None:
        return None
    return _(
        "⚠️ That is {far} from the area. Is a minus sign missing, or are the numbers swapped?",
        far=terms.distance(km),
    )
