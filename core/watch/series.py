"""A point's recent values, its levels, and what follows from them. No database, no clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from storage.values import Level

HOUR = timedelta(hours=1)
QUICKEST = 15  # minutes between readings
# Two readings that are closer than this tell more of their errors than of the river.
SHORTEST_STEP = timedelta(minutes=10)
USUAL_STEP, LONGEST_STEP = timedelta(minutes=30), timedelta(hours=12)
# A slower change than this share of a point's span in an hour is no change.
STEADY = 0.01
# No forecast looks further ahead, since a river does not keep its rate for long.
HORIZON = timedelta(hours=2)


class Sample(NamedTuple):
    at: datetime
    value: float


@dataclass(frozen=True)
class Gauge:
    """What a point measures in, and its levels."""

    unit: str
    warning: float | None
    danger: float | None
    in_words: bool = False

    def level(self, value: float) -> Level:
        if self.danger is not None and value >= self.danger:
            return Level.DANGER
        return Level.WARNING if self.warning is not None and value >= self.warning else Level.NORMAL

    def span(self, samples: Sequence[Sample]) -> float:
        """Return the size of a whole flood here, against which a change is large or small.

        It is a difference, since a gauge may count from the sea's level and not the river's bed.
        """
        values = [each.value for each in samples]
        levels = [each for each in (self.warning, self.danger) if each is not None]
        sizes = [max(levels) - min(levels + values), 3 * np.ptp(levels)] if levels else []
        return float(max(sizes, default=0) or max(map(abs, levels + values), default=0) or 1)


class Outlook(NamedTuple):
    rate: float | None = None  # in an hour; 0 if it is steady
    danger_from: datetime | None = None
    danger_by: datetime | None = None


def outlook(gauge: Gauge, samples: Sequence[Sample]) -> Outlook:
    """Work out the trend, and when the danger level is reached if it holds. Oldest first."""
    rate, before = rates(samples)
    if rate is None:
        return Outlook()
    if abs(rate) < STEADY * gauge.span(samples):
        return Outlook(0.0)
    last = samples[-1]
    if gauge.in_words or gauge.danger is None or rate < 0 or last.value >= gauge.danger:
        return Outlook(rate)
    hours = (gauge.danger - last.value) / rate
    change = rate / before if before and before > 0 else np.inf
    # A rise that is slowing down mostly crests first, unless the level is close.
    if hours * HOUR > HORIZON * float(np.interp(change, (0.5, 1), (0.25, 1))):
        return Outlook(rate)
    # One that is quickening may come much sooner than its rate says, and any may come later.
    soonest = np.interp(change, (1.3, 2.5), (0.8, 0.55))
    latest = np.interp(change, (0.6, 1), (2.8, 2.1))
    spare = timedelta(minutes=5)
    return Outlook(
        rate,
        max(last.at, last.at + float(soonest * hours) * HOUR - spare),
        last.at + float(latest * hours) * HOUR + spare,
    )


def rates(samples: Sequence[Sample]) -> tuple[float | None, float | None]:
    """Return the change in an hour over the last step, and over the step before that."""
    found: list[float | None] = []
    end = len(samples) - 1
    while len(found) < 2 and (start := _step_back(samples, end)) is not None:
        found.append(_rate(samples[start], samples[end]))
        end = start
    rate, before, *_rest = (*found, None, None)
    return rate, before


def pace(gauge: Gauge, every: int, value: float, rate: float | None) -> int:
    """Return the minutes until the next reading: a half or a quarter as long near a level."""

    def minutes_to(level: float | None) -> float:
        if level is None:
            return np.inf
        if value >= level:
            return 0
        return 60 * (level - value) / rate if rate and rate > 0 else np.inf

    if rate is not None and rate <= 0 and gauge.level(value) is not Level.DANGER:
        share = 2 if minutes_to(gauge.warning) == 0 else 1
    elif minutes_to(gauge.danger) <= every:
        share = 4
    else:
        is_near = minutes_to(gauge.warning) <= every or minutes_to(gauge.danger) <= 2.5 * every
        share = 2 if is_near else 1
    # Its reader must not come long after the water has passed the danger level.
    soonest = min(every // share, minutes_to(gauge.danger) or every)
    return int(max(soonest, min(every, QUICKEST)))


def _rate(one: Sample, other: Sample) -> float:
    return (other.value - one.value) / ((other.at - one.at) / HOUR)


def _step_back(samples: Sequence[Sample], end: int) -> int | None:
    """Find the sample from which to measure the change up to `end`.

    That is the last one of a usual step ago, or a later one if the change since it is steeper.
    """
    later = None
    for n in reversed(range(max(end, 0))):
        step = samples[end].at - samples[n].at
        if step > LONGEST_STEP:
            break
        if step >= USUAL_STEP:
            if later is None or step <= 1.5 * USUAL_STEP:
                return n
            return max(later, n, key=lambda each: abs(_rate(samples[each], samples[end])))
        if step >= SHORTEST_STEP:
            later = n
    return later
