"""Reading a measured value as people type it: 3.1, 3,1 m, 310 cm, 10 ft 2, 三米一, or a word."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from storage.text import decimal, fold, plain_digits, tidy

METRES_IN = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
LARGEST = 1e9

# Longer words first, since each of the others ends like "m".
_SPELLINGS = {
    "mm": "mm|mill?[ií]m(?:et(?:re|er|ro)s?|ètres?|èt)|毫米|公[釐厘]|ملم|مم|مليمترا?",
    "cm": "cms?|[cs][ea]nt[ií]m(?:et(?:re|er|ro)s?|ètres?|èt)|公分|[釐厘]米|سم|سنتيمترا?",
    "m": "met(?:re|er|ro)s?|mètres?|mèt|mts?|m|米|公尺|مترا?|أمتار|م",
    "ft": "ft|feet|foot|pieds?|pies?|pye|英尺|呎|قدم|أقدام|['′’]",
    "in": 'inch(?:es)?|ins?|pulgadas?|pouces?|pous|英寸|吋|بوصة|["″”]',
}
_UNIT = rf"(?:{'|'.join(_SPELLINGS.values())})(?![a-zà-ÿء-ي])"
_NUMBER = r"(?:\d+(?:[.,]\d+)*|[.,]\d+)"
_HAN_DIGITS = dict(zip("零〇一二兩两三四五六七八九", "0012223456789", strict=True))
_HAN_POWERS = {"十": 10, "百": 100, "千": 1000}
_HAN_NUMBER = re.compile(f"[{''.join(_HAN_DIGITS)}十百千]+")


class Measurement(NamedTuple):
    value: float
    rest: str  # the words around it
    is_marked: bool  # by a unit or a decimal point, so that it is no count of people or the like


def known_unit(text: str) -> str | None:
    """Return the short name of a unit of length, however it is spelled."""
    typed = tidy(text).lower().rstrip(".")
    return next((key for key, words in _SPELLINGS.items() if re.fullmatch(words, typed)), None)


def convert(value: float, given: str, wanted: str) -> float | None:
    """Convert a value to another unit. None if they do not measure the same thing."""
    one, other = known_unit(given), known_unit(wanted)
    if one and other:
        return round(value * METRES_IN[one] / METRES_IN[other], 4)
    return value if tidy(given).casefold() in ("", tidy(wanted).casefold()) else None


def find(text: str, unit: str) -> Measurement | None:
    """Find the one value in a text, in this unit. None if there is none, or more than one."""
    typed, is_length = _with_digits(tidy(plain_digits(text)).lower()), unit in METRES_IN
    units = _UNIT if is_length else re.escape(unit.lower()) or "(?!)"
    pattern = rf"(?<![\d.,a-z])(-?{_NUMBER}) ?(?:({units})\.? ?(?:({_NUMBER}|半) ?({units})?)?)?"
    matches = list(re.finditer(pattern, typed))
    if len(matches) != 1:
        return None
    [found] = matches
    digits, given, part, part_unit = found.groups()
    rest = tidy(f"{typed[: found.start()]} {typed[found.end() :]}")
    given = (known_unit(given) if is_length else unit) if given else None
    value = _number(digits, given or unit)
    if value is not None and part:
        more = _part(part, given or "", part_unit) if value.is_integer() else None
        value = None if more is None else value + (-more if digits[0] == "-" else more)
    if value is None or abs(value) > LARGEST or re.search(r"\d", rest):
        return None
    value = convert(value, given or unit, unit)
    is_marked = bool(given) or not digits.lstrip("-").isdigit()
    return None if value is None else Measurement(value, rest, is_marked)


def read(text: str, unit: str, scale: Sequence[str] = ()) -> float | None:
    """Read a text that is nothing but a value. On a scale of words, that is the word's index."""
    if scale:
        return next((n for n, word in enumerate(scale) if fold(word) == fold(text)), None)
    found = find(text, unit)
    return found.value if found and not fold(found.rest) else None


def find_word(text: str, scale: Sequence[str]) -> Measurement | None:
    """Find the one word of a scale in a text, as in "knee deep"."""
    typed = f" {fold(text)} "
    # Chinese has no spaces between its words.
    words = [fold(each) if _is_han(each) else f" {fold(each)} " for each in scale]
    found = [each for each in words if each in typed]
    found = [each for each in found if not any(each != e and each in e for e in found)]
    if len(found) != 1:
        return None
    return Measurement(words.index(found[0]), tidy(typed.replace(found[0], " ")), False)


def _is_han(word: str) -> bool:
    return bool(re.search("[一-鿿]", word))


def _number(digits: str, unit: str) -> float | None:
    # 1,200 mm is over a metre, and 1,200 m is just 1.2: only a small unit counts in thousands.
    if unit in ("mm", "cm") and re.fullmatch(r"-?[1-9]\d{0,2}([.,]\d{3})+", digits):
        return decimal(re.sub("[.,]", "", digits))
    if re.fullmatch(r"-?\d{1,3}(,\d{3})+\.\d+", digits):
        return decimal(digits.replace(",", ""))
    return decimal(digits)


def _part(part: str, unit: str, part_unit: str | None) -> float | None:
    """Read what follows a whole number and its unit, as a share of that unit."""
    if part == "半":
        return 0.5
    if (number := decimal(part)) is None:
        return None
    if part_unit or unit == "ft":
        share = convert(number, part_unit or "in", unit)
        return share if share is not None and share < 1 else None
    return decimal(f"0.{part}") if unit == "m" and part.isdigit() else None


def _with_digits(text: str) -> str:
    """Write Chinese numerals as digits."""

    def digits(found: re.Match[str]) -> str:
        if not _HAN_POWERS.keys() & set(found[0]):
            return "".join(_HAN_DIGITS[each] for each in found[0])
        total, digit, power = 0, 0, 1
        for each in found[0]:
            if each in _HAN_POWERS:
                power = _HAN_POWERS[each]
                total, digit = total + (digit or 1) * power, 0
            else:
                digit = int(_HAN_DIGITS[each])
                power = power if digit else 1
        # 三百一 is 310, and 三百零一 is 301.
        return str(total + digit * max(1, power // 10))

    return re.sub(r"(?<=\d)[點点。](?=\d)", ".", _HAN_NUMBER.sub(digits, text))
