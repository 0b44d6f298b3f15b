"""Answering about an alert whose signature is broken, or that gives no end."""

from datetime import datetime

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import alert_cards
from bot.web.sign_in import Admin, Checked, Id
from config.errors import Refused
from config.language import _
from core.alerts import intake, open_ended
from core.authority import Actor

router = APIRouter(prefix="/console")


@router.post("/held-alerts/{alert_id}")
def accept(visit: Admin, alert_id: Id, _form: Checked) -> Response:
    visit.do(_accept, alert_id)
    return visit.go_and_tell("console")


@router.post("/open-ends/{threat_id}")
def answer(visit: Admin, threat_id: Id, form: Checked) -> Response:
    if form["do"] == "keep":
        visit.do(_keep, threat_id)
        return visit.go_and_tell("console")
    if form["do"] != "end":
        raise Refused(_("Press one of the buttons."))
    visit.do(open_ended.end, threat_id)
    return visit.go(f"console/open-ends/{threat_id}")


@router.get("/open-ends/{threat_id}")
def ending(visit: Admin, threat_id: Id) -> Response:
    """Asks before an alert is ended, and afterwards offers to put it back."""
    with visit.site.database.read() as db:
        threat = open_ended.look_up(db, visit.actor, threat_id)
        has_ended = threat.ends_at <= visit.site.now()
        return visit.page("open_end", title=alert_cards.title(threat), has_ended=has_ended)


def _accept(db: Session, actor: Actor, alert_id: int, now: datetime) -> str:
    intake.accept(db, actor, alert_id, now)
    return _("Accepted. I will now treat it like any other alert.")


def _keep(db: Session, actor: Actor, threat_id: int, now: datetime) -> str:
    open_ended.keep(db, actor, threat_id, now)
    return _("It stays in force. I will ask again in a day.")
