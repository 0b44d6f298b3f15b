"""Reading one layer of a zipped shapefile."""

import codecs
import io
import logging
import re
import struct
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from config.errors import Refused
from config.language import _
from storage.formats import archives, projections
from storage.formats.file_bytes import decode, encoding_of, read_bytes
from storage.formats.geojson import Feature, as_text

_PARTS = (".shp", ".dbf", ".prj", ".cpg")


def gathered(path: Path) -> bytes:
    """Pack a .shp on disk and the files beside it into one archive."""
    beside = (each for each in path.parent.iterdir() if each.stem == path.stem)
    parts = {each: read_bytes(each) for each in beside if each.suffix.lower() in _PARTS}
    return archives.pack(parts)


def read(archive: archives.Archive, name: str) -> list[Feature]:
    import shapefile

    logging.getLogger("shapefile").setLevel(logging.ERROR)  # it remarks on rings that are mended
    table, system = archive.beside(name, ".dbf"), archive.beside(name, ".prj")
    if table is None:
        raise Refused(_("The shapefile lacks its .dbf, which holds the names."))
    move = projections.to_degrees(decode(system).strip() if system else "CRS84")
    try:
        with warnings.catch_warnings(action="ignore"):
            # Latin-1 keeps the bytes as they are, until all of them have shown their encoding.
            reader = shapefile.Reader(
                shp=io.BytesIO(archive.read(name)), dbf=io.BytesIO(table), encoding="latin-1"
            )
            records = reader.iterRecords(deleted_as_None=True)
            found: list[tuple[dict[str, Any], Any]] = [
                (record.as_dict(), shape.__geo_interface__ if shape.points else None)
                for shape, record in zip(reader.iterShapes(), records, strict=True)
                if record is not None and shape is not None
            ]
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, TypeError):
        raise Refused(_("The shapefile is damaged or cut short. Save it again.")) from None
    words = {text for row, _shape in found for text in (*row, *row.values()) if type(text) is str}
    written = "\n".join(sorted(words)).replace("\0", "").encode("latin-1")
    encoding = _declared_encoding(archive.beside(name, ".cpg")) or encoding_of(written)

    def text(value: object) -> str:
        if isinstance(value, str):
            return value.encode("latin-1").decode(encoding, "ignore")
        return as_text(value)

    return [
        Feature({text(key): text(value) for key, value in row.items()}, move(geometry))
        for row, geometry in found
    ]


def _declared_encoding(cpg: bytes | None) -> str | None:
    named = (cpg or b"").decode("ascii", "ignore").strip()
    with suppress(LookupError, ValueError):
        name = codecs.lookup(re.sub(r"(?i)^(ansi )?(?=\d{3,4}$)", "cp", named)).name
        if name.startswith(("utf-8", "cp", "iso", "big5", "gb", "shift_jis", "euc")):
            return name
    return None
