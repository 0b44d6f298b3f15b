"""Wording of danger zones, stops with no way to them, news along a route, and the field map."""

from collections.abc import Iterable
from functools import partial

from sqlmodel import col, select

from bot.chat.engine import map_layers, work_chat
from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, Part, Pin, Text
from bot.pictures import field_map
from bot.text import place_lines, report_cards, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import N_, _, ngettext
from core import geometry
from core.assignments import disclosure, whereabouts
from core.assignments.whereabouts import Basis, LastKnown
from core.field import tours
from core.incidents import danger_zones, region_lookup
from core.notices import Notice
from core.reports.notices import ZoneProposed
from core.rounds.notices import NoWay
from core.safety import notices, tracking
from storage.tables import Assignment, Crew, Incident, Report, Stop, Visit, Volunteer, Zone
from storage.values import AT_WORK, Danger, Position

MOST_LISTED = 8

_AT_THE_TIME = (
    N_("Where you were at {time} is in it."),
    N_("It begins {way} of where you were at {time}."),
)
# The sentences for a position inside and outside the zone, by its source. None is a fresh position.
_WHERE = {
    None: (N_("You are in it, as far as I know."), N_("It begins {way} of where I think you are.")),
    Basis.SHARED: _AT_THE_TIME,
    Basis.STOP: _AT_THE_TIME,
    Basis.AT_JOB: (N_("The job is in it."), N_("It begins {way} of the job.")),
    Basis.TO_JOB: (N_("The job is in it."), N_("It begins {way} of the job.")),
    Basis.SET_OUT: (
        N_("The place that you left at {time} is in it. I do not know where you are now."),
        N_("It begins {way} of the place that you left at {time}."),
    ),
}


class FieldShown(Notice):
    incident_id: int


@renders(notices.ZoneWarning)
def warning(reader: Recipient, notice: notices.ZoneWarning) -> Iterable[Part]:
    yield from _warn(reader, reader.db.get_one(Zone, notice.zone_id), notice.seen, notice.on_route)


@renders(notices.ZoneNearHome)
def near_home(reader: Recipient, notice: notices.ZoneNearHome) -> Iterable[Part]:
    zone = reader.db.get_one(Zone, notice.zone_id)
    volunteer = reader.db.get(Volunteer, reader.actor.person_id)
    if volunteer is None or zone.lifted_at:
        return
    area, at = danger_zones.area(zone), volunteer.position
    if area.has(at) and zone.danger is Danger.NO_ENTRY:
        where = _("Your own place is in it. If you are there, leave if you safely can.")
        yield from _way_out(reader, zone, at, where + " " + _("If not, do not go back."))
        return
    where = (
        _("Your own place is in it.")
        if area.has(at)
        else _("It begins {way} of your own place.", way=terms.way_to(at, area.nearest(at)))
    )
    rule = _rule(zone) + " " + _("See /map.")
    yield Text(terms.lines(where, _extent(reader, zone), rule), _heading(zone), keys=[])


@renders(notices.ZonesMarked, for_admins=True)
def marked(reader: Recipient, notice: notices.ZonesMarked) -> Iterable[Part]:
    zone = reader.db.get_one(Zone, notice.zone_id)
    if not zone.lifted_at:
        more = notice.others and _("…and {n:,} more.", n=notice.others)
        by = _("Marked by {name}.", name=terms.name_of(reader.db, notice.by))
        buttons = [[button(_("See or lift it"), "zone", zone.id)]]
        yield Text(terms.lines(_extent(reader, zone), more or None, by), _heading(zone), buttons)


@renders(notices.RoadBlocked, for_admins=True)
def road_blocked(reader: Recipient, notice: notices.RoadBlocked) -> Iterable[Part]:
    zone = reader.db.get_one(Zone, notice.zone_id)
    if zone.blocked_by and not zone.lifted_at:
        text = _(
            "{who} has marked a road as blocked, at {place}. Tours now go round it.",
            who=terms.contact(reader.db, zone.blocked_by),
            place=place_lines.place(reader.db, geometry.centre(danger_zones.area(zone).outline)),
        )
        yield Text(text, buttons=[[button(_("See or lift it"), "zone", zone.id)]])


