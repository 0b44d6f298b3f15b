"""Who is waiting: the cases with an open emergency or request for help.

Each function takes an incident, or None for the reports that came while none was open. The
caller checks authority.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import case, exists, func, union_all
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from core.incidents import stops
from core.needs.results import LAST_OUTCOME
from storage.db import counted
from storage.tables import (
    Assignment,
    Household,
    Incident,
    Job,
    Need,
    Report,
    Result,
    Stop,
    Tour,
    Visit,
)
from storage.tables.needs import GOES_BY_JOB, IS_WAITING, WAS_MET
from storage.values import AT_WORK, LIVE, AssignmentState, Closure, NeedKind, Outcome, Urgency

MOST_LISTED = 5_000  # ids in one statement
_AGREED = (*AT_WORK, AssignmentState.BOOKED)


@dataclass(frozen=True)
class Waiting:
    report: Report  # the lead of its case, which has the place and the stop
    urgency: Urgency
    kinds: list[NeedKind]
    since: datetime
    # The tour or the place in a job that is furthest along: under way, booked or only offered.
    assignment: Assignment | None
    last_outcome: Outcome | None  # of a visit or job that did not meet it
    is_all_work: bool = False  # on a home, so that no round sends anyone to its stop

    @property
    def someone_is_going(self) -> bool:
        """Whether someone has agreed to go. An offer that is not answered does not count."""
        return self.assignment is not None and self.assignment.state in _AGREED


@dataclass(frozen=True)
class Totals:
    """Counts of cases, and when the longest wait began."""

    count: int
    emergencies: int
    nobody_going: int
    since: datetime | None


@dataclass(frozen=True)
class Met:
    report: Report
    since: datetime
    at: datetime


def listed(
    db: Session,
    incident: Incident | None,
    most: int = MOST_LISTED,
    skip: int = 0,
    *,
    nobody_going: bool = False,
) -> list[Waiting]:
    """List who is waiting: emergencies, then medicine, then the rest, each by the longest wait."""
    cases = _cases(_of(incident))
    order = (cases.c.urgency, _medicine_first(incident, cases), cases.c.since, cases.c.case_id)
    found = select(*cases.c).order_by(*order)
    if nobody_going:
        found = found.where(cases.c.case_id.not_in(_with_someone_going()))
    return _described(db, found.offset(skip).limit(min(most, MOST_LISTED)))


def of_urgency(
    db: Session,
    incident: Incident | None,
    urgency: Urgency,
    most: int,
    skip: int = 0,
    *,
    newest: bool = False,
) -> list[Waiting]:
    """List the emergencies or the requests: those in nobody's hands first, and as in `listed`."""
    cases = _cases(_of(incident))
    found = select(*cases.c).join(Report, col(Report.id) == cases.c.case_id)
    in_hand = col(Report.passed_at).is_not(None), cases.c.case_id.in_(_with_someone_going())
    by_care = (*in_hand, _medicine_first(incident, cases), cases.c.since)
    order = (cases.c.since.desc(), cases.c.case_id.desc()) if newest else by_care
    found = found.where(cases.c.urgency == urgency.value).order_by(*order, cases.c.case_id)
    return _described(db, found.offset(skip).limit(most))


def count_of(db: Session, incident: Incident | None, urgency: Urgency) -> int:
    cases = _cases(_of(incident))
    return counted(db, select(cases.c.case_id).where(cases.c.urgency == urgency.value))


def of_case(db: Session, lead: Report) -> Waiting | None:
    """Return what one case waits for, or None if it has no open emergency or request."""
    found = _described(db, select(*_cases(Need.case_id == lead.id).c))
    return found[0] if found else None


