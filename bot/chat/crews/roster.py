"""A crew's roster, as its leader, the desk and the admins see it; and the roll call."""

from bot.chat.accounting import notices
from bot.chat.desk.notices import CrewSheet
from bot.chat.engine import actions
from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.turn import Turn
from bot.messages import Button
from bot.text import crew_lines, job_cards, terms
from bot.text.buttons import PAGE, back, button, in_rows, page_of, pager
from config.errors import Refused
from config.language import N_, _
from core import authority, work_kinds
from core.assignments import job_slots, lifecycle
from core.authority import Forbidden
from core.crews import rosters
from core.crews.rosters import Member
from core.field import roll_call
from core.reports import posted_jobs
from storage.tables import Assignment, Incident, Person
from storage.values import AssignmentState, Role


@action("my_crew")
def own(turn: Turn) -> None:
    theirs = lifecycle.live(turn.db, Assignment.person_id == turn.person.id)
    led = next((each for each in theirs if lifecycle.leads(turn.db, each)), None)
    if led is None:
        raise Forbidden(_("You lead no crew now. Send /start to see where you stand."))
    show(turn, led.crew_id, 0)


@action("crew")
def show(turn: Turn, crew_id: int, page: int) -> None:
    db, roster = turn.db, rosters.roster(turn.db, turn.actor, crew_id)
    job, shown = roster.job, page_of(roster.members, page)
    oversees = turn.person.is_admin or roster.crew.leader_id == turn.person.id
    due = job is None or turn.now >= job.starts_at - job_slots.SETS_OUT
    at_work = any(each.assignment.state is AssignmentState.ON_SITE for each in roster.members)
    presses = [_buttons(each, page) for each in shown[:PAGE] if due and (oversees or each.walk_in)]
    singles = [row[0] for row in presses if len(row) == 1]
    rows = [*(row for row in presses if len(row) > 1), *in_rows(singles, 2)]
    when = job and job_cards.when(db.get_one(Incident, job.incident_id), job, turn.now)
    way_back = back("me")
    if job and turn.person.is_admin:
        way_back = back("job_card", job.id)
    elif turn.person.role is Role.DESK:
        way_back = back("desk")
    members = [_line(turn, each) for each in shown[:PAGE]] or [_("Nobody yet.")]
    all_out = button(_("Work is done: all out"), "all_out", crew_id)
    tools = [
        button(_("Write"), "talk_to", "crew", crew_id) if oversees and shown else None,
        button(_("Sheet to print"), "crew_sheet", crew_id) if job else None,
    ]
    if job and shown and turn.person.is_admin:
        tools.append(button(_("Leader"), "leaders", crew_id, 0))
    ending = [all_out] if job and at_work and oversees else []
    turn.show(
        terms.lines(when and _("When: {when}", when=when), *members),
        heading=_("Crew of {job}", job=terms.job(job)) if job else _("The crew"),
        buttons=[*rows, pager(shown, page, "crew", crew_id), ending, [*tools, *way_back]],
    )


@action("check_in")
def check_in(turn: Turn, assignment_id: int, page: int) -> None:
    _again(turn, rosters.check_in(turn.db, turn.actor, assignment_id, turn.now).crew_id, page)


@action("check_out")
def check_out(turn: Turn, assignment_id: int, page: int) -> None:
    _again(turn, rosters.check_out(turn.db, turn.actor, assignment_id, turn.now).crew_id, page)


@action("job_result")
def job_result(turn: Turn, assignment_id: int, met: bool) -> None:
    report = posted_jobs.record(turn.db, turn.actor, assignment_id, met, turn.now)
    if met:
        said, other = N_("Thank you. {report} is marked as done."), _("Not yet")
    else:
        said, other = N_("Thank you. {report} stays on the list."), _("Yes, all done")
    correction = button(other, "job_result", assignment_id, not met)
    turn.show(_(said, report=report.reference), buttons=[[correction]])


@action("absent")
def absent(turn: Turn, assignment_id: int, page: int) -> None:
    _again(turn, rosters.mark_absent(turn.db, turn.actor, assignment_id, turn.now).crew_id, page)


@action("all_out")
def ask_all_out(turn: Turn, crew_id: int) -> None:
    members = rosters.roster(turn.db, turn.actor, crew_id).members
    names = (each.name for each in members if each.assignment.state is AssignmentState.ON_SITE)
    listed = terms.some(names, 40)
    text = _("This ends the job. Have you seen each of these leave safely? {names}", names=listed)
    yes = button(_("Yes, all are safe"), "all_out_now", crew_id)
    turn.confirm(text, buttons=[[yes], back("crew", crew_id, 0)])


