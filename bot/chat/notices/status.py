"""Wording of the status: coverage, people, money and the schedule."""

from collections.abc import Iterable
from datetime import datetime

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices import alerts, distress, holds, job_cards, maps, shortfalls
from bot.chat.notices.wording import Reader, words
from bot.chat.turn import Rows, laid_out
from bot.messages import Part, Text
from config.language import _, ngettext, number
from core import preferences, status
from core.dispatch import places
from core.incidents import current
from core.incidents.coverage import Coverage
from core.notices import Notice
from core.status import Status
from storage.tables import Incident
from storage.values import AT_WORK, AssignmentState

MOST_REGIONS = 10


class StatusShown(Notice):
    incident_id: int


@words(StatusShown, for_admins=True)
def shown(reader: Reader, notice: StatusShown) -> Iterable[Part]:
    db, incident = reader.db, reader.db.get_one(Incident, notice.incident_id)
    now = status.of(db, reader.actor, incident, reader.now)
    more = len(now.regions) - MOST_REGIONS
    outside = ngettext(
        "{n} report lies in no region.", "{n} reports lie in no region.", now.outside
    )
    in_force = terms.some(dict.fromkeys(alerts.title(each.threat) for each in now.alerts), 3)
    text = terms.lines(
        *distress.open_calls(db, now.sos, reader.now),
        progress(now.whole) if now.regions else _("There are no regions yet. Add one to begin."),
        *(f"• {region_line(region)}" for region in now.regions[:MOST_REGIONS]),
        ngettext("• and {n} more region", "• and {n} more regions", more) if more > 0 else None,
        outside if now.outside else None,
        _("Reports to work through: {n:,}.", n=now.to_do) if now.to_do else None,
        _("Of those, to locate: {n:,}.", n=now.unplaced) if now.unplaced else None,
        _("Official alerts: {alerts}.", alerts=in_force) if in_force else None,
        "",
        *_people(now),
        money_left(now),
        *shortfalls.listed(db, now.shortfalls, now.unattended),
        *(holds.summed_up(db, incident) if incident.is_open else ()),
        *job_cards.short(db, incident, reader.now),
        schedule(incident, reader.now) if incident.is_open else None,
        _("Volunteers have no phone to ring. Set one under More, Incident.")
        if incident.is_open and not incident.phone
        else None,
        _("No emergency number is set. Set it under More, Incident.")
        if incident.is_open and not preferences.emergency_number(db)
        else None,
    )
    buttons: Rows = [
        *distress.call_buttons(db, now.sos),
        [button(_("See the plan that awaits approval"), "held") if now.held else None],
        [shortfalls.emergencies_button(now.unattended)],
        [holds.list_button(db, incident)],
        [button(_("Regions"), "regions", 0), button(_("Who is out"), "people", "out", 0)],
        [button(_("Blind spots"), "blind_spots") if now.alerts or incident.blind_since else None],
        [button(_("What would close the gap?"), "what_if") if now.shortfalls else None],
    ]
    heading = incident.name if incident.is_open else _("{name} (closed)", name=incident.name)
    yield Text(text, heading, laid_out(buttons if incident.is_open else []))
    if now.regions:
        yield maps.drawing(db, incident, now.regions, with_stops=True)


def progress(whole: Coverage) -> str:
    if not whole.done and not whole.value:
        return _("There is nothing to visit yet. Send reports, or ask for a survey of a region.")
    if not whole.done:
        return _("Coverage: {covered}.", covered=terms.percent(whole.covered))
    return _(
        "Done: {done} of the work. Coverage of the rest: {covered}.",
        covered=terms.percent(whole.covered),
        done=terms.percent(whole.finished),
    )


def region_line(region: Coverage) -> str:
    if not region.value:
        return _("{name}: nothing left to do", name=region.name)
    return _(
        "{name}: {share} covered, {n} sent",
        name=region.name,
        share=terms.percent(region.covered),
        n=region.assigned,
    )


def money_left(now: Status) -> str:
    balance, incident = now.balance, now.incident
    if balance.left is None:
        used = terms.money(incident, balance.spent + balance.reserved)
        return _("Budget: unlimited; {used} used.", used=used)
    amounts = {"left": number(balance.left), "budget": terms.money(incident, balance.budget or 0)}
    if incident.budget_per_day:
        return _("Budget: {left} left of {budget} today.", **amounts)
    return _("Budget: {left} left of {budget}.", **amounts)


def schedule(incident: Incident, now: datetime) -> str:
    if incident.paused:
        return _("The schedule is paused: no rounds or calls run by themselves.")
    if current.is_quiet(incident, now):
        return _(
            "It is quiet hours. Until {n:02}:00, rounds offer only what cannot wait.",
            n=incident.quiet_until,
        )
    when = terms.clock(incident, max(now, incident.next_round_at), now)
    if places.is_night(incident, now):
        return _("Next round: {time}. At night it offers only what cannot wait.", time=when)
    return _("Next round: {time}.", time=when)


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
