"""The task that turns a voice note into text. Its message has gone on without waiting for it."""

import logging

from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.runtime.processes import Stopping
from core.authority import Actor
from core.messages import transcripts
from core.tasks import Transcribe

log = logging.getLogger(__name__)


@task_handler(Transcribe)
async def transcribe(context: TaskContext, actor: Actor, task: Transcribe) -> Finish:
    text = await _heard(context, task)

    def finish(turn: Turn) -> None:
        if text:
            transcripts.store(turn.db, task, text, turn.now)

    return finish


async def _heard(context: TaskContext, task: Transcribe) -> str:
    if context.transcribe is None:
        return ""
    file_id = await context.database.reading(lambda db: transcripts.recording(db, task))
    if not file_id:
        return ""
    try:
        heard = await context.transcribe(await context.download(file_id))
    except Exception as failure:
        # The sender is told nothing: a person will listen to it all the same.
        if not isinstance(failure, Stopping):
            log.warning("A voice note was not turned into text: %s", failure)
        return ""
    return f"{heard.text} …" if heard.text and heard.is_partial else heard.text
