"""Admin screens for templates: what each kind of need takes."""

from dataclasses import replace

from bot.chat.engine import actions, questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.readers import AnyOf, Labels, Number, OneOf, Words
from bot.chat.engine.turn import Turn
from bot.text import terms, work_lines
from bot.text.buttons import back, button, in_rows
from config.language import N_, _
from core.needs import templates
from core.needs.templates import LABELS, RANGES


def _equipment(scene: StepContext) -> Labels:
    return {key: _(name) for key, name in templates.equipment(scene.turn.db).items()}


_MINUTES = {n: f"{n} min" for n in (30, 60, 120, 180)}
_ONE_OF_THEM = N_("Which must one of the crew have?")
_STEPS = {
    step.key: step
    for step in (
        Step("name", N_("What is this kind of need called?"), Words(templates.LONGEST_NAME)),
        Step(
            "people",
            N_("How many people? Press one, or type a number."),
            Number(*RANGES["people"], {n: str(n) for n in (1, 2, 3, 4, 6)}),
        ),
        Step(
            "minutes",
            N_("How long does it take at one home? Press one, or type the minutes."),
            Number(*RANGES["minutes"], _MINUTES, units=questions.MINUTES_IN),
        ),
        Step("skills", _ONE_OF_THEM, AnyOf(questions.skill_names, none=N_("None »"))),
        Step("equipment", _ONE_OF_THEM, AnyOf(_equipment, none=N_("None »"))),
        Step(
            "instructions",
            N_("How is the work to be done? Only those who take the job will see this."),
            Words(templates.LONGEST_INSTRUCTIONS, {"": N_("Nothing special")}, one_line=False),
        ),
        Step("unit", N_("What is it counted in? Such as: boxes"), Words(templates.LONGEST_UNIT)),
        Step(
            "grams",
            LABELS["grams"],
            Number(*RANGES["grams"], units={"g": 1, "kg": 1000}),
        ),
    )
}


@admin_action("templates")
def listed(turn: Turn) -> None:
    kinds = [button(_(e.name), "template", key) for key, e in templates.every(turn.db).items()]
    turn.show(
        _("A template says what one kind of need takes."),
        heading=_("Templates"),
        buttons=[*in_rows(kinds, 2), [button(_("Add a template"), "add_template")], back("more")],
    )


@admin_action("template")
def show(turn: Turn, key: str) -> None:
    template = templates.named(turn.db, key)
    worded = work_lines.template(turn.db, template)
    parts = [button(_(LABELS[e]), "template_part", key, e) for e in worded if e in _STEPS]
    label = "✓ " * template.automatic + _(LABELS["automatic"])
    switch = button(label, "template_rule", key, not template.automatic)
    turn.show(
        terms.lines(*(f"{_(LABELS[k])}: {v}" for k, v in worded.items() if k != "name")),
        heading=worded["name"],
        buttons=[
            *in_rows(parts, 2),
            [switch if "automatic" in worded else None],
            back("templates"),
        ],
    )


@admin_action("template_rule")
def switch_rule(turn: Turn, key: str, on: bool) -> None:
    templates.change(turn.db, turn.actor, key, {"automatic": on}, turn.now)
    show(turn, key)


def _change(turn: Turn, answers: Answers) -> None:
    part = answers["part"]
    templates.change(turn.db, turn.actor, answers["key"], {part: answers[part]}, turn.now)
    show(turn, answers["key"])


def _asked_if(step: Step, answer: str, value: object) -> Step:
    return replace(step, when=lambda answers: answers.get(answer) == value)


CHANGE = Conversation(
    "change_template",
    steps=tuple(_asked_if(step, "part", key) for key, step in _STEPS.items()),
    finish=_change,
    came_from=("template", "key"),
    for_admins=True,
)


@admin_action("template_part")
def change(turn: Turn, key: str, part: str) -> None:
    template = templates.named(turn.db, key)
    if part not in _STEPS or part not in templates.parts_of(template):
        raise actions.stale()
    ticked = {part: getattr(template, part)} if part in ("skills", "equipment") else {}
    CHANGE.begin(turn, key=key, part=part, **ticked)


def _add(turn: Turn, answers: Answers) -> None:
    asked = ("name", *(_OF_THINGS if answers["things"] else _OF_WORK))
    show(turn, templates.add(turn.db, turn.actor, {e: answers[e] for e in asked}, turn.now).key)


_OF_WORK, _OF_THINGS = ("people", "minutes", "equipment"), ("unit", "grams")
ADD = Conversation(
    "add_template",
    steps=(
        _STEPS["name"],
        Step(
            "things",
            N_("Which is it?"),
            OneOf({False: N_("Work on a home"), True: N_("Things to deliver")}),
        ),
        *(_asked_if(_STEPS[each], "things", False) for each in _OF_WORK),
        *(_asked_if(_STEPS[each], "things", True) for each in _OF_THINGS),
    ),
    finish=_add,
    came_from=("templates",),
    for_admins=True,
)


@admin_action("add_template")
def add(turn: Turn) -> None:
    ADD.begin(turn)
