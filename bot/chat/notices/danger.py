"""Danger zones, stops with no way to them, and news from along a route."""

from collections.abc import Iterable
from functools import partial

from sqlmodel import col, select

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices import cards, maps
from bot.chat.notices.wording import Reader, words
from bot.messages import Drawing, Part, Pin, Text
from bot.pictures import field_map
from config.language import _, ngettext
from core import geometry
from core.field import tours, whereabouts
from core.incidents import terrain
from core.notices import Notice, NoWay
from core.safety import notices, tracking
from storage.tables import Assignment, Crew, Incident, Report, Stop, Visit, Volunteer, Zone
from storage.values import AT_WORK, Danger, Position

MOST_LISTED = 8


class FieldShown(Notice):
    incident_id: int


def title(zone: Zone) -> str:
    kind = _("No entry") if zone.danger is Danger.NO_ENTRY else _("Caution")
    return f"{kind}: {zone.name}"


@words(notices.ZoneWarning)
def warning(reader: Reader, notice: notices.ZoneWarning) -> Iterable[Part]:
    yield from _warn(reader, reader.db.get_one(Zone, notice.zone_id), notice.at, notice.on_route)


@words(notices.ZoneNearHome)
def near_home(reader: Reader, notice: notices.ZoneNearHome) -> Iterable[Part]:
    if volunteer := reader.db.get(Volunteer, reader.actor.person_id):
        yield from _warn(reader, reader.db.get_one(Zone, notice.zone_id), volunteer.position, False)


@words(notices.RoadBlocked, for_admins=True)
def road_blocked(reader: Reader, notice: notices.RoadBlocked) -> Iterable[Part]:
    zone = reader.db.get_one(Zone, notice.zone_id)
    if zone.blocked_by and not zone.lifted_at:
        text = _(
            "{who} has marked a road as blocked, at {place}. Tours now go round it.",
            who=terms.contact(reader.db, zone.blocked_by),
            place=geometry.centre(terrain.area(zone).outline),
        )
        yield Text(text, buttons=[[button(_("See or lift it"), "zone", zone.id)]])


@words(notices.ZoneProposed, for_admins=True)
def proposed(reader: Reader, notice: notices.ZoneProposed) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if (
        report.position
        and report.incident_id
        and not terrain.zone_at(reader.db, report.incident_id, report.position)
    ):
        text = _(
            "{report} has been confirmed: {gist}", report=report.reference, gist=cards.gist(report)
        )
        yield Text(
            text,
            _("Should volunteers keep away?"),
            [[button(_("Mark a danger zone"), "zone_at_report", report.id)]],
        )


@words(NoWay, for_admins=True)
def no_way(reader: Reader, notice: NoWay) -> Iterable[Part]:
    found = select(Stop).where(col(Stop.id).in_(notice.stop_ids), Stop.no_way)
    stops = reader.db.exec(found.order_by(col(Stop.value).desc())).all()
    if stops:
        kinds = (", ".join(map(terms.category, each.categories)) for each in stops[:MOST_LISTED])
        listed = (
            f"• {kind or _('Survey stop')}: {s.position}"
            for kind, s in zip(kinds, stops, strict=False)
        )
        yield Text(
            terms.lines(
                *listed,
                _(
                    "No road, or no way clear of danger, leads there, so no round will send "
                    "anyone. Pass on any that are urgent."
                ),
            ),
            ngettext("No way to {n} stop", "No way to {n} stops", len(stops)),
            [[button(_("Look for a way again"), "try_again")]],
        )


@words(notices.Reached)
def reached(reader: Reader, notice: notices.Reached) -> Iterable[Part]:
    visit = reader.db.get_one(Visit, notice.visit_id)
    if visit.claim:
        text = _(
            "You are at stop {n}. When you have looked, send how it went, as in “{n} done”.",
            n=visit.number,
        )
        yield Text(text, keys=[])


@words(notices.NewsAhead)
def news_ahead(reader: Reader, notice: notices.NewsAhead) -> Iterable[Part]:
    db, theirs = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    here = whereabouts.of_one(db, theirs, reader.now)
    reports = [each for id_ in notice.report_ids if (each := db.get_one(Report, id_)).is_open]
    if here and reports and theirs.state in AT_WORK:
        listed = (
            f"• {terms.way_to(here, each.position)}: {cards.gist(each)}"
            for each in reports[:MOST_LISTED]
            if each.position
        )
        advice = _("These are not checked. Take care, and skip anything that feels unsafe.")
        yield Text(terms.lines(*listed, advice), _("Newly reported near your route"), keys=[])


@words(FieldShown, for_admins=True)
def field_shown(reader: Reader, notice: FieldShown) -> Iterable[Part]:
    db, incident = reader.db, reader.db.get_one(Incident, notice.incident_id)
    marks, zones = tracking.marks(db, reader.actor, reader.now), maps.zones(db, incident)
    if not marks and not zones:
        yield Text(_("Nobody is out, and no danger is marked."))
        return
    people = [
        field_map.Person(
            terms.name_of(db, each.person_id)
            + (f", {terms.clock(incident, each.at, reader.now)}" if each.at and each.stale else ""),
            each.position,
            each.metres if (each.metres or 0) > tracking.INEXACT_METRES else None,
            each.stale,
            each.sos,
        )
        for each in marks
    ]
    draw = partial(field_map.draw, incident.name, people, zones, maps.backdrop(db))
    live = sum(not each.stale for each in marks)
    yield Drawing(
        draw,
        _(
            "Out: {n:,}. Seen in the last five minutes: {live:,}. "
            "The others are where they last were, or where their work is.",
            n=len(marks),
            live=live,
        ),
    )


def _warn(reader: Reader, zone: Zone, at: Position, on_route: bool) -> Iterable[Part]:
    if zone.lifted_at:
        return
    db, area, closed = reader.db, terrain.area(zone), zone.danger is Danger.NO_ENTRY
    out = tours.at_work(db, reader.actor)
    alone = out is None or db.get_one(Crew, out.crew_id).least == 1
    heading = f"⚠️ {title(zone)}"
    if area.has(at) and (closed or (out and alone)):
        exit_ = terrain.dangers(db, zone.incident_id).barred(alone=not closed).way_out(at)
        text = terms.lines(
            _("You are in it, as far as I know. Leave if you safely can."),
            _(
                "The shortest way out is {way}, to {place}. That is a straight line.",
                way=terms.way_to(at, exit_),
                place=exit_,
            ),
            terms.emergency_services(db),
        )
        yield Text(text, heading, keys=[])
        yield Pin(exit_)
        return
    rule = _("Keep out of it.") if closed else _("Do not go in alone.")
    where = (
        _("You are in it.")
        if area.has(at)
        else _("It begins {way} of where I think you are.", way=terms.way_to(at, area.nearest(at)))
    )
    then = _("It is on your route. Wait a moment for your new one.") if on_route else _("See /map.")
    yield Text(terms.lines(where, f"{rule} {then}"), heading, keys=[])
