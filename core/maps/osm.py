"""Opening an OpenStreetMap file, and reading its ways."""

import bz2
import ctypes
import errno
import gzip
import hashlib
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import shapely

from config.errors import Refused
from config.language import _
from core.geometry import Bounds
from core.maps import features

_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2"}
_OPENERS: dict[str, Any] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_ZIP = b"PK\x03\x04"
_PAGE = re.compile(rb"<(!doctype )?html", re.IGNORECASE)
# Overpass reports a failure inside an answer that looks whole.
_FAILURE = re.compile(rb"<remark>\s*runtime error")
_NEGATIVE_ID = re.compile(rb"""<(?:node|way) id=["']-""")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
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
                    raise Refused(_what_else(start, name))
                if found in _OPENERS:
                    _check_xml(path, found, name)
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
            raise self._explained(error) from None
        finally:
            on_disk.unlink(missing_ok=True)

    def _explained(self, error: Exception) -> Exception:
        """Tell the cause from osmium's words, since it has one kind of error for them all."""
        words = str(error)
        for number in _NO_ROOM:
            if os.strerror(number) in words:
                return OSError(number, os.strerror(number))
        if isinstance(error, UnicodeError) or "invalid token" in words:
            return Refused(
                _(
                    "{name} holds text that is damaged, or not UTF-8. Export it again.",
                    name=self.name,
                )
            )
        if "twice in input" in words:
            return Refused(not_a_map(self.name))
        if re.search("out of order|(before|after) a (node|way|relation)", words):
            return Refused(unsorted(self.name))
        return Refused(_damaged(self.name))


def _check_xml(path: Path, format: str, name: str) -> None:
    """Look for what osmium would pass over: other contents, the order, a server's complaint."""
    try:
        with _OPENERS[format](path, "rb") as file:
            if format_of(text := file.read(2048)) != "osm":
                raise Refused(_what_else(text, name))
            has_ways = False
            while not _FAILURE.search(text):
                if _NEGATIVE_ID.search(text):
                    raise Refused(not_uploaded(name))
                # A way that comes before its nodes would be lost without a word.
                first_way = text.find(b"<way ")
                if (has_ways or first_way >= 0) and b"<node " in text[
                    0 if has_ways else first_way :
                ]:
                    raise Refused(unsorted(name))
                if not (more := file.read(1 << 20)):
                    return
                has_ways |= first_way >= 0
                text = text[text.rfind(b"<") :][-100:] + more
    except (OSError, EOFError, zlib.error):
        raise Refused(_damaged(name)) from None
    raise Refused(
        _(
            "{name} is only part of a map: the Overpass server ran out of time or memory. "
            "Try again later, or with a smaller area.",
            name=name,
        )
    )


def _what_else(start: bytes, name: str) -> str:
    """Say what a file is, by its first bytes, that is not a map."""
    if not start:
        return _("{name} is empty. Download it again.", name=name)
    if start.startswith(_ZIP):
        return _("{name} is a zip file. Unpack it, and use the .osm.pbf or .osm file.", name=name)
    if _PAGE.search(start):
        return _("{name} is a web page, not a map. The download may have failed.", name=name)
    if b"<osmChange" in start:
        return not_a_map(name)
    return _(
        "{name} is not an OpenStreetMap file. "
        "Download an extract whose name ends in .osm.pbf or .osm.",
        name=name,
    )


def _damaged(name: str) -> str:
    return _("{name} is cut short or damaged. Download it again.", name=name)


def unsorted(name: str) -> str:
    return _("{name} is not sorted. Sort it with: osmium sort", name=name)


def not_a_map(name: str) -> str:
    return _("{name} holds changes or history, not one map. Download a plain extract.", name=name)


def not_uploaded(name: str) -> str:
    return _(
        "{name} holds edits that are not uploaded, with negative ids. "
        "Upload them, or mend it with osmium sort and then osmium renumber.",
        name=name,
    )


def format_of(start: bytes) -> str | None:
    # Four bytes of length, then the name of the first block.
    if start[4:15] == b"\n\tOSMHeader":
        return "pbf"
    if (b"<osm " in start or b"<osm>" in start) and not start.startswith(_ZIP):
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
    """Write a PBF copy for Valhalla, with no long underpass, and no way that lacks a node."""
    import osmium

    with extract.reader(copy.parent) as reader, _writer(copy) as writer:
        reader.with_filter(osmium.filter.KeyFilter("highway", "route").enable_for(osmium.osm.WAY))
        reader.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in reader.handler_for_filtered(writer):
            for run in [] if is_shunned(way, way.tags) else _runs(way):
                if within is None or any(is_inside(n.lon, n.lat, within) for n in run):
                    writer.add_way(way.replace(nodes=[node.ref for node in run]))


def is_shunned(way: Any, tags: Any) -> bool:
    corners = ((node.lon, node.lat) for node in way.nodes if node.location.valid())
    return features.is_long_underpass(tags, corners)


@contextmanager
def _writer(path: Path) -> Iterator[Any]:
    import osmium

    writer = osmium.SimpleWriter(str(path))
    try:
        with writer:
            yield writer
    except RuntimeError:
        # Freeing a writer that has failed, as on a full disk, aborts the whole process.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        raise


def is_inside(lon: float, lat: float, bounds: Bounds) -> bool:
    return bounds[0] <= lon <= bounds[2] and bounds[1] <= lat <= bounds[3]


def _runs(way: Any) -> list[list[Any]]:
    groups = groupby(way.nodes, lambda node: node.location.valid())
    runs = (list(run) for is_placed, run in groups if is_placed)
    return [run for run in runs if len({(node.x, node.y) for node in run}) > 1]
