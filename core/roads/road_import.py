"""Importing an OpenStreetMap extract, as a graph for Valhalla and lines for the pictures."""

import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from config.errors import Refused
from core.geometry import Bounds
from core.roads import osm, road_store, streets, valhalla_embedded

_CLASSES = (
    "motorway trunk primary",
    "secondary",
    "tertiary",
    "unclassified residential living_street road",
    "service track pedestrian busway",
    "path footway cycleway bridleway steps",
)
_RANKS = {
    kind + suffix: rank
    for rank, kinds in enumerate(_CLASSES)
    for kind in kinds.split()
    for suffix in ("", "_link")
}
_WAYS_BETWEEN_NEWS = 200_000


@dataclass(frozen=True)
class Built:
    ways: int
    bounds: Bounds
    is_new: bool = True  # False if these very roads were in use already


def build(pbf: Path, data_folder: Path, progress: Callable[[str], None]) -> Built:
    """Import an extract in place of the roads in use. If that fails, they stay."""
    digest = _digest(pbf)
    if lack := valhalla_embedded.lacking("valhalla", "osmium"):
        raise Refused(lack)
    if known := _in_use(data_folder, digest):
        return known
    root, unfinished = road_store.root(data_folder), None
    try:
        data_folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        root.mkdir(exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(prefix=road_store.UNFINISHED, dir=root))
        progress("Reading the roads…")
        built, is_whole = _save_streets(pbf, unfinished, progress)
        progress("Joining them into a network…")
        _build_graph(pbf, unfinished, is_whole)
        noted = {"sha256": digest, "ways": built.ways, "bounds": built.bounds}
        road_store.publish(data_folder, unfinished, noted)
    except OSError as error:
        raise Refused(f"The roads cannot be saved in {data_folder}: {error.strerror}.") from None
    except ImportError as error:
        raise Refused(f"The `roads` extra is installed, but cannot be loaded: {error}") from None
    finally:
        if unfinished:
            shutil.rmtree(unfinished, ignore_errors=True)
    return built


def _digest(pbf: Path) -> str:
    try:
        with pbf.open("rb") as file:
            # Four bytes of length, then the name of the first block.
            if file.read(15)[4:] != b"\n\tOSMHeader":
                raise Refused(
                    f"{pbf} is not an OpenStreetMap PBF file. "
                    "Download an extract whose name ends in .osm.pbf."
                )
            file.seek(0)
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise Refused(f"{pbf} cannot be read: {error.strerror}.") from None


def _in_use(data_folder: Path, digest: str) -> Built | None:
    folder = road_store.current(data_folder)
    facts, bounds = road_store.facts(folder), streets.extent(data_folder)
    # The files are compared too, so that importing again mends a damaged build.
    if folder and bounds and facts.get("sha256") == digest and road_store.is_whole(folder):
        return Built(facts["ways"], bounds, is_new=False)
    return None


def _save_streets(pbf: Path, folder: Path, progress: Callable[[str], None]) -> tuple[Built, bool]:
    """Save the lines for pictures. Return the build, and whether no way lacks a node."""
    all_whole = True
    points, lengths, ranks, ways = array("i"), array("q"), array("b"), 0
    for way in osm.ways(pbf):
        lines, is_whole = osm.lines(way)
        all_whole &= is_whole
        if not lines or (rank := _RANKS.get(way.tags.get("highway"))) is None:
            continue
        for line in lines:
            points.frombytes(line.tobytes())
            lengths.append(len(line))
            ranks.append(rank)
        ways += 1
        if ways % _WAYS_BETWEEN_NEWS == 0:
            progress(f"{ways:,} ways so far…")
    if not ways:
        raise Refused(f"{pbf} holds no roads.")
    pairs = np.frombuffer(points, np.int32).reshape(-1, 2)
    return Built(ways, streets.save(folder, pairs, lengths, ranks)), all_whole


def _build_graph(pbf: Path, folder: Path, is_whole: bool) -> None:
    import valhalla

    source, copy = pbf.absolute(), folder / "mended.osm.pbf"
    # The builder crashes on a missing node, and tells a file's format by its name.
    if not is_whole or pbf.suffix != ".pbf":
        osm.write_complete_copy(pbf, source := copy)
    road_store.graph(folder).mkdir()
    config = folder / "valhalla.json"
    config.write_text(json.dumps(valhalla_embedded.config(folder)))
    program = valhalla.PYVALHALLA_DIR / "bin" / "valhalla_build_tiles"
    # Where Windows finds the wheel's own libraries.
    path = f"{valhalla.PYVALHALLA_DIR.parent / 'pyvalhalla.libs'}{os.pathsep}"
    ran = subprocess.run(
        [program, "--config", config, source],
        capture_output=True,
        env=os.environ | {"PATH": path + os.environ.get("PATH", "")},
        check=False,
    )
    config.unlink()
    copy.unlink(missing_ok=True)
    if b"unsorted" in ran.stderr.lower():
        raise Refused(f"{pbf} is not sorted. Sort it with: osmium sort")
    # With no street to build on, the builder misses a file of its own.
    if ran.returncode and b"edge_shapes.bin: No such file" not in ran.stderr:
        raise Refused(
            f"Valhalla could not build a network from {pbf} (exit code {ran.returncode}). "
            "Check that there is free memory and disk space, or try a smaller extract."
        )
    if not any(road_store.graph(folder).rglob("*.gph")):
        raise Refused(f"{pbf} holds no roads that can be travelled.")
