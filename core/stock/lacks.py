"""What households wait for that no site within reach has, and telling them and the admins once."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import geometry, notices, preferences
from core.incidents import current
from core.needs import things
from core.stock import depots
from core.stock.demand import Wanted, lightest_load
from core.stock.depots import Depot
from core.stock.notices import NoDepotYet, NothingToBring, ThingsLacking
from storage.tables import Incident, Lack, Need, Parcel, Report, Visit
from storage.tables.needs import IS_WAITING
from storage.values import Travel

WORTH_A_DEPOT = 3  # households that wait for things
_SUGGESTED = "depot_suggested"  # the incident in which admins were told
_TOLD = "lacks_told"  # each "incident thing" that admins have heard of since more of it last came


class Lacking(NamedTuple):
    thing: str
    amount: int
    households: int
    since: datetime


def listed(db: Session) -> list[Lacking]:
    sums = select(Lack.thing, func.sum(Lack.amount), func.count(), func.min(Need.since)).join(Need)
    sums = sums.where(Lack.amount > 0, col(Need.closure).is_(None)).group_by(Lack.thing)
    found = db.exec(sums.order_by(Lack.thing))
    return [Lacking(thing, int(n), count, since) for thing, n, count, since in found]


def for_calls(db: Session) -> list[Lacking]:
    """List what a call asks for. With no site that keeps stock, there is nowhere to bring it."""
    found = listed(db)
    return found if found and things.keeps_stock(db) else []


def of_case(db: Session, case_id: int) -> Sequence[str]:
    theirs = select(Lack.thing).join(Need).where(Need.case_id == case_id, Lack.amount > 0)
    return db.exec(theirs.where(col(Need.closure).is_(None)).order_by(Lack.thing)).all()


def sources(incident: Incident, want: Wanted, sites: Collection[Depot]) -> list[Depot]:
    """List the sites within anyone's reach of a household that have enough to be worth a trip."""
    least = want.least(lightest_load(incident))
    having = [each for each in sites if each.free.get(want.thing, 0) >= least]
    if not (having and want.position):
        return []
    reach = max(map(current.rules(incident).reach_km, Travel))
    km = geometry.Points.of([want.position]).km_to(geometry.Points.of(e.site for e in having))[0]
    return [each for each, far in zip(having, km, strict=True) if far <= reach]


def review(db: Session, incident: Incident, wanted: Sequence[Wanted], now: datetime) -> None:
    """Note which of the wanted things cannot be had, and tell whoever does not know."""
    _suggest_a_depot(db, incident)
    known = {each.need_id: each for each in db.exec(select(Lack))}
    if not (wanted or known):
        return
    sites = depots.usable(db, incident, now).values()
    drops = select(Parcel.need_id).join(Visit, col(Visit.id) == Parcel.drop_id)
    drops = drops.where(col(Visit.claim) > 0, col(Parcel.loaded).is_distinct_from(0))
    coming, new, lacking = set(db.exec(drops)), set(), set()
    for want in wanted:
        row = known.pop(want.need_id, None)
        waits = want.position and not want.set_aside and want.need_id not in coming
        amount = want.left if waits and not sources(incident, want, sites) else 0
        if row:
            row.amount = amount
        elif amount:
            db.add(Lack(need_id=want.need_id, thing=want.thing, amount=amount))
            new.add(want.case_id)
        lacking |= {want.thing} if amount else set()
    for row in known.values():
        db.delete(row)
    for case_id in sorted(new):
        _tell_household(db, case_id)
    told = preferences.get(db, _TOLD, [])
    news = sorted(each for each in lacking if f"{incident.id} {each}" not in told)
    if news and notices.send_admins(db, ThingsLacking(things=news)):
        preferences.put(db, _TOLD, [*told, *(f"{incident.id} {each}" for each in news)])


def note_supply(db: Session, supplied: Collection[str]) -> None:
    """More of these things has come, so their next lack is news again."""
    told = preferences.get(db, _TOLD, [])
    preferences.put(db, _TOLD, [e for e in told if e.partition(" ")[2] not in supplied] or None)


def _suggest_a_depot(db: Session, incident: Incident) -> None:
    if preferences.get(db, _SUGGESTED, None) == incident.id or things.keeps_stock(db):
        return
    # Admins hear of medicine as a lack.
    wanted = things.KEY.in_([each for each in things.every(db) if each != things.MEDICINE])
    waiting = select(Need.case_id).where(IS_WAITING, Need.incident_id == incident.id, wanted)
    found = db.exec(waiting.distinct().limit(WORTH_A_DEPOT)).all()
    if len(found) == WORTH_A_DEPOT and notices.send_admins(db, NoDepotYet()):
        preferences.put(db, _SUGGESTED, incident.id)


def _tell_household(db: Session, case_id: int) -> None:
    members = (col(Report.id) == case_id) | (col(Report.merged_into) == case_id)
    asked = select(Report.reporter_id, Report.id).where(members, Report.private)
    for person_id, report_id in dict(db.exec(asked).all()).items():
        if person_id:
            notices.send(db, person_id, NothingToBring(report_id=report_id))
