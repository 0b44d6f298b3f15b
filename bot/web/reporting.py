"""The form for help and for reports. A request for help is stored first, and asked about after."""

import logging

from fastapi import APIRouter, Request, Response

from bot.web import report_page
from bot.web.forms import Form
from bot.web.public import picker_map, ways_to_ring
from bot.web.report_page import WithPhoto, read_place
from bot.web.site import CurrentSite, WebApp, page
from config.language import _
from core import transactions
from core.access_tokens import digest
from core.desk import web_reports
from core.desk.web_reports import WebReport
from core.households import vulnerability
from core.reports import intake
from core.reports.kinds import NEEDS, SIGHTS, WEB_NEEDS
from storage.db import is_transient
from storage.formats.coordinates import TypedPlace
from storage.text import tidy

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


@router.get("")
def blank(request: Request, site: CurrentSite) -> Response:
    return _ask(request, site, Form())


@router.post("")
def send(request: Request, site: CurrentSite, form: WithPhoto) -> Response:
    if form["keep"]:  # only the language is being changed
        return _ask(request, site, form)
    place = read_place(request, site, form)
    sent = _read(form, place)
    if not (form.photo or form.match.position or any(tidy(form[name]) for name in _FIELDS)):
        form.faults["kind"] = _("Choose what is wrong.")
        return _ask(request, site, form)
    if not sent.may_be_a_cry and not _admits_ordinary(request, site, form, place):
        return _ask(request, site, form)
    # The place as typed, so that confirming a far one is no new report.
    answers = [*(form[name] for name in _FIELDS), *filter(None, [form["match"]])]
    code = web_reports.link_code(form.secret, answers)
    try:
        with transactions.write(site.database, site.now) as db:
            web_reports.file(db, code, sent, site.now())
    except Exception as failure:
        if not is_transient(failure):
            log.exception("A report from the web could not be stored")
        form.faults = {"secret": _("That did not work. Send it again in a moment.")}
        return _ask(request, site, form, 503)
    site.links.trust(request.client and request.client.host, digest(code))
    if form.photo:
        report_page.keep_photo(request, site, code, form)
    return report_page.show(request, site, code, form, place, sent)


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
    who = tuple(key for key in vulnerability.KINDS if form[key])
    name, phone = tidy(form["name"]), tidy(form["phone"])
    return WebReport(filing, name, phone, sent_from, who, bool(form["consent"]))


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


def _ask(request: Request, site: WebApp, form: Form, status: int = 422) -> Response:
    usual, needs, sights = ({key: _KINDS[key][0] for key in keys} for keys in _CHOICES)
    shown = {"form": form, "usual": usual, "needs": needs, "sights": sights}
    is_ticked = any(form[name] for name in (*vulnerability.KINDS, "consent"))
    shown |= {"vulnerable": vulnerability.KINDS, "about_the_home": is_ticked}
    with site.database.read() as db:
        setting = {"map": picker_map(db), **ways_to_ring(db)}
    return page(request, "report", status if form.faults else 200, **shown, **setting)
