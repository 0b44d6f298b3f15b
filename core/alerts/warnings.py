"""Warning the people inside an alert, once, and telling them when it ends."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import shapely
from sqlalchemy import delete, insert
from sqlmodel import Session, col, select

from core import notices
from core.alerts import threats
from core.alerts.notices import AlertWarning, FieldWarning, WarningOver
from core.alerts.threats import Located
from core.assignments import lifecycle, whereabouts
from core.geometry import Points
from core.holds import advice
from storage.db import Database, changed
from storage.tables import (
    Alert,
    Assignment,
    Job,
    Person,
    Report,
    Stop,
    Threat,
    Tour,
    Visit,
    Volunteer,
    Warned,
)

BATCH = 2_000
# Someone who said that they were at a place is taken to be there for this long.
REPORTERS_STAY = timedelta(hours=24)


def warn(database: Database, now: datetime) -> None:
    """Warn everyone inside a public alert who has not yet been warned.

    It looks afresh each time, since people sign up, move and are sent in while an alert stands.
    """
    with database.read() as db:
        public = [each for each in threats.active(db, now, Alert.public) if each.outline]
        places = _places(db, now) if public else []
        ids, points = np.array([each[0] for each in places], int), Points.of(places)
        work = [(each, _unwarned(db, each, ids, points)) for each in public]
    for located, people in work:
        for start in range(0, len(people), BATCH):
            with database.write() as db:
                _warn(db, located, people[start : start + BATCH])


def tell_of_ends(db: Session, now: datetime) -> None:
    """Tell those who were warned that an alert is over.

    Call it after `warn`, so that people whom an update still covers are not told.
    """
    ended = select(Threat, Alert).join(Alert).where(~threats.is_active(now))
    for threat, alert in db.exec(ended.where(col(Threat.id).in_(select(Warned.threat_id)))).all():
        going_on = select(Threat.id).join(Alert).where(Alert.thread == alert.thread)
        still = _warned_of(going_on.where(threats.is_active(now)))
        who = _warned_of([threat.id]) & ~still
        notices.send_all(db, who, WarningOver(threat_id=threat.id))
        changed(db, delete(Warned).where(col(Warned.threat_id) == threat.id))


def same_news(db: Session, located: Located) -> list[Threat]:
    """List the thread's earlier threats that said the same. Some agencies repeat theirs hourly."""

    def gist(threat: Threat) -> object:
        words = threats.words(threat)
        # Each episode of an event describes it afresh, with the latest figures.
        said = words["instruction"] or ("" if located.alert.series else words["description"])
        return threat.severity, advice.of(threat), words["event"], said

    earlier = select(Threat).join(Alert).where(Alert.thread == located.alert.thread)
    found = db.exec(earlier.where(Threat.id != located.threat.id, ~col(Threat.all_clear)))
    return [each for each in found if gist(each) == gist(located.threat)]


def _places(db: Session, now: datetime) -> list[Any]:
    """List each person with each place that concerns them: their home, position and work."""
    homes = select(Volunteer.person_id, Volunteer.lat, Volunteer.lon)
    ahead = (
        select(Assignment.person_id, Stop.lat, Stop.lon)
        .join(Tour, col(Tour.crew_id) == Assignment.crew_id)
        .join(Visit, col(Visit.tour_id) == Tour.id)
        .join(Stop, col(Stop.id) == Visit.claim)
        .where(lifecycle.IS_ACTIVE)
    )
    jobs = select(Assignment.person_id, Job.lat, Job.lon).join(Job).where(lifecycle.IS_LIVE)
    scenes = select(Report.reporter_id, Report.lat, Report.lon).where(
        col(Report.reporter_id).is_not(None),
        col(Report.lat).is_not(None),
        ~col(Report.second_hand),
        col(Report.reported_at) > now - REPORTERS_STAY,
    )
    planned = (*db.exec(homes), *db.exec(ahead), *db.exec(jobs), *db.exec(scenes))
    return [*planned, *whereabouts.of_those_out(db)]


def _unwarned(db: Session, located: Located, ids: Any, points: Points) -> list[int]:
    assert located.outline
    shapely.prepare(located.outline)
    inside = set(ids[shapely.intersects_xy(located.outline, points.lon, points.lat)].tolist())
    warned = select(Warned.person_id).where(Warned.threat_id == located.threat.id)
    return sorted(inside - set(db.exec(warned))) if inside else []


def _warn(db: Session, located: Located, people: list[int]) -> None:
    threat_id = located.threat.id
    # A command may be warning them at the same time as the running bot.
    new = col(Person.id).in_(people) & ~_warned_of([threat_id])
    told = new & ~_warned_of([each.id for each in same_news(db, located)])
    out = col(Person.id).in_(select(Assignment.person_id).where(lifecycle.IS_ACTIVE))
    notices.send_all(db, told & out, FieldWarning(threat_id=threat_id))
    notices.send_all(db, told & ~out, AlertWarning(threat_id=threat_id))
    if rows := [{"person_id": each} for each in db.exec(select(Person.id).where(new))]:
        db.connection().execute(insert(Warned).values(threat_id=threat_id), rows)


def _warned_of(threat_ids: Any) -> Any:
    return col(Person.id).in_(select(Warned.person_id).where(col(Warned.threat_id).in_(threat_ids)))
