"""Words the situation report and the diary, for chat and for print."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime

from sqlmodel import Session

from bot.text import (
    alert_cards,
    job_cards,
    register_lines,
    shortfalls,
    site_lines,
    sos_cards,
    status_lines,
    terms,
    warning_cards,
    watch_lines,
)
from bot.text.status_lines import MOST_JOBS, money_left, progress
from config.language import _
from core import status
from core.accounting import diary, situation
from core.alerts import sending, threats
from core.authority import Actor
from core.field import roll_call
from core.incidents import current, danger_zones, region_lookup
from core.tallies import asking
from core.watch import board
from storage.tables import Alert, DiaryEntry, Incident, Region
from storage.values import AT_WORK, Ending

MOST = 12  # lines in one part


def sections(db: Session, incident: Incident, since: datetime, now: datetime) -> Iterator[str]:
    """Yield each part that has anything to say, under its title."""
    parts = {
        _("Warnings and alerts in force:"): _in_force(db, now) if incident.is_open else [],
        _("Warnings that have ended:"): _ended(db, since),
        _("Danger zones:"): _zones(db, incident),
        _("Readings:"): _readings(db, incident, now) if incident.is_open else [],
        _("Figures that admins entered:"): _figures(db, incident, now),
    }
    for title, lines in parts.items():
        if lines:
            more = [_("…and {n:,} more.", n=len(lines) - MOST)] if len(lines) > MOST else []
            yield from ("", title, *(f"• {each}" for each in lines[:MOST]), *more)
    if tally := register_lines.summary(db, incident, now):
        yield from ("", *tally)
    if incident.is_open and (sites := site_lines.summary(db, now)):
        yield from ("", *sites)
    # The diary is whole, since nobody else will have written it down.
    if written := diary.lines_since(db, incident, since):
        yield from ("", _("Diary:"), *(f"• {diary_line(db, incident, e, now)}" for e in written))


def diary_line(db: Session, incident: Incident, entry: DiaryEntry, now: datetime) -> str:
    text, who = (
        entry.text,
        terms.name_of(db, entry.person_id) if entry.person_id else _("The command line"),
    )
    if entry.number is not None:
        text = f"{_where(db, entry.region_id)}, {_label(entry)}: {entry.number:,}"
    return f"{terms.clock(incident, entry.at, now)} {who}: {text}"


def _in_force(db: Session, now: datetime) -> list[str]:
    lines = []
    for each in threats.active(db, now):
        if each.threat.order:
            tally = sending.tally_of(db, each)
            answers = warning_cards.tally_line(db, tally) if tally else ""
            lines.append(f"{warning_cards.heading(each.threat)}. {answers}".strip())
        elif each.regions:
            names = terms.some((region.name for region in each.regions), 6)
            lines.append(f"{alert_cards.title(each.threat)}: {names}")
    return list(dict.fromkeys(lines))


def _ended(db: Session, since: datetime) -> list[str]:
    lines = []
    for tally in asking.warnings_ended(db, since):
        last = threats.find(db, Alert.thread == tally.thread)[-1]
        if last.alert.ending is not Ending.CANCELLED:
            title = warning_cards.heading(last.threat)
            lines.append(f"{title}. {warning_cards.tally_line(db, tally)}")
    return lines


def _zones(db: Session, incident: Incident) -> list[str]:
    regions, by_place = region_lookup.regions_of(db, incident.id), defaultdict(list)
    for zone in danger_zones.zones(db, incident.id):
        there = region_lookup.touching(regions, danger_zones.area(zone).outline)
        by_place[", ".join(each.name for each in there[:3])].append(terms.zone_title(zone))
    return [
        f"{place or _('Elsewhere')}: {terms.some(titles, 4)}" for place, titles in by_place.items()
    ]


def _readings(db: Session, incident: Incident, now: datetime) -> list[str]:
    atlas, lines = region_lookup.Atlas(region_lookup.regions_of(db, incident.id)), list[str]()
    for each in board.of(db, now):
        if each.point.watched_since or not each.is_stale:
            region_id = atlas.region_at(each.point.position) if len(lines) < MOST else None
            name = f"{_where(db, region_id)}, {each.point.name}" if region_id else each.point.name
            lines.append(f"{name}: {watch_lines.level_line(each, now)}")
    return lines


def _figures(db: Session, incident: Incident, now: datetime) -> list[str]:
    by_region, totals = defaultdict(list), Counter[str]()
    for each in diary.figures(db, incident):
        time = terms.clock(incident, each.at, now)
        by_region[each.region_id].append(f"{_label(each)} {each.number:,} ({time})")
        totals[_label(each)] += (each.number or 0) * bool(each.region_id)
    lines = [f"{_where(db, region_id)}: {'; '.join(said)}" for region_id, said in by_region.items()]
    if len(by_region.keys() - {None}) > 1:
        summed = "; ".join(f"{label} {n:,}" for label, n in totals.items() if n)
        lines.insert(0, _("Sum of the regions: {figures}", figures=summed or 0))
    return lines


def _label(entry: DiaryEntry) -> str:
    return _(entry.text) if entry.text in diary.FIGURES else entry.text


def _where(db: Session, region_id: int | None) -> str:
    return db.get_one(Region, region_id).name if region_id else _("The whole incident")


def heading(incident: Incident, now: datetime) -> str:
    when = terms.day(incident, current.local(incident, incident.closed_at or now).date(), None)
    return _("Situation report: {name}, {day}", name=incident.name, day=when)


def reported_missing(db: Session) -> str | None:
    names = terms.some((terms.name_of(db, each.id) for each in roll_call.reported_missing(db)), 10)
    return _("REPORTED MISSING, and not heard from since: {names}.", names=names) if names else None


def report(db: Session, actor: Actor, incident: Incident, now: datetime) -> Iterator[str | None]:
    """Yield the report's lines. An empty one comes between its parts."""
    found = situation.of(db, actor, incident, now)
    standing = found.status
    missing = terms.some((terms.name_of(db, each.id) for each in found.missing), 10)
    yield from sos_cards.open_sos_lines(db, standing.sos, now)
    yield _("NOT KNOWN TO BE SAFE: {names}.", names=missing) if missing else None
    yield reported_missing(db)
    yield from status_lines.lead(db, incident, status.waits(db, actor, incident, now), now)
    yield ""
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
    yield "• " + _("Reports to work through: {n:,}.", n=standing.to_do)
    yield f"• {progress(standing.whole)}" if standing.whole.value or standing.whole.done else None
    yield f"• {money_left(standing)}"
    yield from shortfalls.listed(db, standing.shortfalls, standing.unattended)
    yield from sections(db, incident, found.since, now)
    if found.ahead:
        yield ""
        yield _("Jobs ahead:")
    for job in found.ahead[:MOST_JOBS]:
        yield f"• {job.reference} {job_cards.label(db, incident, job)}"
    if len(found.ahead) > MOST_JOBS:
        yield _("…and {n:,} more.", n=len(found.ahead) - MOST_JOBS)
