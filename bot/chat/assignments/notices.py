"""Wording of the offer of a tour, and the parts that it shares with the offer of a job."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlmodel import Session

from bot.chat.deliveries import stop_words as deliveries
from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Part, Text
from bot.text import alert_cards, briefings, hold_cards, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _, ngettext
from core import geometry
from core.alerts import threats
from core.assignments import answer_offers, lifecycle, whereabouts
from core.assignments.notices import AwaitsCrew, Offer, OfferClosed, PausedForSilence
from core.field import tours
from core.field.tours import Itinerary
from core.holds import clearance
from core.rounds.notices import Standby
from storage.tables import Alert, Assignment, Incident, Stop, Volunteer
from storage.values import AssignmentState, Category

SAME_PLACE_KM = 0.02


def title(plan: Itinerary) -> str:
    return _("Can you help in {region}?", region=plan.region.name)


def details(db: Session, plan: Itinerary, now: datetime) -> str:
    """Describe an offered tour. Exact places are left out until the volunteer accepts."""
    offer, start = plan.assignment, plan.tour.start_position
    stops = [stop for _visit, stop in plan.ahead]
    assert start
    emergencies = sum(Category.EMERGENCY in stop.categories for stop in stops)
    return terms.lines(
        *deliveries.offered(db, plan)
        or (
            _("Task: {task}, at {stops}.", task=task, stops=terms.stops(n))
            for task, n in _tasks(stops, briefings.gist(plan.region.task)).items()
        ),
        ngettext(
            "{n} stop is an emergency: you look and tell, and never attempt a rescue.",
            "{n} stops are emergencies: you look and tell, and never attempt a rescue.",
            emergencies,
        )
        if emergencies
        else None,
        *_company(db, plan)
        or [_("Distance: {way} to the first stop.", way=terms.way_to(start, stops[0].position))],
        _(
            "Length: about {time} {travel}, with the way home.",
            time=terms.duration(5 * -(-(plan.tour.minutes + 2 * offer.approach_minutes) // 5)),
            travel=_(terms.TRAVEL[plan.crew.travel]).lower(),
        ),
        _("Hazards: {hazards}", hazards=briefings.hazards(plan)),
        alerts_at(db, stops, now),
        *overruled(db, offer),
        provided(db, plan.incident, offer.needs),
        "",
        please_answer(plan.incident, offer, now),
    )


def _tasks(stops: Sequence[Stop], of_the_region: str | None) -> Counter[str]:
    """Count the stops for each kind of task, in the order in which they come."""
    kinds = dict.fromkeys(stop.categories[0] for stop in stops if stop.categories)
    named = [*map(terms.category, list(kinds)[:2]), *(["…"] if len(kinds) > 2 else [])]
    knock = _("knock on doors, and ask if people are safe")
    check = of_the_region or _("check on reports ({kinds})", kinds=", ".join(named).lower())
    look = of_the_region or _("look around and tell us how it is")
    return Counter(knock if e.resident_id else check if e.categories else look for e in stops)


def alerts_at(db: Session, stops: Sequence[Stop], now: datetime) -> str | None:
    in_force = dict.fromkeys(
        alert_cards.title(each.threat)
        for each in threats.active(db, now, Alert.public, threats.IS_REAL)
        if any(each.covers(stop.position) for stop in stops)
    )
    return _("Alert there: {alerts}.", alerts=terms.some(in_force, 3)) if in_force else None


def provided(db: Session, incident: Incident, needs: Sequence[str]) -> str:
    given = [terms.needs(db, needs).lower() if needs else "", incident.provided]
    things = "; ".join(filter(None, given)).rstrip(".")
    return _("Provided: {things}.", things=things or _("nothing, so bring water and food"))


def please_answer(incident: Incident, offer: Assignment, now: datetime) -> str:
    if offer.state is not AssignmentState.OFFERED:
        return _("The time to answer has passed. If you can still go, press Accept.")
    return _(
        "Please answer by {time}. If the buttons do nothing, send Accept or Decline.",
        time=terms.clock(incident, answer_offers.deadline(incident, offer, now), now),
    )


def closed(offer: Assignment, work: str) -> Text:
    """Word the text that replaces an offer once it is answered or taken back."""
    if offer.state is AssignmentState.DECLINED and not offer.set_out_at:
        text = _("You declined the offer for {work}.", work=work)
    elif offer.accepted_at and (offer.set_out_at or not offer.ended_at):
        text = _("You accepted the offer for {work}.", work=work)
    else:
        text = _("The offer for {work} was taken back. Please do not go.", work=work)
    return Text(text, only_replaces=True)


def overruled(db: Session, offer: Assignment) -> list[str]:
    """Warn of the holds that an admin overruled, which the volunteer must know before answering."""
    if not offer.cleared:
        return []
    holds = clearance.overruled(db, offer)
    grave = (each for reason in hold_cards.WARNINGS for each in holds if each.reason is reason)
    said = list(dict.fromkeys(map(hold_cards.warning, grave)))
    return said and [*said, _("A coordinator knows this, and asks all the same. You may decline.")]


def _company(db: Session, plan: Itinerary) -> list[str]:
    start, volunteer = plan.tour.start_position, db.get(Volunteer, plan.assignment.person_id)
    if plan.crew.least == 1 or start is None or volunteer is None:
        return []
    if plan.crew.leader_id != volunteer.person_id:
        here = whereabouts.starts_of(db, volunteer, plan.assignment.made_at)[0]
        if (km := geometry.km(here, start)) < SAME_PLACE_KM:
            return [_("Company: nobody goes alone. You meet your leader where you are.")]
        far = terms.distance(km)
        return [_("Company: nobody goes alone. You meet your leader first, {far} away.", far=far)]
    return [
        _("Distance: {way} to the first stop.", way=terms.way_to(start, plan.ahead[0][1].position)),
        _("Company: nobody goes alone. You lead, and one other is told your place, to meet you."),
    ]


def answer_buttons(offer: Assignment) -> list[Button]:
    return [button(_("Accept"), "accept", offer.id), button(_("Decline"), "decline", offer.id)]


@renders(Offer, OfferClosed)
def offer(reader: Recipient, notice: Offer) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    offer_ = plan.assignment
    if answer_offers.is_stale(offer_, reader.now):
        return
    is_open = offer_.state is AssignmentState.OFFERED and not offer_.accepted_at
    lapsed = offer_.state is AssignmentState.EXPIRED and not offer_.accepted_at
    if (is_open or (lapsed and plan.crew.least == 1)) and plan.tour.start and plan.ahead:
        text = details(reader.db, plan, reader.now)
        buttons = answer_buttons(offer_) if is_open else answer_buttons(offer_)[:1]
        yield Text(text, title(plan), [buttons], only_replaces=lapsed)
    elif _is_replaced(reader.db, offer_):
        yield Text(_("A newer message has replaced this offer."), only_replaces=True)
    else:
        yield closed(offer_, plan.region.name)


def _is_replaced(db: Session, offer: Assignment) -> bool:
    """Whether the offer was taken back to make way for another, at the same moment."""
    newer = lifecycle.active_for(db, offer.person_id)
    is_recalled = offer.state is AssignmentState.RECALLED and not offer.set_out_at
    return is_recalled and newer is not None and newer.made_at == offer.ended_at


@renders(AwaitsCrew)
def awaits_crew(reader: Recipient, notice: AwaitsCrew) -> Iterable[Part]:
    if reader.db.get_one(Assignment, notice.assignment_id).state is AssignmentState.OFFERED:
        yield Text(_("Thank you. Please wait: I will write when your crewmate has said yes too."))


@renders(Standby)
def standby(reader: Recipient, notice: Standby) -> Iterable[Part]:
    person_id = reader.actor.person_id
    volunteer = reader.db.get(Volunteer, person_id)
    incident = reader.db.get_one(Incident, notice.incident_id)
    offered = lifecycle.latest_for(reader.db, person_id, Assignment.incident_id == incident.id)
    if volunteer and not volunteer.paused and incident.is_open and not offered:
        yield Text(
            _(
                "You are on standby: there is nothing for you just now. Stay somewhere safe. "
                "I will write as soon as you are needed."
            )
        )


@renders(PausedForSilence)
def paused_for_silence(reader: Recipient, notice: PausedForSilence) -> Iterable[Part]:
    volunteer = reader.db.get(Volunteer, reader.actor.person_id)
    if volunteer and volunteer.paused:
        text = _("You did not answer two offers, so I have paused them. Resume when you are free.")
        yield Text(text, buttons=[[button(_("Resume"), "resume")]])
