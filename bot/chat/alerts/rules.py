"""Admin screens for the rules that say how Muster responds to an official alert."""

from bot.chat.engine import area_questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.place import Place, match_of
from bot.chat.engine.readers import Number, OneOf
from bot.chat.engine.turn import Turn
from bot.text import terms
from bot.text.buttons import PAGE, back, button, in_rows, page_of, pager
from config.language import N_, _
from core.alerts import rules
from storage.tables import Rule
from storage.values import Disaster, Response, Severity

_ANY = "any"
_KINDS = {_ANY: N_("Any kind")} | terms.DISASTERS
_LEAST = {
    Severity.EXTREME: N_("Only extreme"),
    Severity.SEVERE: N_("Severe or worse"),
    Severity.MODERATE: N_("Moderate or worse"),
    Severity.UNKNOWN: N_("Any severity"),
}
_RESPONSES = {
    Response.DRAFT: N_("Draft an incident, to start with one press"),
    Response.START: N_("Start an incident and a call automatically"),
    Response.WATCH: N_("Start the watch at the points there"),
    Response.PAUSE: N_("Pause rounds and calls"),
    Response.TELL: N_("Only tell the admins"),
}


def _add(turn: Turn, answers: Answers) -> None:
    place = match_of(answers["place"]).position
    rule = Rule(
        lat=place.lat,
        lon=place.lon,
        radius_km=answers["radius"],
        kind=None if answers["kind"] == _ANY else Disaster(answers["kind"]),
        least=Severity(answers["least"]),
        response=Response(answers["response"]),
    )
    rules.add(turn.db, turn.actor, rule, turn.now)
    listed(turn, 0)


ADD = Conversation(
    "add_rule",
    steps=(
        Step("kind", N_("For which kind of alert?"), OneOf(_KINDS, 2)),
        Step("least", N_("How grave must it be?"), OneOf(_LEAST, 2)),
        Step("place", area_questions.ask_for_the_middle, Place(own=False)),
        Step(
            "radius",
            N_("How far from there do you look after? Press one, or type the km."),
            Number(0.1, 200, {n: f"{n} km" for n in (2, 5, 10, 20, 50, 100)}, False, {"km": 1}),
        ),
        Step("response", N_("What shall I do when such an alert comes?"), OneOf(_RESPONSES)),
    ),
    finish=_add,
    came_from=("rules", "page"),
    for_admins=True,
)


@admin_action("rules")
def listed(turn: Turn, page: int) -> None:
    shown = page_of(rules.listed(turn.db), page)
    removals = [button(_("Remove {n}", n=each.id), "remove_rule", each.id) for each in shown[:PAGE]]
    turn.show(
        terms.lines(
            _("An alert always warns those inside it, and raises the regions that it touches."),
            *map(_line, shown[:PAGE]),
            _("A rule applies to alerts that come after it."),
        ),
        heading=_("Rules for alerts"),
        buttons=[
            *in_rows(removals, 4),
            pager(shown, page, "rules"),
            [button(_("Add a rule"), "add_rule"), *back("alerts", 0)],
        ],
    )


@admin_action("add_rule")
def add(turn: Turn) -> None:
    ADD.begin(turn, page=0)


@admin_action("remove_rule")
def remove(turn: Turn, rule_id: int) -> None:
    rules.remove(turn.db, turn.actor, rule_id, turn.now)
    listed(turn, 0)


def _line(rule: Rule) -> str:
    return _(
        "{n}. {kind}, {least}, within {km:g} km of {place}: {response}.",
        n=rule.id,
        kind=_(terms.DISASTERS[rule.kind]) if rule.kind else _("Any kind"),
        least=_(_LEAST[rule.least]).lower(),
        km=rule.radius_km,
        place=terms.hemispheres(rule.position),
        response=_(_RESPONSES[rule.response]).lower(),
    )
