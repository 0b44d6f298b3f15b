"""The words for Muster's values and measures, so that every message uses the same ones."""

import math
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from sqlmodel import Session

from config.defaults import NUMBERS
from config.language import MONTHS, N_, WEEKDAYS, _, ngettext, number, own
from core import geometry, preferences, work_kinds
from core.assignments.work_limits import FreeTimes
from core.incidents import current
from core.incidents.regions import COMPASS
from core.needs.kinds import CATEGORY_OF
from core.people import parties, roster, traits
from storage.tables import Assignment, AuditEntry, Incident, Job, Person, Region, Zone
from storage.tables.people import Skilled
from storage.values import (
    AssignmentState,
    Danger,
    Disaster,
    NeedKind,
    Outcome,
    Position,
    Role,
    Severity,
    Travel,
    VolunteerType,
)

TRAVEL = {Travel.FOOT: N_("On foot"), Travel.BICYCLE: N_("By bicycle"), Travel.CAR: N_("By car")}
TYPES = {
    VolunteerType.UNREGISTERED: N_("Member of the public"),
    VolunteerType.REGISTERED: N_("Registered volunteer"),
    VolunteerType.PROFESSIONAL: N_("Professional responder"),
}
DISASTERS = {
    Disaster.FLOOD: N_("Flood"),
    Disaster.EARTHQUAKE: N_("Earthquake"),
    Disaster.STORM: N_("Storm"),
    Disaster.FIRE: N_("Fire"),
    Disaster.LANDSLIDE: N_("Landslide"),
    Disaster.OTHER: N_("Something else"),
}
_NEED_KINDS = {
    NeedKind.MEDICAL: N_("Medicine or care"),
    NeedKind.MEDICINE: N_("Medicine"),
    NeedKind.WELFARE: N_("Welfare check"),
    NeedKind.PUMP: N_("Pump out"),
    NeedKind.MUD: N_("Clear mud"),
    NeedKind.ROOF: N_("Cover a roof"),
    NeedKind.TREE: N_("Cut a tree"),
    NeedKind.WATER: N_("Drinking water"),
    NeedKind.FOOD: N_("Food"),
    NeedKind.SHELTER: N_("Shelter"),
}
OUTCOMES = {
    Outcome.DONE: N_("done"),
    Outcome.NOTHING_FOUND: N_("nothing found"),
    Outcome.CANNOT_REACH: N_("cannot reach"),
    Outcome.UNSAFE: N_("unsafe"),
    Outcome.NEEDS_HELP: N_("needs more help"),
}
# Of one need, which work on a home or a delivery can also leave in these ways.
RESULTS = OUTCOMES | {
    Outcome.PARTLY: N_("partly done"),
    Outcome.NOBODY_HOME: N_("nobody home"),
    Outcome.BEYOND_US: N_("beyond us"),
}
SEVERITIES = {
    Severity.UNKNOWN: N_("severity unknown"),
    Severity.MINOR: N_("minor"),
    Severity.MODERATE: N_("moderate"),
    Severity.SEVERE: N_("severe"),
    Severity.EXTREME: N_("extreme"),
}
TIME_FREE = {1: N_("1 hour"), 2: N_("2 hours"), 4: N_("4 hours"), 8: N_("All day")}
ROLES = {
    Role.OWNER: N_("owner"),
    Role.COORDINATOR: N_("coordinator"),
    Role.DESK: N_("desk worker"),
    Role.LEADER: N_("leader"),
}
STATES = {
    AssignmentState.OFFERED: N_("offered"),
    AssignmentState.BOOKED: N_("booked"),
    AssignmentState.NO_SHOW: N_("did not come"),
    AssignmentState.ACCEPTED: N_("on the way"),
    AssignmentState.ON_SITE: N_("at work"),
    AssignmentState.DONE: N_("finished"),
    AssignmentState.DECLINED: N_("declined"),
    AssignmentState.EXPIRED: N_("lapsed"),
    AssignmentState.RECALLED: N_("recalled"),
}
JOIN = "join"


