"""Admins' daily screens count from indexes, and a large queue is in the order of a small one."""

import random

import pytest
from sqlalchemy import event, update

from core import status
from core.authority import COMMAND_LINE
from core.people import roster
from core.reports import queue
from core.reports.queue import Pile
from storage.tables import Report
from storage.values import Belief
from tests.benchmarks import crowds


@pytest.fixture
def crowded(site):
    crowds.fill(site, 400)
    rng = random.Random(1)
    with site.database.write() as db:
        for change in ({"private": True}, {"belief": Belief.VERIFIED}, {"passed_at": site.clock()}):
            db.exec(update(Report).where(Report.id.in_(rng.sample(range(400), 80))).values(change))
    return site


@pytest.mark.parametrize("pile", [Pile.TO_DO, Pile.UNATTENDED])
def test_a_pile_read_tier_by_tier_is_in_the_same_order(crowded, monkeypatch, pile):
    def pages():
        with crowded.database.read() as db:
            found = (queue.listed(db, COMMAND_LINE, pile, n, 30) for n in range(0, 400, 30))
            return [each.id for page in found for each in page], queue.count(db, pile)

    sorted_whole, count = pages()
    monkeypatch.setattr(queue, "MOST_SORTED", 5)
    assert pages()[0] == sorted_whole and len(set(sorted_whole)) == count > 5


@pytest.mark.sqlite
def test_no_daily_screen_reads_every_row(crowded, monkeypatch):
    monkeypatch.setattr(queue, "MOST_SORTED", 5)
    asked = []
    with crowded.database.read() as db:
        connection = db.connection()
        event.listen(connection, "before_cursor_execute", lambda *call: asked.append(call[2:4]))
        status.of(db, COMMAND_LINE, crowded.incident, crowded.clock())
        queue.listed(db, COMMAND_LINE, Pile.TO_DO, 0, 9)
        roster.listed(db, COMMAND_LINE, roster.Group.ALL, 0, 9)
        for pile in Pile:
            queue.count(db, pile)
        plans = [
            step.detail
            for statement, values in list(asked)
            for step in connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", values)
        ]
    assert {f"SCAN {table}" for table in ("report", "stop", "person", "volunteer")}.isdisjoint(
        plans
    )
    assert not any("ix_report_key" in step for step in plans)
    for index in (
        "report_to_do",
        "report_closed",
        "report_twins",
        "report_outside",
        "stop_work",
        "person_name",
    ):
        assert any(f"ix_{index}" in step for step in plans), index
