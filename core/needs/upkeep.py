"""Keeping needs in step with their reports.

`sync` works out from a case's reports what its needs must be, so it is safe to run at any time.
One report's changes reach it through `placing.sync_stop`, and a file's through the import,
which writes the needs of its new reports itself, in bulk.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import update
from sqlmodel import Session, col, select

from core.needs import kinds, templates, things
from core.needs.results import BY_RESULT, LAST_OUTCOME
from storage.db import add_rows, change_rows, changed, set_values
from storage.tables import Incident, Need, Report
from storage.tables.needs import GOES_BY_JOB, Stall
from storage.values import Belief, Category, Closure, NeedKind, Outcome, Urgency

AT_ONCE = 5_000  # ids in one statement

_FACTS: Any = (
    *(Report.id, Report.incident_id, Report.import_id, Report.merged_into, Report.private),
    *(Report.kind, Report.categories, Report.own_categories, Report.title, Report.text),
    *(Report.belief, Report.reported_at, Report.visited_at, Report.resolved_at),
)
_STORED = (
    *("incident_id", "report_id", "case_id"),
    *("kind", "urgency", "since", "closure", "closed_at", "added"),
)

Named = Mapping[int, Sequence[NeedKind]]


@dataclass(slots=True)
class _Draft:
    """A need while it is being worked out. The fields begin in the order of `_STORED`."""

    incident_id: int | None
    report_id: int
    case_id: int
    kind: NeedKind
    urgency: int
    since: datetime
    closure: Closure | None = None
    closed_at: datetime | None = None
    added: bool | None = None
    id: int | None = None
    last_outcome: Outcome | None = None
    goes_by_job: bool = False

    @property
    def wants_a_visit(self) -> bool:
        is_answered = self.last_outcome is not None and self.last_outcome.closes_stop
        # A request that is open after "done" was reopened, and later visitors may bring nothing.
        is_answered &= not (self.last_outcome is Outcome.DONE and self.urgency == Urgency.REQUEST)
        is_work = self.goes_by_job or self.kind in kinds.WORK_ON_A_HOME
        return not (self.closure or is_answered or is_work)

    def close(self, closure: Closure, at: datetime) -> None:
        self.closure, self.closed_at = closure, at

    def reopen(self) -> None:
        self.closure = self.closed_at = None


def sync(
    db: Session, lead_ids: Collection[int], now: datetime, named: Named | None = None
) -> list[int]:
    """Bring these cases' needs up to date. `named` has the kinds newly named, by report.

    A visited case with a need that the visit did not answer is taken off its stop. Returns the
    ids of those cases, for the caller to give each a new stop.
    """
    ids, unanswered = list(lead_ids), []
    for start in range(0, len(ids), AT_ONCE):
        some = _sync(db, ids[start : start + AT_ONCE], now, named or {})
        if some := things.to_visit_again(db, some):
            theirs = update(Report).where(col(Report.id).in_(some))
            changed(db, theirs.values(stop_id=None, visited_at=None))
            unanswered += some
    return unanswered


def sync_reports(db: Session, report_ids: Collection[int], now: datetime) -> list[int]:
    """Sync the cases of these reports, which need not be their leads."""
    merged = select(Report.id, Report.merged_into).where(col(Report.merged_into).is_not(None))
    leads = dict(db.exec(merged).all())
    return sync(db, sorted({leads.get(each) or each for each in report_ids}), now)


def drop(db: Session, which: Any, why: Closure, now: datetime) -> None:
    """Close the open needs that `which` picks, for a reason that their reports do not show."""
    set_values(db, Need, which & col(Need.closure).is_(None), closure=why, closed_at=now)


def reopen_met(db: Session, report_id: int) -> None:
    """Reopen each kind of need that volunteers have met for a report. `sync` must follow."""
    needs = _fresh(db, col(Need.report_id) == report_id)
    for need in {templates.key_of(each): each for each in needs}.values():
        if need.closure is Closure.DONE:
            need.closure = need.closed_at = None


def stall_repeats(db: Session, case_id: int) -> None:
    """Leave to the admins any work that a crew has finished since it was asked for."""
    work = _fresh(db, (col(Need.case_id) == case_id) & GOES_BY_JOB)
    done = [each for each in work if each.closure is Closure.DONE]
    for need in (each for each in work if not each.closure):
        alike = (each for each in done if templates.key_of(each) == templates.key_of(need))
        if any(each.closed_at and need.since <= each.closed_at for each in alike):
            need.stalled, need.accepted_at, need.job_id = Stall.REOPENED, None, None


def _fresh(db: Session, which: Any) -> Sequence[Need]:
    found = select(Need).where(which).order_by(col(Need.id))
    return db.exec(found.execution_options(populate_existing=True)).all()


def _sync(db: Session, ids: list[int], now: datetime, named: Named) -> list[int]:
    cases, needs = defaultdict(list), defaultdict(list)
    for column in (Report.id, Report.merged_into):  # so that each lead comes first
        for report in db.exec(select(*_FACTS).where(col(column).in_(ids)).order_by(Report.id)):
            cases[report.merged_into or report.id].append(report)
    stored = _read(db, [report.id for reports in cases.values() for report in reports])
    for row in stored.values():
        needs[row.report_id].append(_Draft(*row))
    ended = set(db.exec(select(Incident.id).where(col(Incident.is_open).is_(None))))
    unanswered = []
    for lead_id, reports in cases.items():
        lead, theirs = reports[0], [needs[report.id] for report in reports]
        for need in (each for own in theirs for each in own):
            need.incident_id, need.case_id = lead.incident_id, lead_id
        if closure := _closure_of(lead, ended):
            for need in (each for own in theirs for each in own if not each.closure):
                need.close(closure, min(lead.resolved_at or now, now))
        elif _update_open_case(reports, theirs, now, named):
            unanswered.append(lead_id)
    _write(db, [each for own in needs.values() for each in own], stored)
    return unanswered


def _closure_of(lead: Any, ended_incidents: Collection[int]) -> Closure | None:
    if lead.belief is Belief.REJECTED:
        return Closure.REJECTED
    if lead.resolved_at:
        return Closure.RESOLVED
    if lead.belief is Belief.VOTED_DOWN:
        return Closure.VOTED_DOWN
    return Closure.INCIDENT_CLOSED if lead.incident_id in ended_incidents else None


def _update_open_case(
    reports: Sequence[Any], needs: Sequence[list[_Draft]], now: datetime, named: Named
) -> bool:
    """Update the needs of each of a case's reports. True if it needs another visit."""
    lead, before = reports[0], [each for own in needs for each in own]
    for need in before:
        # The word that closed it has been taken back.
        if need.closure not in (*BY_RESULT, Closure.DROPPED):
            need.reopen()
    # An admin has moved it, reopened it or sent for a crew, so the last visit no longer counts.
    if lead.visited_at is None and all(need.closure for need in before):
        for need in [each for each in before if each.closure is not Closure.DROPPED] or before:
            need.reopen()
    for report, own in zip(reports, needs, strict=True):
        categories = _categories_of(report, lead)
        is_pressing = report.private or Category.EMERGENCY in categories
        asked = _asked_for(report, categories, own, named) if is_pressing else set()
        lasting = asked | {need.kind for need in own if need.added}
        wanted = kinds.wanted(categories, _supplies_for(report, categories, own, named), lasting)
        _fit_kinds(report, own, wanted, asked, now)
        _set_urgency(report, own, is_pressing)
    return lead.visited_at is not None and any(n.wants_a_visit for own in needs for n in own)


