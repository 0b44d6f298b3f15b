"""How cases stand as a whole, in bulk. The caller checks authority."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from sqlmodel import Session, col, select

from core.incidents import stops
from core.reports import case_jobs
from core.reports.emergencies import STOPS_WALKED_TO
from storage.tables import Household, Incident, Need, Report
from storage.values import DISBELIEVED, MET, Closure

AT_ONCE = 5_000  # ids in one statement
EMERGENCY_SERVICES = "emergency_services"

# The end of an incident meets and drops nothing.
_UNMET = (None, Closure.INCIDENT_CLOSED)


class State(StrEnum):
    OPEN = "open"
    PLANNED = "planned"  # someone is on the way, or a job is posted for it
    MET = "met"
    HANDED_OVER = "handed_over"
    DROPPED = "dropped"


class Standing(NamedTuple):
    state: State
    # Why it was dropped, as the value of a `Closure`. If it was handed over, and perhaps met
    # since, the organisation's name or `EMERGENCY_SERVICES`. Otherwise empty.
    reason: str = ""


def of(db: Session, lead_ids: Collection[int]) -> dict[int, Standing]:
    """Return each case's state and its reason, by the id of its lead."""
    ids, found = list(lead_ids), dict[int, Standing]()
    for start in range(0, len(ids), AT_ONCE):
        found |= _of(db, ids[start : start + AT_ONCE])
    return found


def in_incident(db: Session, incident: Incident) -> dict[int, Standing]:
    """Return the states of an incident's requests and emergencies."""
    leads = select(Report.id).where(Report.incident_id == incident.id, stops.REPORT_IS_PRESSING)
    leads = leads.where(col(Report.merged_into).is_(None)).order_by(col(Report.id))
    return of(db, db.exec(leads).all())


def _of(db: Session, ids: list[int]) -> dict[int, Standing]:
    closures: defaultdict[int, list[Closure | None]] = defaultdict(list)
    repeating = set()
    needs: Any = select(Need.case_id, Need.closure, Need.daily).where(col(Need.case_id).in_(ids))
    for case_id, closure, daily in db.exec(needs.order_by(col(Need.closed_at), col(Need.id))):
        if closure is not Closure.RECATEGORISED:
            closures[case_id].append(closure)
        if daily and closure is Closure.DONE:
            repeating.add(case_id)
    is_planned: Any = col(Report.stop_id).in_(STOPS_WALKED_TO)
    is_planned |= col(Report.id).in_(select(case_jobs.ahead().c.case_id))
    columns: Any = (Report.id, Report.belief, Report.resolved_at, Report.passed_at)
    columns += (Household.handed_to, is_planned)
    leads = select(*columns).outerjoin(Household)
    found = {}
    for id_, belief, resolved, passed, name, planned in db.exec(
        leads.where(col(Report.id).in_(ids)).order_by(col(Report.id))
    ):
        theirs, is_false = closures[id_], belief in DISBELIEVED
        # A report that was closed when it was imported has no needs.
        if not theirs and (is_false or resolved):
            theirs.append(Closure(belief.value) if is_false else Closure.RESOLVED)
        elif id_ in repeating and not (is_false or resolved):
            theirs.append(None)  # the next day's delivery
        handed_to = name or (EMERGENCY_SERVICES if passed else "")
        found[id_] = _standing(theirs, handed_to, bool(planned))
    return found


def _standing(closures: Sequence[Closure | None], handed_to: str, is_planned: bool) -> Standing:
    if not closures or any(each in _UNMET for each in closures):
        if handed_to:
            return Standing(State.HANDED_OVER, handed_to)
        return Standing(State.PLANNED if is_planned and None in closures else State.OPEN)
    if Closure.SILENCE in closures:
        return Standing(State.DROPPED, Closure.SILENCE.value)
    if any(each in MET for each in closures):
        return Standing(State.MET, handed_to)
    return Standing(State.DROPPED, str(closures[-1]))
