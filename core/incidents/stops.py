"""The places to visit: a household, a resident's door, sightings close together, or a survey point.

A household is a case with an emergency or a request for help. It never shares its stop, so that
one outcome, even typed with no signal, is always about one household.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Container, Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import case, exists, func, insert, update
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from config.defaults import SAME_STOP_KM
from core.geometry import EARTH_KM, Cell, Points, cells_around
from core.incidents import current
from core.incidents.parameters import Rules
from core.incidents.region_lookup import Atlas, regions_of
from storage.db import change_rows, changed, set_values
from storage.tables import Household, Incident, Need, Report, Stop, Visit
from storage.tables.needs import GOES_BY_JOB
from storage.text import tidy
from storage.values import DISBELIEVED, Category

IS_CLAIMED = col(Stop.id).in_(select(Visit.claim).where(col(Visit.claim).is_not(None)))
IS_PENDING = col(Stop.done_at).is_(None) & (col(Stop.value) > 0)
# Not `~IS_CLAIMED`, which lists every claim in order to look at one stop.
_CLAIM = aliased(Visit)
IS_UNCLAIMED = ~exists().where(col(_CLAIM.claim) == Stop.id)
IS_OPEN = IS_PENDING & IS_UNCLAIMED & ~col(Stop.no_way)

REPORT_STANDS = col(Report.belief).not_in(DISBELIEVED) & col(Report.merged_into).is_(None)
REPORT_COUNTS = REPORT_STANDS & col(Report.resolved_at).is_(None)
_MERGED = aliased(Report)
REPORT_LEADS_A_REQUEST = col(Report.id).in_(
    select(_MERGED.merged_into).where(_MERGED.private, col(_MERGED.merged_into).is_not(None))
)
REPORT_ASKS_FOR_HELP = col(Report.private) | REPORT_LEADS_A_REQUEST
REPORT_IS_PRESSING = REPORT_ASKS_FOR_HELP | (col(Report.kind) == Category.EMERGENCY)
_HAS_PLACE = col(Report.lat).is_not(None)
# Whoever asks for help is taken to be at home.
IS_HOME = col(Stop.resident_id).is_not(None) | exists().where(
    col(Report.stop_id) == Stop.id, REPORT_ASKS_FOR_HELP, REPORT_COUNTS
)
IS_FOR_REPORTS = ~col(Stop.survey) & col(Stop.resident_id).is_(None) & col(Stop.site_id).is_(None)
IS_JOINABLE = (
    IS_FOR_REPORTS
    & col(Stop.done_at).is_(None)
    & ~exists().where(col(Report.stop_id) == Stop.id, REPORT_IS_PRESSING).correlate(Stop)
)
_OTHER: Any = aliased(Report)
# A household comes to share a stop when its sighting turns into a request.
REPORT_IS_CROWDED = REPORT_IS_PRESSING & exists().where(
    (_OTHER.stop_id == Report.stop_id) & (_OTHER.id != Report.id),
    _OTHER.resolved_at.is_(None) & _OTHER.belief.not_in(DISBELIEVED),
)
REPORT_MUST_MOVE = (
    REPORT_COUNTS
    & REPORT_IS_CROWDED
    & exists().where(col(Stop.id) == Report.stop_id, col(Stop.done_at).is_(None))
)
# Its case has open needs, and all are work on a home, so a tour would only look.
REPORT_IS_ALL_WORK = (
    select(func.coalesce(func.min(case((GOES_BY_JOB, 1), else_=0)), 0))
    .where(Need.case_id == Report.id, col(Need.closure).is_(None))
    .correlate(Report)
    .scalar_subquery()
    == 1
)
# It came when no incident was open.
REPORT_IS_EARLY = col(Report.incident_id).is_(None) & col(Report.import_id).is_(None)


def reports_at(db: Session, stop_id: int) -> Sequence[Report]:
    here = select(Report).where(Report.stop_id == stop_id, REPORT_COUNTS)
    return db.exec(here.order_by(col(Report.id))).all()


def is_all_work(db: Session, lead: Report) -> bool:
    """Whether all that a case still needs is work on its home."""
    return bool(db.exec(select(Report.id).where(Report.id == lead.id, REPORT_IS_ALL_WORK)).first())


def about(db: Session, stop: Stop) -> str:
    """Describe a stop for admins, by the report that gives it its category. Empty for a survey."""
    for report in [] if stop.survey else reports_at(db, stop.id):
        if stop.categories[0] in report.categories:
            return tidy(" – ".join(filter(None, (report.place, report.title, report.text))))
    return ""


def joinable(db: Session, incident: Incident) -> Sequence[Any]:
    return db.exec(
        select(Stop.id, Stop.region_id, Stop.lat, Stop.lon)
        .where(Stop.incident_id == incident.id, IS_JOINABLE)
        .order_by(col(Stop.id))
    ).all()


def summed(rules: Rules, reports: Sequence[Sequence[Category]]) -> dict[str, Any]:
    """Work out a stop's value and other columns from the categories of each of its reports."""
    return {
        "value": sum(map(rules.score, reports)),
        "reports": len(reports),
        "categories": rules.ranked(itertools.chain(*reports)),
        "emergency": any(Category.EMERGENCY in each for each in reports),
    }


