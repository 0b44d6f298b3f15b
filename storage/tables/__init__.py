from storage.tables.alerts import Alert, Feed, Reference, Rule, Threat, Warned
from storage.tables.devices import Device, Reading
from storage.tables.dispatch import (
    Assignment,
    Booking,
    Call,
    Channel,
    Crew,
    LedgerEntry,
    Round,
    RoundRecord,
    Tour,
    Visit,
)
from storage.tables.field import Fix, Sos, Zone, ZoneWarned
from storage.tables.incidents import Action, Handover, Incident, Region, Stop
from storage.tables.jobs import Job, Waiter
from storage.tables.people import Invite, Need, Person, Progress, Skill, Volunteer, WalkIn
from storage.tables.reports import Addition, Import, Report, Vote
from storage.tables.system import InboxRow, Lease, Lookup, OutboxRow, Preference, TaskRow

__all__ = [
    "Action",
    "Addition",
    "Alert",
    "Assignment",
    "Booking",
    "Call",
    "Channel",
    "Crew",
    "Device",
    "Feed",
    "Fix",
    "Handover",
    "Import",
    "InboxRow",
    "Incident",
    "Invite",
    "Job",
    "Lease",
    "LedgerEntry",
    "Lookup",
    "Need",
    "OutboxRow",
    "Person",
    "Preference",
    "Progress",
    "Reading",
    "Reference",
    "Region",
    "Report",
    "Round",
    "RoundRecord",
    "Rule",
    "Skill",
    "Sos",
    "Stop",
    "TaskRow",
    "Threat",
    "Tour",
    "Visit",
    "Volunteer",
    "Vote",
    "Waiter",
    "WalkIn",
    "Warned",
    "Zone",
    "ZoneWarned",
]
