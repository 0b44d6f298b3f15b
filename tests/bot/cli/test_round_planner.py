"""With MUSTER_DASK_URL, both commands that plan rounds send them to the cluster."""

import sys
from contextlib import nullcontext

import pytest

from bot import schedule
from bot.cli import run
from bot.runtime import dask
from core.authority import COMMAND_LINE
from core.planning import planner
from core.rounds import runner
from storage.tables import Assignment
from tests.support.site import at


@pytest.fixture
def sent_to_dask(site, monkeypatch):
    """What was sent to the cluster. Only the connection is replaced: the work is done here."""
    sent = []

    def run_here(_cluster, work, arguments):
        sent.append(work)
        return work(*arguments)

    monkeypatch.setenv("MUSTER_DASK_URL", "tcp://127.0.0.1:8786")
    monkeypatch.setattr(dask, "find_spec", lambda name: True)
    monkeypatch.setattr(dask.Cluster, "_run_on_cluster", run_here)
    monkeypatch.setattr(run.data, "now", site.clock)
    site.open().region().report(at(0.5))
    site.enrol()
    return sent


@pytest.mark.long
def test_a_round_from_the_command_line_goes_to_dask(muster, site, sent_to_dask):
    assert muster("round").code == 0
    assert sent_to_dask == [planner.plan_round] and site.rows(Assignment)


def test_the_running_bot_sends_its_rounds_to_dask(muster, site, sent_to_dask, monkeypatch):
    async def serve_one_round(app, _lead, _address):
        with app.database.write() as db:
            runner.ask_for(db, COMMAND_LINE, site.clock())
        next(job for job in app.jobs if job.name == schedule.ROUNDS).run()

    monkeypatch.setenv("MUSTER_TOKEN", "1:a")
    monkeypatch.setattr(sys, "setswitchinterval", lambda seconds: None)
    monkeypatch.setattr(run, "_web", lambda app: nullcontext())
    monkeypatch.setattr(run, "_serve", serve_one_round)
    assert muster("run").code == 0
    assert sent_to_dask == [planner.plan_round] and site.rows(Assignment)
