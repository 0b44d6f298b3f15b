"""Valhalla inside this process, on imported roads."""

import copy
import json
import sys
import tempfile
import threading
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from core.maps import builds
from core.roads.valhalla_link import NO_WAY_CODES, EngineDown, Json, Limits, NoWay

LIMITS = Limits(
    places=200, fence_km=100_000, fence_vertices=100_000, barriers=200, bounded_search=True
)

_one_at_a_time = threading.Lock()  # an Actor keeps the state of its search


@dataclass(frozen=True)
class Embedded:
    build: Path
    limits = LIMITS

    def ask(self, action: str, request: Json) -> Any:
        with _one_at_a_time:
            # With its files gone, Valhalla would answer that there are no roads anywhere.
            if not builds.graph(self.build).is_dir():
                raise EngineDown("The imported roads are missing. Import them again.")
            try:
                actor = _actor(self.build, "expansion_max_distance" in request)
                method = "matrix" if action == "sources_to_targets" else action
                return getattr(actor, method)(request)
            except (RuntimeError, OSError, ImportError) as error:
                if (code := getattr(error, "code", None)) in NO_WAY_CODES:
                    raise NoWay from None
                # Valhalla's own words may repeat a position.
                raise EngineDown(
                    f"The road engine failed ({code or type(error).__name__}). "
                    "Import the roads again."
                ) from None


def lacking() -> str | None:
    """Say what must be installed to find routes on imported roads, if anything."""
    if find_spec("valhalla") and sys.version_info >= (3, 12):
        return None
    advice = "Install Muster with its `roads` extra, as docs/roads.md shows."
    if sys.version_info < (3, 12):
        return f"Routes by road need Python 3.12 or newer, and this is 3.11. {advice}"
    return f"Routes by road need pyvalhalla. {advice}"


def config(build: Path) -> Json:
    import valhalla

    # Copied, because every call returns the same inner dictionaries.
    chosen: Json = copy.deepcopy(valhalla.get_config("", builds.graph(build)))
    graph, limits = chosen["mjolnir"], chosen["service_limits"]
    for name in [name for name, value in graph.items() if str(value).startswith("/data/valhalla")]:
        del graph[name]
    graph["tile_dir"] = str(builds.graph(build))
    graph["max_cache_size"] = 256 * 1024 * 1024  # for each worker process
    graph["shortcuts"] = False  # a shortcut spans many streets, and could hide a closed one
    chosen["loki"]["use_connectivity"] = False  # or one place on an island fails a whole matrix
    for costing in ("pedestrian", "bicycle", "auto"):
        limits[costing]["max_matrix_location_pairs"] = LIMITS.places**2
    limits["max_exclude_polygons_length"] = int(1100 * LIMITS.fence_km)
    limits["max_exclude_polygons_vertices"] = LIMITS.fence_vertices
    limits["max_exclude_locations"] = LIMITS.barriers
    return chosen


@lru_cache(maxsize=2)
def _actor(build: Path, is_bounded: bool) -> Any:
    """Load an Actor. Each has one matrix algorithm; Dijkstra is much the fastest, if bounded."""
    if lack := lacking():
        raise EngineDown(lack)
    if not builds.is_whole(build):
        raise EngineDown("The imported roads are damaged. Import them again.")
    import valhalla

    chosen = config(build)
    algorithm = "timedistancematrix" if is_bounded else "costmatrix"
    chosen["thor"]["source_to_target_algorithm"] = algorithm
    # Given a dictionary, the Actor would leave a temporary file behind.
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "valhalla.json"
        file.write_text(json.dumps(chosen))
        return valhalla.Actor(file)
