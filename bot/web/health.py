"""Routes for monitoring: liveness, readiness, and metrics for Prometheus."""

import asyncio
import hmac
from collections.abc import Iterator, Mapping

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector
from prometheus_client import generate_latest as exposition
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from pydantic import SecretStr
from sqlalchemy.exc import DatabaseError
from sqlmodel import Session

from bot.health_monitor import free_bytes
from bot.runtime.vitals import Part, Trouble, Vitals
from core import preferences
from core.incidents import coverage, current
from core.safety import sos
from storage.db import Database
from storage.queues import inbox, outbox, tasks
from storage.values import Priority

STUCK_AFTER_SECONDS = 10


def routes(database: Database, vitals: Vitals, key: SecretStr | None) -> APIRouter:
    router, registry = APIRouter(include_in_schema=False), CollectorRegistry()
    for collector in (_Metrics(database, vitals), vitals.rounds, ProcessCollector(registry=None)):
        registry.register(collector)

    @router.api_route("/healthz", methods=["GET", "HEAD"])
    async def alive() -> Response:
        """Report liveness, which fails only for what a restart would mend."""
        return _answer("ok" if await _loop_responds(vitals) else "stuck")

    @router.api_route("/readyz", methods=["GET", "HEAD"])
    def ready() -> Response:
        try:
            with database.read() as db:
                preferences.in_touch_at(db)
        except DatabaseError:
            return _answer("no database")
        if Trouble.DATABASE in vitals.troubles:
            return _answer("no database")
        return _answer("stopping" if vitals.stopping else "ok")

    @router.get("/metrics")
    def metrics(request: Request) -> Response:
        if key is None:
            return PlainTextResponse("Metrics are off until MUSTER_METRICS_KEY is set.", 404)
        given = request.headers.get("authorization", "").encode()
        if not hmac.compare_digest(given, f"Bearer {key.get_secret_value()}".encode()):
            how = "Send MUSTER_METRICS_KEY as a bearer token."
            return PlainTextResponse(how, 401, {"WWW-Authenticate": "Bearer"})
        return Response(exposition(registry), media_type=CONTENT_TYPE_LATEST)

    return router


def _answer(status: str) -> Response:
    return JSONResponse({"status": status}, 200 if status == "ok" else 503)


async def _loop_responds(vitals: Vitals) -> bool:
    """Return whether the bot's event loop responds.

    The web server has a loop of its own, and would go on answering with the bot's stuck.
    """
    if vitals.loop is None or vitals.loop.is_closed():
        return True
    turn = asyncio.run_coroutine_threadsafe(asyncio.sleep(0), vitals.loop)
    return bool((await asyncio.wait([asyncio.wrap_future(turn)], timeout=STUCK_AFTER_SECONDS))[0])


class _Metrics(Collector):
    def __init__(self, database: Database, vitals: Vitals) -> None:
        self._database, self._vitals = database, vitals

    def collect(self) -> Iterator[Metric]:
        vitals = self._vitals
        yield _gauge("running", "1 while this process handles updates and sends.", vitals.running)
        yield _gauge("disk_free_bytes", "Room in the data folder.", free_bytes(self._database))
        troubles = {each.value: each in vitals.troubles for each in Trouble}
        yield _gauges("trouble", "1 while owners are told that it ails.", "kind", troubles)
        failures = {each.value: vitals.failures[each] for each in Part}
        yield _counters("failures", "Failed attempts, which are retried.", "part", failures)
        ends = {each: vitals.deliveries[each] for each in ("sent", "untrue", "undeliverable")}
        yield _counters("notices", "Notices that have left the outbox.", "end", ends)
        try:
            with self._database.read() as db:
                stored = list(self._stored(db))
        except DatabaseError:
            stored = []
        yield _gauge("database_up", "1 if the database could be read just now.", bool(stored))
        yield from stored

    def _stored(self, db: Session) -> Iterator[Metric]:
        now, waiting = self._vitals.now(), outbox.backlog(db)
        depths, ages = {}, {}
        backlogs = {"inbox": inbox.backlog(db), "tasks": tasks.backlog(db)}
        for name, (depth, oldest) in backlogs.items():
            depths[name], ages[name] = depth, max(0, (now - (oldest or now)).total_seconds())
        for each in Priority:
            name, rows = f"outbox_{each.name.lower()}", waiting.get(each)
            depths[name] = rows.depth if rows else 0
            ages[name] = self._vitals.age_of(rows.oldest).total_seconds() if rows else 0
        yield _gauges("queue_depth", "Rows that wait.", "queue", depths)
        yield _gauges("queue_age_seconds", "How long the oldest has waited.", "queue", ages)
        yield _gauge("updates_set_aside", "Updates that kept failing, of late.", inbox.failed(db))
        yield _gauge("open_sos", "SOS calls that have not ended.", len(sos.open_ones(db)))
        if at := preferences.in_touch_at(db):
            behind = max(0, (now - at).total_seconds())
            yield _gauge("out_of_touch_seconds", "Since it last had heard everyone.", behind)
        if incident := current.find(db):
            covered = coverage.total(coverage.by_region(db, incident)).covered
            yield _gauge("coverage_ratio", "The share of the open work that is claimed.", covered)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"muster_{name}", meaning, float(value))


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    return _filled(GaugeMetricFamily(f"muster_{name}", meaning, labels=[label]), values)


def _counters(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    return _filled(CounterMetricFamily(f"muster_{name}", meaning, labels=[label]), values)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: Mapping[str, float]) -> Metric:
    for label, value in values.items():
        family.add_metric([label], float(value))
    return family
