"""The interface, limits and errors that embedded Valhalla and a Valhalla server share."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from core.geometry import Floats

Json = dict[str, Any]

# Valhalla's error codes for: too far, unconnected regions, no road at a place, and no path.
NO_WAY_CODES = frozenset({154, 170, 171, 441, 442})


class EngineDown(Exception):
    """The road engine cannot be used just now. The message says why, and holds no position."""


class NoWay(Exception):
    """The engine works, and cannot join these places."""


@dataclass(frozen=True)
class Limits:
    places: int  # to locate at once, and along each side of a matrix
    fence_km: float  # round all excluded polygons together
    fence_vertices: int
    barriers: int  # excluded locations
    bounded_search: bool = False  # whether a matrix with a bound on its search is faster


class Link(Protocol):
    @property
    def limits(self) -> Limits: ...

    def ask(self, action: str, request: Json) -> Any: ...


def decode(shape: str) -> Floats:
    """Decode a polyline with six decimals into longitudes and latitudes."""
    steps, value, shift = [], 0, 0
    for byte in shape.encode("ascii"):
        value |= ((byte - 63) & 31) << shift
        shift += 5
        if byte - 63 < 32:
            steps.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
        elif shift > 30:
            raise ValueError("not a polyline")
    line: Floats = np.array(steps, np.int64).reshape(-1, 2).cumsum(axis=0)[:, ::-1] / 1e6
    return line
