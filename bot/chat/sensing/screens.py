"""Admin screens for registering sensors and buildings, their keys, and the blind spots."""

from bot.chat.engine import questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.place import match_of
from bot.chat.engine.readers import Number, Words
from bot.chat.engine.turn import Turn
from bot.text import status_lines, terms
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import N_, _
from core import preferences
from core.incidents import current
from core.sensing import devices
from core.sensing.notices import BlindSpots
from storage.tables import Device
from storage.values import Condition


def _register(turn: Turn, answers: Answers) -> None:
    place = match_of(answers["place"]).position
    every = answers["every"] if answers["range"] else None
    details = devices.Details(answers["name"], place, answers["range"], every)
    device, key = devices.register(turn.db, turn.actor, details, turn.now)
    _show_key(turn, device.name, key)


ADD = Conversation(
    "add_device",
    steps=(
        Step("name", N_("What shall we call the sensor or building?"), Words(devices.LONGEST_NAME)),
        questions.PLACE,
        Step(
            "range",
            N_("How far around it can it tell that all is well? Press one, or type the metres."),
            Number(
                0,
                devices.FARTHEST_M,
                {n: f"{n} m" for n in (100, 300, 500)} | {0: N_("It only raises alarms")},
                units={N_("m"): 1, N_("km"): 1000},
            ),
        ),
        Step(
            "every",
            N_("How often does it send a reading? Press one, or type the minutes."),
            questions.EVERY.read,
            lambda answers: answers.get("range") != 0,
        ),
    ),
    finish=_register,
    came_from=("devices", "page"),
    for_admins=True,
)


@admin_action("blind_spots")
def blind_spots(turn: Turn) -> None:
    current.require(turn.db)
    turn.notify(BlindSpots())


@admin_action("devices")
def listed(turn: Turn, page: int) -> None:
    def troubled_first(device: Device) -> tuple[bool, bool]:
        return not device.digest, device.condition(turn.now) is Condition.NORMAL

    shown = page_of(sorted(devices.listed(turn.db, turn.actor), key=troubled_first), page)
    rows = []
    for device in shown[:PAGE]:
        state = status_lines.device_state(device, turn.now)
        rows.append([button(f"{terms.clip(device.name, 28)}: {state}", "device", device.id)])
    tools = [button(_("Add one"), "add_device"), button(_("Blind spots"), "blind_spots")]
    turn.show(
        _("They post readings and emergencies. A place that they watch well needs no survey."),
        heading=_("Sensors and buildings"),
        buttons=[*rows, pager(shown, page, "devices"), [*tools, *back("settings")]],
    )


@admin_action("add_device")
def add(turn: Turn) -> None:
    ADD.begin(turn, page=0)


@admin_action("device")
def show(turn: Turn, device_id: int) -> None:
    device = devices.look_up(turn.db, turn.actor, device_id)
    heard = device.heard_at and terms.clock(current.latest(turn.db), device.heard_at, turn.now)
    turn.show(
        terms.lines(
            _("Place: {place}", place=device.position),
            device.every_minutes
            and _(
                "It watches {n:,} m, and reports every {time}.",
                n=device.range_m,
                time=terms.duration(device.every_minutes),
            ),
            heard and f"{_('Last reading: {time}.', time=heard)} {device.measure} {device.shows}",
        ),
        heading=f"{device.name}: {status_lines.device_state(device, turn.now)}",
        buttons=[
            [
                button(_("New key"), "ask_key", device_id, True),
                button(_("Revoke its key"), "ask_key", device_id, False) if device.digest else None,
            ],
            back("devices", 0),
        ],
    )


@admin_action("ask_key")
def ask_about_key(turn: Turn, device_id: int, renews: bool) -> None:
    device = devices.look_up(turn.db, turn.actor, device_id)
    label, name = (
        (_("Yes, make a new key"), "new_key") if renews else (_("Yes, revoke it"), "revoke_key")
    )
    turn.confirm(
        _("The key that {name} has now will stop working, for emergencies too.", name=device.name),
        buttons=[[button(label, name, device_id)], back("device", device_id)],
    )


@admin_action("new_key")
def renew(turn: Turn, device_id: int) -> None:
    key = devices.renew(turn.db, turn.actor, device_id, turn.now)
    show(turn, device_id)
    _show_key(turn, devices.look_up(turn.db, turn.actor, device_id).name, key)


@admin_action("revoke_key")
def revoke(turn: Turn, device_id: int) -> None:
    devices.revoke(turn.db, turn.actor, device_id, turn.now)
    show(turn, device_id)


def _show_key(turn: Turn, name: str, key: str) -> None:
    address = preferences.web_address(turn.db)
    turn.say(
        terms.lines(
            key,
            "",
            _("Put it in the device, then delete this message. I cannot show it again."),
            _("How to use it: {address}/docs", address=address)
            if address
            else _("The web server is not running. See MUSTER_HTTP in the manual."),
        ),
        heading=_("The key of {name}", name=name),
        buttons=[[button(_("Sensors"), "devices", 0)]],
    )
