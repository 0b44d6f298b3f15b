"""Admin actions for running a round, approving its plan, and seeing who was sent."""

from bot.chat import actions, terms
from bot.chat.actions import admin_action, button, page_of, pager
from bot.chat.notices.rounds import ProblemShown, decided
from bot.chat.turn import Turn
from config.errors import Refused
from config.language import _
from core import notices, status
from core.dispatch import rounds
from core.exchange import exports
from core.field import outcomes
from storage.tables import Round

LINES = 20


@admin_action("round")
def run(turn: Turn) -> None:
    rounds.ask_for(turn.db, turn.actor, turn.now)
    turn.say(_("Running a round. Its summary will follow."))


@admin_action("held")
def show_held(turn: Turn) -> None:
    round_ = rounds.held(turn.db)
    if round_ is None:
        raise Refused(_("No plan is waiting for approval."))
    turn.notify(notices.PlanHeld(round_id=round_.id))


@admin_action("decide")
def decide(turn: Turn, round_id: int, approve: bool, seen: int = 0) -> None:
    try:
        sends = rounds.decide(turn.db, turn.actor, round_id, approve, turn.now, seen)
    except rounds.PlanChanged as refusal:
        turn.say(str(refusal))
        show_held(turn)
        return
    turn.say(decided(approve, sends))


@admin_action("sent")
def who_needs_what(turn: Turn, round_id: int, page: int) -> None:
    db, round_ = turn.db, turn.db.get(Round, round_id)
    if round_ is None:
        raise actions.stale()
    everyone = sorted(status.sent_by(db, turn.actor, round_), key=lambda s: (not s.needs, s.work))
    shown = page_of(everyone, page, LINES)
    lines = (
        f"{terms.contact(db, each.person_id)} → {each.work}"
        + (f": {terms.needs(db, each.needs).lower()}" if each.needs else "")
        for each in shown[:LINES]
    )
    turn.show(
        terms.lines(*lines) or _("Nobody."),
        heading=_("Round {n}: who needs what", n=round_id),
        buttons=[
            pager(shown, page, "sent", round_id, size=LINES),
            [button(_("Problem file, for analysts"), "problem", round_id)],
        ],
    )


@admin_action("problem")
def problem_file(turn: Turn, round_id: int) -> None:
    if turn.db.get(Round, round_id) is None:
        raise actions.stale()
    exports.record(turn.db, turn.actor, "problem", turn.now)
    turn.notify(ProblemShown(round_id=round_id))


@admin_action("close_stop")
def close_stop(turn: Turn, stop_id: int) -> None:
    outcomes.close_stop(turn.db, turn.actor, stop_id, turn.now)
    turn.say(_("That stop is closed. Nobody else will be sent there."))
