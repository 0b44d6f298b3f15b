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
    "injured, injuries, wounded, personnes coincées, personne coincée, personnes piégées, coincé, "
    "blessé, sauvetage, heridos, personas atrapadas, moun blese, blese, moun bloke, "
    "緊急, 受困, 人員受困, 受傷, 人員受傷, 火災, 救援, "
    "طوارئ, إنقاذ, حريق, محاصرون, محاصرين, عالقون, إصابات, مصابون, جرحى",
    Category.SECURITY: "looting, violence, securite, menaces, pillage, seguridad, saqueo, "
    "violencia, sekirite, 治安, أمن",
    Category.HEALTH: "medical, medicine, sante, sante publique, salud, salud publica, "
    "soins, médicaments, medicamentos, swen, medikaman, 醫療, 衛生, 藥品, صحة, طبي, أدوية",
    Category.SERVICES: "secours disponibles, servicios, sevis, 服務, خدمات",
    Category.INFRASTRUCTURE: "damage, collapsed structure, road blocked, degats, route bloquee, "
    "collapsed building, effondrement, maison effondrée, bâtiment effondré, route coupée, "
    "infraestructura, danos, derrumbe, dega, kay kraze, wout bloke, "
    "道路中斷, 房屋倒塌, 建物毀損, 道路災情, 基礎設施, أضرار, بنية تحتية, انهيار مبنى",
    Category.HAZARD: "flood, flooding, landslide, inondation, glissement de terrain, inundacion, "
    "deslizamiento, inondasyon, 淹水, 積淹水, 土石流, 山崩, فيضان, سيول",
    Category.VITAL_LINES: "food, water, shelter, power, fuel, eau, nourriture, abri, electricite, "
    "drinking water, eau potable, vivres, hébergement, agua, agua potable, comida, alimentos, "
    "refugio, dlo, manje, 停水, 缺水, 飲用水, 食物, 停電, 物資, "
    "مياه, مياه الشرب, ماء, غذاء, طعام, كهرباء, مأوى",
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
