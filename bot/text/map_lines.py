"""Words about the imported map, which chat and the commands share."""

from collections.abc import Mapping

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from config.language import _, ngettext
from core.geometry import Bounds
from core.incidents import roads
from core.incidents.map_imports import Offer
from core.maps import reach
from core.services import overpass


def contents(counts: Mapping[str, int]) -> str:
    """List what a map holds, leaving out what it has none of."""
    n = {"way": 0, "address": 0, "building": 0, "landmark": 0, "place": 0, "district": 0, **counts}
    said = {
        "way": ngettext("{n} street or path", "{n} streets and paths", n["way"]),
        "address": ngettext("{n} address", "{n} addresses", n["address"]),
        "building": ngettext("{n} building", "{n} buildings", n["building"]),
        "landmark": ngettext("{n} landmark", "{n} landmarks", n["landmark"]),
        "place": ngettext("{n} named place", "{n} named places", n["place"]),
        "district": ngettext("{n} district", "{n} districts", n["district"]),
    }
    water = [_("water")] if n.get("water") or n.get("river") else []
    return ", ".join([*(words for layer, words in said.items() if n[layer]), *water])


def extent(box: Bounds) -> str:
    return _(
        "latitude {south:.2f} to {north:.2f} and longitude {west:.2f} to {east:.2f}",
        **dict(zip(("west", "south", "east", "north"), box, strict=True)),
    )


def what_is_sent(offer: Offer) -> str:
    return _(
        "“Download the map” asks {server} for OpenStreetMap's data of {box}. "
        "It gets that box, this bot's link and this computer's IP address, and nothing else.",
        server=overpass.host(offer.url),
        box=extent(offer.box),
    )


def left_out(db: Session, area: BaseGeometry | None) -> str | None:
    """Warn that the map ends well inside an area."""
    found = roads.map_of(db)
    share = reach.share(found, area) if found and found.has_names and area else 0
    if not reach.SURVEYED_SHARE <= share < 0.85:
        return None
    return _(
        "⚠️ My map holds only about {percent}% of the area. "
        "Beyond its edge I know no addresses, and I survey little or nothing.",
        percent=5 * round(20 * share),
    )
