"""Making a map's file from an extract: its features, and what is worked out from them."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from config.errors import Refused
from config.language import _
from core.geometry import Bounds
from core.maps import blocks, builds, osm, reading, search_index
from core.maps.features import Layer
from core.maps.writing import Writer

# Raised when a map gains something, so that importing the same file again makes it anew.
VERSION = 1


@dataclass(frozen=True)
class Made:
    counts: dict[str, int]  # by the layer's name, in lower case
    bounds: Bounds
    suits_routing: bool  # as it is, with no mended copy


def make(
    extract: osm.Extract, build: Path, within: Bounds | None, progress: Callable[[str], None]
) -> Made:
    with closing(sqlite3.connect(builds.map_file(build))) as db:
        writer = Writer(db, within)
        progress(_("Reading the map…"))
        read = reading.read(extract, writer, build, progress)
        if read.bounds is None:
            raise Refused(_why_no_roads(extract, read, within))
        search_index.write(db)
        progress(_("Cutting the streets into blocks…"))
        blocks.make(writer)
        db.commit()
    counts = {layer.name.lower(): writer.counts[layer] for layer in Layer}
    return Made(counts, read.bounds, read.suits_routing)


def _why_no_roads(extract: osm.Extract, read: reading.Read, within: Bounds | None) -> str:
    if not read.ways:
        return _("{name} holds no roads.", name=extract.name)
    if within:
        return _(
            "{name} holds no roads near the incident. It is a map of somewhere else.",
            name=extract.name,
        )
    return _(
        "{name} lacks the positions of its roads. Download it again, with its nodes first.",
        name=extract.name,
    )
