"""Files as other programs save them, written without Muster's own writers."""

import csv
import io
import json
import zipfile

import openpyxl
import pyproj
import shapefile
import shapely
from shapely.geometry import mapping


def table(rows, separator=",", encoding="utf-8", ending="\r\n", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=ending, **options).writerows(rows)
    return out.getvalue().encode(encoding)


def workbook(change=None, **sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(out)
    return out.getvalue()


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def projected(outline, epsg):
    move = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform
    return shapely.transform(outline, move, interleaved=False)


def geojson(outlines, field="name", epsg=None):
    features = [
        {"properties": {field: name}, "geometry": mapping(projected(each, epsg) if epsg else each)}
        for name, each in outlines.items()
    ]
    system = {"crs": {"properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}} if epsg else {}
    return json.dumps({"type": "FeatureCollection", "features": features, **system}).encode()


def kml(outlines):
    def ring(side, line):
        corners = "\n ".join(f"{x},{y},0" for x, y in line.coords)
        return f"<{side}><LinearRing><coordinates>{corners}</coordinates></LinearRing></{side}>"

    def polygon(part):
        holes = "".join(ring("innerBoundaryIs", hole) for hole in part.interiors)
        return f"<Polygon>{ring('outerBoundaryIs', part.exterior)}{holes}</Polygon>"

    marks = "".join(
        f"<Placemark><name>{name}</name><MultiGeometry>"
        f"{''.join(map(polygon, shapely.get_parts(outline)))}</MultiGeometry></Placemark>"
        for name, outline in outlines.items()
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{marks}</Folder></kml>'.encode()


def shapes(outlines, epsg=4326, field="NAME", encoding="utf-8", stem="layer"):
    """The members of a shapefile."""
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(encoding=encoding, **parts) as writer:
        writer.field(field, "C", 80)
        for name, outline in outlines.items():
            writer.shape(mapping(projected(outline, epsg)))
            writer.record(name)
    members = {f"{stem}.{suffix}": part.getvalue() for suffix, part in parts.items()}
    return members | {f"{stem}.prj": pyproj.CRS(epsg).to_wkt("WKT1_ESRI").encode()}


def in_degrees(angle, hemispheres, seconds=True):
    whole, minutes = divmod(round(abs(angle) * 3600, 4), 3600)
    rest = f"{minutes // 60:.0f}'{minutes % 60:.4f}\"" if seconds else f"{minutes / 60:.6f}'"
    return f"{whole:.0f}°{rest}{hemispheres[angle < 0]}"


def in_arabic(text):
    return text.translate(str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫"))
