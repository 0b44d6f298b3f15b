"""A person's panel: where they were last known to be, and writing, assigning and recalling."""

from datetime import datetime
from functools import partial

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import hold_cards, job_cards, party_lines, place_lines, sos_cards, terms
from bot.text.recipient import Recipient
from bot.text.status_lines import state_text
from bot.web.console import panels
from bot.web.forms import Form
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, number
from config.defaults import SKILLS_TO_PROVE
from config.errors import Refused
from config.language import _
from core import geometry, history, tasks
from core.assignments import job_slots, lifecycle, whereabouts
from core.authority import Actor
from core.exchange import previews
from core.field import recalls, roll_call
from core.holds import clearance
from core.incidents import current, region_lookup
from core.jobs import board
from core.messages import sorters
from core.parties import membership
from core.people import parties, roster
from core.planning import planner
from core.recruiting.broadcasts import LONGEST
from core.rounds import manual
from core.safety import sos
from core.talk import threads
from core.talk.threads import Circle, Message, Thread
from storage.tables import Assignment, Person, Volunteer, WalkIn
from storage.values import VolunteerType

router = APIRouter(prefix="/console/people")


@router.get("/{person_id}")
def show(visit: Admin, person_id: Id) -> Response:
    return _panel(visit, person_id, Form())


@router.post("/{person_id}")
def act(visit: Admin, person_id: Id, form: Checked) -> Response:
    try:
        _act(visit, person_id, form)
    except clearance.Held as held:
        return _panel(visit, person_id, form, str(held), held if held.can_be_overruled else None)
    except Refused as why:
        return _panel(visit, person_id, form, str(why))
    return visit.go_and_tell(f"console/people/{person_id}")


def write(visit: AdminRequest, thread: Thread, form: Form, field: str = "text") -> None:
    """Send the form's message to a person or a crew, as Write does in chat."""
    visit.do(_say, thread, message(form, field))


def message(form: Form, field: str) -> str:
    text = form.text(field, LONGEST, _("Type the message."))
    if form.faults:
        raise Refused(form.faults.pop(field))
    return text


def _say(db: Session, actor: Actor, thread: Thread, text: str, now: datetime) -> str:
    to = threads.say(db, actor, thread, Message(text), now)
    return _("Sent to {names}.", names=terms.some((terms.name_of(db, each) for each in to), 5))


def _act(visit: AdminRequest, person_id: int, form: Form) -> None:
    match form["do"]:
        case "write":
            write(visit, Thread(Circle.PERSON, person_id), form)
        case "safe":
            visit.do(roll_call.vouch, person_id)
        case "end_sos":
            visit.do(sos.end_as_safe, person_id)
        case "recall":
            visit.do(recalls.recall, number(form["assignment"]))
        case "type" if kind := form.one_of("type", VolunteerType, ""):
            visit.do(roster.confirm_type, person_id, kind)
        case "skill":
            visit.do(confirm_skill, person_id, form["skill"], form["proven"] == "yes")
        case "unlisted":
            count_unlisted(visit, person_id, form)
        case "sorter":
            visit.do(sorters.appoint, person_id, form["sorts"] == "yes")
        case "assign":
            visit.do_slowly(partial(assign, visit, person_id, form["work"], form["shown"]))
        case _:
            raise Refused(_("Press one of the buttons."))


def read_unlisted(form: Form, had: int = 0) -> int:
    """Read how many people with no phone are in a party. More than it `had` must have consented."""
    count = form.whole("unlisted", 0, membership.MOST_UNLISTED)
    if count > had and form["all_consent"] != "yes":
        form.faults["all_consent"] = _("Nothing was kept. Volunteers must be 18 or over and agree.")
    return count


def count_unlisted(visit: AdminRequest, leader_id: int, form: Form) -> None:
    with visit.site.database.read() as db:
        count = read_unlisted(form, parties.unlisted_with(db, leader_id))
    if form.faults:
        raise Refused(next(iter(form.faults.values())))
    visit.do(membership.set_unlisted, leader_id, count)


