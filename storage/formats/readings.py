"""Reading a table of watch points' readings."""

import re
import sys
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

from config.errors import Refused
from config.language import N_, _
from storage.formats import dates, points
from storage.formats.choices import Choices, DateOrder
from storage.formats.columns import Field, Parsed
from storage.formats.tables import MOST_ROWS, Cells, read_table
from storage.formats.value_columns import unit_in
from storage.text import decimal, fold

# Headings that may name the point, but that a table of reports has too.
VAGUE_NAMES = f"{points.NAME_WORDS}, location, place, lieu, lugar, kote, 地點, الموقع"
FIELDS = {
    "point": Field(N_("Watch point"), f"{points.POINT_WORDS}, {VAGUE_NAMES}"),
    "time": Field(
        N_("Time"),
        "time, date time, timestamp, date and time, when, read at, heure, date et heure, "
        "date heure, horodatage, hora, fecha y hora, fecha hora, le, 時間, 时间, 日期時間, "
        "觀測時間, الوقت, وقت, التاريخ والوقت",
        pattern=r"\b(time|datetime|timestamp)\b(?! ?zone)",
    ),
    "date": Field(N_("Date"), "date, day, jour, fecha, dia, dat, 日期, التاريخ, تاريخ"),
    "value": Field(
        N_("Value"),
        "value, reading, level, water level, stage, height, gauge height, gage height, depth, "
        "valeur, niveau, hauteur, releve, valor, nivel, lectura, altura, vale, nivo, "
        "數值, 数值, 值, 水位, 讀數, 读数, القيمة, قيمة, المنسوب, القراءة",
        pattern=r"^(value|reading|(water )?level|stage|height|depth|niveau|nivel)\b",
    ),
    "unit": points.UNIT,
    "quality": Field(N_("Quality"), "quality, qualite, calidad, kalite, 品質, 质量, الجودة"),
    # These two come from Muster's own export. A reading from a file has that as its source.
    "reason": Field("", "reason"),
    "source": Field("", "source"),
}
REQUIRED = (("point", "time", "value"), ("point", "date", "value"))

_CLOCK_ALONE = re.compile(r"\D{0,3}\d\d?[:h時點]\d*(:\d\d)?\D{0,6}([+-]\d\d:?\d\d)?")


class ReadingRow(NamedTuple):
    number: int
    point: str
    at: datetime  # naive, unless the file gives its zone
    value: str  # as written; it is read once its point's unit is known
    unit: str
    quality: str
    reason: str


@dataclass(frozen=True)
class ReadingFile(Parsed):
    rows: list[ReadingRow]


def read_readings(data: bytes, choices: Choices) -> ReadingFile:
    table = read_table(data, FIELDS, REQUIRED, choices, MOST_ROWS)
    if not table.rows:
        raise Refused(_("The file has a header but no rows."))
    order = choices.dates or dates.settle_order((r.number, _day(r.cells)) for r in table.rows)
    headings = fold(f"{table.heading('time')} {table.heading('date')}")
    zone = UTC if re.search(r"\b(utc|gmt)\b", headings) else None
    unit, moment, rows, faults = unit_in(table.heading("value")), cache(_moment), [], []
    for row in table.rows:
        cells = row.cells
        try:
            if row.flaw:
                raise Refused(row.flaw)
            at = moment(_day(cells), cells.given("time"), order)
        except Refused as fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
            continue
        at = at.replace(tzinfo=zone) if zone and not at.tzinfo else at
        # A million rows repeat a few words, which are then kept once.
        words = (cells["point"], cells["value"], cells.given("unit") or unit)
        point, value, own_unit = map(sys.intern, words)
        quality, reason = sys.intern(cells.given("quality")), sys.intern(cells["reason"])
        rows.append(ReadingRow(row.number, point, at, value, own_unit, quality, reason))
    return ReadingFile(rows, faults=faults, remarks=table.remarks, **table.parsed())


def _day(cells: Cells) -> str:
    """Return the cell that holds a row's date, which may hold its time too."""
    return cells.given("date") or cells.given("time")


def _moment(day: str, clock: str, order: DateOrder) -> datetime:
    if not day:
        raise Refused(_("the time is missing"))
    if _CLOCK_ALONE.fullmatch(day):
        raise Refused(_("“{text}” has no date", text=day[:30]))
    at = dates.read_date(day, order)
    if clock not in ("", day) and (at.hour, at.minute) == (0, 0):
        is_whole = len(clock) > 12 and not _CLOCK_ALONE.fullmatch(clock) and decimal(clock) is None
        at = dates.read_date(clock, order) if is_whole else dates.at_time(at, clock)
    return at.replace(microsecond=0)
