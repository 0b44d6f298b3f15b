"""Says why work is held, and offers what an admin can do about it."""

import re
from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from bot.messages import Button
from bot.text import alert_cards, terms
from bot.text.buttons import button
from config.language import N_, _, ngettext
from core import distress_words
from core.alerts import threats
from core.assignments import held_work
from core.holds import alert_holds, clearance
from core.holds.reasons import Hold, Reason
from core.incidents import region_lookup
from storage.tables import Incident, Job, Report, Stop, Threat, WatchPoint
from storage.text import tidy

MOST_SHOWN = 3

# Volunteers read these, so they quote no report.
WARNINGS = {
    Reason.ALERT: N_("⚠️ An official alert says that it is dangerous to be out there."),
    Reason.HIGH_WATER: N_("⚠️ The water there has reached its danger level."),
    Reason.VIOLENCE: N_("⚠️ Violence is reported there."),
}


def warning(hold: Hold) -> str:
    """Word one of `WARNINGS` for a volunteer."""
    if hold.is_warning:
        return _("⚠️ The coordinators have warned that it is dangerous to be out there.")
    return _(WARNINGS[hold.reason])


def why(db: Session, hold: Hold) -> str:
    """Say in one line, for admins, why work is held."""
    if hold.threat_id:
        title = alert_cards.title(threat := db.get_one(Threat, hold.threat_id))
        if threat.order:
            return _("Held by a warning: {title}. No round sends anyone.", title=title)
        return _("Held by an official alert: {title}. No round sends anyone.", title=title)
    if hold.point_id:
        name = source_name(db, hold)
        return _("Held: {name} is closed as dangerous. No round sends anyone near it.", name=name)
    facts = {"name": source_name(db, hold), "words": terms.quoted(_cause(hold), 200)}
    if hold.reason is Reason.VIOLENCE:
        return _("Held: {name} tells of violence: {words}. No round sends anyone near.", **facts)
    if not hold.words:
        return _(
            "Held: {name} is about someone alone, frail or a child. "
            "Rounds send only a crew with a confirmed volunteer.",
            name=facts["name"],
        )
    return _(
        "Held: {name} tells of someone alone, frail or a child: {words}. "
        "Rounds send only a crew with a confirmed volunteer.",
        **facts,
    )


def _cause(hold: Hold) -> str:
    """Return the words behind a hold: of a message, only the part that tells of frailty."""
    is_from_the_register = re.match(r"P\d+ ", hold.words)
    is_a_message = hold.reason is Reason.FRAILTY and hold.report_id and not is_from_the_register
    clauses = re.finditer(r"[^,;.!?\n，；。！？،]+", hold.words) if is_a_message else ()
    telling = [each for each in clauses if distress_words.tells_of_frailty(each[0])]
    return tidy(hold.words[telling[0].start() : telling[-1].end()] if telling else hold.words)


def in_full(db: Session, found: Sequence[Hold], now: datetime) -> str:
    """Word all that an admin must read before overruling these holds, with each alert's text."""
    said = []
    for hold in found:
        located = threats.one(db, hold.threat_id) if hold.threat_id else None
        said.append(terms.lines(why(db, hold), located and alert_cards.text(db, located, now)))
    return "\n\n".join(said)


def of_report(db: Session, report: Report) -> list[str]:
    """Return the lines about holds for a report's card, or none if it is not held."""
    return [why(db, each) for each in clearance.at_report(db, report)[:MOST_SHOWN]]


def buttons(db: Session, report: Report) -> list[Button | None]:
    found = clearance.at_report(db, report)
    return [button(_("Why it is held"), "why_held", found[0].key)] if found else []


def summary(db: Session, incident: Incident) -> list[str]:
    """Sum up the holds in force, for the status, a round's summary and the console."""
    outlines = [region_lookup.outline(each) for each in region_lookup.regions_of(db, incident.id)]
    over_regions = (
        why(db, each.hold)
        for each in alert_holds.in_force(db, incident.id)
        if any(map(each.area.outline.intersects, outlines))
    )
    lines = list(dict.fromkeys(over_regions))[:MOST_SHOWN]
    if n := held_work.count(db, incident):
        held = ngettext(
            "{n} visit is held for safety, and may need you.",
            "{n} visits are held for safety, and may need you.",
            n,
        )
        lines.append(held)
    return lines


def source_name(db: Session, hold: Hold) -> str:
    if hold.point_id:
        return db.get_one(WatchPoint, hold.point_id).name
    if hold.report_id:
        return db.get_one(Report, hold.report_id).reference
    if hold.job_id:
        return db.get_one(Job, hold.job_id).reference
    if (stop := db.get_one(Stop, hold.stop_id)).resident_id and hold.reason is Reason.FRAILTY:
        return _("The register")
    return _("A note from {place}", place=stop.position)
