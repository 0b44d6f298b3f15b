"""A report's card: how admins see a report, in the queue and in notices alike."""

import re
import sys
from collections.abc import Iterable, Iterator
from datetime import datetime

from sqlmodel import Session, col, select

from bot.text import (
    history_lines,
    hold_cards,
    household_lines,
    place_lines,
    terms,
    waiting_lines,
    work_lines,
)
from config.language import N_, _
from core import geometry, history
from core.assignments import job_slots, lifecycle
from core.authority import Actor
from core.field import tours
from core.holds.reasons import Reason
from core.incidents import danger_zones
from core.needs import waiting
from core.reports import (
    additions,
    callers,
    case_jobs,
    cases,
    duplicates,
    follow_up,
    homes,
    private_links,
    triage,
    votes,
)
from core.reports.queue import Pile
from core.rounds import delays
from core.rounds.delays import Why
from storage.formats.names import split_contact
from storage.tables import (
    Addition,
    Assignment,
    Check,
    Device,
    FieldFile,
    Incident,
    Job,
    Message,
    Need,
    Person,
    Region,
    Report,
    Stop,
    Tour,
    Visit,
)
from storage.tables.messages import MessageSource
from storage.text import tidy
from storage.values import AT_WORK, Belief, Danger, Medium

MERGED_SHOWN = 4
# The first and last additions are shown: the first say who is there, and the last how they are.
FIRST_SHOWN, LAST_SHOWN = 6, 4
DONE_SHOWN = 4  # the latest of the rest of its history
LONGEST_SHOWN = 150  # characters of each
EXACT_M = place_lines.EXACT_M

# The reasons for a wait that other lines of a card give more fully, as they do most holds.
_SAID_ELSEWHERE = (Why.GOING, Why.OFFERED, Why.PASSED_ON, Why.NO_PLACE, Why.NO_REGION, Why.NO_WAY)
_BELIEFS = {
    Belief.UNCHECKED: N_("Not checked."),
    Belief.APPROVED: N_("Approved at its source."),
    Belief.CONFIRMED: N_("Confirmed by votes."),
    Belief.VOTED_DOWN: N_("Voted down, so it does not count."),
    Belief.VERIFIED: N_("Verified."),
    Belief.REJECTED: N_("Rejected."),
}
_MEDIA = {
    Medium.PHOTO: N_("a photo"),
    Medium.VOICE: N_("a voice note"),
    Medium.VIDEO: N_("a video"),
    Medium.DOCUMENT: N_("a file"),
    Medium.VIDEO_NOTE: N_("a video message"),
    Medium.AUDIO: N_("a recording"),
    Medium.ANIMATION: N_("a video"),
    Medium.STICKER: N_("a sticker"),
}
PILES = {
    Pile.TO_DO: N_("To do"),
    Pile.UNATTENDED: N_("Unattended"),
    Pile.UNPLACED: N_("To locate"),
    Pile.DUPLICATES: N_("Likely duplicates"),
    Pile.OPEN: N_("All open"),
    Pile.CLOSED: N_("Closed"),
}


class ReportRef:
    """A button's argument: a report, the version that the admin saw, and its place in a pile."""

    def __init__(self, word: str) -> None:
        found = re.fullmatch(r"([0-9]{1,9})\.([0-9]{1,9})\.(\w+)\.([0-9]{1,9})", word)
        if found is None:
            raise ValueError(word)
        self._word, self.seen = word, triage.Seen(int(found[1]), int(found[2]))
        self.pile, self.place = Pile(found[3]), int(found[4])

    @classmethod
    def of(cls, report: Report, pile: Pile = Pile.TO_DO, place: int = 0) -> "ReportRef":
        return cls(f"{report.id}.{report.version}.{pile}.{place}")

    def __str__(self) -> str:
        return self._word


def title(report: Report) -> str:
    kind = ", ".join(map(terms.category, report.categories))
    return f"{report.reference}: {kind}" + (_(" (request for help)") if report.private else "")


