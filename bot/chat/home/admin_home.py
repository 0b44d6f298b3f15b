"""The admins' daily menu, its More screens, their help text, and the log."""

from functools import partial

from sqlmodel import Session

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.incidents.status import StatusShown
from bot.chat.safety.sos_notices import sos_buttons
from bot.text import duty_lines, terms
from bot.text.buttons import PAGE, Rows, back, badge, button, language, pager
from bot.text.status_lines import schedule
from config.language import N_, _
from core import authority, rota
from core.field import roll_call
from core.followers import follows
from core.incidents import current
from core.messages import queue as messages
from core.needs import templates
from core.register import residents
from core.reports import queue
from core.rounds import runner
from core.safety import sos
from core.warnings import issuing
from core.watch import points

_SHORTCUTS = {
    "check_residents": (N_("Check everyone"), N_("check on everyone")),
    "residents_tally": (N_("Tally"), N_("who is missing"), N_("how many are accounted for")),
    "waiting_work": (N_("Waiting work"),),
    "templates": (N_("Templates"),),
    "add_site": (N_("Add a site"), N_("add a shelter"), N_("open a shelter")),
}


def take_words(message: Received) -> bool:
    """Open a screen that lies deep in the menu, for an admin who types what they want."""
    named = (name for name, words in _SHORTCUTS.items() if message.said.means(*words))
    if name := next(named, None) if message.turn.person.is_admin else None:
        actions.run(message.turn, name)
    return name is not None


def menu(turn: Turn, note: str | None = None) -> None:
    incident = current.find(turn.db)
    people, more = button(_("Volunteers"), "people", "all", 0), button(_("More"), "more")
    waiting = badge(_("Reports"), partial(_to_work_through, turn.db), "queue")
    missing = len(roll_call.missing(turn.db))
    calls = sos_buttons(turn.db, sos.open_ones(turn.db))
    roll = [button(_("Not known to be safe: {n}", n=missing), "roll_call", 0) if missing else None]
    is_in_use = (
        follows.exist(turn.db) or residents.count(turn.db) or issuing.in_force(turn.db, turn.now)
    )
    warn = button(_("Residents"), "warnings") if is_in_use else None
    if incident is None:
        text = _("No incident is open. Setting one up takes about a minute.")
        set_up, prepare = button(_("Set up an incident"), "set_up"), button(_("Prepare"), "prepare")
        rows: Rows = [*calls, roll, [set_up], [warn, prepare], [waiting, people, more]]
        turn.show(terms.lines(note, "", text), buttons=rows)
        return
    on_duty = duty_lines.summary(turn.db)
    is_off = on_duty and turn.person.off_duty
    see_plan = button(_("See the plan that awaits approval"), "held")
    reports, field = waiting or button(_("Reports"), "queue"), button(_("Field"), "field")
    turn.show(
        terms.lines(
            note,
            "",
            _("You are off duty.") if is_off else None,
            *on_duty,
            schedule(incident, turn.now),
        ),
        heading=incident.name,
        buttons=[
            *calls,
            roll,
            [button(_("Go on duty"), "on_duty", turn.person.id, True) if is_off else None],
            [see_plan if runner.awaiting_approval(turn.db) else None],
            [reports, button(_("Jobs"), "jobs", 0), button(_("Status"), "status")],
            [button(_("Watch"), "watch") if points.is_on(turn.db) else None, warn],
            [field, button(_("Run a round"), "round"), button(_("Post a call"), "call")],
            [button(_("Message"), "message"), people, more],
        ],
    )


def _to_work_through(db: Session, most: int) -> int:
    """Count reports and messages together, since one button leads to both."""
    return queue.count(db, queue.Pile.TO_DO, most) + messages.count(db, most)


