"""The form for help and for reports. A request for help is stored first, and asked about after."""

import logging
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from markupsafe import escape
from sqlmodel import Session, select

from bot.text import admin_reach, place_lines, terms
from bot.web.forms import LONGEST_PLACE, Form, Sent
from bot.web.public import join_link, picker_map, ways_to_ring
from bot.web.site import CurrentSite, WebApp, page
from bot.web.uploads import read_with_photo
from config.errors import Refused
from config.language import _, directed
from core import transactions
from core.desk import web_reports
from core.desk.web_reports import WebReport
from core.duty.phones import for_region as phone_for_region
from core.field import tours
from core.incidents import current
from core.reports import cases, intake, web_photos
from core.reports.kinds import NEEDS, SIGHTS, WEB_NEEDS
from storage.db import is_transient
from storage.formats import phones
from storage.formats.coordinates import TypedPlace
from storage.formats.phones_in_text import phone_number
from storage.tables import Job, Report
from storage.text import tidy
from storage.values import Reach

log = logging.getLogger(__name__)
router = APIRouter(prefix="/report")

_KINDS = {f"need.{key}": kind for key, kind in {**NEEDS, **WEB_NEEDS}.items()} | {
    f"sight.{key}": kind for key, kind in SIGHTS.items()
}
_FIELDS = ("kind", "place", "fix", "elsewhere", "text", "name", "phone")
# The choices that the form opens with, and those that wait behind a press.
_USUAL = ("trapped", "hurt", "flooded", "water", "food", "shelter")
_CHOICES = (
    [f"need.{key}" for key in _USUAL],
    [f"need.{key}" for key in NEEDS if key not in _USUAL],
    [f"sight.{key}" for key in SIGHTS],
)

WithPhoto = Annotated[Form, Depends(read_with_photo)]


@router.get("")
def blank(request: Request, site: CurrentSite) -> Response:
    return _ask(request, site, Form())


@router.post("")
def send(request: Request, site: CurrentSite, form: WithPhoto) -> Response:
    if form["keep"]:  # only the language is being changed
        return _ask(request, site, form)
    place = _place(request, site, form)
    sent = _read(form, place)
    if not (form.photo or form.match.position or any(tidy(form[name]) for name in _FIELDS)):
        form.faults["kind"] = _("Choose what is wrong.")
        return _ask(request, site, form)
    if not sent.may_be_a_cry and not _admits_ordinary(request, site, form, place):
        return _ask(request, site, form)
    # The place as typed, so that confirming a far one is no new report.
    answers = [*(form[name] for name in _FIELDS), *filter(None, [form["match"]])]
    receipt = web_reports.receipt(form.secret, answers)
    try:
        with transactions.write(site.database, site.now) as db:
            web_reports.file(db, receipt, sent, site.now())
    except Exception as failure:
        if not is_transient(failure):
            log.exception("A report from the web could not be stored")
        form.faults = {"secret": _("That did not work. Send it again in a moment.")}
        return _ask(request, site, form, 503)
    if form.photo:
        _keep_photo(request, site, receipt, form)
    return _thanks(request, site, receipt, form, place, sent)


@router.get("/{receipt}")
def look_again(request: Request, site: CurrentSite, receipt: str) -> Response:
    return _thanks(request, site, receipt, Form(), TypedPlace(""))


@router.get("/{receipt}/standing")
def standing(site: CurrentSite, receipt: str) -> Response:
    with site.database.read() as db:
        return HTMLResponse(escape(directed(_standing(db, _found(db, receipt)))))


@router.post("/{receipt}")
def add_place(request: Request, site: CurrentSite, receipt: str, form: Sent) -> Response:
    place = _place(request, site, form)
    with transactions.write(site.database, site.now) as db:
        web_reports.add_place(db, _found(db, receipt), place, site.now())
    return _thanks(request, site, receipt, form, place)


@router.post("/{receipt}/photo")
def add_photo(request: Request, site: CurrentSite, receipt: str, form: WithPhoto) -> Response:
    with site.database.read() as db:
        _found(db, receipt)
    _keep_photo(request, site, receipt, form)
    return _thanks(request, site, receipt, form, TypedPlace(""))


def _keep_photo(request: Request, site: WebApp, receipt: str, form: Form) -> None:
    """Add the form's photo to a report that is already stored, or note why it was not added."""
    try:
        if not site.admits_form(request, "photo"):
            raise Refused(_("Too many photos were sent from your network. Try in ten minutes."))
        jpeg = web_photos.reencode(form.photo)
        with transactions.write(site.database, site.now) as db:
            web_photos.add(db, _found(db, receipt), jpeg, site.now())
    except Refused as refusal:
        form.faults["photo"] = str(refusal)
    except Exception as failure:
        if not is_transient(failure):
            log.exception("A photo from the web could not be stored")
        form.faults["photo"] = _("That did not work. Send it again in a moment.")


