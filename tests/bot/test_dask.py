import pytest

from bot.runtime import dask
from config.errors import Refused
from core.incidents import current
from core.planning import planner, round_builder, snapshot
from tests.support.site import at


def test_without_the_extra_it_says_which(monkeypatch, executor):
    monkeypatch.setattr(dask, "find_spec", lambda name: None)
    with pytest.raises(Refused, match="`dask` extra"):
        dask.round_planner("tcp://cluster.invalid:8786", executor)


def die_while_routing(dask_worker):
    """The first worker that is handed a region is killed, as by the kernel."""
    import os
    import signal
    from pathlib import Path

    from core.planning import round_builder, travel_times

    round_builder.SIDE_BY_SIDE_FROM, real = 1, travel_times._problem

    def problem(*arguments):
        try:
            (Path(os.environ["TEST_FOLDER"]) / "killed").touch(exist_ok=False)
        except FileExistsError:
            return real(*arguments)
        return os.kill(os.getpid(), signal.SIGKILL)

    travel_times._problem = problem


@pytest.mark.cluster
def test_a_round_outlives_a_worker_and_then_the_whole_cluster(site, tmp_path, monkeypatch, caplog):
    distributed = pytest.importorskip("distributed", reason="needs the `dask` extra")
    monkeypatch.setattr(round_builder, "SIDE_BY_SIDE_FROM", 1)
    monkeypatch.setattr(dask, "CONNECT_SECONDS", 1)
    site.open()
    for name, east in (("West", -20), ("Middle", 0), ("East", 20)):
        site.region(name, at(east)).report(at(east + 0.5), at(east + 1), at(east, 1))
        site.enrol(name, at(east))
    with site.database.read() as db:
        taken = snapshot.take(db, current.require(db), site.clock())
    expected = planner.plan_round(taken).proposals
    assert len(expected) == 3

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, env={"TEST_FOLDER": str(tmp_path)}, **options) as it:
        site.executor = cluster = dask.Cluster(it.scheduler_address, site.executor)
        assert dask.count_workers(it.scheduler_address) == 2
        with it.get_client() as client:
            client.run(die_while_routing)
        made = site.round()
        assert (tmp_path / "killed").exists() and "plans instead" not in caplog.text
        assert [(each.person_id, each.value) for each in made] == [
            (each.person_id, each.value) for each in expected
        ]

        with it.get_client() as client:
            it.scale(0)
            client.retire_workers(list(client.nthreads()), close_workers=True)
        assert cluster.submit(planner.plan_round, taken).result().proposals == expected
        assert "it has no workers" in caplog.text
    assert cluster.submit(planner.plan_round, taken).result().proposals == expected
    assert caplog.text.count("plans instead") == 2
