"""Holds around the watch points that are closed, as at their danger level."""

from typing import NamedTuple

from sqlmodel import Session, col, select

from core.holds.reasons import Hold, Reason, digest
from storage.tables import WatchPoint

AROUND_KM = 0.1


class WaterHold(NamedTuple):
    hold: Hold
    lat: float
    lon: float


def in_force(db: Session) -> list[WaterHold]:
    closed = select(WatchPoint.id, WatchPoint.closed_at, WatchPoint.lat, WatchPoint.lon)
    closed = closed.where(col(WatchPoint.closed_at).is_not(None), ~col(WatchPoint.removed))
    return [
        WaterHold(
            Hold(
                Reason.HIGH_WATER, digest(["point", id_, at and int(at.timestamp())]), point_id=id_
            ),
            lat,
            lon,
        )
        for id_, at, lat, lon in db.exec(closed)
    ]
