"""A report's own page. It is the form's receipt, and its address is the report's private link."""

import logging
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from markupsafe import escape
from sqlmodel import Session

from bot.text import admin_reach, case_lines, household_lines, link_lines, place_lines, terms
from bot.web.forms import LONGEST_PLACE, Form, Sent
from bot.web.public import join_link, picker_map, ways_to_ring
from bot.web.site import CurrentSite, WebApp, page
from bot.web.uploads import read_with_photo
from config.errors import Refused
from config.language import _, directed
from core import preferences, transactions
from core.access_tokens import digest
from core.desk import web_reports
from core.desk.web_reports import WebReport
from core.duty.phones import for_region as phone_for_region
from core.households import answers
from core.incidents import current
from core.reports import cases, private_links, web_photos
from storage.db import is_transient
from storage.formats import phones
from storage.formats.coordinates import TypedPlace
from storage.formats.phones_in_text import phone_number
from storage.tables import Report
from storage.text import tidy
from storage.values import Reach

log = logging.getLogger(__name__)
router = APIRouter(prefix="/report")

_QUESTIONS = ("consent", "still_needed", "really_done")


def _checked_code(request: Request, site: CurrentSite, code: str) -> str:
    """Refuse a wrong link before any form is read, and count it against its address."""
    with site.database.read() as db:
        is_right = private_links.find(db, code) is not None
    who = request.client and request.client.host
    site.links.admit(who, digest(code), is_right, datetime.now(UTC))
    if not is_right:
        raise _ended()
    return code


Code = Annotated[str, Depends(_checked_code)]
WithPhoto = Annotated[Form, Depends(read_with_photo)]


@router.get("/{code}")
def look(request: Request, site: CurrentSite, known: Code) -> Response:
    return show(request, site, known, Form())


@router.get("/{code}/standing")
def standing(site: CurrentSite, known: Code) -> Response:
    with site.database.read() as db:
        report = _found(db, known)
        words = escape(directed(_standing(db, report, site.now())))
        return HTMLResponse(words, headers={"X-News": _news(db, report)})


@router.post("/{code}")
def add_place(request: Request, site: CurrentSite, known: Code, form: Sent) -> Response:
    place = read_place(request, site, form)
    with transactions.write(site.database, site.now) as db:
        web_reports.add_place(db, _found(db, known), place, site.now())
    return show(request, site, known, form, place)


@router.post("/{code}/photo")
def add_photo(request: Request, site: CurrentSite, known: Code, form: WithPhoto) -> Response:
    keep_photo(request, site, known, form)
    return show(request, site, known, form)


@router.post("/{code}/words")
def add_words(request: Request, site: CurrentSite, known: Code, form: WithPhoto) -> Response:
    words = "\n".join(map(tidy, form["words"].splitlines())).strip()
    try:
        with transactions.write(site.database, site.now) as db:
            private_links.add_words(db, report := _found(db, known), words, site.now())
            added = _("Added to {report}.", report=report.reference)
            done = f"{added} {admin_reach.sending_line(db, report.reporter_id)}"
    except Refused as refusal:
        form.faults["words"] = form.faults["answer"] = str(refusal)
        return show(request, site, known, form)
    return show(request, site, known, Form(), done=done)


@router.post("/{code}/answer")
def answer(request: Request, site: CurrentSite, known: Code, form: Sent) -> Response:
    needed = _("Press one of the buttons.")
    question = form.one_of("question", _QUESTIONS, needed)
    yes = form.one_of("answer", ("yes", "no"), needed) == "yes"
    try:
        if form.faults:
            raise Refused(needed)
        with transactions.write(site.database, site.now) as db:
            web_reports.answer(db, _found(db, known), question, yes, site.now())
    except Refused as refusal:
        form.faults["answer"] = str(refusal)
    return show(request, site, known, form, done=None if form.faults else _("Noted. Thank you."))


@router.post("/{code}/close")
def close(request: Request, site: CurrentSite, known: Code) -> Response:
    with transactions.write(site.database, site.now) as db:
        private_links.close(db, _found(db, known), site.now())
    return show(request, site, known, Form())


