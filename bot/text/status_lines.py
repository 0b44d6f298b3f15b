"""Short lines on how the incident, a round, a volunteer or a device stands."""

from datetime import datetime

from sqlmodel import Session, col, select

from bot.text import household_lines, report_cards, terms, waiting_lines
from config.language import N_, _, number
from core.accounting import closing
from core.assignments import job_slots, lifecycle
from core.incidents import current
from core.incidents.coverage import Coverage
from core.needs import waiting
from core.needs.waiting import Waiting
from core.status import Status, Waits
from storage.tables import Device, Incident, Person, Report, Volunteer
from storage.values import Condition

MOST_JOBS = MOST_REQUESTS = 10
DEVICE_CONDITIONS = {
    Condition.ALARM: N_("in alarm"),
    Condition.SILENT: N_("silent"),
    Condition.FAULT: N_("faulty"),
    Condition.NORMAL: N_("normal"),
    Condition.UNHEARD: N_("no reading yet"),
}


def state_text(db: Session, now: datetime, person: Person, volunteer: Volunteer) -> str:
    """Describe a volunteer's present state in a few words, such as “resting”."""
    if assignment := lifecycle.active_for(db, person.id):
        return f"{_(terms.STATES[assignment.state])}, {terms.work(db, assignment)}"
    if person.concern:
        return _("not known to be safe")
    if person.barred:
        return _("barred")
    if not person.reachable:
        return _("unreachable")
    if volunteer.paused:
        return _("paused")
    resting = volunteer.rests_until and volunteer.rests_until > now
    return _("resting") if resting else _("on standby")


def case_line(case: Waiting, now: datetime) -> str:
    """Word a case in one line: its reference, how long it has waited, and for what."""
    report, kinds = case.report, terms.need_kinds(case.kinds)
    mark, gist = "🚨" if report.is_emergency else "•", report_cards.gist(report, 70)
    what = gist if gist.startswith(kinds) else f"{kinds} – {gist}"
    return f"{mark} {report.reference}, {waiting_lines.waited(case.since, now)}: {what}"


def who_waits(db: Session, incident: Incident, waits: Waits, now: datetime) -> list[str]:
    """List the first cases that wait, each with its reason, to stand under the headline."""
    lines = [longest] if (longest := waiting_lines.longest(waits.totals, now)) else []
    for each in waits.first:
        lines += [case_line(each.case, now), waiting_lines.why(db, incident, each, now)]
    if more := waits.totals.count - len(waits.first):
        lines.append(_("…and {n:,} more.", n=more))
    return lines


def lead(db: Session, incident: Incident, waits: Waits, now: datetime) -> list[str]:
    """Return the lines with which a status begins: who waits, or who did at the close."""
    if not incident.is_open:
        left = (household_lines.at_the_close(db, incident), open_requests(db, incident))
        return [each for each in left if each]
    headline, today = waiting_lines.headline(waits.totals), waiting_lines.finished(waits.today)
    return [headline, *who_waits(db, incident, waits, now), "", today]


def open_requests(db: Session, incident: Incident) -> str | None:
    if not (requests := closing.open_requests(db, incident)):
        return None
    reached = closing.worked_at(db, incident) | {each.id for each in requests if each.visited_at}
    requests = sorted(requests, key=lambda each: each.id in reached)
    met = waiting.met_among(db, [each.id for each in requests[:MOST_REQUESTS]])
    lines = (
        f"• {each.reference} {report_cards.gist(each, 60)}"
        + ("" if each.id in reached else " – " + _("never reached"))
        + (" – " + _("passed on") if each.passed_at else "")
        + (" – " + _("met, but not yet resolved") if each.id in met else "")
        for each in requests[:MOST_REQUESTS]
    )
    more = len(requests) - MOST_REQUESTS
    n, never = len(requests), sum(each.id not in reached for each in requests)
    heading = _("REQUESTS FOR HELP STILL OPEN: {n:,}. Never reached: {m:,}.", n=n, m=never)
    return terms.lines(heading, *lines, _("…and {n:,} more.", n=more) if more > 0 else None)


def senders_told(db: Session, incident: Incident) -> str | None:
    """Say which senders of open requests are told when the incident closes, and which are not."""
    if not (requests := closing.open_requests(db, incident)):
        return None
    in_chat = select(Person.id).where(col(Person.telegram_id).is_not(None), Person.reachable)
    senders = select(Report.reporter_id).where(Report.incident_id == incident.id)
    reached = set(db.exec(in_chat.where(col(Person.id).in_(senders))))
    others = [each.reference for each in requests if each.reporter_id not in reached]
    told = _("Those who wrote to me are told that nobody is coming.")
    listed = terms.some(others, 30)
    untold = _("I cannot tell these. Ring them, or pass them on: {references}.", references=listed)
    return terms.lines(told if len(others) < len(requests) else None, untold if others else None)


def plan_decided(approved: bool, sends: bool) -> str:
    """Word the answer to an admin who has approved or discarded a plan."""
    if not approved:
        return _("Discarded. The next round will make a new plan.")
    if sends:
        return _("Approved. The offers are going out.")
    return _("Approved, but things have changed. The summary will say if anyone got an offer.")


def device_state(device: Device, now: datetime) -> str:
    return _(DEVICE_CONDITIONS[device.condition(now)]) if device.digest else _("revoked")


def progress(whole: Coverage) -> str:
    """Word the coverage. The share that is done is left out, since people may still be waiting."""
    if not whole.done and not whole.value:
        return _("There is nothing to visit yet. Send reports, or ask for a survey of a region.")
    covered = terms.percent(whole.covered)
    if not whole.done:
        return _("Survey coverage: {covered}.", covered=covered)
    if not whole.value:
        return _("No stops are left to visit.")
    return _("Survey coverage of the stops that are left: {covered}.", covered=covered)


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
        hour = incident.quiet_until
        return _("It is quiet hours. Until {n:02}:00, rounds offer only what cannot wait.", n=hour)
    when = terms.clock(incident, max(now, incident.next_round_at), now)
    if job_slots.is_night(incident, now):
        return _("Next round: {time}. At night it offers only what cannot wait.", time=when)
    return _("Next round: {time}.", time=when)