@action("all_out_now")
def all_out(turn: Turn, crew_id: int) -> None:
    rosters.check_all_out(turn.db, turn.actor, crew_id, turn.now)
    turn.show(_("Everyone is checked out. Thank you."))


@action("crew_sheet")
def sheet(turn: Turn, crew_id: int) -> None:
    if rosters.roster(turn.db, turn.actor, crew_id).job is None:
        raise Refused(_("Only a job's crew has a sheet."))
    turn.notify(CrewSheet(crew_id=crew_id))


@admin_action("leaders")
def choose_leader(turn: Turn, crew_id: int, page: int) -> None:
    members = rosters.roster(turn.db, turn.actor, crew_id).members
    booked = [m for m in members if m.assignment.accepted_at and not m.assignment.ended_at]
    shown = page_of([m for m in booked if not m.walk_in], page)
    rows = [[button("✓ " * m.leads + m.name, "appoint", m.assignment.id)] for m in shown[:PAGE]]
    turn.show(
        _("Who should lead? They see the crew's phones, and check people in and out."),
        buttons=[*rows, pager(shown, page, "leaders", crew_id), back("crew", crew_id, 0)],
    )


@admin_action("appoint")
def appoint(turn: Turn, assignment_id: int) -> None:
    show(turn, rosters.appoint(turn.db, turn.actor, assignment_id, turn.now).crew_id, 0)


@action("roll_call")
def roll(turn: Turn, page: int) -> None:
    if not roll_call.listed(turn.db, turn.actor):
        authority.require_admin(turn.db, turn.actor)
    _roll(turn, page)


@action("vouch")
def vouch(turn: Turn, person_id: int) -> None:
    try:
        roll_call.vouch(turn.db, turn.actor, person_id, turn.now)
    except roll_call.SosStillOpen as refusal:
        if not turn.person.is_admin:
            raise
        end = button(_("Yes, end the SOS"), "safe_end_sos", person_id)
        text = terms.lines(refusal, _("Are they safe, so that it can end?"))
        turn.confirm(text, buttons=[[end], [button(_("No"), "sos", refusal.sos_id)]])
        return
    if turn.person.is_admin or roll_call.listed(turn.db, turn.actor):
        _roll(turn, 0)
    else:
        turn.show(_("Noted. Thank you."))


@admin_action("missing")
def ask_if_reported(turn: Turn, person_id: int) -> None:
    if turn.db.get(Person, person_id) is None:
        raise actions.stale()
    turn.confirm(
        _(
            "Have you reported {who} to the emergency services as missing? I ring nobody. "
            "They then leave the roll call, and the log says why.",
            who=terms.contact(turn.db, person_id),
        ),
        buttons=[[button(_("Yes, I have"), "missing_now", person_id)], back("roll_call", 0)],
    )


@admin_action("missing_now")
def reported(turn: Turn, person_id: int) -> None:
    roll_call.report_missing(turn.db, turn.actor, person_id, turn.now)
    _roll(turn, 0)


def _roll(turn: Turn, page: int) -> None:
    text = notices.roll_call_text(turn.db, turn.actor, page, turn.now)
    turn.show(text.body, heading=text.heading, buttons=text.buttons)


def _again(turn: Turn, crew_id: int, page: int) -> None:
    """Show the roster again, unless the press has ended the crew or the person's part in it."""
    try:
        show(turn, crew_id, page)
    except Forbidden:
        turn.show(_("Noted."))


def _line(turn: Turn, member: Member) -> str:
    about = crew_lines.standing(turn.db, member)
    return f"{member.name or _('Erased')}{f' ({member.phone})' if member.phone else ''}: {about}"


def _buttons(member: Member, page: int) -> list[Button | None]:
    place, name = member.assignment, terms.clip(member.name, 18)
    is_shift = work_kinds.of(place).has_own_time
    if place.state is AssignmentState.ON_SITE:
        return [button(_("Out: {name}", name=name), "check_out", place.id, page)] * is_shift
    missed = place.state is AssignmentState.NO_SHOW and is_shift
    if not missed and (place.ended_at or place.arrived_at or not place.accepted_at):
        return []
    awaited = place.state is AssignmentState.ACCEPTED and not member.leads
    return [
        button(_("In: {name}", name=name), "check_in", place.id, page),
        button(_("Not coming"), "absent", place.id, page) if awaited else None,
    ]
