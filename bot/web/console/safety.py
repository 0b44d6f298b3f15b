"""SOS calls. Nothing here comes from a shared picture, since it cannot wait."""

from typing import Any

from fastapi import APIRouter, Response

from bot.text import sos_cards, terms
from bot.text.recipient import Recipient
from bot.web.console import media, panels, person, rows
from bot.web.sign_in import Admin, Checked, Id
from config.errors import Refused
from config.language import _
from core import attachments, attention, history
from core.assignments import whereabouts
from core.safety import sos
from core.talk.threads import Circle, Thread
from storage.tables import Assignment, Person

router = APIRouter(prefix="/console")

MOST_ALARMS = 3
_ANSWERS: dict[str, Any] = {"take": sos.take, "hand_back": sos.hand_back, "end": sos.end}


@router.get("/alarms")
def alarms(visit: Admin) -> Response:
    """The strip at the top of every page, which is empty while no SOS is open."""
    with visit.site.database.read() as db:
        calls = rows.groups(visit, db, attention.Window(0, MOST_ALARMS), attention.sos_calls)
        return visit.page("alarms", groups=calls)


@router.get("/sos/{sos_id}")
def call(visit: Admin, sos_id: Id) -> Response:
    with visit.site.database.read() as db:
        found, now = sos.look_at(db, visit.actor, sos_id), visit.site.now()
        title = _("SOS from {name}", name=terms.name_of(db, found.person_id))
        theirs = db.get_one(Assignment, found.assignment_id)
        events = history.of_person(db, visit.actor, found.person_id)
        return panels.show(
            *(visit, db, "sos", f"console/sos/{sos_id}", title),
            at=whereabouts.of_one(db, theirs),
            history=[each for each in events if each.at >= theirs.made_at],
            sos=found,
            phone=db.get_one(Person, found.person_id).phone,
            card=sos_cards.card(Recipient(db, now, visit.person, ""), found),
            may_take=sos.may_take(db, found, visit.person, now),
            media=media.links(db, attachments.of_sos(db, visit.actor, found), now),
        )


@router.post("/sos/{sos_id}")
def answer(visit: Admin, sos_id: Id, form: Checked) -> Response:
    if form["do"] == "write":
        with visit.site.database.read() as db:
            sender = sos.look_at(db, visit.actor, sos_id).person_id
        person.write(visit, Thread(Circle.PERSON, sender), form)
    elif form["do"] in _ANSWERS:
        visit.do(_ANSWERS[form["do"]], sos_id)
    else:
        raise Refused(_("Press one of the buttons."))
    return visit.go_and_tell(f"console/sos/{sos_id}")
