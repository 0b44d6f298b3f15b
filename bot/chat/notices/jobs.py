"""What a volunteer hears about their job."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices import job_cards, offers
from bot.chat.notices.wording import Reader, words
from bot.chat.turn import Rows, laid_out
from bot.messages import Button, Part, Pin, Text
from config.language import N_, _
from core import notices
from core.dispatch import assignments, places
from core.dispatch.offers import is_stale
from core.jobs.notices import AreYouThere, JobChanged, LeaveNow, Missed, StillAtWork, StillComing
from core.notices import AboutAssignment
from storage.tables import Assignment, Volunteer
from storage.values import AT_WORK, AssignmentState, Travel

_CHANGES = {
    "title": N_("the task"),
    "position": N_("the place"),
    "meeting_point": N_("the place"),
    "at_home": N_("the place"),
    "day": N_("the day"),
    "start": N_("the time"),
    "end": N_("the time"),
    "skills": N_("the skills"),
    "bring": N_("what to bring"),
    "headcount": N_("the crew's size"),
}


def offer_text(db: Session, offer: Assignment, now: datetime) -> Text:
    incident, job = job_cards.of(db, offer)
    body = terms.lines(
        *job_cards.on_offer(db, incident, job, db.get_one(Volunteer, offer.person_id), now),
        *offers.overruled(db, offer),
        offers.provided(db, incident, offer.needs),
        "",
        offers.please_answer(incident, offer, now),
    )
    return Text(body, _("Can you help? {title}", title=job.title), [offers.answers(offer)])


def own_buttons(db: Session, place: Assignment) -> Rows:
    drives = db.get_one(Volunteer, place.person_id).travel is Travel.CAR
    ride = (
        button(_("Offer seats"), "seats", place.id)
        if drives
        else button(_("Ask for a lift"), "lift", place.id)
    )
    in_crew = places.wanted(db, job_cards.of(db, place)[1]) > 1
    leads = in_crew and assignments.leads(db, place)
    return [
        [
            ride if in_crew and not place.arrived_at else None,
            button(_("My crew"), "crew", place.crew_id, 0) if leads else None,
        ],
        [None if place.state is AssignmentState.ON_SITE else _cannot(place)],
    ]


@words(notices.Offer, notices.OfferClosed, of_jobs=True)
def offer(reader: Reader, notice: notices.Offer) -> Iterable[Part]:
    db, place = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    job = job_cards.of(db, place)[1]
    if is_stale(place, reader.now):
        return
    if place.state is AssignmentState.OFFERED:
        yield offer_text(db, place, reader.now)
    elif place.state is AssignmentState.EXPIRED and not place.accepted_at:
        text = _("The time to answer has passed: {title}.", title=job.title)
        yield Text(
            text,
            buttons=[[button(_("Is there still a place?"), "job", job.id)]],
            only_replaces=True,
        )
    else:
        yield offers.closed(place, job.title)


@words(notices.Briefing, of_jobs=True)
def briefing(reader: Reader, notice: notices.Briefing) -> Iterable[Part]:
    if place := _live(reader, notice):
        db, (incident, job) = reader.db, job_cards.of(reader.db, place)
        rules = (f"• {rule}" for rule in job_cards.briefing(db, incident, job, with_telegram=True))
        text = terms.lines(
            job_cards.as_booked(db, place, reader.now), "", _("Before you go:"), *rules
        )
        yield Text(
            text, _("You have a place: {title}", title=job.title), laid_out(own_buttons(db, place))
        )


@words(StillComing)
def still_coming(reader: Reader, notice: StillComing) -> Iterable[Part]:
    place = _live(reader, notice)
    if place and place.state is AssignmentState.BOOKED:
        title = job_cards.of(reader.db, place)[1].title
        text = job_cards.as_booked(reader.db, place, reader.now)
        yield Text(
            text, _("Still coming? {title}", title=title), [[_coming(place), _cannot(place)]]
        )


@words(JobChanged)
def changed(reader: Reader, notice: JobChanged) -> Iterable[Part]:
    if place := _live(reader, notice):
        job = job_cards.of(reader.db, place)[1]
        what = ", ".join(dict.fromkeys(_(_CHANGES[each]) for each in notice.what))
        heading = _("{title} has changed: {what}", title=job.title, what=what)
        if not place.accepted_at:
            yield Text(_("The offer above now says how it stands."), heading)
            return
        if notice.turn_back:
            yield Text(_("Please turn back: it does not start now."), keys=[])
        answers = [] if place.arrived_at else [[_coming(place), _cannot(place)]]
        yield Text(job_cards.as_booked(reader.db, place, reader.now), heading, answers)


@words(notices.TimeToGo)
def time_to_go(reader: Reader, notice: notices.TimeToGo) -> Iterable[Part]:
    place = _live(reader, notice)
    if place and place.state in AT_WORK and not place.arrived_at:
        job = job_cards.of(reader.db, place)[1]
        text = terms.lines(
            job_cards.as_booked(reader.db, place, reader.now),
            "",
            _("When you are there, press I have arrived."),
        )
        yield Text(text, _("Time to go: {title}", title=job.title), keys=[])
        yield Pin(job.position)


@words(notices.AwaitsCrew, of_jobs=True)
def awaits_crew(reader: Reader, notice: notices.AwaitsCrew) -> Iterable[Part]:
    place = _live(reader, notice)
    if place and place.state is AssignmentState.BOOKED:
        text = _(
            "Nobody may do this job alone, and you have no crewmate now. Stay somewhere safe. "
            "I am looking for one, and will tell you either way."
        )
        title = job_cards.of(reader.db, place)[1].title
        yield Text(text, _("Please wait: {title}", title=title), keys=[])


@words(LeaveNow)
def leave_now(reader: Reader, notice: LeaveNow) -> Iterable[Part]:
    if place := _live(reader, notice):
        heading = _(
            "You have a long way, so set out soon: {title}",
            title=job_cards.of(reader.db, place)[1].title,
        )
        yield Text(job_cards.as_booked(reader.db, place, reader.now), heading, [[_cannot(place)]])


@words(StillAtWork)
def still_at_work(reader: Reader, notice: StillAtWork) -> Iterable[Part]:
    place = _live(reader, notice)
    if place and (last := assignments.active_for(reader.db, place.person_id)) and last is not place:
        works = {"next": terms.work(reader.db, place), "last": terms.work(reader.db, last)}
        yield Text(
            _(
                "It is time to go to {next}, and I still have you at {last}. "
                "Please end that first.",
                **works,
            ),
            keys=[],
        )


@words(AreYouThere)
def are_you_there(reader: Reader, notice: AreYouThere) -> Iterable[Part]:
    place = _live(reader, notice)
    if place and not place.arrived_at:
        text = _(
            "Are you at {title}? If so, press I have arrived. "
            "If I hear nothing for 15 minutes, your place goes to someone else.",
            title=job_cards.of(reader.db, place)[1].title,
        )
        yield Text(text, keys=[])


@words(Missed)
def missed(reader: Reader, notice: Missed) -> Iterable[Part]:
    place = reader.db.get_one(Assignment, notice.assignment_id)
    if place.state is AssignmentState.NO_SHOW:
        text = terms.lines(
            _(
                "You were not checked in to {work}, so I have freed your place.",
                work=terms.work(reader.db, place),
            ),
            _("If you are there after all, send: I have arrived") if place.job_id else None,
            _("If you are in trouble, write here, or send /needhelp."),
        )
        yield Text(text, keys=[])


@words(notices.ShiftOver, of_jobs=True)
def shift_over(reader: Reader, notice: notices.ShiftOver) -> Iterable[Part]:
    if place := _live(reader, notice):
        text = terms.lines(
            _("Please stop work, and press Check out as you leave."),
            _("First check your crew out, under My crew.")
            if assignments.leads(reader.db, place)
            and len(assignments.crew_of(reader.db, place.crew_id)) > 1
            else None,
            _("If I hear nothing for an hour, I will ask the coordinators to check on you."),
        )
        yield Text(text, _("Your shift is over"), keys=[])


@words(notices.Recalled, of_jobs=True)
def recalled(reader: Reader, notice: notices.Recalled) -> Iterable[Part]:
    incident, job = job_cards.of(reader.db, reader.db.get_one(Assignment, notice.assignment_id))
    text = terms.lines(
        _(
            "The coordinators have taken you off {title}, {when}.",
            title=job.title,
            when=job_cards.when(incident, job, reader.now),
        ),
        _("Need a person?") + " " + terms.whom_to_ring(incident),
    )
    yield Text(text, _("Please do not go, or if you are there, go home"), keys=[])


def _live(reader: Reader, notice: AboutAssignment) -> Assignment | None:
    place = reader.db.get_one(Assignment, notice.assignment_id)
    return None if place.ended_at else place


def _coming(place: Assignment) -> Button:
    return button(_("Yes, I am coming"), "coming", place.id)


def _cannot(place: Assignment) -> Button:
    return button(_("I cannot come"), "leave", place.id)
