"""Wording of what a volunteer is told about their job, from the offer to the shift's end."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session

from bot.chat.assignments import notices
from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Part, Pin, Text
from bot.text import job_cards, terms
from bot.text.buttons import Rows, button, button_rows
from bot.text.recipient import Recipient
from config.language import N_, _
from core import work_kinds
from core.assignments import job_slots, lifecycle
from core.assignments.answer_offers import is_stale
from core.assignments.notices import AboutAssignment, AwaitsCrew, Briefing, Offer, OfferClosed
from core.crews.notices import TimeToGo
from core.duty import phones
from core.field.notices import Recalled, ShiftOver
from core.incidents import current
from core.jobs.notices import (
    AreYouThere,
    AskedToTake,
    JobChanged,
    LeaveNow,
    Missed,
    StillAtWork,
    StillComing,
)
from storage.tables import Assignment, Job, Volunteer
from storage.values import AT_WORK, AssignmentState, Travel, WorkKind

_CHANGES = {
    "title": N_("the task"),
    "position": N_("the place"),
    "meeting_point": N_("the place"),
    "at_home": N_("the place"),
    "day": N_("the day"),
    "start": N_("the time"),
    "end": N_("the time"),
    "skills": N_("the skills"),
    "among": N_("the skills"),
    "equipment": N_("what to bring"),
    "bring": N_("what to bring"),
    "instructions": N_("the instructions"),
    "question_list_id": N_("the questions"),
    "headcount": N_("the crew's size"),
    "need_ids": N_("the homes"),
}


def offer_text(db: Session, offer: Assignment, now: datetime) -> Text:
    incident, job = job_cards.incident_and_job(db, offer)
    body = terms.lines(
        *job_cards.on_offer(db, incident, job, db.get_one(Volunteer, offer.person_id), now),
        *notices.overruled(db, offer),
        notices.provided(db, incident, offer.needs),
        "",
        notices.please_answer(incident, offer, now),
    )
    rows: Rows = [notices.answer_buttons(offer), [job_cards.split_button(db, job, offer.person_id)]]
    return Text(body, _("Can you help? {title}", title=job.title), button_rows(rows))


def own_buttons(db: Session, assignment: Assignment) -> Rows:
    drives = db.get_one(Volunteer, assignment.person_id).travel is Travel.CAR
    ride = (
        button(_("Offer seats"), "seats", assignment.id)
        if drives
        else button(_("Ask for a lift"), "lift", assignment.id)
    )
    job = job_cards.incident_and_job(db, assignment)[1]
    in_crew = job_slots.wanted(db, job) > 1
    leads = in_crew and lifecycle.leads(db, assignment)
    return [
        [
            None if assignment.arrived_at else button(_("Way there"), "way_there", assignment.id),
            ride if in_crew and not assignment.arrived_at else None,
            button(_("My crew"), "crew", assignment.crew_id, 0) if leads else None,
        ],
        [
            button(_("The homes"), "job_homes", job.id, 0) if job.need_ids else None,
            None if assignment.state is AssignmentState.ON_SITE else _no_button(assignment),
        ],
    ]


@renders(Offer, OfferClosed, work=WorkKind.JOB)
def offer(reader: Recipient, notice: Offer) -> Iterable[Part]:
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    job = job_cards.incident_and_job(db, assignment)[1]
    if is_stale(assignment, reader.now):
        return
    if assignment.state is AssignmentState.OFFERED:
        yield offer_text(db, assignment, reader.now)
    elif assignment.state is AssignmentState.EXPIRED and not assignment.accepted_at:
        text = _("The time to answer has passed: {title}.", title=job.title)
        look = button(_("Is there still a place?"), "job", job.id)
        yield Text(text, buttons=[[look]], only_replaces=True)
    else:
        yield notices.closed(assignment, job.title)


@renders(AskedToTake)
def asked_to_take(reader: Recipient, notice: AskedToTake) -> Iterable[Part]:
    db, job, incident = reader.db, reader.db.get_one(Job, notice.job_id), current.find(reader.db)
    volunteer = db.get(Volunteer, reader.person.id) if reader.person else None
    if incident and volunteer and job_slots.is_open(job, reader.now):
        body = terms.lines(*job_cards.on_offer(db, incident, job, volunteer, reader.now))
        take = button(_("Take it"), "take", job.id)
        yield Text(body, _("Can you help? {title}", title=job.title), [[take]])


@renders(Briefing, work=WorkKind.JOB)
def briefing(reader: Recipient, notice: Briefing) -> Iterable[Part]:
    if assignment := _unless_ended(reader, notice):
        db, (incident, job) = reader.db, job_cards.incident_and_job(reader.db, assignment)
        rules = (f"• {rule}" for rule in job_cards.briefing(db, incident, job, with_telegram=True))
        text = terms.lines(
            job_cards.as_booked(db, assignment, reader.now), "", _("Before you go:"), *rules
        )
        heading = _("You have a place: {title}", title=job.title)
        yield Text(text, heading, button_rows(own_buttons(db, assignment)))


@renders(StillComing)
def still_coming(reader: Recipient, notice: StillComing) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if assignment and assignment.state is AssignmentState.BOOKED:
        title = job_cards.incident_and_job(reader.db, assignment)[1].title
        text = job_cards.as_booked(reader.db, assignment, reader.now)
        heading = _("Still coming? {title}", title=title)
        yield Text(text, heading, [[_yes_button(assignment), _no_button(assignment)]])


@renders(JobChanged)
def changed(reader: Recipient, notice: JobChanged) -> Iterable[Part]:
    if assignment := _unless_ended(reader, notice):
        job = job_cards.incident_and_job(reader.db, assignment)[1]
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


@renders(TimeToGo)
def time_to_go(reader: Recipient, notice: TimeToGo) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if assignment and assignment.state in AT_WORK and not assignment.arrived_at:
        job = job_cards.incident_and_job(reader.db, assignment)[1]
        text = terms.lines(
            job_cards.as_booked(reader.db, assignment, reader.now),
            "",
            _("When you are there, press I have arrived."),
        )
        yield Text(text, _("Time to go: {title}", title=job.title), keys=[])
        yield Pin(job.position)


@renders(AwaitsCrew, work=WorkKind.JOB)
def awaits_crew(reader: Recipient, notice: AwaitsCrew) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if assignment and assignment.state is AssignmentState.BOOKED:
        text = _(
            "Nobody may do this job alone, and you have no crewmate now. Stay somewhere safe. "
            "I am looking for one, and will tell you either way."
        )
        title = job_cards.incident_and_job(reader.db, assignment)[1].title
        text = job_cards.must_wait(reader.db, assignment) or text
        yield Text(text, _("Please wait: {title}", title=title), keys=[])


@renders(LeaveNow)
def leave_now(reader: Recipient, notice: LeaveNow) -> Iterable[Part]:
    if assignment := _unless_ended(reader, notice):
        title = job_cards.incident_and_job(reader.db, assignment)[1].title
        heading = _("You have a long way, so set out soon: {title}", title=title)
        yield Text(
            job_cards.as_booked(reader.db, assignment, reader.now),
            heading,
            [[_no_button(assignment)]],
        )


@renders(StillAtWork)
def still_at_work(reader: Recipient, notice: StillAtWork) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if (
        assignment
        and (last := lifecycle.active_for(reader.db, assignment.person_id))
        and last is not assignment
    ):
        text = _(
            "It is time to go to {next}, and I still have you at {last}. Please end that first.",
            next=terms.work(reader.db, assignment),
            last=terms.work(reader.db, last),
        )
        yield Text(text, keys=[])


@renders(AreYouThere)
def are_you_there(reader: Recipient, notice: AreYouThere) -> Iterable[Part]:
    assignment = _unless_ended(reader, notice)
    if assignment and not assignment.arrived_at:
        text = _(
            "Are you at {title}? If so, press I have arrived. "
            "If I hear nothing for 15 minutes, your place goes to someone else.",
            title=job_cards.incident_and_job(reader.db, assignment)[1].title,
        )
        yield Text(text, keys=[])


@renders(Missed)
def missed(reader: Recipient, notice: Missed) -> Iterable[Part]:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    if assignment.state is AssignmentState.NO_SHOW:
        is_shift = work_kinds.of(assignment).has_own_time
        text = terms.lines(
            _(
                "You were not checked in to {work}, so I have freed your place.",
                work=terms.work(reader.db, assignment),
            ),
            _("If you are there after all, send: I have arrived") if is_shift else None,
            _("If you are in trouble, write here, or send /needhelp."),
        )
        yield Text(text, keys=[])


@renders(ShiftOver, work=WorkKind.JOB)
def shift_over(reader: Recipient, notice: ShiftOver) -> Iterable[Part]:
    if assignment := _unless_ended(reader, notice):
        text = terms.lines(
            _("Please stop work, and press Check out as you leave."),
            _("First check your crew out, under My crew.")
            if lifecycle.leads(reader.db, assignment)
            and len(lifecycle.crew_of(reader.db, assignment.crew_id)) > 1
            else None,
            _("If I hear nothing for an hour, I will ask the coordinators to check on you."),
        )
        yield Text(text, _("Your shift is over"), keys=[])


@renders(Recalled, work=WorkKind.JOB)
def recalled(reader: Recipient, notice: Recalled) -> Iterable[Part]:
    incident, job = job_cards.incident_and_job(
        reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    )
    text = terms.lines(
        _(
            "The coordinators have taken you off {title}, {when}.",
            title=job.title,
            when=job_cards.when(incident, job, reader.now),
        ),
        _("Need a person?")
        + " "
        + terms.whom_to_ring(phones.for_place(reader.db, incident, job.position)),
    )
    yield Text(text, _("Please do not go, or if you are there, go home"), keys=[])


def _unless_ended(reader: Recipient, notice: AboutAssignment) -> Assignment | None:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    return None if assignment.ended_at else assignment


def _yes_button(assignment: Assignment) -> Button:
    return button(_("Yes, I am coming"), "coming", assignment.id)


def _no_button(assignment: Assignment) -> Button:
    return button(_("I cannot come"), "leave", assignment.id)
