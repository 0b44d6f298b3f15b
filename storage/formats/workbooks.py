"""Reading and writing workbooks. Text is never written as a formula, a link or a number."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from typing import Any, NamedTuple

from config.errors import Refused
from config.language import _
from storage.formats import archives

WIDEST_COLUMN = 45  # characters
FITTED_ROWS = 2_000
MOST_CELLS = 15_000_000  # from A1 to the last filled row and column, which is what takes memory
MOST_SHEETS = 100
LAST_ROW = 1_048_576  # Excel's limit

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["'][^<>]*+(?<!/)>""")
_REPEATED = re.compile(
    rb"""number-(columns|rows)-repeated=["'](\d{1,12})|(value-type=)|(table-row>)"""
)


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def is_workbook(data: bytes) -> bool:
    if not archives.is_zip(data):
        return data.startswith(_OLD_EXCEL)
    return bool(archives.Archive(data).ending("[content_types].xml", "meta-inf/manifest.xml"))


def read_workbook(data: bytes, most: int) -> dict[str, Callable[[], Iterator[list[str]]]]:
    """Return, for each visible sheet by name, a function that yields its rows."""
    import python_calamine as calamine

    if archives.is_zip(data):
        _check_size(archives.Archive(data))
    book = _carefully(calamine.CalamineWorkbook.from_filelike, io.BytesIO(data))
    kind = (calamine.SheetTypeEnum.WorkSheet, calamine.SheetVisibleEnum.Visible)
    names = [each.name for each in book.sheets_metadata if (each.typ, each.visible) == kind]
    if len(names) > MOST_SHEETS:
        raise Refused(_("The workbook has over {n} sheets.", n=MOST_SHEETS))
    sheet = cache(partial(_carefully, book.get_sheet_by_name))
    return {name: partial(_rows, sheet, name, most) for name in names}


def too_many_rows(most: int) -> Refused:
    return Refused(_("The file has over {n:,} rows. Split it.", n=most))


def too_many_cells() -> Refused:
    text = _("It spans over {n:,} cells. Delete any stray ones far from the table.", n=MOST_CELLS)
    return Refused(text)


def write_workbook(sheets: Iterable[Sheet], made: datetime) -> bytes:
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"created": made})
        bold = book.add_format({"bold": True})
        clock = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for name, header, rows in sheets:
            if len(rows) >= LAST_ROW:  # the library would drop the rest in silence
                raise Refused(_("A workbook holds {n:,} rows at most. Use CSV.", n=LAST_ROW))
            sheet = book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            sheet.add_write_handler(datetime, partial(_write_time, clock))
            sheet.write_row(0, 0, header, bold)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), len(header) - 1)
            for n, heading in enumerate(header):
                cells = (str(row[n] or "") for row in rows[:FITTED_ROWS] if n < len(row))
                widest = max(len(heading) + 2, max(map(len, cells), default=0))
                sheet.set_column(n, n, min(WIDEST_COLUMN, widest + 2))
    return out.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    if text.startswith("<r>") and text.endswith("</r>"):
        text += " "  # or the library would take it for its own markup, and write it unescaped
    return sheet.write_string(row, column, text, *style) if text else 0


def _write_time(form: Any, sheet: Any, row: int, column: int, at: datetime, *_style: Any) -> Any:
    """Write a time as the local clock showed it, since a workbook knows no zones."""
    return sheet.write_datetime(row, column, at.replace(tzinfo=None, microsecond=0), form)


def _carefully(read: Callable[[Any], Any], argument: object) -> Any:
    from python_calamine import PasswordError

    try:
        return read(argument)
    except PasswordError:
        raise Refused(_("The workbook has a password. Save it without one.")) from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the library is no Exception
        text = _("This is no workbook that I can read. Save it as XLSX or CSV, with no password.")
        raise Refused(text) from None


def _check_size(archive: archives.Archive) -> None:
    """Refuse a workbook of too many cells, for which the library would abort the process."""
    if archive.ending("workbook.bin"):
        raise Refused(_("This is a binary workbook (XLSB). Save it as XLSX or CSV."))
    cells = 0
    for name in archive.ending(".xml"):
        if name == "content.xml":
            cells += _span_of_ods(archive.read(name))
        elif "sheet" in name.lower():
            cells += _span_of_xlsx(archive.read(name))
        if cells > MOST_CELLS:
            raise too_many_cells()


def _span_of_xlsx(xml: bytes) -> int:
    letters, last = {b"A"}, 0
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        last = max(last, int(cell[2][:12]))
    widest = max(letters, key=lambda each: (len(each), each.upper())).upper()[:8]
    return last * sum((letter - 64) * 26**n for n, letter in enumerate(reversed(widest)))


def _span_of_ods(xml: bytes) -> int:
    """Estimate from above the cells that an ODS file spans, as if all its sheets were one."""
    rows = columns = height = width = repeats = 0
    for found in _REPEATED.finditer(xml):
        if found[1] == b"rows":
            repeats = int(found[2])
        elif found[1]:
            columns += int(found[2])
        elif found[3]:
            columns += not xml.endswith(b"calcext:", 0, found.start())
            height, width = rows + max(1, repeats), max(width, columns)
        else:
            # Each sheet ends with a run of empty rows, down to the millionth.
            ends_sheet = re.match(rb"\s*<(?!table:table-row)", xml[found.end() : found.end() + 40])
            rows, columns, repeats = rows + (1 if ends_sheet else max(1, repeats)), 0, 0
    return height * width


def _rows(sheets: Callable[[str], Any], name: str, most: int) -> Iterator[list[str]]:
    sheet = sheets(name)
    if sheet.start is None:
        return
    if sheet.height > 2 * most:
        raise too_many_rows(most)
    # A cell merged downwards speaks for each of its rows.
    ranges = sheet.merged_cell_ranges or ()
    merged = {top: bottom[0] for top, bottom in ranges if bottom[0] > top[0]}
    running: dict[int, tuple[int, str]] = {}
    for n, row in enumerate(sheet.iter_rows()):
        cells = [cell if type(cell) is str else _text(cell) for cell in row]
        for column, cell in enumerate(cells if merged else ()):
            if last := merged.get((n, column + sheet.start[1])):
                running[column] = last, cell
            elif column in running and n <= running[column][0]:
                cells[column] = running[column][1]
        yield cells


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500) * (cell.year < 9999)).isoformat(" ", "seconds")
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
