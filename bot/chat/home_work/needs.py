"""Admin screens for a case's needs, and for all the work that waits to be accepted."""

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Turn
from bot.chat.reports import triage
from bot.text import report_cards, terms, work_lines
from bot.text.buttons import PAGE, back, button, in_rows, pager
from bot.text.report_cards import ReportRef
from config.language import N_, _
from core.home_work import backlog, deciding, sooner
from core.needs import templates
from core.reports import cases
from storage.tables import Report
from storage.values import NeedKind

_REASONS = (N_("No longer needed"), N_("Done by others"), N_("Listed by mistake"))


@admin_action("accept_work")
def accept(turn: Turn, at: ReportRef, up_to: int, agreed: bool) -> None:
    deciding.accept(turn.db, turn.actor, [at.seen.report_id], up_to, agreed, turn.now)
    lead = cases.look_up(turn.db, turn.actor, at.seen.report_id)
    why = work_lines.why_it_waits(turn.db, lead, turn.now) or _("That need is no longer open.")
    triage.show_result(turn, at, f"{lead.reference}: {why}")


@admin_action("work_today")
def again_today(turn: Turn, at: ReportRef) -> None:
    lead = sooner.plan_today(turn.db, turn.actor, at.seen.report_id, turn.now)
    why = work_lines.why_it_waits(turn.db, lead, turn.now) or _("That need is no longer open.")
    triage.show_result(turn, at, f"{lead.reference}: {why}")


@admin_action("needs")
def listed(turn: Turn, at: ReportRef) -> None:
    _show(turn, cases.look_up(turn.db, turn.actor, at.seen.report_id), at)


def _show(turn: Turn, lead: Report, at: ReportRef) -> None:
    db, case, known = turn.db, backlog.of_case(turn.db, lead), templates.every(turn.db)
    rows = []
    for need in (each for each in case.needs if not each.closure):
        name, template = work_lines.name(known, need), known.get(templates.key_of(need))
        accept = button(_("Accept: {needs}", needs=name), "accept_need", at, need.id)
        drop = button(_("Drop: {need}", need=name), "drop_need", at, need.id)
        can_accept = template and template.unit is None and not need.accepted_at
        rows.append(
            [accept if can_accept else None, None if need.kind is NeedKind.RESCUE else drop]
        )
    turn.show(
        terms.lines(
            report_cards.gist(lead, 300), "", *work_lines.lines(db, case, case.needs, turn.now)
        ),
        heading=report_cards.title(lead),
        buttons=[
            *rows,
            [work_lines.card_buttons(db, case, at)["accept_agreed"]],
            [button(_("Add a need"), "add_need", at) if lead.is_open else None],
            back("card", at),
        ],
    )


@admin_action("accept_need")
def accept_one(turn: Turn, at: ReportRef, need_id: int) -> None:
    _show(turn, deciding.accept_one(turn.db, turn.actor, need_id, turn.now), at)


@admin_action("add_need")
def choose_kind(turn: Turn, at: ReportRef) -> None:
    lead = cases.managed(turn.db, turn.actor, at.seen.report_id)
    has = {templates.key_of(e) for e in backlog.of_case(turn.db, lead).needs if not e.closure}
    kinds = [
        button(_(each.name), "add_need_now", at, key)
        for key, each in templates.every(turn.db).items()
        if key not in has
    ]
    turn.show(
        _("Choose a kind of need from the list."),
        heading=report_cards.title(lead),
        buttons=[*in_rows(kinds, 2), [*back("needs", at), button(_("Templates"), "templates")]],
    )


@admin_action("add_need_now")
def add(turn: Turn, at: ReportRef, key: str) -> None:
    _show(turn, deciding.add(turn.db, turn.actor, at.seen.report_id, key, turn.now), at)


def _drop(turn: Turn, answers: Answers) -> None:
    deciding.drop(turn.db, turn.actor, answers["need_id"], answers["reason"], turn.now)
    actions.run(turn, "needs", answers["at"])


DROP = Conversation(
    "drop_need",
    steps=(
        Step(
            "reason",
            N_("Why is it dropped?"),
            Words(deciding.LONGEST_REASON, lambda scene: {_(e): _(e) for e in _REASONS}),
        ),
    ),
    finish=_drop,
    came_from=("needs", "at"),
    for_admins=True,
)


@admin_action("drop_need")
def ask_why(turn: Turn, at: ReportRef, need_id: int) -> None:
    deciding.look_up(turn.db, turn.actor, need_id)
    DROP.begin(turn, at=str(at), need_id=need_id)


@admin_action("waiting_work")
def waiting(turn: Turn, page: int = 0) -> None:
    _list(turn, page)


@admin_action("accept_all_work")
def accept_all(turn: Turn, up_to: int) -> None:
    accepted = deciding.accept_all(turn.db, turn.actor, up_to, turn.now)
    _list(turn, 0, _("Cases accepted: {n:,}.", n=accepted))


def _list(turn: Turn, page: int, note: str | None = None) -> None:
    db, shown = turn.db, backlog.listed(turn.db, turn.actor, page * PAGE, PAGE + 1)
    entries = [
        f"{each.lead.reference} {work_lines.line(db, each, need, turn.now)}"
        for each in shown[:PAGE]
        for need in each.work
        if not need.has_a_job
    ]
    new = min(backlog.count(db, deciding.MOST_AT_ONCE, backlog.IS_NEW), deciding.MOST_AT_ONCE)
    accept_all = button(f"{_('Accept all')} ({new})", "accept_all_work", backlog.newest_id(db))
    cards = [button(e.lead.reference, "card", ReportRef.of(e.lead)) for e in shown[:PAGE]]
    turn.show(
        terms.lines(note, "", *entries or [_("No work is waiting.")]),
        heading=f"{_('Waiting work')}: {backlog.count(db)}",
        buttons=[
            [accept_all if new else None],
            *in_rows(cards, 4),
            pager(shown, page, "waiting_work"),
            [*back("home"), button(_("Jobs"), "jobs", 0), button(_("Templates"), "templates")],
        ],
    )
