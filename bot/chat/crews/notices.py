"""Wording of news about a crew, for its members, its leader, the desk and the admins."""

from collections.abc import Iterable

from bot.chat.assignments import more_today
from bot.chat.engine import work_chat
from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Part, Pin, Text
from bot.text import job_cards, terms, work_lines
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import N_, _
from core.assignments import job_slots, lifecycle, work_limits
from core.assignments.notices import AboutAssignment, StandDownReason, StoodDown
from core.crews import notices
from core.field import endings
from core.field.notices import RingWalkIn
from core.home_work import crew_word
from core.jobs.notices import JobCutShort, JobInDoubt, Late, NoShow
from core.reports import cases, posted_jobs
from storage.tables import Assignment, Crew, Incident, Job, Report, Volunteer
from storage.values import AT_WORK, AssignmentState

_REASONS = {
    StandDownReason.TOO_FEW: N_("Nobody may do it alone, and you have no crewmate now."),
    StandDownReason.NO_LEADER: N_("The crew has lost its leader."),
    StandDownReason.HOURS: N_(
        "It no longer fits with your other work, and the rest that you must have."
    ),
    StandDownReason.NO_LONGER_FITS: N_("It has changed, and no longer fits your hours or skills."),
    StandDownReason.FEWER_NEEDED: N_("You are no longer needed for it."),
    StandDownReason.DANGER: N_("A danger zone is in the way."),
    StandDownReason.HELD: N_("For safety, it must now wait for a coordinator."),
    StandDownReason.UNEQUIPPED: N_("The crew lacks equipment or a skill that it requires."),
    StandDownReason.WITH_PARTY: N_("Your party's leader is no longer on it."),
    StandDownReason.CANCELLED: N_("The coordinators have cancelled it."),
}


@renders(StoodDown)
def stood_down(reader: Recipient, notice: StoodDown) -> Iterable[Part]:
    db, assignment = reader.db, _assignment(reader, notice)
    heading = (
        _("Please stop, and go home safely") if assignment.worked_from else _("Please do not go")
    )
    what = work_chat.of(assignment).called_off(db, assignment, reader.now)
    thanks = _("Thank you.") if assignment.worked_from else _("Thank you for being ready.")
    yield Text(terms.lines(what, _(_REASONS[notice.ground]), thanks), heading, keys=[])


@renders(notices.NowLeads)
def now_leads(reader: Recipient, notice: notices.NowLeads) -> Iterable[Part]:
    db, assignment = reader.db, _assignment(reader, notice)
    job = job_cards.incident_and_job(db, assignment)[1]
    if assignment.ended_at or not lifecycle.leads(db, assignment) or job_slots.wanted(db, job) == 1:
        return
    text = _("Check people in as they arrive, and out as they leave. Tell us if anyone is missing.")
    heading = _("You lead the crew: {title}", title=job.title)
    if assignment.state in AT_WORK:
        yield Text(text + " " + _("Press My crew to see them."), heading, keys=[])
    else:
        yield Text(text, heading, [[_crew_button(assignment.crew_id, _("My crew"))]])


@renders(notices.NewLeader)
def new_leader(reader: Recipient, notice: notices.NewLeader) -> Iterable[Part]:
    assignment = _assignment(reader, notice)
    leader_id = reader.db.get_one(Crew, assignment.crew_id).leader_id
    if not assignment.ended_at and leader_id and leader_id != assignment.person_id:
        name = terms.name_of(reader.db, leader_id)
        yield Text(_("{name} now leads your crew.", name=name), keys=[])


@renders(notices.CheckedIn)
def checked_in(reader: Recipient, notice: notices.CheckedIn) -> Iterable[Part]:
    assignment = _assignment(reader, notice)
    if assignment.state is AssignmentState.ON_SITE:
        incident = reader.db.get_one(Incident, assignment.incident_id)
        until = terms.clock(incident, assignment.ends_at, reader.now)
        text = _("You are checked in, until {time}. Press Check out when you leave.", time=until)
        yield Text(text, keys=[])
        yield from _homes(reader, assignment)
    elif not assignment.ended_at:
        text = _("I have noted that you are there. Do not start until a crewmate is too.")
        text = job_cards.must_wait(reader.db, assignment) or text
        yield Text(text, keys=[])


