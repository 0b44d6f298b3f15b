"""Wording and map of a way home that goes round a no-entry zone or an alert's area."""

from collections.abc import Iterable

from sqlmodel import col

from bot.chat.engine import map_layers
from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, File, Part, Text
from bot.text import alert_cards, place_lines, terms
from bot.text.recipient import Recipient
from bot.text.way_lines import leg_text, route_caveat, streets_of
from config.language import _
from core.alerts import threats
from core.duty import phones
from core.field import way_home
from core.incidents import danger_zones
from storage.formats.gpx import Waypoint, write_gpx
from storage.tables import Assignment, Incident, Threat


@renders(way_home.WayHome)
def way_round(reader: Recipient, notice: way_home.WayHome) -> Iterable[Part]:
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    every_zone = danger_zones.zones(db, assignment.incident_id)
    zones = [each for each in every_zone if each.id in notice.zone_ids]
    names = [_(each.name) for each in zones] + [
        alert_cards.title(each.threat) if each.alert.public else _("an official alert")
        for each in threats.find(db, col(Threat.id).in_(notice.threat_ids), Threat.may_hold)
    ]
    if assignment.homeward_since is None or not names:
        return
    ground = way_home.navigator(db, assignment)
    places = [ground.barred.way_out(each) for each in notice.places]
    legs = ground.along(places, notice.legs)
    start = _("stop {n}", n=notice.stop) if notice.stop else place_lines.place(db, places[0])
    if len(legs) > 1:
        ways = [
            _("From {start}, back to where you met: {way}.", start=start, way=leg_text(legs[0])),
            _("Then home: {way}.", way=leg_text(legs[1])),
        ]
    else:
        ways = [_("From {start}, home: {way}.", start=start, way=leg_text(legs[0]))]
    if not all(legs):
        ways = [_("I know NO SAFE WAY home for you. Stay somewhere safe, and write to us.")]
    shut_out = ground.barred.has(notice.places[-1])
    stay_out = _("Your own place is in a no-entry zone. Do not go back; this way ends outside it.")
    text = terms.lines(
        _("Keep out of it: {names}.", names=terms.some(names, 3)),
        *ways,
        *(streets_of(db, leg) for leg in legs if all(legs)),
        stay_out if shut_out else None,
        _("If you are somewhere else, send your location."),
        terms.whom_to_ring(phones.for_work(db, assignment)) if shut_out or not all(legs) else None,
    )
    head = (
        _("⚠️ A no-entry zone is on your way home") if zones else _("⚠️ Danger is on your way home")
    )
    yield Text(text, head, keys=[])
    if not all(legs) or places[0] == places[-1]:
        return
    title = _("Your way home")
    zones_drawn = map_layers.zones(db, db.get_one(Incident, assignment.incident_id))
    draw = map_layers.way(db, title, [leg for leg in legs if leg], zones_drawn)
    yield Drawing(draw, route_caveat(legs))
    track = [position for leg in legs if leg for position in leg.positions]
    content = write_gpx(title, [Waypoint(places[-1], _("Home"), "")], track)
    yield File("home.gpx", content, _("Open this in a map app that works offline."))
