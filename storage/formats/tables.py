"""Reading tables as people save them, and writing CSV that a spreadsheet opens safely."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from config.errors import Refused
from config.language import N_, _
from storage.formats import columns
from storage.formats.choices import Choices, Doubt, Question, Topic
from storage.formats.columns import Fields, Places
from storage.formats.grids import FORMULA, INNER_FORMULA, Grid, grids
from storage.formats.workbooks import too_many_rows
from storage.text import decimal, fold, trimmed

MOST_ROWS = 1_000_000
MOST_COLUMNS = 2_000
HEADER_WITHIN = 30
SAMPLE = 50
CELL_BREAK = "\x1f"  # no trimmed cell holds it

_TOTAL = re.compile(r"((grand |sub ?)?totals?|sum|合計|總計|المجموع):?")
_NOTE = re.compile(
    r"(totals?|count|sources?|notes?) ?:|(generated|exported|printed) (on|by|at)\b"
    r"|end of (file|report|list)|\(?\d+ (rows?|records?)\b|total (rows|records|\d+$)"
)
# An address may begin with #12.
_FILLER = re.compile(r"#(?! ?\d)|```|[-–—=_*.: ]+$|[(\[]\D*[)\]]$")
_NOTHING = {"n/a", "na", "#n/a", "null", "none", "nan", "-", "--", "—", "–", "?", "\\n", "nil"}
_NOTHING |= {"<null>", "(null)", "(blank)", "undefined"}


def given(cell: str) -> str:
    """Return the cell, or "" if it holds only a word for an empty one, such as null or N/A."""
    return "" if len(cell) < 10 and cell.lower() in _NOTHING else cell


class Cells(dict[str, str]):
    """A row's cells by field. A field that the row or the file lacks reads as empty."""

    def __missing__(self, name: str) -> str:
        return ""

    def given(self, name: str) -> str:
        """Return a field's cell, or "" if it holds only a word such as N/A."""
        return given(self[name])


@dataclass(frozen=True, slots=True)
class TableRow:
    number: int  # as a spreadsheet shows it
    cells: Cells
    flaw: str  # why its cells may not be what they seem
    written: str  # all its cells, used or not, with CELL_BREAK between


@dataclass(frozen=True)
class Header:
    grid: Grid
    number: int
    cells: list[str]
    places: Places
    chosen: Mapping[str, str]
    sample: list[list[str]]

    @property
    def headings(self) -> list[str]:
        return columns.headings_of(self.cells)

    def column(self, n: int) -> list[str]:
        """List a column's first few cells that are not empty."""
        return [row[n] for row in self.sample if n < len(row) and row[n]]


@dataclass(frozen=True)
class Table:
    header: Header
    rows: list[TableRow]
    remarks: list[str]

    def heading(self, name: str) -> str:
        return " ".join(self.header.cells[n] for n in self.header.places.get(name, ()))

    def parsed(self) -> dict[str, Any]:
        """Return the arguments of a `columns.Parsed` that say how the table was read."""
        headings = self.header.headings
        mapping = {name: [headings[n] for n in held] for name, held in self.header.places.items()}
        return {"headings": headings, "mapping": mapping, "chosen": self.header.chosen}


def read_table(
    data: bytes,
    fields: Fields,
    required: Sequence[Collection[str]],
    choices: Choices | None = None,
    most: int = MOST_ROWS,
    complete: Callable[[Header], Places] | None = None,
) -> Table:
    """Read a table that has any one set of `required` fields. `complete` may map more."""
    choices = choices or Choices()
    header = find_header(grids(data, choices.sheet, most), fields, required, choices)
    named = columns.corrected(header.places, header.headings, header.chosen, fields)
    header = replace(header, places=named)
    if not named and any(decimal(cell) is not None for cell in header.cells):
        raise Refused(_("It has no header row. Add one that names the columns."))
    if complete:
        header = replace(header, places=complete(header))
    if _rank(header.places, required) == 0:
        missing = [name for name in required[0] if name not in header.places]
        raise columns.missing_columns(missing, header.headings)
    remarks = [header.grid.remark] if header.grid.remark else []
    return Table(header, _rows(header, fields, required, most, remarks), remarks)


