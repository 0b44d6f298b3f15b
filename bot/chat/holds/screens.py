"""Admin screens for safety holds: reading why work is held, overruling a hold, and lifting it."""

from collections.abc import Iterator
from contextlib import contextmanager

from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.chat.holds import notices
from bot.messages import Button
from bot.text import hold_cards, terms
from bot.text.buttons import back, button
from bot.text.report_cards import ReportRef
from config.language import N_, _
from core.assignments import held_work
from core.holds import clearance
from core.holds.reasons import Reason
from core.incidents import current
from storage.tables import Report

_IF_LIFTED = {
    Reason.ALERT: N_("If you lift the hold, rounds will send volunteers into this alert's area."),
    Reason.HIGH_WATER: N_(
        "If you lift the hold, rounds will send volunteers near the water there."
    ),
    Reason.VIOLENCE: N_(
        "If you lift the hold, rounds will send volunteers there. "
        "A security threat still goes only to professionals."
    ),
    Reason.FRAILTY: N_("If you lift the hold, rounds may send people whom nobody has confirmed."),
}


@contextmanager
def asking_to_overrule(
    turn: Turn, name: str, *arguments: object, otherwise: list[Button]
) -> Iterator[None]:
    """Run the block. If a hold stops it, roll it back and ask the admin whether to overrule.

    Saying yes runs the action `name` again, with the hold's token as its last argument.
    """
    try:
        with turn.db.begin_nested():
            yield
    except clearance.Held as held:
        if not held.can_be_overruled:
            raise
        turn.confirm(
            hold_cards.in_full(turn.db, held.holds, turn.now),
            heading="⚠️ " + _("Send people in spite of this?"),
            buttons=[[button(_("Yes, send them"), name, *arguments, held.token)], otherwise],
        )


@admin_action("held_work")
def listed(turn: Turn, page: int) -> None:
    text = notices.listed(turn.db, current.require(turn.db), page, turn.now)
    turn.show(text.body, heading=text.heading, buttons=[*text.buttons, back("home")])


@admin_action("why_held")
def show(turn: Turn, key: str) -> None:
    hold, lifted = held_work.look_up(turn.db, turn.actor, key, turn.now)
    report = turn.db.get_one(Report, hold.report_id) if hold.report_id else None
    is_lifted = _("This hold is lifted, so it stops nobody. It said:")
    switch = _("Put the hold back") if lifted else _("Lift the hold")
    turn.show(
        terms.lines(
            is_lifted if lifted else None,
            hold_cards.in_full(turn.db, [hold], turn.now),
            "",
            None if lifted else _(_IF_LIFTED[hold.reason]),
        ),
        buttons=[
            [button(_("Open {report}", report=report.reference), "card", ReportRef.of(report))]
            if report
            else [],
            [button(switch, "lift_hold", key, not lifted)],
            back("alerts" if hold.threat_id else "held_work", 0),
        ],
    )


@admin_action("lift_hold")
def lift(turn: Turn, key: str, lifted: bool) -> None:
    held_work.set_lifted(turn.db, turn.actor, key, lifted, turn.now)
    show(turn, key)
