"""Opening an OpenStreetMap file, and reading its ways."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import shapely

from config.errors import Refused
from core.geometry import Bounds

_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2"}
_LARGEST_IN_MEMORY = 150 << 20  # of a larger file, the positions of nodes are kept on disk


@dataclass(frozen=True)
class Extract:
    path: Path
    format: str  # as osmium names it
    digest: str
    name: str  # for messages

    @classmethod
    def open(cls, path: Path, name: str | None = None) -> "Extract":
        """Tell a file's format by its first bytes, since it may have any name."""
        name = name or str(path)
        try:
            with path.open("rb") as file:
                start = file.read(2048)
                if (found := format_of(start)) is None:
                    raise Refused(
                        f"{name} is not an OpenStreetMap file. "
                        "Download an extract whose name ends in .osm.pbf or .osm."
                    )
                file.seek(0)
                return cls(path, found, hashlib.file_digest(file, "sha256").hexdigest(), name)
        except OSError as error:
            raise Refused(f"{name} cannot be read: {error.strerror}.") from None

    @contextmanager
    def reader(self, scratch: Path) -> Iterator[Any]:
        """Read the file with osmium, which gives each way the positions of its nodes."""
        import osmium

        on_disk = scratch / "nodes.index"
        is_large = self.path.stat().st_size > _LARGEST_IN_MEMORY
        try:
            # An absolute path, because osmium would download a name that looks like an address.
            file = osmium.io.File(str(self.path.absolute()), self.format)
            index = f"sparse_file_array,{on_disk}" if is_large else "flex_mem"
            yield osmium.FileProcessor(file).with_locations(index)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            if "out of order" in str(error) or "before a" in str(error):
                raise Refused(f"{self.name} is not sorted. Sort it with: osmium sort") from None
            raise Refused(f"{self.name} is cut short or damaged. Download it again.") from None
        finally:
            on_disk.unlink(missing_ok=True)


def format_of(start: bytes) -> str | None:
    # Four bytes of length, then the name of the first block.
    if start[4:15] == b"\n\tOSMHeader":
        return "pbf"
    if b"<osm " in start or b"<osm>" in start:
        return "osm"
    return next((name for magic, name in _FORMATS.items() if start.startswith(magic)), None)


def lines(way: Any, factory: Any) -> tuple[list[bytes], bool]:
    """Return a way's lines as WKB, and whether it is whole. An extract's edge may cut it."""
    import osmium

    try:
        # Many times faster than visiting each node from Python.
        return [bytes.fromhex(factory.create_linestring(way))], True
    except (RuntimeError, osmium.InvalidLocationError):
        pieces = [[(node.lon, node.lat) for node in run] for run in _runs(way)]
        is_whole = all(node.location.valid() for node in way.nodes)
        return [shapely.LineString(piece).wkb for piece in pieces], is_whole


def write_roads(extract: Extract, copy: Path, within: Bounds | None) -> None:
    """Write a PBF copy for Valhalla, in which no way names a node that the file lacks."""
    import osmium

    with osmium.SimpleWriter(str(copy)) as writer, extract.reader(copy.parent) as reader:
        reader.with_filter(osmium.filter.KeyFilter("highway", "route").enable_for(osmium.osm.WAY))
        reader.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in reader.handler_for_filtered(writer):
            for run in _runs(way):
                if within is None or any(is_inside(n.lon, n.lat, within) for n in run):
                    writer.add_way(way.replace(nodes=[node.ref for node in run]))


def is_inside(lon: float, lat: float, bounds: Bounds) -> bool:
    return bounds[0] <= lon <= bounds[2] and bounds[1] <= lat <= bounds[3]


def _runs(way: Any) -> list[list[Any]]:
    groups = groupby(way.nodes, lambda node: node.location.valid())
    runs = (list(run) for is_placed, run in groups if is_placed)
    return [run for run in runs if len({(node.x, node.y) for node in run}) > 1]
