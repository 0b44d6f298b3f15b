"""Telling a person's name from the name of a place or an event."""

import re

from storage.formats.categories import read_categories
from storage.text import fold
from storage.values import Category

MOST_WORDS = 4

_THINGS = """
    road street avenue lane bridge river creek lake dam levee bank hill park square market school
    church mosque temple hospital clinic shelter camp centre center station hall house home building
    roof wall tree line pipe pump well tower farm mill village town site point stop report north
    south east west upper lower old new down out blocked broken closed collapsed collapse flooded
    damaged fallen needed need needs help no gas leak debris mud cellar basement upstairs people
    rue route pont riviere ecole eglise hopital maison marche cite place calle puente rio escuela
    iglesia casa mercado plaza wout pon lekol legliz lopital kay
    شارع طريق جسر نهر مدرسة مسجد مستشفى منزل مخيم سوق قرية
"""
_THING_WORDS = frozenset(_THINGS.split())
# Words for a category that are also people's names.
_ALSO_NAMES = frozenset(("snow", "storm", "rain", "wind", "powers", "waters", "bridges", "puente"))
_PARTICLES = frozenset(
    ("de", "del", "la", "le", "da", "dos", "van", "von", "der", "bin", "al", "y")
)
_OF_A_FAMILY = frozenset(("and", "et", "family", "household"))
_SURNAMES = "陳陈林黃黄張张李王吳吴劉刘蔡楊杨許许鄭郑謝谢郭洪曾邱廖賴赖周徐蘇苏葉叶莊庄呂吕江何蕭萧"
_SURNAMES += "羅罗高潘簡简朱鍾钟彭游詹胡施沈余趙赵盧卢梁顏颜柯孫孙魏翁戴范宋方鄧邓杜侯曹薛丁馬马"
_CHINESE_NAME = re.compile(
    rf"[{_SURNAMES}][\u4e00-\u9fff]{{1,3}}(?<![路街橋桥村里鄉鎮區溪河山校廟])"
)


def may_be_a_person(text: str) -> bool:
    """Whether nothing in the text shows that it names something else."""
    words = fold(text).split()
    if not 0 < len(words) <= MOST_WORDS + len(_PARTICLES.intersection(words)):
        return False
    if re.search(r"[\u4e00-\u9fff]", text):
        return bool(_CHINESE_NAME.fullmatch(text.replace(" ", "")))
    if len(words) > 2 and looks_like_a_phrase(text):
        return False
    return all(
        word.isalpha()
        and word not in _THING_WORDS
        and (word in _ALSO_NAMES or read_categories(word)[0] == (Category.OTHER,))
        for word in words
    )


def split_contact(contact: str | None) -> tuple[str, str]:
    """Part a report's contact into the name that a file put first, and the phones."""
    parts = (contact or "").split(", ")
    first = next((n for n, each in enumerate(parts) if re.search(r"\d.*\d|@", each)), len(parts))
    return ", ".join(parts[:first]), ", ".join(parts[first:])


def looks_like_a_phrase(text: str) -> bool:
    """Whether the text is written as a sentence is, with a capital only at its start."""
    words = [word for word in text.split() if word not in _PARTICLES and word not in _OF_A_FAMILY]
    return len(words) > 1 and words[0][0].isupper() and words[1].islower()


def looks_like_a_person(text: str) -> bool:
    """Whether the text is also written as a full name is, such as Marie de la Croix."""
    words = [word for word in text.split() if word not in _PARTICLES]
    is_full = len(words) > 1 and not any(word[0].islower() for word in words)
    return (is_full or bool(_CHINESE_NAME.fullmatch(text))) and may_be_a_person(text)
