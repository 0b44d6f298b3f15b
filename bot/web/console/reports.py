"""The queue of reports, and deciding about one."""

import re
from datetime import datetime
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import hold_cards, report_cards, terms
from bot.text.report_cards import PILES
from bot.web import menu
from bot.web.console import case_needs, households, media, panels, places
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page, number
from config.errors import Refused
from config.language import N_, _
from core import attachments, history
from core.authority import Actor
from core.deliveries import quantities
from core.field import tours
from core.holds import clearance
from core.recruiting.broadcasts import LONGEST
from core.reports import cases, duplicates, emergencies, private_links, queue, triage
from core.reports.queue import Pile
from storage.values import Category

router = APIRouter(prefix="/console/reports")
menu.add(110, "console/reports", N_("Reports"), "inbox")

PAGE = 30
_PLAIN = {
    "verify": triage.verify,
    "reject": triage.reject,
    "resolve": triage.resolve,
    "resolve_danger": triage.resolve_danger,
    "not_emergency": triage.not_an_emergency,
    "reopen": triage.reopen,
    "make_request": triage.make_request,
    "keep_apart": triage.keep_apart,
}


@router.get("")
def listed(visit: Admin, pile: Pile = Pile.TO_DO, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        found, now = queue.listed(db, visit.actor, pile, page * PAGE, PAGE), visit.site.now()
        rows = [
            (each, report_cards.named_gist(each, 120), report_cards.source(db, each, now))
            for each in found
        ]
        counts = {each: queue.count(db, each) for each in Pile}
        paging = {"page": page, "size": PAGE, **backdrop(db)}
        return visit.page("reports", rows=rows, pile=pile, piles=PILES, counts=counts, **paging)


@router.post("")
def merge_ticked(visit: Admin, form: Checked) -> Response:
    pairs = (each.partition(".") for each in dict.fromkeys(form.all("ticked")))
    ticked = [triage.Seen(number(id_), number(version)) for id_, _dot, version in pairs]
    if len(ticked) < 2:
        raise Refused(_("Tick two reports or more, and then press Merge."))
    return visit.go(f"console/reports/{visit.do(_merge_all, ticked)}")


@router.get("/{report_id}")
def show(visit: Admin, report_id: Id) -> Response:
    return _card(visit, report_id, Form())


@router.post("/{report_id}")
def decide(visit: Admin, report_id: Id, form: Checked) -> Response:
    try:
        _decide(visit, triage.Seen(report_id, number(form["version"])), form)
    except cases.Outdated as why:
        fault = _("{why} Nothing was done. This is how it stands now.", why=why)
        return _card(visit, report_id, form, fault)
    except clearance.Held as held:
        if not held.can_be_overruled:
            return _card(visit, report_id, form, str(held))
        return _card(visit, report_id, form, _("Nobody was sent, since this is held."), held)
    except Refused as why:
        return _card(visit, report_id, form, str(why))
    return visit.go(f"console/reports/{report_id}")


def _decide(visit: AdminRequest, seen: triage.Seen, form: Form) -> None:
    match form["do"]:
        case name if name in _PLAIN:
            visit.do(_PLAIN[name], seen)
        case name if name in households.STEPS:
            households.decide(visit, *seen, form)
        case name if name in case_needs.STEPS:
            case_needs.decide(visit, seen.report_id, form)
        case "category":
            category = form.one_of("category", Category, _("Choose a category."))
            visit.do(triage.recategorise, seen, _valid(form, category))
        case "move":
            with visit.site.database.read() as db:
                was = cases.look_up(db, visit.actor, seen.report_id).position
                match = places.read(db, form, was=was)
            to = _valid(form, match)
            visit.do(partial(triage.move, accuracy_m=to.accuracy_m), seen, to.position)
        case "merge":
            twin = triage.Seen(number(form["twin"]), number(form["twin_version"]))
            visit.do(triage.merge, seen, twin)
        case "merge_with":
            if not (named := re.fullmatch("[Rr]? ?([0-9]{1,9})", form["other"].strip())):
                raise Refused(_("Type the other report's reference, such as R12."))
            visit.do(_merge_with, seen, int(named[1]))
        case "split":
            visit.do(triage.split, seen, number(form["member"]))
        case "write":
            text = form.words("text", LONGEST, _("Type the message."))
            visit.do(triage.write, seen.report_id, _valid(form, text))
        case "passed":
            visit.do(emergencies.pass_on, seen.report_id)
        case "send_crew":
            visit.do(partial(emergencies.send_crew, shown=form["shown"]), seen.report_id)
        case _:
            raise Refused(_("Press one of the buttons."))


def _merge_all(db: Session, actor: Actor, ticked: list[triage.Seen], now: datetime) -> str:
    """Merge the reports into one case, and return the id of its lead."""
    case = ticked[0]
    for other in ticked[1:]:
        lead = triage.merge(db, actor, case, other, now)
        case = triage.Seen(lead.id, lead.version)
    return str(case.report_id)


def _merge_with(db: Session, actor: Actor, seen: triage.Seen, other_id: int, now: datetime) -> None:
    other = cases.look_up(db, actor, other_id)
    triage.merge(db, actor, seen, triage.Seen(other.id, other.version), now)


def _valid(form: Form, value: Any) -> Any:
    if form.faults:
        raise Refused(form.faults.popitem()[1])
    return value


def _card(
    visit: AdminRequest,
    report_id: int,
    form: Form,
    fault: str | None = None,
    held: clearance.Held | None = None,
) -> Response:
    with visit.site.database.read() as db:
        report, now = cases.look_up(db, visit.actor, report_id), visit.site.now()
        if report.is_open and report.position is None:
            form.fill(place=places.named_in(db, report))
        return panels.show(
            *(visit, db, "report", f"console/reports/{report.id}", report_cards.title(report)),
            at=report.position,
            history=history.of_case(db, visit.actor, report),
            holder=tours.holder_of(db, report.stop_id),
            fault=fault,
            form=form,
            report=report,
            needs=case_needs.shown(db, report, now),
            text=report_cards.text(db, report, now, whole=True),
            media=media.links(db, attachments.of_report(db, visit.actor, report.id), now),
            members=[(each, report_cards.gist(each, 60)) for each in cases.merged(db, report)],
            twin=duplicates.likely_duplicate(db, report),
            pressing=cases.is_pressing(db, report) or bool(clearance.at_report(db, report)),
            held=held,
            what_to_resolve=report_cards.what_to_resolve(db, report),
            has_things=bool(quantities.of_case(db, report)),
            why_held=held and hold_cards.in_full(db, held.holds, now),
            offers_link=private_links.is_offered_to_admins(db, report),
            reachable=bool(triage.reporters(db, report)),
            written_to=report_cards.who_is_written_to(db, report),
            categories={each: terms.category(each) for each in Category},
            **households.shown(db, report, form),
        )
