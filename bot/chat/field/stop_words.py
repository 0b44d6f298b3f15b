"""Wording of one stop, and of the way to it."""

from collections.abc import Sequence

from sqlmodel import select

from bot.text import briefings, need_lines, terms
from bot.text.recipient import Recipient
from config.language import _, ngettext
from core.assignments import disclosure
from core.incidents import danger_zones
from core.navigation.navigator import Leg
from storage.tables import Stop, Visit

LONGEST_WORDS = 400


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


def stop_text(
    reader: Recipient, visit: Visit, stop: Stop, leg: Leg | None, longest: int = LONGEST_WORDS
) -> str:
    """Word a stop, with each part of its reports cut to `longest` characters."""
    assert reader.person
    db = reader.db
    zone = danger_zones.zone_at(db, stop.incident_id or 0, stop.position)
    # Each part is cut by itself, so that a long title cannot push a warning off the end.
    told = [
        "“" + " – ".join(terms.clip(part, longest) for part in parts) + "”"
        for parts in disclosure.of_stop(db, stop, reader.person.id)
    ]
    about, untold = "\n".join(told), stop.reports - len(told)
    more = ngettext(" (and {n} more report)", " (and {n} more reports)", untold)
    earlier = db.exec(select(Visit.outcome).where(Visit.stop_id == stop.id)).all()
    return terms.lines(
        _("Stop {n}, {way}", n=visit.number, way=leg_text(leg)),
        stop.position,
        briefings.task_at(db, stop),
        zone and _("CAUTION: {name}. Stay together.", name=_(zone.name)),
        about + more * (untold > 0) if about else None,
        need_lines.several_needs(db, visit),
        *(_(warning) for outcome, warning in briefings.FOUND_EARLIER.items() if outcome in earlier),
    )
