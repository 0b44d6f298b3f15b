"""Everyday replies read from indexes, and a large queue is in the order of a small one."""

import random

import pytest
from sqlalchemy import event, update

from core.authority import COMMAND_LINE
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


@pytest.mark.long
@pytest.mark.sqlite
def test_no_everyday_reply_reads_every_row(world, monkeypatch):
    monkeypatch.setattr(queue, "MOST_SORTED", 5)
    crowds.fill(world, 20)
    owner, asked = world.owner(), {}
    with world.database.read() as db:
        engine = db.connection().engine

    @event.listens_for(engine, "before_cursor_execute")
    def note(_connection, _cursor, statement, values, _context, many):
        if not many and not statement.startswith(("BEGIN", "EXPLAIN")):
            asked[statement] = values

    for command in ("/status", "/reports", "/jobs", "/field", "/start"):
        owner.say(command)
    owner.press("Volunteers")
    world.person("Ana").sign_up().ask_for_help()
    with world.database.read() as db:
        steps = [
            (step.detail, statement)
            for statement, values in asked.items()
            for step in db.connection().exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", values)
        ]
    whole = [f"SCAN {table}" for table in ("report", "stop", "person", "volunteer")]
    whole += ["SEARCH report USING INDEX ix_report_key (incident_id=?)"]
    # Skills are searched for as text, until a thousand are found.
    assert not [query for step, query in steps if step in whole and "skills AS" not in query]
    for index in ("to_do", "closed", "twins", "outside"):
        assert any(f"ix_report_{index}" in step for step, _query in steps), index
