"""The words for sites, in chat, on the pages and in reports. Every figure comes with its age."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlmodel import Session

from bot.text import place_lines, terms
from config.language import N_, _, ngettext
from core.geometry import Points
from core.incidents import region_lookup
from core.sites import conditions, directory, nearest
from core.sites.conditions import Condition
from core.sites.wants import Want
from storage.formats.phones_in_text import mask_phones
from storage.tables.sites import Site, SiteKind, SiteState
from storage.values import Position

MOST_NAMED = 20  # shelters in a report; beyond that, only each region's totals

KINDS = {
    SiteKind.SHELTER: N_("Shelter"),
    SiteKind.WATER: N_("Water point"),
    SiteKind.KITCHEN: N_("Kitchen"),
    SiteKind.CLINIC: N_("Clinic"),
    SiteKind.DEPOT: N_("Depot"),
    SiteKind.DESK: N_("Volunteer desk"),
}
STATES = {
    SiteState.OPEN: N_("It is open"),
    SiteState.FULL: N_("It is full"),
    SiteState.CLOSED: N_("It is closed"),
}
CONDITIONS = {
    Condition.IN_DANGER: N_("in a danger area"),
    Condition.FULL: N_("full"),
    Condition.OPEN: N_("open now"),
    Condition.OUT_OF_HOURS: N_("outside its hours"),
    Condition.UNCONFIRMED: N_("not confirmed"),
    Condition.CLOSED: N_("not in use"),
}


class Judged(NamedTuple):
    site: Site
    condition: Condition


def judged(db: Session, sites: Sequence[Site], now: datetime) -> list[Judged]:
    """Pair sites with their conditions, those that most need attention first."""
    order = list(Condition)
    pairs = map(Judged, sites, conditions.of(db, sites, now))
    return sorted(pairs, key=lambda each: order.index(each.condition))


def age(at: datetime, now: datetime) -> str:
    minutes = (now - at) // timedelta(minutes=1)
    if minutes < 1:
        return _("just now")
    if (days := minutes // (24 * 60)) > 1:
        return ngettext("{n} day ago", "{n} days ago", days)
    return _("{time} ago", time=terms.duration(minutes if minutes < 60 else minutes // 60 * 60))


def state(site: Site, condition: Condition, now: datetime) -> str:
    words = _(CONDITIONS[condition])
    if site.state_at is None or condition in (Condition.IN_DANGER, Condition.OUT_OF_HOURS):
        return words
    return _("{state} (updated {age})", state=words, age=age(site.state_at, now))


def fullness(site: Site, now: datetime) -> str | None:
    if site.occupancy is None or site.counted_at is None:
        return _("{n:,} places, not counted", n=site.capacity) if site.capacity else None
    facts = {"n": site.occupancy, "age": age(site.counted_at, now)}
    if site.capacity:
        return _("{n:,} of {places:,} places taken ({age})", places=site.capacity, **facts)
    return _("people there: {n:,} ({age})", **facts)


def standing(site: Site, condition: Condition, now: datetime) -> str:
    return ", ".join(filter(None, (state(site, condition, now), fullness(site, now))))


def facts(site: Site, condition: Condition, now: datetime, *, public: bool = False) -> list[str]:
    """List all that someone who goes to a site should know. A `public` page has no phones."""
    shown: Callable[[str], str] = mask_phones if public else str
    lacks = site.lacks_at and _(
        "Lacks: {things} ({age})", things=shown(site.lacks), age=age(site.lacks_at, now)
    )
    found = (
        f"{_(KINDS[site.kind])}: {standing(site, condition, now)}",
        shown(site.address),
        site.hours and _("Hours: {hours}", hours=site.hours),
        site.offers and _("Offers: {things}", things=shown(site.offers)),
        site.lacks and lacks,
        not public and site.contact and _("Contact: {contact}", contact=site.contact),
    )
    return [each for each in found if each]


def tally(every: Sequence[Judged]) -> str:
    counts = Counter(each.condition for each in every)
    return ", ".join(f"{_(CONDITIONS[each])}: {counts[each]}" for each in Condition if counts[each])


def shelter_line(db: Session, position: Position, now: datetime) -> str | None:
    """Name the nearest open shelter, for someone who is told to leave. It finds no route."""
    for site in nearest.closest(db, Want.SHELTER, position, now, 1):
        return _(
            "Nearest open shelter: {name}, {way}, at {place}: {standing}.",
            name=site.name,
            way=terms.way_to(position, site.position),
            place=place_lines.place(db, site.position),
            standing=standing(site, Condition.OPEN, now),
        )
    return None


def summary(db: Session, now: datetime) -> list[str]:
    """Sum up the sites for a report: the shelters by region, and then each other kind."""
    every = judged(db, directory.listed(db), now)
    shelters = [each for each in every if each.site.kind is SiteKind.SHELTER]
    lines = [_("Shelters: {totals}", totals=_totals(shelters, now))] if shelters else []
    regions = region_lookup.known(db) if shelters else []
    homes = region_lookup.Atlas(regions).locate(Points.of(each.site for each in shelters))
    by_region = defaultdict(list)
    for home, each in zip(homes, shelters, strict=True):
        by_region[home].append(each)
    names_them = len(_in_use(shelters)) <= MOST_NAMED
    for region_id, name in (*((e.id, e.name) for e in regions), (None, _("In no region"))):
        if (there := by_region[region_id]) and regions:
            lines.append(f"{name}: {_totals(there, now)}")
        for site, condition in _in_use(there) if names_them else ():
            # A report is passed on, and a private shelter's name may give it away.
            title = _("A private shelter") if site.private else site.name
            lines.append(f"• {title}: {standing(site, condition, now)}")
    for kind, label in KINDS.items():
        if kind is not SiteKind.SHELTER and (alike := [e for e in every if e.site.kind is kind]):
            lines.append(f"{_(label)}: {tally(alike)}")
    return lines


def _in_use(every: Sequence[Judged]) -> list[Judged]:
    return [e for e in every if e.condition not in (Condition.CLOSED, Condition.UNCONFIRMED)]


def _totals(shelters: Sequence[Judged], now: datetime) -> str:
    sites = [each.site for each in _in_use(shelters)]
    if not (times := [each.counted_at for each in sites if each.counted_at]):
        return tally(shelters)
    return _(
        "{tally}. People: {n:,} (counted at {counted} of {all}, the oldest {age})",
        tally=tally(shelters),
        n=sum(each.occupancy or 0 for each in sites),
        counted=len(times),
        all=len(sites),
        age=age(min(times), now),
    )