def by_stop(db: Session, incident: Incident, which: Any) -> dict[int, tuple[int, datetime]]:
    """Return the urgency, and when the wait began, at each household's stop that `which` picks."""
    firsts: Any = (Report.stop_id, func.min(Need.urgency), func.min(Need.since))
    found = (
        select(*firsts)
        # IS TRUE keeps SQLite from reading every need that waits, in order to find one stop's.
        .join(Need, (col(Need.case_id) == Report.id) & _of(incident).is_(True))
        .where(col(Report.stop_id).in_(select(Stop.id).where(which)), IS_WAITING)
        .group_by(col(Report.stop_id))
    )
    # A frail resident of whom nothing is known ranks with those who have asked for help.
    doors = select(Stop.id, Need.since).join(Need, col(Need.resident_id) == Stop.resident_id)
    doors = doors.where(which, col(Stop.resident_id).is_not(None), col(Need.closure).is_(None))
    sought = {stop_id: (Urgency.REQUEST.value, since) for stop_id, since in db.exec(doors)}
    return sought | {stop_id: (urgency, since) for stop_id, urgency, since in db.exec(found)}


def kinds_at(db: Session, stop_id: int) -> list[NeedKind]:
    """List what a visit to a household's stop is for. It is empty for any other stop."""
    here = col(Need.case_id).in_(select(Report.id).where(Report.stop_id == stop_id))
    found = set(db.exec(select(Need.kind).where(here, IS_WAITING, ~GOES_BY_JOB)))
    return [kind for kind in NeedKind if kind in found]


def totals(db: Session, incident: Incident | None) -> Totals:
    cases = _cases(_of(incident))
    sums: Any = (
        func.count(),
        func.count(case((cases.c.urgency == Urgency.EMERGENCY.value, 1))),
        func.count(case((cases.c.case_id.not_in(_with_someone_going()), 1))),
        func.min(cases.c.since),
    )
    return Totals(*db.exec(select(*sums)).one())


def began_since(db: Session, incident: Incident, since: datetime) -> bool:
    """Whether anyone who is waiting began to wait after that time."""
    newer = select(Need.id).where(IS_WAITING, _of(incident), col(Need.since) > since)
    return db.exec(newer.limit(1)).first() is not None


def met_since(db: Session, incident: Incident, since: datetime, most: int | None) -> list[Met]:
    """List the cases whose requests were all met, the last at `since` or later. Latest first."""
    met = _met(incident, since).subquery()
    found = select(Report, met.c.since, met.c.at).join(met, met.c.case_id == Report.id)
    latest = found.order_by(met.c.at.desc(), met.c.case_id).limit(most)
    return [Met(*row) for row in db.exec(latest)]


def count_met_since(db: Session, incident: Incident, since: datetime) -> int:
    return counted(db, _met(incident, since))


def met_among(db: Session, case_ids: Sequence[int]) -> set[int]:
    """Return the cases among these whose requests were all met, also after the incident."""
    theirs = select(Need.case_id).where(col(Need.case_id).in_(case_ids))
    cut_short = (Need.closure == Closure.INCIDENT_CLOSED, Need.urgency < Urgency.REPORT)
    unmet = {*db.exec(theirs.where(IS_WAITING)), *db.exec(theirs.where(*cut_short))}
    return {each for each in db.exec(theirs.where(WAS_MET)) if each and each not in unmet}


def _of(incident: Incident | None) -> Any:
    if incident:
        return Need.incident_id == incident.id
    early = col(Need.report_id).in_(select(Report.id).where(stops.REPORT_IS_EARLY))
    return col(Need.incident_id).is_(None) & early


def _medicine_first(incident: Incident | None, cases: Any) -> Any:
    """Return a sort key that puts the requests for medicine before the other requests."""
    theirs = select(Need.case_id).where(IS_WAITING, _of(incident), Need.kind == NeedKind.MEDICINE)
    is_request = cases.c.urgency == Urgency.REQUEST.value
    return case((is_request & cases.c.case_id.in_(theirs.correlate(None)), 0), else_=1)