@renders(ZoneProposed, for_admins=True)
def proposed(reader: Recipient, notice: ZoneProposed) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if not (report.position and report.incident_id):
        return
    if not danger_zones.zone_at(reader.db, report.incident_id, report.position):
        gist = report_cards.gist(report)
        text = _("{report} has been confirmed: {gist}", report=report.reference, gist=gist)
        mark = button(_("Mark a danger zone"), "zone_at_report", report.id)
        yield Text(text, _("Should volunteers keep away?"), [[mark]])


@renders(NoWay, for_admins=True)
def no_way(reader: Recipient, notice: NoWay) -> Iterable[Part]:
    found = select(Stop).where(col(Stop.id).in_(notice.stop_ids), Stop.no_way)
    stops = reader.db.exec(found.order_by(col(Stop.value).desc())).all()
    if stops:
        kinds = (", ".join(map(terms.category, each.categories)) for each in stops[:MOST_LISTED])
        listed = (
            f"• {kind or _('Survey stop')}: {place_lines.stop_place(reader.db, s)}"
            for kind, s in zip(kinds, stops, strict=False)
        )
        advice = _(
            "No road, or no way clear of danger, leads there, so no round will send "
            "anyone. Pass on any that are urgent."
        )
        heading = ngettext("No way to {n} stop", "No way to {n} stops", len(stops))
        retry = button(_("Look for a way again"), "try_again")
        yield Text(terms.lines(*listed, advice), heading, [[retry]])


@renders(notices.Reached)
def reached(reader: Recipient, notice: notices.Reached) -> Iterable[Part]:
    visit = reader.db.get_one(Visit, notice.visit_id)
    # Once they have closed a stop, they know how.
    if visit.claim and not tours.itinerary(reader.db, notice.assignment_id).behind:
        text = _(
            "You are at stop {n}. When you have looked, send how it went, as in “{n} done”.",
            n=visit.number,
        )
        yield Text(text, keys=[])


@renders(notices.NewsAhead)
def news_ahead(reader: Recipient, notice: notices.NewsAhead) -> Iterable[Part]:
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    here = whereabouts.of_one(db, assignment)
    reports = [each for id_ in notice.report_ids if (each := db.get_one(Report, id_)).is_open]
    if here and reports and assignment.state in AT_WORK:
        listed = (
            f"• {terms.way_to(here, each.position)}: {_gist(reader, each)}"
            for each in reports[:MOST_LISTED]
            if each.position
        )
        advice = _("These are not checked. Take care, and skip anything that feels unsafe.")
        yield Text(terms.lines(*listed, advice), _("Newly reported near your route"), keys=[])


@renders(FieldShown, for_admins=True)
def field_shown(reader: Recipient, notice: FieldShown) -> Iterable[Part]:
    db, incident = reader.db, reader.db.get_one(Incident, notice.incident_id)
    marks, zones = tracking.marks(db, reader.actor, reader.now), map_layers.zones(db, incident)
    if not marks and not zones:
        yield Text(_("Nobody is out, and no danger is marked."))
        return
    people = [
        field_map.Person(
            _label(reader, incident, each),
            each.position,
            each.metres if (each.metres or 0) > tracking.INEXACT_METRES else None,
            each.stale,
            each.sos,
        )
        for each in marks
    ]
    regions = [
        (each.name, region_lookup.outline(each))
        for each in region_lookup.regions_of(db, incident.id)
    ]
    when = terms.clock(incident, reader.now, reader.now)
    landmarks = _landmarks(reader, {each.person_id for each in marks})
    backdrop = map_layers.backdrop(db)
    draw = partial(field_map.draw, incident.name, when, people, zones, regions, landmarks, backdrop)
    caption = _(
        "Out: {n:,}. Seen in the last five minutes: {live:,}. The others are where they were "
        "last known to be.",
        n=len(marks),
        live=sum(not each.stale for each in marks),
    )
    yield Drawing(draw, caption)


