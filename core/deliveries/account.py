"""Who has had what: each case's state, with the amounts delivered and still wanted."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import exists, func
from sqlmodel import Session, col, select

from core import authority
from core.authority import Actor
from core.households import states
from core.households.states import State
from core.incidents import current
from core.stock import demand
from storage.tables import Incident, Need, Parcel, Report, Stock

# It has a row once a site has kept stock.
IN_USE = select(Incident.id).where(exists(select(Stock.thing)) | exists(select(Parcel.id)))
# A case that someone is on the way to is listed as open.
LISTED = (State.MET, State.OPEN, State.HANDED_OVER, State.DROPPED)


@dataclass
class Amounts:
    delivered: Counter[str] = field(default_factory=Counter)
    wanted: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True)
class Page:
    state: State
    counts: Counter[State]
    delivered: dict[str, int]  # to all the incident's cases
    cases: list[tuple[Report, Amounts]]


def is_in_use(db: Session) -> bool:
    return db.exec(IN_USE.limit(1)).first() is not None


def amounts(db: Session, case_ids: Sequence[int]) -> defaultdict[int | None, Amounts]:
    """Sum up each case's things. A drop that was "partly", with no amount, adds nothing."""
    found = defaultdict[int | None, Amounts](Amounts)
    sums = select(Need.case_id, Parcel.thing, func.sum(Parcel.delivered)).join(Need)
    sums = sums.where(col(Parcel.delivered) > 0).group_by(col(Need.case_id), Parcel.thing)
    for start in range(0, len(case_ids), states.AT_ONCE):
        some = case_ids[start : start + states.AT_ONCE]
        for case_id, thing, n in db.exec(sums.where(col(Need.case_id).in_(some))):
            found[case_id].delivered[thing] = int(n or 0)
        for each in demand.with_or_without_stock(db, some):
            found[each.case_id].wanted[each.thing] = each.left
    return found


def page(db: Session, actor: Actor, state: State | None, skip: int, most: int) -> Page:
    """List the cases in one state, or in the first that has any. Those who had some come first."""
    authority.require_admin(db, actor)
    incident = current.latest(db) or current.require(db)
    of_case: dict[int, State] = {
        id_: State.OPEN if each.state is State.PLANNED else each.state
        for id_, each in states.in_incident(db, incident).items()
    }
    counts = Counter(of_case.values())
    shown = state if state in LISTED else next((e for e in LISTED if counts[e]), State.OPEN)
    given = (Need.incident_id == incident.id, col(Parcel.delivered) > 0)
    served = set(db.exec(select(Need.case_id).join(Parcel).where(*given)))
    ids = [id_ for id_, each in of_case.items() if each is shown]
    ids = sorted(ids, key=lambda id_: id_ not in served)[skip : skip + most]
    sums = select(Parcel.thing, func.sum(Parcel.delivered)).join(Need).where(*given)
    totals = {thing: int(n or 0) for thing, n in db.exec(sums.group_by(Parcel.thing))}
    theirs = amounts(db, ids)
    return Page(shown, counts, totals, [(db.get_one(Report, id_), theirs[id_]) for id_ in ids])
