"""The answers to an invitation, pressed or typed, and an admin's approval of one."""

from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.field.tour import STALE_AFTER
from bot.text.buttons import button
from config.language import N_, _
from core.assignments import lifecycle
from core.invitations import answers, asking, states
from core.invitations.answers import Answer
from storage.values import AssignmentState

_SAID = {
    Answer.AWAITS_PARTNER: N_(
        "Thank you. Nobody goes there alone, so do not go yet. I will write when a partner has "
        "said yes."
    ),
    Answer.NOT_NEEDED: N_("Thank you. You are not needed for this one now."),
    Answer.CANNOT_GO: N_("Thank you, but I cannot send you there now. Please do not go."),
}


def take_answer(message: Received) -> bool:
    turn, said = message.turn, message.said
    is_yes, is_ok = said.means(N_("Accept")), said.means(N_("OK"), N_("Okay"))
    is_bare = is_ok or said.agrees or said.declines
    if not (is_yes or is_bare or said.means(N_("Decline"))):
        return False
    asked = states.awaiting_answer(turn.db, turn.person.id)
    work = asked and lifecycle.active_for(turn.db, turn.person.id)
    if asked is None or (turn.sent_at and turn.sent_at < asked.made_at.replace(microsecond=0)):
        return False
    if work and work.state is AssignmentState.OFFERED and work.made_at > asked.made_at:
        return False  # the words answer the newer question
    if is_bare and (message.may_be_an_answer or (message.at_work and is_ok)):
        return False
    (go if is_yes or is_ok or said.agrees else no_go)(turn, asked.id)
    return True


@action("go")
def go(turn: Turn, invitation_id: int) -> None:
    if turn.sent_at and turn.sent_at < turn.now - STALE_AFTER:
        text = _("Your answer reached me late. If you can still go now, press Accept.")
        turn.say(text, buttons=[[button(_("Accept"), "go", invitation_id)]])
    elif said := _SAID.get(answers.accept(turn.db, turn.actor, invitation_id, turn.now)):
        turn.say(_(said))


@action("no_go")
def no_go(turn: Turn, invitation_id: int) -> None:
    answers.decline(turn.db, turn.actor, invitation_id, turn.now)
    undo = button(_("I can go after all"), "go", invitation_id)
    turn.say(_("Thank you for answering. I will ask someone else."), buttons=[[undo]])


@admin_action("invite_them")
def invite_them(turn: Turn, stop_id: int) -> None:
    asking.approve(turn.db, turn.actor, stop_id, turn.now)
