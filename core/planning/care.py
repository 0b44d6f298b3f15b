"""The order of care: which tier each stop is in, and how much its waiting weighs."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlmodel import Session

from core.geometry import Floats
from core.needs import waiting
from storage.tables import Incident
from storage.values import Urgency

# A stop weighs as much again for each two hours that it has waited, for up to a week.
AS_MUCH_AGAIN, LONGEST_COUNTED = timedelta(hours=2), timedelta(days=7)
# One emergency weighs nearly as much as several in one place, since a life may hang on each.
EMERGENCY_POWER = 0.15


class Tier(IntEnum):
    EMERGENCY = Urgency.EMERGENCY
    REQUEST = Urgency.REQUEST
    REPORT = Urgency.REPORT
    SURVEY = 3


def read(
    db: Session, incident: Incident, which: Any, stops: Sequence[Any], now: datetime
) -> tuple[NDArray[np.int64], Floats]:
    """Return each stop's tier, and the seconds that an emergency or request there has waited.

    `stops` are the rows that `which` picks.
    """
    households = waiting.by_stop(db, incident, which)
    tiers, waited = [], []
    for stop in stops:
        otherwise = (Tier.SURVEY if stop.survey else Tier.REPORT, now)
        tier, since = households.get(stop.id, otherwise)
        tiers.append(tier)
        waited.append((now - since).total_seconds())
    return np.array(tiers, int), np.array(waited, float).clip(0)


def weights(tier: NDArray[np.int64], value: NDArray[np.int64], waited: Floats) -> Floats:
    """Weigh each stop against the others of its tier, by its value and how long it has waited."""
    age = 1 + waited.clip(max=LONGEST_COUNTED.total_seconds()) / AS_MUCH_AGAIN.total_seconds()
    weight: Floats = age * value.clip(1) ** np.where(tier == Tier.EMERGENCY, EMERGENCY_POWER, 1)
    return weight