def gist(report: Report, most: int = 90) -> str:
    said = (report.title if report.import_id else report.title and _(report.title), report.text)
    return terms.clip(tidy(": ".join(filter(None, said))), most) or terms.category(report.kind)


def named_gist(report: Report, most: int = 90) -> str:
    """Give a report's first words after the name that its file gave. It is only for admins."""
    name = split_contact(report.contact)[0] if report.import_id else ""
    if not name or name == report.title:
        return gist(report, most)
    return terms.clip(f"{name}: {gist(report, most)}", most)


def gist_and_latest(db: Session, report: Report) -> str:
    """Give a report's first words, and the latest that its reporters have added."""
    said = (each.text for each in additions.of_case(db, report) if each.is_from_reporter)
    later = [each for each in dict.fromkeys(said) if each and each != report.text][-LAST_SHOWN:]
    return " – ".join((gist(report, 200), *(terms.clip(tidy(each), 100) for each in later)))


def who_is_written_to(db: Session, report: Report) -> str:
    """Say who gets what an admin writes to a case's reporters."""
    on_the_web = private_links.by_link_alone(db, report)
    theirs = [each for each in triage.reporters(db, report) if each not in on_the_web]
    names = terms.some((terms.name_of(db, each.reporter_id or 0) for each in theirs), 5)
    forwards = select(Message.id).where(
        Message.source == MessageSource.FORWARD, col(Message.report_id).in_(e.id for e in theirs)
    )
    return terms.lines(
        _("Type your question or news. It goes straight to {names}.", names=names)
        if theirs
        else _("Type the message."),
        _(
            "Whoever made {reports} can read it only at their private link, when they next look.",
            reports=terms.some((each.reference for each in on_the_web), 5),
        )
        if on_the_web
        else None,
        _("It was forwarded, and I cannot write to its author.")
        if db.exec(forwards).first()
        else None,
    )


def text(db: Session, report: Report, now: datetime, *, whole: bool = False) -> str:
    """Word a case. With `whole`, for a panel with the history below, it has all their own words."""
    others, incident = cases.merged(db, report), cases.incident_of(db, report)
    latest, longest = (len(others), sys.maxsize) if whole else (MERGED_SHOWN, LONGEST_SHOWN)
    shown, left_out = on_the_card(db, report, whole=whole)
    added = [f"{terms.clock(incident, e.at, now)} {event(db, e, now, longest)}" for e in shown]
    if left_out:
        added.append(_("…and {n:,} more.", n=left_out))
    also = N_("Also {report}: {gist}. {source}")
    merged = (
        _(also, report=each.reference, gist=gist(each), source=source(db, each, now))
        for each in others[:latest]
    )
    return terms.lines(
        gist(report, max(longest, 500)),
        _("People: {n:,}", n=report.people) if report.people is not None else None,
        *_where(db, report),
        *_danger(db, report),
        *hold_cards.of_report(db, report),
        source(db, report, now),
        *merged,
        _("…and {n:,} more.", n=len(others) - latest) if len(others) > latest else None,
        *added,
        "",
        _belief(db, report),
        *household_lines.needs(db, report, now),
        *household_lines.household(db, report, now),
        *_progress(db, report, now),
        *_likely_duplicate(db, report),
    )


def on_the_card(
    db: Session, report: Report, *, whole: bool = False
) -> tuple[list[history.Event], int]:
    """Choose the events that a card shows, the earliest first, and count those left out."""
    shown_above = {
        report.text,
        _("People: {n:,}", n=report.people or 0),
        _("Phone: {phone}", phone=report.contact),
    }
    events, theirs, done = history.said_and_done(db, report), [], []
    for n, (_at, _what, row) in enumerate(events):
        if not isinstance(row, Addition) or row.visitor_id:
            done.append(n)
        elif row.medium or row.text not in shown_above:
            theirs.append(n)
    if whole:
        return [events[n] for n in theirs], 0
    chosen = sorted({*theirs[:FIRST_SHOWN], *theirs[-LAST_SHOWN:], *done[-DONE_SHOWN:]})
    return [events[n] for n in chosen], len(theirs) + len(done) - len(chosen)


