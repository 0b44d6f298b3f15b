"""Every table of the database."""

from storage.tables.access import AccessToken, Reply
from storage.tables.alerts import Alert, Feed, Reference, Rule, Threat, Warned
from storage.tables.console import PlanDrop, SentForm, WebSignUp
from storage.tables.deliveries import Lack, Parcel, Stock
from storage.tables.devices import Device
from storage.tables.dispatch import (
    Assignment,
    Booking,
    Call,
    CallGroup,
    Crew,
    Invitation,
    LedgerEntry,
    Round,
    RoundRecord,
    Tour,
    Visit,
)
from storage.tables.field import FieldFile, LocationFix, Sos, Zone, ZoneWarned
from storage.tables.files import HeldFile, Import
from storage.tables.followers import Follow
from storage.tables.incidents import (
    AuditEntry,
    DiaryEntry,
    Handover,
    HoldState,
    Incident,
    Region,
    Stop,
)
from storage.tables.jobs import Job, WaitlistEntry
from storage.tables.messages import Message, MessageClaim, MessagePart
from storage.tables.needs import Need, NeedTemplate, Result
from storage.tables.people import (
    Duty,
    Equipment,
    Party,
    Person,
    Progress,
    Provision,
    Skill,
    Volunteer,
    WalkIn,
)
from storage.tables.questions import Answer, AnswerSheet, Question, QuestionList, Tally
from storage.tables.register import Check, Errand, Resident
from storage.tables.reports import Addition, Household, Report, ReportList, Vote, WebPhoto
from storage.tables.sites import Keeper, Site
from storage.tables.system import InboxRow, Lease, Lookup, OutboxRow, Preference, TaskRow, Topic
from storage.tables.watch import Circuit, Crossing, Reading, WatchPoint

__all__ = [
    "AccessToken",
    "Addition",
    "Alert",
    "Answer",
    "AnswerSheet",
    "Assignment",
    "AuditEntry",
    "Booking",
    "Call",
    "CallGroup",
    "Check",
    "Circuit",
    "Crew",
    "Crossing",
    "Device",
    "DiaryEntry",
    "Duty",
    "Equipment",
    "Errand",
    "Feed",
    "FieldFile",
    "Follow",
    "Handover",
    "HeldFile",
    "HoldState",
    "Household",
    "Import",
    "InboxRow",
    "Incident",
    "Invitation",
    "Job",
    "Keeper",
    "Lack",
    "Lease",
    "LedgerEntry",
    "LocationFix",
    "Lookup",
    "Message",
    "MessageClaim",
    "MessagePart",
    "Need",
    "NeedTemplate",
    "OutboxRow",
    "Parcel",
    "Party",
    "Person",
    "PlanDrop",
    "Preference",
    "Progress",
    "Provision",
    "Question",
    "QuestionList",
    "Reading",
    "Reference",
    "Region",
    "Reply",
    "Report",
    "ReportList",
    "Resident",
    "Result",
    "Round",
    "RoundRecord",
    "Rule",
    "SentForm",
    "Site",
    "Skill",
    "Sos",
    "Stock",
    "Stop",
    "Tally",
    "TaskRow",
    "Threat",
    "Topic",
    "Tour",
    "Visit",
    "Volunteer",
    "Vote",
    "WaitlistEntry",
    "WalkIn",
    "Warned",
    "WatchPoint",
    "WebPhoto",
    "WebSignUp",
    "Zone",
    "ZoneWarned",
]
