"""Words for a way: its direction and length, its streets, and how far to trust it."""

from collections.abc import Iterator, Sequence

from sqlmodel import Session

from bot.text import terms
from config.language import N_, _
from core.incidents import danger_zones, roads
from core.incidents.regions import COMPASS
from core.maps import directions
from core.maps.street_map import StreetMap
from core.navigation.navigator import Leg

MOST_STEPS, LAST_STEPS = 12, 3
_TURNS = {"left": N_("left, {step}"), "right": N_("right, {step}"), None: "{step}"}


def leg_text(leg: Leg | None) -> str:
    """Word a leg's direction and length, or warn that it has no safe way."""
    if leg is None:
        return _("but I know NO SAFE WAY there. Do not cross a closed area")
    way, far = terms.way_to(leg.positions[0], leg.positions[-1]), terms.distance(leg.km)
    if leg.by_road and any(leg.off_road):
        return _("{way} ({far}, partly off the roads)", way=way, far=far)
    if leg.by_road:
        return _("{way} ({far} by road)", way=way, far=far)
    if len(leg.line) > 2:
        return _("{way} ({far} round a danger zone: follow the map)", way=way, far=far)
    return way


def route_caveat(legs: Sequence[Leg | None]) -> str:
    """Say whether the legs follow roads or straight lines."""
    by_road = [kind for leg in legs if leg and leg.km > 0 for _line, kind in leg.pieces]
    if by_road and all(by_road):
        return _("It follows the roads on my map, which may have changed. Trust your eyes.")
    if any(by_road):
        return _("Dashed parts are straight lines, not roads. There, choose a safe way yourself.")
    return _("Distances are straight lines, not roads. Choose a safe way yourself.")


def map_app_caveat(db: Session, incident_id: int) -> str | None:
    if danger_zones.zones(db, incident_id):
        return _("A phone's map app does not know the danger zones. Keep to the way that I give.")
    return None


def streets_of(db: Session, leg: Leg | None) -> str | None:
    """Name the streets that a leg takes. None if it is a straight line, or they have no names."""
    found = roads.map_of(db)
    steps = list(_steps(found, leg)) if found and leg else []
    if len(steps) > MOST_STEPS:  # the gap is said, since steps that do not join would mislead
        steps[MOST_STEPS - LAST_STEPS : -LAST_STEPS] = [_("then follow the map, and at the end")]
    return _("Way: {steps}.", steps=_("; ").join(steps)) if steps else None


def _steps(found: StreetMap, leg: Leg) -> Iterator[str]:
    for line in (line for line, by_road in leg.pieces if by_road):
        for each in directions.along(found, tuple(line)):
            facts = {"distance": terms.distance(each.km), "direction": _(COMPASS[each.octant])}
            if each.name:
                step = _("{distance} {direction} on {street}", **facts, street=each.name)
            else:
                step = _("{distance} {direction} on a way with no name", **facts)
            if each.has_tunnel:
                step = _("{step}, through a TUNNEL (if it is wet or dark, turn back)", step=step)
            yield _(_TURNS[each.turn], step=step)
