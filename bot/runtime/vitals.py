"""The health of the running process, kept in memory since the database may be what fails."""

import asyncio
import bisect
from collections import Counter, deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import TYPE_CHECKING

from core.clock import Now

if TYPE_CHECKING:
    from prometheus_client import Histogram

ROUND_SECONDS = (0.5, 1, 2, 5, 10, 20, 40, 60, 120, 300)
MOST_SAMPLES = 10_000
CLASHES = 5  # fewer may come of a replica taking over


class Part(StrEnum):
    RECEIVING = "receiving"
    HANDLING = "handling"
    TASKS = "tasks"
    SENDING = "sending"
    SCHEDULE = "schedule"
    DATABASE = "database"
    BACKUPS = "backups"


class Trouble(StrEnum):
    DISK = "disk"
    DATABASE = "database"
    RECEIVING = "receiving"
    HANDLING = "handling"
    SENDING = "sending"
    SCHEDULE = "schedule"
    BACKUPS = "backups"
    RIVAL = "rival"


@dataclass
class Vitals:
    now: Now
    loop: asyncio.AbstractEventLoop | None = None
    running: bool = False  # handling updates and sending, rather than starting or standing by
    stopping: bool = False
    troubles: frozenset[Trouble] = frozenset()
    failures: Counter[Part] = field(default_factory=Counter)
    # Notices, by how they ended.
    deliveries: Counter[str] = field(default_factory=Counter)
    # When Telegram last said that another program takes the updates. Polls work in between.
    clashes: deque[datetime] = field(default_factory=lambda: deque(maxlen=CLASHES))
    _failing: dict[tuple[Part, str], datetime] = field(default_factory=dict)
    # The outbox's newest id, and when it was first seen. Its rows do not say how old they are.
    _newest: deque[tuple[int, datetime]] = field(default_factory=lambda: deque(maxlen=MOST_SAMPLES))
    rounds: "Histogram" = field(init=False)

    def __post_init__(self) -> None:
        from prometheus_client import Histogram

        self.rounds = Histogram(
            "muster_round_seconds", "How long a round took.", buckets=ROUND_SECONDS, registry=None
        )

    def failed(self, part: Part, doing: str = "") -> None:
        self.failures[part] += 1
        self._mark(part, doing)

    def lags(self, part: Part, is_so: bool) -> None:
        """Record whether a part is behind. If that lasts, it counts as failing."""
        (self._mark if is_so else self.worked)(part, "keeping up")

    def worked(self, part: Part, doing: str = "") -> None:
        self._failing.pop((part, doing), None)

    def failing_for(self, part: Part) -> timedelta | None:
        since = [at for (which, _doing), at in self._failing.copy().items() if which is part]
        return self.now() - min(since) if since else None

    def has_rival(self, within: timedelta) -> bool:
        return sum(abs(self.now() - at) <= within for at in self.clashes) == CLASHES

    def note_newest(self, row_id: int) -> None:
        if self._newest and self.now() < self._newest[-1][1]:  # the clock was set back
            self._newest.clear()
        if not self._newest or row_id > self._newest[-1][0]:
            self._newest.append((row_id, self.now()))

    def age_of(self, row_id: int) -> timedelta:
        """How long an outbox row has waited, at least."""
        samples = list(self._newest)
        n = bisect.bisect_left(samples, row_id, key=lambda sample: sample[0])
        return self.now() - samples[n][1] if n < len(samples) else timedelta()

    def _mark(self, part: Part, doing: str) -> None:
        self._failing[part, doing] = min(self._failing.get((part, doing), self.now()), self.now())
