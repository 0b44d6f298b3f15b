"""Words for how a job's crew stands, in chat and in the console."""

from datetime import datetime

from sqlmodel import Session

from bot.text import job_cards, party_lines, terms
from config.language import _
from core.assignments import job_slots, lifecycle
from core.crews.rosters import Member
from core.jobs import board
from core.planning.job_openings import OFFERED_WITHIN
from storage.tables import Crew, Incident, Job
from storage.values import AssignmentState


def staffing(db: Session, incident: Incident, job: Job, now: datetime) -> list[str | None]:
    """Say how far a job is filled, who leads it, and how the rest will be found."""
    leader_id = db.get_one(Crew, job.crew_id).leader_id
    crew = lifecycle.crew_of(db, job.crew_id)
    counts = {
        "taken": job_cards.filled(db, job),
        "asked": sum(not each.accepted_at for each in crew),
        "waiting": len(board.waiting(db, job)),
    }
    outlook = None
    if job_slots.left(db, job) and not job_slots.awaits_party(db, job):
        if job.lacks_money:
            outlook = _("The budget is too small to fill it.")
        elif incident.paused:
            outlook = _(
                "The schedule is paused, so no offers go out. People can take it themselves."
            )
        elif job.starts_at > now + OFFERED_WITHIN:
            outlook = _("People can take it now. Offers go out from a day before.")
        else:
            outlook = _("Rounds offer it, and people can take it themselves.")
    return [
        _("Taken: {taken}. Asked: {asked}. Waiting list: {waiting}.", **counts),
        _("Leader: {name}", name=terms.contact(db, leader_id))
        if leader_id and crew and lifecycle.leads(db, crew[0])
        else None,
        job_cards.lacking(db, job),
        job_cards.reserved(db, job),
        outlook,
    ]


def standing(db: Session, member: Member) -> str:
    """Say how one member stands, such as “coming, needs a lift”."""
    place = member.assignment
    state = _(terms.STATES[place.state])
    if place.state is AssignmentState.BOOKED and not place.arrived_at:
        state = _("coming") if place.confirmed_at else _("booked, not confirmed")
    elif place.arrived_at and not place.worked_from and not place.ended_at:
        state = _("there")
    notes = [member.leads and _("leader"), member.walk_in and _("no Telegram")]
    if place.heads > 1:
        notes.append(
            terms.without_phones(place.heads - 1)
            if place.accepted_at
            else terms.people(place.heads)
        )
    if place.accepted_at and not place.ended_at:
        driver = place.driver_id and terms.name_of(db, place.driver_id)
        notes += [
            not place.briefed_at and _("not briefed"),
            bool(place.brings)
            and _("brings: {things}", things=party_lines.items(db, place.brings or ()).lower()),
            bool(place.seats) and _("{n} seats", n=place.seats),
            bool(driver) and _("rides with {name}", name=driver),
            place.wants_lift and not (driver or place.arrived_at) and _("needs a lift"),
        ]
    return ", ".join([state, *(each for each in notes if isinstance(each, str))])
