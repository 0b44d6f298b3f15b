"""Previewing an import, applying it, and undoing it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import delete, update
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _, ngettext
from core import authority, preferences
from core.authority import Actor
from core.exchange import (
    area_files,
    message_files,
    point_files,
    reading_files,
    report_files,
    resident_files,
    samples,
    site_files,
    volunteer_files,
)
from core.exchange.import_summary import ImportSummary, listed
from core.incidents import current, region_lookup
from core.reports import screening
from storage.db import Database, changed, set_values
from storage.formats import columns, contents, phones
from storage.formats.areas import RegionFile, ZoneFile
from storage.formats.choices import Choices
from storage.formats.contents import File
from storage.formats.messages import MessageFile
from storage.formats.points import PointFile
from storage.formats.readings import ReadingFile
from storage.formats.reports import ReportFile
from storage.formats.residents import ResidentFile
from storage.formats.sites import SiteFile
from storage.formats.volunteers import VolunteerFile
from storage.tables import Import, Report, Resident, Stop
from storage.values import Content, Position

ABANDONED_AFTER = timedelta(hours=6)
UNDONE_WITHIN = timedelta(days=7)
LAYOUTS_REMEMBERED = 50

_LOG_SENTENCES = {
    Content.REPORTS: N_("imported {n} reports from {name}"),
    Content.VOLUNTEERS: N_("imported {n} volunteers from {name}"),
    Content.POINTS: N_("imported {n} watch points from {name}"),
    Content.READINGS: N_("imported {n} readings from {name}"),
    Content.RESIDENTS: N_("imported {n} residents from {name}"),
    Content.SITES: N_("imported {n} sites from {name}"),
    Content.MESSAGES: N_("imported {n} messages from {name}"),
}
_OUTLIVE_INCIDENTS = (
    Content.RESIDENTS,
    Content.VOLUNTEERS,
    Content.POINTS,
    Content.READINGS,
    Content.SITES,
    Content.MESSAGES,
)


class BadRows(Refused):
    """Some rows cannot be read. The rest can be imported if the user says so."""


def with_hints(db: Session, actor: Actor, content: Content, choices: Choices) -> Choices:
    """Add to `choices` the columns chosen for earlier files, and the incident's likely country."""
    authority.require_admin(db, actor)
    incident = current.find(db) if content in _OUTLIVE_INCIDENTS else current.require(db)
    remembered, likely = preferences.get(db, f"columns of {content}", {}), []
    if incident and content in (Content.VOLUNTEERS, Content.RESIDENTS):
        likely = [phones.country_of(incident.phone), phones.country_in(incident.time_zone)]
    return replace(choices, remembered=remembered, likely_countries=tuple(filter(None, likely)))


def read(data: bytes, content: Content, choices: Choices) -> File:
    """Read a file, and do the slow work on its shapes that no transaction should wait for."""
    file = contents.read(data, content, choices)
    return area_files.coarsened(file) if isinstance(file, ZoneFile) else file


def preview(db: Session, actor: Actor, file: File, now: datetime) -> ImportSummary:
    authority.require_admin(db, actor)
    match file:
        case ReportFile():
            file = screening.screened(file)
            reports = report_files.plan(db, current.require(db), file, now)
            tally = replace(reports.tally, sample=samples.of_reports(db, reports))
        case VolunteerFile():
            people = volunteer_files.plan(db, file, _homes_on_map(db, file))
            tally = replace(people.tally, sample=samples.of_volunteers(db, people))
        case ResidentFile():
            residents = resident_files.plan(db, file, _homes_on_map(db, file))
            tally = replace(residents.tally, sample=samples.of_residents(residents))
        case RegionFile():
            tally = area_files.plan_regions(db, current.require(db), file)
            standing = region_lookup.regions_of(db, current.require(db).id)
            tally.sample = samples.of_areas(area_files.named_among(standing, file), tally)
        case ZoneFile():
            tally = area_files.plan_zones(db, current.require(db), file, now)
            tally.sample = samples.of_areas(file, tally)
        case PointFile():
            points = point_files.plan(db, file)
            tally = replace(points.tally, sample=samples.of_points(points))
        case ReadingFile():
            readings = reading_files.plan(db, file, now)
            tally = replace(readings.tally, sample=samples.of_readings(readings))
        case SiteFile():
            sites = site_files.plan(db, file, now)
            tally = replace(sites.tally, sample=samples.of_sites(sites))
        case MessageFile():
            messages = message_files.plan(db, file)
            tally = replace(messages.tally, sample=samples.of_messages(messages))
    return _with_its_faults(tally, file)