def lines(*parts: object) -> str:
    """Join parts, one to a line, leaving out None and False. An empty string makes a gap."""
    return "\n".join(str(part) for part in parts if part is not None and part is not False).strip()


def some(names: Iterable[str], most: int) -> str:
    names = list(names)
    if len(names) <= most:
        return ", ".join(names)
    return _("{names} and {n:,} more", names=", ".join(names[:most]), n=len(names) - most)


def clip(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def capital(text: str | None) -> str | None:
    """Begin a phrase with a capital, where it stands on a line of its own."""
    return text and text[0].upper() + text[1:]


def quoted(text: str, most: int = 90) -> str:
    return f"“{clip(text, most)}”" if text else ""


def people(n: int) -> str:
    return ngettext("{n} person", "{n} people", n)


def stops(n: int) -> str:
    return ngettext("{n} stop", "{n} stops", n)


def percent(share: float) -> str:
    """Write a share as a percentage, rounded down so that 100% means all of it."""
    return f"{math.floor(100 * share + 1e-9)}%"


def distance(km: float) -> str:
    if km < 0.995:
        return _("{n} m", n=round(km * 100) * 10)
    return _("{n:.1f} km", n=km) if km < 20 else _("{n:,.0f} km", n=km)


def way_to(origin: Position, target: Position) -> str:
    km = geometry.km(origin, target)
    if km < 0.02:
        return _("a few steps")
    direction = _(COMPASS[geometry.octant(origin, target)])
    return _("{distance} {direction}", distance=distance(km), direction=direction)


def hemispheres(position: Position) -> str:
    north, east = "NS"[position.lat < 0], "EW"[position.lon < 0]
    return f"{abs(round(position.lat, 5))} {north}, {abs(round(position.lon, 5))} {east}"


def duration(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    if not hours:
        return _("{n} min", n=rest)
    return _("{h} h {m} min", h=hours, m=rest) if rest else _("{h} h", h=hours)


def date_of(which: date) -> str:
    return _("{day} {month}", day=which.day, month=_(MONTHS[which.month - 1]))


def clock(incident: Incident | None, moment: datetime, now: datetime) -> str:
    """Write a time in the incident's zone, with the date unless it is today."""
    then, today = current.local(incident, moment), current.local(incident, now).date()
    text = f"{then:%H:%M}" if then.date() == today else f"{date_of(then)} {then:%H:%M}"
    return text if incident and incident.time_zone else f"{text} UTC"


def day(incident: Incident, which: date, now: datetime | None) -> str:
    """Name a day with its weekday and date, so that a message read a day late is still true."""
    named = _("{weekday} {date}", weekday=_(WEEKDAYS[which.weekday()]), date=date_of(which))
    ahead = (which - current.local(incident, now).date()).days if now else -1
    return {0: _("today, {day}", day=named), 1: _("tomorrow, {day}", day=named)}.get(ahead, named)


def hours_of(incident: Incident, start: datetime, end: datetime) -> str:
    text = "–".join(f"{current.local(incident, each):%H:%M}" for each in (start, end))
    return text if incident.time_zone else f"{text} UTC"


def when(incident: Incident, start: datetime, end: datetime, now: datetime | None) -> str:
    first = day(incident, current.local(incident, start).date(), now)
    return f"{first}, {hours_of(incident, start, end)}"


def job(job: Job) -> str:
    return f"{job.reference} {job.title}"


def job_label(incident: Incident, job: Job) -> str:
    """Name a job and its start briefly enough for a button."""
    start = current.local(incident, job.starts_at)
    return f"{_(WEEKDAYS[start.weekday()])} {start.day}, {start:%H:%M} {clip(job.title, 22)}"


def work(db: Session, assignment: Assignment) -> str:
    """Name an assignment by its job, its watch points, or its tour's region."""
    if points := work_kinds.points_of(db, assignment):
        return some((each.name for each in points), 3)
    if posted := work_kinds.job_of(db, assignment):
        return job(posted)
    return db.get_one(Region, assignment.region_id).name


def free_times(free: FreeTimes) -> str:
    days = ", ".join(_(WEEKDAYS[n]) for n in free.days) if free.days else _("any day")
    hours = _("any hour") if free.start is None else f"{free.start:02}:00–{free.end:02}:00"
    return f"{days}, {hours}"


def held_skills(db: Session, held: Skilled) -> str:
    waiting, note = roster.unproven(held), _(" (not yet confirmed)")
    named = (skills(db, [key]) + (note if key in waiting else "") for key in held.skills)
    return ", ".join(named) or _("none")


def money(incident: Incident, amount: int) -> str:
    return f"{number(amount)} {incident.budget_unit}".strip()


def category(key: str) -> str:
    return _(NUMBERS[f"threat.{key}"].label)


def need_kinds(kinds: Iterable[NeedKind]) -> str:
    """Name what is waited for. A kind with no word of its own goes by its category."""
    return ", ".join(
        _(_NEED_KINDS[kind]) if kind in _NEED_KINDS else category(CATEGORY_OF[kind])
        for kind in kinds
    )


def skills(db: Session, keys: Iterable[str]) -> str:
    known = traits.skills(db)
    return ", ".join(_(known[key].name) for key in keys) or _("none")


def needs(db: Session, keys: Iterable[str]) -> str:
    known = traits.needs(db)
    return ", ".join(_(known[key].name) for key in keys) or _("none")


def name_of(db: Session, person_id: int) -> str:
    return db.get_one(Person, person_id).name or _("Person {n}", n=person_id)


def logged(db: Session, action: AuditEntry, now: datetime) -> tuple[str, str, str]:
    """Describe an entry of the admins' log: when, who and what."""
    nobody = _("A rule") if action.by_rule else _("The command line")
    who = name_of(db, action.actor_id) if action.actor_id else nobody
    subject = name_of(db, action.subject_id) if action.subject_id else ""
    what = _(action.sentence, **action.details, person=subject)
    if changes := "; ".join(map(_change, action.details.get("changes", ()))):
        what += f" ({changes})"
    return clock(current.latest(db), action.at, now), who, what


def _change(logged: dict[str, Any]) -> str:
    label = _(logged["what"])
    if not logged["text"]:
        return label
    old, new = (each or _("none") for each in logged["text"])
    said = _("from {old} to {new}", old=old, new=new)
    return f"{label}: {said}" if label else said


def contact(db: Session, person_id: int, phone: str | None = None) -> str:
    phone = phone or db.get_one(Person, person_id).phone
    others = without_phones(parties.unlisted_with(db, person_id))
    return f"{name_of(db, person_id)} ({phone or _('no phone')}) {others}".strip()


def without_phones(n: int) -> str:
    """Word how many people with no phone are with someone, to follow their name."""
    return _("+ {n} with no phone", n=n) if n else ""


def whom_to_ring(phone: str | None) -> str:
    """Word the number that `core.duty.phones` has chosen."""
    if phone:
        return _("Ring the coordinator on {phone}.", phone=phone)
    return _("The coordinators have given no phone number. In danger, ring the emergency services.")


def emergency_services(db: Session) -> str:
    if number := preferences.emergency_number(db):
        return _("If a life is at risk, ring {number} now.", number=number)
    return _("If a life is at risk, ring your local emergency number now.")


def may_not_post(title: str) -> str:
    return _(
        "I may not post in “{title}”. Make me an admin who may post there, and I will carry on.",
        title=title,
    )


def start_link(bot_name: str, start: str = JOIN) -> str:
    return own(f"https://t.me/{bot_name}?start={start}")


def zone_title(zone: Zone) -> str:
    kind = _("No entry") if zone.danger is Danger.NO_ENTRY else _("Caution")
    return f"{kind}: {_(zone.name)}"
