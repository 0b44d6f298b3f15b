from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices import alerts, safety
from bot.chat.notices.wording import Reader, words
from bot.messages import Button, Part, Text
from config.language import _, ngettext
from core import notices
from core.alerts import threats
from core.dispatch import assignments, offers
from core.field import tours
from core.field.tours import Itinerary
from storage.tables import Alert, Assignment, Incident, Volunteer
from storage.values import AssignmentState, Category


def title(plan: Itinerary) -> str:
    return _("Can you help in {region}?", region=plan.region.name)


def details(db: Session, plan: Itinerary, now: datetime) -> str:
    """No exact place yet: those are for people who accept."""
    offer, stops, start = (
        plan.assignment,
        [stop for _v, stop in plan.ahead],
        plan.tour.start_position,
    )
    assert start
    kinds = dict.fromkeys(stop.categories[0] for stop in stops if stop.categories)
    named = [*map(terms.category, list(kinds)[:2]), *(["…"] if len(kinds) > 2 else [])]
    task = _("check on reports ({kinds})", kinds=", ".join(named).lower())
    emergencies = sum(Category.EMERGENCY in stop.categories for stop in stops)
    given = [terms.needs(db, offer.needs).lower() if offer.needs else "", plan.incident.provided]
    in_force = dict.fromkeys(
        alerts.title(each.threat)
        for each in threats.active(db, now, Alert.public)
        if any(each.covers(stop.position) for stop in stops)
    )
    return terms.lines(
        _(
            "Task: {task}, at {stops}.",
            task=plan.region.task or (task if kinds else _("look around and tell us how it is")),
            stops=terms.stops(len(stops)),
        ),
        ngettext(
            "{n} stop is an emergency: you look and tell, and never attempt a rescue.",
            "{n} stops are emergencies: you look and tell, and never attempt a rescue.",
            emergencies,
        )
        if emergencies
        else None,
        _("Distance: {way} to the first stop.", way=terms.way_to(start, stops[0].position)),
        _(
            "Length: about {time} {travel}, with the way home.",
            time=terms.duration(5 * -(-plan.tour.minutes // 5)),
            travel=_(terms.TRAVEL[plan.crew.travel]).lower(),
        ),
        _("Hazards: {hazards}", hazards=safety.hazards(plan)),
        _("Official alert there: {alerts}.", alerts=terms.some(in_force, 3)) if in_force else None,
        _(
            "Provided: {things}.",
            things="; ".join(filter(None, given)).rstrip(".")
            or _("nothing, so bring water and food"),
        ),
        "",
        _(
            "Please answer by {time}. If the buttons do nothing, send Accept or Decline.",
            time=terms.clock(plan.incident, offers.deadline(plan.incident, offer, now), now),
        )
        if offer.state is AssignmentState.OFFERED
        else _("The time to answer has passed. If you can still go, press Accept."),
    )


def answers(offer: Assignment) -> list[Button]:
    return [button(_("Accept"), "accept", offer.id), button(_("Decline"), "decline", offer.id)]


@words(notices.Offer, notices.OfferClosed)
def offer(reader: Reader, notice: notices.Offer) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    offer_, region = plan.assignment, plan.region.name
    is_open = offer_.state is AssignmentState.OFFERED
    lapsed = offer_.state is AssignmentState.EXPIRED and not offer_.starts_at
    if (is_open or lapsed) and plan.tour.start and plan.ahead:
        text = details(reader.db, plan, reader.now)
        buttons = answers(offer_) if is_open else answers(offer_)[:1]
        yield Text(text, title(plan), [buttons], only_replaces=lapsed)
    elif offer_.starts_at:
        yield Text(_("You accepted the offer for {region}.", region=region), only_replaces=True)
    elif offer_.state is AssignmentState.DECLINED:
        yield Text(_("You declined the offer for {region}.", region=region), only_replaces=True)
    else:
        text = _("The offer for {region} was taken back. Please do not go.", region=region)
        yield Text(text, only_replaces=True)


@words(notices.Standby)
def standby(reader: Reader, notice: notices.Standby) -> Iterable[Part]:
    person_id = reader.actor.person_id
    volunteer, incident = (
        reader.db.get(Volunteer, person_id),
        reader.db.get_one(Incident, notice.incident_id),
    )
    offered = assignments.latest_for(reader.db, person_id, Assignment.incident_id == incident.id)
    if volunteer and not volunteer.paused and incident.is_open and not offered:
        yield Text(
            _(
                "You are on standby: there is nothing for you just now. Stay somewhere safe. "
                "I will write as soon as you are needed."
            )
        )


@words(notices.PausedForSilence)
def paused_for_silence(reader: Reader, notice: notices.PausedForSilence) -> Iterable[Part]:
    volunteer = reader.db.get(Volunteer, reader.actor.person_id)
    if volunteer and volunteer.paused:
        text = _("You did not answer two offers, so I have paused them. Resume when you are free.")
        yield Text(text, buttons=[[button(_("Resume"), "resume")]])
