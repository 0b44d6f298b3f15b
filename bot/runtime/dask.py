"""Planning on a Dask cluster. Whenever that fails, this machine's own processes do the work."""

import logging
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, ParamSpec, TypeVar
from uuid import uuid4

from config.errors import Refused

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

CONNECT_SECONDS = 5
# Time for a worker that has died to be started again.
WITHOUT_WORKERS_SECONDS = 10
NO_EXTRA = (
    "MUSTER_DASK_URL is set, but Dask is not installed. Install Muster with its `dask` extra, "
    "as docs/cluster.md shows."
)


def round_planner(address: str | None, own: Executor) -> Executor:
    """Return the executor that plans rounds: the cluster at `address`, if any, or else `own`."""
    if not address:
        return own
    if not find_spec("distributed"):
        raise Refused(NO_EXTRA)
    return Cluster(address, own)


def count_workers(address: str) -> int:
    """Count the cluster's workers. Raise Refused, with the cause, unless each can plan."""
    if not find_spec("distributed"):
        raise Refused(NO_EXTRA)
    try:
        with _connect(address) as client:
            return len(client.run(_require_version, version("muster")))
    except Exception as failure:
        raise Refused(f"The Dask cluster cannot be used: {failure}") from None


class Cluster(Executor):
    """Runs all that it is given on the cluster, or on `own` if the cluster fails."""

    def __init__(self, address: str, own: Executor) -> None:
        self._address, self._own = address, own
        self._waiting, self._stopping = ThreadPoolExecutor(4), threading.Event()

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        assert not kwargs, "a worker checks the arguments, and sees only positional ones"
        return self._waiting.submit(self._run_anywhere, fn, args)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Abandon the work under way, which changes nothing until its result is committed."""
        self._stopping.set()
        self._waiting.shutdown(wait=False, cancel_futures=True)

    def _run_anywhere(self, work: Callable[..., T], arguments: Sequence[Any]) -> T:
        try:
            return self._run_on_cluster(work, arguments)
        except Exception as failure:
            if self._stopping.is_set():
                raise
            why = f"{type(failure).__name__}: {failure}"
            log.warning("Dask failed, so this machine plans instead. %s", why)
        return self._own.submit(work, *arguments).result()

    def _run_on_cluster(self, work: Callable[..., T], arguments: Sequence[Any]) -> T:
        # A connection for each plan: rounds are minutes apart, and no old connection can go stale.
        with _connect(self._address) as client:
            future = _submit(client, _on_worker, (version("muster"), work, arguments))
            staffed_at = -float("inf")
            while not self._stopping.is_set():
                if client.nthreads():
                    staffed_at = time.monotonic()
                elif time.monotonic() - staffed_at > WITHOUT_WORKERS_SECONDS:
                    raise RuntimeError("it has no workers")
                try:
                    result: T = future.result(timeout=1)
                except TimeoutError:
                    continue
                return result
        raise RuntimeError("Muster is stopping")


def _connect(address: str) -> Any:
    from distributed import Client

    return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)


def _submit(client: Any, work: Callable[..., Any], arguments: Sequence[Any], **more: Any) -> Any:
    # The scheduler is to hold the input. Scattered as Dask advises, it would die with a worker.
    warnings.filterwarnings("ignore", "Sending large graph")
    return client.submit(_Call(work, arguments), key=f"{work.__name__}-{uuid4().hex}", **more)


class _Call:
    """Hides a call's arguments from Dask, which would walk through every list in them."""

    def __init__(self, work: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self._work, self._arguments = work, arguments

    def __call__(self) -> Any:
        return self._work(*self._arguments)


def _require_version(wanted: str) -> None:
    if (found := version("muster")) != wanted:
        raise RuntimeError(f"a worker has Muster {found}, not {wanted}")


def _on_worker(wanted: str, work: Callable[..., T], arguments: Sequence[Any]) -> T:
    from core.planning import parallel
    from core.planning.snapshot import Snapshot

    _require_version(wanted)
    for each in arguments:
        # It would plan on straight lines, where the bot's own machine has the roads.
        engine = each.terrain.engine if isinstance(each, Snapshot) else None
        if engine and engine.folder and not engine.folder.is_dir():
            raise RuntimeError(f"a worker cannot see the imported roads in {engine.folder}")
    parallel.way.set(_among_workers)
    return work(*arguments)


def _among_workers(work: Callable[..., Any], parts: Sequence[tuple[Any, ...]]) -> list[Any]:
    from distributed import worker_client

    # It gives up its place on the worker while it waits, so that one worker is enough.
    with worker_client() as client:
        futures = [_submit(client, work, part, priority=-n) for n, part in enumerate(parts)]
        return list(client.gather(futures))
