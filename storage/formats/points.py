"""Reading a table of watch points."""

import re
from dataclasses import dataclass

from config.errors import Refused
from config.language import N_, _
from storage.formats import intervals, measurements, places
from storage.formats.choices import Choices
from storage.formats.columns import Field, Parsed
from storage.formats.tables import Table, TableRow, read_table
from storage.formats.value_columns import unit_in
from storage.text import decimal, plain_digits, tidy
from storage.values import Position

MOST_ROWS = 20_000
# No point is read more often than every 15 minutes, so a smaller bare number counts hours.
FEWEST_MINUTES = 15

POINT_WORDS = (
    "point, watch point, point name, station, station name, gauge, gauge name, gage, punto, "
    "estacion, limnimetre, pwen, estasyon, 觀測點, 观测点, 監測點, 測站, 测站, 站名, 測站名稱, "
    "النقطة, نقطة, المحطة, محطة"
)
NAME_WORDS = "name, nom, nombre, non, 名稱, 名称, الاسم, اسم, site, site name, sitio"
UNIT = Field(
    N_("Unit"), "unit, units, scale, unite, unidad, unidades, inite, 單位, 单位, الوحدة, وحدة"
)
FIELDS = {
    "name": Field(N_("Name"), f"{NAME_WORDS}, {POINT_WORDS}", "#loc+name"),
    **{name: places.FIELDS[name] for name in ("latitude", "longitude", "coordinates", "location")},
    "unit": UNIT,
    "every": Field(
        N_("How often"),
        "every, interval, frequency, how often, read every, intervalle, frequence, toutes les, "
        "cada, intervalo, frecuencia, chak, enteval, frekans, 間隔, 间隔, 頻率, 频率, كل, التكرار, "
        "الفاصل, الفترة",
        pattern=r"^(every|interval|frequency)\b",
    ),
    "warning": Field(
        N_("Warning level"),
        "warning, warn, alert, alert level, alerte, vigilance, alerta, aviso, advertencia, "
        "avetisman, alet, 警戒, 警告, تحذير, التحذير",
        pattern=r"\b(warning|alert[ea]?|vigilance|aviso|advertencia|avetisman|alet)\b"
        "|警戒|警告|تحذير|انذار",
    ),
    "danger": Field(
        N_("Danger level"),
        "danger, peligro, danje, 危險, 危险, خطر, الخطر",
        pattern=r"\b(danger|peligro|danje)\b|危[險险]|خطر",
    ),
    "instructions": Field(
        N_("Instructions"),
        "instructions, instruction, directions, consignes, instrucciones, enstriksyon, 說明, 说明, "
        "指示, التعليمات, تعليمات",
    ),
    "measure": Field(
        N_("What is read"),
        "measure, what is read, mesure, medida, mezi, 觀測項目, 观测项目, 項目, القياس",
    ),
}
REQUIRED = (("name", "latitude", "longitude"), ("name", "coordinates"), ("name", "location"))


@dataclass(frozen=True)
class PointRow:
    """A point as its row gives it. What is empty or None, the row does not say."""

    number: int
    name: str
    position: Position | None
    address: str
    unit: str
    scale: list[str]
    every: int | None
    every_is_guessed: bool  # a bare number was taken for hours
    # As written, by field. They are read once the point's unit is known.
    levels: dict[str, str]
    instructions: str
    measure: str


@dataclass(frozen=True)
class PointFile(Parsed):
    rows: list[PointRow]
    level_units: dict[str, str]  # those that the levels' headings name, by field


def read_points(data: bytes, choices: Choices) -> PointFile:
    table = read_table(data, FIELDS, REQUIRED, choices, MOST_ROWS, places.complete)
    if not table.rows:
        raise Refused(_("The file has a header but no rows."))
    locator, rows, faults = places.Locator(table, choices), [], []
    for row in table.rows:
        try:
            rows.append(_point(table, locator, row))
        except Refused as fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
    units = {name: unit_in(table.heading(name)) for name in ("warning", "danger")}
    return PointFile(rows, units, faults=faults, remarks=table.remarks, **table.parsed())


def _point(table: Table, locator: places.Locator, row: TableRow) -> PointRow:
    if row.flaw:
        raise Refused(row.flaw)
    cells, unit = row.cells, row.cells.given("unit")
    marks = "[;；؛\n]" if re.search("[;；؛\n]", unit) else "[,，、،|]"
    words = [each for each in map(tidy, re.split(marks, unit)) if each]
    scale = words if len(words) > 1 else []
    every, is_guessed = _every(cells.given("every"), table.heading("every"))
    place = locator.place(cells)
    return PointRow(
        number=row.number,
        name=tidy(cells["name"]),
        position=place.position,
        address=tidy(place.words),
        unit="" if scale else measurements.known_unit(plain_digits(unit)) or tidy(unit),
        scale=scale,
        every=every,
        every_is_guessed=is_guessed,
        levels={name: cells[name] for name in ("warning", "danger")},
        instructions=cells.given("instructions"),
        measure=cells.given("measure"),
    )


def _every(cell: str, heading: str) -> tuple[int | None, bool]:
    """Read an interval in minutes, and say whether its unit had to be guessed."""
    if not cell:
        return None, False
    cell = re.sub(r"^([1-9]\d?)[., '’](\d{3})\b", r"\1\2", cell)  # 1,440 minutes
    if (number := decimal(cell)) is None:
        if (minutes := intervals.read_minutes(cell)) is None:
            why = N_("“{text}” is not an interval, such as 30 min, 2h or daily")
            raise Refused(_(why, text=cell[:30]))
        return round(minutes), False
    if size := intervals.unit_of(re.split(r"[\s_(\[（]", heading)[-1]):
        return round(number * size), False
    return (round(number * 60), True) if number < FEWEST_MINUTES else (round(number), False)
