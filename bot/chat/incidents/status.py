"""Wording of the status: who waits, the survey, people, money and the schedule."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.chat.holds import notices
from bot.chat.incidents import maps
from bot.chat.safety import sos_notices
from bot.messages import Part, Text
from bot.text import alert_cards, hold_cards, job_cards, shortfalls, sos_cards, status_lines, terms
from bot.text.buttons import Rows, button, button_rows
from bot.text.recipient import Recipient
from bot.text.report_cards import ReportRef
from config.language import _, ngettext
from core import preferences, status
from core.incidents.coverage import Coverage
from core.notices import Notice
from core.status import Status
from storage.tables import Incident
from storage.values import AT_WORK, AssignmentState

MOST_REGIONS = 10


class StatusShown(Notice):
    incident_id: int


@renders(StatusShown, for_admins=True)
def shown(reader: Recipient, notice: StatusShown) -> Iterable[Part]:
    db, incident = reader.db, reader.db.get_one(Incident, notice.incident_id)
    now = status.of(db, reader.actor, incident, reader.now)
    waits = status.waits(db, reader.actor, incident, reader.now)
    reports = (each.case.report for each in waits.first)
    more = len(now.regions) - MOST_REGIONS
    outside = ngettext(
        "{n} report lies in no region.", "{n} reports lie in no region.", now.outside
    )
    in_force = terms.some(dict.fromkeys(alert_cards.title(each.threat) for each in now.alerts), 3)
    text = terms.lines(
        *sos_cards.open_sos_lines(db, now.sos, reader.now),
        *status_lines.lead(db, incident, waits, reader.now),
        "",
        status_lines.progress(now.whole)
        if now.regions
        else _("There are no regions yet. Add one to begin."),
        *(f"• {region_line(region)}" for region in now.regions[:MOST_REGIONS]),
        ngettext("• and {n} more region", "• and {n} more regions", more) if more > 0 else None,
        outside if now.outside else None,
        _("Reports to work through: {n:,}.", n=now.to_do) if now.to_do else None,
        _("Of those, to locate: {n:,}.", n=now.unplaced) if now.unplaced else None,
        _("Messages that wait: {n:,}.", n=now.unread) if now.unread else None,
        _("Alerts and warnings: {alerts}.", alerts=in_force) if in_force else None,
        "",
        *resources(reader, now),
        _("Volunteers have no phone to ring. Set one under More, Settings, Incident.")
        if incident.is_open and not incident.phone
        else None,
        _("No emergency number is set. Set it under More, Settings, Incident.")
        if incident.is_open and not preferences.emergency_number(db)
        else None,
    )
    buttons: Rows = [
        *sos_notices.sos_buttons(db, now.sos),
        [button(each.reference, "card", ReportRef.of(each)) for each in reports],
        [button(_("See the plan that awaits approval"), "held") if now.held else None],
        [shortfalls.emergencies_button(now.unattended)],
        [button(_("Sort messages"), "sort") if now.unread else None],
        [notices.list_button(db, incident)],
        [button(_("Regions"), "regions", 0), button(_("Who is out"), "people", "out", 0)],
        [button(_("Blind spots"), "blind_spots") if now.alerts or incident.blind_since else None],
        [button(_("What would close the gap?"), "what_if") if now.shortfalls else None],
    ]
    heading = incident.name if incident.is_open else _("{name} (closed)", name=incident.name)
    yield Text(text, heading, button_rows(buttons if incident.is_open else []))
    if now.regions:
        yield maps.drawing(db, incident, now.regions, with_stops=True)


def region_line(region: Coverage) -> str:
    if not region.value:
        return _("{name}: no stops left", name=region.name)
    return _(
        "{name}: {share} covered, {n} sent",
        name=region.name,
        share=terms.percent(region.covered),
        n=region.assigned,
    )


def resources(reader: Recipient, now: Status) -> Iterable[str]:
    """Say what there is to work with, and what is short: people, money, holds and the schedule."""
    db, incident = reader.db, now.incident
    yield from _people(now)
    yield status_lines.money_left(now)
    yield from shortfalls.listed(db, now.shortfalls, now.unattended)
    yield from hold_cards.summary(db, incident) if incident.is_open else ()
    yield from job_cards.understaffed(db, incident, reader.now)
    if incident.is_open:
        yield status_lines.schedule(incident, reader.now)


def _people(now: Status) -> Iterable[str]:
    yield _(
        "Volunteers: {n:,} signed up, {offered} deciding, {out} out.",
        n=now.volunteers,
        offered=now.assignments[AssignmentState.OFFERED],
        out=sum(now.assignments[state] for state in AT_WORK),
    )
    if now.unreachable:
        yield _("Unreachable: {n:,}.", n=now.unreachable)
    if now.unconfirmed:
        yield _("Waiting for you to confirm their type: {n:,}.", n=now.unconfirmed)
