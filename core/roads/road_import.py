"""Importing an OpenStreetMap extract, as a map and, where Valhalla is installed, a road network."""

import json
import os
import shutil
import sqlite3
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from config.errors import Refused
from config.language import _
from core.geometry import Bounds
from core.maps import builds, making, osm, reach, street_map
from core.roads import valhalla_embedded


@dataclass(frozen=True)
class Built:
    counts: dict[str, int]  # of the map's features, by their layer's name in lower case
    bounds: Bounds
    has_routes: bool
    is_new: bool = True  # False if this very map was in use already


class Elsewhere(Refused):
    """The extract is sound, but does not cover the ground that it must."""


def build(
    file: Path,
    data_folder: Path,
    progress: Callable[[str], None],
    *,
    within: Bounds | None = None,
    name: str | None = None,
    is_download: bool = False,
    must_cover: BaseGeometry | None = None,
) -> Built:
    """Import an extract in place of the map in use. If that fails, the old map stays.

    Only what touches `within` is kept. Messages call the file by `name`. A download holds all
    that there is `within`.
    """
    extract = osm.Extract.open(file, name)
    has_routes = valhalla_embedded.lacking() is None
    source = {"sha256": extract.digest, "within": within and [*within], "map": making.VERSION}
    if known := _in_use(data_folder, source, has_routes):
        return known
    root, unfinished = builds.root(data_folder), None
    try:
        data_folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        root.mkdir(exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(prefix=builds.UNFINISHED, dir=root))
        made = making.make(extract, unfinished, within, progress)
        if must_cover and not reach.spans(made.bounds, must_cover):
            raise Elsewhere(_("{name} does not cover the incident.", name=extract.name))
        if has_routes:
            progress(_("Joining the roads into a network…"))
            _build_graph(extract, unfinished, within, made.suits_routing)
        noted = {"counts": made.counts, "bounds": made.bounds, "routes": has_routes}
        builds.publish(data_folder, unfinished, source | noted | {"downloaded": is_download})
    except OSError as error:
        raise Refused(cannot_save(error.strerror)) from None
    except sqlite3.OperationalError as error:
        raise Refused(cannot_save(error)) from None
    except ImportError as error:
        raise Refused(f"The `roads` extra is installed, but cannot be loaded: {error}") from None
    finally:
        if unfinished:
            shutil.rmtree(unfinished, ignore_errors=True)
    return Built(made.counts, made.bounds, has_routes)


def cannot_save(why: object) -> str:
    return _("The map cannot be saved in the data folder: {why}. Check its disk.", why=why)


def _in_use(data_folder: Path, source: Mapping[str, object], wants_routes: bool) -> Built | None:
    folder, bounds = builds.current(data_folder), street_map.extent(data_folder)
    facts = builds.facts(folder)
    if not (folder and bounds) or any(facts.get(key) != value for key, value in source.items()):
        return None
    # The files are compared too, so that importing again mends a damaged build.
    if street_map.StreetMap(folder).is_sound() and builds.has_routes(folder) >= wants_routes:
        return Built(facts["counts"], bounds, builds.has_routes(folder), is_new=False)
    return None


def _build_graph(extract: osm.Extract, folder: Path, within: Bounds | None, suits: bool) -> None:
    import valhalla

    source, copy, name = extract.path.absolute(), folder / "roads.osm.pbf", extract.name
    # The builder crashes on a missing node, and tells a file's format by its name.
    if within or not suits or extract.format != "pbf" or source.suffix != ".pbf":
        osm.write_roads(extract, source := copy, within)
    builds.graph(folder).mkdir()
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
        raise Refused(osm.unsorted(name))
    # With no street to build on, the builder misses a file of its own.
    if ran.returncode and b"edge_shapes.bin: No such file" not in ran.stderr:
        raise Refused(
            _(
                "Valhalla could not build a network from {name} (exit code {n}). "
                "Check that there is free memory and disk space, or try a smaller extract.",
                name=name,
                n=ran.returncode,
            )
        )
    if not any(builds.graph(folder).rglob("*.gph")):
        raise Refused(_("{name} holds no roads that can be travelled.", name=name))
