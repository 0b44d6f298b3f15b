from storage.tables.dispatch import (
    Assignment,
    Booking,
    Call,
    Channel,
    Crew,
    LedgerEntry,
    Round,
    Tour,
    Visit,
)
from storage.tables.incidents import Action, Import, Incident, Region, Report, Stop
from storage.tables.people import Invite, Need, Person, Progress, Skill, Volunteer
from storage.tables.system import InboxRow, Lease, Lookup, OutboxRow, Preference, TaskRow

__all__ = [
    "Action",
    "Assignment",
    "Booking",
    "Call",
    "Channel",
    "Crew",
    "Import",
    "InboxRow",
    "Incident",
    "Invite",
    "Lease",
    "LedgerEntry",
    "Lookup",
    "Need",
    "OutboxRow",
    "Person",
    "Preference",
    "Progress",
    "Region",
    "Report",
    "Round",
    "Skill",
    "Stop",
    "TaskRow",
    "Tour",
    "Visit",
    "Volunteer",
]
