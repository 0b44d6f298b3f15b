"""Admin screens for safety holds: reading why work is held, overruling a hold, and lifting it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlmodel import Session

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
from core.holds.reasons import Hold, Reason
from core.incidents import current
from storage.tables import Report, Stop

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
_IF_A_WARNINGS = N_(
    "If you lift the hold, rounds will send volunteers to people who need them there."
)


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
    key = held_work.key_now(turn.db, turn.actor, key, turn.now)
    hold, lifted = held_work.look_up(turn.db, turn.actor, key, turn.now)
    is_lifted = _("This hold is lifted, so it stops nobody. It said:")
    switch = _("Put the hold back") if lifted else _("Lift the hold")
    turn.show(
        terms.lines(
            is_lifted if lifted else None,
            hold_cards.in_full(turn.db, [hold], turn.now),
            "",
            None if lifted else _(_IF_A_WARNINGS if hold.is_warning else _IF_LIFTED[hold.reason]),
        ),
        buttons=[
            *([each] for each in _other_ways(turn.db, hold)),
            [button(switch, "lift_hold", key, not lifted)],
            back("warnings")
            if hold.is_warning
            else back("alerts" if hold.threat_id else "held_work", 0),
        ],
    )


def _other_ways(db: Session, hold: Hold) -> Iterator[Button]:
    """Offer what an admin can do about held work, short of lifting the hold for everyone."""
    if hold.report_id:
        report = db.get_one(Report, hold.report_id)
        if report.is_open and report.position:
            yield button(_("Send the nearest suitable crew"), "send_crew", ReportRef.of(report))
        yield button(_("Open {report}", report=report.reference), "card", ReportRef.of(report))
    elif hold.stop_id and (resident_id := db.get_one(Stop, hold.stop_id).resident_id):
        yield button(_("Record how they are"), "how_resident_is", resident_id)
        yield button(_("Open {report}", report=f"P{resident_id}"), "resident", resident_id)
    elif source_id := hold.point_id or hold.job_id:
        label = _("Open {report}", report=hold_cards.source_name(db, hold))
        yield button(label, "point" if hold.point_id else "job_card", source_id)
    elif hold.is_warning:
        yield button(_("Change or end the warning"), "warning", hold.threat_id)
    if hold.reason is Reason.FRAILTY:
        yield button(_("Confirm a volunteer"), "people", "all", 0)


@admin_action("lift_hold")
def lift(turn: Turn, key: str, lifted: bool) -> None:
    held_work.set_lifted(turn.db, turn.actor, key, lifted, turn.now)
    show(turn, key)
