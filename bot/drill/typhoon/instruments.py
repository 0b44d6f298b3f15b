"""Gauges and a building, which reach Muster over HTTP as real ones would."""

import itertools
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import httpx

from bot.drill.crowd import Life
from bot.drill.typhoon.river import Point
from bot.drill.typhoon.terrain import RANGE_KM, Fate

EVERY_MINUTES, RIVER_EVERY_MINUTES = 10, 20
RANGE_M = round(1000 * RANGE_KM)
# When the storm is at its worst, counted from a gauge's first reading.
STRUCK_AFTER = timedelta(minutes=20)
BUILDING_CALLS_AFTER = timedelta(minutes=150)


class Link:
    def __init__(self, client: httpx.Client, key: str) -> None:
        self._client, self._headers = client, {"Authorization": f"Bearer {key}"}

    def ask(self, what: str, **posted: Any) -> Any:
        method, url = "POST" if posted else "GET", f"/api/v1/{what}"
        answer = self._client.request(method, url, json=posted or None, headers=self._headers)
        return answer.raise_for_status().json()


def gauge(link: Link, fate: Fate) -> Life:
    every = timedelta(minutes=EVERY_MINUTES)
    for n in itertools.count():
        now = fate if n * every >= STRUCK_AFTER else Fate.CALM
        if now is Fate.DIES:
            return
        state, level = ("alarm", 1.8) if now is Fate.ALARM else ("normal", 0.3)
        link.ask("readings", id=n, state=state, measure="water level", value=level, unit="m")
        yield every


def river_gauge(
    link: Link, point: Point, now: Callable[[], datetime], tell: Callable[[str], None]
) -> Life:
    assert point.device_lasts
    start = now()
    for n in itertools.count():
        if now() - start >= point.device_lasts:
            tell(f"The device at {point.name} dies.")
            return
        level = round(point.level(now()), 2)
        link.ask("readings", id=n, state="normal", measure="water level", value=level, unit="m")
        yield timedelta(minutes=RIVER_EVERY_MINUTES)


def _is_the_storm(alert: dict[str, Any]) -> bool:
    return (alert["event"], alert["severity"]) == ("Typhoon", "extreme")


def building(link: Link, tell: Callable[[str], None]) -> Life:
    while not (alerts := [e for e in link.ask("alerts")["alerts"] if _is_the_storm(e)]):
        yield timedelta(minutes=2)
    tell(f"The care home fetches its alerts ({alerts[0]['event']}), and shuts off its gas.")
    yield BUILDING_CALLS_AFTER
    said = {"id": "lift", "text": "Three people on floor 2", "people": 3}
    answers = [link.ask("emergencies", **said) for _ in range(2)]
    references = ", ".join(dict.fromkeys(each["reference"] for each in answers))
    tell(f"The care home posts an emergency twice, which makes {references}.")
