"""Reading a column of dates. All of them together decide whether the day comes first."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache

from dateutil import parser, tz

from config.errors import Refused
from config.language import N_, _
from storage.formats.choices import DateOrder, Doubt, Question, Topic
from storage.text import fold, plain_digits

_NUMERIC = re.compile(r"(\d{1,2}) ?[/.\-] ?(\d{1,2}) ?[/.\-] ?(\d{4}|\d{2})(?![\d:])")
# Taiwan counts years from 1912: 115/12/20, 民國115年12月20日 or 1151220.
_MINGUO = re.compile(
    r"(?:(?:中華)?民國 ?)?(1[0-4]\d)(?:[/.\-年] ?(\d\d?)[/.\-月] ?(\d\d?)(?!\d)日?|(\d\d)(\d\d)$)"
)
_YEAR_FIRST = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.+Z-]+")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_LOCALES = ("en", "fr", "es", "pt", "de", "it", "ar", "ar_SY")
_CREOLE = "janvye fevriye mas avril me jen jiye out septanm oktob novanm desanm"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# As spreadsheets in other languages write a date, and as dateutil wants it.
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"(\d+)年 ?(\d+)月 ?(\d+)[日號]", r"\1-\2-\3 "),
        (r"(\d+)[點時] ?(\d\d?)分?", r"\1:\2"),
        (r"(\d+)[點時]", r"\1:00"),
        (r"(?:上午|凌晨) ?([\d:]+)|(\d+:[\d:]+) ?(?:ص|上午|a\. ?m\.?)", r"\1\2 AM"),
        (r"(?:下午|晚上) ?([\d:]+)|(\d+:[\d:]+) ?(?:م(?!\w)|下午|p\. ?m\.?)", r"\1\2 PM"),
        (r"(?<= )(\d\d?)(?: ?h ?|\.)(\d\d)(?: Uhr)?$", r"\1:\2"),
        (r"(?:GMT|UTC) ?(?=[+-]\d)", ""),  # dateutil reads GMT+3 as three hours behind
        (r"(?<=\d) ?\([^()]+\)$| (?:de|del|à|a las|um)(?= )|(?<=\b1)er\b", ""),
    )
]


def settle_order(cells: Iterable[tuple[int, str]]) -> DateOrder:
    """Decide from (row number, cell) pairs whether the day or the month comes first."""
    proof: dict[DateOrder, int] = {}
    doubt = None
    settled: dict[tuple[int, int], int] = {}  # rows of year-first dates, by month and day
    months = set()
    for row, cell in cells:
        if found := _YEAR_FIRST.match(cell):
            settled.setdefault((int(found[2]), int(found[3])), row)
        elif found := _numeric(plain_digits(cell)):
            first, second = int(found[1]), int(found[2])
            months.add(min(first, second))
            if first > 12 >= second:
                proof.setdefault(DateOrder.DAY_FIRST, row)
            elif second > 12 >= first:
                proof.setdefault(DateOrder.MONTH_FIRST, row)
            elif first != second and first <= 12:
                doubt = doubt or (row, found[0])
    if len(proof) == 1 and not doubt and (turned := _turned(settled, months)):
        proof = dict.fromkeys(DateOrder, turned) | proof
    if len(proof) == 2:
        why = N_(
            "Row {day} has the day first, but row {month} has the month first. "
            "Write all dates one way."
        )
        raise Refused(_(why, day=proof[DateOrder.DAY_FIRST], month=proof[DateOrder.MONTH_FIRST]))
    if doubt and not proof:
        row, date = doubt
        text = _("Row {row}: {date} could have the day or the month first.", row=row, date=date)
        options = {
            DateOrder.DAY_FIRST.value: _("The day is first"),
            DateOrder.MONTH_FIRST.value: _("The month is first"),
        }
        raise Doubt(text, Question(Topic.DATES, options))
    return next(iter(proof), DateOrder.DAY_FIRST)


def read_date(cell: str, order: DateOrder) -> datetime:
    """Read a date and time. It is naive unless the cell names its offset."""
    with suppress(ValueError, ArithmeticError):
        moment = _parse(plain_digits(cell), order)
        if 1900 <= moment.year <= 2200 and abs(moment.utcoffset() or timedelta()).days == 0:
            return moment
    raise Refused(_("“{text}” is not a date", text=cell[:30]))


def at_time(day: datetime, cell: str) -> datetime:
    """Combine a day with a time of day that has a column of its own."""
    if re.fullmatch(r"0[.,]\d+", cell):
        cell = str(timedelta(seconds=round(float(cell.replace(",", ".")) * 86_400) % 86_400))
    try:
        moment = read_date(f"{day:%Y-%m-%d} {cell}", DateOrder.DAY_FIRST)
    except Refused:
        raise Refused(_("“{text}” is not a time of day", text=cell[:30])) from None
    return moment.replace(tzinfo=moment.tzinfo or day.tzinfo)


def _turned(settled: dict[tuple[int, int], int], months: set[int]) -> int | None:
    """A spreadsheet set to the other order makes 10/12 into 12 October, and leaves 13/12 as text.

    Returns a row that fits the `months` of those left as text only if it is turned back.
    """
    if any(day > 12 for _month, day in settled):
        return None
    odd = (row for (month, day), row in settled.items() if day in months and month not in months)
    return next(odd, None)


def _numeric(cell: str) -> re.Match[str] | None:
    """Find a date such as 10/12/2025 in a cell. A weekday or a time may come before it."""
    found = _NUMERIC.search(cell[:60])
    return found if found and not re.search(r"[\d/.\-]$", cell[: found.start()]) else None


def _parse(cell: str, order: DateOrder) -> datetime:
    if _ISO.fullmatch(cell):
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        days = float(cell.replace(",", "."))
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86_400))
    if re.fullmatch(r"1\d{9}(\d{3}|\.\d+)?", cell):
        return datetime.fromtimestamp(int(cell[:10]), UTC)
    if found := _MINGUO.match(cell):
        year, month, day = map(int, filter(None, found.groups()))
        cell = f"{year + 1911}-{month:02}-{day:02} {cell[found.end() :].strip()}".strip()
    elif found := _numeric(cell):
        first, second, year = map(int, found.groups())
        day, month = (first, second) if order is DateOrder.DAY_FIRST else (second, first)
        year += 0 if year > 99 else 1900 if year > 69 else 2000
        before = cell[: found.start()] if ":" in cell[: found.start()] else ""
        cell = f"{year}-{month:02}-{day:02}{cell[found.end() :]} {before}".strip()
    # ISO 8601 would have 14.30 be a fraction of an hour, and Python takes it for 14:00.
    cell = re.sub(r"(?<=[ T])(\d\d?)[.,](\d\d)(?:\.(\d\d))?(?![\d.])", _with_colons, cell)
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        if re.match(r"\d{4}\D(1[3-9]|[2-9]\d)|\d{1,7}$|\d{3}\D", cell) or len(cell) > 80:
            raise  # dateutil would swap or split its numbers to make it fit
    for pattern, plain in _REWRITES:
        cell = pattern.sub(plain, cell)
    try:
        return _loosely(cell)
    except ValueError:
        return _loosely(re.sub(r"[^\W\d]+(?: ال\w+)?\.?", _in_english, cell))


def _with_colons(clock: re.Match[str]) -> str:
    return ":".join(filter(None, clock.groups()))


def _loosely(cell: str) -> datetime:
    # dateutil fills in whatever is missing. Two different fillings show whether it did.
    one, other = (
        parser.parse(cell, default=datetime(2000 + n, n, n), tzinfos=_zone)  # noqa: DTZ001
        for n in (1, 3)
    )
    if one != other:
        raise ValueError("incomplete date")
    return one


def _zone(name: str | None, offset: int | None) -> tzinfo | None:
    if name and offset is None:
        raise ValueError("CST and its like name several zones")
    return None if offset is None else tz.tzoffset(None, offset)


def _in_english(word: re.Match[str]) -> str:
    return _names().get(fold(word[0]), word[0])


@cache
def _names() -> dict[str, str]:
    """Map the names of months in other languages to English, and those of weekdays to nothing."""
    from babel.dates import get_day_names, get_month_names

    days = {fold(day): "" for each in _LOCALES for day in get_day_names(locale=each).values()}
    months = {
        fold(name): _MONTHS[n - 1]
        for each in _LOCALES
        for width in ("wide", "abbreviated")
        for n, name in get_month_names(width, locale=each).items()
    }
    return days | dict(zip(_CREOLE.split(), _MONTHS, strict=True)) | months
