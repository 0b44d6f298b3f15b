"""What a later file changes in a stored case: its needs, its household and whether it is open."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python
from sqlmodel import Session, select

from core.authority import Actor
from core.exchange import case_facts, case_rows
from core.exchange.case_facts import Fact, Stored
from core.reports import cases, homes
from storage.formats.cases import DROPPED, MET, OPEN, NeedCells
from storage.formats.reports import ReportRow
from storage.tables import Household, Need, Report, Result
from storage.values import DISBELIEVED, Belief

_TABLES: dict[str, Any] = {"report": Report, "need": Need, "household": Household}
# A reporter may have these erased at any time, so no copy is kept for undoing.
_PERSONAL = ("note", "vulnerable", "home_from", "home_until")


class Edit(NamedTuple):
    table: str
    id: int
    before: dict[str, Any] | None  # None for a need that was added
    after: dict[str, Any]


def taken(row: ReportRow, old: Stored) -> tuple[set[Fact], bool]:
    """Return the facts to take from a row, and whether it has others that differ.

    What was edited in the file is always taken. The rest may be older than what is stored, and
    is taken only for an imported case that nobody here has worked on.
    """
    assert row.case
    ours, theirs = case_facts.facts(old.cells), case_facts.facts(row.case)
    for facts in (ours, theirs):
        if facts.get(("state", "")) not in (None, MET, DROPPED):
            facts["state", ""] = OPEN
    differing = {fact for fact, value in theirs.items() if ours.get(fact) != value}
    differing -= {
        fact for fact in differing if fact[0] == "daily" and not (theirs[fact] or fact in ours)
    }
    found = differing if _is_untouched(old) else differing & case_facts.edited(row.case)
    return found, found != differing


def apply(
    db: Session,
    actor: Actor,
    changes: Sequence[tuple[int, ReportRow]],
    zone: ZoneInfo,
    now: datetime,
) -> list[Any]:
    """Edit each report's case as its row says, and return what `restore` needs.

    The caller brings the needs and stops up to date.
    """
    stored, known = case_facts.stored(db, [id_ for id_, _row in changes]), case_rows.known_kinds(db)
    done = []
    for report_id, row in changes:
        report, old = db.get_one(Report, report_id), stored[report_id]
        if report.merged_into or not (facts := taken(row, old)[0]):
            continue  # an admin got there first
        for edit in _edits(db, report, row, old, facts, known, zone, now):
            if report.reporter_id:
                for values in (edit.before or {}, edit.after):
                    for name in _PERSONAL:
                        values.pop(name, None)
            done.append(edit)
        if not _is_untouched(old):  # or a still later file would be overruled
            cases.note_change(db, report, actor.person_id)
        else:
            cases.refresh_cards(db, report)
    db.flush()
    result: list[Any] = to_jsonable_python(done)
    return result


def restore(db: Session, edits: Sequence[Any]) -> tuple[set[int], int]:
    """Revert the edits whose rows are as they were left. Returns their reports, and the rest."""
    reports, kept = set(), set()
    for table, id_, before, after in reversed(edits):
        if (row := db.get(_TABLES[table], id_)) is None:
            continue
        report_id = id_ if table != "need" else row.case_id
        is_as_left = to_jsonable_python({name: getattr(row, name) for name in after}) == after
        if not is_as_left or (before is None and _is_in_use(db, row)):
            kept.add(report_id)
        elif before is None:
            db.delete(row)
        else:
            for name, value in before.items():
                kind = type(row).model_fields[name].annotation
                setattr(row, name, TypeAdapter(kind).validate_python(value))
        reports.add(report_id)
    db.flush()
    return reports, len(kept)


def _is_untouched(old: Stored) -> bool:
    return bool(old.report.import_id) and not (old.report.version or old.has_results)


def _is_in_use(db: Session, need: Need) -> bool:
    worked = db.exec(select(Result.id).where(Result.need_id == need.id)).first()
    return bool(worked or need.accepted_at)


def _edits(
    db: Session,
    report: Report,
    row: ReportRow,
    old: Stored,
    facts: set[Fact],
    known: case_rows.Kinds,
    zone: ZoneInfo,
    now: datetime,
) -> Iterator[Edit]:
    case = row.case
    assert case
    ids = dict(zip(case_facts.labelled(old.cells), (each.id for each in old.needs), strict=True))
    for label, cells in case_facts.labelled(case).items():
        if ("need", label) in facts:
            columns = case_rows.need_columns(row, cells, known, zone, now)
            columns["since"] = columns["since"] if _is_untouched(old) or cells.since else now
            columns |= {"incident_id": report.incident_id, "report_id": report.id}
            db.add(need := Need(**columns, case_id=report.id))
            db.flush()
            yield Edit("need", need.id, None, {"closure": need.closure})
        elif label in ids:
            said = {"quantity": cells.quantity, "daily": cells.daily or None, "note": cells.note}
            after = {name: value for name, value in said.items() if (name, label) in facts}
            if ("need_state", label) in facts:
                after |= case_rows.closure_columns(case, cells, zone, now)
            if after:
                yield _set(db.get_one(Need, ids[label]), ids[label], after | {"added": True})
    for fact, columns in case_rows.home_columns(row, zone, now):
        if (fact, "") in facts:
            yield _set(homes.of(db, report), report.id, columns)
    if ("handed_to", "") in facts:
        yield _set(report, report.id, {"passed_at": now if case_rows.is_passed_on(row) else None})
    yield from _open_or_close(db, report, row, facts, zone, now)


def _open_or_close(
    db: Session, report: Report, row: ReportRow, facts: set[Fact], zone: ZoneInfo, now: datetime
) -> Iterator[Edit]:
    """Close or reopen a case, by its state or because its needs now leave no other way."""
    assert row.case
    if not any(what in ("state", "need", "need_state") for what, _label in facts):
        return
    needs = db.exec(select(Need).where(Need.case_id == report.id)).all()
    left = [each for each in needs if each.closure is None]
    is_closed = row.closed if not needs else not left
    # A need that the file does not know of keeps the case open, unless its state says otherwise.
    is_closed |= row.closed and ("state", "") in facts and not row.case.follows_needs
    if is_closed and report.is_open:
        for need in left:
            state = NeedCells("", row.case.state)
            yield _set(need, need.id, case_rows.closure_columns(row.case, state, zone, now))
        at = case_rows.in_utc(row.resolved_at, zone) or now
        yield _set(report, report.id, {"resolved_at": min(at, now)})
    elif not is_closed and not (report.is_open and report.visited_at is None):
        after: dict[str, Any] = {"resolved_at": None, "stop_id": None, "visited_at": None}
        if report.belief in DISBELIEVED:
            after["belief"] = Belief.VERIFIED
        if report.is_emergency:
            after["raise_at"] = now
        edit = _set(report, report.id, after)
        for name in ("stop_id", "raise_at"):  # which change again by themselves
            edit.after.pop(name, None)
        yield edit


def _set(row: Any, id_: int, after: dict[str, Any]) -> Edit:
    before = {name: getattr(row, name) for name in after}
    row.sqlmodel_update(after)
    table = next(name for name, kind in _TABLES.items() if isinstance(row, kind))
    return Edit(table, id_, before, dict(after))