@renders(notices.CheckedOut)
def checked_out(reader: Recipient, notice: notices.CheckedOut) -> Iterable[Part]:
    assignment = _assignment(reader, notice)
    assert assignment.worked_from and assignment.worked_until
    time = terms.duration(work_limits.minutes(assignment.worked_until - assignment.worked_from))
    then = (
        _("Press Home safe when you are home.")
        if assignment.home_by
        else _("Please go home and rest.")
    )
    if coming := endings.next_work(reader.db, assignment):
        incident = reader.db.get_one(Incident, coming.incident_id)
        start = terms.clock(incident, coming.starts_at, reader.now)
        then = _("Next: {work}, at {time}.", work=terms.work(reader.db, coming), time=start)
    if notice.led and (report := posted_jobs.awaiting_word(reader.db, assignment)):
        answers = [
            button(_("Yes, all done"), "job_result", assignment.id, True),
            button(_("Not yet"), "job_result", assignment.id, False),
        ]
        question = _(
            "{work} was posted for {report}. Is everything that was needed there done now?",
            work=terms.work(reader.db, assignment),
            report=report.reference,
        )
        yield Text(question, buttons=[answers])
    if notice.led:
        yield from _homes(reader, assignment)
    # Last, so that a typed yes or no answers the question above it.
    thanks = _("You are checked out, after {time}. Thank you!", time=time)
    yield more_today.ask(reader.db, assignment, thanks, reader.now) or Text(
        f"{thanks} {then}", keys=[]
    )


@renders(notices.WalkInAdded)
def walk_in_added(reader: Recipient, notice: notices.WalkInAdded) -> Iterable[Part]:
    assignment = _assignment(reader, notice)
    if not assignment.ended_at:
        text = _(
            "{name} joins your crew for {work}. They have no Telegram, so check them in and out, "
            "and pass on any news.",
            name=job_cards.with_companions(reader.db, assignment),
            work=terms.work(reader.db, assignment),
        )
        yield Text(text, buttons=[[_crew_button(assignment.crew_id, _("My crew"))]])


@renders(Late)
def late(reader: Recipient, notice: Late) -> Iterable[Part]:
    crew = lifecycle.crew_of(reader.db, notice.crew_id)
    awaited = [each for each in crew[1:] if each.chased_at and not each.arrived_at]
    if awaited and crew[0].person_id == reader.actor.person_id:
        names = terms.some((terms.name_of(reader.db, each.person_id) for each in awaited), 10)
        text = _("Not checked in yet: {names}. If they are with you, check them in.", names=names)
        yield Text(text, buttons=[[_crew_button(notice.crew_id, _("My crew"))]])


@renders(notices.LiftChanged)
def lift_changed(reader: Recipient, notice: notices.LiftChanged) -> Iterable[Part]:
    assignment = _assignment(reader, notice)
    if assignment.ended_at or assignment.arrived_at or not assignment.wants_lift:
        return
    work = terms.work(reader.db, assignment)
    if assignment.driver_id:
        name = terms.name_of(reader.db, assignment.driver_id)
        text = _(
            "{name} will fetch you for {work}. They have your place and phone.",
            name=name,
            work=work,
        )
    else:
        text = _(
            "You no longer have a lift to {work}. I will write if a seat comes free.", work=work
        )
    yield Text(text)


@renders(notices.PassengersChanged)
def passengers_changed(reader: Recipient, notice: notices.PassengersChanged) -> Iterable[Part]:
    db, assignment = reader.db, _assignment(reader, notice)
    if assignment.ended_at or assignment.arrived_at:
        return
    riding = [each for id_ in assignment.passenger_ids if (each := db.get(Volunteer, id_))]
    yield Text(
        terms.lines(*(f"{terms.contact(db, each.person_id)}: {each.position}" for each in riding))
        or _("Nobody now."),
        _("To fetch for {work}", work=terms.work(db, assignment)),
    )
    yield from (Pin(each.position) for each in riding)