def load(
    database: Database, actor: Actor, file: File, name: str, skip_bad: bool, now: datetime
) -> ImportSummary:
    file = screening.screened(file) if isinstance(file, ReportFile) else file
    record = Import(name=name, started_at=now, content=Content.REPORTS, actor_id=actor.person_id)
    if isinstance(file, PointFile | ReadingFile | SiteFile | MessageFile):
        return _with_its_faults(_load_in_batches(database, actor, file, record, skip_bad), file)
    _refuse_faults(file.faults, bool(file.rows), skip_bad)
    publish = partial(_publish, actor, file, record)
    if isinstance(file, ReportFile):
        return _with_its_faults(report_files.load(database, actor, file, record, publish), file)
    if isinstance(file, ZoneFile):
        file = area_files.coarsened(file)
    with database.read() as db:
        homes = _homes_on_map(db, file)
    with database.write() as db:
        authority.require_admin(db, actor)
        db.add(record)
        db.flush()
        if isinstance(file, VolunteerFile):
            tally = volunteer_files.load(db, file, homes, record)
            _refuse_faults(tally.faults, bool(tally.does_anything or tally.known), skip_bad)
        elif isinstance(file, ResidentFile):
            tally = resident_files.load(db, file, homes, record)
        elif isinstance(file, RegionFile):
            tally = area_files.load_regions(db, actor, current.require(db), file, record)
        else:
            tally = area_files.load_zones(db, actor, current.require(db), file, record)
        if not tally.does_anything:
            db.delete(record)
        publish(db, tally)
    return _with_its_faults(tally, file)


def recent(db: Session, actor: Actor, most: int, now: datetime) -> Sequence[Import]:
    """List the imports that can still be undone, the newest first."""
    authority.require_admin(db, actor)
    incident, into = current.find(db), col(Import.incident_id)
    of_today = into.is_(None) | (into == (incident and incident.id))
    is_recent = col(Import.published_at) > now - UNDONE_WITHIN
    found = select(Import).where(is_recent, col(Import.undone_at).is_(None), of_today)
    return db.exec(found.order_by(col(Import.id).desc()).limit(most)).all()


def undoable(db: Session, actor: Actor, import_id: int, now: datetime) -> Import:
    authority.require_admin(db, actor)
    record = db.get(Import, import_id)
    if record is None or record.published_at is None or record.undone_at:
        raise Refused(_("That import has been undone already."))
    incident = current.find(db)
    if record.incident_id not in (None, incident and incident.id):
        raise Refused(_("That import was into an incident that has closed."))
    if record.published_at <= now - UNDONE_WITHIN:
        raise Refused(_("An import can be undone for {n} days.", n=UNDONE_WITHIN.days))
    return record


def undo(db: Session, actor: Actor, import_id: int, now: datetime) -> int:
    """Undo an import. Returns how many rows stay, because someone has acted on them since."""
    record = undoable(db, actor, import_id, now)
    match record.content:
        case Content.REPORTS:
            kept = report_files.undo(db, current.require(db), record, now)
        case Content.VOLUNTEERS:
            kept = volunteer_files.undo(db, record)
        case Content.RESIDENTS:
            kept = resident_files.undo(db, record, now)
        case Content.REGIONS:
            kept = area_files.undo_regions(db, current.require(db), record, now)
        case Content.ZONES:
            kept = area_files.undo_zones(db, actor, record, now)
        case Content.POINTS:
            kept = point_files.undo(db, actor, record, now)
        case Content.READINGS:
            reading_files.undo(db, record, now)
            kept = 0
        case Content.SITES:
            kept = site_files.undo(db, record)
        case Content.MESSAGES:
            kept = message_files.undo(db, record)
    record.undone_at, record.undo = now, {}
    authority.record(db, actor, now, N_("undid the import of {name}"), name=record.name)
    return kept


