"""Writing to a crew, a region, the coordinators or one person. It always says who will read it."""

from datetime import timedelta
from typing import Any

from bot.chat import terms
from bot.chat.actions import action, button
from bot.chat.engine import conversation
from bot.chat.engine.conversation import Conversation, Prompt, Scene, Step
from bot.chat.notices.distress import audience
from bot.chat.turn import Input, Turn
from config.errors import Refused
from config.language import _
from core.dispatch.broadcasts import LONGEST
from core.safety import talk
from core.safety.talk import Circle, Thread
from storage.queues import outbox
from storage.values import Medium


class _Message:
    def prompt(self, scene: Scene) -> Prompt:
        return Prompt()

    def read(self, scene: Scene, said: Input) -> Any:
        return _content(said)


def _content(said: Input) -> dict[str, Any]:
    if not said.text and not said.media:
        raise Refused(_("I can pass on words, a photo or a voice note."))
    if len(said.text) > LONGEST:
        raise Refused(_("That is too long. Keep it to {n:,} characters.", n=LONGEST))
    return {"text": said.text, "file": said.media and [said.media.medium, said.media.file_id]}


def _named(turn: Turn, thread: Thread, readers: list[int]) -> str:
    whom = audience(turn.db, thread)
    if thread.circle is Circle.PERSON:
        return whom
    return f"{whom} ({terms.some((terms.name_of(turn.db, each) for each in readers), 6)})"


def _ask(scene: Scene) -> str:
    turn, thread = scene.turn, Thread.read(scene.answers["thread"])
    whom = _named(turn, thread, talk.readers(turn.db, turn.actor, thread))
    return _("Send words, a photo or a voice note. It goes to {whom}, under your name.", whom=whom)


def _send(turn: Turn, thread: Thread, content: dict[str, Any]) -> None:
    file = content["file"] and (Medium(content["file"][0]), content["file"][1])
    readers = talk.say(turn.db, turn.actor, thread, content["text"], file, turn.now)
    more = button(_("Send more"), "talk_to", thread.circle, thread.id)
    turn.say(_("On its way to {whom}.", whom=_named(turn, thread, readers)), buttons=[[more]])


TALK = Conversation(
    "talk",
    steps=(Step("message", _ask, _Message()),),
    finish=lambda turn, answers: _send(turn, Thread.read(answers["thread"]), answers["message"]),
    lapses=timedelta(minutes=5),
)


@action("talk")
def choose(turn: Turn) -> None:
    threads = talk.open_to(turn.db, turn.actor)
    if len(threads) == 1:
        begin(turn, threads[0].circle, threads[0].id)
        return
    rows = [
        [button(_("To {whom}", whom=audience(turn.db, each)), "talk_to", each.circle, each.id)]
        for each in threads
    ]
    turn.show(_("Who should read it? Nobody but the coordinators sees your number."), buttons=rows)


@action("talk_to")
def begin(turn: Turn, circle: Circle, number: int) -> None:
    if not talk.readers(turn.db, turn.actor, Thread(circle, number)):
        raise Refused(_("There is nobody there whom I can reach."))
    TALK.begin(turn, thread=str(Thread(circle, number)))


def hear_reply(turn: Turn, said: Input) -> bool:
    """True if it was sent as a reply to a message that came from someone."""
    thread = _replied_to(turn, said)
    if thread:
        _send(turn, thread, _content(said))
    return thread is not None


def addressed(turn: Turn, said: Input) -> Thread | None:
    """Whom it is meant for, by a reply or by Talk, which this ends."""
    current = conversation.current(turn)
    if current and current.conversation is TALK:
        current.end()
        return Thread.read(current.scene.answers["thread"])
    return _replied_to(turn, said)


def _replied_to(turn: Turn, said: Input) -> Thread | None:
    if not (said.reply_to and turn.person.telegram_id and (said.text or said.media)):
        return None
    thread = outbox.thread_of(turn.db, turn.person.telegram_id, said.reply_to)
    return Thread.read(thread) if thread else None
