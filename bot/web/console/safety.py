"""SOS calls and overdue people. Nothing here comes from a shared picture, since it cannot wait."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse
from sqlmodel import Session

from bot.text import sos_cards
from bot.text.recipient import Recipient
from bot.web.console import media
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id
from bot.web.site import render
from config.errors import Refused
from config.language import _
from core import attachments
from core.assignments import lifecycle
from core.field import roll_call
from core.safety import sos
from storage.tables import Assignment, Person

router = APIRouter(prefix="/console")

MOST_OVERDUE = 50
_ANSWERS: dict[str, Any] = {"take": sos.take, "hand_back": sos.hand_back, "end": sos.end}


@router.get("/alarms")
def alarms(visit: Admin, brief: bool = False) -> Response:
    with visit.site.database.read() as db:
        missing = [] if brief else roll_call.listed(db, visit.actor)
        silent = [] if brief else lifecycle.active(db, Assignment.silence > 0)
        listed = {each.id for each in missing}
        values = {
            # Those that nobody has come first.
            "calls": sorted(sos.open_ones(db), key=lambda each: each.taken_by is not None),
            "missing": missing,
            "asked": [each for each in silent if each.person_id not in listed],
        }
        html = render("console/alarms", db=db, token=visit.token, most=MOST_OVERDUE, **values)
    return HTMLResponse(html)


@router.get("/sos/{sos_id}")
def call(visit: Admin, sos_id: Id) -> Response:
    with visit.site.database.read() as db:
        return visit.page("sos", **_state(db, visit, sos_id), **backdrop(db))


@router.get("/sos/{sos_id}/state")
def state(visit: Admin, sos_id: Id) -> Response:
    with visit.site.database.read() as db:
        values = _state(db, visit, sos_id)
    return HTMLResponse(render("console/sos_state", root="", token=visit.token, **values))


@router.post("/sos/{sos_id}")
def answer(visit: Admin, sos_id: Id, form: Checked) -> Response:
    if form["do"] not in _ANSWERS:
        raise Refused(_("Press one of the buttons."))
    visit.do(_ANSWERS[form["do"]], sos_id)
    return visit.go(f"console/sos/{sos_id}")


@router.post("/safe/{person_id}")
def vouch(visit: Admin, person_id: Id, form: Checked) -> Response:
    try:
        visit.do(sos.end_as_safe if form["do"] == "end" else roll_call.vouch, person_id)
    except roll_call.SosStillOpen as refusal:
        return visit.page("safe", why=str(refusal), sos_id=refusal.sos_id)
    return visit.go("console")


def _state(db: Session, visit: AdminRequest, sos_id: int) -> dict[str, Any]:
    found, now = sos.look_at(db, visit.actor, sos_id), visit.site.now()
    return {
        "sos": found,
        "phone": db.get_one(Person, found.person_id).phone,
        "card": sos_cards.card(Recipient(db, now, visit.person, ""), found),
        "may_take": sos.may_take(db, found, visit.person, now),
        "is_mine": found.taken_by == visit.person.id,
        "media": media.links(db, attachments.of_sos(db, visit.actor, found), now),
    }
