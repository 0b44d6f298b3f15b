"""Wording of one stop."""

from sqlalchemy import func
from sqlmodel import Session, select

from bot.chat.deliveries import stop_words as deliveries
from bot.text import briefings, need_lines, place_lines, terms
from bot.text.recipient import Recipient
from bot.text.report_cards import EXACT_M
from bot.text.way_lines import leg_text, streets_of
from config.language import N_, _, ngettext
from core.assignments import disclosure
from core.incidents import danger_zones
from core.navigation.navigator import Leg
from storage.tables import Report, Stop, Visit

LONGEST_WORDS = 400


def stop_text(
    reader: Recipient,
    visit: Visit,
    stop: Stop,
    leg: Leg | None,
    longest: int = LONGEST_WORDS,
    *,
    on_card: bool = False,
) -> str:
    """Word a stop, with each part of its reports cut to `longest` characters."""
    assert reader.person
    db = reader.db
    zone = danger_zones.zone_on(db, stop)
    # Each part is cut by itself, so that a long title cannot push a warning off the end.
    told = [
        "“" + " – ".join(terms.clip(part, longest) for part in parts) + "”"
        for parts in disclosure.of_stop(db, stop, reader.person.id)
    ]
    about, untold = "\n".join(told), stop.reports - len(told)
    more = ngettext(" (and {n} more report)", " (and {n} more reports)", untold)
    earlier = db.exec(select(Visit.outcome).where(Visit.stop_id == stop.id)).all()
    load = deliveries.task(db, visit, stop, reader.person.id)
    rough = _how_rough(db, stop)
    return terms.lines(
        _("Stop {n}, {way}", n=visit.number, way=leg_text(leg)),
        terms.capital(place_lines.stop_name(db, stop)),
        rough,
        stop.position,
        place_lines.how_to_walk(stop),
        load or briefings.task_at(db, stop),
        *briefings.dangers_at(db, stop),
        None if on_card else place_lines.point_caveat([stop]),  # a card says it once
        zone and _("CAUTION: {name}. Stay together.", name=_(zone.name)),
        about + more * (untold > 0) if about else None,
        *(deliveries.at_the_door(db, stop, about) if load and not stop.site_id else ()),
        None if load else need_lines.several_needs(db, visit),
        *(_(warning) for outcome, warning in briefings.FOUND_EARLIER.items() if outcome in earlier),
        streets_of(db, leg),
        place_lines.link(stop.position),
    )


def _how_rough(db: Session, stop: Stop) -> str | None:
    best = select(func.min(func.coalesce(Report.accuracy_m, 0))).where(Report.stop_id == stop.id)
    if stop.survey or (metres := db.exec(best).one() or 0) <= EXACT_M:
        return None
    far = terms.distance(metres / 1000)
    text = N_(
        "Only the street or area is known, so the position may be {far} off. Go by the address."
    )
    return _(text, far=far)
