"""Changing one answer, and erasing them all."""

from dataclasses import replace

from bot.chat import actions, terms
from bot.chat.actions import action, back, button, in_rows
from bot.chat.engine import conversation
from bot.chat.engine.conversation import Answers, Conversation
from bot.chat.engine.place import shared, whereabouts
from bot.chat.turn import Input, Turn, tell
from bot.chat.volunteer import sign_up
from config.language import N_, _
from core import erasure
from core.people import volunteers
from core.reports import cases
from storage.formats.coordinates import is_position
from storage.tables import Volunteer
from storage.values import VolunteerType

_LABELS = {
    "name": N_("Name"),
    "phone": N_("Phone"),
    "place": N_("Place"),
    "skills": N_("Skills"),
    "type": N_("Type"),
    "needs": N_("Needs"),
    "travel": N_("Travel"),
    "hours": N_("Time free"),
}


def _stored(turn: Turn) -> Answers:
    profile = volunteers.profile_of(turn.db, turn.actor)
    return vars(profile) | {"place": shared(profile.place)}


def _save(turn: Turn, answers: Answers) -> None:
    changed = {answers["which"]: answers[answers["which"]]}
    volunteers.update(turn.db, turn.actor, sign_up.profile(_stored(turn) | changed))
    _show(turn, _("Saved."))


CHANGE = Conversation(
    "change_answer",
    steps=tuple(
        replace(step, when=lambda answers, key=step.key: answers["which"] == key)  # type: ignore[misc]
        for step in sign_up.QUESTIONS
    ),
    finish=_save,
    came_from=("answers",),
)


@action("answers")
def answers(turn: Turn) -> None:
    _show(turn)


@action("change")
def change(turn: Turn, which: str) -> None:
    if which not in _LABELS:
        raise actions.stale()
    CHANGE.begin(turn, which=which, **{which: _stored(turn)[which]})


def hear_place(turn: Turn, said: Input) -> bool:
    """A place that a volunteer sends unasked is where they are now."""
    if turn.db.get(Volunteer, turn.person.id) is None:
        return False
    if said.position:
        volunteers.move(turn.db, turn.actor, said.position)
        turn.say(terms.lines(_("I have moved your place."), whereabouts(turn.db, said.position)))
        return True
    if not is_position(said.text):
        return False
    CHANGE.begin(turn, said, which="place")
    return True


@action("erase")
def ask_to_erase(turn: Turn) -> None:
    turn.show(
        terms.lines(
            _("Erase your name, phone, place and answers? This cannot be undone."),
            _("Any offer or tour ends. What you did stays in the records, without your name."),
            _("Any request for help ends too, and nobody will be sent for it.")
            if any(each.private and each.is_open for each in cases.made_by(turn.db, turn.actor, 50))
            else None,
            _("You stay an admin, under your name.") if turn.person.role else None,
        ),
        buttons=[[button(_("Yes, erase my data"), "erase_now")], back("me")],
    )


@action("erase_now")
def erase(turn: Turn) -> None:
    chat_id = turn.person.telegram_id
    assert chat_id
    if talk := conversation.current(turn):
        talk.end()
    erasure.erase(turn.db, turn.actor, turn.now)
    kept = _("I keep only your Telegram id, to remember the bar.") if turn.person.barred else None
    tell(turn.db, chat_id, terms.lines(_("Your data is erased. Thank you, and stay safe."), kept))


def _show(turn: Turn, note: str | None = None) -> None:
    db, profile = turn.db, volunteers.profile_of(turn.db, turn.actor)
    confirmed: VolunteerType = volunteers.own(db, turn.actor).confirmed_type
    waits = _(" (not yet confirmed)") if profile.type is not confirmed else ""
    shown = {
        "name": profile.name,
        "phone": profile.phone or _("none"),
        "place": profile.place,
        "skills": terms.skills(db, profile.skills),
        "type": _(terms.TYPES[profile.type]) + waits,
        "needs": terms.needs(db, profile.needs),
        "travel": _(terms.TRAVEL[profile.travel]),
        "hours": terms.duration(60 * profile.hours),
    }
    listed = (f"{_(_LABELS[key])}: {value}" for key, value in shown.items())
    changes = [button(_(label), "change", key) for key, label in _LABELS.items()]
    turn.show(
        terms.lines(*listed, "", _("Press one to change it.")),
        heading=note or _("Your answers"),
        buttons=[*in_rows(changes, 4), [button(_("Erase my data"), "erase"), *back("me")]],
    )
