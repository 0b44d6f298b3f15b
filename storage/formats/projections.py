"""Converting a file's own coordinate system to longitude and latitude."""

import re
from collections.abc import Callable
from typing import Any

from config.errors import Refused
from config.language import N_, _

_PLAIN = ("CRS84", "4326")


def to_degrees(system: str) -> Callable[[Any], Any]:
    """Make a converter for GeoJSON geometries, from a name like EPSG:32618 or a .prj's text."""
    if system.upper().endswith(_PLAIN):
        return lambda geometry: geometry
    import pyproj

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        # Not from any text, since a PROJ string can name files to open.
        if "[" in system:
            source = pyproj.CRS.from_wkt(system)
        else:
            authority = "ESRI" if "ESRI" in system.upper() else "EPSG"
            source = pyproj.CRS.from_authority(authority, re.split("[/:]", system)[-1])
        move = pyproj.Transformer.from_crs(source, 4326, always_xy=True).transform
    except (pyproj.exceptions.ProjError, ValueError):
        text = N_("I do not know its projection, “{name}”. Save it as WGS 84 (EPSG:4326).")
        raise Refused(_(text, name=system[:40])) from None

    def moved(part: Any) -> Any:
        if isinstance(part, dict):
            inner = {key: moved(part[key]) for key in ("coordinates", "geometries") if key in part}
            return part | inner
        if part and isinstance(part[0], int | float):
            return list(move(part[0], part[1]))
        if part and not isinstance(part[0], dict) and isinstance(part[0][0], int | float):
            return list(zip(*move([p[0] for p in part], [p[1] for p in part]), strict=True))
        return [moved(each) for each in part]

    def carefully(geometry: Any) -> Any:
        try:
            return geometry and moved(geometry)
        except (TypeError, LookupError, OverflowError, RecursionError):
            return {"type": "Polygon"}  # which is then named as one that cannot be read

    return carefully
