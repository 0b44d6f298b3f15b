"""Tables as people save them, and CSV that a spreadsheet opens safely."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from config.errors import Refused
from config.language import _
from storage.formats.text import decode, fold

MOST_ROWS = 1_000_000
HEADER_WITHIN = 30
SEPARATORS = ",;\t|"

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class TableRow:
    number: int  # as a spreadsheet shows it
    cells: dict[str, str]
    overflows: bool  # it has more cells than the header, so they may have shifted


@dataclass(frozen=True)
class Table:
    columns: frozenset[str]
    rows: list[TableRow]


def read_table(
    data: bytes, columns: Mapping[str, Sequence[str]], required: Collection[str]
) -> Table:
    """Read the wanted `columns`, each given with its spellings, the most telling first.

    Every row has a cell for every wanted column, empty where the file lacks it.
    """
    text = decode(data)
    separator, header_row, places, width = _find_header(text, columns, required)
    rows: list[TableRow] = []
    header: list[str] = []
    for number, cells in enumerate(_records(text, separator), 1):
        if number == header_row:
            header = cells
        if number <= header_row or cells == header or _is_filler(cells):
            continue
        if len(rows) == MOST_ROWS:
            raise Refused(_("The file has over {n:,} rows. Split it.", n=MOST_ROWS))
        cells += [""] * (width - len(cells))
        named = {name: _unguard(cells[places[name]]) if name in places else "" for name in columns}
        rows.append(TableRow(number, named, overflows=any(cells[width:])))
    return Table(frozenset(places), rows)


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(header)
    writer.writerows([_guard(cell) for cell in row] for row in rows)
    # Without the mark, Excel reads UTF-8 as a local code page.
    return out.getvalue().encode("utf-8-sig")


def _find_header(
    text: str, columns: Mapping[str, Sequence[str]], required: Collection[str]
) -> tuple[str, int, dict[str, int], int]:
    best: dict[str, int] = {}
    head = text[:65_536]
    for separator in SEPARATORS:
        records = _records(head, separator, strict=False)
        for number, cells in enumerate(itertools.islice(records, HEADER_WITHIN), 1):
            places = _places(cells, columns)
            if all(name in places for name in required):
                return separator, number, places, len(cells)
            best = max(best, places, key=len)
    missing = ", ".join(columns[name][0] for name in required if name not in best)
    raise Refused(
        _("No header row has a column named: {missing}. Add or rename it.", missing=missing)
    )


def _places(header: Sequence[str], columns: Mapping[str, Sequence[str]]) -> dict[str, int]:
    folded = [fold(cell).replace(" ", "") for cell in header]
    places = {}
    for name, spellings in columns.items():
        known = (fold(spelling).replace(" ", "") for spelling in spellings)
        if (match := next((each for each in known if each in folded), None)) is not None:
            places[name] = folded.index(match)
    return places


def _records(text: str, separator: str, *, strict: bool = True) -> Iterator[list[str]]:
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for cells in reader:
            number += 1
            yield [cell.strip() for cell in cells]
    except csv.Error:
        # Read leniently, a lost closing quote would swallow the rows after it unnoticed.
        raise Refused(
            _("Row {row} has a stray or unclosed quotation mark, or a huge cell.", row=number + 1)
        ) from None


def _is_filler(cells: Sequence[str]) -> bool:
    """An empty row, or one of HXL tags or remarks."""
    return all(cell.startswith("#") for cell in cells if cell)


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
