"""Every table of the database."""

from storage.tables.alerts import Alert, Feed, Reference, Rule, Threat, Warned
from storage.tables.console import PlanDrop, SentForm, WebSignUp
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
from storage.tables.field import FieldFile, Fix, Sos, Zone, ZoneWarned
from storage.tables.files import HeldFile, Import
from storage.tables.incidents import Action, Handover, HoldState, Incident, Region, Stop
from storage.tables.jobs import Job, Waiter
from storage.tables.people import Invite, Need, Pass, Person, Progress, Skill, Volunteer, WalkIn
from storage.tables.reports import Addition, Report, ReportList, Vote
from storage.tables.system import InboxRow, Lease, Lookup, OutboxRow, Preference, TaskRow, Topic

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
    "FieldFile",
    "Fix",
    "Handover",
    "HeldFile",
    "HoldState",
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
    "Pass",
    "Person",
    "PlanDrop",
    "Preference",
    "Progress",
    "Reading",
    "Reference",
    "Region",
    "Report",
    "ReportList",
    "Round",
    "RoundRecord",
    "Rule",
    "SentForm",
    "Skill",
    "Sos",
    "Stop",
    "TaskRow",
    "Threat",
    "Topic",
    "Tour",
    "Visit",
    "Volunteer",
    "Vote",
    "Waiter",
    "WalkIn",
    "Warned",
    "WebSignUp",
    "Zone",
    "ZoneWarned",
]
