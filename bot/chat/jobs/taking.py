"""A volunteer's screens for jobs: finding and taking one, lifts, and checking in and out."""

import re

from bot.chat.engine.actions import action
from bot.chat.engine.turn import Turn
from bot.chat.jobs import notices
from bot.text import job_cards, terms
from bot.text.buttons import PAGE, Rows, back, button, in_rows, page_of, pager
from config.errors import Refused
from config.language import _
from core import work_kinds
from core.assignments import answer_offers, job_slots, lifecycle
from core.crews import lifts, rosters
from core.field import endings, roll_call
from core.incidents import current
from core.jobs import attendance, board
from core.people import volunteers
from storage.tables import Assignment
from storage.values import AssignmentState


def reference_in(text: str) -> int | None:
    typed = re.fullmatch(r"[Jj] ?-?([0-9]{1,9})", text.strip())
    return int(typed[1]) if typed else None


@action("jobs_near")
def near(turn: Turn, page: int = 0) -> None:
    db, shown = turn.db, page_of(board.near(turn.db, turn.actor, turn.now), page)
    incident, volunteer = current.require(db), volunteers.own(db, turn.actor)
    rows = []
    for job in shown[:PAGE]:
        note = job_cards.how_far(volunteer, job) if job_slots.left(db, job) else _("full")
        note = _("yours") if job_slots.assignment_of(db, job, turn.person.id) else note
        rows.append([button(f"{terms.job_label(incident, job)} ({note})", "job", job.id)])
    turn.show(
        _("Press one to see it.") if rows else _("No job is open near you now."),
        heading=_("Jobs near you"),
        buttons=[*rows, pager(shown, page, "jobs_near"), back("me")],
    )


@action("job")
def show(turn: Turn, job_id: int) -> None:
    _show(turn, job_id)


def _show(turn: Turn, job_id: int, note: str = "") -> None:
    db, (incident, job) = turn.db, board.look_at(turn.db, turn.actor, job_id)
    place = job_slots.assignment_of(db, job, turn.person.id)
    if place and place.accepted_at:
        text = job_cards.as_booked(db, place, turn.now)
        turn.show(text, heading=job.title, buttons=[*notices.own_buttons(db, place), back("me")])
        return
    rows: Rows = [[button(_("Take it"), "take", job.id)]]
    waiting = board.waiting(db, job)
    try:
        job_slots.check(db, incident, job, turn.person.id, turn.now)
    except Refused as hindrance:
        standing, rows = str(hindrance), []
    else:
        standing = _("Places left: {n}.", n=job_slots.left(db, job) + bool(place))
        if not place and not job_slots.has_room(db, job, turn.person.id):
            standing = _("It is full.")
            rows = [[button(_("Join the waiting list"), "wait", job.id)]]
    if turn.person.id in waiting:
        standing = _(
            "You are number {n} on the waiting list. I will write if a place comes free.",
            n=waiting.index(turn.person.id) + 1,
        )
        rows = [[button(_("Leave the waiting list"), "stop_waiting", job.id)]]
    facts = job_cards.on_offer(db, incident, job, volunteers.own(db, turn.actor), turn.now)
    text = terms.lines(*facts, "", note or standing)
    turn.show(text, heading=job.title, buttons=[*rows, back("jobs_near", 0)])


@action("take")
def take(turn: Turn, job_id: int) -> None:
    job = board.look_at(turn.db, turn.actor, job_id)[1]
    held = job_slots.assignment_of(turn.db, job, turn.person.id)
    try:
        if held and held.accepted_at:
            show(turn, job_id)
        else:
            board.take(turn.db, turn.actor, job_id, turn.now)
            turn.show(_("You have taken {title}.", title=job.title))
    except job_slots.Full:
        _show(turn, job_id, _("Someone else has just taken the last place."))


@action("wait")
def wait(turn: Turn, job_id: int) -> None:
    board.wait(turn.db, turn.actor, job_id, turn.now)
    show(turn, job_id)


@action("stop_waiting")
def stop_waiting(turn: Turn, job_id: int) -> None:
    board.stop_waiting(turn.db, turn.actor, job_id)
    show(turn, job_id)


@action("coming")
def confirm(turn: Turn, assignment_id: int) -> None:
    if attendance.confirm(turn.db, turn.actor, assignment_id, turn.now).ended_at:
        raise Refused(_("You no longer have a place in that job. Send /jobs to see what is open."))
    turn.say(_("Thank you. We are counting on you."))


@action("leave")
def ask_to_leave(turn: Turn, assignment_id: int) -> None:
    place = answer_offers.own(turn.db, turn.actor, assignment_id)
    if place.ended_at:
        raise Refused(_("You no longer have a place in that job."))
    text = _("Give up your place in {work}? That is always fine.", work=terms.work(turn.db, place))
    yes = button(_("Yes, give it up"), "leave_now", place.id)
    turn.confirm(text, buttons=[[yes, button(_("No, keep it"), "me")]])


