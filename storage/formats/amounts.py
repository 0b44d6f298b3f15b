"""Columns of amounts in a list of households, such as "Water (L)", "Meals" or "Quantity"."""

import math
import re
from typing import NamedTuple

from config.errors import Refused
from config.language import _
from storage.formats.cases import MOST_OF_A_THING
from storage.formats.quantities import read_quantity
from storage.formats.tables import Header, given
from storage.text import fold, plain_digits
from storage.values import NeedKind

LITRES_IN_A_GALLON = 3.785

# All of these are folded.
_LITRES = "l lt ltr ltrs lit litre litres liter liters litro litros 升 公升 لتر لترات"
_GALLONS = "gal gals gallon gallons galon galones"
_MEALS = "meal meals portions rations repas comidas raciones repa 份 餐 وجبة وجبات"
_PACKS = "pack packs paquets paquetes pake"
_UNITS = {
    NeedKind.WATER: dict.fromkeys(_LITRES.split(), 1.0)
    | dict.fromkeys(_GALLONS.split(), LITRES_IN_A_GALLON),
    NeedKind.FOOD: dict.fromkeys(_MEALS.split(), 1.0),
    NeedKind.MEDICINE: dict.fromkeys(_PACKS.split(), 1.0),
}
_NAMES = {
    NeedKind.WATER: "water eau agua dlo 水 飲用水 饮用水 ماء الماء مياه المياه",
    NeedKind.FOOD: "food nourriture comida alimentos manje 食物 طعام الطعام",
    NeedKind.MEDICINE: "medicine medicines medicaments medicinas medikaman 藥品 药品 دواء",
}
_HOW_MUCH = "quantity qty amount quantite cantidad kantite 數量 数量 كمية الكمية"
_FILLERS = "of in how much many no number needed wanted requested required drinking de d en potable"


class Column(NamedTuple):
    heading: str
    thing: NeedKind | None  # None if the heading does not say
    unit: str


class Amount(NamedTuple):
    of: str  # a kind of need, or else the column's heading
    quantity: int | None  # None for the usual amount


def column(heading: str) -> Column:
    words = fold(heading).split()
    for thing, units in _UNITS.items():
        if unit := next((each for each in words if each in units), ""):
            return Column(heading, thing, unit)
    named = (thing for thing, names in _NAMES.items() if {*names.split()} & {*words})
    return Column(heading, next(named, None), "")


def is_of_amounts(header: Header, n: int, *, of_people: bool) -> bool:
    """Whether a column plainly holds amounts. With no unit, only a table of people has such."""
    found, words = column(header.cells[n]), set(fold(header.cells[n]).split())
    telling = {
        found.unit,
        *_HOW_MUCH.split(),
        *(_NAMES[found.thing].split() if found.thing else ()),
    }
    if not (words & telling and words <= {*telling, *_FILLERS.split()}):
        return False
    cells = [plain_digits(each) for each in header.column(n) if given(each)]
    if 2 * sum(each[0].isdigit() for each in cells) <= len(cells):
        return False
    # A form writes a ticked box as 1.
    return bool(found.unit) or (of_people and not {*cells} <= {"0", "1"})


def read(cell: str, of: Column) -> Amount:
    """Read a cell in its thing's own unit, rounded up. A unit in it overrules its column's."""
    thing, text = of.thing or column(_unit_in(cell)).thing, cell[:60]
    units = _UNITS[thing] if thing else {}
    number = read_quantity(text, units, whole=True)
    if number is not None and not _unit_in(cell):
        number *= units.get(of.unit, 1)
    if number is None or number > MOST_OF_A_THING:
        raise Refused(_("“{text}” is not an amount that I can read", text=text))
    return Amount(thing or of.heading, math.ceil(number))


def is_in_gallons(cell: str, of: Column) -> bool:
    return (_unit_in(cell) or of.unit) in _GALLONS.split()


def _unit_in(cell: str) -> str:
    found = re.search(r"\d ?([^\W\d]+)$", fold(cell[:60]))
    return found[1] if found else ""
