"""The forms for the public page's announcement and contact."""

from datetime import datetime

from fastapi import APIRouter, Response
from sqlmodel import Session
from starlette.datastructures import FormData

from bot.web import menu
from bot.web.forms import Form
from bot.web.sign_in import Admin, Checked
from config.language import N_, _
from core.authority import Actor
from core.incidents import public_notes

router = APIRouter(prefix="/console/announcement")
menu.add(305, "console/announcement", N_("Announcement"), "newspaper")


@router.get("")
def show(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        said, contact = public_notes.announcement(db), public_notes.contact(db)
    form = Form(FormData(announcement=said.text if said else "", contact=contact or ""))
    return visit.page("public_notes", form=form)


@router.post("")
def publish(visit: Admin, form: Checked) -> Response:
    visit.do(_publish, form)
    return visit.go_and_tell("console/announcement")


def _publish(db: Session, actor: Actor, form: Form, now: datetime) -> str:
    is_contact = form["do"] == "contact"
    text = form["contact" if is_contact else "announcement"].replace("\r\n", "\n")
    (public_notes.set_contact if is_contact else public_notes.announce)(db, actor, text, now)
    return _("It is on the public page.") if text.strip() else _("It is taken down.")
