"""Changing how much a household is brought, and whether it comes every day."""

from datetime import timedelta

from bot.chat.engine import actions
from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.readers import Number
from bot.chat.engine.turn import Turn
from bot.text import delivery_lines, terms
from bot.text.buttons import back, button
from bot.text.report_cards import ReportRef
from config.language import _
from core.deliveries import quantities
from core.reports import cases


@admin_action("case_things")
def show(turn: Turn, report_id: int) -> None:
    db, lead = turn.db, cases.look_up(turn.db, turn.actor, report_id)
    listed, rows = quantities.of_case(db, lead), []
    for each in listed if cases.is_live(db, lead) else ():
        thing, which = delivery_lines.name(db, each.wanted.thing), (lead.id, each.wanted.need_id)
        daily = _("Not every day") if each.is_daily else _("Every day")
        rows += [
            [button(f"{thing}: {_('How much')}", "how_much", *which)],
            [button(f"{thing}: {daily}", "every_day", *which, not each.is_daily)],
        ]
    turn.show(
        terms.lines(*(delivery_lines.standing(db, each) for each in listed)) or _("None."),
        heading=f"{lead.reference}: {_('Deliveries')}",
        buttons=[*rows, back("card", ReportRef.of(lead))],
    )


def _ask(scene: StepContext) -> str:
    thing = delivery_lines.with_unit(scene.turn.db, scene.answers["thing"])
    return _("{thing}: how much do they need in all?", thing=thing)


def _save(turn: Turn, answers: Answers) -> None:
    quantities.set_quantity(turn.db, turn.actor, answers["need"], answers["quantity"], turn.now)
    show(turn, answers["report"])


HOW_MUCH = Conversation(
    "how_much",
    (Step("quantity", _ask, Number(1, quantities.MOST)),),
    _save,
    came_from=("case_things", "report"),
    for_admins=True,
    lapses=timedelta(minutes=30),
)


@admin_action("how_much")
def ask_how_much(turn: Turn, report_id: int, need_id: int) -> None:
    listed = quantities.of_case(turn.db, cases.managed(turn.db, turn.actor, report_id))
    if wanted := next((e.wanted for e in listed if e.wanted.need_id == need_id), None):
        HOW_MUCH.begin(turn, report=report_id, need=need_id, thing=wanted.thing)
    else:  # a newer day's need has taken its place
        actions.run(turn, "case_things", report_id)


@admin_action("every_day")
def set_daily(turn: Turn, report_id: int, need_id: int, daily: bool) -> None:
    quantities.set_daily(turn.db, turn.actor, need_id, daily, turn.now)
    show(turn, report_id)


@action("end_daily")
def end_daily(turn: Turn, report_id: int, need_id: int) -> None:
    quantities.end_daily(turn.db, turn.actor, report_id, need_id, turn.now)
    turn.say(_("It will not come after today. If that changes, write here."))
