"""Dates in a column. Whether the day or the month comes first is settled from all of them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from enum import StrEnum

from dateutil import parser

from config.errors import Refused
from config.language import _

_NUMERIC = re.compile(r"(\d{1,2})[/.\-](\d{1,2})[/.\-](\d{4}|\d{2})(?!\d)")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class AmbiguousDates(Refused):
    """The reader can go on once it is told the order."""


def settle_order(cells: Iterable[tuple[int, str]]) -> DateOrder:
    """From (row number, cell) pairs."""
    proof: dict[DateOrder, int] = {}
    doubt = None
    for row, cell in cells:
        if found := _NUMERIC.match(cell):
            first, second = int(found[1]), int(found[2])
            if first > 12 >= second:
                proof.setdefault(DateOrder.DAY_FIRST, row)
            elif second > 12 >= first:
                proof.setdefault(DateOrder.MONTH_FIRST, row)
            elif first != second and first <= 12:
                doubt = doubt or (row, found[0])
    if len(proof) == 2:
        raise Refused(
            _(
                "Row {day} has the day first, but row {month} has the month first. "
                "Write all dates one way.",
                day=proof[DateOrder.DAY_FIRST],
                month=proof[DateOrder.MONTH_FIRST],
            )
        )
    if doubt and not proof:
        raise AmbiguousDates(
            _(
                "Row {row}: {date} could have the day or the month first.",
                row=doubt[0],
                date=doubt[1],
            )
        )
    return next(iter(proof), DateOrder.DAY_FIRST)


def read_date(cell: str, order: DateOrder) -> datetime:
    """Naive unless the cell names its offset."""
    try:
        moment = _parse(cell, order)
        if 1900 <= moment.year <= 2200 and abs(moment.utcoffset() or timedelta()).days == 0:
            return moment
    except (ValueError, OverflowError):
        pass
    raise Refused(_("“{text}” is not a date", text=cell[:30]))


def _parse(cell: str, order: DateOrder) -> datetime:
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        days = float(cell.replace(",", "."))
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86_400))
    if found := _NUMERIC.match(cell):
        first, second, year = map(int, found.groups())
        day, month = (first, second) if order is DateOrder.DAY_FIRST else (second, first)
        cell = f"{year if year > 99 else 2000 + year}-{month:02}-{day:02}{cell[found.end() :]}"
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        if re.match(r"\d{4}\D(1[3-9]|[2-9]\d)", cell) or len(cell) > 60:
            raise  # dateutil would swap the day and the month to make it fit
    # dateutil fills in whatever is missing. Two different fillings show whether it did.
    one, other = (parser.parse(cell, default=datetime(2000 + n, n, n)) for n in (1, 3))  # noqa: DTZ001
    if one != other:
        raise ValueError("incomplete date")
    return one
