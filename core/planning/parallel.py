"""Running the parts of one plan side by side: in threads, or on a cluster's workers."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any

MOST_THREADS = 4  # each holds a few hundred MB of matrices

# Calls the function once for each tuple of arguments, and returns the results in their order.
Spread = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], list[Any]]


def in_threads(work: Callable[..., Any], parts: Sequence[tuple[Any, ...]]) -> list[Any]:
    if len(parts) < 2:
        return [work(*part) for part in parts]
    # The search and the matrices let go of the GIL, though OR-Tools does not.
    with ThreadPoolExecutor(min(MOST_THREADS, os.cpu_count() or 1)) as threads:
        return list(threads.map(lambda part: work(*part), parts))


way: ContextVar[Spread] = ContextVar("way", default=in_threads)


def run_parts(work: Callable[..., Any], parts: Sequence[tuple[Any, ...]]) -> list[Any]:
    """Run the parts on the cluster if this is one of its workers, or else in threads."""
    return (way.get() if len(parts) > 1 else in_threads)(work, parts)
