"""Wording of a tour under way: its text, map, pins and GPX file, and each next step."""

import itertools
from collections.abc import Iterable, Sequence
from functools import partial

from sqlmodel import Session, select

from bot.chat.engine import map_layers
from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, File, Part, Pin, Text
from bot.pictures import tour_map
from bot.text import admin_reach, briefings, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import N_, _, ngettext
from core.assignments import disclosure, lifecycle
from core.assignments.notices import (
    AboutAssignment,
    Briefing,
    NextStop,
    TourFile,
    TourMap,
    TourText,
)
from core.field import tours
from core.field.notices import Diverted, OutcomeNoted, Recalled, ShiftOver, TourOver, TourTimedOut
from core.field.tours import Itinerary
from core.holds import clearance
from core.holds.reasons import Reason
from core.incidents import danger_zones, region_lookup
from core.incidents.regions import HazardsChanged
from core.navigation.navigator import Leg
from storage.formats.gpx import Waypoint, write_gpx
from storage.tables import Assignment, Incident, Region, Stop, Visit
from storage.values import AT_WORK, AssignmentState, Category, Outcome

LONGEST_WORDS = 400


@renders(Briefing)
def briefing(reader: Recipient, notice: Briefing) -> Iterable[Part]:
    if plan := _under_way(reader, notice):
        rules = briefings.briefing(
            reader.db, plan.incident, plan.region, in_company=plan.crew.least > 1
        )
        rules.append(_("To tell us of anything that you see, press Report."))
        rules.append(
            _(
                "If you like, share your live location (📎, Location). "
                "I warn you of danger, and erase it within a day."
            )
        )
        yield Text(terms.lines(*(f"• {rule}" for rule in rules)), _("Thank you. Before you go:"))


@renders(TourText)
def tour_text(reader: Recipient, notice: TourText) -> Iterable[Part]:
    if not (plan := _under_way(reader, notice)):
        return
    leads = plan.crew.leader_id == plan.assignment.person_id
    legs = tours.legs(reader.db, plan)
    entries = [
        _stop_text(reader, *ahead, leg) for ahead, leg in zip(plan.ahead, legs, strict=False)
    ]
    heading = _("Your new tour in {region}") if notice.changed else _("Your tour in {region}")
    yield Text(
        terms.lines(
            _(
                "{stops}. Be home by {time}.",
                stops=terms.stops(len(plan.ahead)),
                time=terms.clock(plan.incident, plan.assignment.ends_at, reader.now),
            ),
            terms.whom_to_ring(plan.incident),
            _meeting(reader, plan),
            plan.region.task or None,
            _("Go in this order. Each stop keeps its number.") if notice.changed else None,
            "",
            "\n\n".join(entries),
            "",
            _(
                N_("Then home: {way}.") if leads else N_("Then back to where you met: {way}."),
                way=leg_text(legs[-1]),
            ),
            "",
            route_caveat(legs),
            _(
                "With no signal, carry on and send “{n} done” and so on. It arrives later. "
                "Words that you add after it go to the coordinators.",
                n=plan.ahead[0][0].number,
            )
            if leads
            else _("Your leader closes the stops."),
        ),
        heading.format(region=plan.region.name),
        [[button(_("GPX file for a map app"), "gpx")]],
    )


@renders(TourMap)
def picture(reader: Recipient, notice: TourMap) -> Iterable[Part]:
    if plan := _under_way(reader, notice):
        way = tours.way(plan)
        marks = [
            tour_map.Stop(visit.number, stop.position, Category.EMERGENCY in stop.categories)
            for visit, stop in plan.ahead
        ]
        title = f"{plan.region.name}: {terms.stops(len(marks))}"
        legs = tours.legs(reader.db, plan)
        draw = partial(
            tour_map.draw,
            title,
            way[0],
            marks,
            way[-1],
            region_lookup.outline(plan.region),
            legs=[leg.pieces if leg else [] for leg in legs],
            zones=map_layers.zones(reader.db, plan.incident),
            backdrop=map_layers.backdrop(reader.db),
        )
        yield Drawing(draw, _("Your tour.") + " " + route_caveat(legs))


