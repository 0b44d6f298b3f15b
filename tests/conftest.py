import logging
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from bot.drill.stage import Clock, staged
from bot.runtime import processes
from core.services import overpass
from storage.db import Database
from tests.support import bot_api, postgres
from tests.support.shared import BOT_API
from tests.support.site import NOON, Site
from tests.support.world import World

processes.collect_garbage_less_often()


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="start PostgreSQL, and test on it")


def pytest_configure(config):
    if config.getoption("--postgres") and not hasattr(config, "workerinput"):
        server = postgres.Server()
        config.add_cleanup(server.close)
        os.environ[postgres.SERVER] = server.start().url  # for the workers


def pytest_collection_modifyitems(items):
    """The week's drill takes as long as half of all the slow tests, so it must start first."""
    items.sort(key=lambda item: "test_a_week_has_each_thing" not in item.name)


def pytest_runtest_setup(item):
    if item.get_closest_marker("cluster") and not item.config.getoption("--postgres"):
        pytest.skip("needs PostgreSQL or Dask, which `make cluster` starts")
    if item.get_closest_marker("sqlite") and item.config.getoption("--postgres"):
        pytest.skip("is about SQLite alone")


@pytest.fixture(autouse=True)
def no_real_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("MUSTER_")]:
        monkeypatch.delenv(name)
    # No connection can be opened to an address of this kind.
    monkeypatch.setattr(overpass, "PUBLIC_URL", "nowhere://overpass.invalid")


@pytest.fixture(scope="session")
def executor():
    with ThreadPoolExecutor(1) as one_thread:
        yield one_thread


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    with closing(Database(tmp_path_factory.mktemp("empty"))) as database:
        return database.path


@pytest.fixture(scope="session")
def database_url(pytestconfig):
    """The tests' database, if it is not SQLite."""
    return postgres.new_database() if pytestconfig.getoption("--postgres") else None


@pytest.fixture(scope="session")
def one_engine(tmp_path_factory, database_url):
    """Compiling its statements afresh for each test would take a fifth of the suite's time."""
    with closing(
        Database(tmp_path_factory.mktemp("data"), database_url, durable=False)
    ) as database:
        return database


@pytest.fixture
def folder(one_engine, empty_database, database_url, monkeypatch):
    shutil.rmtree(one_engine.folder)
    one_engine.folder.mkdir()
    if database_url:
        postgres.empty(database_url)
        monkeypatch.setenv("MUSTER_DATABASE_URL", database_url)
    else:
        shutil.copy(empty_database, one_engine.path)
    return one_engine.folder


@pytest.fixture
def database(folder, one_engine):
    with closing(one_engine):
        yield one_engine


@pytest.fixture
def site(database, executor):
    return Site(database, Clock(NOON), executor)


@pytest.fixture
def world(database, executor, caplog):
    """Every test that uses it also checks that Telegram would take every request."""
    faults = []

    def check(method, request):
        if BOT_API.exists():
            faults.extend(bot_api.faults(method, request))
        made.tamper(method, request)

    with staged(database, NOON, executor, executor) as stage:
        made = World(stage, executor)
        made.tamper = lambda method, request: None
        stage.telegram.inspect = check
        yield made
    assert not faults
    if not made.expects_refusals:
        refused = [each.description for each in stage.telegram.refusals]
        assert not [why for why in refused if "not modified" not in why]
    if not made.expects_errors:
        errors = [each for each in caplog.get_records("call") if each.levelno >= logging.ERROR]
        assert not [logging.Formatter().format(each) for each in errors]
