"""The buttons with which neighbours say whether a report is true."""

from bot.chat.engine.actions import action
from bot.chat.engine.turn import Turn
from config.language import _
from core.reports import votes


@action("vote")
def vote(turn: Turn, report_id: int, agrees: bool) -> None:
    votes.cast(turn.db, turn.actor, report_id, agrees, turn.now)
    turn.say(
        _("Thank you. Your vote is that R{n} is true.", n=report_id)
        if agrees
        else _("Thank you. Your vote is that R{n} is not true.", n=report_id)
    )


@action("no_vote")
def abstain(turn: Turn, report_id: int) -> None:
    votes.cast(turn.db, turn.actor, report_id, None, turn.now)
    turn.say(_("Thank you. Please do not go to look."))
