"""Shelters and other sites in the console: the list, and the same updates as in chat."""

from datetime import datetime

from fastapi import APIRouter, Response
from sqlmodel import Session, select

from bot.text import site_lines
from bot.web import menu
from bot.web.console import panels
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page
from config.language import N_, _
from core.authority import Actor
from core.sites import directory, updates
from storage.formats.quantities import read_quantity
from storage.tables import Site
from storage.tables.sites import SiteState
from storage.text import fold

router = APIRouter(prefix="/console/sites")
KEPT = select(Site.id).where(directory.IS_KEPT)
menu.add(220, "console/sites", N_("Sites"), "tent", appears=KEPT)

PAGE = 50


@router.get("")
def listed(visit: Admin, page: Page = 0, q: str = "") -> Response:
    with visit.site.database.read() as db:
        found = [each for each in directory.listed(db) if fold(q[:200]) in fold(each.name)]
        every = site_lines.judged(db, found, visit.site.now())
        shown = every[page * PAGE :][:PAGE]
        return visit.page(
            "sites",
            **{"lines": site_lines, "tally": site_lines.tally(every), "q": q[:200]},
            **{"shown": shown, "page": page, "size": PAGE, "total": len(every)},
            **backdrop(db),
        )


@router.get("/{site_id}")
def one_site(visit: Admin, site_id: Id) -> Response:
    return _site_page(visit, site_id, Form())


@router.post("/{site_id}")
def update(visit: Admin, site_id: Id, form: Checked) -> Response:
    people, typed = None, form["people"].strip()[:30]
    if form["do"] == "count":
        people = read_quantity(typed, {}, whole=True)
        if people is None or people % 1 or people > directory.MOST_PEOPLE:
            why = _("Please send a whole number from {a} to {b}.", a=0, b=directory.MOST_PEOPLE)
            form.faults["people"] = why
    elif form["do"] == "lacks":
        form.words("lacks", directory.LONGEST_TEXT)
    else:
        form.one_of("do", SiteState, _("Press one of the buttons."))
    if form.faults:
        return _site_page(visit, site_id, form)
    visit.do(_update, site_id, form, int(people or 0))
    return visit.go_and_tell(f"console/sites/{site_id}")


def _update(db: Session, actor: Actor, site_id: int, form: Form, people: int, now: datetime) -> str:
    if form["do"] == "count":
        updates.set_count(db, actor, site_id, people, now)
    elif form["do"] == "lacks":
        updates.set_lacks(db, actor, site_id, form["lacks"], now)
    else:
        updates.set_state(db, actor, site_id, SiteState(form["do"]), now)
    return _("Saved.")


def _site_page(visit: AdminRequest, site_id: int, form: Form) -> Response:
    with visit.site.database.read() as db:
        site = directory.look_up(db, visit.actor, site_id)
        [shown] = site_lines.judged(db, [site], visit.site.now())
        return panels.show(
            *(visit, db, "site", f"console/sites/{site.id}", site.name),
            at=site.position,
            fault=next(iter(form.faults.values()), None),
            lines=site_lines,
            shown=shown,
            form=form,
        )
