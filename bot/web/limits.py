"""Rate limits for web requests."""

import threading
from collections import Counter
from collections.abc import Hashable
from datetime import datetime

from starlette.exceptions import HTTPException

from config.language import ngettext


class RateLimit:
    """A rate limit that counts requests in fixed periods, and remembers only the current one."""

    def __init__(self, most: int, minutes: int = 1) -> None:
        self._most, self._seconds, self._period = most, 60 * minutes, 0
        self._counts: Counter[Hashable] = Counter()
        self._counting = threading.Lock()

    def admit(self, who: Hashable, now: datetime) -> None:
        period, second = divmod(int(now.timestamp()), self._seconds)
        with self._counting:
            if period != self._period:
                self._period, self._counts = period, Counter()
            self._counts[who] += 1
            if self._counts[who] > self._most:
                why = ngettext(
                    "Over {most:,} requests in a minute. Wait, then send it again.",
                    "Over {most:,} requests in {n} minutes. Wait, then send it again.",
                    self._seconds // 60,
                    most=self._most,
                )
                raise HTTPException(429, why, {"Retry-After": str(self._seconds - second)})