def _categories_of(report: Any, lead: Any) -> list[Category]:
    """Return a report's own categories, or the one that an admin has given its whole case."""
    own = report.own_categories or report.categories
    return [Category(each) for each in own if each in lead.categories] or [lead.kind]


def _asked_for(
    report: Any, categories: list[Category], own: list[_Draft], named: Named
) -> set[NeedKind]:
    """Return the kinds that a request's words name. Once it is met, only new words count."""
    found = [*named.get(report.id, ())]
    if not own or not all(need.closure for need in own):
        found += kinds.asked_for(report.title, report.text, is_from_a_file=bool(report.import_id))
    return kinds.beyond(categories, found)


def _supplies_for(
    report: Any, categories: list[Category], own: list[_Draft], named: Named
) -> list[NeedKind]:
    vital = [need for need in own if kinds.CATEGORY_OF[need.kind] is Category.VITAL_LINES]
    supplies = [need.kind for need in vital if need.kind in kinds.NAMED_SUPPLIES]
    # Once they are met, "thank you for the water" asks for nothing.
    if Category.VITAL_LINES in categories and not (vital and all(n.closure for n in vital)):
        if new := [each for each in named.get(report.id, ()) if each in kinds.NAMED_SUPPLIES]:
            supplies += new
        elif not supplies:
            supplies += kinds.supplies_in(report.title, report.text)
    return supplies


def _fit_kinds(
    report: Any, own: list[_Draft], wanted: list[NeedKind], asked: set[NeedKind], now: datetime
) -> None:
    """Give a report a need of each wanted kind. One that was misnamed keeps its wait."""
    since = now if own else min(report.reported_at or now, now)
    spare = [need for need in own if need.kind not in wanted and not need.added]
    for kind in [each for each in wanted if all(need.kind is not each for need in own)]:
        # No earlier visit has answered an emergency that is new, or a need that is newly named.
        is_new = kind is NeedKind.RESCUE or kind in asked
        met = () if is_new else BY_RESULT
        usable = (need for need in spare if need.closure in (None, *met))
        if renamed := next(usable, None):
            spare.remove(renamed)
            renamed.kind = kind
        else:
            whose = (report.incident_id, report.id, report.merged_into or report.id)
            own.append(_Draft(*whose, kind, Urgency.REPORT.value, since))
    for need in own:
        need.added = need.added or (need.kind in asked) or None
    for dropped in [need for need in spare if not need.closure]:
        dropped.close(Closure.RECATEGORISED, now)
        for need in own:
            if need.closure is None:
                need.since = min(need.since, dropped.since)


def _set_urgency(report: Any, own: list[_Draft], is_pressing: bool) -> None:
    was_a_sighting = all(need.urgency == Urgency.REPORT and need.closure for need in own)
    for need in own:
        # A look at a sighting has not helped someone who has since asked for help.
        if is_pressing and was_a_sighting and need.closure in BY_RESULT and not report.import_id:
            need.reopen()
        need.urgency = kinds.urgency_of(need.kind, is_pressing)


def _read(db: Session, report_ids: list[int]) -> dict[int, Any]:
    """Read the reports' needs, by id. Those that were recategorised are only history."""
    columns: Any = (*(getattr(Need, name) for name in _STORED), Need.id, LAST_OUTCOME, GOES_BY_JOB)
    found = select(*columns).where(
        col(Need.report_id).in_(report_ids),
        col(Need.closure).is_distinct_from(Closure.RECATEGORISED),
    )
    return {row.id: row for row in db.exec(found.order_by(Need.id))}


def _write(db: Session, needs: list[_Draft], stored: Mapping[int, Any]) -> None:
    new, edited = [], []
    for need in needs:
        row = {name: getattr(need, name) for name in _STORED}
        if need.id is None:
            new.append(row)
        elif tuple(row.values()) != stored[need.id][: len(_STORED)]:
            edited.append(row | {"id": need.id})
    add_rows(db, Need, new)
    change_rows(db, Need, edited)
