"""Matching a file's reports with the stored ones: which are new, known or changed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from core.exchange import case_edits, case_facts
from core.exchange.case_rows import in_utc
from core.exchange.outdated import OlderReadings
from core.incidents import current
from storage.formats.exporting import EXPORT_MASK
from storage.formats.phones_in_text import mask_phones
from storage.formats.reports import ReportFile, ReportRow, key_of
from storage.formats.tables import given
from storage.tables import Import, Incident, Report
from storage.text import fold, trimmed
from storage.values import Belief, Position

# What a later file may change.
CHANGEABLE = (
    *("title", "text", "place", "people", "contact", "categories", "belief", "reported_at"),
    *("resolved_at", "lat", "lon", "accuracy_m", "private", "key", "source_id"),
)
_KEPT = ("id", "import_id", "version", "own_categories", "merged_into")
_COMPARED: Any = [getattr(Report, name) for name in (*CHANGEABLE, *_KEPT)]
_VOTED = (Belief.CONFIRMED, Belief.VOTED_DOWN)


@dataclass(frozen=True)
class Change:
    report_id: int
    before: dict[str, Any]
    after: dict[str, Any]
    case_row: ReportRow | None = None  # if it also changes how the case stands


@dataclass
class Classified:
    new: list[ReportRow] = field(default_factory=list)
    changes: dict[int, Change] = field(default_factory=dict)  # by the row's number
    known: list[int] = field(default_factory=list)
    repeated: list[int] = field(default_factory=list)
    overruled: list[int] = field(default_factory=list)  # by what an admin has decided since


def classify(db: Session, incident: Incident, file: ReportFile, now: datetime) -> Classified:
    zone = current.zone(incident)
    found: Any = db.exec(select(*_COMPARED).where(Report.incident_id == incident.id)).all()
    by_key, keys = {each.key: each for each in found}, {row.key for row in file.rows}
    unmatched = [each for each in found if each.key not in keys]
    others = _by_other_marks(unmatched, zone)
    earlier = set(db.exec(select(Import.id).where(col(Import.outdated).is_(True))))
    read_earlier = [each for each in unmatched if each.import_id in earlier]
    outdated = OlderReadings(read_earlier, file.headings)
    result, seen, matched = Classified(), set(), set[int | None]()

    of_cases: dict[int, ReportRow] = {}

    def is_free(row: ReportRow, report: Any) -> bool:
        stored = _local_minute(report.reported_at, zone)
        return report.id not in matched and stored in (None, _local_minute(row.at, zone))

    for row in file.rows:
        marks = _marks(row, zone) if others and row.source_id else ()
        marked = (others[mark] for mark in marks if mark in others)
        old = by_key.get(row.key) or next((each for each in marked if each.id not in matched), None)
        reread = {}
        if old is None and row.key not in seen:
            old = outdated.find(row, partial(is_free, row))
            reread = _as_now_read(old, row) if old else {}
        if row.key in seen:
            result.repeated.append(row.number)
        elif old is None:
            result.new.append(row)
        elif not (after := old.import_id and _differences(old, row, zone, now) | reread):
            result.known.append(row.number)
        elif old.version or old.own_categories:
            result.overruled.append(row.number)
        else:
            before = {name: getattr(old, name) for name in after}
            result.changes[row.number] = Change(old.id, before, after)
        if old and row.case and row.key not in seen and not old.merged_into:
            of_cases[old.id] = row
        seen.add(row.key)
        matched.add(old and old.id)
    _add_case_changes(db, of_cases, result)
    return result


def _add_case_changes(db: Session, rows: dict[int, ReportRow], result: Classified) -> None:
    overruled = set(result.overruled)
    for report_id, old in case_facts.stored(db, list(rows)).items():
        number, (facts, has_others) = rows[report_id].number, case_edits.taken(rows[report_id], old)
        if facts:
            change = result.changes.get(number) or Change(report_id, {}, {})
            result.changes[number] = replace(change, case_row=rows[report_id])
        elif has_others:
            overruled.add(number)
    result.changes = dict(sorted(result.changes.items()))
    result.overruled = sorted(overruled - result.changes.keys())
    result.known = [n for n in result.known if n not in result.changes and n not in overruled]


def _by_other_marks(found: Sequence[Any], zone: ZoneInfo) -> dict[object, Any]:
    """Index reports by other identifying marks, since a key includes a place that may be edited."""
    marks: dict[object, Any] = {}
    for each in found:
        number = each.source_id or f"R{each.id}"
        marks[each.key] = each
        marks[key_of(number, None, f"|{fold(each.place)}")] = each
        if each.lat is not None:
            marks[key_of(number, Position(each.lat, each.lon))] = each
        if each.reported_at:
            marks[number, _local_minute(each.reported_at, zone), each.title] = each
    return marks


def _marks(row: ReportRow, zone: ZoneInfo) -> list[object]:
    marks: list[object] = [row.key, (row.source_id, _local_minute(row.at, zone), row.title)]
    return [*marks, key_of(row.source_id, None, f"|{fold(row.place)}")] if row.place else marks


def _local_minute(moment: datetime | None, zone: ZoneInfo) -> datetime | None:
    """Return the local time to the minute: a spreadsheet that hides seconds saves without them."""
    local = moment and (moment.astimezone(zone) if moment.tzinfo else moment)
    return local and local.replace(tzinfo=None, second=0, microsecond=0)


def _differences(old: Any, row: ReportRow, zone: ZoneInfo, now: datetime) -> dict[str, Any]:
    """Return the columns that a row changes in its report. An empty cell changes nothing."""
    if row.case and old.own_categories:
        return {}  # the row speaks for all the reports that are merged into it
    after: dict[str, Any] = {
        name: text
        for name in ("title", "text", "place", "contact")
        if (text := getattr(row, name)) and not _matches(text, trimmed(getattr(old, name) or ""))
    }
    for name in ("title", "text"):  # an earlier version stored “null” as if it were words
        if not getattr(row, name) and (stored := getattr(old, name)) and not given(stored):
            after[name] = ""
    if row.private and not old.private:
        after["private"] = True
    if row.contact == old.title != "" and not row.title:  # a name that was once taken for the title
        after["title"] = ""
    if row.people not in (None, old.people):
        after["people"] = row.people
    if row.categories and set(row.categories) != set(old.categories):
        after["categories"] = list(row.categories)
    # An export gives a merged report the state of its lead.
    has_own_state = not (row.case or (row.merged_into and old.merged_into))
    if has_own_state and row.belief not in (None, old.belief) and old.belief not in _VOTED:
        after["belief"] = row.belief
    # A case with no date is exported as opened when its wait began.
    is_dated = row.at and (old.reported_at or not (row.case and row.case.as_exported))
    if is_dated and _local_minute(row.at, zone) != _local_minute(old.reported_at, zone):
        after["reported_at"] = in_utc(row.at, zone)
    if has_own_state and row.closed and old.resolved_at is None:
        after["resolved_at"] = in_utc(row.resolved_at, zone) or now
    to = row.position
    if to and (old.lat is None or max(abs(to.lat - old.lat), abs(to.lon - old.lon)) > 1e-5):
        after |= {"lat": to.lat, "lon": to.lon, "accuracy_m": row.accuracy_m}
    return after


def _as_now_read(old: Any, row: ReportRow) -> dict[str, Any]:
    """Return the columns, even empty ones, that an earlier version read otherwise from this row."""
    names = ("key", "source_id", "title", "text")
    return {name: getattr(row, name) for name in names if getattr(row, name) != getattr(old, name)}


def _matches(cell: str, stored: str) -> bool:
    """Whether the cell is the stored text, perhaps as an export masks it."""
    return cell == stored or (EXPORT_MASK in cell and cell == mask_phones(stored, EXPORT_MASK))
