"""Wording of the situation report, the handover, the hours and the roll call."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from bot.chat import terms
from bot.chat.actions import PAGE, button, page_of, pager
from bot.chat.notices import cards, distress, job_cards, shortfalls
from bot.chat.notices.status import money_left, progress, schedule
from bot.chat.notices.wording import Reader, words
from bot.chat.turn import laid_out
from bot.messages import Button, File, Part, Text
from config.language import _
from core import authority, notices
from core.accounting import closing, handover, hours, situation
from core.authority import Actor
from core.dispatch import assignments
from core.field import roll_call
from core.incidents import current
from core.safety import sos
from storage.tables import Handover, Incident, Person, Report
from storage.values import AT_WORK, By

MOST_JOBS = MOST_REQUESTS = 10


class HoursShown(notices.Notice):
    incident_id: int


@words(situation.SituationReport, for_admins=True)
def situation_report(reader: Reader, notice: situation.SituationReport) -> Iterable[Part]:
    incident = reader.db.get_one(Incident, notice.incident_id)
    when = terms.day(
        incident, current.local(incident, incident.closed_at or reader.now).date(), None
    )
    heading = _("Situation report: {name}, {day}", name=incident.name, day=when)
    yield Text(terms.lines(*_situation_lines(reader, incident)), heading)


@words(handover.HandoverOffered, for_admins=True)
def offered(reader: Reader, notice: handover.HandoverOffered) -> Iterable[Part]:
    db, note = reader.db, reader.db.get_one(Handover, notice.handover_id)
    incident = db.get_one(Incident, note.incident_id)
    yield Text(
        terms.lines(
            note.note or None,
            "",
            *_situation_lines(reader, incident),
            schedule(incident, reader.now),
        ),
        _("{name} hands over to you", name=terms.name_of(db, note.from_id)),
        [[button(_("I take over"), "take_over", note.id)]],
    )


@words(handover.HandoverTaken, for_admins=True)
def taken(reader: Reader, notice: handover.HandoverTaken) -> Iterable[Part]:
    note = reader.db.get_one(Handover, notice.handover_id)
    new, old = (terms.name_of(reader.db, each) for each in (note.to_id, note.from_id))
    yield Text(_("{new} has taken over from {old}.", new=new, old=old))


@words(HoursShown, for_admins=True)
def hours_shown(reader: Reader, notice: HoursShown) -> Iterable[Part]:
    asking = (reader.db, reader.actor, reader.db.get_one(Incident, notice.incident_id))
    caption = _("Hours by person, job and day, and every shift. Work under way is not in it yet.")
    yield File("hours.xlsx", hours.workbook(*asking), caption)
    yield File("hours.csv", hours.table(*asking, By.SHIFT), _("Every shift, as CSV."))


@words(notices.AreYouSafe)
def are_you_safe(reader: Reader, notice: notices.AreYouSafe) -> Iterable[Part]:
    assert reader.person
    if reader.person.concern:
        yield Text(_("When you are home or safe, press Home safe. We wait to hear it."), keys=[])
    if not reader.person.is_admin and roll_call.listed(reader.db, reader.actor):
        yield roll(reader.db, reader.actor, 0, reader.now)


@words(notices.RollCall, for_admins=True)
def roll_called(reader: Reader, notice: notices.RollCall) -> Iterable[Part]:
    yield roll(reader.db, reader.actor, 0, reader.now)


def roll(db: Session, actor: Actor, page: int, now: datetime) -> Text:
    """Word one page of the roll call, with any open SOS first."""
    everyone, is_admin = roll_call.listed(db, actor), authority.is_admin(db, actor)
    open_ = sos.known_to(db, actor)
    calls, to_calls = distress.open_calls(db, open_, now), distress.call_buttons(db, open_)
    everyone = [each for each in everyone if each.id not in {call.person_id for call in open_}]
    heading = _("Not known to be safe: {people}", people=terms.people(len(everyone) + len(open_)))
    if open_ and not everyone:
        return Text(terms.lines(*calls), heading, to_calls)
    if not everyone:
        incident = current.find(db)
        ends = is_admin and incident and incident.paused and not assignments.live(db)
        sought = roll_call.reported_missing(db)[:PAGE] if is_admin else []
        close = button(_("Close the incident"), "close") if ends else None
        return Text(
            who_is_left(db, current.latest(db)) if is_admin else _("Everyone is accounted for."),
            buttons=laid_out([*([_safe_button(db, each.id)] for each in sought), [close]]),
        )
    safe = roll_call.answered(db, now - timedelta(hours=3)) if is_admin else []
    names = terms.some((terms.name_of(db, each.id) for each in safe), 30)
    answered = _("Have answered: {names}.", names=names) if safe else None
    shown, lines = page_of(everyone, page), []
    for person in shown[:PAGE]:
        last = roll_call.last_out(db, person.id)
        lines.append(terms.contact(db, person.id) + (f", {terms.work(db, last)}" if last else ""))
    buttons = [
        [
            _safe_button(db, each.id),
            button(_("Reported missing"), "missing", each.id) if is_admin else None,
        ]
        for each in shown[:PAGE]
    ]
    return Text(
        terms.lines(
            *calls, *lines, "", _("Press a name once you have seen or spoken to them."), answered
        ),
        heading,
        laid_out([*to_calls, *buttons, pager(shown, page, "roll_call")]),
    )


def _safe_button(db: Session, person_id: int) -> Button:
    name = terms.clip(terms.name_of(db, person_id), 20)
    return button(_("{name} is safe", name=name), "vouch", person_id)


def reported_missing(db: Session) -> str | None:
    names = terms.some((terms.name_of(db, each.id) for each in roll_call.reported_missing(db)), 10)
    return _("REPORTED MISSING, and not heard from since: {names}.", names=names) if names else None


def who_is_left(db: Session, incident: Incident | None) -> str:
    """List the open requests and the volunteers reported missing, for when nobody is out."""
    waiting = open_requests(db, incident) if incident else None
    safe = _("Every volunteer is accounted for.") if waiting else _("Everyone is accounted for.")
    return terms.lines(waiting, reported_missing(db) or safe)


def open_requests(db: Session, incident: Incident) -> str | None:
    if not (requests := closing.open_requests(db, incident)):
        return None
    lines = (
        f"• {each.reference} {cards.gist(each, 60)}"
        + ("" if each.visited_at else " – " + _("never reached"))
        for each in requests[:MOST_REQUESTS]
    )
    more = len(requests) - MOST_REQUESTS
    return terms.lines(
        _(
            "REQUESTS FOR HELP STILL OPEN: {n:,}. Never reached: {m:,}.",
            n=len(requests),
            m=sum(not each.visited_at for each in requests),
        ),
        *lines,
        _("…and {n:,} more.", n=more) if more > 0 else None,
    )


def what_senders_hear(db: Session, incident: Incident) -> str | None:
    """Say which senders of open requests are told when the incident closes, and which are not."""
    if not (requests := closing.open_requests(db, incident)):
        return None
    in_chat = select(Person.id).where(col(Person.telegram_id).is_not(None), Person.reachable)
    senders = select(Report.reporter_id).where(Report.incident_id == incident.id)
    reached = set(db.exec(in_chat.where(col(Person.id).in_(senders))))
    others = [each.reference for each in requests if each.reporter_id not in reached]
    told = _("Those who wrote to me are told that nobody is coming.")
    untold = _(
        "I cannot tell these. Ring them, or pass them on: {references}.",
        references=terms.some(others, 30),
    )
    return terms.lines(told if len(others) < len(requests) else None, untold if others else None)


def _situation_lines(reader: Reader, incident: Incident) -> Iterator[str | None]:
    db, now = reader.db, reader.now
    found = situation.of(db, reader.actor, incident, now)
    standing = found.status
    missing = terms.some((terms.name_of(db, each.id) for each in found.missing), 10)
    yield from distress.open_calls(db, standing.sos, now)
    yield _("NOT KNOWN TO BE SAFE: {names}.", names=missing) if missing else None
    yield reported_missing(db)
    yield _("Since {time}:", time=terms.clock(incident, found.since, now))
    yield _(
        "• {people} worked {time}.",
        people=terms.people(found.people),
        time=terms.duration(found.minutes),
    )
    yield _("• Jobs: {jobs} worked, {cancelled} cancelled. No-shows: {no_shows}.", **vars(found))
    yield _(
        "• Stops visited: {stops:,}. Reports: {reports:,} new, {resolved:,} resolved.",
        **vars(found),
    )
    yield _("• New volunteers: {signed_up:,}. Walk-ins: {walk_ins:,}.", **vars(found))
    yield ""
    yield _("Now:")
    yield _(
        "• Out: {n:,}. Signed up: {all:,}.",
        n=sum(standing.assignments[e] for e in AT_WORK),
        all=standing.volunteers,
    )
    yield _(
        "• Open calls for help: {n:,}. Reports to work through: {m:,}.",
        n=found.calls_for_help,
        m=standing.to_do,
    )
    yield f"• {progress(standing.whole)}" if standing.whole.value or standing.whole.done else None
    yield f"• {money_left(standing)}"
    yield from shortfalls.listed(db, standing.shortfalls, standing.unattended)
    if found.ahead:
        yield ""
        yield _("Jobs ahead:")
    for job in found.ahead[:MOST_JOBS]:
        yield f"• {job.reference} {job_cards.label(db, incident, job)}"
    if len(found.ahead) > MOST_JOBS:
        yield _("…and {n:,} more.", n=len(found.ahead) - MOST_JOBS)
