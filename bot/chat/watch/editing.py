"""The conversations in which an admin adds, changes and removes a watch point."""

import re
from dataclasses import dataclass, replace
from typing import Any

from bot.chat.engine import questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.place import Place, match_of, typed_ways
from bot.chat.engine.readers import Number, Words
from bot.chat.engine.turn import Input, Turn
from bot.chat.watch import screens
from bot.text import terms, watch_lines
from bot.text.buttons import back, button, in_rows
from config.errors import Refused
from config.language import N_, _
from core.watch import points, series
from storage.formats import measurements
from storage.values import Position, Subject

_DEPTHS = N_("dry, ankle, knee, waist")
_NO_LEVEL = "none"


class _Name:
    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt()

    def read(self, scene: StepContext, said: Input) -> Any:
        name = Words(points.LONGEST_NAME).read(scene, said)
        points.checked(points.Details(name, Position(0, 0)))
        points.require_free_name(scene.turn.db, name, but=scene.answers.get("point", 0))
        return name


class _Unit:
    """Reads a unit, or the words of a scale. The answer is the unit and the words."""

    def prompt(self, scene: StepContext) -> Prompt:
        units = [(each, _(watch_lines.UNITS[each])) for each in ("m", "cm", "mm", "ft")]
        return Prompt([units, [("words", _(_DEPTHS))]])

    def read(self, scene: StepContext, said: Input) -> Any:
        text = _(_DEPTHS) if said.choice == "words" else said.choice or said.text
        words = [each for each in re.split(r"\s*[,;\n，、،]\s*", text.strip()) if each]
        scale = words if len(words) > 1 else []
        found = points.checked(points.Details("-a", Position(0, 0), text, scale=scale))
        return [found.unit, found.scale]


@dataclass(frozen=True)
class _Level:
    above: str | None = None  # the key of a level that this one must be above

    def prompt(self, scene: StepContext) -> Prompt:
        words = [(str(n), word) for n, word in enumerate(scene.answers["unit"][1])]
        return Prompt([*in_rows(words, 4), [(_NO_LEVEL, _("It has none"))]])

    def read(self, scene: StepContext, said: Input) -> Any:
        unit, scale = scene.answers["unit"]
        if said.choice == _NO_LEVEL or said.means(N_("It has none"), "none"):
            return None
        pressed = [word for n, word in enumerate(scale) if said.choice == str(n)]
        level = measurements.read(next(iter(pressed), said.text), unit, scale)
        if level is None:
            raise Refused(_("I found no value in that."))
        lower = scene.answers.get(self.above) if self.above else None
        if lower is not None and level <= lower:
            raise Refused(_("The danger level must be above the warning level."))
        return level


class _Interval(Number):
    def read(self, scene: StepContext, said: Input) -> Any:
        """Take a bare number that is too few minutes as hours."""
        is_hours = said.text.strip().isdecimal() and int(said.text[:9]) < series.QUICKEST
        return super().read(scene, Input(f"{said.text.strip()} h") if is_hours else said)


def _ask_for_place(scene: StepContext) -> str:
    typed = typed_ways(scene, _("an address"))
    return _(
        "Where is it safe to stand and read it? Send a pin (📎, then Location), {typed}.",
        typed=typed,
    )


NAME = Step("name", N_("What shall we call the point? Readers will see this name."), _Name())
PLACE = Step("place", _ask_for_place, Place(own=False))
UNIT = Step(
    "unit",
    N_("What is it read in? Press one, or type a unit or your own words, the lowest first."),
    _Unit(),
)
WARNING = Step(
    "warning", N_("What is its warning level? You are told when it gets there."), _Level()
)
DANGER = Step(
    "danger", N_("What is its danger level? There, its reader is called back."), _Level("warning")
)
EVERY = Step(
    "every",
    N_(
        "How often shall it be read? Near a level I ask more often. Press one, or type the minutes."
    ),
    _Interval(
        series.QUICKEST,
        points.LONGEST_INTERVAL,
        lambda scene: {n: terms.duration(n) for n in (30, 60, 120, 240, 360, 720)},
        units=questions.MINUTES_IN,
    ),
)
INSTRUCTIONS = Step(
    "instructions",
    N_("What should a reader know? Say where the gauge is, and how to get there safely."),
    Words(points.LONGEST_INSTRUCTIONS, {"": N_("Nothing")}, one_line=False),
)
MEASURE = Step(
    "measure",
    N_("What is read there, if it is not a river's level? Such as: rain since the last reading."),
    Words(points.LONGEST_NAME, {"": N_("A river's level")}),
)


