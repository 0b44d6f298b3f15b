"""The People page: finding people, and acting on those who are ticked."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from bot.text import desk_lines, terms
from bot.text.status_lines import state_text
from bot.web import menu
from bot.web.console import many, person
from bot.web.forms import Form
from bot.web.sign_in import Admin, AdminRequest, Checked, Page, number
from config.defaults import SKILLS_TO_PROVE
from config.errors import Refused
from config.language import N_, _
from core.desk import finding
from core.desk.finding import State, Wanted
from core.people import traits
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
}


def _wanted(
    q: str = "",
    skill: str = "",
    travel: Annotated[str, Query(pattern=f"^({'|'.join(Travel)})?$")] = "",
    state: Annotated[str, Query(pattern=f"^({'|'.join(State)})?$")] = "",
) -> Wanted:
    how, now = Travel(travel) if travel else None, State(state) if state else None
    return Wanted(tidy(q[:100]), tidy(skill[:40]), how, now)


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


def _query(wanted: Wanted, job: int) -> dict[str, object]:
    named = {"q": wanted.words, "skill": wanted.skill, "travel": wanted.travel, "job": job}
    return {name: value for name, value in (named | {"state": wanted.state}).items() if value}


def _list(
    visit: AdminRequest, wanted: Wanted, page: int, job: int, form: Form, fault: str | None = None
) -> Response:
    with visit.site.database.read() as db:
        now, rows = visit.site.now(), []
        found = finding.matching(db, visit.actor, wanted, now)
        for each in (db.get_one(Person, id_) for id_ in found[page * PAGE :][:PAGE]):
            if volunteer := db.get(Volunteer, each.id):
                state = state_text(db, now, each, volunteer)
                rows.append((each, state, terms.held_skills(db, volunteer), volunteer.travel))
            else:
                walk_in = db.get_one(WalkIn, each.id)
                travel = (walk_in.profile or {}).get("travel", "")
                rows.append(
                    (each, desk_lines.state(walk_in), terms.held_skills(db, walk_in), travel)
                )
        claims = {key: terms.skills(db, [key]) for key in SKILLS_TO_PROVE}
        return visit.page(
            "people",
            rows=rows,
            wanted=wanted,
            filters=_query(wanted, job),
            states=STATES,
            skills={key: each.name for key, each in traits.skills(db).items()},
            work=visit.site.lately("work", lambda: person.work_for(db, None, now)),
            claims={"": _("The type that each has claimed")} | claims,
            **{"page": page, "size": PAGE, "total": len(found), "job": job},
            **{"form": form, "fault": fault, "here": "console/people"},
        )