def gather(db: Session, incident: Incident) -> None:
    """Give each household a stop of its own, and each sighting the nearest or a new one."""
    crowded = select(Report.id).where(Report.incident_id == incident.id, REPORT_MUST_MOVE)
    set_values(db, Report, col(Report.id).in_(crowded.correlate(None)), stop_id=None)
    columns: Any = (Report.id, Report.region_id, Report.lat, Report.lon, REPORT_IS_PRESSING)
    loose: Any = db.exec(
        select(*columns)
        .where(Report.incident_id == incident.id, col(Report.stop_id).is_(None))
        .where(REPORT_COUNTS, _HAS_PLACE)
        .order_by(col(Report.id))
    ).all()
    if not loose:
        return
    existing = joinable(db, incident)
    places = [*existing, *loose]
    households = {n for n, report in enumerate(loose, len(existing)) if report[-1]}
    anchors = find_anchors(places, fixed=len(existing), alone=households)
    founders = [n for n in range(len(existing), len(places)) if anchors[n] == n]
    stop_ids = {n: stop[0] for n, stop in enumerate(existing)}
    if founders:
        new = [
            dict(zip(("region_id", "lat", "lon"), places[n][1:4], strict=True))
            | {"incident_id": incident.id, "categories": []}
            for n in founders
        ]
        made = db.scalars(insert(Stop).returning(col(Stop.id), sort_by_parameter_order=True), new)
        stop_ids.update(zip(founders, made, strict=True))
    joined = zip(loose, anchors[len(existing) :], strict=True)
    change_rows(db, Report, [{"id": report[0], "stop_id": stop_ids[n]} for report, n in joined])
    revalue(db, incident)


def adopt_early_reports(db: Session, incident: Incident) -> None:
    is_early = REPORT_IS_EARLY & col(Report.resolved_at).is_(None)
    theirs = col(Need.report_id).in_(select(Report.id).where(is_early))
    set_values(db, Need, theirs, incident_id=incident.id)
    changed(db, update(Report).where(is_early).values(incident_id=incident.id))
    gather(db, incident)