@renders(TourFile)
def gpx(reader: Recipient, notice: TourFile) -> Iterable[Part]:
    if plan := _under_way(reader, notice):
        points = [
            Waypoint(stop.position, _("Stop {n}", n=visit.number), briefings.task_at(stop))
            for visit, stop in plan.ahead
        ]
        # It stops at a leg with no safe way, since a map app would join the ends with a line.
        legs = itertools.takewhile(bool, tours.legs(reader.db, plan))
        track = [place for n, leg in enumerate(legs) if leg for place in leg.positions[bool(n) :]]
        content = write_gpx(plan.region.name, points, track)
        yield File("tour.gpx", content, _("Open this in a map app that works offline."))


@renders(NextStop)
def next_stop(reader: Recipient, notice: NextStop) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    noted = _outcome_text(reader.db, plan, notice.after_visit_id)
    if plan.assignment.state not in AT_WORK or plan.ahead[0][0].id != notice.visit_id:
        # They are further on already, and a later notice says where to go.
        yield from [Text(noted)] if noted else []
        return
    visit, stop = plan.ahead[0]
    leg = tours.legs(reader.db, plan)[0]
    left = ngettext("This is your last stop.", "{n} stops to go.", len(plan.ahead))
    text = terms.lines(noted, noted and "", _("Next:") + " " + _stop_text(reader, visit, stop, leg))
    if plan.crew.leader_id == plan.assignment.person_id:
        then = _("When you have looked, press how it went.")
        yield Text(terms.lines(text, f"{left} {then}"), keys=[])
    elif plan.assignment.state is AssignmentState.ACCEPTED and not plan.behind:
        yield Text(_("First, go to your leader, here:"), keys=[])
        yield Pin(tours.way(plan)[-1])
        return
    else:
        yield Text(terms.lines(text, left), keys=[])
    yield Pin(stop.position)


@renders(OutcomeNoted)
def outcome_noted(reader: Recipient, notice: OutcomeNoted) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    yield Text(terms.lines(_outcome_text(reader.db, plan, notice.visit_id)), keys=[])


@renders(TourOver)
def tour_over(reader: Recipient, notice: TourOver) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    noted = _outcome_text(reader.db, plan, notice.after_visit_id)
    thanks = _("That was your last stop. Thank you! Please go home, and press Home safe there.")
    if plan.crew.least > 1:
        thanks += " " + _("Stay together until you are back where you met.")
    yield Text(terms.lines(noted, "", thanks, _("When you can go again, send /resume.")), keys=[])


@renders(ShiftOver)
def shift_over(reader: Recipient, notice: ShiftOver) -> Iterable[Part]:
    if _under_way(reader, notice):
        text = _(
            "Please head home. Send how your last stops went, then press Withdraw. "
            "If I hear nothing for an hour, I will ask the coordinators to check on you."
        )
        yield Text(text, _("Your shift is over"), keys=[])


@renders(TourTimedOut)
def timed_out(reader: Recipient, notice: TourTimedOut) -> Iterable[Part]:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    incident = reader.db.get_one(Incident, assignment.incident_id)
    if notice.said_safe:
        yield Text(_("Your shift ran past its time, so I have ended it. Please go home."), keys=[])
        return
    text = _("Your shift ran past its time, so I have ended it. Please tell us that you are safe.")
    yield Text(text + " " + _("If not:") + " " + terms.whom_to_ring(incident), keys=[])


@renders(Diverted)
def diverted(reader: Recipient, notice: Diverted) -> Iterable[Part]:
    plan = _under_way(reader, notice)
    if not plan or plan.ahead[0][0].id != notice.visit_id:
        return
    visit, stop = plan.ahead[0]
    dropped = ngettext(
        "{n} later stop no longer fits, and is off your tour.",
        "{n} later stops no longer fit, and are off your tour.",
        notice.dropped,
    )
    yield Text(
        terms.lines(
            _("You are the nearest, and the coordinators ask you to go here first."),
            _stop_text(reader, visit, stop, tours.legs(reader.db, plan)[0]),
            dropped if notice.dropped else None,
            _("If you cannot, send “{n} cannot reach”.", n=visit.number),
        ),
        _("Please change course"),
        keys=[],
    )


@renders(HazardsChanged)
def hazards_changed(reader: Recipient, notice: HazardsChanged) -> Iterable[Part]:
    region = reader.db.get_one(Region, notice.region_id)
    if region.hazards:
        text = terms.lines(region.hazards, _("Skip any stop that feels unsafe."))
        yield Text(text, _("Warning for {region}", region=region.name))


