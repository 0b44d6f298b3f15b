"""A report's categories, from the words and numbers that other systems use for them."""

import re
from functools import lru_cache

from config.defaults import NUMBERS
from storage.formats.text import fold, plain_digits
from storage.values import Category

# Ushahidi's numbers, which are not in the order of the scores.
NUMBERED = {
    "1": Category.EMERGENCY,
    "2": Category.VITAL_LINES,
    "3": Category.HEALTH,
    "4": Category.SECURITY,
    "5": Category.INFRASTRUCTURE,
    "6": Category.HAZARD,
    "7": Category.SERVICES,
    "8": Category.OTHER,
}
_ALSO_CALLED = {
    Category.EMERGENCY: "emergencies, medical emergency, trapped, people trapped, rescue, fire, "
    "urgence, incendie, secours, emergencia, rescate, incendio, atrapados, ijans, dife, "
    "緊急, 受困, 火災, 救援, طوارئ, إنقاذ, حريق",
    Category.SECURITY: "looting, violence, securite, menaces, pillage, seguridad, saqueo, "
    "violencia, sekirite, 治安, أمن",
    Category.HEALTH: "medical, medicine, sante, sante publique, salud, salud publica, "
    "醫療, 衛生, صحة",
    Category.SERVICES: "secours disponibles, servicios, sevis, 服務, خدمات",
    Category.INFRASTRUCTURE: "damage, collapsed structure, road blocked, degats, route bloquee, "
    "infraestructura, danos, dega, 道路中斷, 房屋倒塌, 基礎設施, أضرار, بنية تحتية",
    Category.HAZARD: "flood, flooding, landslide, inondation, glissement de terrain, inundacion, "
    "deslizamiento, inondasyon, 淹水, 土石流, فيضان",
    Category.VITAL_LINES: "food, water, shelter, power, fuel, eau, nourriture, abri, electricite, "
    "agua, comida, alimentos, refugio, dlo, manje, 停水, 停電, 物資, مياه, ماء, غذاء, مأوى",
    Category.OTHER: "autre, otro, lot, 其他, أخرى",
}
_NAMED = {
    fold(name).removesuffix("s"): category
    for category, others in _ALSO_CALLED.items()
    for name in (category.value, NUMBERS[f"threat.{category}"].label, *others.split(","))
}


@lru_cache(maxsize=4096)
def read_categories(cell: str) -> tuple[tuple[Category, ...], tuple[str, ...]]:
    """With the labels that are unknown, and count as Other."""
    found: set[Category] = set()
    unknown = []
    for label in filter(None, map(str.strip, re.split(r"[,;\n،؛、，；]", cell))):
        if category := _category(label):
            found.add(category)
            continue
        # Kobo puts only a space between the answers to one question.
        parts = [_category(word) for word in re.split(r"[\s/]+", label)]
        if None in parts or re.search(r"\d", label):
            parts = [Category.OTHER]
            unknown.append(label)
        found.update(filter(None, parts))
    return tuple(each for each in Category if each in found), tuple(unknown)


def _category(label: str) -> Category | None:
    if numbered := re.match(r"([1-8])[a-zA-Z]?(\.|$)", plain_digits(label)):
        return NUMBERED[numbered[1]]
    names = (fold(name).removesuffix("s") for name in label.split("|"))
    return next((_NAMED[name] for name in names if name in _NAMED), None)
