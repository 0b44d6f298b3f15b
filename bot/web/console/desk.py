"""The desk's part: registering walk-ins, briefing them, and checking them in and out."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from sqlmodel import Session

from bot.text import desk_lines, job_cards, party_lines, terms
from bot.web import menu
from bot.web.console import panels, person
from bot.web.console.rows import Row, Step
from bot.web.forms import Form
from bot.web.sign_in import AdminRequest, Checked, Id, Page, Staff, number
from config.errors import Refused
from config.language import N_, _
from core import work_kinds
from core.assignments import job_slots, lifecycle
from core.authority import Actor
from core.crews import rosters
from core.desk import walk_ins
from core.incidents import current
from core.parties import membership
from core.people import parties, roster, traits
from core.people.volunteers import LONGEST_NAME
from core.privacy import erasure
from storage.formats import phones
from storage.tables import Assignment, Job, Person, WalkIn
from storage.values import AssignmentState

router = APIRouter(prefix="/console/desk")
menu.add(302, "console/desk", N_("The desk"), "id-card", desk=True)

PAGE = 30
_TO_A_PLACE: dict[str, Callable[..., object]] = {
    "check_in": rosters.check_in,
    "check_out": rosters.check_out,
    "take_out": walk_ins.take_out,
}


@router.get("")
def listed(visit: Staff, q: str = "", page: Page = 0) -> Response:
    return _list(visit, Form(), q, page)


@router.post("")
def register(visit: Staff, form: Checked) -> Response:
    if form["consent"] != "yes":
        form.faults["consent"] = _("Nothing was kept. Volunteers must be 18 or over and agree.")
    name, phone = form.words("name", LONGEST_NAME, _("What is their name?")), form.phone("phone")
    if phone and not phones.looks_whole(phone) and form.doubted != phone:
        form.doubted = phone
        form.faults["phone"] = _(
            "{phone} does not look like a whole number. Correct it, or send it again to keep it.",
            phone=phone,
        )
    others = person.read_unlisted(form) if form["unlisted"].strip() else None
    if form.faults:
        return _list(visit, form)
    try:
        person_id = visit.do(_register, name, phone, form, others)
    except Refused as why:
        form.faults["unlisted"] = str(why)
        return _list(visit, form)
    return visit.go(f"console/desk?open=desk/{person_id}")


@router.get("/{person_id}")
def show(visit: Staff, person_id: Id) -> Response:
    return _panel(visit, person_id, Form())


@router.post("/{person_id}")
def act(visit: Staff, person_id: Id, form: Checked) -> Response:
    try:
        match form["do"]:
            case "brief":
                return _panel(visit, person_id, form, job_id=number(form["job"]))
            case "put_in_crew":
                visit.do(walk_ins.put_in_crew, person_id, number(form["job"]))
            case "consent":
                visit.do(walk_ins.witness_consent, person_id)
            case "unlisted":
                person.count_unlisted(visit, person_id, form)
            case "skill":
                visit.do(person.confirm_skill, person_id, form["skill"], True)
            case "erase":
                visit.do(_erase, person_id)
                return visit.go_and_tell("console/desk")
            case name if name in _TO_A_PLACE:
                visit.do(_TO_A_PLACE[name], number(form["assignment"]))
            case _:
                raise Refused(_("Press one of the buttons."))
    except Refused as why:
        return _panel(visit, person_id, form, str(why))
    return visit.go(f"console/desk/{person_id}")


@router.get("/briefings/{assignment_id}")
def briefing(visit: Staff, assignment_id: Id) -> Response:
    with visit.site.database.read() as db:
        place = panels.row(db, Assignment, assignment_id)
        name = walk_ins.look_up(db, visit.actor, place.person_id)[0].name
        if place.ended_at or not work_kinds.job_of(db, place):
            raise HTTPException(404)
        incident, job = job_cards.incident_and_job(db, place)
        facts, rules = desk_lines.briefing(db, incident, job, place.person_id, None)
        return visit.page("briefing", name=name, job=job, facts=facts, rules=rules)


def _register(
    db: Session,
    actor: Actor,
    name: str,
    phone: str | None,
    form: Form,
    others: int | None,
    now: datetime,
) -> str:
    skills = [key for key in traits.skills(db) if key in form.all("skills")]
    items = [key for key in traits.equipment(db) if key in form.all("equipment")]
    who = walk_ins.register(db, actor, walk_ins.Arrival(name, phone, skills, items), now)
    if others is not None:
        membership.set_unlisted(db, actor, who.id, others, now)
    return str(who.id)


def _erase(db: Session, actor: Actor, person_id: int, now: datetime) -> str:
    erasure.erase_walk_in(db, actor, person_id, now)
    return _("Erased.")


def _work(db: Session, person_id: int, now: datetime) -> list[tuple[Assignment, Job, list[Step]]]:
    """List a walk-in's places in jobs, each with its check in or out if that is due."""
    found = []
    latest = lifecycle.latest_for(db, person_id)
    missed = [latest] if latest and latest.state is AssignmentState.NO_SHOW else []
    for place in (*missed, *lifecycle.live(db, Assignment.person_id == person_id)):
        job, to, steps = db.get_one(Job, place.job_id), f"console/desk/{person_id}", []
        if place.state is AssignmentState.ON_SITE:
            steps = [Step(_("Check out"), to, {"do": "check_out", "assignment": place.id})]
        elif not place.arrived_at and now >= job.starts_at - job_slots.SETS_OUT:
            steps = [Step(_("Check in"), to, {"do": "check_in", "assignment": place.id})]
        # Someone who was given up on may come after all.
        if not place.ended_at or job_slots.is_open(job, now):
            found.append((place, job, steps))
    return found


