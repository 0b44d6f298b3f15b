"""The log of what admins did."""

from fastapi import APIRouter, Response
from sqlmodel import select

from bot.text import terms
from bot.web import menu
from bot.web.sign_in import Admin, Page
from config.language import N_
from core import authority
from storage.db import counted
from storage.tables import AuditEntry

router = APIRouter(prefix="/console")
menu.add(350, "console/log", N_("Log"), "clock-rotate-left")

PAGE = 50


@router.get("/log")
def log(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        found = authority.log(db, visit.actor, page * PAGE, PAGE)
        rows = [terms.logged(db, each, visit.site.now()) for each in found]
        total = counted(db, select(AuditEntry.id))
    return visit.page("log", rows=rows, page=page, size=PAGE, total=total)
