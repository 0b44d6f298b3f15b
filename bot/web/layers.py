"""Maps as GeoJSON. Each feature has a `layer`, a `title` and `lines`, which pages show as text."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.text import alert_cards, job_cards, site_lines, terms, warning_cards
from config.language import _, directed, ngettext, number
from core import overview
from core.alerts import threats
from core.assignments import job_slots
from core.holds import alert_holds
from core.incidents import current, danger_zones, region_lookup
from core.incidents.coverage import Coverage
from core.sites import directory
from core.sites.conditions import Condition
from storage.formats.phones_in_text import mask_phones
from storage.tables import Incident
from storage.values import Category, Danger, Position

Feature = dict[str, Any]
MOST_CORNERS = 30_000  # of all regions together


def collection(features: Iterable[Feature], now: datetime) -> str:
    made = {"type": "FeatureCollection", "at": now.isoformat(timespec="seconds")}
    return json.dumps(made | {"features": list(features)}, separators=(",", ":"))


def feature(
    layer: str,
    shape: BaseGeometry | Position | Sequence[Position],
    title: str,
    *lines: str | None,
    **more: object,
) -> Feature:
    geometry: Any
    if isinstance(shape, Position):
        geometry = {"type": "Point", "coordinates": [shape.lon, shape.lat]}
    elif isinstance(shape, BaseGeometry):
        geometry = mapping(shapely.transform(shape, lambda corners: corners.round(5)))
    else:
        geometry = {"type": "LineString", "coordinates": [[each.lon, each.lat] for each in shape]}
    said = [directed(line) for line in lines if line]
    about = {"layer": layer, "title": directed(title), "lines": said, **more}
    return {"type": "Feature", "geometry": geometry, "properties": about}


def coverage_state(region: Coverage, enough: float) -> tuple[str, str]:
    """Return a region's coverage as a style name, and as words that say the same."""
    if region.has_home_work:
        return "short", _("work on homes is waiting")
    if not region.value:
        return "done", _("nothing waiting")
    words = _("{share} covered", share=terms.percent(region.covered))
    return "enough" if region.is_enough(enough) else "short", words


def region_shapes(db: Session, incident: Incident) -> dict[int, BaseGeometry]:
    """Return the regions' outlines by id, simplified until they are few enough corners to draw."""
    ids, outlines = [], []
    for region in region_lookup.regions_of(db, incident.id):
        ids.append(region.id)
        outlines.append(region_lookup.outline(region))
    degrees = 1e-5
    while ids and shapely.get_num_coordinates(outlines).sum() > MOST_CORNERS and degrees < 0.1:
        outlines, degrees = list(shapely.simplify(outlines, degrees)), 3 * degrees
    return dict(zip(ids, outlines, strict=True))


def regions(db: Session, incident: Incident, covered: Sequence[Coverage]) -> Iterator[Feature]:
    shapes, enough = region_shapes(db, incident), current.rules(incident).enough
    for each in covered:
        state, words = coverage_state(each, enough)
        yield feature("region", shapes[each.region_id], each.name, words, state=state)


def cells(found: Iterable[overview.Cell]) -> Iterator[Feature]:
    for cell in found:
        total = sum(cell.counts.values())
        kinds = (f"{terms.category(kind)}: {number(count)}" for kind, count in cell.counts.items())
        title = ngettext("{n} report near here", "{n} reports near here", total)
        urgent = Category.EMERGENCY in cell.counts
        yield feature("reports", cell.middle, title, *kinds, count=total, urgent=urgent)


def _alerts(db: Session, now: datetime) -> Iterator[Feature]:
    """Map the admins' warnings, which need no incident, and the official alerts in its regions."""
    incident = current.find(db)
    holding = {e.hold.threat_id for e in alert_holds.in_force(db, incident.id)} if incident else ()
    for each in threats.active(db, now):
        if each.outline and each.threat.order:
            said = warning_cards.body(db, each.threat, now).splitlines()
            outline, title = each.outline.simplify(1e-4), warning_cards.heading(each.threat)
            yield feature("alert", outline, title, *said)
        elif each.outline and each.regions and incident:
            until = _("Until {time}.", time=terms.clock(incident, each.threat.ends_at, now))
            until = _("Until further notice.") if each.threat.ask_at else until
            held = _("Work here is on hold.") if each.threat.id in holding else None
            outline, title = each.outline.simplify(1e-4), alert_cards.title(each.threat)
            yield feature("alert", outline, title, _("Official alert."), until, held)


def dangers(db: Session, incident: Incident, now: datetime) -> Iterator[Feature]:
    """Map the alerts and the zones, for admins only."""
    yield from _alerts(db, now)
    for zone in danger_zones.zones(db, incident.id):
        title = terms.zone_title(zone)
        outline = danger_zones.area(zone).outline
        link = {"link": f"console/zones/{zone.id}"}
        yield feature("zone", outline, title, closed=zone.danger is Danger.NO_ENTRY, **link)


def sites(db: Session, now: datetime, *, public: bool) -> Iterator[Feature]:
    """Map the sites, the open ones first. The public sees none that is private or not in use."""
    unused = (Condition.CLOSED, Condition.UNCONFIRMED)
    every = site_lines.judged(db, directory.listed(db), now)
    for site, condition in sorted(every, key=lambda each: each.condition is not Condition.OPEN):
        if public and (site.private or condition in unused):
            continue
        said = site_lines.facts(site, condition, now, public=public)
        link = {} if public else {"link": f"console/sites/{site.id}"}
        about = {"kind": site.kind, "state": condition, **link}
        yield feature("site", site.position, site.name, *said, str(site.position), **about)


def public_jobs(db: Session, incident: Incident, now: datetime) -> Iterator[Feature]:
    for job in job_slots.open_jobs(db, now):
        if job_slots.left(db, job) and not job_slots.awaits_party(db, job):
            words = mask_phones(job_cards.in_public(db, incident, job).removeprefix("• "))
            yield feature("job", overview.cell_centre(job.position), _("Volunteers wanted"), words)