def confirm_skill(
    db: Session, actor: Actor, person_id: int, key: str, proven: bool, now: datetime
) -> None:
    roster.confirm_skill(db, actor, person_id, key, proven, now)
    board.keep_qualified(db, person_id, now)


def assign(visit: AdminRequest, person_id: int, work: str, shown: str = "") -> str:
    """Offer a person one of the choices of `work_for`. Run it under `visit.do_slowly`."""
    with visit.site.database.read() as db:
        if db.get(WalkIn, person_id):
            raise Refused(
                _("They have no Telegram. Brief them, and put them in a crew, at the desk.")
            )
    kind, _dot, digits = work.partition(".")
    if kind == "job":
        if not visit.write(partial(board.offer_by_hand, shown=shown), number(digits), person_id):
            return _(job_cards.SENT_TO_TAKE)
    else:
        task = tasks.AssignByHand(volunteer_id=person_id, region_id=number(digits), shown=shown)
        with visit.site.database.read() as db:
            snapshot = manual.prepare(db, visit.actor, task, visit.site.now())
        proposal = previews.run_in_process(visit.site.process, planner.plan_one, snapshot)
        visit.write(manual.commit, task, proposal)
    return _("The offer is on its way.")


def work_for(db: Session, volunteer: Volunteer | None, now: datetime) -> dict[str, str]:
    """List what could be offered: the regions, with a volunteer's nearest first, and then jobs."""
    if (incident := current.find(db)) is None:
        return {}
    regions = region_lookup.regions_of(db, incident.id)
    tours = {f"region.{each.id}": each.name for each in regions}
    if volunteer:
        away = sorted(
            (
                geometry.km(volunteer.position, geometry.centre(region_lookup.outline(e))),
                e.id,
                e.name,
            )
            for e in regions
        )
        tours = {f"region.{id_}": f"{name} ({terms.distance(km)})" for km, id_, name in away}
    jobs = (each for each in job_slots.open_jobs(db, now) if job_slots.left(db, each))
    return tours | {f"job.{each.id}": job_cards.label(db, incident, each) for each in jobs}


def _panel(
    visit: AdminRequest,
    person_id: int,
    form: Form,
    fault: str | None = None,
    held: clearance.Held | None = None,
) -> Response:
    with visit.site.database.read() as db:
        now, person = visit.site.now(), panels.row(db, Person, person_id)
        volunteer, active = db.get(Volunteer, person_id), lifecycle.active_for(db, person_id)
        call = roll_call.open_sos(db, person_id)
        is_sought = bool(person.concern or call or (active and active.silence))
        last = roll_call.last_out(db, person_id) if is_sought else None
        last = active if active and active.set_out_at else last
        seen = whereabouts.of_one(db, last) if last else None
        reader = Recipient(db, now, visit.person, "")
        work = work_for(db, volunteer, now) if volunteer else {}
        return panels.show(
            *(visit, db, "person", f"console/people/{person_id}", terms.name_of(db, person_id)),
            at=seen or (volunteer.position if volunteer else None),
            history=history.of_person(db, visit.actor, person_id),
            form=form.fill(unlisted=parties.unlisted_with(db, person_id)),
            party=parties.of(db, person_id),
            party_lines=party_lines,
            fault=fault,
            held=held,
            person=person,
            call=call,
            why_held=held and hold_cards.in_full(db, held.holds, now),
            volunteer=volunteer,
            home=volunteer and place_lines.place(db, volunteer.position),
            state=state_text(db, now, person, volunteer) if volunteer else "",
            is_sought=is_sought,
            last_known=list(sos_cards.last_known(reader, last)) if last else [],
            theirs=lifecycle.live(db, Assignment.person_id == person_id),
            walk_in=db.get(WalkIn, person_id),
            work={key: name for key, name in work.items() if not active or key.startswith("job")},
            to_prove=SKILLS_TO_PROVE,
        )