def _place(request: Request, site: WebApp, form: Form) -> TypedPlace:
    """Join the typed place and its position. A far point stays words until it is confirmed."""
    with site.database.read() as db:
        typed, fix = form.place(db, "place"), form.fix
        words = typed.words + tidy(form["place"][LONGEST_PLACE:])
        if (chosen := form.chosen(typed)).position:
            form.doubt(db, "place", chosen.position)
            if form.faults:
                return TypedPlace(tidy(form["place"]) or str(chosen.position))
            return replace(chosen, words=words or chosen.words)
    # Someone who is not there is not at the address that they give.
    if fix.position and not (form["elsewhere"] and words):
        return replace(fix, words=words)
    found = _search(request, site, form) if words and not typed.position else TypedPlace("")
    return replace(found, words=words, problem=typed.problem)


def _search(request: Request, site: WebApp, form: Form) -> TypedPlace:
    """Look the typed place up. Neither a limit nor a damaged map may stop a request."""
    try:
        if form["match"] != "none" and site.admits_search(request):
            with site.database.read() as db:
                return form.search(db)
    except Exception:
        log.exception("A place from the web could not be looked up")
    return TypedPlace("")


def _read(form: Form, place: TypedPlace) -> WebReport:
    # With no kind chosen, the safe guess is a private request for help.
    key = form["kind"] if form["kind"] in _KINDS else "need.other"
    title, categories = _KINDS[key]
    filing = intake.Filing(
        categories,
        title,
        place.position,
        place.words,
        tidy(form["text"]),
        private=key.startswith("need."),
        second_hand=bool(form["elsewhere"]),
        accuracy_m=place.accuracy_m,
    )
    sent_from = form.fix.position if form.fix.position != place.position else None
    return WebReport(filing, tidy(form["name"]), tidy(form["phone"]), sent_from)


def _admits_ordinary(request: Request, site: WebApp, form: Form, place: TypedPlace) -> bool:
    """Apply the checks and the limit that only a report with no cry for help in it must pass."""
    if not (place.position or place.words):
        form.faults["place"] = _("Say where it is.")
    if not form.faults and not site.admits_form(request):
        form.faults["kind"] = _(
            "Too many reports were sent from your network, so this one was not. Try again in ten "
            "minutes. If someone needs help, choose under “I need help”, which has no limit."
        )
    return not form.faults


def _found(db: Session, receipt: str) -> Report:
    if report := web_reports.find(db, receipt):
        return report
    raise HTTPException(404, _("There is nothing at this address."))


def _thanks(
    request: Request,
    site: WebApp,
    receipt: str,
    form: Form,
    place: TypedPlace,
    sent: WebReport | None = None,
) -> Response:
    """Show the receipt. Only the answer to the form itself repeats what was `sent`.

    The receipt's address stays in the history of a phone that others may use.
    """
    if place.problem:
        form.faults["place"] = _("That place cannot be used: {fault}.", fault=place.problem)
    typed = tidy(form["phone"])[:200]
    number = phone_number(typed, 1)
    doubted_phone = typed if number and not phones.looks_whole(number) else ""
    with site.database.read() as db:
        report = _found(db, receipt)
        is_live, position = cases.is_live(db, report), sent and sent.filing.position
        return page(
            request,
            "reported",
            here=f"report/{receipt}",
            report=report,
            standing=_standing(db, report),
            form=form,
            doubted_phone=doubted_phone,
            sent=sent,
            on_the_map=position and place_lines.place(db, position),
            is_live=is_live,
            asks_place=is_live and cases.lead(db, report).position is None,
            photos=len(web_photos.of_report(db, report)),
            most_photos=web_photos.MOST_FOR_A_REPORT,
            map=picker_map(db),
            telegram=join_link(site, db, "hello"),
            **ways_to_ring(db),
        )


def _standing(db: Session, report: Report) -> str:
    """Say whether an admin has the report, and whom to ring until one does."""
    lead, incident = cases.lead(db, report), current.find(db)
    if not cases.is_live(db, report):
        return _("It has been closed. If you still need help, send a new request.")
    on_its_way = lead.reach in (Reach.SENDING, Reach.RESENT)
    phone = incident and phone_for_region(db, incident, lead.region_id)
    has_job = db.exec(select(Job.id).where(Job.report_id == lead.id)).first()
    attended = lead.visited_at or has_job or tours.holder_of(db, lead.stop_id)
    return terms.lines(
        admin_reach.reach_line(db, report)
        or _("It is in the coordinators' queue, and may not be read for a while."),
        None if attended else _("Nobody is on the way yet."),
        terms.whom_to_ring(phone) if on_its_way and phone else None,
    )


def _ask(request: Request, site: WebApp, form: Form, status: int = 422) -> Response:
    usual, needs, sights = ({key: _KINDS[key][0] for key in keys} for keys in _CHOICES)
    shown = {"form": form, "usual": usual, "needs": needs, "sights": sights}
    with site.database.read() as db:
        setting = {"map": picker_map(db), **ways_to_ring(db)}
    return page(request, "report", status if form.faults else 200, **shown, **setting)
