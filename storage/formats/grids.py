"""Reading a CSV file, a workbook or a map's points as rows of text."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from config.errors import Refused
from config.language import N_, _
from storage.formats import archives, features, workbooks
from storage.formats.file_bytes import decoded
from storage.formats.geojson import Feature

SEPARATORS = ",;\t|"
# What a spreadsheet would run. Muster writes an apostrophe before it.
FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r]")
# Where a spreadsheet that splits on another separator than the comma would start one.
_BREAK, _RUNS = r"([;|\t\r\n])", r"""(?=['" ]*+[=+\-@＝＋－＠])"""
INNER_FORMULA, _INNER_GUARD = re.compile(_BREAK + _RUNS), re.compile(f"{_BREAK}'{_RUNS}")

_HEAD = 200_000
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Grid:
    sheet: str  # ways of splitting one text share a name
    head: Callable[[], Iterator[list[str]]]  # quick, forgiving, and perhaps not all
    rows: Callable[[], Iterator[list[str]]]
    first: int = 1  # the first row's number
    remark: str = ""
    ends_abruptly: bool = False
    described: frozenset[str] = frozenset()  # headings of what a map's descriptions list


def grids(data: bytes, sheet: str | None, most: int) -> list[Grid]:
    if workbooks.is_workbook(data):
        sheets = workbooks.read_workbook(data, most)
        return [Grid(name, rows, rows) for name, rows in sheets.items()]
    if archives.is_zip(data) and not features.is_geodata(data):
        archive = archives.Archive(data)
        name = features.pick(archive.ending(*_TABLES), sheet)
        inner = archive.read(name)
        if archives.is_zip(inner) and not workbooks.is_workbook(inner):
            raise archives.damaged()
        return grids(inner, None, most)
    if features.is_geodata(data):
        found = features.read_features(data, sheet)
        rows = partial(iter, _of_points(found))
        described = frozenset(key for each in found for key in each.described)
        return [Grid("", rows, rows, first=0, described=described)]
    text, encoding = decoded(data)
    if text.count("\n") > most + 100 and _is_longer(text, most + 100):
        raise workbooks.too_many_rows(most)
    remark = _(
        "It is not Unicode, so I read it as {encoding}. If letters look wrong, save it as UTF-8.",
        encoding=encoding,
    )
    return [
        Grid(
            "",
            partial(_records, text[:_HEAD], separator, strict=False),
            partial(_records, text, separator),
            remark="" if encoding.startswith(("utf", "ascii")) else remark,
            ends_abruptly=not text.endswith(("\n", "\r")),
        )
        for separator in SEPARATORS
        if separator == "," or separator in text[:_HEAD]
    ]


def _is_longer(text: str, most: int) -> bool:
    """Estimate quickly whether a text has over `most` rows, not counting breaks within quotes."""
    unquoted = re.sub(r'"[^"]*+"', "x", text)
    return sum(1 for _line in re.finditer(r"\w.*", unquoted)) > most


def _records(text: str, separator: str, *, strict: bool = True) -> Iterator[list[str]]:
    # Spaces after a closing quotation mark would count as a fault.
    if strict and '" ' in text:
        quoted = rf'(?:^|(?<=[{separator}])) *+("(?:[^"]++|"")*+") *+(?=[{separator}\r\n]|\Z)'
        text = re.sub(quoted, r"\1", text, flags=re.MULTILINE)
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for cells in reader:
            number += 1
            yield [_unguarded(cell) if "'" in cell or '="' in cell else cell for cell in cells]
    except csv.Error:
        # Read leniently, a lost closing quote would swallow the rows after it unnoticed.
        if strict:
            why = N_("Row {row} has a stray or unclosed quotation mark, or a huge cell.")
            raise Refused(_(why, row=number + 1)) from None


def _unguarded(cell: str) -> str:
    """Remove a cell's guards: apostrophes before formulas, or the ="…" round a number."""
    if kept := re.fullmatch(r'="([\d +().,-]*)"', cell):
        return kept[1]
    cell = _INNER_GUARD.sub(r"\1", cell)
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def _of_points(found: Sequence[Feature]) -> list[list[str]]:
    points = [features.point_of(each) for each in found]
    if not any(points) and any(each.geometry for each in found):
        raise Refused(_("It holds areas or lines, but no points with a latitude and longitude."))
    header = list(dict.fromkeys(key for each in found for key in each.properties))
    if len(header) * len(found) > workbooks.MOST_CELLS:
        raise workbooks.too_many_cells()
    # The geometry is what a map shows, so it comes before any copy of it among the properties.
    copies = re.compile(r"lat(itude)?|lon(gitude)?|lng|long", re.IGNORECASE)
    header = [key for key in header if not (any(points) and copies.fullmatch(key))]
    place = ["latitude", "longitude"] if any(points) else []
    rows = (
        [*(point or ("", ""))[: len(place)], *(each.properties.get(key, "") for key in header)]
        for each, point in zip(found, points, strict=True)
    )
    return [[*place, *header], *rows]
