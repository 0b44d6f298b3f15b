"""The conversations in which an admin adds, changes and removes a resident."""

from dataclasses import replace
from typing import Any

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.place import Place, match_of, typed_ways
from bot.chat.engine.readers import AnyPhone, OneOf, Words
from bot.chat.engine.turn import Input, Turn
from bot.chat.register import screens
from bot.messages import Key
from bot.text import register_lines, terms
from bot.text.buttons import back, button, in_rows
from config.language import N_, _
from core.privacy import register_erasure
from core.register import residents, ties
from core.register.residents import LONGEST_NAME, LONGEST_WORDS, Details
from storage.text import fold

_UNKNOWN = N_("I do not know")
_OPTIONAL = Words(LONGEST_WORDS, {"": N_("Skip")})


class _Home:
    """Reads a place, which may be left out."""

    def prompt(self, scene: StepContext) -> Prompt:
        asked = Place(own=False).prompt(scene)
        return replace(asked, keys=[*(asked.keys or []), [Key(_(_UNKNOWN))]])

    def read(self, scene: StepContext, said: Input) -> Any:
        return None if said.means(_UNKNOWN, N_("Skip")) else Place(own=False).read(scene, said)


def _ask_for_home(scene: StepContext) -> str:
    typed = typed_ways(scene, _("an address"))
    return _("Where is their home? Send a pin (📎, then Location), {typed}.", typed=typed)


NAME = Step("name", N_("What is their name?"), Words(LONGEST_NAME))
PHONE = Step("phone", N_("What is their phone?"), AnyPhone({"": N_("Skip")}, of_a_person=True))
HOME = Step("place", _ask_for_home, _Home())
ADDRESS = Step(
    "address",
    N_("What is their address, or how is the door found?"),
    _OPTIONAL,
    lambda answers: not _address_in(answers),
)
VILLAGE = Step(
    "village",
    N_("Which village or region do they live in?"),
    _OPTIONAL,
    lambda answers: not answers.get("place"),
)
DEPENDS_ON = Step(
    "depends_on", N_("What do they depend on? Such as: oxygen, a wheelchair, a carer."), _OPTIONAL
)
KIN = Step("kin", N_("Who is their next of kin? Give a name and a phone."), _OPTIONAL)
FRAILTY = Step(
    "frailty",
    N_("How soon are they to be checked on?"),
    OneOf({int(level): words for level, words in register_lines.FRAILTIES.items()}),
)


def _address_in(answers: Answers) -> str:
    """Return the address that was confirmed as the place, with any flat that was typed."""
    match = match_of(answers["place"]) if answers.get("place") else None
    if match is None or not match.label:
        return ""
    is_whole = {*fold(match.words).split()} <= {*fold(match.label).split()}
    return (match.label if is_whole else f"{match.words} ({match.label})")[:LONGEST_WORDS]


def _details(answers: Answers, start: Details) -> Details:
    plain = ("name", "phone", "address", "village", "kin", "frailty")
    details = replace(start, **{key: answers[key] for key in plain if key in answers})
    if "place" in answers:
        details = details.at(answers["place"] and match_of(answers["place"]).position)
        details = replace(details, address=_address_in(answers) or details.address)
    return details.depending_on(answers.get("depends_on", start.depends_on))


def _add(turn: Turn, answers: Answers) -> None:
    same = [e for e in residents.everyone(turn.db) if fold(e.name) == fold(answers["name"])]
    resident = residents.add(turn.db, turn.actor, _details(answers, Details("")), turn.now)
    if same:
        text = _(
            "{who} has the same name. If they are one person, remove one of the entries.",
            who=register_lines.labelled(same[0]),
        )
        turn.say(text)
    screens.show(turn, resident.id)


def _change(turn: Turn, answers: Answers) -> None:
    resident = residents.look_up(turn.db, turn.actor, answers["resident"])
    details = _details(answers, residents.details_of(resident))
    residents.change(turn.db, turn.actor, resident.id, details, turn.now)
    if answers.get("place") and not (_address_in(answers) or "address" in answers):
        turn.say(_("Saved."))
        _DOOR.begin(turn, resident=resident.id)
    else:
        screens.show(turn, resident.id)


# Asked once a pin is saved, so that leaving it unanswered loses nothing.
_DOOR = Conversation(
    "resident_address", (ADDRESS,), _change, ("resident", "resident"), for_admins=True
)

ADD = Conversation(
    "add_resident",
    steps=(NAME, PHONE, HOME, ADDRESS, VILLAGE, DEPENDS_ON, KIN),
    finish=_add,
    came_from=("residents", "page"),
    for_admins=True,
)
_CHANGES = {
    key: (
        label,
        Conversation(
            f"resident_{key}", steps, _change, ("change_resident", "resident"), for_admins=True
        ),
    )
    for key, label, steps in (
        ("name", N_("Name"), (NAME,)),
        ("phone", N_("Phone"), (PHONE,)),
        ("home", N_("Place"), (HOME, replace(ADDRESS, when=VILLAGE.when), VILLAGE)),
        ("depends_on", N_("Depends on"), (DEPENDS_ON,)),
        ("kin", N_("Next of kin"), (KIN,)),
        ("frailty", N_("Priority"), (FRAILTY,)),
    )
}


@admin_action("add_resident")
def add(turn: Turn) -> None:
    residents.require_room(turn.db, 1)
    ADD.begin(turn, page=0)


@admin_action("change_resident")
def choose(turn: Turn, resident_id: int) -> None:
    one = residents.look_up(turn.db, turn.actor, resident_id)
    edits = [
        button(_(label), "edit_resident", one.id, key) for key, (label, _talk) in _CHANGES.items()
    ]
    account = button(_("Their link to Telegram"), "resident_link", one.id)
    if one.person_id:
        account = button(_("Untie their Telegram"), "untie_resident", one.id)
    last = [button(_("Remove"), "ask_remove_resident", one.id), *back("resident", one.id)]
    turn.show(
        _("What would you like to see or change?"),
        heading=register_lines.labelled(one),
        buttons=[*in_rows(edits, 2), [account], last],
    )


@admin_action("edit_resident")
def edit(turn: Turn, resident_id: int, what: str) -> None:
    resident = residents.look_up(turn.db, turn.actor, resident_id)
    if what in _CHANGES:
        _CHANGES[what][1].begin(turn, resident=resident.id)
    else:
        choose(turn, resident.id)


@admin_action("resident_link")
def link(turn: Turn, resident_id: int) -> None:
    code = ties.new_code(turn.db, turn.actor, resident_id, turn.now)
    text = _(
        "Pass this link on to them, and to nobody else: whoever opens it answers for them. "
        "It works once, within {days} days.",
        days=ties.LINK_LASTS.days,
    )
    turn.say(terms.lines(text, terms.start_link(turn.bot_name, code)))


@admin_action("untie_resident")
def untie(turn: Turn, resident_id: int) -> None:
    ties.untie(turn.db, turn.actor, resident_id, turn.now)
    screens.show(turn, resident_id)


@admin_action("ask_remove_resident")
def ask_to_remove(turn: Turn, resident_id: int) -> None:
    one = residents.look_up(turn.db, turn.actor, resident_id)
    turn.confirm(
        _("Remove {name} from the register? This cannot be undone.", name=one.name),
        buttons=[
            [button(_("Yes, remove them"), "remove_resident", one.id)],
            back("resident", one.id),
        ],
    )


@admin_action("remove_resident")
def remove(turn: Turn, resident_id: int) -> None:
    register_erasure.remove(turn.db, turn.actor, resident_id, turn.now)
    screens.listed(turn, 0)
