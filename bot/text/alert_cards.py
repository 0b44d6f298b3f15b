"""Words an official alert, in its sender's own words."""

from datetime import datetime
from zoneinfo import ZoneInfo

from sqlmodel import Session

from bot.text import terms
from bot.text.buttons import Rows, button
from config.language import _
from core import geometry
from core.alerts import threats, unverified
from core.alerts.threats import Located
from core.incidents import current
from storage.tables import Alert, Threat

LONGEST_ADVICE = 1_500
LONGEST_BACKGROUND = 500  # the description, where there is an instruction too


def title(threat: Threat, language: str = "") -> str:
    event = terms.clip(threats.words(threat, language)["event"], 80)
    if threat.order:
        return _("DRILL: {what}", what=event) if threat.drill else event
    return f"{event} ({_(terms.SEVERITIES[threat.severity])})"


def text(db: Session, located: Located, now: datetime, language: str = "") -> str:
    said = threats.words(located.threat, language)
    sender = said["sender"] or located.alert.sender
    adds_more = said["instruction"] and said["description"] not in said["instruction"]
    if located.threat.ask_at:
        source = _("From {sender}. Until further notice.", sender=sender)
    else:
        source = _("From {sender}. Until {time}.", sender=sender, time=_end_time(db, located, now))
    return terms.lines(
        said["headline"] or None,
        terms.clip(said["instruction"] or said["description"], LONGEST_ADVICE) or None,
        terms.clip(said["description"], LONGEST_BACKGROUND) if adds_more else None,
        _("Area: {where}", where=terms.clip(said["area"], 200)) if said["area"] else None,
        source,
    )


def unverified_card(db: Session, alert: Alert, now: datetime) -> tuple[str, str, Rows]:
    """Return the heading, text and buttons for an alert whose signature is broken."""
    about = unverified.subject(db, alert)[:1]
    name = title(about[0].threat) if about else terms.clip(alert.sender, 80)
    heading = _("Held alert: {title}", title=name)
    if alert.cancels:
        heading = _("Held cancellation: {title}", title=name)
    advice = _(
        "Its signature is broken, so it may have been changed. I have not acted on it. "
        "Check with its sender, and accept it if it is true."
    )
    body = terms.lines(advice, *("\n" + text(db, each, now) for each in about))
    return heading, body, [[button(_("Accept it"), "accept_alert", alert.id)]]


def _end_time(db: Session, located: Located, now: datetime) -> str:
    """Word when an alert ends: in its own time zone, unless it touches the incident's regions."""
    incident = current.find(db)
    if not (incident and located.regions):
        zone = current.time_zone_at(geometry.centre(located.outline)) if located.outline else "UTC"
        end = located.threat.ends_at.astimezone(ZoneInfo(zone))
        return f"{terms.date_of(end)} {end:%H:%M %Z}"
    return terms.clock(incident, located.threat.ends_at, now)
