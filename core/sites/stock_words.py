"""Reading lines such as "water 400" and "120 meals", in any of Muster's languages."""

import re
from collections.abc import Mapping
from functools import lru_cache

from config.errors import Refused
from config.language import _
from core.sites import wants
from core.sites.wants import Want
from storage.tables import NeedTemplate
from storage.text import fold, plain_digits, tidy

MOST, LONGEST = 1_000_000, 1_000  # of one thing; characters

_NAMES = {
    "water": wants.NAMES[Want.WATER],
    "food": wants.NAMES[Want.FOOD],
    "medicine": """medicine, medicines, medication, meds, médicament, médicaments, medicina,
        medicinas, medicamento, medicamentos, medikaman, remèd, 藥, 药, 藥品, 药品, 藥物, 药物,
        دواء, الدواء, أدوية, الأدوية, insulin, insuline, insulina, ensilin, 胰島素, 胰岛素, أنسولين,
        inhalers, inhalateurs, inhaladores, inhalador, antibiotics, antibiotiques, antibióticos,
        prescriptions""",
}
# By the unit of a built-in template. Any other word, such as "bottles", is not guessed at.
_UNITS = {
    "litres": "l, litre, litres, liter, liters, litro, litros, lit, 升, 公升, لتر, لترات",
    "meals": "meal, meals, portions, repas, comidas, raciones, repa, plat, 份, 餐, وجبة, وجبات",
    "packs": "pack, packs, boxes, boîtes, paquets, cajas, paquetes, pake, bwat, 盒, 包, علبة, علب",
}
_FILLERS = wants.pattern("of, only, left, de, d, solo, sèlman, seulement, 只有, 有, من, فقط")
_NUMBER = re.compile(r"([1-9]\d{0,2}(?:[.,' ]\d{3})+(?!\d)|\d+)")
_BETWEEN = re.compile(r"[\n;、؛]|(?<!\d),|,(?!\d{3}(?!\d))|\s(?:and|et|y|ak|و)\s", re.IGNORECASE)
_SIGNED_OR_PART = re.compile(r"\+\s*\d|(?:^|\s)-\d|\d[.,]\d{1,2}(?!\d)")


class Unread(Refused):
    pass


def read(text: str, known: Mapping[str, NeedTemplate]) -> dict[str, int]:
    """Return the amount of each thing that is named. With one thing known, a number will do."""
    if len(text) > LONGEST:
        raise Unread(_("That is too long. Keep it to {n:,} characters.", n=LONGEST))
    found, text = dict[str, int](), plain_digits(text)
    odd = _SIGNED_OR_PART.search(text)
    for line in [odd[0]] if odd else filter(fold, _BETWEEN.split(text)):
        pairs = [] if odd else [(_thing(words, known), n) for words, n in _pairs(line)]
        if not pairs or not all(thing and n <= MOST for thing, n in pairs):
            why = _(
                "I cannot read “{line}”. Give a thing and a whole number, such as “water 400”. "
                "The things are: {things}.",
                line=tidy(line)[:60],
                things=", ".join(
                    f"{_(each.name)} ({_(each.unit or '')})" for each in known.values()
                ),
            )
            raise Unread(why)
        for thing, n in pairs:
            # Insulin and inhalers are both medicine.
            found[thing or ""] = n + (found.get("medicine", 0) if thing == "medicine" else 0)
    return found


def _pairs(line: str) -> list[tuple[str, int]]:
    """Pair each number with its words, which may come before it or after."""
    parts = _NUMBER.split(line)
    words, numbers = parts[::2], [int(re.sub(r"\D", "", each)) for each in parts[1::2]]
    if len(numbers) == 1:
        return [(" ".join(words), numbers[0])]
    if fold(words[0]) and fold(words[-1]):
        return []
    return list(zip(words if fold(words[0]) else words[1:], numbers, strict=False))


def _thing(words: str, known: Mapping[str, NeedTemplate]) -> str | None:
    fitting = []
    for key, each in known.items():
        unit = each.unit or ""
        names = (each.name, _(each.name), unit, _(unit), _NAMES.get(key, ""), _UNITS.get(unit, ""))
        if not _FILLERS.sub(" ", _pattern(names).sub(" ", fold(words))).strip():
            fitting.append(key)
    return fitting[0] if len(fitting) == 1 else None


@lru_cache(512)
def _pattern(names: tuple[str, ...]) -> re.Pattern[str]:
    phrases = [fold(each) for some in names for each in some.split(",") if fold(each)]
    # "Blanket" will do for "Blankets".
    return wants.pattern(",".join({*phrases, *(e.removesuffix("s") or e for e in phrases)}))
