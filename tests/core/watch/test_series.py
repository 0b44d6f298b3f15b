"""Doubts, the forecast and the pace, from a table."""

from datetime import timedelta

import pytest

from core.watch import doubts, series
from core.watch.series import Gauge, Sample
from storage.values import Evidence
from tests.support.site import NOON

RIVER, FROM_THE_SEA = Gauge("m", 3, 4), Gauge("m", 103, 104)


def hourly(*values):
    return [Sample(NOON + timedelta(hours=n), value) for n, value in enumerate(values)]


@pytest.mark.parametrize(
    ("gauge", "values", "evidence", "meant"),
    [
        (RIVER, (1.2, 1.3, 1.5), Evidence.ONE_SOURCE, None),
        (RIVER, (1.0, 1.8, 3.0), Evidence.ONE_SOURCE, None),  # a fast rise that goes on
        (RIVER, (0.02, 0.02, 0.2), Evidence.ONE_SOURCE, None),  # a trickle
        (RIVER, (1.2, 1.3, 15), Evidence.DECIMAL, 1.5),
        (RIVER, (1.2, 1.3, 150), Evidence.DECIMAL, 1.5),  # centimetres
        (RIVER, (1.2, 1.3, 0.14), Evidence.DECIMAL, 1.4),
        (RIVER, (1.2, 1.2, 3.9), Evidence.UNIT, 1.19),
        (RIVER, (1.2, 1.2, 2.9), Evidence.JUMP, None),
        (RIVER, (12,), Evidence.DECIMAL, 1.2),
        (RIVER, (3.5,), Evidence.ONE_SOURCE, None),
        (FROM_THE_SEA, (10.12,), Evidence.DECIMAL, 101.2),
        (FROM_THE_SEA, (101.2, 101.3, 110.3), Evidence.JUMP, None),
    ],
)
def test_a_value_is_judged_by_those_before_it(gauge, values, evidence, meant):
    *before, new = hourly(*values)
    assert doubts.judge(gauge, before, new) == (evidence, meant)


def test_a_steady_rise_is_forecast_with_a_range_around_its_straight_line():
    rate, first, last = series.outlook(RIVER, samples := hourly(2.5, 3.0, 3.5))
    assert rate == 0.5 and first < samples[-1].at + timedelta(hours=1) < last
    assert first >= samples[-1].at + timedelta(minutes=30)


@pytest.mark.parametrize(
    "values", [(3.9,), (3.9, 3.9), (3.9, 3.8), (1, 1.3), (2, 3.2, 3.6), (3.8, 4)]
)
def test_nothing_is_forecast_unless_it_is_rising_and_close(values):
    assert series.outlook(RIVER, hourly(*values)).danger_from is None


@pytest.mark.parametrize(
    ("value", "rate", "minutes"),
    [
        (1, None, 120),
        (1, 0.1, 120),
        (2.5, 0.3, 60),
        (3.2, -0.2, 60),
        (3.5, 0.3, 30),
        (2.9, -1, 120),
    ],
)
def test_a_point_is_read_more_often_as_it_nears_a_level(value, rate, minutes):
    assert series.pace(RIVER, 120, value, rate) == minutes


def test_two_readings_close_together_do_not_hide_the_rise_before_them():
    minutes = {0: 1.8, 64: 2.3, 78: 2.35}
    samples = [Sample(NOON + timedelta(minutes=n), value) for n, value in minutes.items()]
    assert series.outlook(RIVER, samples).rate == pytest.approx(0.42, abs=0.01)