def help_text() -> str:
    return terms.lines(
        _("Rounds choose volunteers and send them offers by themselves. You hear what changes."),
        "",
        _("/start – the menu; settings are under More"),
        _("/status – coverage, people and money"),
        _("/reports – the queue; or send a reference, such as R12"),
        _("/needhelp – enter a caller's request: mud, a pump, water, medicine"),
        _("/report – enter something that was only seen, such as a blocked road"),
        _("/sort – messages that wait; or forward me someone's call for help"),
        _("/jobs – post or change a job; or send its reference, such as J3"),
        _("/field – who is out, danger zones, calling people back"),
        _("/watch – river gauges and other points that people read"),
        _("/warn – warn the residents of an area"),
        _("/diary WORDS – write a line in the incident's diary"),
        _("/console – all of it on one screen, in a browser"),
        _("/desk – walk-ins, the poster and crew sheets"),
        _("/round – run a round now"),
        _("/call – ask for volunteers"),
        _("/find NAME – a volunteer, to assign, recall or bar"),
        _("/message – write to volunteers"),
        _("/me – your own volunteering"),
        _("/cancel – leave a question"),
        "",
        _("Send me a spreadsheet of reports or volunteers, a map of regions, or a CAP alert."),
        _("To deliver things, tell me what you have: “church hall has 250 litres of water”."),
    )


@admin_action("more")
def more(turn: Turn) -> None:
    """Show what is needed on most days. The rest is under Settings and Records."""
    is_open = current.find(turn.db) is not None
    running = [button(_("Regions"), "regions", 0), button(_("Schedule"), "schedule")]
    duty = button(_("Duty"), "duty") if is_open and len(rota.posts(turn.db)) > 1 else None
    desk, alerts = button(_("Desk"), "desk"), button(_("Alerts"), "alerts", 0)
    turn.show(
        terms.lines(
            _("Settings: admins, budget, scores, closing the incident and more."),
            _("Records: the day's report, hours, files and the log."),
        ),
        heading=_("What would you like to see or change?"),
        buttons=[
            running if is_open else [],
            [desk, alerts],
            [button(_("Residents"), "warnings"), duty],
            [button(_("Settings"), "settings"), button(_("Records"), "records")],
            [*back("home"), language()],
        ],
    )


@admin_action("settings")
def settings(turn: Turn) -> None:
    is_open = current.find(turn.db) is not None
    of_the_incident = [
        [button(_("Incident"), "incident"), button(_("Budget"), "budget")],
        [button(_("Scores"), "scores"), button(_("Going alone"), "company")],
    ]
    sensors, web = button(_("Sensors"), "devices", 0), button(_("Web"), "web")
    rows: Rows = [
        *(of_the_incident if is_open else []),
        [button(_("Admins"), "admins", 0), button(_("Groups for calls"), "channels", 0)],
        [button(_("Watch"), "watch"), sensors, web],
        [button(_("Templates"), "templates") if templates.are_in_use(turn.db) else None],
        [button(_("Street map"), "street_map"), button(_("Address search"), "addresses")],
        [button(_("Close the incident"), "close") if is_open else None],
        back("more"),
    ]
    turn.show(_("What would you like to see or change?"), heading=_("Settings"), buttons=rows)


@admin_action("records")
def records(turn: Turn) -> None:
    rows = [
        [button(_("Day's report"), "situation"), button(_("Hours"), "hours")],
        [button(_("Diary"), "diary", 0), button(_("Files"), "files"), button(_("Log"), "log", 0)],
        back("more"),
    ]
    turn.show(_("What would you like to see or change?"), heading=_("Records"), buttons=rows)


@admin_action("status")
def status(turn: Turn) -> None:
    incident = current.latest(turn.db) or current.require(turn.db)
    turn.notify(StatusShown(incident_id=incident.id))


@admin_action("log")
def log(turn: Turn, page: int) -> None:
    shown = authority.log(turn.db, turn.actor, page * PAGE, PAGE + 1)
    entries = [" ".join(terms.logged(turn.db, each, turn.now)) for each in shown[:PAGE]]
    turn.show(
        terms.lines(*entries) or _("Nothing yet."),
        heading=_("What admins did, newest first"),
        buttons=[pager(shown, page, "log"), back("records")],
    )
