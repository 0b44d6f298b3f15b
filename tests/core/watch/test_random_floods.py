"""What must hold after every step of a watch, through invented floods with unreliable readers."""

from collections import Counter
from datetime import timedelta
from itertools import pairwise

import pytest

from core.assignments import watch_shifts
from core.watch import circuits, due
from storage.tables import Need, Reading, WatchPoint
from storage.values import Closure, Evidence, Quality
from tests.support import floods

SLACK = timedelta(minutes=20)  # between two messages to admins, and a step


@pytest.mark.long
@pytest.mark.parametrize("seed", [7, *(pytest.param(n, marks=pytest.mark.long) for n in (1, 2))])
def test_no_reading_is_skipped_lost_or_doubled_and_nobody_is_sent_into_danger(site, seed):
    watch = floods.Watch(site, seed, volunteers=8, slips=0.15, silence=0.05)
    closed = set()

    def check():
        with site.database.read() as db:
            sent_to = watch_shifts.live(db)
            needs = due.open_needs(db)
        going = {n for each in sent_to for n in (*each.circuit.point_ids, *each.circuit.asked)}
        for point in site.rows(WatchPoint):
            if (point.value or 0) >= point.danger:
                assert point.closed_at
            if point.closed_at:
                closed.add(point.id)
                assert point.id not in going
            else:
                need = needs[point.id]
                assert need.raised_at or site.clock() < need.due + circuits.RAISED_AFTER + SLACK

    watch.run(16, check, step=8)

    assert closed and any(each.slip for each in watch.sent)
    stored = site.rows(Reading)
    standing = Counter(each.point_id for each in stored if each.evidence is not Evidence.CORRECTED)
    assert standing == Counter(each.point_id for each in watch.sent)
    for each in stored:
        river, hours = watch.rivers[each.point_id], (each.at - watch.began) / timedelta(hours=1)
        assert each.quality is Quality.DOUBTFUL or each.value < 5 * river.level(hours) + 1
    for point in site.rows(WatchPoint):
        needs = site.rows(Need, Need.point_id == point.id)
        for one, following in pairwise(needs):
            assert one.closed_at == following.since or one.closure is Closure.TOO_DANGEROUS
        assert sum(each.closure is Closure.DONE for each in needs) == standing[point.id]