def find_header(
    found: Sequence[Grid],
    fields: Fields,
    required: Sequence[Collection[str]],
    choices: Choices,
    *,
    any_sheet: bool = False,
) -> Header:
    """Find the row that names the most fields or, if none does, the first that is full."""

    def merit(header: Header) -> tuple[int, ...]:
        headings, rank = header.headings, _rank(header.places, required)
        said = [to for to in header.chosen.values() if columns.index_of(headings, to) is not None]
        filled = sum(map(bool, header.cells))
        # A title may happen to be a field's name, but is narrower than the rows under it.
        fits = 2 * filled >= max((sum(map(bool, row)) for row in header.sample[:5]), default=0)
        words = sum(decimal(cell) is None for cell in header.cells if cell)
        return len(said), fits and filled > 1, rank > 0, len(header.places), words == filled, filled

    named = [each for each in found if fold(each.sheet) == fold(choices.sheet or "")]
    sheets = dict.fromkeys(each.sheet for each in found if each.sheet)
    if choices.sheet and sheets and not named:
        text = _("No sheet is called “{name}”.", name=choices.sheet[:60])
        raise Doubt(text, Question(Topic.SHEET, {name: name for name in sheets}))
    best: dict[str, Header] = {}
    for grid in named or found:
        for header in _candidates(grid, fields, choices):
            if grid.sheet not in best or merit(header) > merit(best[grid.sheet]):
                best[grid.sheet] = header
    if not best:
        raise Refused(_("The file is empty."))
    filled = [each for each in best.values() if each.sample] or list(best.values())
    ranked = [((*merit(each)[:2], _rank(each.places, required)), each) for each in filled]
    top = max(rank for rank, _each in ranked)
    first, *rivals = (each for rank, each in ranked if rank == top)
    if rivals and any_sheet:
        return max(first, *rivals, key=merit)
    if rivals:
        names = {each.grid.sheet: each.grid.sheet for each in (first, *rivals)}
        raise Doubt(_("Several sheets could be meant."), Question(Topic.SHEET, names))
    return first


def note_left_out(number: int) -> str:
    return _("Row {row} looks like a total or a note, and is left out.", row=number)


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_guard, header))
    writer.writerows([_guard(cell) for cell in row] for row in rows)
    # Without the mark, Excel reads UTF-8 as a local code page.
    return out.getvalue().encode("utf-8-sig")


def _candidates(grid: Grid, fields: Fields, choices: Choices) -> Iterator[Header]:
    head = [
        [trimmed(cell) for cell in row[: MOST_COLUMNS + 1]]
        for row in itertools.islice(grid.head(), HEADER_WITHIN + SAMPLE)
    ]
    for n, cells in enumerate(head[: HEADER_WITHIN if grid.first else 1]):
        if len(cells) > MOST_COLUMNS:
            raise Refused(_("The table has over {n:,} columns.", n=MOST_COLUMNS))
        tags = next((row for row in head[n : n + 2] if columns.is_tag_row(row)), [])
        if not any(cells) or (cells is tags and n and sum(map(bool, head[n - 1])) > 1):
            continue
        if cells[0].startswith("#") and cells is not tags and not any(cells[1:]):
            continue
        earlier = columns.recalled(choices.remembered, columns.headings_of(cells))
        chosen = {**earlier, **choices.columns}
        sample = [row for row in head[n + 1 :] if not is_filler(row)]
        places = columns.propose([] if cells is tags else cells, tags, fields)
        yield Header(grid, n + grid.first, cells, places, chosen, sample)


def _rank(places: Places, required: Sequence[Collection[str]]) -> int:
    met = (n for n, names in enumerate(required) if all(name in places for name in names))
    return len(required) - next(met, len(required))


