"""Admin screens for the console's sign-in link, and for turning the public map on or off."""

from urllib.parse import urlsplit

from bot.chat.engine.actions import admin_action, desk_action
from bot.chat.engine.turn import Turn
from bot.text import terms
from bot.text.buttons import back, button
from config.errors import Refused
from config.language import _, own
from core import preferences
from core.people import console_sessions
from storage.values import Role

_THIS_COMPUTER = ("127.0.0.1", "localhost", "::1", "0.0.0.0", "::")


@admin_action("web")
def web(turn: Turn) -> None:
    on, address = preferences.public_map(turn.db), _address(turn)
    switch = button(_("Turn the map off") if on else _("Turn the map on"), "public_map", not on)
    if on:
        intro = _("The public map, and the forms for volunteering and reporting:")
    else:
        intro = _("The public map is off. The forms for volunteering and reporting are at:")
    text = terms.lines(intro, own(address), _local_only_warning(address))
    is_owner = turn.person.role is Role.OWNER
    row = [button(_("Open the console"), "console"), switch if is_owner else None]
    turn.show(text, buttons=[row, back("settings")])


@admin_action("public_map")
def switch_map(turn: Turn, on: bool) -> None:
    preferences.set_public_map(turn.db, turn.actor, on, turn.now)
    web(turn)


@desk_action("console")
def console(turn: Turn) -> None:
    address, code = _address(turn), console_sessions.new_link(turn.db, turn.actor, turn.now)
    text = _("This signs you in, once, within 15 minutes. Do not pass it on.")
    turn.say(terms.lines(text, own(f"{address}/enter/{code}"), _local_only_warning(address)))


def _address(turn: Turn) -> str:
    if address := preferences.web_address(turn.db):
        return address.replace("//0.0.0.0:", "//127.0.0.1:")
    raise Refused(_("The web server is not running. Whoever runs Muster can set MUSTER_HTTP."))


def _local_only_warning(address: str) -> str | None:
    if urlsplit(address).hostname in _THIS_COMPUTER:
        return _("It opens only on the computer that runs Muster, until MUSTER_PUBLIC_URL is set.")
    return None
