"""Shelters and other sites in the console: the list, each one's panel, and its keepers."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import delivery_lines, place_lines, site_lines, terms
from bot.web.console import panels, places
from bot.web.console.rows import Row
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page, number
from config.errors import Refused
from config.language import _
from core import history, preferences
from core.authority import Actor
from core.people import roster
from core.sites import directory, keepers, updates, whiteboard
from core.sites.conditions import Condition
from core.sites.directory import LONGEST_TEXT, MOST_PEOPLE, Details
from storage.formats import opening_hours
from storage.tables import Site
from storage.tables.sites import SiteKind, SiteState
from storage.text import fold

router = APIRouter(prefix="/console/sites")

PAGE, MOST_FOUND, MOST_NAMED = 50, 8, 15


@router.get("")
def listed(visit: Admin, page: Page = 0, q: str = "") -> Response:
    with visit.site.database.read() as db:
        now = visit.site.now()
        judged = site_lines.judged(db, directory.listed(db), now)
        found = [each for each in judged if fold(q[:200]) in fold(each.site.name)]
        rows = [
            Row(
                f"{site.name} 🔒" if site.private else site.name,
                f"console/sites/{site.id}",
                note=" · ".join(site_lines.facts(site, condition, now)),
                mark="site" if condition is Condition.OPEN else "site shut",
            )
            for site, condition in found[page * PAGE :][:PAGE]
        ]
        lapsed = (each.site.name for each in judged if each.condition is Condition.UNCONFIRMED)
        return visit.page(
            "sites",
            **{"rows": rows, "tally": site_lines.tally(found), "q": q[:200]},
            **{"page": page, "size": PAGE, "total": len(found)},
            lapsed=terms.some(lapsed, MOST_NAMED),
            **backdrop(db),
        )


@router.post("")
def open_unconfirmed(visit: Admin, form: Checked) -> Response:
    visit.do(updates.open_unconfirmed)
    return visit.go("console/sites")


@router.get("/{site_id}")
def one_site(visit: Admin, site_id: Id) -> Response:
    """A site's panel. That of site 0 adds one."""
    return _panel(visit, site_id, Form(), None)


@router.post("/{site_id}")
def update(visit: Admin, site_id: Id, form: Checked) -> Response:
    act = partial(_act, visit, site_id, form)
    return panels.attempt(form, act, partial(_panel, visit, site_id))


def _act(visit: AdminRequest, site_id: int, form: Form) -> Response | None:
    match form["form"] or form["do"]:
        case "details":
            return _save(visit, site_id, form)
        case "count":
            people = form.whole("people", 0, MOST_PEOPLE)
            change = partial(visit.do, updates.set_count, site_id, people)
        case "lacks":
            lacks = form.words("lacks", LONGEST_TEXT)
            change = partial(visit.do, updates.set_lacks, site_id, lacks)
        case "stock" if form["do"] == "wipe":
            change = partial(visit.do, whiteboard.wipe, site_id)
        case "stock":
            change = partial(visit.do, whiteboard.write, site_id, form["stock"])
        case "keeper" if not form["do"]:
            form.words("who", 100, _("Type part of their name or phone number."))
            return None  # and the panel lists those who match
        case "keeper":
            change = partial(visit.do, keepers.appoint, site_id, number(form["do"]))
        case "release":
            change = partial(visit.do, keepers.release, site_id, number(form["person"]))
        case "link":
            # Not as the form's outcome, which is stored, and would give the link away.
            code = visit.write(keepers.new_link, site_id)
            return _panel(visit, site_id, form, None, code)
        case "remove":
            change = partial(visit.do, updates.close_for_good, site_id)
        case _:
            state = form.one_of("do", SiteState, _("Press one of the buttons."))
            change = partial(visit.do, updates.set_state, site_id, state)
    if form.faults:
        return None
    change()
    return visit.go(f"console/sites/{site_id}{'?done=saved' * (form['form'] != 'remove')}")


def _save(visit: AdminRequest, site_id: int, form: Form) -> Response | None:
    name = form.words("name", directory.LONGEST_NAME, _("A site needs a name."))
    kind = form.one_of("kind", SiteKind, _("Choose what it is."))
    capacity = form.whole("capacity", 1, MOST_PEOPLE) if form["capacity"].strip() else None
    address, hours, contact, offers = (
        form.words(each, LONGEST_TEXT) for each in ("address", "hours", "contact", "offers")
    )
    with visit.site.database.read() as db:
        old = directory.look_up(db, visit.actor, site_id) if site_id else None
        at = places.changed(db, form, old.position if old else None)
    try:
        spans = old.spans if old and old.hours == hours else opening_hours.read_spans(hours)
    except Refused as why:
        form.faults["hours"] = str(why)
    if at is None or form.faults:
        return None
    details = Details(name, kind, at, capacity, address, hours, spans, contact, offers)
    site = visit.do(_store, site_id, replace(details, private=form["private"] == "yes"))
    return visit.go(f"console/sites/{site}?done=saved")


def _store(db: Session, actor: Actor, site_id: int, details: Details, now: datetime) -> str:
    if site_id:
        directory.change(db, actor, site_id, details, now)
    return str(site_id or directory.add(db, actor, details, now).id)


def _panel(
    visit: AdminRequest, site_id: int, form: Form, fault: str | None, code: str = ""
) -> Response:
    address, now = f"console/sites/{site_id}", visit.site.now()
    with visit.site.database.read() as db:
        shown: dict[str, Any] = {"form": form, "fault": fault, "lines": site_lines}
        if not site_id:
            return panels.show(visit, db, "site", address, _("Add a site"), site=None, **shown)
        if (site := panels.row(db, Site, site_id)).removed:
            return panels.gone(visit, db, address, site.name, _("That site has been removed."))
        [(_site, condition)] = site_lines.judged(db, [site], now)
        stored = vars(directory.details_of(site)) | {"private": "yes" if site.private else "no"}
        form.fill(**stored, place=site.position, lacks=site.lacks)
        sought = form["who"].strip()[:100]
        found = roster.search(db, visit.actor, sought, MOST_FOUND + 1) if sought else []
        return panels.show(
            *(visit, db, "site", address, site.name),
            at=site.position,
            history=history.of_row(db, visit.actor, site),
            facts=[
                *site_lines.facts(site, condition, now),
                *delivery_lines.stock(db, site, now),
                place_lines.place(db, site.position),
                site.private and _("It is private: I show it to nobody else."),
            ],
            site=site,
            gives_out=whiteboard.is_offered(db, site),
            how_to_write=delivery_lines.HOW_TO_WRITE,
            keepers=keepers.of(db, site.id),
            days=keepers.LINK_LASTS.days,
            found=found[:MOST_FOUND],
            has_more=len(found) > MOST_FOUND,
            link=code and terms.start_link(preferences.bot_name(db), code),
            **shown,
        )
