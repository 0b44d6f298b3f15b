"""The order of care: which tier each stop is in, and how much its waiting weighs."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import exists, func
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from core.geometry import Floats
from core.incidents.stops import REPORT_COUNTS
from storage.tables import Incident, Report, Stop
from storage.values import Category

# A stop weighs as much again for each two hours that it has waited, for up to a week.
AS_MUCH_AGAIN, LONGEST_COUNTED = timedelta(hours=2), timedelta(days=7)
# One emergency weighs nearly as much as several in one place, since a life may hang on each.
EMERGENCY_POWER = 0.15


class Tier(IntEnum):
    EMERGENCY = 0
    REQUEST = 1
    REPORT = 2
    SURVEY = 3


def read(
    db: Session, incident: Incident, which: Any, stops: Sequence[Any], now: datetime
) -> tuple[NDArray[np.int64], Floats]:
    """Return each stop's tier, and the seconds that an emergency or request there has waited.

    `stops` are the rows that `which` picks. A case is a request if any of its reports is private.
    """
    merged = aliased(Report)
    asks = col(Report.private) | exists().where(
        col(merged.merged_into) == Report.id, col(merged.private)
    )
    began = func.min(func.coalesce(Report.reported_at, Incident.opened_at))
    since = dict(
        db.exec(
            select(Report.stop_id, began)
            .join(Incident, col(Incident.id) == incident.id)
            .where(col(Report.stop_id).in_(select(Stop.id).where(which)), REPORT_COUNTS)
            .where(asks | (col(Report.kind) == Category.EMERGENCY))
            .group_by(col(Report.stop_id))
        ).all()
    )

    def tier(stop: Any) -> Tier:
        if stop.emergency:
            return Tier.EMERGENCY
        return Tier.REQUEST if stop.id in since else Tier.SURVEY if stop.survey else Tier.REPORT

    waited = [(now - since.get(stop.id, now)).total_seconds() for stop in stops]
    return np.array([tier(stop) for stop in stops], int), np.array(waited, float).clip(0)


def weights(tier: NDArray[np.int64], value: NDArray[np.int64], waited: Floats) -> Floats:
    """Weigh each stop against the others of its tier, by its value and how long it has waited."""
    age = 1 + waited.clip(max=LONGEST_COUNTED.total_seconds()) / AS_MUCH_AGAIN.total_seconds()
    weight: Floats = age * value.clip(1) ** np.where(tier == Tier.EMERGENCY, EMERGENCY_POWER, 1)
    return weight
