"""A forwarded message is someone else's. It is never its sender's place, answer, key or SOS."""

from dataclasses import replace

from bot.chat import admin, reporting, talking
from bot.chat.engine import conversation
from bot.chat.engine.place import typed_place
from bot.chat.turn import Input, Turn
from bot.chat.volunteer import relay
from config.language import _
from core.reports import additions


def hear(turn: Turn, said: Input) -> bool:
    """False if there is nothing to do with it."""
    talk, filing = conversation.current(turn), reporting.filing
    if talk and (talk.conversation.for_admins or talk.conversation.for_desk):
        talk.hear(said)  # such as an agency's text to send out, or a pin for a zone
    elif talk and talk.conversation in filing.CONVERSATIONS:
        if talk.scene.answers.get("who") == "other":
            talk.hear(said)
        elif rest := _without_place(turn, said):
            talk.hear(rest)
        else:
            talk.ask(_("That place was forwarded, so I have not taken it as yours."))
    elif said.upload and turn.person.is_admin:
        admin.files.receive(turn, said.upload)
    elif filing.forwarded(turn, said):
        pass
    elif talk and said.phone:
        talk.hear(said)
    elif not (_add_to_report(turn, said) or relay.pass_on_message(turn, said)):
        if talk is None:
            return False
        talk.ask(_("That was forwarded, so I have not taken it as your answer."))
    return True


def _add_to_report(turn: Turn, said: Input) -> bool:
    asking = (turn.db, turn.actor, turn.now)
    report = additions.in_hand(*asking) or additions.still_waiting(*asking)
    if report is None:
        return False
    if report.position is None and not report.second_hand:  # a place in it would become theirs
        rest = _without_place(turn, said)
    else:
        rest = replace(said, text=said.text and talking.words_of(turn, said))
    return rest is not None and reporting.own.hear(turn, rest)


def _without_place(turn: Turn, said: Input) -> Input | None:
    place = typed_place(turn.db, said.text)
    rest = replace(said, text=place.words if place.position else said.text, position=None, venue="")
    if rest.text:
        return replace(rest, text=talking.words_of(turn, rest))
    return rest if rest.media or rest.phone else None
