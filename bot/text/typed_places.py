"""Reads a typed place, and says why it cannot be used."""

import re

from sqlmodel import Session

from bot.text import terms
from config.language import _
from core.incidents import region_lookup
from storage.formats.coordinates import TypedPlace, read_place
from storage.values import Position


def typed_place(db: Session, text: str) -> TypedPlace:
    """Read a typed place with the help of the incident's area."""
    place = read_place(text)
    # Most messages hold no number, and loading the regions for each would be slow.
    if place.position or not re.search(r"\d[.,٫]\d|\w\+\w", text):
        return place
    return read_place(text, region_lookup.middle(db))


def doubt_if_far(db: Session, position: Position) -> str | None:
    """A question about a place that is so far from every region that it is likely a slip."""
    km = region_lookup.far_away_km(db, position)
    if km is None:
        return None
    return _(
        "⚠️ That is {far} from the area. Is a minus sign missing, or are the numbers swapped?",
        far=terms.distance(km),
    )
