"""Writing XLSX. Text stays text: nothing in it becomes a formula, a link or a number."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

WIDEST_COLUMN = 320  # pixels


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def write_workbook(sheets: Iterable[Sheet], made: datetime) -> bytes:
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"created": made})
        bold = book.add_format({"bold": True})
        for name, header, rows in sheets:
            sheet = book.add_worksheet(name)
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            sheet.write_row(0, 0, header, bold)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), len(header) - 1)
            sheet.autofit(WIDEST_COLUMN)
    return out.getvalue()
