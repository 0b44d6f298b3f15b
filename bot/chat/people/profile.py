"""Screens where a volunteer changes a sign-up answer, or erases their data."""

from dataclasses import replace

from bot.chat.engine import actions, conversation
from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.place import place_answer, says_where, whereabouts
from bot.chat.engine.readers import AnyOf, Hours
from bot.chat.engine.turn import Input, Turn, tell
from bot.chat.people import sign_up
from bot.chat.register import calls
from bot.messages import Button
from bot.text import party_lines, terms
from bot.text.buttons import back, button, in_rows
from config.language import N_, WEEKDAYS, _
from core import work_kinds
from core.assignments import lifecycle
from core.assignments.work_limits import FreeTimes
from core.messages import hearing
from core.people import equipment, volunteers
from core.privacy import erasure, report_erasure
from core.register import ties
from core.reports import cases
from storage.tables import Assignment, Message, Volunteer
from storage.values import Role

_LABELS = {
    "name": N_("Name"),
    "phone": N_("Phone"),
    "place": N_("Place"),
    "skills": N_("Skills"),
    "type": N_("Type"),
    "needs": N_("Needs"),
    "travel": N_("Travel"),
    "hours": N_("Time free"),
    "equipment": N_("Equipment"),
}
# What someone is told before they are erased, where it applies.
_NOT_SAFE = N_("You are not known to be safe, so I will tell the coordinators that you have left.")
_REQUESTS_END = N_("These requests end too, and nobody will be sent: {references}.")
_REQUESTS_STAY = N_(
    "These stay open with their place, since someone may need help, but without your "
    "name or phone: {references}. If one is over, say so first under /reports."
)


def _stored(turn: Turn) -> Answers:
    profile = volunteers.profile_of(turn.db, turn.actor)
    return vars(profile) | {"place": place_answer(profile.place)}


def _save(turn: Turn, answers: Answers) -> None:
    changed = {answers["which"]: answers[answers["which"]]}
    volunteers.update(turn.db, turn.actor, sign_up.profile(_stored(turn) | changed))
    _recount(turn)
    _show(turn, _("Saved."))


def _recount(turn: Turn) -> None:
    """Have the volunteer's jobs take up what they now have, or no longer have."""
    for place in lifecycle.live(turn.db, Assignment.person_id == turn.person.id, work_kinds.IS_JOB):
        lifecycle.mark_crew_changed(turn.db, place)


CHANGE = Conversation(
    "change_answer",
    steps=tuple(
        replace(step, when=lambda answers, key=step.key: answers["which"] == key)  # type: ignore[misc]
        for step in sign_up.QUESTIONS
    ),
    finish=_save,
    came_from=("answers",),
)


def _save_free_times(turn: Turn, answers: Answers) -> None:
    hours = answers["hours"] and tuple(answers["hours"])
    volunteers.set_free_times(turn.db, turn.actor, answers["days"], hours)
    _show(turn, _("Saved."))


FREE_TIMES = Conversation(
    "free_times",
    steps=(
        Step(
            "days",
            N_("On which days are you free? Press all that apply."),
            AnyOf(dict(enumerate(WEEKDAYS)), none=N_("Any day »")),
        ),
        Step(
            "hours",
            N_("Between which hours? Press one, or type as 9-17. I offer nothing outside them."),
            Hours(((7, 19), (7, 13), (13, 19), (17, 23)), none=N_("Any hour")),
        ),
    ),
    finish=_save_free_times,
    came_from=("answers",),
)


@action("free_times")
def free_times(turn: Turn) -> None:
    FREE_TIMES.begin(turn, days=volunteers.own(turn.db, turn.actor).free_days or [])


@action("answers")
def answers(turn: Turn) -> None:
    _show(turn)


@action("change")
def change(turn: Turn, which: str) -> None:
    if which not in _LABELS:
        raise actions.stale()
    CHANGE.begin(turn, which=which, **{which: _stored(turn)[which]})


def equipment_button(turn: Turn, message: Message) -> Button | None:
    """Offer to put the equipment that a volunteer's message names among their answers."""
    if (volunteer := turn.db.get(Volunteer, turn.person.id)) is None:
        return None
    new = [
        e for e in equipment.named_in(turn.db, message.text) if e not in (volunteer.equipment or ())
    ]
    label = _("I can bring: {things}", things=party_lines.items(turn.db, new).lower())
    return button(label, "add_equipment", message.id) if new else None