@action("leave_now")
def leave(turn: Turn, assignment_id: int) -> None:
    endings.withdraw(turn.db, turn.actor, assignment_id, turn.now)
    turn.say(_("Thank you for telling us. Someone else will be asked."), keys=[])


@action("seats")
def ask_seats(turn: Turn, assignment_id: int) -> None:
    place = answer_offers.own(turn.db, turn.actor, assignment_id)
    counts = [button(str(n or _("None")), "seats_now", place.id, n) for n in (1, 2, 3, 4, 6, 0)]
    turn.show(_("How many people could you fetch on your way?"), buttons=in_rows(counts, 3))


@action("seats_now")
def offer_seats(turn: Turn, assignment_id: int, seats: int) -> None:
    if lifts.offer_seats(turn.db, turn.actor, assignment_id, seats).seats:
        turn.show(_("Thank you. I will tell you whom to fetch, if anyone asks."))
    else:
        turn.show(_("You are taking no passengers."))


@action("lift")
def ask_lift(turn: Turn, assignment_id: int) -> None:
    place = answer_offers.own(turn.db, turn.actor, assignment_id)
    text = _("A driver in your crew would be given your place and phone. Ask for a lift?")
    yes = button(_("Yes, ask"), "lift_now", place.id, True)
    turn.confirm(text, buttons=[[yes, button(_("No lift"), "lift_now", place.id, False)]])


@action("lift_now")
def want_lift(turn: Turn, assignment_id: int, wanted: bool) -> None:
    place = lifts.ask(turn.db, turn.actor, assignment_id, wanted)
    if place.driver_id:
        turn.show(_("You have a lift."))
    elif wanted:
        turn.show(_("No seat is free yet. Plan to come by yourself; I will write if one is."))
    else:
        turn.show(_("You will come by yourself."))


def arrive(turn: Turn) -> None:
    """Check in at the job that is due, or at one that the volunteer was thought to have missed."""
    theirs = (Assignment.person_id == turn.person.id, work_kinds.IS_JOB)
    _leave_the_last_job(turn)
    last = roll_call.last_out(turn.db, turn.person.id, *theirs)
    missed = last and last.state is AssignmentState.NO_SHOW and last.ends_at > turn.now
    accepted = (each for each in lifecycle.live(turn.db, *theirs) if each.accepted_at)
    place = last if missed else next(accepted, None)
    if place is None:
        raise Refused(_("You have no job now. Send /start to see where you stand."))
    if place.arrived_at and not missed:
        turn.say(_("I have noted already that you are there."), keys=[])
    else:
        rosters.check_in(turn.db, turn.actor, place.id, turn.now)


def _active_job(turn: Turn) -> Assignment | None:
    theirs = lifecycle.active(turn.db, Assignment.person_id == turn.person.id, work_kinds.IS_JOB)
    return theirs[0] if theirs else None


def _leave_the_last_job(turn: Turn) -> None:
    """Check out of an earlier job, as of its end, when the volunteer arrives at the next one."""
    out = _active_job(turn)
    if out and out.state is AssignmentState.ON_SITE and out.ends_at < turn.now:
        theirs = Assignment.person_id == turn.person.id
        later = lifecycle.live(turn.db, theirs, Assignment.id != out.id)
        if later and later[0].starts_at <= turn.now + job_slots.SETS_OUT:
            rosters.check_out(turn.db, turn.actor, out.id, out.ends_at)


def _walk_ins_in_their_care(turn: Turn, place: Assignment) -> list[str]:
    if not lifecycle.leads(turn.db, place):
        return []
    members = rosters.roster(turn.db, turn.actor, place.crew_id).members
    there = [m for m in members if m.assignment.state is AssignmentState.ON_SITE and not m.leads]
    return [m.name for m in there] if all(m.walk_in for m in there) else []


def check_out(turn: Turn) -> None:
    place = _active_job(turn)
    if place and (names := _walk_ins_in_their_care(turn, place)):
        text = _(
            "Still checked in, with nobody else to lead them: {names}. Are they leaving with you?",
            names=terms.some(names, 10),
        )
        everyone = button(_("Yes, all out"), "all_out_now", place.crew_id)
        alone = button(_("Check only me out"), "check_out", place.id, 0)
        turn.confirm(text, buttons=[[everyone], [alone]])
    elif place and place.state is AssignmentState.ON_SITE:
        rosters.check_out(turn.db, turn.actor, place.id, turn.now)
    elif turn.person.concern:
        roll_call.heard_from(turn.db, turn.person, turn.now, safe=True)
        turn.say(_("Good to hear. Thank you for telling us."), keys=[])
    else:
        turn.say(_("You are not checked in anywhere. Send /start to see where you stand."), keys=[])
