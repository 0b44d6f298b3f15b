"""When a search must stop."""

import math
import time


class OutOfTime(Exception):
    """The time ran out before a search had a plan of its own."""


class Limits:
    """Seconds and iterations, counted from now; whichever runs out first ends the search."""

    def __init__(self, seconds: float = math.inf, iterations: float = math.inf) -> None:
        self.deadline = time.perf_counter() + seconds
        self.iterations = iterations
        self._allowed = seconds, iterations
        self._whole: Limits | None = None

    @property
    def seconds(self) -> float:
        return self.deadline - time.perf_counter()

    @property
    def reached(self) -> bool:
        return self.iterations <= 0 or self.seconds <= 0

    @property
    def progress(self) -> float:
        """From 0 at the start to 1 when a limit is reached."""
        left = zip((self.seconds, self.iterations), self._allowed, strict=True)
        return 1 - min(now / allowed if allowed < math.inf else 1 for now, allowed in left)

    def part(self, share: float, iterations: float = math.inf) -> "Limits":
        """Return limits for a share of what is left. What they spend is spent here too."""
        part = Limits(self.seconds * share, min(self.iterations * share, iterations))
        part._whole = self
        return part

    def spend(self, iterations: int) -> None:
        self.iterations -= iterations
        if self._whole:
            self._whole.spend(iterations)
