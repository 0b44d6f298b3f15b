"""The register of residents: the list with its tally, each one's panel, and checking on them."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import place_lines, register_lines, terms
from bot.web.console import panels, places
from bot.web.console.rows import Row
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page, number
from config.errors import Refused
from config.language import _
from core import history, preferences
from core.authority import Actor
from core.incidents import current
from core.privacy import register_erasure
from core.register import checks, residents, ties
from core.register.residents import LONGEST_NAME, LONGEST_WORDS, Details
from storage.tables import Resident
from storage.tables.register import CheckOutcome, Frailty
from storage.text import fold

router = APIRouter(prefix="/console")

PAGE = 50


@router.get("/register")
def register(visit: Admin, q: str = "", page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        q, incident = q.strip()[:100], current.latest(db)
        key = "register", q, page, history.last_logged(db)
        total, rows, tally = visit.site.lately(key, partial(_listed, visit, db, q, page))
        return visit.page(
            "register",
            **{"rows": rows, "tally": tally, "is_open": incident and incident.is_open},
            **{"q": q, "page": page, "size": PAGE, "total": total},
            **backdrop(db),
        )


@router.get("/residents/{resident_id}")
def resident(visit: Admin, resident_id: Id) -> Response:
    """A resident's panel. That of resident 0 adds one."""
    return _panel(visit, resident_id, Form(), None)


@router.post("/residents/{resident_id}")
def change(visit: Admin, resident_id: Id, form: Checked) -> Response:
    act = partial(_act, visit, resident_id, form)
    return panels.attempt(form, act, partial(_panel, visit, resident_id))


@router.get("/checks/0")
def ask_to_check(visit: Admin) -> Response:
    return _check_panel(visit, Form(), None)


@router.post("/checks/0")
def check(visit: Admin, form: Checked) -> Response:
    def start() -> Response | None:
        # Only those of whom the admin has seen the preview.
        if form["do"] not in ("new", "afresh") or form["shown"].split() != form.all("regions"):
            return None
        visit.do(_start, form)
        return visit.go_and_tell("console/checks/0")

    return panels.attempt(form, start, partial(_check_panel, visit))


def _listed(
    visit: AdminRequest, db: Session, q: str, page: int
) -> tuple[int, list[Row], list[str]]:
    """Return the number found, a page of them with the unaccounted for first, and the tally."""
    found, incident = residents.listed(db, visit.actor, q), current.latest(db)
    known = checks.of_incident(db, incident.id) if incident else {}
    sought = {each.resident_id for each in known.values() if not each.is_accounted_for}
    found.sort(key=lambda each: -each.frailty if each.id in sought else 1)
    rows = [
        Row(
            register_lines.labelled(each),
            f"console/residents/{each.id}",
            register_lines.state(db, known[each.id], each) if each.id in known else "",
            " · ".join(filter(None, (each.depends_on, register_lines.home(each), each.phone))),
            mark="request alone" if each.id in sought else "",
        )
        for each in found[page * PAGE :][:PAGE]
    ]
    tally = register_lines.summary(db, incident, visit.site.now()) if incident else []
    return len(found), rows, tally


def _act(visit: AdminRequest, resident_id: int, form: Form) -> Response | None:
    match form["form"]:
        case "details":
            return _save(visit, resident_id, form)
        case "outcome":
            outcome = form.one_of("outcome", CheckOutcome, _("How are they?"))
            note = form.words("note", LONGEST_WORDS)
            if form.faults:
                return None
            visit.do(checks.record, resident_id, outcome, note)
        case "reviewed":
            visit.do(residents.review, resident_id)
        case "link":
            return _panel(visit, resident_id, form, None, visit.write(ties.new_code, resident_id))
        case "untie":
            visit.do(ties.untie, resident_id)
        case "remove":
            visit.do(register_erasure.remove, resident_id)
        case _:
            raise Refused(_("Press one of the buttons."))
    return visit.go(f"console/residents/{resident_id}")