def event(db: Session, it: history.Event, now: datetime, most: int = 500) -> str:
    """Word an event of any history, without its time."""
    if isinstance(it.row, Addition):
        return _said(db, it.row, most)
    if isinstance(it.row, FieldFile):
        return f"{terms.name_of(db, it.row.person_id)}: ({medium(it.row.medium)})"
    return history_lines.told(db, it, now).strip()


def line(db: Session, report: Report, now: datetime) -> str:
    """Word a report as one line of a list: its state, its time, and its first and last words."""
    if report.merged_into:
        other = f"R{report.merged_into}"
        return _("{one} was merged into {other}.", one=report.reference, other=other)
    said = [each for each in additions.of_case(db, report) if each.is_from_reporter]
    later = [each.text for each in said if each.text and each.text != report.text][-1:]
    visits = select(Visit).where(Visit.stop_id == (report.stop_id or 0), col(Visit.at).is_not(None))
    visit = db.exec(visits.order_by(col(Visit.at).desc())).first()
    is_passed = report.passed_at or homes.known(db, report).handed_to
    marks = (
        _("closed") if not report.is_open else _("passed on") if is_passed else None,
        _("no position") if report.position is None and report.is_open else None,
        _(terms.RESULTS[visit.outcome]) if visit and visit.outcome else None,
        _going(db, report) if report.is_open and not report.visited_at else None,
        "📎" if any(each.medium for each in said) else None,
    )
    unattended = report.is_emergency and report.is_open and not report.passed_at
    at = report.reported_at
    head = (
        "🚨" if unattended else "•",
        report.reference,
        terms.clock(cases.incident_of(db, report), at, now) if at else None,
        f"[{', '.join(filter(None, marks))}]" if any(marks) else None,
    )
    words = (named_gist(report, 60 if later else 110), *(terms.quoted(tidy(e), 55) for e in later))
    return " ".join(filter(None, (*head, *words)))


def _going(db: Session, report: Report) -> str | None:
    if follow_up.visitors(db, report):
        return _("crew going")
    is_ours = report.is_pressing and not homes.known(db, report).handed_to
    return _("nobody going") if report.position and is_ours else None


def source(db: Session, report: Report, now: datetime) -> str:
    at = report.reported_at
    when = terms.clock(cases.incident_of(db, report), at, now) if at else _("no time given")
    if report.device_id:
        name = db.get_one(Device, report.device_id).name
        return _("From the device {name}, {time}.", name=name, time=when)
    if report.import_id:
        name, number = split_contact(report.contact)
        named = _("Name: {name}.", name=name) if name else None
        ring = _("Phone: {phone}", phone=number) if number else None
        return " ".join(filter(None, (_("From a file, {time}.", time=when), named, ring)))
    passed_on = select(Message).where(Message.source != MessageSource.CHAT)
    if message := db.exec(passed_on.where(Message.report_id == report.id)).first():
        phone = _("Phone: {phone}", phone=report.contact) if report.contact else ""
        return f"{author(db, message, when)} {phone}".strip()
    if report.reporter_id is None:
        if db.exec(select(Check.id).filter_by(report_id=report.id)).first():
            return _("From a check on the register, {time}.", time=when)
        return _("From someone who has erased their data, {time}.", time=when)
    if report.contact and callers.is_phoned_in(db, report):
        name = terms.name_of(db, report.reporter_id)
        return _("From {who}, entered by {name}, {time}.", who=report.contact, name=name, time=when)
    who = terms.contact(db, report.reporter_id, report.contact)
    if report.second_hand:
        return _("From {who}, who is not there, {time}.", who=who, time=when)
    return _("From {who}, who is there, {time}.", who=who, time=when)


