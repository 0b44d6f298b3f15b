"""Admin actions for running a round, approving its plan, and seeing who was sent."""

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.chat.rounds.notices import ProblemShown
from bot.text import terms
from bot.text.buttons import button, page_of, pager
from bot.text.status_lines import plan_decided
from config.errors import Refused
from config.language import _
from core import status
from core.exchange import exports
from core.field import outcomes
from core.rounds import runner
from core.rounds.notices import PlanHeld
from storage.tables import Round

LINES = 20


@admin_action("round")
def run(turn: Turn) -> None:
    runner.ask_for(turn.db, turn.actor, turn.now)
    turn.say(_("Running a round. Its summary will follow."))


@admin_action("held")
def show_held(turn: Turn) -> None:
    round_ = runner.awaiting_approval(turn.db)
    if round_ is None:
        raise Refused(_("No plan is waiting for approval."))
    turn.notify(PlanHeld(round_id=round_.id))


@admin_action("decide")
def decide(turn: Turn, round_id: int, approve: bool, seen: int = 0) -> None:
    try:
        sends = runner.decide(turn.db, turn.actor, round_id, approve, turn.now, seen)
    except runner.PlanChanged as refusal:
        turn.say(str(refusal))
        show_held(turn)
        return
    turn.say(plan_decided(approve, sends))


@admin_action("sent")
def who_needs_what(turn: Turn, round_id: int, page: int) -> None:
    db, round_ = turn.db, turn.db.get(Round, round_id)
    if round_ is None:
        raise actions.stale()
    everyone = sorted(status.sent_by(db, turn.actor, round_), key=lambda s: (not s.needs, s.work))
    shown = page_of(everyone, page, LINES)
    before = runner.last_committed(db, round_.incident_id, Round.id < round_id)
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
            [button(_("The round before"), "sent", before.id, 0) if before else None],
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
