"""Admin screens for the queue of reports, and for one report."""

from functools import partial

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.chat.reports.next_steps import Steps
from bot.text import account_lines, report_cards, terms
from bot.text.buttons import PAGE, back, badge, button, in_rows, pager
from bot.text.report_cards import PILES, ReportRef
from config.language import _
from core.deliveries import account
from core.home_work import backlog
from core.messages import queue as messages
from core.reports import additions, cases, queue
from core.reports.notices import AddedTo
from core.reports.queue import Pile
from storage.tables import Report

MOST_SAID, MOST_FILES = 30, 10  # at one press; each file takes a second to send


@admin_action("queue")
def listed(turn: Turn, pile: Pile = Pile.TO_DO, page: int = 0) -> None:
    shown = queue.listed(turn.db, turn.actor, pile, page * PAGE, PAGE + 1)
    others = (
        badge(_(label), partial(queue.count, turn.db, each), "queue", each, 0)
        for each, label in PILES.items()
        if each is not pile
    )
    order = _("The most urgent first, then the oldest.")
    if pile is Pile.CLOSED:
        order = _("The newest first.")
    hint = f"{order} {_('To find one, send its reference, such as R12.')}"
    none = _("None.")
    if pile is Pile.UNATTENDED:
        none += " " + _("Those passed to the emergency services are at the top of All open.")
    lines = [report_cards.line(turn.db, each, turn.now) for each in shown[:PAGE]]
    turn.show(
        terms.lines(*lines, "", hint) if shown else none,
        heading=_("Reports. {pile}: {n:,}", pile=_(PILES[pile]), n=queue.count(turn.db, pile)),
        buttons=[
            [badge(_("Sort messages"), partial(messages.count, turn.db), "sort")],
            [badge(_("Waiting work"), partial(backlog.count, turn.db), "waiting_work", 0)],
            [button(_(account_lines.TITLE), "had_what") if account.is_in_use(turn.db) else None],
            *(
                [button(_label(each), "card", ReportRef.of(each, pile, place))]
                for place, each in enumerate(shown[:PAGE], page * PAGE)
            ),
            pager(shown, page, "queue", pile),
            *in_rows(list(filter(None, others)), 2),
            back("home"),
        ],
    )


@admin_action("card")
def card(turn: Turn, at: ReportRef) -> None:
    show(turn, at.seen.report_id, at)


@admin_action("whole_card")
def whole_card(turn: Turn, at: ReportRef) -> None:
    show(turn, at.seen.report_id, at, every_step=True)


@admin_action("next_card")
def next_card(turn: Turn, at: ReportRef) -> None:
    found = queue.after(turn.db, turn.actor, at.pile, at.place, at.seen.report_id)
    if found is None and at.pile is Pile.TO_DO and messages.count(turn.db, 1):
        actions.run(turn, "sort")
    elif found is None:
        listed(turn, at.pile)
    else:
        card(turn, ReportRef.of(found[1], at.pile, found[0]))


@admin_action("said")
def everything_said(turn: Turn, at: ReportRef, before: int = 0) -> None:
    report = cases.look_up(turn.db, turn.actor, at.seen.report_id)
    said = additions.of_case(turn.db, report)
    page = [each for each in said if not before or each.id < before][-MOST_SAID:]
    files = [each.id for each in page if each.medium][:-MOST_FILES]
    ids = [each.id for each in page if each.id > max(files, default=0)]
    if ids:
        turn.notify(AddedTo(report_id=report.id, addition_ids=ids))
    else:
        turn.say(_("Nothing has been added to it."))


def show(
    turn: Turn,
    report_id: int,
    came_by: ReportRef | None = None,
    note: str | None = None,
    *,
    every_step: bool = False,
) -> None:
    db, report = turn.db, cases.look_up(turn.db, turn.actor, report_id)
    at = ReportRef.of(report, came_by.pile, came_by.place) if came_by else ReportRef.of(report)
    steps = Steps(db, report, at)
    others = button(_("Other steps…"), "whole_card", at)
    turn.show(
        terms.lines(note, "", report_cards.text(db, report, turn.now)),
        heading=report_cards.title(report),
        buttons=[
            *(steps.every() if every_step else steps.likely()),
            [
                *back("queue", at.pile, at.place // PAGE),
                others if steps.has_others and not every_step else None,
                button(_("Next ›"), "next_card", at),
            ],
        ],
    )


def _label(report: Report) -> str:
    mark = "🚨 " if report.is_emergency and report.is_open else ""
    return f"{mark}{report.reference} {report_cards.named_gist(report)}"
