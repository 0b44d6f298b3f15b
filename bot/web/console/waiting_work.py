"""The page of the work on homes that has no job, where several cases are accepted at once."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from fastapi import APIRouter, Response
from sqlmodel import Session, select

from bot.text import report_cards, work_lines
from bot.web import menu
from bot.web.console.rows import Row, Step, words
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Page, number
from config.errors import Refused
from config.language import N_, _
from core.authority import Actor
from core.home_work import backlog, deciding
from storage.tables import Need
from storage.tables.needs import GOES_BY_JOB, IS_WAITING

HERE = "console/work"
router = APIRouter(prefix=f"/{HERE}")
_IN_USE = select(Need.id).where(IS_WAITING, GOES_BY_JOB)
menu.add(115, HERE, N_("Waiting work"), "house-circle-check", appears=_IN_USE)

PAGE = 30


@router.get("")
def listed(visit: Admin, page: Page = 0) -> Response:
    return _page(visit, page)


@router.post("")
def accept(visit: Admin, form: Checked) -> Response:
    try:
        visit.do(_accept, form)
    except Refused as why:
        return _page(visit, 0, str(why))
    return visit.go_and_tell(HERE)


def _accept(db: Session, actor: Actor, form: Form, now: datetime) -> str:
    up_to, ticked = number(form["up_to"]), [number(each) for each in form.all("ticked")]
    if form["do"] == "all":
        accepted = deciding.accept_all(db, actor, up_to, now)
    elif ticked:
        accepted = deciding.accept(db, actor, ticked, up_to, form["do"] == "agreed", now)
    else:
        raise Refused(_("Tick a case first."))
    return _("Cases accepted: {n:,}.", n=accepted) if accepted else _("Saved.")


def _page(visit: AdminRequest, page: int, fault: str | None = None) -> Response:
    with visit.site.database.read() as db:
        now = visit.site.now()
        rows = [
            (each, report_cards.gist(each.lead, 120), work_lines.lines(db, each, each.work, now))
            for each in backlog.listed(db, visit.actor, page * PAGE, PAGE)
        ]
        new = backlog.count(db, deciding.MOST_AT_ONCE, backlog.IS_NEW)
        paging = {"page": page, "size": PAGE, "total": backlog.count(db), **backdrop(db)}
        up_to = backlog.newest_id(db)
        return visit.page("waiting_work", rows=rows, new=new, up_to=up_to, fault=fault, **paging)


@words(backlog.waiting_work, N_("Waiting work"), "house-circle-check")
def _row(visit: AdminRequest, db: Session, found: Sequence[int]) -> Iterator[Row]:
    for cases in found:
        title = _("Cases with work to accept: {n:,}", n=cases)
        yield Row(title, steps=[Step(_("Open"), HERE, in_panel=False)])
