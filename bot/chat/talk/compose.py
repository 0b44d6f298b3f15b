"""Writing to a crew, a region, the coordinators or one person. The writer is told who reads it."""

from datetime import timedelta
from typing import Any

from bot.chat.engine import conversation
from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Conversation, Prompt, Step, StepContext
from bot.chat.engine.turn import Input, Turn
from bot.chat.talk.notices import audience
from bot.text import admin_reach, terms
from bot.text.buttons import button
from config.errors import Refused
from config.language import _, speaking
from core.authority import admins_in_reach
from core.people import languages
from core.talk import threads
from core.talk.threads import Circle, Thread
from storage.queues import outbox
from storage.values import Medium


class _Message:
    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt()

    def read(self, scene: StepContext, said: Input) -> Any:
        return _content(scene.turn, said)


def words_of(turn: Turn, said: Input) -> str:
    """Write a message out for another person, with its pin or contact, and any forward or edit."""
    contact = said.phone and f"{said.phone_of} {said.phone}"
    text = " ".join(str(each) for each in (said.text, said.venue, said.position, contact) if each)
    if not (said.forwarded or said.edited):
        return text.strip()
    with speaking(*languages.for_calls(turn.db)):
        if said.forwarded:
            return _("Forwarded from someone else: {text}", text=text).strip()
        return _("Edited: {text}", text=text).strip()


def file_of(said: Input) -> tuple[Medium, str] | None:
    return (said.media.medium, said.media.file_id) if said.media else None


def _content(turn: Turn, said: Input) -> dict[str, Any]:
    if not (text := words_of(turn, said)) and not said.media:
        raise Refused(_("I can pass on words, a photo or a voice note."))
    return {"text": text, "file": file_of(said)}


def _named(turn: Turn, thread: Thread, readers: list[int]) -> str:
    whom = audience(turn.db, thread)
    if thread.circle is Circle.PERSON or not readers:
        return whom
    return f"{whom} ({terms.some((terms.name_of(turn.db, each) for each in readers), 6)})"


def _ask(scene: StepContext) -> str:
    turn, thread = scene.turn, Thread.read(scene.answers["thread"])
    whom = _named(turn, thread, threads.readers(turn.db, turn.actor, thread))
    return _("Send words, a photo or a voice note. It goes to {whom}, under your name.", whom=whom)


def pass_on(turn: Turn, thread: Thread, text: str, file: tuple[Medium, str] | None) -> list[int]:
    """Send a message to a thread, and return its readers. Its album and edits will follow it."""
    message = threads.Message(text, file, turn.sent_at, follows=turn.is_quiet)
    readers = threads.say(turn.db, turn.actor, thread, message, turn.now)
    turn.thread = str(thread)
    return readers


def _send(turn: Turn, thread: Thread, content: dict[str, Any]) -> None:
    file = content["file"] and (Medium(content["file"][0]), content["file"][1])
    readers = pass_on(turn, thread, content["text"], file)
    if thread.circle is Circle.CENTRE and not admins_in_reach(turn.db):
        text = terms.lines(
            admin_reach.sending_line(turn.db, turn.person.id), terms.emergency_services(turn.db)
        )
    else:
        text = _("On its way to {whom}.", whom=_named(turn, thread, readers))
    turn.say(text, buttons=[[button(_("Send more"), "talk_to", thread.circle, thread.id)]])


TALK = Conversation(
    "talk",
    steps=(Step("message", _ask, _Message()),),
    finish=lambda turn, answers: _send(turn, Thread.read(answers["thread"]), answers["message"]),
    lapses=timedelta(minutes=5),
)


@action("talk")
def choose(turn: Turn) -> None:
    choices = threads.open_to(turn.db, turn.actor)
    if len(choices) == 1:
        begin(turn, choices[0].circle, choices[0].id)
        return
    rows = [
        [button(_("To {whom}", whom=audience(turn.db, each)), "talk_to", each.circle, each.id)]
        for each in choices
    ]
    turn.show(_("Who should read it? Nobody but the coordinators sees your number."), buttons=rows)


@action("talk_to")
def begin(turn: Turn, circle: Circle, number: int) -> None:
    thread = Thread(circle, number)
    if not threads.readers(turn.db, turn.actor, thread) and circle is not Circle.CENTRE:
        raise Refused(_("There is nobody there whom I can reach."))
    TALK.begin(turn, thread=str(thread))


def take_reply(turn: Turn, said: Input) -> bool:
    """Pass on a reply to someone, or the rest of what was passed on. False if it is neither."""
    return _send_to(turn, _replied_to(turn, said), said)


def take_addressed(turn: Turn, said: Input) -> bool:
    """Pass a message on as `take_reply` does, and also if Talk was pressed for it."""
    return _send_to(turn, addressed(turn, said), said)


def _send_to(turn: Turn, thread: Thread | None, said: Input) -> bool:
    if thread:
        _send(turn, thread, _content(turn, said))
    return thread is not None


def addressed(turn: Turn, said: Input) -> Thread | None:
    """Return the thread that a reply or Talk addresses a message to. This ends the Talk."""
    current = conversation.current(turn)
    if current and current.conversation is TALK:
        current.end()
        return Thread.read(current.scene.answers["thread"])
    return _replied_to(turn, said)


def _replied_to(turn: Turn, said: Input) -> Thread | None:
    if turn.thread:
        return Thread.read(turn.thread)
    has_content = said.text or said.media or said.phone or said.forwarded
    if not (said.reply_to and turn.person.telegram_id and has_content):
        return None
    thread = outbox.thread_of(turn.db, turn.person.telegram_id, said.reply_to)
    return Thread.read(thread) if thread else None
