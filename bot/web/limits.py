import threading
from collections import Counter
from collections.abc import Hashable
from datetime import datetime

from fastapi import HTTPException


class PerMinute:
    """Counts requests in each minute of the clock, so its memory never outgrows one minute."""

    def __init__(self, most: int) -> None:
        self._most, self._minute = most, 0
        self._counts: Counter[Hashable] = Counter()
        self._counting = threading.Lock()

    def admit(self, who: Hashable, now: datetime) -> None:
        minute, second = divmod(int(now.timestamp()), 60)
        with self._counting:
            if minute != self._minute:
                self._minute, self._counts = minute, Counter()
            self._counts[who] += 1
            if self._counts[who] > self._most:
                why = f"Over {self._most} requests in a minute. Wait, then send it again."
                raise HTTPException(429, why, {"Retry-After": str(60 - second)})