def revalue(db: Session, incident: Incident, only: Collection[int] | None = None) -> None:
    """Sum each stop's reports again, at the current scores. A stop that is done keeps its value."""
    rules = current.rules(incident)
    held = defaultdict(list)
    reports_of, stops_of = Report.incident_id == incident.id, Stop.incident_id == incident.id
    for stop_id, categories in db.exec(
        select(Report.stop_id, Report.categories).where(
            reports_of if only is None else col(Report.stop_id).in_(only), REPORT_COUNTS
        )
    ):
        held[stop_id].append(categories)
    these = reports_of if only is None else col(Report.stop_id).in_(only)
    homes = select(Report.stop_id).where(these, REPORT_COUNTS, REPORT_IS_PRESSING)
    left_to_jobs = set(db.exec(homes.where(REPORT_IS_ALL_WORK)))
    changes = []
    # Nobody is sent to a case that is set aside, unless it is an emergency.
    aside = select(Report.stop_id).join(Household).where(Household.set_aside, REPORT_COUNTS)
    aside = aside.where(reports_of if only is None else col(Report.stop_id).in_(only))
    set_aside = set(db.exec(aside))
    sums: Any = (Stop.value, Stop.reports, Stop.categories, Stop.emergency)
    for stop_id, *before in db.exec(
        select(Stop.id, *sums).where(
            stops_of if only is None else col(Stop.id).in_(only),
            IS_FOR_REPORTS,
            col(Stop.done_at).is_(None),
        )
    ):
        after = summed(rules, held[stop_id])
        if stop_id in left_to_jobs and after["reports"] == 1:
            after["value"] = 0
        if stop_id in set_aside and not after["emergency"]:
            after["value"] = 0
        if list(after.values()) != before:
            changes.append({"id": stop_id, **after})
    change_rows(db, Stop, changes)


def relocate(db: Session, incident: Incident) -> None:
    """After regions have changed, give every report and its stop to the region it now lies in."""
    atlas = Atlas(regions_of(db, incident.id))
    tables: tuple[tuple[Any, Any], ...] = ((Report, _HAS_PLACE), (Stop, ~col(Stop.survey)))
    for table, which in tables:
        rows = db.exec(
            select(table.id, table.region_id, table.lat, table.lon).where(
                table.incident_id == incident.id, which
            )
        ).all()
        located = zip(rows, atlas.locate(Points.of(rows)), strict=True)
        change_rows(db, table, [{"id": r[0], "region_id": to} for r, to in located if r[1] != to])
    # A new border may run between a report and its stop.
    parted = (
        select(Report.id)
        .join(Stop)
        .where(Report.incident_id == incident.id, col(Stop.done_at).is_(None))
        .where(col(Stop.region_id).is_distinct_from(col(Report.region_id)))
    )
    changed(db, update(Report).where(col(Report.id).in_(parted)).values(stop_id=None))
    gather(db, incident)


def set_done(db: Session, stop: Stop, when: datetime | None) -> None:
    stop.done_at = when
    if not stop.survey:
        changed(db, update(Report).where(col(Report.stop_id) == stop.id).values(visited_at=when))
        if when is None:
            revalue(db, db.get_one(Incident, stop.incident_id), [stop.id])


def reopen_stale_surveys(db: Session, incident: Incident, now: datetime) -> None:
    stale = now - timedelta(hours=current.rules(incident)["work.resurvey"])
    old = update(Stop).where(
        col(Stop.incident_id) == incident.id,
        col(Stop.survey),
        ~col(Stop.closed),
        col(Stop.done_at) <= stale,
    )
    changed(db, old.values(done_at=None))


def find_anchors(places: Sequence[Any], fixed: int, alone: Container[int] = ()) -> list[int]:
    """For each place, return the index of its stop's anchor: the nearest earlier one, or itself.

    Joining anchors only, not other members, keeps a street of reports from becoming one stop.
    The places whose indexes are `alone` join none, and none joins them.
    """
    grids: defaultdict[int | None, dict[Cell, list[int]]] = defaultdict(dict)
    spots = (Points.of(places).vectors * (EARTH_KM / SAME_STOP_KM)).tolist()
    anchors = []
    for n, (place, spot) in enumerate(zip(places, spots, strict=True)):
        if n in alone:
            anchors.append(n)
            continue
        own, around = cells_around(spot)
        known = grids[place.region_id]
        near = [(math.dist(spot, spots[m]), m) for cell in around for m in known.get(cell, ())]
        distance, anchor = min(near, default=(math.inf, n))
        if n < fixed or distance > 1:
            anchor = n
            known.setdefault(own, []).append(n)
        anchors.append(anchor)
    return anchors