@action("add_equipment")
def add_equipment(turn: Turn, message_id: int) -> None:
    message = hearing.own(turn.db, turn.actor, message_id)
    equipment.add_own(turn.db, turn.actor, equipment.named_in(turn.db, message.text))
    _recount(turn)
    turn.say(_("Thank you. That is now in your /answers."))


def take_place(turn: Turn, said: Input) -> bool:
    """Take a place that a volunteer sends unasked as where they are now. False if it is none."""
    if turn.db.get(Volunteer, turn.person.id) is None:
        return False
    if said.position:
        volunteers.move(turn.db, turn.actor, said.position)
        turn.say(terms.lines(_("I have moved your place."), whereabouts(turn.db, said.position)))
        return True
    if not says_where(turn.db, said.text):
        return False
    CHANGE.begin(turn, said, which="place")
    return True


@action("stay")
def stay(turn: Turn) -> None:
    """Confirm that a volunteer stays on the list. Any press does that, so nothing changes here."""
    volunteers.own(turn.db, turn.actor)
    turn.say(_("Thank you. You stay on the list."))


@action("erase")
def ask_to_erase(turn: Turn) -> None:
    staying = report_erasure.staying(turn.db, turn.person.id)
    theirs = cases.made_by(turn.db, turn.actor, 50)
    ending = [e for e in theirs if e.private and cases.is_live(turn.db, e) and e not in staying]
    lines = [
        _("Erase your name, phone, place and answers? This cannot be undone."),
        _("Any offer, tour or job ends. What you did stays in the records, without your name."),
        _(
            "Copies in the automatic backups go after about a week. "
            "One that a coordinator made by hand stays until they delete it."
        ),
    ]
    if ties.resident_of(turn.db, turn.person.id):
        lines.append(_("You are taken off the register too, so nobody will check on you."))
    if erasure.is_unaccounted_for(turn.db, turn.person):
        lines.append(_(_NOT_SAFE))
    for reports, sentence in ((ending, _REQUESTS_END), (staying, _REQUESTS_STAY)):
        if reports:
            lines.append(_(sentence, references=terms.some((r.reference for r in reports), 10)))
    if turn.person.role not in (None, Role.LEADER):
        lines.append(_("You keep your role, and with it your name."))
    yes = button(_("Yes, erase my data"), "erase_now")
    turn.confirm(terms.lines(*lines), buttons=[[yes], back("me")])


@action("erase_now")
def erase(turn: Turn) -> None:
    chat_id = turn.person.telegram_id
    assert chat_id
    conversation.end_current(turn)
    with calls.wiping_the_card(turn):
        erasure.erase(turn.db, turn.actor, turn.now)
    kept = _("I keep only your Telegram id, to remember the bar.") if turn.person.barred else None
    tell(turn.db, chat_id, terms.lines(_("Your data is erased. Thank you, and stay safe."), kept))


def _show(turn: Turn, note: str | None = None) -> None:
    db, profile = turn.db, volunteers.profile_of(turn.db, turn.actor)
    volunteer = volunteers.own(db, turn.actor)
    waits = _(" (not yet confirmed)") if profile.type is not volunteer.confirmed_type else ""
    shown = {
        "name": profile.name,
        "phone": profile.phone or _("none"),
        "place": profile.place,
        "skills": terms.held_skills(db, volunteer),
        "type": _(terms.TYPES[profile.type]) + waits,
        "needs": terms.needs(db, profile.needs),
        "travel": _(terms.TRAVEL[profile.travel]),
        "hours": terms.duration(60 * profile.hours),
        "equipment": party_lines.items(db, profile.equipment),
    }
    listed = (f"{_(_LABELS[key])}: {value}" for key, value in shown.items())
    changes = [button(_(label), "change", key) for key, label in _LABELS.items()]
    free = _("Days and hours: {when}", when=terms.free_times(FreeTimes.of(volunteer)))
    turn.show(
        terms.lines(*listed, free, "", _("Press one to change it.")),
        heading=note or _("Your answers"),
        buttons=[
            *in_rows(changes, 3),
            [button(_("Days and hours"), "free_times"), button(_("My party"), "party")],
            [button(_("Erase my data"), "erase"), *back("me")],
        ],
    )
