"""Reading a column of measured values. All its cells together show which mark is the decimal."""

import re
from collections.abc import Iterable, Sequence

from config.errors import Refused
from config.language import N_, _
from storage.formats import measurements
from storage.formats.tables import given
from storage.text import decimal, plain_digits

UNCLEAR = N_("{text} could count thousands or not. I read it as {value} {unit}. See {rows}.")

_THOUSANDS_OR_NOT = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}")
_SPACED = re.compile(r"-?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_FRACTION = re.compile(r"([.,])(?:\d\d?|\d{4,})$")
# (0.25), 0.25- and >3 each mean something other than the number in them.
_QUALIFIED = re.compile(r"[()<>≤≥?]|-(?![\d.,])")
# No gauge rises by thousands of these, so 3,125 has three decimals.
_LARGE_UNITS = ("m", "ft", "in")


def unit_in(heading: str) -> str:
    """Return the unit that a heading names, as in "Level (cm)" or "level_cm"."""
    bracketed = re.search(r"[(\[（]([^)\]）]+)[)\]）]\s*$", heading)
    last = bracketed[1] if bracketed else re.split(r"[\s_]", heading)[-1]
    return measurements.known_unit(last) or ""


class ValueColumn:
    def __init__(self, cells: Iterable[str]) -> None:
        self._decimal_marks = {found[1] for cell in set(cells) if (found := _FRACTION.search(cell))}

    def read(self, cell: str, written_in: str, unit: str, scale: Sequence[str]) -> float:
        """Read a cell as a value in `unit`, or as the index of a word on the scale."""
        if scale:
            if (index := measurements.read(cell, "", scale)) is None:
                why = N_("“{text}” is not one of these words: {words}")
                raise Refused(_(why, text=cell[:30], words=", ".join(scale)))
            return index
        if not given(cell):
            raise Refused(_("the value is missing"))
        written_in = plain_digits(written_in)
        number = self._bare(plain_digits(cell[:60]), written_in or unit)
        if number is None:
            is_plain = not _QUALIFIED.search(plain_digits(cell))
            value = measurements.read(cell[:60], unit) if is_plain else None
        elif (value := _converted(number, written_in, unit)) is None:
            why = N_("{given} cannot be turned into {unit}")
            raise Refused(_(why, given=written_in[:30], unit=unit))
        if value is None or abs(value) > measurements.LARGEST:
            raise Refused(_("“{text}” is not a value in {unit}", text=cell[:30], unit=unit))
        return value

    def is_unclear(self, cell: str, unit: str) -> bool:
        """Whether a cell such as 1,200 can be read two ways, and no other cell shows which."""
        is_open = len(self._decimal_marks) != 1 and unit not in _LARGE_UNITS
        return is_open and bool(_THOUSANDS_OR_NOT.fullmatch(cell))

    def _bare(self, cell: str, unit: str) -> float | None:
        """Read a cell that is only a number."""
        if _SPACED.fullmatch(cell):
            return decimal(re.sub("[ '’]", "", cell))
        if (found := _THOUSANDS_OR_NOT.fullmatch(cell)) and unit not in _LARGE_UNITS:
            marks = self._decimal_marks or {"."}
            return decimal(cell if found[1] in marks else cell.replace(found[1], ""))
        if re.fullmatch(r"-?\d{1,3}(,\d{3})+\.\d+|-?\d{1,3}(\.\d{3})+,\d+", cell):
            return decimal(re.sub(r"[.,](?=.*[.,])", "", cell))
        return decimal(cell)


def _converted(number: float, written_in: str, unit: str) -> float | None:
    # Converting rounds, which would change a value that Muster itself had written.
    return number if written_in in ("", unit) else measurements.convert(number, written_in, unit)
