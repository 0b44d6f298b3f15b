"""Wording of a whole tour: its card, which is edited as it goes on, its map and its GPX file."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from bot.chat.assignments.notices import closed
from bot.chat.deliveries import stop_words as deliveries
from bot.chat.engine import map_layers
from bot.chat.engine.notice_renderers import renders
from bot.chat.field.stop_words import LONGEST_WORDS, stop_text
from bot.chat.register import at_the_door
from bot.messages import LONGEST_TEXT, Drawing, File, Part, Text, units
from bot.pictures import tour_map
from bot.text import briefings, place_lines, question_lines, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from bot.text.way_lines import leg_text, map_app_caveat, route_caveat, streets_of
from config.language import N_, _, directed
from core import geometry
from core.assignments import lifecycle
from core.assignments.create_offers import MAY_HAVE_MOVED_KM
from core.assignments.notices import (
    AboutAssignment,
    TourFile,
    TourMap,
    TourProgress,
    TourText,
)
from core.duty import phones
from core.field import tours
from core.field.tours import Itinerary
from core.incidents import region_lookup
from core.questions import sheets
from core.stock import parcels
from storage.formats.gpx import Waypoint, write_gpx
from storage.queues import outbox
from storage.tables import Region, Stop, Volunteer
from storage.values import AT_WORK, AssignmentState, Category, Stretch

# What the reports' words are cut to, in turn, until the card fits in the offer's one message.
_CUTS = (LONGEST_WORDS, 150, 60)


@renders(TourText)
def tour_card(reader: Recipient, notice: TourText) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    if plan.assignment.state not in AT_WORK:
        yield _ended(reader, plan)
    elif notice.changed or notice.asked_for:
        yield replace(_card(reader, plan, changed=notice.changed), anew=True)
    elif card := next(filter(_fits, (_card(reader, plan, cut) for cut in _CUTS)), None):
        yield card
    else:
        yield closed(plan.assignment, plan.region.name)
        yield replace(_card(reader, plan), anew=True)


@renders(TourProgress)
def progress(reader: Recipient, notice: TourProgress) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    card = _card(reader, plan) if plan.assignment.state in AT_WORK else _ended(reader, plan)
    # Cutting it to fit would take away words that they may need with no signal.
    if plan.assignment.set_out_at and _fits(card) and (shown := card_id(reader, plan)):
        yield replace(card, replaces=shown, only_replaces=True)


@renders(TourMap)
def picture(reader: Recipient, notice: AboutAssignment) -> Iterable[Part]:
    if plan := under_way(reader, notice):
        way = tours.way(plan)
        marks = [
            tour_map.Stop(
                visit.number,
                stop.position,
                Category.EMERGENCY in stop.categories,
                Stretch(**stop.stretch).positions if stop.stretch else (),
            )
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
    if plan := under_way(reader, notice):
        db = reader.db
        points = [
            Waypoint(
                stop.position,
                _waypoint_name(visit.number, stop),
                deliveries.task(db, visit, stop) or briefings.task_at(db, stop),
            )
            for visit, stop in plan.ahead
        ]
        # It stops at a leg with no safe way, since a map app would join the ends with a line.
        legs = itertools.takewhile(bool, tours.legs(reader.db, plan))
        track = [place for n, leg in enumerate(legs) if leg for place in leg.positions[bool(n) :]]
        content = write_gpx(plan.region.name, points, track)
        yield File("tour.gpx", content, _("Open this in a map app that works offline."))


def _waypoint_name(number: int, stop: Stop) -> str:
    name = _("Stop {n}", n=number)
    return f"{name}: {place_lines.stretch_name(Stretch(**stop.stretch))}" if stop.stretch else name


def under_way(reader: Recipient, notice: AboutAssignment) -> Itinerary | None:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    return plan if plan.assignment.state in AT_WORK else None


def card_id(reader: Recipient, plan: Itinerary) -> int | None:
    """Return the id of the message that holds the tour's card."""
    assert reader.person
    key = TourText(assignment_id=plan.assignment.id).key
    return outbox.message_for(reader.db, reader.person.telegram_id or 0, key)


