"""Posting a call for volunteers, after seeing what it says and where it goes."""

from fastapi import APIRouter, Response

from bot.text import call_cards
from bot.web import menu
from bot.web.sign_in import Admin, AdminRequest, Checked
from config.errors import Refused
from config.language import N_
from core import preferences

router = APIRouter(prefix="/console/call")
menu.add(304, "console/call", N_("Post a call"), "user-plus")


@router.get("")
def preview(visit: Admin) -> Response:
    return _page(visit)


@router.post("")
def post(visit: Admin, form: Checked) -> Response:
    try:
        visit.do(call_cards.post)
    except Refused as why:
        return _page(visit, str(why))
    return visit.go_and_tell("console/call")


def _page(visit: AdminRequest, fault: str | None = None) -> Response:
    with visit.site.database.read() as db:
        bot_name = preferences.bot_name(db)
        try:
            where, call = call_cards.preview(db, visit.actor, bot_name, visit.site.now())
        except Refused as why:
            where, call = str(why), ""
    return visit.page("call", where=where, call=call, fault=fault)