def _details(answers: Answers, start: points.Details) -> points.Details:
    plain = ("name", "warning", "danger", "every", "instructions", "measure")
    changes = {key: answers[key] for key in plain if key in answers}
    if "place" in answers:
        changes["position"] = match_of(answers["place"]).position
    changes["unit"], changes["scale"] = answers["unit"]
    return replace(start, **changes)


def _add(turn: Turn, answers: Answers) -> None:
    details = _details(answers, points.Details("", Position(0, 0)))
    point = points.add(turn.db, turn.actor, details, turn.now)
    screens.show(turn, point.id, _("Added. Under Change you can give it instructions or a device."))


def _change(turn: Turn, answers: Answers) -> None:
    point = points.look_up(turn.db, turn.actor, answers["point"])
    points.change(
        turn.db, turn.actor, point.id, _details(answers, points.details_of(point)), turn.now
    )
    screens.show(turn, point.id)


ADD = Conversation(
    "add_point",
    steps=(NAME, PLACE, UNIT, WARNING, DANGER, EVERY),
    finish=_add,
    came_from=("points", "page"),
    for_admins=True,
)
_CHANGES = {
    key: (
        label,
        Conversation(f"point_{key}", steps, _change, ("change_point", "point"), for_admins=True),
    )
    for key, label, steps in (
        ("levels", N_("Levels"), (WARNING, DANGER)),
        ("every", N_("How often"), (EVERY,)),
        ("instructions", N_("Instructions"), (INSTRUCTIONS,)),
        ("measure", N_("What is read"), (MEASURE,)),
        ("name", N_("Name"), (NAME,)),
        ("place", N_("Place"), (PLACE,)),
    )
}


@admin_action("add_point")
def add(turn: Turn) -> None:
    ADD.begin(turn, page=0)


@admin_action("change_point")
def choose(turn: Turn, point_id: int) -> None:
    point = points.look_up(turn.db, turn.actor, point_id)
    edits = [
        button(_(label), "edit_point", point.id, key) for key, (label, _talk) in _CHANGES.items()
    ]
    edits.append(button(_("Questions"), "questions", Subject.POINT, point.id))
    switch = button(_("Watch only this one"), "start_watch", point.id)
    if point.watched_since:
        switch = button(_("Stop watching it"), "end_watch", point.id)
    elif points.is_on(turn.db):
        switch = button(_("Watch this one too"), "start_watch", point.id)
    turn.show(
        _("What would you like to see or change?"),
        heading=point.name,
        buttons=[
            *in_rows(edits, 2),
            [None if point.scale else button(_("Device"), "point_devices", point.id, 0), switch],
            [button(_("Remove"), "ask_remove_point", point.id), *back("point", point.id)],
        ],
    )


@admin_action("edit_point")
def edit(turn: Turn, point_id: int, what: str) -> None:
    point = points.look_up(turn.db, turn.actor, point_id)
    if what in _CHANGES:
        _CHANGES[what][1].begin(turn, point=point.id, unit=[point.unit, point.scale])
    else:
        choose(turn, point.id)


@admin_action("ask_remove_point")
def ask_to_remove(turn: Turn, point_id: int) -> None:
    point = points.look_up(turn.db, turn.actor, point_id)
    turn.confirm(
        _(
            "Remove {name}? Its readings stay in the exports, and its sign stops working.",
            name=point.name,
        ),
        buttons=[[button(_("Yes, remove it"), "remove_point", point.id)], back("point", point.id)],
    )


@admin_action("remove_point")
def remove(turn: Turn, point_id: int) -> None:
    points.remove(turn.db, turn.actor, point_id, turn.now)
    screens.listed(turn, 0)
