"""Admin screens for the incident's diary, and for entering its figures."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.readers import Labels, Number, OneOf, Words
from bot.chat.engine.turn import Turn
from bot.text import situation_lines, terms
from bot.text.buttons import PAGE, back, button, pager
from config.language import N_, _
from core.accounting import diary
from core.incidents import current, region_lookup


def command(turn: Turn, words: str) -> None:
    """Write the words after /diary as a line, or with none show the diary."""
    if words:
        diary.write(turn.db, turn.actor, words, turn.now)
    show(turn, 0)


@admin_action("diary")
def show(turn: Turn, page: int) -> None:
    incident = current.latest(turn.db) or current.require(turn.db)
    shown = diary.entries(turn.db, turn.actor, incident, page * PAGE, PAGE + 1)
    lines = [situation_lines.diary_line(turn.db, incident, each, turn.now) for each in shown[:PAGE]]
    strike = (
        button(_("Strike the newest"), "strike_diary", shown[0].id) if shown and not page else None
    )
    tools = [button(_("Write a line"), "write_diary"), button(_("Enter a figure"), "enter_figure")]
    turn.show(
        terms.lines(
            *lines, "", _("Send /diary and your words at any time. The day's report carries them.")
        ),
        heading=_("Diary"),
        buttons=[
            tools if incident.is_open else [],
            pager(shown, page, "diary"),
            [strike, button(_("Export"), "export_diary") if shown else None, *back("records")],
        ],
    )


def _regions(scene: StepContext) -> Labels:
    every = region_lookup.regions_of(scene.turn.db, current.require(scene.turn.db).id)
    return {each.id: each.name for each in every} | {0: _("The whole incident")}


def _enter(turn: Turn, answers: Answers) -> None:
    diary.enter_figure(
        turn.db, turn.actor, answers["region"], answers["label"], answers["number"], turn.now
    )
    show(turn, 0)


WRITE = Conversation(
    "write_diary",
    steps=(Step("words", N_("What happened, or what did you decide?"), Words(diary.LONGEST)),),
    finish=lambda turn, answers: command(turn, answers["words"]),
    came_from=("diary", "page"),
    for_admins=True,
)
FIGURE = Conversation(
    "enter_figure",
    steps=(
        Step("region", N_("For which region?"), OneOf(_regions, width=2)),
        Step(
            "label",
            N_("What does it count? Press one, or type your own."),
            Words(diary.LONGEST_LABEL, {each: each for each in diary.FIGURES}),
        ),
        Step("number", N_("How many in all, so far?"), Number(0, diary.LARGEST)),
    ),
    finish=_enter,
    came_from=("diary", "page"),
    for_admins=True,
)


@admin_action("write_diary")
def write(turn: Turn) -> None:
    current.require(turn.db)
    WRITE.begin(turn, page=0)


@admin_action("enter_figure")
def enter_figure(turn: Turn) -> None:
    current.require(turn.db)
    FIGURE.begin(turn, page=0)


@admin_action("strike_diary")
def strike(turn: Turn, entry_id: int) -> None:
    diary.strike(turn.db, turn.actor, entry_id, turn.now)
    show(turn, 0)
