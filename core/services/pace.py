"""Spacing the requests to one host as far apart as it turns out to need."""

import asyncio
import time
from collections.abc import Mapping
from datetime import UTC, datetime

from storage.formats.cap import read_time

# In seconds. Taiwan's alert server wants three between requests, and does not say so.
FIRST_GAP = 3.2
WIDEST_GAP = 15.0
LONGEST_WAIT = 3_600.0  # a server cannot ask for more, since alerts would be missed


class Pace:
    def __init__(self, gap: float = 0) -> None:
        self.gap = gap
        self._free_at = 0.0
        self._slowed_at = 0.0
        self._queue = asyncio.Lock()

    @property
    def wait(self) -> float:
        return max(0.0, self._free_at - time.monotonic())

    async def turn(self, deadline: float) -> float | None:
        """Wait until a request may go, and give that time. None if it is past the deadline."""
        async with self._queue:
            while wait := self.wait:
                if self._free_at > deadline:
                    return None
                await asyncio.sleep(wait)
            self._hold_for(self.gap)
            return time.monotonic()

    def answered(self) -> None:
        # The request may have been slow to arrive, so the gap counts from its answer.
        self._hold_for(self.gap)

    def slow_down(self, sent_at: float, asked: float) -> None:
        """Widen the gap after a refusal, only once for requests that were under way together."""
        if sent_at >= self._slowed_at:
            self.gap = min(WIDEST_GAP, max(FIRST_GAP, 1.5 * self.gap))
            self._slowed_at = time.monotonic()
        self._hold_for(asked)

    def _hold_for(self, seconds: float) -> None:
        self._free_at = max(self._free_at, time.monotonic() + seconds)


def retry_after(headers: Mapping[str, str]) -> float:
    """Read the seconds that a Retry-After header asks for, as a number or a date, or 0."""
    text = headers.get("retry-after", "").strip()[:100]
    if text.isascii() and text.isdigit():
        return min(float(text), LONGEST_WAIT)
    if until := read_time(text):
        # By the server's own clock, if it tells it.
        now = read_time(headers.get("date", "")) or datetime.now(UTC)
        return min(max(0.0, (until - now).total_seconds()), LONGEST_WAIT)
    return 0.0