def what_to_resolve(db: Session, lead: Report) -> str | None:
    """Ask how much of an emergency is over, if it has other needs."""
    if not (needs := triage.needs_besides_danger(db, lead)):
        return None
    return _(
        "Still to do here: {needs}. Is only the danger over, or is everything done?",
        needs=household_lines.need_names(db, needs),
    )


def author(db: Session, message: Message, when: str) -> str:
    """Say who wrote a message that came by way of a person, a file or a group."""
    who = message.author or _("someone unnamed")
    if message.source is MessageSource.FORWARD and message.sender_id:
        by = terms.name_of(db, message.sender_id)
        return _("From {who}, {time}, forwarded by {name}.", who=who, time=when, name=by)
    if message.origin:
        return _("From {who}, {time}, in {name}.", who=who, time=when, name=message.origin)
    return _("From {who}, {time}.", who=who, time=when)


def medium(kind: Medium) -> str:
    return _(_MEDIA[kind])


def addition(db: Session, said: Addition, now: datetime, most: int) -> str:
    when = terms.clock(cases.incident_of(db, db.get_one(Report, said.report_id)), said.at, now)
    return f"{when} {_said(db, said, most)}"


def _said(db: Session, said: Addition, most: int) -> str:
    by = said.admin_id or said.visitor_id
    who = _("{name} wrote:", name=terms.name_of(db, by)) if by else ""
    sent = f"({medium(said.medium)})" if said.medium else ""
    return " ".join(filter(None, (who, sent, terms.quoted(tidy(said.text), most))))


def _where(db: Session, report: Report) -> Iterator[str]:
    if report.place:
        yield _("Place: {words}", words=terms.quoted(report.place, 500))
    if report.position is None:
        yield _("It has no position, so nobody can be sent until you locate it.")
        yield from _same_sender(db, report)
    elif report.region_id:
        yield from filter(None, [terms.capital(place_lines.round_a_report(db, report))])
        yield f"{report.position} ({db.get_one(Region, report.region_id).name})"
    else:
        around = terms.capital(place_lines.round_a_report(db, report))
        place = f"{around} ({report.position})" if around else str(report.position)
        yield _("{place}, in no region, so no round will send anyone.", place=place)
    if report.accuracy_m and report.accuracy_m > EXACT_M:
        yield _("That may be {far} off.", far=terms.distance(report.accuracy_m / 1000))


def _same_sender(db: Session, report: Report) -> Iterator[str]:
    """Quote the sender's latest other report, which may say where they are."""
    theirs = cases.made_by(db, Actor(report.reporter_id), 2) if report.reporter_id else []
    # What someone forwards, or sends for others, is about another household each time.
    own = [] if report.second_hand else [each for each in theirs if not each.second_hand]
    for other in [each for each in own if cases.lead(db, each) is not report][:1]:
        yield _("They also sent {report}: {gist}", report=other.reference, gist=gist(other))


def _danger(db: Session, report: Report) -> Iterator[str]:
    zone = report.position and danger_zones.zone_at(db, report.incident_id or 0, report.position)
    if zone and zone.danger is Danger.NO_ENTRY:
        yield _("It is in a no-entry zone ({name}), so no volunteer is sent.", name=_(zone.name))
    elif report.stop_id and db.get_one(Stop, report.stop_id).no_way:
        yield _("I found no way there, so no round sends anyone.")


def _belief(db: Session, report: Report) -> str:
    cast = votes.counted(db, report)
    nearby = [vote.agrees for vote in cast if not vote.visited]
    tally = _("Nearby: {a} say true, {b} not.", a=nearby.count(True), b=nearby.count(False))
    return " ".join(filter(None, (_(_BELIEFS[report.belief]), tally if nearby else "")))


