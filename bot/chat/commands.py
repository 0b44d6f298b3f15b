"""Chat commands, and the menu that each role sees."""

from config.language import N_, _, own
from storage.values import ADMINS, Role

JOIN = "join"

# These take whatever words follow them.
WITH_WORDS = ("start", "find", "needhelp", "report")
# command: the action that it runs.
ACTIONS = {
    "help": "help",
    "me": "me",
    "tour": "tour",
    "map": "map",
    "answers": "answers",
    "pause": "pause",
    "resume": "resume",
    "withdraw": "withdraw",
    "erase": "erase",
    "crew": "my_crew",
    "talk": "talk",
    "field": "field",
    "console": "console",
    "desk": "desk",
    "status": "status",
    "round": "round",
    "call": "call",
    "message": "message",
}

_VOLUNTEER = {
    "start": N_("Where I stand"),
    "needhelp": N_("I need help"),
    "report": N_("Report something"),
    "jobs": N_("Jobs near me"),
    "tour": N_("My stops and route"),
    "map": N_("Map of the disaster"),
    "answers": N_("Change my answers"),
    "language": N_("🌐 Language"),
    "help": N_("Help"),
}
_ADMIN = {
    "start": N_("Menu"),
    "status": N_("Coverage, people and money"),
    "reports": N_("Reports to work through"),
    "jobs": N_("Post or change a job"),
    "round": N_("Run a round now"),
    "call": N_("Post a call for volunteers"),
    "find": N_("Find a volunteer"),
    "message": N_("Message volunteers"),
    "help": N_("Help"),
}
_DESK = {
    "start": N_("The desk"),
    "me": N_("My own volunteering"),
    "needhelp": N_("I need help"),
    "report": N_("Report something"),
}
# These run one action for admins, and another for everyone else.
BY_ROLE = {"reports": ("queue", "my_reports"), "jobs": ("jobs", "jobs_near")}


def menu(role: Role | None) -> dict[str, str]:
    shown = _ADMIN if role in ADMINS else _DESK if role is Role.DESK else _VOLUNTEER
    return {name: _(label) for name, label in shown.items()}


def link(bot_name: str, start: str = JOIN) -> str:
    return own(f"https://t.me/{bot_name}?start={start}")