def _row(db: Session, who: Person, now: datetime) -> Row:
    work = _work(db, who.id, now)
    jobs = [f"{terms.job(job)}: {_(terms.STATES[place.state])}" for place, job, _steps in work]
    note = "; ".join(jobs) or desk_lines.state(db.get_one(WalkIn, who.id))
    steps = [step for _place, _job, due in work for step in due]
    return Row(who.name, f"console/desk/{who.id}", who.phone or "", note, steps=steps[:1])


def _list(visit: AdminRequest, form: Form, q: str = "", page: int = 0) -> Response:
    with visit.site.database.read() as db:
        found = walk_ins.listed(db, visit.actor, q[:100])
        return visit.page(
            "desk",
            422 if form.faults else 200,
            rows=[_row(db, each, visit.site.now()) for each in found[page * PAGE :][:PAGE]],
            consent=_(desk_lines.CONSENT),
            skills={key: each.name for key, each in traits.skills(db).items()},
            equipment={key: each.name for key, each in traits.equipment(db).items()},
            party_lines=party_lines,
            **{"form": form, "q": q, "page": page, "size": PAGE, "total": len(found)},
        )


def _panel(
    visit: AdminRequest, person_id: int, form: Form, fault: str | None = None, job_id: int = 0
) -> Response:
    """With a `job_id`, the panel has that job's briefing, to be read out."""
    with visit.site.database.read() as db:
        (who, walk_in), now = walk_ins.look_up(db, visit.actor, person_id), visit.site.now()
        incident, work = current.find(db), _work(db, person_id, now)
        theirs = {job.id for place, job, _steps in work if not place.ended_at}
        jobs = [each for each in walk_ins.crews_for(db, visit.actor, now) if each.id not in theirs]
        to_read: Any = None
        if job_id:
            job = panels.row(db, Job, job_id)
            job_slots.check(db, current.require(db), job, person_id, now)
            to_read = job, *desk_lines.briefing(db, current.require(db), job, person_id, now)
        return panels.show(
            *(visit, db, "walk_in", f"console/desk/{person_id}", who.name),
            person=who,
            walk_in=walk_in,
            form=form.fill(unlisted=parties.unlisted_with(db, person_id)),
            party_lines=party_lines,
            fault=fault,
            facts=desk_lines.record(db, who, walk_in, now),
            consent=_(desk_lines.CONSENT),
            work=work,
            incident=current.latest(db),
            crews={each.id: job_cards.label(db, incident, each) for each in jobs if incident},
            to_read=to_read,
            unproven=roster.unproven(walk_in) if visit.person.is_admin else [],
        )
