"""Reading the ways of an OpenStreetMap PBF file."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from config.errors import Refused
from core.roads.streets import UNITS_PER_DEGREE


def ways(pbf: Path, others_to: Any = None) -> Iterator[Any]:
    """Yield roads, paths and ferries. Everything else goes to the writer `others_to`, if given."""
    import osmium

    # An absolute path, because osmium would download a name that looks like an address.
    reader = (
        osmium.FileProcessor(osmium.io.File(str(pbf.absolute()), "pbf"))
        .with_locations()
        .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        .with_filter(osmium.filter.KeyFilter("highway", "route"))
    )
    try:
        yield from reader.handler_for_filtered(others_to) if others_to else reader
    except (RuntimeError, ValueError):
        raise Refused(f"{pbf} is cut short or damaged. Download it again.") from None


def lines(way: Any) -> tuple[list[NDArray[np.int32]], bool]:
    """Return a way's lines, and whether it is whole. An extract's edge may leave it in pieces."""
    import osmium

    try:
        # Many times faster than visiting each node from Python.
        wkb = bytes.fromhex(osmium.geom.WKBFactory().create_linestring(way))
    except (RuntimeError, osmium.InvalidLocationError):
        pieces = [np.array([(node.x, node.y) for node in run], np.int32) for run in _runs(way)]
        return pieces, all(node.location.valid() for node in way.nodes)
    degrees = np.frombuffer(wkb, "<f8", offset=9).reshape(-1, 2)
    return [(degrees * UNITS_PER_DEGREE).round().astype(np.int32)], True


def write_complete_copy(pbf: Path, copy: Path) -> None:
    """Write a copy of the file in which no way names a node that the file lacks."""
    import osmium

    try:
        with osmium.SimpleWriter(str(copy)) as writer:
            for way in ways(pbf, writer):
                for run in _runs(way):
                    writer.add_way(way.replace(nodes=[node.ref for node in run]))
    except RuntimeError:
        raise Refused(f"A copy of {pbf} cannot be written. Check the free disk space.") from None


def _runs(way: Any) -> list[list[Any]]:
    groups = groupby(way.nodes, lambda node: node.location.valid())
    runs = (list(run) for is_placed, run in groups if is_placed)
    return [run for run in runs if len({(node.x, node.y) for node in run}) > 1]
