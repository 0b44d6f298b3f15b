"""Marking a blocked road, and the tasks that redraw a tour's route or find a way home."""

from datetime import timedelta
from typing import Any

from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Input, Turn
from bot.messages import Key
from bot.text.typed_places import doubt_if_far, matches_for, typed_place
from config.errors import Refused
from config.language import N_, _
from core import tasks
from core.authority import Actor
from core.field import replanning, tours, way_home
from core.safety import zones
from storage.values import Position


class Here:
    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt(keys=[[Key(_("It is right in front of me"), "location")]])

    def read(self, scene: StepContext, said: Input) -> Any:
        place = said.position or typed_place(scene.turn.db, said.text).position
        if place is None:  # nothing is confirmed here, so only a sure match will do
            found = matches_for(scene.turn.db, said.text)
            place = next((each.position for each in found if each.is_sure), None)
        if place is None:
            raise Refused(_("I need your location for that."))
        if not said.position and (doubt := doubt_if_far(scene.turn.db, place)):
            raise Refused(doubt)
        return [place.lat, place.lon]


def _block(turn: Turn, answers: Answers) -> None:
    if zones.block_road(turn.db, turn.actor, Position(*answers["place"]), turn.now):
        turn.say(_("Thank you. Nobody will be sent that way. Do not try to get past it."))
    else:
        turn.say(_("That is marked already. Thank you. Do not try to get past it."))


BLOCK = Conversation(
    "block_road",
    steps=(Step("place", N_("Stop at a safe distance, and press the button."), Here()),),
    finish=_block,
    came_from=("me",),
    lapses=timedelta(minutes=10),
)


def mark_blocked(turn: Turn) -> None:
    if tours.at_work(turn.db, turn.actor) is None:
        raise Refused(_("You are not out now. To tell us of a blocked road, send /report."))
    BLOCK.begin(turn)


@task_handler(tasks.Retrace)
async def retrace(context: TaskContext, actor: Actor, task: tasks.Retrace) -> Finish:
    wanted = await context.database.reading(lambda db: replanning.to_retrace(db, task))
    legs = await context.compute(replanning.trace, *wanted)
    return lambda turn: replanning.add_legs(turn.db, task, legs)


@task_handler(tasks.FindWayHome)
async def find_way_home(context: TaskContext, actor: Actor, task: tasks.FindWayHome) -> Finish:
    question = await context.database.reading(lambda db: way_home.prepare(db, task, context.now()))
    found = await context.compute(way_home.find, question) if question else None
    return lambda turn: turn.notify(found) if found else None
