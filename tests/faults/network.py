"""Telegram's stand-in, behind a network that goes wrong when told to."""

import asyncio
import random
from collections import Counter

from starlette.responses import HTMLResponse, JSONResponse

from bot.drill.standin.api import Telegram
from bot.drill.standin.limits import Rates, bad
from tests.faults.launcher import PATIENCE_SECONDS

# Telegram refuses any message that holds this word.
POISON = "unsendable"
WEATHERS = ("time-out", "429", "5xx", "lost answer", "repeated updates", "reordered updates")


class Unsteady(Telegram):
    def __init__(self, now, seed):
        super().__init__(now)
        self.rng, self.weather, self.injected = random.Random(seed), None, Counter()
        self.handed_over, self._presses, self._confirmed = {}, set(), set()
        self.requests = Counter()
        # Called with each request's method, and whether it has been carried out yet.
        self.on_request = lambda method, done: None

    @property
    def unconfirmed(self):
        return len(self._queue)

    @property
    def owed(self):
        """Every update's id, but for presses that Telegram dropped as too old, as it does."""
        dropped = self._presses - self._confirmed
        return [n for n in range(1, self._last_update + 1) if n not in dropped]

    def push(self, kind, event):
        with self.changed:
            super().push(kind, event)
            if kind == "callback_query":
                self._presses.add(self._last_update)

    def forget_rates(self):
        """For when the clock is set back, which Telegram's own would not be."""
        self._rates = Rates()

    def call(self, method, request):
        if POISON in request.get("text", ""):
            raise bad("this text cannot be sent")
        if method == "getUpdates":
            with self.changed:
                queued = (update["update_id"] for update, _at in self._queue)
                self._confirmed.update(n for n in queued if n < request.get("offset", 0))
        result = super().call(method, request)
        return self._muddle(result) if method == "getUpdates" else result

    def network(self, app):
        async def unsteady(scope, receive, send):
            method = scope["path"].rpartition("/")[2]
            weather = self.weather if self.weather in WEATHERS[:4] else None
            weather = weather if self.rng.random() < 0.5 else None
            self.requests[method] += 1
            self.on_request(method, False)
            answer = []

            async def keep(message):
                answer.append(message)

            if weather == "429":
                body = {"ok": False, "error_code": 429, "description": "Too Many Requests"}
                await JSONResponse(body | {"parameters": {"retry_after": 1}}, 429)(
                    scope, receive, keep
                )
            elif weather in ("5xx", "time-out"):
                await HTMLResponse("<h1>Bad Gateway</h1>", 502)(scope, receive, keep)
            else:
                await app(scope, receive, keep)
                self.on_request(method, True)
            self.injected[weather] += bool(weather)
            if weather in ("time-out", "lost answer"):
                await asyncio.sleep(2 * PATIENCE_SECONDS + 0.5)
                answer = [answer[0], {"type": "http.response.body", "body": _garbled(answer)}]
            for message in answer:
                await send(message)

        return unsteady

    def _muddle(self, batch):
        earlier = list(self.handed_over.values())[-50:]
        self.handed_over |= {each["update_id"]: each for each in batch}
        if self.weather == "repeated updates" and batch and earlier:
            self.injected[self.weather] += 1
            return [*batch, *batch[:1], *self.rng.choices(earlier, k=3)]
        if self.weather == "reordered updates" and len(batch) > 1:
            self.injected[self.weather] += 1
            return self.rng.sample(batch, len(batch))
        return batch


def _garbled(answer):
    """A long poll is still waiting when a lost answer would have come, and must not get it."""
    return b"?" * sum(len(each.get("body", b"")) for each in answer)