def _progress(db: Session, report: Report, now: datetime) -> Iterator[str]:
    incident = cases.incident_of(db, report)

    def clock(moment: datetime) -> str:
        return terms.clock(incident, moment, now)

    if report.passed_at:
        yield _("Passed to emergency services at {time}.", time=clock(report.passed_at))
    if waits := waiting.of_case(db, report):
        kinds = terms.need_kinds(waits.kinds)
        yield _("Waiting since {time}: {kinds}.", time=clock(waits.since), kinds=kinds)
    if report.resolved_at:
        yield _("Resolved at {time}.", time=clock(report.resolved_at))
    elif report.is_open:
        yield from _who_goes(db, report, now)
        if waits and incident and incident.is_open:
            yield from _why_it_waits(db, incident, waits, now)
    if report.changed_by and db.get_one(Person, report.changed_by).is_admin:
        yield _("Last changed by {name}.", name=terms.name_of(db, report.changed_by))


def _why_it_waits(
    db: Session, incident: Incident, case: waiting.Waiting, now: datetime
) -> Iterator[str]:
    [delay] = delays.explain(db, incident, [case], now)
    has_own_line = delay.hold and delay.hold.reason is not Reason.SECURITY
    if delay.why is Why.WORK_ON_A_HOME:  # its jobs have lines of their own
        yield from work_lines.on_a_card(db, case.report, now)
    elif delay.why not in (*_SAID_ELSEWHERE, Why.SET_ASIDE) and not has_own_line:
        yield waiting_lines.why(db, incident, delay, now)


def _who_goes(db: Session, report: Report, now: datetime) -> Iterator[str]:
    holder = tours.holder_of(db, report.stop_id)
    ahead = {each.id for each in case_jobs.to_come(db, report, now)}
    of_needs = select(Need.id).where(Need.job_id == Job.id).exists()
    by_hand = job_slots.open_jobs(db, now, Job.report_id == report.id, ~of_needs)
    jobs = [db.get_one(Job, each) for each in sorted(ahead | {e.id for e in by_hand})][:2]
    for job in jobs:
        when = terms.clock(cases.incident_of(db, report), job.starts_at, now)
        yield _("{job} is posted for it, at {time}.", job=terms.job(job), time=when)
    has_worked = col(Assignment.worked_until).is_not(None)
    worked = (
        select(Job).join(Assignment).where(col(Job.id).in_(case_jobs.every(db, report)), has_worked)
    )
    if done := db.exec(worked.order_by(col(Job.id).desc())).first():
        yield _("A crew has worked there, on {job}.", job=terms.job(done))
    if holder is None:
        if not (report.visited_at or jobs or done or homes.known(db, report).set_aside):
            yield _("Nobody is going.") if report.incident_id else _("No incident is open.")
        held = select(Assignment).join(Tour, col(Tour.crew_id) == Assignment.crew_id).join(Visit)
        held = held.where(Visit.stop_id == (report.stop_id or 0), col(Visit.outcome).is_(None))
        latest_first = held.order_by(col(Assignment.ended_at).desc())
        if not report.visited_at and (last := db.exec(latest_first).first()) and last.ended_at:
            name, state = terms.name_of(db, last.person_id), _(terms.STATES[last.state])
            yield _("Last asked: {name} ({state}).", name=name, state=state)
        return
    who = terms.contact(db, holder.person_id)
    claimed = [visit.stop_id for visit in lifecycle.claims_of(db, holder)]
    before = claimed.index(report.stop_id or 0)
    if holder.state not in AT_WORK:
        yield _("Offered to {who}, who has not answered.", who=who)
    elif before:
        yield _("{who} will go, after {stops}.", who=who, stops=terms.stops(before))
    else:
        yield _("{who} is on the way.", who=who)


def _likely_duplicate(db: Session, report: Report) -> Iterable[str]:
    if twin := duplicates.likely_duplicate(db, report):
        km = geometry.km(report.position, twin.position) if report.position and twin.position else 0
        yield _(
            "Likely the same as {report}, {far} away: {gist}",
            report=twin.reference,
            far=terms.distance(km),
            gist=gist(twin),
        )