def _cases(which: Any) -> Any:
    """Return a subquery with each waiting case's id, its highest urgency and its oldest need."""
    firsts = (func.min(Need.urgency).label("urgency"), func.min(Need.since).label("since"))
    found = select(Need.case_id, *firsts).where(IS_WAITING, which)
    handed = select(Household.report_id).where(Household.report_id == Need.case_id)
    is_ours = ~handed.where(col(Household.handed_to).is_not(None)).exists()
    found = found.where(is_ours | (col(Need.urgency) == Urgency.EMERGENCY.value))
    return found.group_by(col(Need.case_id)).subquery()


def _met(incident: Incident, since: datetime) -> Any:
    still_waiting = select(Need.case_id).where(IS_WAITING, _of(incident)).correlate(None)
    times = (func.min(Need.since).label("since"), func.max(Need.closed_at).label("at"))
    return (
        select(Need.case_id, *times)
        .where(WAS_MET, _of(incident), col(Need.closed_at) >= since)
        .where(col(Need.case_id).not_in(still_waiting))
        .group_by(col(Need.case_id))
    )


def _scheduled(states: Sequence[AssignmentState]) -> Any:
    """Return a subquery of case ids, each with an assignment to its stop or to a job for it."""
    case_id = func.coalesce(Report.merged_into, Report.id).label("case_id")
    pairs: Any = select(case_id, col(Assignment.id).label("assignment_id")).select_from(Assignment)
    pairs = pairs.where(col(Assignment.state).in_(states))
    on_tours = (
        pairs.join(Tour, col(Tour.crew_id) == Assignment.crew_id)
        .join(Visit)
        .join(Report, col(Report.stop_id) == Visit.claim)
    )
    by_hand = pairs.join(Job).join(Report).where(col(Job.need_ids).is_(None))
    rescue = aliased(Need)
    for_needs = (
        select(Need.case_id, Assignment.id)
        .select_from(Assignment)
        .join(Need, col(Need.job_id) == Assignment.job_id)
        .where(col(Assignment.state).in_(states), col(Need.closure).is_(None))
        .where(~exists().where(col(Result.need_id) == Need.id, col(Result.job_id) == Need.job_id))
        # A crew that comes to clear mud is not going to the emergency there.
        .where(
            ~exists().where(
                col(rescue.case_id) == Need.case_id,
                col(rescue.urgency) == Urgency.EMERGENCY.value,
                col(rescue.closure).is_(None),
            )
        )
    )
    return union_all(on_tours, by_hand, for_needs).subquery()


def _with_someone_going() -> Any:
    return select(_scheduled(_AGREED).c.case_id)


def _described(db: Session, cases: Any) -> list[Waiting]:
    rows = db.exec(cases).all()
    if not rows:
        return []
    ids = [row.case_id for row in rows]
    leads = {each.id: each for each in db.exec(select(Report).where(col(Report.id).in_(ids)))}
    kinds, outcomes = defaultdict(set), dict[int | None, Outcome | None]()
    to_visit = set()
    needs = select(Need.case_id, Need.kind, LAST_OUTCOME, GOES_BY_JOB)
    needs = needs.where(col(Need.case_id).in_(ids), IS_WAITING).order_by(col(Need.id).desc())
    for case_id, kind, outcome, is_work in db.exec(needs):
        kinds[case_id].add(kind)
        if not is_work:
            to_visit.add(case_id)
        outcomes[case_id] = outcome or outcomes.get(case_id)
    live = _scheduled(LIVE)
    work = select(live.c.case_id, Assignment).join(live, live.c.assignment_id == Assignment.id)
    work = work.where(live.c.case_id.in_(ids))
    state = col(Assignment.state)
    best_last = (state.in_(AT_WORK), state.in_(_AGREED), col(Assignment.id).desc())
    assignments = dict(db.exec(work.order_by(*best_last)).all())
    return [
        Waiting(
            leads[case_id],
            Urgency(urgency),
            [kind for kind in NeedKind if kind in kinds[case_id]],
            since,
            assignments.get(case_id),
            outcomes[case_id],
            case_id not in to_visit,
        )
        for case_id, urgency, since in rows
    ]
