"""Maps to test on: the drill's town, a real one, and small ones that a test writes."""

import shutil
import tempfile
from functools import cache
from pathlib import Path
from unittest.mock import patch

import osmium
from osmium.osm.mutable import Node, Relation, Way

from bot.drill import town
from core.maps import builds, street_map
from core.roads import road_import, valhalla_embedded
from tests.support import shared
from tests.support.site import TOWN


def write_osm(path, ways, missing=(), nodes=(), relations=(), format="pbf"):
    """Writes a map file, and returns its path.

    `ways` are (positions, tags), joined where they share a position, and numbered from 1. `missing`
    positions get no node. `nodes` are (position, tags), and `relations` (members, tags), where a
    member is like ("w", 1, "outer").
    """
    ids, tagged = {}, dict(nodes)
    for position in (*tagged, *(each for positions, _tags in ways for each in positions)):
        ids.setdefault(position, len(ids) + 1)
    with osmium.SimpleWriter(osmium.io.File(str(path), format), overwrite=True) as writer:
        for place, n in ids.items():
            if place not in missing:
                writer.add_node(Node(id=n, location=(place.lon, place.lat), tags=tagged.get(place)))
        for n, (positions, tags) in enumerate(ways, 1):
            writer.add_way(Way(id=n, nodes=[ids[each] for each in positions], tags=tags))
        for n, (members, tags) in enumerate(relations, 1):
            writer.add_relation(Relation(id=n, members=members, tags=tags))
    return path


def load(file, folder, routes=False, **options):
    """Imports a file into a data folder, and returns its map. Without routes, it is quicker."""
    lack = valhalla_embedded.lacking() if routes else "not wanted"
    with patch.object(valhalla_embedded, "lacking", lambda: lack):
        road_import.build(file, folder, lambda news: None, **options)
    return street_map.find(folder)


def small_town(folder, routes=False):
    """Gives a data folder the drill's town, 800 m each way from TOWN, and returns its map."""
    return _copied(_built("town", routes), folder)


def helsinki(folder, routes=False):
    return _copied(_built("helsinki", routes), folder)


@cache
def _built(name, routes):
    kept = tempfile.TemporaryDirectory()
    folder = Path(kept.name)
    file = town.write(folder / "town.osm.pbf", TOWN, 0.8) if name == "town" else shared.HELSINKI
    load(file, folder, routes)
    return kept


def _copied(kept, folder):
    shutil.copytree(builds.root(Path(kept.name)), builds.root(folder), dirs_exist_ok=True)
    return street_map.find(folder)
