import asyncio
import json
import logging
from contextlib import ExitStack, closing

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families
from pydantic import SecretStr
from sqlalchemy.exc import OperationalError

from bot.runtime import logs
from bot.runtime.vitals import Vitals
from bot.web import app, health, server

KEY = "sixteen-characters"


@pytest.fixture
def watch(database):
    def serve(vitals, key=KEY):
        pages = app.build(database, vitals.now)
        pages.include_router(health.routes(database, vitals, key and SecretStr(key)))
        url = stack.enter_context(server.serving(pages, server.listen("127.0.0.1:0")))
        return stack.enter_context(httpx.Client(base_url=url, trust_env=False))

    with ExitStack() as stack:
        yield serve


def figures(browser):
    text = browser.get("/metrics", headers={"Authorization": f"Bearer {KEY}"}).text
    samples = (each for family in text_string_to_metric_families(text) for each in family.samples)
    return {
        (each.name.removeprefix("muster_"), *each.labels.values()): each.value for each in samples
    }


def test_health_readiness_and_metrics_follow_the_bot_and_its_database(site, watch, monkeypatch):
    site.open().pin(people=1).enrol()
    site.round()
    vitals = Vitals(site.clock)
    browser = watch(vitals)
    vitals.note_newest(10**6)
    site.clock.move_to(site.clock().replace(minute=2))

    def statuses():
        return [browser.get(path).status_code for path in ("/healthz", "/readyz")]

    found = figures(browser)
    assert found["queue_depth", "outbox_offer"] == 1 and found["queue_depth", "inbox"] == 0
    assert found["queue_age_seconds", "outbox_offer"] == 120 and found["coverage_ratio",] > 0
    assert statuses() == [200, 200]
    for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": b"Bearer \xe9"}):
        assert browser.get("/metrics", headers=headers).status_code == 401
    assert watch(vitals, None).get("/metrics").status_code == 404

    def gone():
        raise OperationalError("", None, Exception("gone"))

    monkeypatch.setattr(site.database, "read", gone)
    assert statuses() == [200, 503] and figures(browser)["database_up",] == 0
    monkeypatch.setattr(health, "STUCK_AFTER_SECONDS", 0)
    with closing(asyncio.new_event_loop()) as vitals.loop:  # which nothing is running
        assert statuses() == [503, 503]
        vitals.loop.run_until_complete(asyncio.sleep(0.001))


@pytest.fixture
def own_logging():
    root = logging.getLogger()
    before = root.handlers[:]
    yield
    root.handlers[:] = before


def test_a_structured_log_has_one_object_to_a_line_and_nothing_private(own_logging, capsys):
    logs.set_up(as_json=True)
    try:
        raise ValueError("at 41.98123, ring +12025550199")
    except ValueError:
        logging.getLogger("bot.x").exception("Sending %s failed", '"1234:abcdefghijkl"\n')
    [line] = capsys.readouterr().err.splitlines()
    entry = json.loads(line)
    assert (entry["level"], entry["event"]) == ("error", "Sending %s failed")
    assert entry["error"] == "ValueError" and entry["message"] == 'Sending "<token>"\n failed'
    assert "41.98" not in line and "5550199" not in line