@renders(NoShow, for_admins=True)
def no_show(reader: Recipient, notice: NoShow) -> Iterable[Part]:
    db, assignment = reader.db, _assignment(reader, notice)
    if assignment.state is AssignmentState.NO_SHOW:
        text = _(
            "{who} has not come to {work}, and their place is free again. Ring if you can.",
            who=terms.contact(db, assignment.person_id),
            work=terms.work(db, assignment),
        )
        yield Text(text, buttons=[[_crew_button(assignment.crew_id, _("See the crew"))]])


@renders(notices.CrewHeldBack, for_admins=True)
def held_back(reader: Recipient, notice: notices.CrewHeldBack) -> Iterable[Part]:
    job = reader.db.get_one(Job, notice.job_id)
    crew = lifecycle.crew_of(reader.db, job.crew_id)
    if any(each.state is AssignmentState.BOOKED for each in crew):
        led = reader.db.get_one(Crew, job.crew_id).leader_id
        why = _("It has one person, and nobody may do it alone.") if led else _("It has no leader.")
        why = job_cards.lacking(reader.db, job) or why
        text = why + " " + _("I am looking for someone. In about an hour I will stand it down.")
        yield Text(
            text,
            _("{job} cannot start", job=terms.job(job)),
            [
                *job_cards.supply_buttons(reader.db, job),
                [button(_("Open {job}", job=job.reference), "job_card", job.id)],
            ],
        )


@renders(JobCutShort, for_admins=True)
def cut_short(reader: Recipient, notice: JobCutShort) -> Iterable[Part]:
    job = reader.db.get_one(Job, notice.job_id)
    if notice.by_leader:
        text = _("{job} was ended early, as its work is done.", job=terms.job(job))
    else:
        text = _(
            "{job} has stopped: too few were left, or no leader. They were sent home.",
            job=terms.job(job),
        )
    yield Text(text, buttons=[[button(_("Open {job}", job=job.reference), "job_card", job.id)]])


@renders(JobInDoubt, for_admins=True)
def in_doubt(reader: Recipient, notice: JobInDoubt) -> Iterable[Part]:
    job = reader.db.get_one(Job, notice.job_id)
    names = {"job": terms.job(job), "n": job.report_id}
    if job.cancelled_at:
        yield Text(_("R{n} is a security threat, so I have cancelled {job}.", **names))
    else:
        text = _("R{n} is closed, and {job} is still posted for it. Is it still needed?", **names)
        lead = cases.lead(reader.db, reader.db.get_one(Report, job.report_id))
        if lead.is_open:
            if (why := posted_jobs.why_not_wanted(reader.db, lead)) is None:
                return
            text = terms.lines(why, _("{job} is still posted for it. Is it still needed?", **names))
        yield Text(text, buttons=[[button(_("Cancel…"), "cancel_job", job.id)]])


@renders(RingWalkIn, for_desk=True)
def ring_walk_in(reader: Recipient, notice: RingWalkIn) -> Iterable[Part]:
    db, assignment = reader.db, _assignment(reader, notice)
    incident, job = job_cards.incident_and_job(db, assignment)
    if assignment.ended_at:
        news = [_("They should not go to {job}, or should go home from it.", job=terms.job(job))]
    elif assignment.state is AssignmentState.BOOKED and assignment.chased_at:
        waits = _("They should wait: {job} lacks a leader or a crewmate.", job=terms.job(job))
        news = [terms.lines(waits, job_cards.lacking(db, job))]
    else:
        where = job_cards.exactly_where(db, job)
        news = [
            _("{job} has changed.", job=terms.job(job)),
            *job_cards.facts(db, incident, job, where, reader.now),
        ]
    heading = _(
        "Please tell {who}, who has no Telegram", who=terms.contact(db, assignment.person_id)
    )
    yield Text(terms.lines(*news), heading)


def _homes(reader: Recipient, assignment: Assignment) -> Iterable[Part]:
    """Ask the leader of a job at homes about the needs of which nothing has been said."""
    job = job_cards.incident_and_job(reader.db, assignment)[1]
    day = crew_word.day_of(reader.db, reader.actor, job, reader.now)
    if day and day.may_say and day.unanswered:
        yield work_lines.day_card(reader.db, day)


def _assignment(reader: Recipient, notice: AboutAssignment) -> Assignment:
    return reader.db.get_one(Assignment, notice.assignment_id)


def _crew_button(crew_id: int, label: str) -> Button:
    return button(label, "crew", crew_id, 0)