def _save(visit: AdminRequest, resident_id: int, form: Form) -> Response | None:
    name = form.words("name", LONGEST_NAME, _("What is their name?"))
    address, village, needs, kin = (
        form.words(each, LONGEST_WORDS) for each in ("address", "village", "depends_on", "kin")
    )
    frailty = form.one_of("frailty", Frailty, _("How soon are they to be checked on?"))
    with visit.site.database.read() as db:
        old = Details("")
        if resident_id:
            old = residents.details_of(residents.look_up(db, visit.actor, resident_id))
        at = places.changed(db, form, old.position) if form["place"].strip() else None
    phone = old.phone if form["phone"] == old.phone else form.phone("phone")
    if form.faults:
        return None
    details = replace(old, name=name, phone=phone, address=address, village=village, kin=kin)
    details = replace(details, frailty=int(frailty)).at(at).depending_on(needs)
    return visit.go(f"console/residents/{visit.do(_store, resident_id, details)}")


def _store(db: Session, actor: Actor, resident_id: int, details: Details, now: datetime) -> str:
    if resident_id:
        residents.change(db, actor, resident_id, details, now)
    return str(resident_id or residents.add(db, actor, details, now).id)


def _panel(
    visit: AdminRequest, resident_id: int, form: Form, fault: str | None, code: str = ""
) -> Response:
    address, now = f"console/residents/{resident_id}", visit.site.now()
    with visit.site.database.read() as db:
        shown: dict[str, Any] = {"form": form, "fault": fault, "lines": register_lines}
        if not resident_id:
            form.fill(frailty=Frailty.LOW)
            return panels.show(
                visit, db, "resident", address, _("Add a resident"), it=None, **shown
            )
        if (it := panels.row(db, Resident, resident_id)).removed_at:
            why = _("That person is not on the register.")
            return panels.gone(visit, db, address, it.reference, why)
        check = checks.find(db, it.id)
        form.fill(**vars(residents.details_of(it)), place=it.position)
        names = visit.site.lately(("names", it.id), partial(_namesakes, db, visit.actor, it))
        nowhere = _("No place on the map, so nobody can be sent to the door.")
        return panels.show(
            *(visit, db, "resident", address, register_lines.labelled(it)),
            at=it.position,
            history=history.of_row(db, visit.actor, it),
            state=check and _("Now: {state}.", state=register_lines.state(db, check, it)),
            facts=[
                register_lines.home(it),
                place_lines.place(db, it.position) if it.position else nowhere,
                it.depends_on and _("Depends on: {what}", what=it.depends_on),
                it.kin and _("Next of kin: {who}", who=it.kin),
                _("Priority: {level}", level=_(register_lines.FRAILTIES[Frailty(it.frailty)])),
                it.person_id and _("They can be asked by chat."),
                _("Last reviewed: {date}", date=it.reviewed_at.date().isoformat()),
            ],
            it=it,
            namesake=names,
            is_open=current.find(db) is not None,
            is_old=it.reviewed_at <= now - residents.REVIEWED_EVERY,
            link=code and terms.start_link(preferences.bot_name(db), code),
            days=ties.LINK_LASTS.days,
            **shown,
        )


def _namesakes(db: Session, actor: Actor, it: Resident) -> str:
    names, own = residents.names(db, actor), fold(it.name)
    return terms.some((f"P{n}" for n, name in names.items() if n != it.id and fold(name) == own), 3)


def _chosen(db: Session, actor: Actor, form: Form) -> list[Resident]:
    if chosen := set(map(number, form.all("regions"))):
        return checks.living_in(db, actor, chosen)
    return residents.listed(db, actor)


def _start(db: Session, actor: Actor, form: Form, now: datetime) -> str:
    n = checks.start(db, actor, _chosen(db, actor, form), form["do"] == "afresh", now)
    begun = _("I have begun to check on {people}.", people=terms.people(n))
    return begun if n else _("There is nobody new to check on.")


def _check_panel(visit: AdminRequest, form: Form, fault: str | None) -> Response:
    with visit.site.database.read() as db:

        def previewed() -> tuple[dict[str, str], str, dict[str, str]]:
            whom = _chosen(db, visit.actor, form)
            said = register_lines.preview(db, whom, visit.site.now())
            return register_lines.regions_to_check(db), said, register_lines.ways_to_start(db, whom)

        key = "checks", *form.all("regions"), history.last_logged(db)
        regions, preview, ways = visit.site.lately(key, previewed)
        return panels.show(
            *(visit, db, "checks", "console/checks/0", _("Check everyone")),
            form=form,
            fault=fault,
            regions=regions,
            preview=preview,
            ways=ways,
        )
