import threading
from collections import Counter
from collections.abc import Hashable
from datetime import datetime

from starlette.exceptions import HTTPException


class Allowance:
    """Counts requests in each period of the clock, so its memory never outgrows one period."""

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
                span = "a minute" if self._seconds == 60 else f"{self._seconds // 60} minutes"
                why = f"Over {self._most:,} requests in {span}. Wait, then send it again."
                raise HTTPException(429, why, {"Retry-After": str(self._seconds - second)})
