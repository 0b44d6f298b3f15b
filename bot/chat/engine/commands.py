"""Chat commands, and the menu that each role sees."""

from config.language import N_, _
from storage.values import ADMINS, Role

# The commands that read the words after them. `router.COMMANDS` has the handlers of all.
WITH_WORDS = ("start", "find", "needhelp", "report", "diary")
# The action that each of these commands runs, which mostly has the command's own name.
ACTIONS = {
    name: "my_crew" if name == "crew" else name
    for name in (
        *("help", "me", "tour", "map", "answers", "pause", "resume", "withdraw", "erase", "crew"),
        *("follow", "warn", "nearest", "site", "sort", "party"),
        *("talk", "field", "console", "desk", "status", "round", "call", "message", "watch"),
    )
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
    "status": N_("Who is waiting, people and money"),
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