@renders(Recalled)
def recalled(reader: Recipient, notice: Recalled) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    text = _(
        "The coordinators have ended your tour in {region}. Go to no more stops. Thank you.",
        region=plan.region.name,
    )
    text = terms.lines(text, _("Need a person?") + " " + terms.whom_to_ring(plan.incident))
    yield Text(text, _("Please stop, and go home safely"), keys=[])


def _under_way(reader: Recipient, notice: AboutAssignment) -> Itinerary | None:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    return plan if plan.assignment.state in AT_WORK else None


def _meeting(reader: Recipient, plan: Itinerary) -> str | None:
    crew = lifecycle.crew_of(reader.db, plan.crew.id)
    others = ", ".join(
        terms.name_of(reader.db, e.person_id) for e in crew if e is not plan.assignment
    )
    if not plan.crew.meet_at or plan.assignment.state is AssignmentState.ON_SITE:
        return _("Stay with {names}.", names=others) if others else None
    facts = {"names": others, "time": terms.clock(plan.incident, plan.crew.meet_at, reader.now)}
    if crew[0] is plan.assignment:
        return _(
            "You lead. {names} meets you at your place at {time}. Do not go without them; "
            "if they do not come, press My crew.",
            **facts,
        )
    return _(
        "Meet {names}, your leader, at {time}, at {place}.", **facts, place=tours.way(plan)[-1]
    )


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


def _stop_text(reader: Recipient, visit: Visit, stop: Stop, leg: Leg | None) -> str:
    assert reader.person
    db = reader.db
    zone = danger_zones.zone_at(db, stop.incident_id or 0, stop.position)
    # Each part is cut by itself, so that a long title cannot push a warning off the end.
    told = [
        "“" + " – ".join(terms.clip(part, LONGEST_WORDS) for part in parts) + "”"
        for parts in disclosure.of_stop(db, stop, reader.person.id)
    ]
    about, untold = "\n".join(told), stop.reports - len(told)
    more = ngettext(" (and {n} more report)", " (and {n} more reports)", untold)
    earlier = db.exec(select(Visit.outcome).where(Visit.stop_id == stop.id)).all()
    return terms.lines(
        _("Stop {n}, {way}", n=visit.number, way=leg_text(leg)),
        stop.position,
        briefings.task_at(stop),
        zone and _("CAUTION: {name}. Stay together.", name=_(zone.name)),
        about + more * (untold > 0) if about else None,
        *(_(warning) for outcome, warning in briefings.FOUND_EARLIER.items() if outcome in earlier),
    )


def _outcome_text(db: Session, plan: Itinerary, visit_id: int | None) -> str | None:
    """Acknowledge a visit's outcome, or say why its stop was taken off the tour."""
    visit = db.get(Visit, visit_id) if visit_id else None
    if visit is None:
        return None
    if visit.outcome is None:
        there = clearance.at_stops(db, plan.incident.id, [visit.stop_id])[visit.stop_id]
        party = clearance.party_of(db, plan.assignment)
        held = {each.reason for each in clearance.blocking(there, party)}
        if held - {Reason.FRAILTY}:
            return _(
                "⚠️ Do not go to stop {n}: danger is reported there. If you are near it, move away.",
                n=visit.number,
            )
        if held:
            return _("Stop {n} is left for another crew. Leave it out.", n=visit.number)
        return _("Stop {n} no longer needs a visit. Leave it out.", n=visit.number)
    said = [_("Stop {n}: {outcome}.", n=visit.number, outcome=_(terms.OUTCOMES[visit.outcome]))]
    if visit.note or not visit.outcome.closes_stop:
        said.append(admin_reach.sending_line(db))
    if visit.outcome is Outcome.UNSAFE:
        said.append(_("Move away from it."))
    elif visit.outcome is Outcome.NEEDS_HELP:
        said.append(terms.emergency_services(db))
        said.append(terms.whom_to_ring(plan.incident))
    elif (
        visit.outcome is Outcome.DONE
        and Category.EMERGENCY in db.get_one(Stop, visit.stop_id).categories
    ):
        said.append(
            _("If anyone there still needs help, send “{n} needs more help”.", n=visit.number)
        )
    return " ".join(said)
