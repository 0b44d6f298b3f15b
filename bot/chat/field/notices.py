"""Wording of each step of a tour: the briefing, the next stop, a diversion and the end."""

from collections.abc import Iterable
from dataclasses import replace

from sqlmodel import Session, select

from bot.chat.assignments import more_today
from bot.chat.deliveries import stop_words as deliveries
from bot.chat.engine.notice_renderers import renders
from bot.chat.field.stop_words import stop_text
from bot.chat.field.tour_card import card_id, meeting, picture, under_way
from bot.messages import Part, Pin, Text
from bot.text import admin_reach, briefings, terms
from bot.text.recipient import Recipient
from config.language import _, ngettext
from core.assignments.notices import (
    AboutNextStop,
    Briefing,
    NextStop,
    StopCard,
)
from core.deliveries.carrying import TROUBLE
from core.duty import phones
from core.field import tours
from core.field.notices import Diverted, OutcomeNoted, Recalled, ShiftOver, TourOver, TourTimedOut
from core.field.tours import Itinerary
from core.holds import clearance
from core.holds.reasons import Reason
from core.incidents import danger_zones
from core.incidents.regions import HazardsChanged
from storage.tables import Assignment, Region, Stop, Visit
from storage.values import AT_WORK, AssignmentState, Category, Outcome


@renders(Briefing)
def briefing(reader: Recipient, notice: Briefing) -> Iterable[Part]:
    if plan := under_way(reader, notice):
        rules = briefings.briefing(
            reader.db, plan.incident, plan.region, in_company=plan.crew.least > 1
        )
        rules += briefings.next_door(plan)
        rules.append(_("To tell us of anything that you see, press Report."))
        rules.append(
            _(
                "If you like, share your live location (📎, Location). "
                "I warn you of danger, and erase it within a day."
            )
        )
        first, *pin = _next_stop(reader, plan)
        assert isinstance(first, Text)
        text = terms.lines(
            *(f"• {rule}" for rule in rules),
            "• " + _("All your stops are in the message above. It stays there with no signal."),
            meeting(reader, plan),
            "",
            first.body,
        )
        yield replace(first, heading=_("Thank you. Before you go:"), body=text)
        yield from pin
        if any(
            leg and not leg.by_road and len(leg.line) > 2 for leg in tours.legs(reader.db, plan)
        ):
            yield from picture(reader, notice)  # the way round a danger zone is shown only there


@renders(NextStop, StopCard)
def next_stop(reader: Recipient, notice: AboutNextStop) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    noted = _outcome_text(reader.db, plan, notice.after_visit_id)
    if plan.assignment.state not in AT_WORK or plan.ahead[0][0].id != notice.visit_id:
        # They are further on already, and a later notice says where to go.
        yield from [Text(noted)] if noted and isinstance(notice, NextStop) else []
        return
    text, *pin = _next_stop(reader, plan, noted)
    if isinstance(notice, StopCard) and isinstance(text, Text):
        # Telegram cannot edit a message that brought keys.
        text = replace(text, keys=None, anew=_needs_care(reader.db, plan))
    yield from (text, *pin)


@renders(OutcomeNoted)
def outcome_noted(reader: Recipient, notice: OutcomeNoted) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    yield Text(terms.lines(_outcome_text(reader.db, plan, notice.visit_id)), keys=[])


@renders(TourOver)
def tour_over(reader: Recipient, notice: TourOver) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    noted = _outcome_text(reader.db, plan, notice.after_visit_id)
    together = _("Stay together until you are back where you met.") if plan.crew.least > 1 else None
    thanks = terms.lines(noted, "", _("That was your last stop. Thank you!"), together)
    go_home = _("Please go home, and press Home safe there.")
    text = terms.lines(thanks, go_home, _("When you can go again, send /resume."))
    yield more_today.ask(reader.db, plan.assignment, thanks, reader.now) or Text(text, keys=[])


@renders(ShiftOver)
def shift_over(reader: Recipient, notice: ShiftOver) -> Iterable[Part]:
    if under_way(reader, notice):
        text = _(
            "Please head home. Send how your last stops went, then press Withdraw. "
            "If I hear nothing for an hour, I will ask the coordinators to check on you."
        )
        yield Text(text, _("Your shift is over"), keys=[])


@renders(TourTimedOut)
def timed_out(reader: Recipient, notice: TourTimedOut) -> Iterable[Part]:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    ring = terms.whom_to_ring(phones.for_work(reader.db, assignment))
    if notice.said_safe:
        yield Text(_("Your shift ran past its time, so I have ended it. Please go home."), keys=[])
        return
    text = _("Your shift ran past its time, so I have ended it. Please tell us that you are safe.")
    yield Text(text + " " + _("If not:") + " " + ring, keys=[])


@renders(Diverted)
def diverted(reader: Recipient, notice: Diverted) -> Iterable[Part]:
    plan = under_way(reader, notice)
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
            stop_text(reader, visit, stop, tours.legs(reader.db, plan)[0]),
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
    ring = terms.whom_to_ring(phones.for_work(reader.db, plan.assignment))
    text = terms.lines(text, _("Need a person?") + " " + ring)
    yield Text(text, _("Please stop, and go home safely"), keys=[])


def _next_stop(reader: Recipient, plan: Itinerary, noted: str | None = None) -> list[Text | Pin]:
    """Word where to go now. It quotes the tour's card, so one tap leads there with no signal."""
    leads, card = plan.crew.leader_id == plan.assignment.person_id, card_id(reader, plan)
    if not leads and plan.assignment.state is AssignmentState.ACCEPTED and not plan.behind:
        text = terms.lines(noted, noted and "", _("First, go to your leader, here:"))
        return [Text(text, keys=[], quotes=card), Pin(tours.way(plan)[-1])]
    stop = stop_text(reader, *plan.ahead[0], tours.legs(reader.db, plan)[0])
    left = ngettext("This is your last stop.", "{n} stops to go.", len(plan.ahead))
    ask = deliveries.how_to_answer(reader.db, plan.ahead[0][0])
    then = " " + (ask or _("When you have looked, press how it went.")) if leads else ""
    text = terms.lines(noted, noted and "", _("Next:") + " " + stop, left + then)
    return [Text(text, keys=[], quotes=card)]


def _needs_care(db: Session, plan: Itinerary) -> bool:
    """Whether the next stop, or the way there, comes with a warning that must ring the phone."""
    stop, leg = plan.ahead[0][1], tours.legs(db, plan)[0]
    unsafe = select(Visit.id).filter_by(stop_id=stop.id, outcome=Outcome.UNSAFE)
    return bool(
        leg is None
        or {Category.EMERGENCY, Category.SECURITY, Category.HAZARD} & set(stop.categories)
        or danger_zones.zone_on(db, stop)
        or db.exec(unsafe).first()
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
    said = [_("Stop {n}: {outcome}.", n=visit.number, outcome=deliveries.outcome(db, visit))]
    said += deliveries.noted(db, visit)
    if visit.note or visit.outcome in TROUBLE:
        said.append(admin_reach.sending_line(db, plan.assignment.person_id))
    if visit.outcome is Outcome.UNSAFE:
        said.append(_("Move away from it."))
    elif visit.outcome is Outcome.NEEDS_HELP:
        said.append(terms.emergency_services(db))
        said.append(terms.whom_to_ring(phones.for_work(db, plan.assignment)))
    elif (
        visit.outcome is Outcome.DONE
        and Category.EMERGENCY in db.get_one(Stop, visit.stop_id).categories
    ):
        said.append(
            _("If anyone there still needs help, send “{n} needs more help”.", n=visit.number)
        )
    return " ".join(said)
