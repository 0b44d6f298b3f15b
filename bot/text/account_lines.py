"""The words for who has had what, in chat and on the console."""

from collections.abc import Mapping

from sqlmodel import Session

from bot.text import delivery_lines, report_cards, terms
from config.language import N_, _
from core.deliveries.account import Amounts, Page
from core.households.states import State
from storage.formats.names import split_contact
from storage.tables import Report

TITLE = N_("Who has had what")
STATES = {
    State.MET: N_("Met"),
    State.OPEN: N_("Still waiting"),
    State.HANDED_OVER: N_("Handed over"),
    State.DROPPED: N_("Dropped"),
}


def total(db: Session, page: Page) -> str:
    if not page.delivered:
        return _("No delivery has been recorded.")
    return _("Delivered in all: {things}.", things=_things(db, page.delivered))


def household(db: Session, report: Report) -> str:
    name = split_contact(report.contact)[0]
    if report.reporter_id and not report.second_hand:
        name = terms.name_of(db, report.reporter_id)
    known = terms.clip(", ".join(filter(None, (name, report.place))), 60)
    return f"{report.reference} {known or report_cards.gist(report, 60)}"


def had(db: Session, amounts: Amounts) -> str:
    parts = (
        (N_("Delivered: {things}."), amounts.delivered),
        (N_("Still wanted: {things}."), amounts.wanted),
    )
    return " ".join(_(words, things=_things(db, some)) for words, some in parts if some)


def _things(db: Session, some: Mapping[str, int]) -> str:
    return "; ".join(delivery_lines.amounts(db, some))