def _card(
    reader: Recipient, plan: Itinerary, longest: int = LONGEST_WORDS, *, changed: bool = False
) -> Text:
    leads = plan.crew.leader_id == plan.assignment.person_id
    legs = tours.legs(reader.db, plan)
    entries = [
        stop_text(reader, visit, stop, leg, longest, on_card=True)
        for (visit, stop), leg in zip(plan.ahead, legs, strict=False)
    ]
    doors = [visit.number for visit, stop in plan.ahead if stop.resident_id]
    others = [visit.number for visit, stop in plan.ahead if not stop.resident_id]
    is_delivery = parcels.is_delivery(reader.db, plan.assignment)
    is_cut = longest < LONGEST_WORDS
    heading = _("Your new tour in {region}") if changed else _("Your tour in {region}")
    ends_at_home = leads and (plan.crew.least == 1 or _meets_at_home(reader, plan))
    then = N_("Then home: {way}.") if ends_at_home else N_("Then back to where you met: {way}.")
    text = terms.lines(
        _(
            "{stops}. Be home by {time}.",
            stops=terms.stops(len(plan.ahead)),
            time=terms.clock(plan.incident, plan.assignment.ends_at, reader.now),
        ),
        terms.whom_to_ring(phones.for_work(reader.db, plan.assignment)),
        meeting(reader, plan),
        *(() if is_delivery else _instructions(reader, plan)),
        _("Go in this order. Each stop keeps its number.") if changed else None,
        _("Long reports are cut short here. Send /tour for more of them.") if is_cut else None,
        "",
        "\n\n".join(entries),
        "",
        _(then, way=leg_text(legs[-1])),
        streets_of(reader.db, legs[-1]),
        route_caveat(legs),
        place_lines.point_caveat(stop for _visit, stop in plan.ahead),
        map_app_caveat(reader.db, plan.incident.id),
        "",
        *(_questions(reader, plan) if leads and not is_delivery else ()),
        *_visited(reader, plan),
        at_the_door.how_to_answer(doors[0]) if leads and doors else None,
        _(
            "With no signal, carry on and send “{n} done” and so on. It arrives later. "
            "Words that you add after it go to the coordinators.",
            n=others[0],
        )
        if leads and others
        else None,
        None if leads else _("Your leader closes the stops."),
    )
    buttons = [button(_("Map"), "tour_map"), button(_("GPX file for a map app"), "gpx")]
    return Text(text, heading.format(region=plan.region.name), [buttons])


def _instructions(reader: Recipient, plan: Itinerary) -> Iterator[str]:
    """Give the whole task of the tour's region, and of any other that it goes into."""
    yield from filter(None, [plan.region.task])
    others = {stop.region_id for _visit, stop in plan.ahead} - {plan.region.id}
    for region in (reader.db.get_one(Region, each) for each in sorted(filter(None, others))):
        if region.task not in ("", plan.region.task):
            yield f"{region.name}: {region.task}"


def _questions(reader: Recipient, plan: Itinerary) -> Iterator[str | None]:
    """List the questions of the stops ahead, and which stops they are for unless that is all."""
    numbers: dict[int, list[int]] = {}
    for visit, stop in plan.ahead:
        if list_id := sheets.list_at(reader.db, stop):
            numbers.setdefault(list_id, []).append(visit.number)
    for list_id, some in numbers.items():
        if len(some) < len(plan.ahead):
            yield _("At these stops: {numbers}", numbers=", ".join(map(str, some)))
        yield from (question_lines.for_a_card(reader.db, list_id, some[0]), "")


def _ended(reader: Recipient, plan: Itinerary) -> Text:
    """Word what is left of the card after the tour: the outcomes, and nobody's place or words."""
    text = terms.lines(_("Your tour has ended."), *_visited(reader, plan))
    return Text(text, plan.region.name, only_replaces=True)


def _visited(reader: Recipient, plan: Itinerary) -> list[str]:
    return [
        _("Stop {n}: {outcome}.", n=visit.number, outcome=deliveries.outcome(reader.db, visit))
        for visit, _stop in plan.behind
        if visit.outcome
    ]


def _fits(card: Text) -> bool:
    return units(directed(card.whole)) <= LONGEST_TEXT


def _meets_at_home(reader: Recipient, plan: Itinerary) -> bool:
    """Whether a crew meets at the reader's own place, and not where their last work ended."""
    own = reader.db.get_one(Volunteer, plan.assignment.person_id).position
    return geometry.km(own, tours.way(plan)[-1]) <= MAY_HAVE_MOVED_KM


def meeting(reader: Recipient, plan: Itinerary) -> str | None:
    """Say where the crew meets or, once it has met, whom to stay with."""
    crew = lifecycle.crew_of(reader.db, plan.crew.id)
    others = ", ".join(
        terms.name_of(reader.db, e.person_id) for e in crew if e is not plan.assignment
    )
    if not plan.crew.meet_at or plan.assignment.state is AssignmentState.ON_SITE:
        return _("Stay with {names}.", names=others) if others else None
    facts = {"names": others, "time": terms.clock(plan.incident, plan.crew.meet_at, reader.now)}
    place = place_lines.place(reader.db, tours.way(plan)[-1])
    is_named = place_lines.name(reader.db, tours.way(plan)[-1])  # as the others are told it
    if crew[0] is plan.assignment and (is_named or not _meets_at_home(reader, plan)):
        return _(
            "You lead. {names} meets you at {place} at {time}. Do not go without them; "
            "if they do not come, press My crew.",
            **facts,
            place=place,
        )
    if crew[0] is plan.assignment:
        return _(
            "You lead. {names} meets you at your place at {time}. Do not go without them; "
            "if they do not come, press My crew.",
            **facts,
        )
    return _("Meet {names}, your leader, at {time}, at {place}.", **facts, place=place)
