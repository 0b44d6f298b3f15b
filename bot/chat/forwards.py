"""Handles forwarded messages, which never count as their sender's own place, key or SOS."""

from dataclasses import replace

from bot.chat import router
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.exchange import importing
from bot.chat.reports import filing, own
from bot.chat.talk import compose, relay
from bot.text.typed_places import typed_place
from config.language import _
from core.reports import additions


def take_addressed(message: Received) -> bool:
    return message.said.forwarded and compose.take_addressed(message.turn, message.said)


def take_answer(message: Received) -> bool:
    said = message.said
    if not (said.forwarded and (talk := message.talk)):
        return False
    # Staff may forward an agency's text to send out, or a pin for a zone.
    is_staff = talk.conversation.for_admins or talk.conversation.for_desk
    if not (is_staff or message.is_filing):
        return False
    if is_staff or talk.scene.answers.get("who") == "other":
        talk.hear(said)
    elif rest := _without_place(message.turn, said):
        talk.hear(rest)
    else:
        talk.ask(_("That place was forwarded, so I have not taken it as yours."))
    return True


def take_file(message: Received) -> bool:
    if not (message.said.forwarded and message.said.upload and message.turn.person.is_admin):
        return False
    importing.receive(message.turn, message.said.upload)
    return True


def take_call_for_help(message: Received) -> bool:
    return message.said.forwarded and filing.file_forwarded(message.turn, message.said)


def take_contact(message: Received) -> bool:
    if not (message.said.forwarded and message.said.phone and message.talk):
        return False
    message.talk.hear(message.said)
    return True


def take_addition(message: Received) -> bool:
    turn, said = message.turn, message.said
    if not said.forwarded:
        return False
    report = message.report_in_hand or additions.still_waiting(turn.db, turn.actor, turn.now)
    if report is None:
        return False
    if report.position is None and not report.second_hand:  # a place in it would become theirs
        rest = _without_place(turn, said)
    else:
        rest = replace(said, text=said.text and compose.words_of(turn, said))
    return rest is not None and own.take_addition(turn, rest)


def take_rest(message: Received) -> bool:
    turn, said = message.turn, message.said
    if said.forwarded and not relay.pass_on_message(turn, said):
        if message.talk:
            message.talk.ask(_("That was forwarded, so I have not taken it as your answer."))
        else:
            note = _("That was forwarded, so I have done nothing with it. Nobody has read it.")
            router.home(turn, note)
    return said.forwarded


def _without_place(turn: Turn, said: Input) -> Input | None:
    place = typed_place(turn.db, said.text)
    rest = replace(said, text=place.words if place.position else said.text, position=None, venue="")
    if rest.text:
        return replace(rest, text=compose.words_of(turn, rest))
    return rest if rest.media or rest.phone else None
