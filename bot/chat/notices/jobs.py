"""Wording of what a volunteer is told about their job, from the offer to the shift's end."""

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


def own_buttons(db: Session, assignment: Assignment) -> Rows:
    drives = db.get_one(Volunteer, assignment.person_id).travel is Travel.CAR
    ride = (
        button(_("Offer seats"), "seats", assignment.id)
        if drives
        else button(_("Ask for a lift"), "lift", assignment.id)
    )
    in_crew = places.wanted(db, job_cards.of(db, assignment)[1]) > 1
    leads = in_crew and assignments.leads(db, assignment)
    return [
        [
            ride if in_crew and not assignment.arrived_at else None,
            button(_("My crew"), "crew", assignment.crew_id, 0) if leads else None,
        ],
        [None if assignment.state is AssignmentState.ON_SITE else _no_button(assignment)],
    ]


@words(notices.Offer, notices.OfferClosed, of_jobs=True)
def offer(reader: Reader, notice: notices.Offer) -> Iterable[Part]:
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    job = job_cards.of(db, assignment)[1]
    if is_stale(assignment, reader.now):
        return
    if assignment.state is AssignmentState.OFFERED:
        yield offer_text(db, assignment, reader.now)
    elif assignment.state is AssignmentState.EXPIRED and not assignment.accepted_at:
        text = _("The time to answer has passed: {title}.", title=job.title)
        look = button(_("Is there still a place?"), "job", job.id)
        yield Text(text, buttons=[[look]], only_replaces=True)
    else:
        yield offers.closed(assignment, job.title)


@words(notices.Briefing, of_jobs=True)
def briefing(reader: Reader, notice: notices.Briefing) -> Iterable[Part]:
    if assignment := _unless_ended(reader, notice):
        db, (incident, job) = reader.db, job_cards.of(reader.db, assignment)
        rules = (f"• {rule}" for rule in job_cards.briefing(db, incident, job, with_telegram=True))
        text = terms.lines(
            job_cards.as_booked(db, assignment, reader.now), "", _("Before you go:"), *rules
        )
        heading = _("You have a place: {title}", title=job.title)
        yield Text(text, heading, laid_out(own_buttons(db, assignment)))


@words(StillComing)
def still_coming(reader: Reader, notice: StillComing) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if assignment and assignment.state is AssignmentState.BOOKED:
        title = job_cards.of(reader.db, assignment)[1].title
        text = job_cards.as_booked(reader.db, assignment, reader.now)
        heading = _("Still coming? {title}", title=title)
        yield Text(text, heading, [[_yes_button(assignment), _no_button(assignment)]])


@words(JobChanged)
def changed(reader: Reader, notice: JobChanged) -> Iterable[Part]:
    if assignment := _unless_ended(reader, notice):
        job = job_cards.of(reader.db, assignment)[1]
        what = ", ".join(dict.fromkeys(_(_CHANGES[each]) for each in notice.what))
        heading = _("{title} has changed: {what}", title=job.title, what=what)
        if not assignment.accepted_at:
            yield Text(_("The offer above now says how it stands."), heading)
            return
        if notice.turn_back:
            yield Text(_("Please turn back: it does not start now."), keys=[])
        answers = (
            [] if assignment.arrived_at else [[_yes_button(assignment), _no_button(assignment)]]
        )
        yield Text(job_cards.as_booked(reader.db, assignment, reader.now), heading, answers)


@words(notices.TimeToGo)
def time_to_go(reader: Reader, notice: notices.TimeToGo) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if assignment and assignment.state in AT_WORK and not assignment.arrived_at:
        job = job_cards.of(reader.db, assignment)[1]
        text = terms.lines(
            job_cards.as_booked(reader.db, assignment, reader.now),
            "",
            _("When you are there, press I have arrived."),
        )
        yield Text(text, _("Time to go: {title}", title=job.title), keys=[])
        yield Pin(job.position)


@words(notices.AwaitsCrew, of_jobs=True)
def awaits_crew(reader: Reader, notice: notices.AwaitsCrew) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if assignment and assignment.state is AssignmentState.BOOKED:
        text = _(
            "Nobody may do this job alone, and you have no crewmate now. Stay somewhere safe. "
            "I am looking for one, and will tell you either way."
        )
        title = job_cards.of(reader.db, assignment)[1].title
        yield Text(text, _("Please wait: {title}", title=title), keys=[])


@words(LeaveNow)
def leave_now(reader: Reader, notice: LeaveNow) -> Iterable[Part]:
    if assignment := _unless_ended(reader, notice):
        title = job_cards.of(reader.db, assignment)[1].title
        heading = _("You have a long way, so set out soon: {title}", title=title)
        yield Text(
            job_cards.as_booked(reader.db, assignment, reader.now),
            heading,
            [[_no_button(assignment)]],
        )


@words(StillAtWork)
def still_at_work(reader: Reader, notice: StillAtWork) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if (
        assignment
        and (last := assignments.active_for(reader.db, assignment.person_id))
        and last is not assignment
    ):
        text = _(
            "It is time to go to {next}, and I still have you at {last}. Please end that first.",
            next=terms.work(reader.db, assignment),
            last=terms.work(reader.db, last),
        )
        yield Text(text, keys=[])


@words(AreYouThere)
def are_you_there(reader: Reader, notice: AreYouThere) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if assignment and not assignment.arrived_at:
        text = _(
            "Are you at {title}? If so, press I have arrived. "
            "If I hear nothing for 15 minutes, your place goes to someone else.",
            title=job_cards.of(reader.db, assignment)[1].title,
        )
        yield Text(text, keys=[])


@words(Missed)
def missed(reader: Reader, notice: Missed) -> Iterable[Part]:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    if assignment.state is AssignmentState.NO_SHOW:
        text = terms.lines(
            _(
                "You were not checked in to {work}, so I have freed your place.",
                work=terms.work(reader.db, assignment),
            ),
            _("If you are there after all, send: I have arrived") if assignment.job_id else None,
            _("If you are in trouble, write here, or send /needhelp."),
        )
        yield Text(text, keys=[])


@words(notices.ShiftOver, of_jobs=True)
def shift_over(reader: Reader, notice: notices.ShiftOver) -> Iterable[Part]:
    if assignment := _unless_ended(reader, notice):
        text = terms.lines(
            _("Please stop work, and press Check out as you leave."),
            _("First check your crew out, under My crew.")
            if assignments.leads(reader.db, assignment)
            and len(assignments.crew_of(reader.db, assignment.crew_id)) > 1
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


def _unless_ended(reader: Reader, notice: AboutAssignment) -> Assignment | None:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    return None if assignment.ended_at else assignment


def _yes_button(assignment: Assignment) -> Button:
    return button(_("Yes, I am coming"), "coming", assignment.id)


def _no_button(assignment: Assignment) -> Button:
    return button(_("I cannot come"), "leave", assignment.id)
