"""Admin screens for the queue of reports, and for one report."""

from functools import partial

from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.text import report_cards, terms
from bot.text.buttons import PAGE, Rows, back, badge, button, in_rows, pager
from bot.text.report_cards import PILES, ReportRef
from config.language import _
from core.reports import additions, cases, queue, triage
from core.reports.notices import AddedTo
from core.reports.queue import Pile
from storage.tables import Report
from storage.values import Belief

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


@admin_action("next_card")
def next_card(turn: Turn, at: ReportRef) -> None:
    found = queue.after(turn.db, turn.actor, at.pile, at.place, at.seen.report_id)
    if found is None:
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
    turn: Turn, report_id: int, came_by: ReportRef | None = None, note: str | None = None
) -> None:
    db, report = turn.db, cases.look_up(turn.db, turn.actor, report_id)
    at = ReportRef.of(report, came_by.pile, came_by.place) if came_by else ReportRef.of(report)
    said = len(additions.of_case(db, report))
    turn.show(
        terms.lines(note, "", report_cards.text(db, report, turn.now)),
        heading=report_cards.title(report),
        buttons=[
            *report_cards.urgent_buttons(db, report, at),
            *([] if cases.has_ended(db, report) else _decisions(turn, report, at)),
            [
                button(_("Write to the reporter"), "ask_reporter", at)
                if triage.reporters(db, report)
                else None,
                button(_("All they sent ({n})", n=said), "said", at) if said else None,
            ],
            [*back("queue", at.pile, at.place // PAGE), button(_("Next ›"), "next_card", at)],
        ],
    )


def _decisions(turn: Turn, report: Report, at: ReportRef) -> Rows:
    if not report.is_open:
        return [[button(_("Reopen"), "reopen", at)]]
    is_placed = report.position and report.incident_id
    return [
        [
            None if report.belief is Belief.VERIFIED else button(_("Verify"), "verify", at),
            button(_("Reject"), "reject", at),
            button(_("Resolve"), "resolve", at),
        ],
        [
            button(_("Category"), "categories", at),
            button(_("Move"), "move_report", at) if report.position else None,
            button(_("Merge…"), "merge_with", at),
            button(_("Split"), "splits", at, 0) if cases.merged(turn.db, report) else None,
        ],
        [
            button(_("Post a job for it"), "job_from", report.id) if is_placed else None,
            button(_("Danger zone"), "zone_at_report", report.id) if is_placed else None,
        ],
    ]


def _label(report: Report) -> str:
    mark = "🚨 " if report.is_emergency and report.is_open else ""
    return f"{mark}{report.reference} {report_cards.gist(report)}"
