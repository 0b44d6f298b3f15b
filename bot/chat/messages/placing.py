"""Asks someone who has forwarded a message where its household is."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from sqlmodel import Session

from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.place import Place, match_of, typed_ways
from bot.chat.engine.turn import Input, Turn
from bot.chat.messages import arrivals, sorting
from bot.messages import Button
from bot.text import message_cards, terms, typed_places
from bot.text.buttons import button, in_rows
from config.errors import Refused
from config.language import _
from core.messages import drafting, forwarding, hearing, queue, sorters
from core.messages.notices import ForwardsHeard
from storage.tables import Message
from storage.tables.messages import MessageState


class _KeepingPlace:
    """Reads a place, and adds to the message whatever else is sent."""

    _place = Place(own=False)

    def prompt(self, scene: StepContext) -> Prompt:
        return self._place.prompt(scene)

    def read(self, scene: StepContext, said: Input) -> Any:
        turn = scene.turn
        try:
            if said.media:
                raise Refused(_("I need a place."))
            return self._place.read(scene, said)
        except Refused as hint:
            if (found := arrivals.arrival(turn, said)) is None:
                raise
            message = hearing.own(turn.db, turn.actor, scene.answers["message"])
            hearing.add(turn.db, message, found, turn.now)
            raise Refused(
                terms.lines(_("Added to {report}.", report=name(message)), hint)
            ) from None


def _ask_where(scene: StepContext) -> str:
    message = hearing.own(scene.turn.db, scene.turn.actor, scene.answers["message"])
    typed = typed_ways(scene, _("an address"))
    return terms.lines(
        f"{name(message)} {message.author}: {message_cards.gist(scene.turn.db, message, 200)}",
        _("Where is it? Send a pin (📎, then Location), {typed}.", typed=typed),
    )


def _finish(turn: Turn, answers: Answers) -> None:
    match = match_of(answers["place"])
    tell_added(turn, hearing.locate(turn.db, turn.actor, answers["message"], match, turn.now))


WHERE = Conversation(
    "message_place",
    (Step("place", _ask_where, _KeepingPlace()),),
    _finish,
    lapses=timedelta(minutes=10),
)


@action("message_place")
def begin(turn: Turn, message_id: int) -> None:
    ask(turn, message_id)


def ask(turn: Turn, message_id: int, said: Input | None = None) -> None:
    WHERE.begin(turn, said, message=hearing.own(turn.db, turn.actor, message_id).id)


def tell_added(turn: Turn, message: Message) -> None:
    """Answer an addition to a forward, and bring the answer to its batch up to date."""
    db, added = turn.db, _("Added to {report}.", report=name(message))
    rows = (
        forwarding.batch(db, turn.actor, message.batch)
        if message.sender_id == turn.person.id
        else ()
    )
    if rows and message.batch:
        turn.notify(ForwardsHeard(batch=message.batch))
    is_theirs = queue.holder(db, message, turn.now) in (None, turn.person)
    if sorters.may_sort(turn.person) and message.state is MessageState.WAITING and is_theirs:
        sorting.show(turn, message.id, added)
    elif hearing.can_be_confirmed(message):
        yes = button(
            _("Yes, they need help there"), "message_right", message_cards.MessageRef.of(message)
        )
        turn.say(terms.lines(added, *message_cards.draft(db, message)), buttons=[[yes]])
    else:
        turn.say(added, buttons=buttons(db, [forwarding.original(db, each) for each in rows]))


def name(message: Message) -> str:
    return f"R{message.report_id}" if message.report_id else message.reference


def buttons(db: Session, messages: Sequence[Message], *, every: bool = False) -> list[list[Button]]:
    """Make a button for each forward that lacks a place, or for `every` one."""
    wanted = (each for each in messages if every or forwarding.lacks_place(db, each))
    made = [
        button(f"📍 {name(each)} {each.author}".strip(), "message_place", each.id)
        for each in wanted
    ]
    return in_rows(made, 2)


def is_exact(turn: Turn, said: Input) -> bool:
    """Whether an input is a pin, or has coordinates that need no confirming."""
    found = drafting.place_in(turn.db, said.text)
    return bool(said.position or (found and found.is_sure))


def is_a_place(turn: Turn, said: Input) -> bool:
    return bool(said.position or (said.text and typed_places.matches_for(turn.db, said.text)))
