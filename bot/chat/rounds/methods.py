"""The admin screen for the selection method and the aim of rounds."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.text import terms
from bot.text.buttons import back, button
from config.language import N_, _
from core.incidents import current, settings
from core.selection import Aim, Method

_METHODS = {
    Method.PSPG: N_("pspg: instant, and good while people are plenty."),
    Method.IMPROVE: N_("improve: a little slower; gains when people or money are scarce."),
    Method.EXACT: N_("exact: a solver looks for the best plan, for 10 seconds."),
}
_AIMS = {
    Aim.VALUE: N_("value: get the most done."),
    Aim.FAIR: N_("fair: serve the worst-covered region first."),
    Aim.THRIFTY: N_("thrifty: reach enough coverage at the least cost."),
}


@admin_action("methods")
def show(turn: Turn) -> None:
    incident = current.require(turn.db)
    turn.show(
        terms.lines(*map(_, _METHODS.values()), "", *map(_, _AIMS.values())),
        heading=_("Method and aim"),
        buttons=[
            [button("✓ " * (each == incident.method) + each, "method", each) for each in Method],
            [button("✓ " * (each == incident.aim) + each, "aim", each) for each in Aim],
            back("scores"),
        ],
    )


@admin_action("method")
def set_method(turn: Turn, method: Method) -> None:
    settings.set_method(turn.db, turn.actor, method, turn.now)
    if turn.screen_id:
        show(turn)
    else:
        turn.say(
            _("Rounds now use {method}. To change back: More, Settings, Scores.", method=method)
        )


@admin_action("aim")
def set_aim(turn: Turn, aim: Aim) -> None:
    settings.set_aim(turn.db, turn.actor, aim, turn.now)
    show(turn)
