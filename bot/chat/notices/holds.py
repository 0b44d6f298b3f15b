"""Wording of safety holds: why work waits, and what people who are out must do in an alert."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlmodel import Session

from bot.chat import terms
from bot.chat.actions import PAGE, button, pager
from bot.chat.notices import alerts
from bot.chat.notices.wording import Reader, words
from bot.chat.turn import laid_out
from bot.messages import Button, Part, Text
from config.language import N_, _, ngettext
from core.alerts import threats
from core.dispatch import clearance, held_work
from core.field import holding
from core.incidents import advice, alert_holds, atlas, current
from core.incidents.advice import Advice
from core.incidents.holds import Hold, Reason
from storage.formats.text import tidy
from storage.tables import Assignment, Incident, Job, Report, Stop, Threat, Volunteer

MOST_SHOWN = 3

# Volunteers read these, so they quote no report.
WARNINGS = {
    Reason.ALERT: N_("⚠️ An official alert says that it is dangerous to be out there."),
    Reason.VIOLENCE: N_("⚠️ Violence is reported there."),
}
_TO_DO = {
    Advice.LEAVE: N_("If you are in its area, leave it now. If you are outside it, keep out."),
    Advice.SHELTER: N_(
        "If you are in its area, take shelter now in the nearest strong building, and do not "
        "travel until it ends. If you are outside it, keep out."
    ),
    Advice.KEEP_AWAY: N_(
        "If you are in its area, go to the nearest safe place now. If you are outside it, keep out."
    ),
}


def why(db: Session, hold: Hold) -> str:
    """Say in one line, for admins, why work is held."""
    if hold.threat_id:
        title = alerts.title(db.get_one(Threat, hold.threat_id))
        return _("Held by an official alert: {title}. No round sends anyone.", title=title)
    facts = {"name": _source(db, hold), "words": terms.quoted(tidy(hold.words), 200)}
    if hold.reason is Reason.VIOLENCE:
        return _("Held: {name} tells of violence: {words}. No round sends anyone near.", **facts)
    return _(
        "Held: {name} tells of someone alone, frail or a child: {words}. "
        "Rounds send only a crew with a confirmed volunteer.",
        **facts,
    )


def in_full(db: Session, found: Sequence[Hold], now: datetime) -> str:
    """Word all that an admin must read before overruling these holds, with each alert's text."""
    said = []
    for hold in found:
        located = threats.one(db, hold.threat_id) if hold.threat_id else None
        said.append(terms.lines(why(db, hold), located and alerts.text(db, located, now)))
    return "\n\n".join(said)


def of_report(db: Session, report: Report) -> list[str]:
    """Return the lines about holds for a report's card, or none if it is not held."""
    return [why(db, each) for each in clearance.at_report(db, report)[:MOST_SHOWN]]


def buttons(db: Session, report: Report) -> list[Button | None]:
    found = clearance.at_report(db, report)
    return [button(_("Why it is held"), "why_held", found[0].key)] if found else []


def summed_up(db: Session, incident: Incident) -> list[str]:
    """Sum up the holds in force, for the status, a round's summary and the console."""
    outlines = [atlas.outline(each) for each in atlas.regions_of(db, incident.id)]
    over_regions = (
        why(db, each.hold)
        for each in alert_holds.in_force(db, incident.id)
        if any(map(each.area.outline.intersects, outlines))
    )
    lines = list(dict.fromkeys(over_regions))[:MOST_SHOWN]
    if n := held_work.count(db, incident):
        lines.append(
            ngettext(
                "{n} visit is held for safety, and may need you.",
                "{n} visits are held for safety, and may need you.",
                n,
            )
        )
    return lines


def list_button(db: Session, incident: Incident) -> Button | None:
    return button(_("See what is held"), "held_work", 0) if held_work.count(db, incident) else None


def listed(db: Session, incident: Incident, page: int, now: datetime) -> Text:
    shown = held_work.listed(db, incident, page * PAGE, PAGE + 1, now)
    advice_ = _("Press one to send a crew, or to lift its hold.") if shown else _("None.")
    rows = [[button(f"{_source(db, e)} {tidy(e.words)}", "why_held", e.key)] for e in shown[:PAGE]]
    return Text(
        "\n\n".join([*(why(db, each) for each in shown[:PAGE]), advice_]),
        _("Waiting for you: {n:,}", n=held_work.count(db, incident)),
        laid_out([*rows, pager(shown, page, "held_work")]),
    )


@words(held_work.WorkHeld, for_admins=True)
def work_held(reader: Reader, notice: held_work.WorkHeld) -> Iterable[Part]:
    incident = current.find(reader.db)
    if incident and (text := listed(reader.db, incident, 0, reader.now)).buttons:
        yield text


@words(holding.AlertHolds, for_admins=True)
def alert_holds_work(reader: Reader, notice: holding.AlertHolds) -> Iterable[Part]:
    if alert := alert_holds.of_threat(reader.db, notice.threat_id):
        halted = _(
            "I have taken back the offers or ended the work of {people}.",
            people=terms.people(notice.halted),
        )
        text = in_full(reader.db, [alert.hold], reader.now)
        see_why = button(_("Why it is held"), "why_held", alert.hold.key)
        yield Text(
            terms.lines(text, halted if notice.halted else None),
            "⚠️ " + _("Work is on hold"),
            [[see_why, button(_("Status"), "status")]],
        )


@words(holding.UnderAlert)
def under_alert(reader: Reader, notice: holding.UnderAlert) -> Iterable[Part]:
    assert reader.person
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    located, home = threats.one(db, notice.threat_id), db.get(Volunteer, assignment.person_id)
    said = located and advice.of(located.threat)
    if notice.ends_work:
        work = _("Your work is off: {work}. Do not go on.", work=terms.work(db, assignment))
    elif assignment.ended_at is None:
        work = _("It is on your route. Wait a moment for your new one.")
    else:
        work = None
    # The words of an alert that is not public are for admins only.
    public = located if located and located.alert.public else None
    own = threats.words(public.threat, reader.person.language) if public else {}
    title = alerts.title(public.threat, reader.person.language) if public else ""
    yield Text(
        terms.lines(
            _(_TO_DO[said or Advice.KEEP_AWAY]),
            _("Your own place is in its area. Do not travel back there until it ends.")
            if home and located and located.covers(home.position) and assignment.set_out_at
            else None,
            work,
            terms.quoted(own.get("instruction", ""), alerts.LONGEST_ADVICE) or None,
            _("Area: {where}", where=terms.clip(own["area"], 200)) if own.get("area") else None,
            terms.emergency_services(db),
        ),
        "⚠️ " + (_("Danger: {title}", title=title) if title else _("Danger in your area of work")),
        keys=[],
    )


def _source(db: Session, hold: Hold) -> str:
    if hold.report_id:
        return db.get_one(Report, hold.report_id).reference
    if hold.job_id:
        return db.get_one(Job, hold.job_id).reference
    return _("A note from {place}", place=db.get_one(Stop, hold.stop_id).position)
