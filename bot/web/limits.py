"""Rate limits for web requests, and for wrong guesses at a link."""

import threading
from collections import Counter
from collections.abc import Hashable
from datetime import datetime

from starlette.exceptions import HTTPException

from config.language import _, ngettext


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


class WrongGuesses:
    """Shuts an address out of private links, for the rest of a period, after many wrong ones.

    A whole shelter may share the address, so the links that were opened from it go on working.
    """

    MOST_REMEMBERED = 100_000

    def __init__(self, most: int, minutes: int) -> None:
        self._most, self._seconds, self._period = most, 60 * minutes, 0
        self._wrong: dict[Hashable, set[int]] = {}
        self._right: dict[tuple[Hashable, str], None] = {}  # the oldest first
        self._counting = threading.Lock()

    def admit(self, who: Hashable, digest: str, is_right: bool, now: datetime) -> None:
        """Count a try, or refuse it whether it is right or not. A repeated one counts once."""
        period, second = divmod(int(now.timestamp()), self._seconds)
        with self._counting:
            if period != self._period:
                self._period, self._wrong = period, {}
            if len(self._wrong.get(who, ())) >= self._most and (who, digest) not in self._right:
                why = _("Too many wrong links were tried from your network. Try in ten minutes.")
                raise HTTPException(429, why, {"Retry-After": str(self._seconds - second)})
            if not is_right:
                self._wrong.setdefault(who, set()).add(hash(digest))
        if is_right:
            self.trust(who, digest)

    def trust(self, who: Hashable, digest: str) -> None:
        with self._counting:
            self._right[who, digest] = None
            if len(self._right) > self.MOST_REMEMBERED:
                del self._right[next(iter(self._right))]
