"""Questions that both the set-up and the settings ask."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.place import Place, typed_ways
from bot.chat.engine.readers import AnyPhone, Hours, Labels, Number, OneOf, Phone, TimeZone, Words
from bot.chat.engine.turn import Turn
from bot.text import terms
from config.language import N_, _
from core import preferences
from core.incidents import settings
from core.people import traits

MINUTES_IN = {"m": 1, "min": 1, N_("minutes"): 1, "h": 60, N_("hour"): 60, N_("hours"): 60}


def _emergency_numbers(scene: StepContext) -> Labels:
    numbers = (preferences.emergency_number(scene.turn.db), "112", "911", "999", "119")
    return {each: each for each in numbers if each}


NAME = Step(
    "name",
    N_("What shall we call the incident? Volunteers will see this name."),
    Words(settings.LONGEST_NAME),
)
KIND = Step(
    "kind",
    N_("What kind of disaster is it? This chooses the safety briefing."),
    OneOf(terms.DISASTERS, width=2),
)
PHONE = Step(
    "phone", N_("Which phone should volunteers ring? Type it, or share yours."), Phone(own=False)
)
EMERGENCY = Step(
    "emergency",
    N_("What is the local emergency number? Anyone who asks for help sees it first."),
    AnyPhone(_emergency_numbers),
)
PLACE = Step(
    "place",
    lambda scene: _(
        "Where is it? Send a pin (📎, then Location), {typed}.",
        typed=typed_ways(scene, _("an address")),
    ),
    Place(own=False),
)
ZONE = Step("zone", N_("Which time zone? Type its main city, such as Manila."), TimeZone())
BUDGET = Step(
    "budget",
    N_(
        "What is the budget? Type a number. Sending someone costs about 1 to 15: "
        "1, plus their needs, plus distance. You can change those prices under Scores."
    ),
    Number(0, settings.LARGEST_BUDGET, {"unlimited": N_("Unlimited")}),
)
EVERY = Step(
    "every",
    N_("How often should a round run? Press one, or type the minutes."),
    Number(
        1,
        settings.LONGEST_INTERVAL_MINUTES,
        {n: f"{n} min" for n in (5, 10, 30)},
        units=MINUTES_IN,
    ),
)
QUIET = Step(
    "quiet",
    N_("Between which hours should only urgent offers go out? Press one, or type as 21-6."),
    Hours(((22, 6), (19, 7)), none=N_("None")),
)


def budget_amount(answer: int | str | None) -> int | None:
    return answer if isinstance(answer, int) else None


def quiet_hours_text(quiet: Sequence[int | None] | None) -> str:
    return f"{quiet[0]:02}:00–{quiet[1]:02}:00" if quiet and None not in quiet else _("none")


def asides_of(key: str, *steps: Step) -> tuple[Step, ...]:
    """Make the steps optional questions, reached from the buttons of the step `key`."""
    return tuple(replace(step, aside_of=key) for step in steps)


def setting(
    name: str, step: Step, save: Callable[[Turn, Answers], None], *screen: str
) -> Conversation:
    """Build a one-question conversation that saves its answer and returns to `screen`."""

    def finish(turn: Turn, answers: Answers) -> None:
        save(turn, answers)
        conversation.return_to_screen(turn, answers)

    conversation = Conversation(name, (step,), finish, came_from=screen, for_admins=True)
    return conversation


def skill_names(scene: StepContext) -> Labels:
    return {key: _(skill.name) for key, skill in traits.skills(scene.turn.db).items()}


def item_names(scene: StepContext) -> Labels:
    return {key: _(item.name) for key, item in traits.equipment(scene.turn.db).items()}


def agreed(answers: Answers) -> bool:
    return answers.get("consent") != "no"
