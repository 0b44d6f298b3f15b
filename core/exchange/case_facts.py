"""A case as a file shows it, read from the database; and telling which of its cells were edited.

An export marks each row with a short digest of every fact in it. A fact whose digest is not in
the mark has been edited since. Any other may be only out of date.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from core.households import states
from core.households.states import EMERGENCY_SERVICES
from core.needs import templates
from storage.formats import cases
from storage.formats.cases import DROPPED, MET, OPEN, CaseCells, NeedCells
from storage.tables import Assignment, Household, Need, Report, Result
from storage.text import fold, tidy
from storage.values import MET as MET_CLOSURES
from storage.values import Closure, Outcome

AT_ONCE = 5_000  # ids in one statement
_DIGITS = 6
_NOT_REACHED = (Outcome.CANNOT_REACH, Outcome.UNSAFE, Outcome.NOTHING_FOUND, Outcome.NOBODY_HOME)

Fact = tuple[str, str]  # what it is, and the label of the need that it is about, if any


@dataclass(frozen=True, slots=True)
class Stored:
    """A case's cells, and the rows that they come from."""

    cells: CaseCells
    report: Any
    home: Any  # None if it has none
    needs: Sequence[Any]  # in the order of the cells'
    has_results: bool


def stored(db: Session, lead_ids: Sequence[int]) -> dict[int, Stored]:
    kinds, found = templates.every(db), dict[int, Stored]()
    for start in range(0, len(lead_ids), AT_ONCE):
        found |= _stored(db, lead_ids[start : start + AT_ONCE], kinds)
    return found


def facts(case: CaseCells) -> dict[Fact, Any]:
    """Return what a case's cells say. Times are left out, since spreadsheets rewrite them."""
    found: dict[Fact, Any] = {
        ("state", ""): case.state,
        ("vulnerable", ""): None if case.vulnerable is None else sorted(case.vulnerable),
        ("hours", ""): case.hours,
        ("consents", ""): case.consents,
        ("handed_to", ""): None if case.handed_to is None else fold(case.handed_to),
    }
    for label, need in labelled(case).items():
        found["need", label] = True
        found["need_state", label], found["quantity", label] = need.state, need.quantity
        found["daily", label], found["note", label] = need.daily, need.note and tidy(need.note)
    return {fact: value for fact, value in found.items() if value is not None}


def labelled(case: CaseCells) -> dict[str, NeedCells]:
    names = cases.labels(each.name for each in case.needs)
    return dict(zip(map(fold, names), case.needs, strict=True))


def mark(case: CaseCells) -> str:
    """Return a row's mark. Its first letter keeps a spreadsheet from taking it for a number."""
    return "m" + "".join(_digest(fact, value) for fact, value in facts(case).items())


def edited(case: CaseCells) -> set[Fact]:
    """Return the facts that differ from what was exported. A row with no mark has none."""
    if not (given := case.as_exported[1:]):
        return set()
    marks = {given[n : n + _DIGITS] for n in range(0, len(given), _DIGITS)}
    return {fact for fact, value in facts(case).items() if _digest(fact, value) not in marks}


def _digest(fact: Fact, value: object) -> str:
    return hashlib.sha256(ascii((fact, value)).encode()).hexdigest()[:_DIGITS]


def _stored(db: Session, ids: Sequence[int], kinds: dict[str, Any]) -> dict[int, Stored]:
    db.flush()
    run, needs = db.connection().execute, defaultdict(list)  # past the ORM, which is slower
    theirs = col(Need.case_id).in_(ids)
    current = select(Need).where(theirs, col(Need.closure).is_distinct_from(Closure.RECATEGORISED))
    # The lead's own come first, so that a merge renumbers none.
    for need in run(current.order_by(col(Need.report_id) != col(Need.case_id), col(Need.id))):
        needs[need.case_id].append(need)
    homes = {
        e.report_id: e for e in run(select(Household).where(col(Household.report_id).in_(ids)))
    }
    # A job's crew says how it went only as it leaves.
    came = select(func.min(Assignment.arrived_at)).where(Assignment.job_id == Result.job_id)
    at = func.min(func.coalesce(came.correlate(Result).scalar_subquery(), Result.at))
    visits = select(Need.case_id, at).select_from(Need).join(Result).group_by(col(Need.case_id))
    tried = dict(db.exec(visits.where(theirs)).all())
    reached = dict(db.exec(visits.where(theirs, col(Result.outcome).not_in(_NOT_REACHED))).all())
    standings, found = states.of(db, ids), {}
    for report in run(select(Report).where(col(Report.id).in_(ids))):
        own, home = needs[report.id], homes.get(report.id)
        case = CaseCells([_need_cells(each, kinds) for each in own])
        first = reached.get(report.id) if report.id in tried else report.visited_at
        case.reached_at = min(filter(None, (first, *(e.reached_at for e in own))), default=None)
        _fill_state(case, report, standings[report.id])
        _fill_home(case, report, home)
        found[report.id] = Stored(case, report, home, own, report.id in tried)
    return found


def _need_cells(need: Any, kinds: dict[str, Any]) -> NeedCells:
    template = kinds.get(templates.key_of(need))
    name = cases.plain_name(template.name) if template and need.template else need.kind.value
    # The end of an incident meets and drops nothing, so the next one can take the need up.
    is_open = need.closure in (None, Closure.INCIDENT_CLOSED)
    return NeedCells(
        name,
        OPEN if is_open else MET if need.closure in MET_CLOSURES else DROPPED,
        need.quantity,
        (template and template.unit) or "",
        bool(need.daily) if need.daily or need.quantity else None,
        need.note or None,
        need.since,
        None if is_open else need.closed_at,
    )


def _fill_state(case: CaseCells, report: Any, standing: states.Standing) -> None:
    case.state = standing.state.value
    case.reason = standing.reason if case.state == DROPPED else ""
    if case.state in (MET, DROPPED):
        times: list[datetime] = [each.closed_at for each in case.needs if each.closed_at]
        case.closed_at = report.resolved_at or max(times, default=None)


def _fill_home(case: CaseCells, report: Any, home: Any) -> None:
    case.handed_to = (home and home.handed_to) or (EMERGENCY_SERVICES if report.passed_at else "")
    if home:
        case.vulnerable, case.consents = home.vulnerable, home.consents
        case.hours = None if home.home_from is None else (home.home_from, home.home_until)
        case.check_at = home.check_at if home.handed_to else None
