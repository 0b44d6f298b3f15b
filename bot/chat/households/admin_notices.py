"""Wording of the notices that bring a case back to the admins."""

from collections.abc import Iterable
from dataclasses import replace

from bot.chat.engine.notice_renderers import renders
from bot.chat.reports.next_steps import Steps, handover_buttons
from bot.messages import Part, Text
from bot.text import report_cards, terms
from bot.text.buttons import button, button_rows, in_rows
from bot.text.recipient import Recipient
from bot.text.report_cards import ReportRef
from config.language import _
from core.home_work import backlog
from core.households import answers, handovers, notices
from core.reports import cases, raising
from storage.tables import Report


@renders(notices.NotDone, for_admins=True)
def not_done(reader: Recipient, notice: notices.NotDone) -> Iterable[Part]:
    lead = cases.lead(reader.db, reader.db.get_one(Report, notice.report_id))
    if not lead.is_open:
        return
    card = _card(reader, lead, _("{report} is not done, they say", report=lead.reference))
    if backlog.of_case(reader.db, lead).work:
        # The card says this only once the need has left its job, and this message is not edited.
        advice = _("Nobody is sent until you accept it again. Or hand it over, or drop it.")
        needs = button(_("Needs"), "needs", ReportRef.of(lead))
        others = [row for row in card.buttons if needs not in row]
        card = replace(card, body=terms.lines(card.body, advice), buttons=[[needs], *others])
    yield card


@renders(notices.Unanswered, for_admins=True)
def unanswered(reader: Recipient, notice: notices.Unanswered) -> Iterable[Part]:
    lead = cases.lead(reader.db, reader.db.get_one(Report, notice.report_id))
    if answers.open_question(reader.db, lead) == "still_needed":
        heading = _("No answer from {report}, which stays open", report=lead.reference)
        yield _card(reader, lead, heading)


@renders(notices.HandoversDue, for_admins=True)
def handovers_due(reader: Recipient, notice: notices.HandoversDue) -> Iterable[Part]:
    due = handovers.due_among(reader.db, notice.report_ids, reader.now)
    heading = _("Handed over: time to check")
    lines = [
        f"{lead.reference}, {home.handed_to}: {report_cards.gist(lead, 60)}" for lead, home in due
    ]
    if len(due) > raising.MOST_CARDS:
        shown, more = due[: raising.MOST_LISTED], len(due) - raising.MOST_LISTED
        cards = [button(lead.reference, "card", ReportRef.of(lead)) for lead, _home in shown]
        rest = _("…and {n:,} more.", n=more) if more > 0 else None
        yield Text(terms.lines(*lines[: len(shown)], rest), heading, in_rows(cards, 5))
        return
    for (lead, _home), line in zip(due, lines, strict=True):
        text = terms.lines(line, report_cards.source(reader.db, lead, reader.now))
        yield Text(text, heading, [list(handover_buttons(ReportRef.of(lead)).values())])


def _card(reader: Recipient, lead: Report, heading: str) -> Text:
    whole = button(_("Open {report}", report=lead.reference), "whole_card", ReportRef.of(lead))
    buttons = button_rows([*Steps(reader.db, lead).likely(), [whole]])
    return Text(report_cards.text(reader.db, lead, reader.now), heading, buttons)