def _gist(reader: Recipient, report: Report) -> str:
    assert reader.person
    told = disclosure.of_report(reader.db, report, reader.person.id)
    parts = (_(each) if each == report.title else each for each in told)
    return terms.clip(": ".join(parts), 150) or terms.category(report.kind)


def _label(reader: Recipient, incident: Incident, mark: tracking.PersonMark) -> str:
    name = terms.name_of(reader.db, mark.person_id)
    if mark.at is None:
        name = _("{name}, no place yet", name=name)
    elif mark.stale or mark.sos:
        name += f", {terms.clock(incident, mark.at, reader.now)}"
    return terms.lines(name, mark.position if mark.sos else None)


def _landmarks(reader: Recipient, people: set[int]) -> list[tuple[str, Position]]:
    """List the jobs and stops of the people who are out, if they are few enough to name."""
    if len(people) > field_map.MOST_NAMED:
        return []
    db, found = reader.db, dict[Position, str]()
    for each in db.exec(select(Assignment).where(tracking.IS_OUT).order_by(col(Assignment.id))):
        found |= work_chat.of(each).landmarks(db, each, numbered=len(people) <= 3)
    return [(name, place) for place, name in found.items()]


def _warn(reader: Recipient, zone: Zone, seen: LastKnown, on_route: bool) -> Iterable[Part]:
    if zone.lifted_at:
        return
    db, area, at = reader.db, danger_zones.area(zone), seen.position
    out, sure = tours.at_work(db, reader.actor), seen.is_fresh(reader.now)
    alone = out is not None and db.get_one(Crew, out.crew_id).least == 1
    when = terms.clock(db.get(Incident, zone.incident_id), seen.at, reader.now)
    inside, outside = _WHERE[None if sure else seen.basis]
    where = _(
        inside if area.has(at) else outside, time=when, way=terms.way_to(at, area.nearest(at))
    )
    then = _("See /map.")
    if on_route and out:
        then = _("It is on your route. Wait a moment for your new one.")
    if area.has(at) and (zone.danger is Danger.NO_ENTRY or alone):
        leave = N_("Leave if you safely can.")
        if not sure:
            leave = N_("If you are in it now, leave if you safely can. If not, keep out of it.")
        yield from _way_out(reader, zone, at, f"{where} {_(leave)}", pin=sure or not seen.is_guess)
    else:
        text = terms.lines(where, _extent(reader, zone), f"{_rule(zone)} {then}")
        yield Text(text, _heading(zone), keys=[])


def _way_out(
    reader: Recipient, zone: Zone, at: Position, where: str, *, pin: bool = True
) -> Iterable[Part]:
    dangers = danger_zones.dangers(reader.db, zone.incident_id)
    exit_ = dangers.barred(alone=zone.danger is Danger.CAUTION).way_out(at)
    way = _(
        "From there, the shortest way out is {way}, to {place}. That is a straight line.",
        way=terms.way_to(at, exit_),
        place=place_lines.place(reader.db, exit_),
    )
    text = terms.lines(where, way, terms.emergency_services(reader.db))
    yield Text(text, _heading(zone), keys=[])
    if pin:
        yield Pin(exit_)


def _extent(reader: Recipient, zone: Zone) -> str | None:
    return place_lines.area(reader.db, danger_zones.area(zone).outline)


def _heading(zone: Zone) -> str:
    return f"⚠️ {terms.zone_title(zone)}"


def _rule(zone: Zone) -> str:
    return _("Keep out of it.") if zone.danger is Danger.NO_ENTRY else _("Do not go in alone.")
