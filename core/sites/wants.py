"""What people look for, which sites have it, and the words that ask where it is."""

import re
from enum import StrEnum
from functools import lru_cache

from core import distress_words
from storage.tables.sites import SiteKind
from storage.text import fold


class Want(StrEnum):
    SHELTER = "shelter"
    WATER = "water"
    FOOD = "food"


_KINDS = {Want.SHELTER: SiteKind.SHELTER, Want.WATER: SiteKind.WATER, Want.FOOD: SiteKind.KITCHEN}
NAMES = {
    Want.SHELTER: """shelter, shelters, evacuation centre, evacuation center, refuge, abri, abris,
        hébergement, refugio, refugios, albergue, albergues, 避難所, 避难所, 收容所, 避難收容處所,
        避難中心, 避难中心, 避难场所, 安置点, مأوى, المأوى, ملجأ, الملجأ, إيواء, الإيواء""",
    Want.WATER: """water, drinking water, bottled water, clean water, water point, eau, eau potable,
        agua, agua potable, dlo, dlo potab, 水, 飲用水, 饮用水, 飲水, 饮水, 供水站, 取水點, 取水点,
        ماء, الماء, مياه, المياه, مياه الشرب""",
    Want.FOOD: """food, meal, meals, hot meals, hot food, kitchen, nourriture, repas, repas chauds,
        à manger, comida, comidas, alimentos, comedor, manje, 食物, 餐, 供餐, 熱食, 热食, 吃的,
        طعام, الطعام, وجبات""",
}
# "Near" is not among these, since "the water is near" tells of a flood.
_WHERE = """where, wheres, nearest, closest, où, plus proche, dónde, más cercano, más cercana, kote,
    kibò, pi pre, 哪裡, 哪里, 哪裏, 哪兒, 哪儿, 哪, 最近的, أين, وين, فين, أقرب"""
# "I" and "we" come only with their verbs, since "water where we are" does too.
_FILLERS = """near me, nearby, is, s, are, the, a, an, there, any, can i, can we, do i, do we, get,
    find, go, to, for, some, open, please, pls, hi, hello, what,
    est, sont, se, trouve, trouver, l, le, la, les, un, une, de, d, du, des, y, t, il, puis je,
    peut on, point, centre, ouvert, svp, bonjour,
    cerca, está, están, queda, hay, el, los, las, puedo, podemos, conseguir, encontrar, cuál, es,
    abierto, por favor, hola,
    ki, gen, genyen, m ka, mwen ka, nou ka, jwenn, yo, ye, yon, tanpri,
    附近, 的, 在, 有, 是, 請問, 请问, 我可以, 可以, 去, 領, 领, 取, 拿, 找, 到, 呢, 嗎, 吗,
    هو, يوجد, أجد, نجد, يمكنني, أن, مركز, من فضلك"""


def pattern(words: str) -> re.Pattern[str]:
    phrases = sorted((fold(each) for each in words.split(",")), key=len, reverse=True)
    # Chinese has no spaces between its words.
    return re.compile("|".join(e if e[0] >= "\u3400" else rf"\b{e}\b" for e in phrases))


_NAMED = {want: pattern(words) for want, words in NAMES.items()}
_WHERE_TO_GO = pattern(
    """where do i go, where do we go, where should i go, where should we go, where can i go,
    where can we go, où aller, a dónde voy, a dónde vamos, kote pou m ale, kote pou nou ale,
    要去哪裡, 要去哪里, أين أذهب, أين نذهب"""
)
_ASKS, _FILLER = pattern(_WHERE), pattern(_FILLERS)


def asked_for(text: str) -> Want | None:
    """Return what the words ask the way to, if they ask that and say nothing else.

    Any word that is not on these lists may be a call for help, so it makes the answer None.
    """
    words = fold(text)
    if len(words) > 100 or not _ASKS.search(words) or distress_words.may_ask_for_help(text):
        return None
    if _WHERE_TO_GO.fullmatch(words):
        return Want.SHELTER
    for want, named in _NAMED.items():
        rest, found = named.subn(" ", words)
        if found and not _FILLER.sub(" ", _ASKS.sub(" ", rest)).strip():
            return want
    return None


@lru_cache(4096)
def met_by(kind: SiteKind, offers: str, lacks: str) -> frozenset[Want]:
    """Return what a site has: what its kind is for, and water or food that it lists as offered."""
    items = [fold(each) for each in re.split(r"[,;/&，、،؛]|\s(?:and|et|y|ak)\s", offers)]
    has = {want for want in Want if _KINDS[want] is kind}
    for want in (Want.WATER, Want.FOOD):
        if any(_NAMED[want].fullmatch(each) for each in items):
            has.add(want)
        if _NAMED[want].search(fold(lacks)):
            has.discard(want)
    return frozenset(has)
