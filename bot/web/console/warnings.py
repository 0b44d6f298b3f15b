"""Warning an area, changing or ending a warning, and seeing who has answered."""

import hashlib
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response
from sqlmodel import Session

from bot.text import terms, warning_cards
from bot.web import menu
from bot.web.console import drawing, panels
from bot.web.console.rows import Row
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page
from config.errors import Refused
from config.language import N_, _
from core.alerts import sending, threats
from core.authority import Actor
from core.followers import follows
from core.incidents import current, region_lookup
from core.questions import lists
from core.register import residents
from core.tallies import asking
from core.warnings import issuing
from core.warnings.issuing import Draft
from storage.values import Order

router = APIRouter(prefix="/console")
menu.add(140, "console/warnings", N_("Warnings"), "bullhorn", also=("console/tallies",))

TALLIES, MOST_TALLIES, NAMES = 10, 10_000, 50
SILENT, OWN_WORDS = "-silent", "-words"  # unlike any answer's name


@router.get("/warnings")
def warnings(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        standing = [
            Row(
                warning_cards.heading(each.threat),
                f"console/warnings/{each.threat.id}",
                terms.clip(each.threat.texts[""]["instruction"], 200),
                since=each.alert.sent_at,
            )
            for each in issuing.in_force(db, visit.site.now())
        ]
        every = asking.latest(db, visit.actor, MOST_TALLIES)
        tallies = [
            (each, warning_cards.tally_title(db, each), warning_cards.tally_line(db, each))
            for each in every[page * TALLIES :][:TALLIES]
        ]
        return visit.page(
            "warnings",
            **{"standing": standing, "tallies": tallies, "followers": follows.count(db)},
            **{"page": page, "size": TALLIES, "total": len(every)},
            incident=current.latest(db),
            **backdrop(db),
        )


@router.get("/warnings/{threat_id}")
def warning(visit: Admin, threat_id: Id) -> Response:
    """A warning's panel. That of warning 0 sends a new one."""
    return _panel(visit, threat_id, Form(), None)


@router.post("/warnings/{threat_id}")
def act(visit: Admin, threat_id: Id, form: Checked) -> Response:
    sent = partial(_act, visit, threat_id, form)
    return panels.attempt(form, sent, partial(_panel, visit, threat_id))


@router.get("/tallies/{tally_id}")
def answers(
    visit: Admin, tally_id: Id, which: Annotated[str, Query()] = SILENT, page: Page = 0
) -> Response:
    """List the silent, those who chose one answer, or those who wrote their own words."""
    with visit.site.database.read() as db:
        tally = asking.look_up(db, visit.actor, tally_id)
        counts, options = (
            asking.counts(db, tally),
            lists.option_words(asking.question_of(db, tally)),
        )
        groups = {SILENT: (_("Silent"), counts.silent)}
        groups |= {name: (label, counts.by_option[name]) for name, label in options.items()}
        groups[OWN_WORDS] = _("In their own words"), asking.count_words(db, tally)
        which = which if which in groups else SILENT
        if which == OWN_WORDS:
            said = asking.words(db, tally, page * NAMES, NAMES)
            people = [(person_id or 0, words) for person_id, words in said]
        else:
            chose = None if which == SILENT else which
            people = [(e.id, "") for e in asking.people(db, tally, chose, page * NAMES, NAMES)]
        return visit.page(
            "tally",
            title=warning_cards.tally_title(db, tally),
            **{"tally": tally, "counts": counts, "groups": groups, "which": which},
            rows=[Row(terms.contact(db, n), f"console/people/{n}", words) for n, words in people],
            **{"page": page, "size": NAMES, "total": groups[which][1]},
        )


@router.post("/tallies/{tally_id}")
def ask_again(visit: Admin, tally_id: Id, form: Checked) -> Response:
    visit.do(_ask_again, tally_id)
    return visit.go_and_tell(f"console/tallies/{tally_id}")


def _ask_again(db: Session, actor: Actor, tally_id: int, now: datetime) -> str:
    count = asking.ask_again(db, actor, tally_id, now)
    return _("On its way to {people}.", people=terms.people(count))


def _act(visit: AdminRequest, threat_id: int, form: Form) -> Response | None:
    """Send what the form says if it is what was previewed, and otherwise preview it."""
    if form["form"] == "withdraw":
        visit.do(issuing.withdraw, threat_id)
        return visit.go(f"console/warnings/{threat_id}")
    now, is_correction = visit.site.now(), form["form"] == "correct"
    with visit.site.database.read() as db:
        if (draft := _draft(db, visit.actor, threat_id, form, now)) is None:
            return None
        what = f"{form['form']} {draft.order} {draft.words}".encode(errors="replace")
        digest = hashlib.sha256(what + draft.area.wkb).hexdigest()
        if form["do"] not in ("send", "drill") or form["shown"] != digest:
            if is_correction:
                preview = terms.lines(_("Everyone who was warned gets this:"), draft.words)
            else:
                found = issuing.preview(db, visit.actor, draft, now)
                preview = warning_cards.preview(db, draft, found, now)
                draft = replace(draft, area=found.area)  # for the map
            return _panel(visit, threat_id, form, None, (draft, preview, digest))
    if is_correction:
        sent = visit.do(_correct, threat_id, draft.words)
    else:
        sent = visit.do(_issue, replace(draft, drill=draft.drill or form["do"] == "drill"))
    return visit.go(f"console/warnings/{sent}?done=sent")


def _draft(db: Session, actor: Actor, threat_id: int, form: Form, now: datetime) -> Draft | None:
    if threat_id:
        old = issuing.look_up(db, actor, threat_id, now)
        assert old.outline and old.threat.order
        if form["form"] == "correct":
            words = form.lines("words", issuing.LONGEST, _("Type the whole of the right words."))
            order = old.threat.order
        elif form["form"] == "clear":
            words, order = form.lines("last_words", issuing.LONGEST), Order.ALL_CLEAR
        else:
            raise Refused(_("Press one of the buttons."))
        return None if form.faults else Draft(order, old.outline, words, old.threat.drill)
    chosen, is_drawn, area = form.all("regions"), bool(form["corners"].strip()), None
    if bool(chosen) == is_drawn:
        form.faults["regions"] = _("Choose regions, or draw an area, but not both.")
    else:
        area = drawing.read_outline(db, form) if is_drawn else issuing.area_of(db, chosen)
    order = form.one_of("order", Order, _("What must people there do?"))
    words = form.lines("words", issuing.LONGEST)
    return None if area is None or form.faults else Draft(order, area, words)


def _issue(db: Session, actor: Actor, draft: Draft, now: datetime) -> str:
    return str(issuing.issue(db, actor, draft, now).id)


def _correct(db: Session, actor: Actor, threat_id: int, words: str, now: datetime) -> str:
    return str(issuing.correct(db, actor, threat_id, words, now).id)


def _panel(
    visit: AdminRequest,
    threat_id: int,
    form: Form,
    fault: str | None,
    previewed: tuple[Draft, str, str] | None = None,
) -> Response:
    address, now = f"console/warnings/{threat_id}", visit.site.now()
    draft, preview, digest = previewed or (None, "", "")
    shown: dict[str, Any] = {"form": form, "fault": fault, "preview": preview, "digest": digest}
    with visit.site.database.read() as db:
        if not threat_id:
            names = {str(each.id): each.name for each in region_lookup.known(db)}
            return panels.show(
                *(visit, db, "warn", address, _("Warn an area")),
                at=draft.area.simplify(1e-4) if draft else None,
                regions=({issuing.ALL: _("All regions")} if len(names) > 1 else {}) | names,
                orders=threats.ORDERS,
                **shown,
            )
        it = threats.one(db, threat_id)
        if it is None or it.threat.order is None or it.outline is None:
            raise HTTPException(404)
        tally = sending.tally_of(db, it)
        form.fill(words=it.threat.texts[""]["instruction"])
        return panels.show(
            *(visit, db, "warning", address, warning_cards.heading(it.threat)),
            at=it.outline.simplify(1e-4),
            body=warning_cards.body(db, it.threat, now),
            is_all_clear=it.threat.all_clear,
            stands=not (it.alert.ending or it.threat.all_clear or it.threat.ends_at <= now),
            tally=tally,
            counts=list(warning_cards.tally_lines(db, tally)) if tally else [],
            may_check=not it.threat.drill and current.find(db) and residents.count(db),
            **shown,
        )
