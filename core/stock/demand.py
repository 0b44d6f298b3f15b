"""What each household is still to be brought, and when someone may come with it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from config.defaults import FOR_A_PERSON, USUAL_HOUSEHOLD
from core.incidents import current
from core.needs import templates, things
from storage.tables import Household, Incident, Need, Parcel, Report, Result
from storage.tables.needs import IS_WAITING
from storage.values import NeedKind, Outcome, Position, Travel

# The wait after nobody was home doubles each time, up to a day.
TRIED_AGAIN_AFTER, A_DAY = timedelta(hours=2), timedelta(days=1)


@dataclass(frozen=True)
class Wanted:
    """One thing that a case waits for. Its merged reports may each have a need for it."""

    need_id: int  # the oldest
    case_id: int
    stop_id: int | None
    position: Position | None
    thing: str
    quantity: int
    brought: int
    set_aside: bool
    hours: tuple[int, int] | None  # when someone is home
    not_before: datetime | None  # after nobody was home
    grams: int  # of one

    @property
    def left(self) -> int:
        return max(1, self.quantity - self.brought)

    def least(self, lightest_load: int) -> int:
        """Return the least that is worth a trip: over a third, a whole load, or any medicine."""
        if self.thing == things.MEDICINE:
            return 1
        return min(self.left // 3 + 1, max(1, lightest_load // max(1, self.grams)))

    def home_for(self, incident: Incident, now: datetime) -> int:
        """Return for how many seconds from now someone may come, up to a day. 0 if not now."""
        if self.set_aside or (self.not_before and now < self.not_before):
            return 0
        day = int(A_DAY.total_seconds())
        if self.hours is None or not (length := 3600 * (self.hours[1] - self.hours[0]) % day):
            return day
        local = current.local(incident, now)
        since = (3600 * (local.hour - self.hours[0]) + 60 * local.minute) % day
        return max(0, length - since)


def lightest_load(incident: Incident) -> int:
    """Return the most grams that can be carried by the way of travel that takes least."""
    rules = current.rules(incident)
    return int(1000 * min(rules[f"travel.{way}_load"] for way in Travel))


def usual_quantity(thing: str, people: int | None) -> int:
    return (
        1 if thing == things.MEDICINE else FOR_A_PERSON.get(thing, 1) * (people or USUAL_HOUSEHOLD)
    )


def of_incident(db: Session, incident: Incident) -> list[Wanted]:
    """List all that deliveries are to bring, the longest wait first."""
    return _read(db, [IS_WAITING, Need.incident_id == incident.id, things.by_delivery(db)])


def of_cases(db: Session, case_ids: Sequence[int]) -> list[Wanted]:
    is_open = (col(Need.closure).is_(None) & things.by_delivery(db)).is_(True)
    return _read(db, [col(Need.case_id).in_(case_ids), is_open])


def with_or_without_stock(db: Session, case_ids: Sequence[int]) -> list[Wanted]:
    """List the things that these cases wait for, whether or not a delivery is to bring them."""
    is_open = (col(Need.closure).is_(None) & things.KEY.in_(list(things.every(db)))).is_(True)
    return _read(db, [col(Need.case_id).in_(case_ids), is_open])


def of_needs(db: Session, needs: Sequence[Need]) -> Wanted:
    """Sum up some needs of one case for one thing."""
    return _read(db, [col(Need.id).in_([each.id for each in needs])])[0]


def alike(db: Session, need: Need) -> list[Need]:
    """List the needs of a need's case for the same thing, open or not, the oldest first."""
    theirs = select(Need).where(Need.case_id == need.case_id, templates.key_of(need) == things.KEY)
    # `upkeep` writes past the session.
    return list(db.exec(theirs.order_by(col(Need.id)).execution_options(populate_existing=True)))


def _read(db: Session, which: list[Any]) -> list[Wanted]:
    columns: Any = (
        *(Need.id, Need.case_id, Need.kind, Need.template, Need.quantity),
        *(Report.stop_id, Report.lat, Report.lon, Report.people),
        *(Household.set_aside, Household.home_from, Household.home_until),
    )
    found = select(*columns).select_from(Need).join(Report, col(Report.id) == Need.case_id)
    found = found.outerjoin(Household, col(Household.report_id) == Report.id).where(*which)
    groups = defaultdict(list)
    for row in db.exec(found.order_by(Need.since, Need.id)):
        groups[row.case_id, row.template or NeedKind(row.kind).value].append(row)
    if not groups:
        return []
    ids = select(Need.id).where(*which)
    brought, missed = _brought(db, ids), _missed(db, ids)
    listed, grams = [], {key: each.grams for key, each in things.every(db).items()}
    for (case_id, thing), rows in groups.items():
        first, said = rows[0], [each.quantity for each in rows if each.quantity]
        has_hours = first.home_from is not None and first.home_until is not None
        wanted = Wanted(
            *(first.id, case_id, first.stop_id),
            position=None if first.lat is None else Position(first.lat, first.lon),
            thing=thing,
            quantity=max(said, default=usual_quantity(thing, first.people)),
            brought=sum(brought[each.id] for each in rows),
            set_aside=bool(first.set_aside),
            hours=(first.home_from, first.home_until) if has_hours else None,
            not_before=missed.get(case_id),
            grams=grams.get(thing) or 0,
        )
        listed.append(wanted)
    return listed


def _brought(db: Session, need_ids: Any) -> Counter[int]:
    """Sum what each need has been brought. One that was met and reopened begins again."""
    sums = Counter[int]()
    found = select(Parcel.need_id, Parcel.delivered, Parcel.met).order_by(col(Parcel.id))
    for need_id, delivered, met in db.exec(found.where(col(Parcel.need_id).in_(need_ids))):
        sums[need_id] = 0 if met else sums[need_id] + (delivered or 0)
    return sums


def _missed(db: Session, need_ids: Any) -> dict[int | None, datetime]:
    """Return, by case, when to try again after nobody was home."""
    tries = select(Need.case_id, func.count(func.distinct(Result.visit_id)), func.max(Result.at))
    tries = tries.join(Result).where(Result.outcome == Outcome.NOBODY_HOME)
    found = db.exec(tries.where(col(Result.need_id).in_(need_ids)).group_by(col(Need.case_id)))
    return {
        case_id: last + min(TRIED_AGAIN_AFTER * (1 << min(max(0, times - 1), 4)), A_DAY)
        for case_id, times, last in found
    }
