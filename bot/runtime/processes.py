"""Worker processes. Routing and drawing hold the GIL, and chat must not wait for them."""

import gc
import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from typing import ParamSpec, TypeVar

from config.errors import Refused

P = ParamSpec("P")
T = TypeVar("T")


class Stopping(Refused):
    def __init__(self) -> None:
        super().__init__("Muster is stopping.")


class Processes(Executor):
    """A pool that starts afresh after one of its workers has died."""

    def __init__(self, size: int, niceness: int = 5) -> None:
        self._size, self._niceness, self._closed = size, niceness, False
        self._replacing = threading.Lock()
        self._pool = self._new_pool()

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        with self._replacing:
            if self._closed:
                raise Stopping
            try:
                return self._pool.submit(fn, *args, **kwargs)
            except BrokenExecutor:
                self._pool = self._new_pool()
                return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop the workers at once. Their work changes nothing until its result is committed."""
        self._closed = True
        for worker in list((self._pool._processes or {}).values()):
            worker.terminate()
        self._pool.shutdown()

    def _new_pool(self) -> ProcessPoolExecutor:
        # Matrices here are too small to gain from threads, which would take chat's core.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        spawn = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(self._size, spawn, _serve_parent, (self._niceness,))


def spare() -> Processes:
    """Start one process that gives way to all others, the planners too."""
    return Processes(1, niceness=15)


def collect_garbage_less_often() -> None:
    """Raise the collector's thresholds, or it walks the libraries' many objects over and over."""
    gc.set_threshold(50_000, 20, 20)


def warm_up_planner() -> None:
    from core.planning import planner

    planner.warm_up()


def warm_up_painter() -> None:
    from bot.pictures import canvas

    with canvas.figure(1, 1) as figure:
        figure.text(0, 0, "1")
        canvas.png(figure)


def warm_up_pages() -> None:
    importlib.import_module("bot.web.app")


def _serve_parent(niceness: int) -> None:
    collect_garbage_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(niceness)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    # A pool's workers would otherwise wait for ever after the bot is killed.
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
