"""Telling volunteers of new reports near the rest of their tour, several to a message."""

from datetime import datetime, timedelta

import numpy as np
import shapely
from sqlalchemy import func
from sqlmodel import Session, col, select

from core import notices, work_kinds
from core.assignments import lifecycle
from core.field import tours
from core.geometry import Plane, Points
from core.incidents import stops
from core.safety.notices import NewsAhead
from storage.tables import Assignment, Report
from storage.values import AT_WORK, Category

NEAR_KM = 0.2
AT_MOST_EVERY = timedelta(minutes=10)
# Time for a reporter to add their words.
SETTLES = timedelta(minutes=1)
TOURS_AT_ONCE, MOST_WEIGHED = 100, 2_000
KINDS = (Category.HAZARD, Category.SECURITY, Category.INFRASTRUCTURE, Category.EMERGENCY)


def tell(db: Session, now: datetime) -> None:
    rested = col(Assignment.news_at).is_(None) | (col(Assignment.news_at) <= now - AT_MOST_EVERY)
    walking = (work_kinds.HAS_STOPS, col(Assignment.state).in_(AT_WORK), rested)
    seen = db.exec(select(func.min(Assignment.news_seen)).where(*walking)).one()
    if seen is None:
        return
    # A request for help is private, and a file's reports are seldom new.
    fresh = select(Report).where(
        Report.id > seen,
        col(Report.import_id).is_(None),
        ~col(Report.private),
        stops.REPORT_STANDS,
        col(Report.kind).in_(KINDS),
        col(Report.lat).is_not(None),
        col(Report.reported_at) <= now - SETTLES,
    )
    reports = db.exec(fresh.order_by(col(Report.id)).limit(MOST_WEIGHED)).all()
    if not reports:
        return
    behind = lifecycle.active(db, *walking, Assignment.news_seen < reports[-1].id)
    for each in behind[:TOURS_AT_ONCE]:
        crew = {member.person_id for member in lifecycle.crew_of(db, each.crew_id)}
        new = [r for r in reports if r.id > each.news_seen and r.reporter_id not in crew]
        each.news_seen = reports[-1].id
        if near := _near(db, each, new):
            each.news_at = now
            notices.send(db, each.person_id, NewsAhead(assignment_id=each.id, report_ids=near))


def _near(db: Session, walker: Assignment, reports: list[Report]) -> list[int]:
    if not reports:
        return []
    plan = tours.itinerary(db, walker.id)
    plane = Plane(tours.way(plan)[0])
    ways = (Points.of(leg.positions) for leg in tours.legs(db, plan) if leg)
    lines = [shapely.LineString(plane.project(way)) for way in ways]
    spots = shapely.points(plane.project(Points.of(reports)))
    near = shapely.dwithin(shapely.GeometryCollection(lines), spots, NEAR_KM)
    return [reports[n].id for n in np.flatnonzero(near)]
