"""Admin screens for the console's sign-in link, and for what the public page shows."""

from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Turn
from bot.text import terms
from bot.text.buttons import back, button
from bot.text.link_lines import local_only_warning, web_address
from config.language import N_, _, own
from core import preferences
from core.incidents import public_notes
from core.people import console_sessions
from storage.values import Role

_TAKE_DOWN = {"": N_("Show none")}


@admin_action("web")
def web(turn: Turn) -> None:
    on, address = preferences.public_map(turn.db), web_address(turn.db)
    switch = button(_("Turn the map off") if on else _("Turn the map on"), "public_map", not on)
    if on:
        intro = _("The public map, and the forms for volunteering and reporting:")
    else:
        intro = _("The public map is off. The forms for volunteering and reporting are at:")
    said, contact = public_notes.announcement(turn.db), public_notes.contact(turn.db)
    text = terms.lines(
        intro,
        own(address),
        local_only_warning(address),
        "",
        _("Announcement: {text}", text=said.text if said else _("none")),
        _("Contact: {contact}", contact=contact or _("none")),
    )
    notes = [button(_("Announcement"), "announce"), button(_("Public contact"), "public_contact")]
    is_owner = turn.person.role is Role.OWNER
    row = [button(_("Open the console"), "console"), switch if is_owner else None]
    turn.show(text, buttons=[notes, row, back("settings")])


def _announce(turn: Turn, answers: Answers) -> None:
    public_notes.announce(turn.db, turn.actor, answers["text"], turn.now)
    web(turn)


def _set_contact(turn: Turn, answers: Answers) -> None:
    public_notes.set_contact(turn.db, turn.actor, answers["text"], turn.now)
    web(turn)


ANNOUNCE = Conversation(
    "announce",
    steps=(
        Step(
            "text",
            N_("Type the announcement. Anyone can read it on the public page, at once."),
            Words(public_notes.LONGEST_ANNOUNCEMENT, _TAKE_DOWN, one_line=False),
        ),
    ),
    finish=_announce,
    came_from=("web",),
    for_admins=True,
)
PUBLIC_CONTACT = Conversation(
    "public_contact",
    steps=(
        Step(
            "text",
            N_("Type a phone number or a place for the public's questions. Anyone can read it."),
            Words(public_notes.LONGEST_CONTACT, _TAKE_DOWN),
        ),
    ),
    finish=_set_contact,
    came_from=("web",),
    for_admins=True,
)


@admin_action("announce")
def announce(turn: Turn) -> None:
    web_address(turn.db)  # with no web server, nobody would read it
    ANNOUNCE.begin(turn)


@admin_action("public_contact")
def set_contact(turn: Turn) -> None:
    web_address(turn.db)
    PUBLIC_CONTACT.begin(turn)


@admin_action("public_map")
def switch_map(turn: Turn, on: bool) -> None:
    preferences.set_public_map(turn.db, turn.actor, on, turn.now)
    web(turn)


@action("console", console_sessions.require_entry)
def console(turn: Turn) -> None:
    address, code = web_address(turn.db), console_sessions.new_link(turn.db, turn.actor, turn.now)
    text = _("This signs you in, once, within 15 minutes. Do not pass it on.")
    turn.say(terms.lines(text, own(f"{address}/enter/{code}"), local_only_warning(address)))
