"""The sites that keep stock: what each has left to promise, and whether anyone may load there."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from sqlalchemy import func
from sqlmodel import Session, col, select

from core.holds import clearance
from core.incidents import danger_zones
from core.needs import things
from storage.formats import opening_hours
from storage.tables import Incident, Parcel, Site, Stock, Stop, Visit
from storage.tables.sites import SiteState
from storage.values import Outcome


@dataclass(frozen=True)
class Depot:
    site: Site
    free: dict[str, int]  # by thing: what it has, less what is promised. It may be below 0.
    open_for: int  # seconds; 0 outside its hours


def usable(db: Session, incident: Incident, now: datetime) -> dict[int, Depot]:
    """Return, by id, the sites with stock that are neither closed nor in any danger."""
    lines, sites = defaultdict(list), {}
    for line, site in db.exec(things.stocked(db).order_by(Stock.site_id)):
        lines[site.id].append(line)
        sites[site.id] = site
    if not sites:
        return {}
    taken, unsafe = promised(db), _found_unsafe(db, incident)
    dangers = danger_zones.dangers(db, incident.id).any

    def is_usable(site: Site) -> bool:
        said_at = max(filter(None, [site.state_at, *(each.at for each in lines[site.id])]))
        return not (
            site.state is SiteState.CLOSED
            or (site.id in unsafe and unsafe[site.id] >= said_at)
            or dangers.has(site.position)
            or clearance.at_place(db, incident.id, site.position)
        )

    return {
        site.id: Depot(
            site,
            {each.thing: each.amount - taken[site.id, each.thing] for each in lines[site.id]},
            60 * _minutes_open(site, now),
        )
        for site in filter(is_usable, sites.values())
    }


def promised(db: Session) -> Counter[tuple[int, str]]:
    """Sum, by site and thing, what tours are yet to load."""
    sums = select(Parcel.site_id, Parcel.thing, func.sum(Parcel.amount))
    sums = sums.where(col(Parcel.drop_id).in_(select(Visit.id).where(col(Visit.claim) > 0)))
    sums = sums.where(col(Parcel.loaded).is_(None)).group_by(col(Parcel.site_id), Parcel.thing)
    return Counter({(site_id, thing): int(n) for site_id, thing, n in db.exec(sums)})


def change(db: Session, site_id: int, thing: str, by: int) -> None:
    """Add to a site's stock, or take from it. A line that has been wiped stays so."""
    if line := db.get(Stock, (site_id, thing), with_for_update=True):
        line.amount = max(0, line.amount + by)


def run_out(db: Session, site_id: int, thing: str) -> None:
    if line := db.get(Stock, (site_id, thing)):
        line.amount = 0


def _found_unsafe(db: Session, incident: Incident) -> dict[int, datetime]:
    """Return when a volunteer last found each site unsafe. It counts until someone updates it."""
    last = select(Stop.site_id, func.max(Visit.at)).join(Visit, col(Visit.stop_id) == Stop.id)
    last = last.where(col(Visit.id).in_(select(Parcel.pick_up_id)), Stop.incident_id == incident.id)
    found = db.exec(last.where(Visit.outcome == Outcome.UNSAFE).group_by(col(Stop.site_id)))
    return {site_id: at for site_id, at in found if site_id and at}


def _minutes_open(site: Site, now: datetime) -> int:
    """Return for how many minutes a site stays open, up to a day."""
    local, day, week = (
        now.astimezone(ZoneInfo(site.time_zone)),
        opening_hours.DAY,
        opening_hours.WEEK,
    )
    minute, minutes = local.weekday() * day + local.hour * 60 + local.minute, 0
    while site.spans and minutes < day:  # one span may begin as another ends
        left = max(end - start - (minute + minutes - start) % week for start, end in site.spans)
        if left <= 0:
            return minutes
        minutes += left
    return day