def keep_photo(request: Request, site: WebApp, code: str, form: Form) -> None:
    """Add the form's photo to a report that is already stored, or note why it was not added."""
    try:
        if not site.admits_form(request, "photo"):
            raise Refused(_("Too many photos were sent from your network. Try in ten minutes."))
        jpeg = web_photos.reencode(form.photo)
        with transactions.write(site.database, site.now) as db:
            web_photos.add(db, _found(db, code), jpeg, site.now())
    except Refused as refusal:
        form.faults["photo"] = str(refusal)
    except Exception as failure:
        if not is_transient(failure):
            log.exception("A photo from the web could not be stored")
        form.faults["photo"] = _("That did not work. Send it again in a moment.")


def read_place(request: Request, site: WebApp, form: Form) -> TypedPlace:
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


def show(
    request: Request,
    site: WebApp,
    code: str,
    form: Form,
    place: TypedPlace | None = None,
    sent: WebReport | None = None,
    done: str | None = None,
) -> Response:
    """Show a report's page. Only the answer to the form itself repeats what was `sent`.

    The page's address stays in the history of a phone that others may use.
    """
    if place and place.problem:
        form.faults["place"] = _("That place cannot be used: {fault}.", fault=place.problem)
    typed, now = tidy(form["phone"])[:200], site.now()
    number = phone_number(typed, 1)
    doubted_phone = typed if number and not phones.looks_whole(number) else ""
    with site.database.read() as db:
        report = _found(db, code)
        is_live, position = cases.is_live(db, report), sent and sent.filing.position
        incident, replies = cases.incident_of(db, report), private_links.replies(db, report)
        return page(
            request,
            "reported",
            here=f"report/{code}",
            report=report,
            standing=_standing(db, report, now),
            news=_news(db, report),
            done=done,
            replies=[(terms.clock(incident, each.at, now), each.text) for each in replies],
            question=web_reports.question_for(db, report),
            questions=_questions(db, cases.lead(db, report)),
            may_change_consent=web_reports.may_change_consent(db, report),
            link=link_lines.link(_address(request, db), code),
            about_link=link_lines.what_it_opens(report),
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


def _found(db: Session, code: str) -> Report:
    if report := private_links.find(db, code):
        return report
    raise _ended()


def _ended() -> HTTPException:
    return HTTPException(404, _("That link no longer works. Ask a coordinator for a new one."))


def _address(request: Request, db: Session) -> str:
    """Return the public address or, with none set, the one by which this request came."""
    public = preferences.web_address(db)
    return public if public and not link_lines.is_local(public) else str(request.base_url)


def _news(db: Session, report: Report) -> str:
    """Return a mark that changes when an open page should be loaded again."""
    replies, question = private_links.replies(db, report), web_reports.question_for(db, report)
    return f"{len(replies)} {question} {cases.is_live(db, report)}"


def _questions(db: Session, lead: Report) -> dict[str, tuple[str, str, str]]:
    """Return each question's words, and those of its yes and its no."""
    work = household_lines.need_names(db, answers.work_to_agree(db, lead))
    done = household_lines.need_names(db, answers.said_done(db, lead))
    return {
        "consent": (
            _("May volunteers come in and work on your home? The work: {needs}.", needs=work),
            *(_("Yes, they may"), _("No, they may not")),
        ),
        "still_needed": (
            *(_("Do you still need help?"), _("Yes, I still need help"), _("No, it is over")),
        ),
        "really_done": (
            _("The volunteers say that this is done: {needs}. Is it really?", needs=done),
            *(_("Yes, all done"), _("No")),
        ),
    }


def _standing(db: Session, report: Report, now: datetime) -> str:
    """Say how a report stands, and whom to ring until an admin has it."""
    lead, incident = cases.lead(db, report), current.find(db)
    if not cases.is_live(db, report):
        return _("It has been closed. If you still need help, send a new request.")
    on_its_way = lead.reach in (Reach.SENDING, Reach.RESENT)
    phone = incident and phone_for_region(db, incident, lead.region_id)
    reach = admin_reach.reach_line(db, report)
    lines = (
        reach or _("It is in the coordinators' queue, and may not be read for a while."),
        *case_lines.for_resident(db, report, now),
        terms.whom_to_ring(phone) if on_its_way and phone else None,
    )
    # The page gives the emergency number just below, as a link to ring.
    return terms.lines(*(e for e in dict.fromkeys(lines) if e != terms.emergency_services(db)))
