"""Whether a value is to be doubted, and whether two agree. No database, no clock."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from core.watch import series
from core.watch.series import HOUR, Gauge, Sample
from storage.formats.measurements import METRES_IN
from storage.values import Evidence

# An older reading says nothing about a new one.
REMEMBERED = timedelta(hours=24)
# Two sources that read this close together have read the same water.
SAME_TIME = timedelta(minutes=20)
# As shares of a point's span: how far two readers differ, and how far a river moves in an hour.
READERS_DIFFER, MOVES_IN_AN_HOUR = 0.06, 0.25
# With nothing to compare it to: how many spans below its top level a river may lie, and how many
# times that level is too much to believe.
USUAL_SPANS, FAR_OVER = 5, 2.5
_FEET = 1 / METRES_IN["ft"]


class Verdict(NamedTuple):
    evidence: Evidence
    meant: float | None = None  # what was probably meant, if it looks like a slip


def judge(gauge: Gauge, believed: Sequence[Sample], new: Sample) -> Verdict:
    """Judge a value by the believed ones before it, which come oldest first."""
    if gauge.in_words:
        return Verdict(Evidence.ONE_SOURCE)
    if not believed or new.at - believed[-1].at > REMEMBERED:
        return _judge_alone(gauge, new.value)
    last, span = believed[-1], gauge.span(believed)
    hours = max(0, (new.at - last.at) / HOUR)
    expected = last.value + (series.rates(believed)[0] or 0) * min(hours, 2)
    low, high = sorted((last.value, expected))

    def off(value: float) -> float:
        return max(low - value, value - high, 0)

    room = span * (2 * READERS_DIFFER + MOVES_IN_AN_HOUR * min(hours, 3))
    for factor in (10, 0.1, 100, 0.01):
        meant = new.value / factor
        is_far = new.value > 4 * high if factor > 1 else new.value < max(low, last.value / 2) / 3
        # A trickle may well swell tenfold, so a small change is never a slip.
        is_large = abs(new.value - last.value) > READERS_DIFFER * span / 2
        is_out = factor < 1 or off(new.value) > room / 2
        fits = off(meant) <= room and 0.6 * low < meant < max(8 * high, room)
        if (off(new.value) > room or (is_far and is_large and is_out)) and fits:
            return Verdict(Evidence.DECIMAL, round(meant, 4))
    if off(new.value) <= room:
        return Verdict(Evidence.ONE_SOURCE)
    for meant in {"m": [new.value / _FEET], "ft": [new.value * _FEET]}.get(gauge.unit, []):
        if off(meant) <= room / 4:
            return Verdict(Evidence.UNIT, round(meant, 2))
    return Verdict(Evidence.JUMP)


def agree(gauge: Gauge, believed: Sequence[Sample], one: Sample, other: Sample) -> bool:
    """Whether two readings of about the same time say the same, allowing for the trend."""
    if gauge.in_words:
        return one.value == other.value
    rate, hours = series.rates(believed)[0] or 0, abs(one.at - other.at) / HOUR
    room = gauge.span(believed) * (READERS_DIFFER + MOVES_IN_AN_HOUR * hours / 2)
    return abs(one.value - other.value) <= room + abs(rate) * hours


def bears_out(gauge: Gauge, believed: Sequence[Sample], doubted: Sample, new: Sample) -> bool:
    """Whether a later reading shows that a doubted one was true.

    It must follow from the doubted one, and lie nearer to it than to the one before.
    """
    if gauge.in_words:
        return abs(new.value - doubted.value) <= 1
    before = [each for each in believed if each.at < doubted.at]
    follows = judge(gauge, [*before, doubted], new).evidence is Evidence.ONE_SOURCE
    if not before or judge(gauge, before, doubted).evidence is Evidence.ONE_SOURCE:
        return follows
    return follows and abs(new.value - doubted.value) < abs(new.value - before[-1].value)


def _judge_alone(gauge: Gauge, value: float) -> Verdict:
    """Judge a value by the levels alone: is it outside where the water usually lies?"""
    top = gauge.warning if gauge.danger is None else gauge.danger
    if top is None or top <= 0:
        return Verdict(Evidence.ONE_SOURCE)
    bottom = top - USUAL_SPANS * gauge.span([])
    if bottom <= value < top:
        return Verdict(Evidence.ONE_SOURCE)
    # At a level the river may really be that high, which its reader will say when asked.
    for factor in (10, 0.1, 100, 0.01):
        if max(bottom, 0) < value / factor < top:
            return Verdict(Evidence.DECIMAL, round(value / factor, 4))
    return Verdict(Evidence.JUMP if value > FAR_OVER * top else Evidence.ONE_SOURCE)
