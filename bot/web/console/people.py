"""The People page: finding people, and acting on those who are ticked."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from sqlmodel import Session

from bot.text import desk_lines, party_lines, terms
from bot.text.status_lines import state_text
from bot.web import menu
from bot.web.console import many, person
from bot.web.forms import Form
from bot.web.sign_in import Admin, AdminRequest, Checked, Page, number
from config.defaults import SKILLS_TO_PROVE
from config.errors import Refused
from config.language import N_, _
from core.authority import Actor
from core.desk import finding
from core.desk.finding import State, Wanted
from core.people import traits
from core.people.traits import Trait
from core.tallies import pool
from storage.tables import Person, Volunteer, WalkIn
from storage.text import tidy
from storage.values import Travel

router = APIRouter(prefix="/console/people")
menu.add(200, "console/people", N_("People"), "users")

PAGE = 50
STATES = {
    State.FREE: N_("Free now"),
    State.OUT: N_("Out, or offered work"),
    State.PAUSED: N_("Paused"),
    State.UNCONFIRMED: N_("Unconfirmed"),
    State.UNREACHABLE: N_("Unreachable"),
    State.NO_TELEGRAM: N_("No Telegram"),
    State.WEB: N_("Signed up on the web"),
    State.LEADS_A_PARTY: N_("Leads a party"),
}


def _wanted(
    q: str = "",
    skill: str = "",
    item: str = "",
    travel: Annotated[str, Query(pattern=f"^({'|'.join(Travel)})?$")] = "",
    state: Annotated[str, Query(pattern=f"^({'|'.join(State)})?$")] = "",
) -> Wanted:
    how, now = Travel(travel) if travel else None, State(state) if state else None
    return Wanted(tidy(q[:100]), tidy(skill[:40]), how, now, tidy(item[:40]))


Filters = Annotated[Wanted, Depends(_wanted)]


@router.get("")
def listed(visit: Admin, wanted: Filters, page: Page = 0, job: Page = 0) -> Response:
    """`job` is one that people are being found for."""
    return _list(visit, wanted, page, job, Form())


@router.post("")
def act(visit: Admin, wanted: Filters, form: Checked, page: Page = 0, job: Page = 0) -> Response:
    chosen = [number(each) for each in dict.fromkeys(form.all("ticked"))]
    if form["everyone"]:
        with visit.site.database.read() as db:
            chosen = finding.matching(db, visit.actor, wanted, visit.site.now())
    try:
        many.act(visit, chosen, form)
    except Refused as why:
        return _list(visit, wanted, page, job, form, str(why))
    return visit.go_and_tell("console/people", **_query(wanted, job), page=page)


@router.post("/equipment/new")
def add_item(visit: Admin, form: Checked) -> Response:
    """Add an item of equipment, and ask the pool about it if that button was pressed."""
    name = form.words(
        "name", traits.LONGEST_NAME, _("What is it called? Volunteers will see it on a button.")
    )
    try:
        if not form.faults:
            visit.do(_add_item, name, form["do"] == "ask")
            return visit.go_and_tell("console/people")
    except Refused as why:
        form.faults["name"] = str(why)
    return _list(visit, Wanted(), 0, 0, form)


@router.post("/equipment/ask")
def ask_who_has(visit: Admin, form: Checked) -> Response:
    trait = Trait(True, form["item"]) if form["item"] else Trait(False, form["skill"])
    try:
        visit.do(_ask, trait)
    except Refused as why:
        return _list(visit, Wanted(), 0, 0, form, str(why))
    return visit.go_and_tell("console/people")


def _add_item(db: Session, actor: Actor, name: str, asks: bool, now: datetime) -> str:
    trait = traits.add_item(db, actor, name, now)
    return _ask(db, actor, trait, now) if asks else _("Saved.")


def _ask(db: Session, actor: Actor, trait: Trait, now: datetime) -> str:
    return _(
        "On its way to {people}.", people=terms.people(pool.ask_who_has(db, actor, trait, now))
    )


def _held(db: Session, held: Volunteer | WalkIn) -> str:
    """Word a person's skills, equipment and party, for one cell."""
    skills = held.skills and terms.held_skills(db, held)
    items = held.equipment and party_lines.items(db, held.equipment)
    said = (skills, items, party_lines.standing(db, held.person_id))
    return "; ".join(each for each in said if isinstance(each, str))


def _query(wanted: Wanted, job: int) -> dict[str, object]:
    named: dict[str, object] = {
        "q": wanted.words,
        "skill": wanted.skill,
        "travel": wanted.travel,
        "job": job,
    }
    named |= {"state": wanted.state, "item": wanted.equipment}
    return {name: value for name, value in named.items() if value}


def _list(
    visit: AdminRequest, wanted: Wanted, page: int, job: int, form: Form, fault: str | None = None
) -> Response:
    with visit.site.database.read() as db:
        now, rows = visit.site.now(), []
        found = finding.matching(db, visit.actor, wanted, now)
        for each in (db.get_one(Person, id_) for id_ in found[page * PAGE :][:PAGE]):
            if volunteer := db.get(Volunteer, each.id):
                state = state_text(db, now, each, volunteer)
                rows.append((each, state, _held(db, volunteer), volunteer.travel))
            else:
                walk_in = db.get_one(WalkIn, each.id)
                travel = (walk_in.profile or {}).get("travel", "")
                rows.append((each, desk_lines.state(walk_in), _held(db, walk_in), travel))
        claims = {key: terms.skills(db, [key]) for key in SKILLS_TO_PROVE}
        return visit.page(
            "people",
            rows=rows,
            wanted=wanted,
            filters=_query(wanted, job),
            states=STATES,
            skills={key: each.name for key, each in traits.skills(db).items()},
            equipment={key: each.name for key, each in traits.equipment(db).items()},
            work=visit.site.lately("work", lambda: person.work_for(db, None, now)),
            claims={"": _("The type that each has claimed")} | claims,
            **{"page": page, "size": PAGE, "total": len(found), "job": job},
            **{"form": form, "fault": fault, "here": "console/people"},
        )
