"""Handles forwarded messages, which never count as their sender's own place, key or SOS."""

from bot.chat import router
from bot.chat.engine.place import Place
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input
from bot.chat.exchange import importing
from bot.chat.messages import arrivals, placing
from bot.chat.reports import own
from bot.chat.talk import compose, relay
from config.language import _
from core.messages import drafting, forwarding
from core.messages.notices import ForwardsHeard
from storage.values import MessageKind

_PICTURES = (".png", ".jpg", ".jpeg", ".webp", ".heic")


def take_addressed(message: Received) -> bool:
    return message.said.forwarded and compose.take_addressed(message.turn, message.said)


def take_answer(message: Received) -> bool:
    said = message.said
    if not (said.forwarded and (talk := message.talk)):
        return False
    # Staff may forward an agency's text to send out, or a pin for a zone.
    is_staff = talk.conversation.for_admins or talk.conversation.for_desk
    reader = talk.step.read
    asks_where = talk.conversation is placing.WHERE or (
        isinstance(reader, Place) and not reader.own
    )
    # An admin who has not said otherwise is entering it for a caller.
    usual = "other" if message.turn.person.is_admin and not _is_a_pin(said) else None
    is_for_another = message.is_filing and talk.scene.answers.get("who", usual) == "other"
    if is_staff or is_for_another or said.phone or (asks_where and _is_a_pin(said)):
        talk.hear(said)
    elif message.is_filing and _is_a_pin(said):
        talk.ask(_("That place was forwarded, so I have not taken it as yours."))
    else:
        return False
    return True


def take_file(message: Received) -> bool:
    upload = message.said.upload
    if not (message.said.forwarded and upload and message.turn.person.is_admin):
        return False
    if taken := not upload.name.lower().endswith(_PICTURES):
        importing.receive(message.turn, upload)
    return taken


def take_pin(message: Received) -> bool:
    """Place the request that the sender has just typed in for someone else, if it has no place."""
    if not (message.said.forwarded and _is_a_pin(message.said)) or message.message_in_hand:
        return False
    report = message.report_in_hand
    is_awaited = report and report.second_hand and report.position is None
    return bool(is_awaited) and own.take_addition(message.turn, message.said)


def take_from_the_field(message: Received) -> bool:
    """Pass to the admins a forward that asks for nothing, from someone who is or was lately out."""
    turn, said = message.turn, message.said
    if not said.forwarded or message.latest is None or forwarding.is_a_call(said.text):
        return False
    found = arrivals.arrival(turn, said)
    if found and forwarding.same_author(turn.db, turn.actor, found, turn.now):
        return False
    is_request = said.text and drafting.guess(turn.db, said.text).kind is MessageKind.REQUEST
    return not is_request and relay.pass_on_message(turn, said)


def take_rest(message: Received) -> bool:
    turn, said = message.turn, message.said
    if not said.forwarded:
        return False
    if (found := arrivals.arrival(turn, said)) is None:
        router.home(turn, _("I can pass on words, a photo or a voice note."))
        return True
    row = forwarding.hear(turn.db, turn.actor, found, turn.now)
    assert row.batch
    turn.notify(ForwardsHeard(batch=row.batch))
    if message.talk and len(forwarding.batch(turn.db, turn.actor, row.batch)) == 1:
        message.talk.ask(_("That was forwarded, so I have not taken it as your answer."))
    return True


def _is_a_pin(said: Input) -> bool:
    return said.position is not None