def purge(db: Session, now: datetime) -> None:
    """Drop what an interrupted import left behind, and what only undoing would need."""
    abandoned = select(Import.id).where(
        col(Import.published_at).is_(None), Import.started_at < now - ABANDONED_AFTER
    )
    changed(db, delete(Report).where(col(Report.import_id).in_(abandoned)))
    changed(db, delete(Stop).where(col(Stop.import_id).in_(abandoned)))
    changed(db, delete(Import).where(col(Import.id).in_(abandoned)))
    final = update(Import).where(col(Import.published_at) <= now - UNDONE_WITHIN)
    changed(db, final.values(undo={}))
    past_undoing = select(Import.id).where(col(Import.published_at) <= now - UNDONE_WITHIN)
    set_values(
        db, Resident, col(Resident.import_id).in_(past_undoing), import_id=None, earlier=None
    )


def _homes_on_map(db: Session, file: File) -> dict[str, Position]:
    if isinstance(file, VolunteerFile):
        return volunteer_files.homes_on_map(db, file)
    return resident_files.homes_on_map(db, file) if isinstance(file, ResidentFile) else {}


def _load_in_batches(
    database: Database,
    actor: Actor,
    file: PointFile | ReadingFile | SiteFile | MessageFile,
    record: Import,
    skip_bad: bool,
) -> ImportSummary:
    """Check a whole file of points, readings, sites or messages, and only then write any of it."""
    with database.read() as db:
        authority.require_admin(db, actor)
        made: point_files.Plan | reading_files.Plan | site_files.Plan | message_files.Plan
        match file:
            case PointFile():
                made = point_files.plan(db, file)
            case ReadingFile():
                made = reading_files.plan(db, file, record.started_at)
            case SiteFile():
                made = site_files.plan(db, file, record.started_at)
            case MessageFile():
                made = message_files.plan(db, file)
    has_others = bool(made.tally.does_anything or made.tally.known)
    _refuse_faults(file.faults + made.tally.faults, has_others, skip_bad)
    publish = partial(_publish, actor, file, record)
    if isinstance(made, point_files.Plan):
        return point_files.load(database, actor, made, record, publish)
    if isinstance(made, site_files.Plan):
        return site_files.load(database, actor, made, record, publish)
    if isinstance(made, message_files.Plan):
        return message_files.load(database, actor, made, record, publish)
    return reading_files.load(database, actor, made, record, publish)


def _refuse_faults(faults: Sequence[str], has_others: bool, skip_bad: bool) -> None:
    if faults and not (skip_bad and has_others):
        heading = ngettext(
            "Nothing was imported, because {n} row cannot be read.",
            "Nothing was imported, because {n} rows cannot be read.",
            len(faults),
        )
        raise (BadRows if has_others else Refused)(f"{heading}\n{listed(faults)}")


def _with_its_faults(tally: ImportSummary, file: File) -> ImportSummary:
    return replace(tally, faults=file.faults + tally.faults, remarks=tally.remarks + file.remarks)


def _publish(actor: Actor, file: File, record: Import, db: Session, tally: ImportSummary) -> None:
    remember(db, tally.content, file)
    if not tally.does_anything:
        return
    db.add(record)
    now, record.content = record.started_at, tally.content
    record.published_at, record.added, record.changed = now, tally.added, len(tally.changed)
    record.incident_id = None if tally.content in _OUTLIVE_INCIDENTS else current.require(db).id
    tally.import_id = record.id
    if did := _LOG_SENTENCES.get(tally.content):  # regions and zones log themselves
        authority.record(db, actor, now, did, n=record.added + record.changed, name=record.name)


def remember(db: Session, content: Content, file: File) -> None:
    """Keep the columns that were chosen for a file, for the next one like it."""
    if file.chosen:
        key, layout = f"columns of {content}", columns.layout_of(file.headings)
        others = [pair for pair in preferences.get(db, key, {}).items() if pair[0] != layout]
        kept = dict([*others, (layout, dict(file.chosen))][-LAYOUTS_REMEMBERED:])
        preferences.put(db, key, kept)