def _rows(
    header: Header,
    fields: Fields,
    required: Sequence[Collection[str]],
    most: int,
    remarks: list[str],
) -> list[TableRow]:
    first, again = header, [fold(cell) for cell in header.cells[:3]]
    # Answers may repeat their headings, but not those of the columns that every row needs.
    needed = required[-_rank(header.places, required)]
    marks = {header.cells[header.places[name][0]].lower() for name in needed}
    known = {cell.lower() for cell in header.cells if cell}
    width, single, several = _shape(header)
    rows: list[TableRow] = []
    notes: list[int] = []
    short: list[int] = []
    for number, raw in enumerate(header.grid.rows(), header.grid.first):
        cells = [trimmed(cell) for cell in raw]
        if number <= header.number or is_filler(cells):
            continue
        shared = known.intersection(map(str.lower, cells))
        if len(shared) > 1 and marks <= shared:
            header = header if cells == header.cells else _reordered(first, number, cells, fields)
            width, single, several = _shape(header)
            continue
        if cells[0].lower() == first.cells[0].lower() and list(map(fold, cells[:3])) == again:
            continue  # the header, repeated
        if len(rows) == most:
            raise too_many_rows(most)
        short += [number] * (len(cells) < width)
        notes = [*notes[-5:], number] if is_note(cells) else []
        cells += [""] * (width - len(cells))
        named = Cells({name: cells[n] for name, n in single.items() if cells[n]})
        for name, held in several.items():
            named[name] = _one_of(header, fields, name, number, {n: cells[n] for n in held})
        flaw = ""
        if any(cells[width:]):
            flaw = _("it has more cells than the header; put quotes around text with “,” or “;”")
        rows.append(TableRow(number, named, flaw, CELL_BREAK.join(cells)))
    if notes and len(notes) < len(rows):
        del rows[-len(notes) :]
        remarks += map(note_left_out, notes)
    elif header.grid.ends_abruptly and len(rows) > 1 and short == [rows[-1].number]:
        rows[-1] = replace(rows[-1], flaw=_("the file ends in the middle of it"))
    return rows


def _shape(header: Header) -> tuple[int, dict[str, int], Places]:
    """Return a header's width, the fields that have one column, and those that have several."""
    single = {name: held[0] for name, held in header.places.items() if len(held) == 1}
    several = {name: held for name, held in header.places.items() if len(held) > 1}
    return len(header.cells), single, several


def _reordered(first: Header, number: int, cells: list[str], fields: Fields) -> Header:
    """Map the header of a table pasted under the first, whose columns may differ or move."""
    old = [each.lower() for each in first.headings]
    headings = [each.lower() for each in columns.headings_of(cells[:MOST_COLUMNS])]
    met, new = set(old), {each: n for n, each in enumerate(headings)}
    added = columns.propose(["" if each in met else each for each in headings], [], fields)
    places = {name: held for name, held in added.items() if first.chosen.get(name) != ""}
    for name, held in first.places.items():
        if moved := tuple(new[old[n]] for n in held if old[n] in new):
            places[name] = moved
    return replace(first, number=number, cells=cells, places=places)


def _one_of(header: Header, fields: Fields, name: str, number: int, cells: dict[int, str]) -> str:
    """Read a field that has several columns, as when Ushahidi repeats one for each survey."""
    filled = list(dict.fromkeys(cell for cell in cells.values() if given(cell)))
    if len(filled) > 1 and fields[name].strict:
        question = columns.which_column(name, [header.headings[n] for n in cells])
        why = N_("Row {row}: several columns could be the {field}, and they differ.")
        raise Doubt(_(why, row=number, field=_(fields[name].label).lower()), question)
    return "\n".join(filled if fields[name].joins else filled[:1])


def is_filler(cells: Sequence[str]) -> bool:
    """Whether a row is empty, is a ruled line, or holds only HXL tags, units or remarks."""
    return all(_FILLER.match(cell) for cell in cells if cell) or (
        bool(re.match(r"# \D", cells[0])) and not any(map(decimal, cells))
    )


def is_note(cells: Sequence[str]) -> bool:
    """Whether a row that is not empty is a total or a footnote."""
    first = next(cell for cell in cells if cell).lower()
    is_alone = sum(map(bool, cells)) <= 2
    return bool(_TOTAL.fullmatch(first) or (is_alone and _NOTE.match(first)))


def _guard(cell: object) -> object:
    if isinstance(cell, datetime):
        return cell.isoformat(timespec="seconds")
    if not isinstance(cell, str):
        return cell
    return "'" * bool(FORMULA.match(cell)) + INNER_FORMULA.sub(r"\1'", cell)
