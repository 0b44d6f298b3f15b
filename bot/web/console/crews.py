"""A job's panel: its crew, its waiting list, and cancelling or bringing it back."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import (
    crew_lines,
    hold_cards,
    job_cards,
    party_lines,
    question_lines,
    terms,
    work_lines,
)
from bot.web.console import panels, person
from bot.web.forms import Form
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, number
from config.errors import Refused
from config.language import _
from core import history
from core.assignments import job_slots
from core.authority import Actor
from core.crews import rosters
from core.desk import finding
from core.field import recalls
from core.holds import clearance
from core.home_work import crew_word
from core.jobs import board, posting, restoring, supplying
from core.needs import homes
from core.parties import reserving
from core.talk.threads import Circle, Thread
from storage.tables.columns import BLANK

router = APIRouter(prefix="/console/jobs")

MOST_CHOICES = 8
_TO_A_MEMBER: dict[str, Callable[..., object]] = {
    "check_in": rosters.check_in,
    "check_out": rosters.check_out,
    "absent": rosters.mark_absent,
    "appoint": rosters.appoint,
    "remove": recalls.recall,
}


@router.get("/{job_id}")
def show(visit: Admin, job_id: Id) -> Response:
    return _panel(visit, job_id, Form())


@router.post("/{job_id}")
def act(visit: Admin, job_id: Id, form: Checked) -> Response:
    try:
        _act(visit, job_id, form)
    except clearance.Held as held:
        return _panel(visit, job_id, form, str(held), held if held.can_be_overruled else None)
    except Refused as why:
        return _panel(visit, job_id, form, str(why))
    return visit.go_and_tell(f"console/jobs/{job_id}")


def _act(visit: AdminRequest, job_id: int, form: Form) -> None:
    match form["do"]:
        case name if name in _TO_A_MEMBER:
            visit.do(_TO_A_MEMBER[name], number(form["assignment"]))
        case "add":
            work = f"job.{job_id}"
            visit.do_slowly(partial(person.assign, visit, _named(visit, form), work, form["shown"]))
        case "say":
            if (outcome := form.one_of("outcome", crew_word.WORDS, "")) is None:
                raise Refused(_("Press one of the buttons."))
            visit.do(crew_word.say, job_id, number(form["item"]), outcome)
        case "reserve":
            visit.do(reserving.reserve, job_id, number(form["party"]))
        case "supply":
            visit.do(supplying.set_supplied, job_id, form["item"], bool(form["supplied"]))
        case "write":
            with visit.site.database.read() as db:
                crew_id = posting.managed(db, visit.actor, job_id)[1].crew_id
            person.write(visit, Thread(Circle.CREW, crew_id), form)
        case "cancel" | "cancel_all":
            visit.do(posting.cancel, job_id, form["do"] == "cancel_all")
        case "restore" | "restore_all":
            visit.do(_restore, job_id, form["do"] == "restore_all")
        case _:
            raise Refused(_("Press one of the buttons."))


def _restore(db: Session, actor: Actor, job_id: int, onwards: bool, now: datetime) -> str:
    restoring.restore(db, actor, job_id, onwards, now)
    return _("It is posted again. Those who had a place are first in line for it.")


def _named(visit: AdminRequest, form: Form) -> int:
    """Return the one person whom the typed words mean, or have the admin choose."""
    words = form.words("who", 100, _("Type part of their name or phone number."))
    if form.faults:
        raise Refused(form.faults.pop("who"))
    with visit.site.database.read() as db:
        found = finding.matching(db, visit.actor, finding.Wanted(words), visit.site.now())
        if chosen := [each for each in found if len(found) == 1 or str(each) == form["whom"]]:
            return chosen[0]
        form.choices = [(str(each), terms.contact(db, each)) for each in found[:MOST_CHOICES]]
    if len(found) > MOST_CHOICES:
        raise Refused(_("{n:,} people match. Choose one of the first, or type more.", n=len(found)))
    raise Refused(_("Several people match. Choose one.") if found else _("Nobody matches that."))


def _panel(
    visit: AdminRequest,
    job_id: int,
    form: Form,
    fault: str | None = None,
    held: clearance.Held | None = None,
) -> Response:
    with visit.site.database.read() as db:
        (incident, job), now = posting.managed(db, visit.actor, job_id), visit.site.now()
        is_current, repeats = not job.cancelled_at and job.ends_at > now, posting.goes_on(db, job)
        members = rosters.roster(db, visit.actor, job.crew_id).members
        return panels.show(
            *(visit, db, "job", f"console/jobs/{job.id}", terms.job(job)),
            at=job.position,
            history=history.of_job(db, visit.actor, job),
            job=job,
            facts=[
                *job_cards.facts(db, incident, job, job_cards.exactly_where(db, job), now),
                job.at_home and _("At someone's home."),
                repeats and _("It repeats every day."),
                job.instructions,
                question_lines.named(db, job.question_list_id),
            ],
            when=job_cards.when(incident, job, now),
            staffing=crew_lines.staffing(db, incident, job, now) if is_current else [],
            members=[(each, crew_lines.standing(db, each)) for each in members],
            waiting=board.waiting(db, job),
            supplies=job_cards.supply_choices(db, job),
            parties={str(e.id): party_lines.label(db, e) for e in reserving.choices(db)},
            is_current=is_current,
            is_due=now >= job.starts_at - job_slots.SETS_OUT,
            has_room=job_slots.is_open(job, now) and job_slots.left(db, job),
            repeats=repeats,
            can_copy=job.title != BLANK and not job.need_ids,
            items=[(e, list(work_lines.listed(db, [e], None))) for e in homes.items_of(db, job)],
            answers=work_lines.ANSWERS,
            planned_again=work_lines.PLANNED_AGAIN,
            can_restore=job.cancelled_at and job in restoring.cancelled(db, incident, now),
            form=form,
            fault=fault,
            held=held,
            why_held=held and hold_cards.in_full(db, held.holds, now),
        )
