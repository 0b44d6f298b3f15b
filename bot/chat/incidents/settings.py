"""Admin screens for the open incident's details, schedule and budget."""

from collections.abc import Callable
from typing import Any

from bot.chat.engine import actions, questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Turn
from bot.text import terms
from bot.text.buttons import back, button
from bot.text.status_lines import money_left, schedule
from config.language import N_, _
from core import preferences, status
from core.assignments import ledger
from core.incidents import current, settings
from storage.values import Disaster

_UNIT = Step(
    "unit", N_("In what unit? Type it, such as USD."), Words(16, {"": N_("Just a number")})
)
_PROVIDED = Step(
    "provided",
    N_("What is every volunteer given, and where? Offers will say so."),
    Words(200, {"": N_("Nothing")}),
)


def _setting(
    step: Step, save: Callable[..., None], screen: str, read: Callable[[Any], Any] = lambda v: v
) -> Conversation:
    def finish(turn: Turn, answers: Answers) -> None:
        save(turn.db, turn.actor, read(answers[step.key]), turn.now)

    return questions.setting(f"incident_{step.key}", step, finish, screen)


_SETTINGS = {
    "name": _setting(questions.NAME, settings.rename, "incident"),
    "kind": _setting(questions.KIND, settings.set_kind, "incident", Disaster),
    "phone": _setting(questions.PHONE, settings.set_phone, "incident"),
    "emergency": _setting(questions.EMERGENCY, preferences.set_emergency_number, "incident"),
    "zone": _setting(questions.ZONE, settings.set_time_zone, "incident"),
    "provided": _setting(_PROVIDED, settings.set_provided, "incident"),
    "budget": _setting(questions.BUDGET, ledger.set_budget, "budget", questions.budget_amount),
    "unit": _setting(_UNIT, ledger.set_unit, "budget"),
    "every": _setting(questions.EVERY, settings.set_interval, "schedule"),
    "quiet": _setting(questions.QUIET, settings.set_quiet, "schedule"),
}


@admin_action("set")
def change(turn: Turn, which: str) -> None:
    current.require(turn.db)
    if which not in _SETTINGS:
        raise actions.stale()
    _SETTINGS[which].begin(turn)


@admin_action("incident")
def details(turn: Turn) -> None:
    incident = current.require(turn.db)
    text = terms.lines(
        _("Kind: {kind}", kind=_(terms.DISASTERS[incident.kind])),
        _("Phone to ring: {phone}", phone=incident.phone or _("none")),
        _("Emergency number: {number}", number=preferences.emergency_number(turn.db) or _("none")),
        _("Time zone: {zone}", zone=current.zone(incident)),
        _("Given to everyone: {things}", things=incident.provided or _("nothing")),
    )
    parts = (
        {"name": _("Name"), "kind": _("Kind"), "phone": _("Phone")},
        {"zone": _("Time zone"), "provided": _("What is given")},
        {"emergency": _("Emergency number")},
    )
    rows = [[button(label, "set", key) for key, label in row.items()] for row in parts]
    turn.show(text, heading=incident.name, buttons=[*rows, back("settings")])


@admin_action("schedule")
def show_schedule(turn: Turn) -> None:
    incident = current.require(turn.db)
    needs_approval, paused = incident.needs_approval, incident.paused
    quiet = questions.quiet_hours_text([incident.quiet_from, incident.quiet_until])
    hold_label = _("Stop holding rounds") if needs_approval else _("Hold rounds for approval")
    pause_label = _("Resume the schedule") if paused else _("Pause the schedule")
    turn.show(
        terms.lines(
            _("A round runs every {time}.", time=terms.duration(incident.every_minutes)),
            _("Each plan waits for approval.")
            if needs_approval
            else _("Offers go out with no approval."),
            _("Quiet hours: {hours}", hours=quiet),
            schedule(incident, turn.now),
        ),
        heading=_("Schedule"),
        buttons=[
            [button(_("How often"), "set", "every"), button(_("Quiet hours"), "set", "quiet")],
            [button(hold_label, "hold", not needs_approval)],
            [button(pause_label, "halt", not paused)],
            back("more"),
        ],
    )


@admin_action("hold")
def set_approval(turn: Turn, needed: bool) -> None:
    settings.set_approval(turn.db, turn.actor, needed, turn.now)
    show_schedule(turn)


@admin_action("halt")
def set_paused(turn: Turn, paused: bool) -> None:
    settings.set_paused(turn.db, turn.actor, paused, turn.now)
    show_schedule(turn)


@admin_action("budget")
def budget(turn: Turn) -> None:
    now = status.of(turn.db, turn.actor, current.require(turn.db), turn.now)
    daily, reserved = now.incident.budget_per_day, terms.money(now.incident, now.balance.reserved)
    turn.show(
        terms.lines(
            money_left(now),
            _("Spent on work begun: {n}", n=terms.money(now.incident, now.balance.spent)),
            _("Held for offers and people on the way: {n}", n=reserved),
        ),
        buttons=[
            [button(_("Change the budget"), "set", "budget"), button(_("What if?"), "what_if")],
            [
                button(_("Unit"), "set", "unit"),
                button(_("Make it a total") if daily else _("Make it daily"), "daily", not daily),
            ],
            back("settings"),
        ],
    )


@admin_action("daily")
def make_daily(turn: Turn, daily: bool) -> None:
    ledger.set_daily(turn.db, turn.actor, daily, turn.now)
    budget(turn)
