"""Cutting a name or a typed place into words, and making the keys by which the two are compared."""

import re
import unicodedata
import zlib
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from rapidfuzz.distance import OSA

from storage.text import fold, plain_digits

LONGEST_SLIPPED = 32  # characters in a key that is found in spite of a slip


def _table(text: str) -> dict[str, str]:
    """Map each word to the first of its group. Commas part the groups."""
    return {word: group.split()[0] for group in text.split(",") for word in group.split()}


STREET_TYPES = _table(
    """st street str strasse rue r ri lari calle c cl cll rua شارع ش,
    ave avenue av avenida avda avd avni جاده, rd road route rte rt wout ruta carretera ctra طريق,
    blvd boulevard bd bld boul blv bulevar boulva, ln lane ruelle rle riyel callejon زقاق حاره,
    dr drive, ct court, pl place plas plaza pza plz, sq square ميدان ساحه, ter terrace, way wy,
    cres crescent, hwy highway, pkwy parkway, cir circle, trl trail, aly alley allee, close,
    imp impasse enpas, chem chemin ch chemen camino, quai, cours, cra carrera kr cr, paseo pso,
    psje pasaje pje passage, corridor koridor, 路, 街"""
)
# In capitals, which no folded word has, so that one direction is never a slip of another.
DIRECTIONS = _table(
    """N n north nord norte, S s south sud sur, E e east est este, W w west ouest oeste,
    NE ne northeast, NW nw northwest, SE se southeast, SW sw southwest"""
)
PARTICLES = frozenset(_table("de du des la le les l d del el los las the of al"))
_SHORTENED = _table(
    """saint sainte ste sen sent san santa sta santo sto, doctor docteur dokte dra الدكتور دكتور د,
    mount mt mont, fort ft, general gen gral, president pres presidente pdte, monseigneur mgr,
    marechal mal, junior jr, center centre ctr, school sch, hospital hosp hopital lopital,
    ecole lekol, eglise legliz, marche mache, university univ, heights hts, elementary elem,
    2 ii, 3 iii, 4 iv, 6 vi, 7 vii, 8 viii, 9 ix, 11 xi, 12 xii, 13 xiii, 14 xiv, 23 xxiii,
    pohjoinen pohj, etelainen etel, itainen it, lantinen lant"""
)
_BEFORE_A_NAME = {"st": "saint", "dr": "doctor"}
_ORDINALS = _table(
    """1 first premier premiere premye primera primero الاول, 2 second deuxieme dezyem segunda
    segundo الثاني, 3 third troisieme twazyem tercera tercero الثالث, 4 fourth quatrieme katriyem
    cuarta الرابع, 5 fifth cinquieme senkyem quinta الخامس, 6 sixth sixieme sexta السادس,
    7 seventh septieme septima السابع, 8 eighth huitieme octava الثامن, 9 ninth neuvieme novena
    التاسع, 10 tenth dixieme decima العاشر, 11 eleventh, 12 twelfth, 13 thirteenth, 14 fourteenth,
    15 fifteenth, 16 sixteenth, 17 seventeenth, 18 eighteenth, 19 nineteenth, 20 twentieth"""
)
_OFTEN_MISSPELT = ("street", "avenue", "boulevard", "avenida", "impasse")
# Street types that are written as the end of the name, and what they are shortened to.
ENDINGS = {
    **{"katu": "k", "tie": "t", "kuja": "kj", "gatan": "g", "vagen": "v", "gade": "g"},
    **{"veien": "v", "strasse": "str", "straat": "str", "gasse": "g", "weg": "w", "platz": "pl"},
}

_HAN = "\u3400-\u9fff"
_LETTERS = str.maketrans(
    {"ة": "ه", "ى": "ي", "ی": "ي", "ک": "ك", "ٱ": "ا", "ـ": "", "ء": "", "’": "'", "、": "/"}
    | {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ı": "i", "。": ",", "؛": ";"}
)
_HAN_DIGITS = dict(zip("〇一二三四五六七八九零", (*range(10), 0), strict=True))
_HAN_NUMBER = "[〇零一二三四五六七八九十百千]{1,7}"
_HAN_NUMBERS = re.compile(rf"{_HAN_NUMBER}(?=[段巷弄号楼路街邻之])|(?<=之){_HAN_NUMBER}")
_REWRITTEN = [
    (re.compile(pattern), to)
    for pattern, to in (
        (r"'s\b", "s"),
        (r"\bn ?°", "no "),
        (r"\b(north|south)[ -](east|west)\b", r"\1\2"),
        (r"\b([ns])\.([ew])\b", r"\1\2"),
        (r"\bc/", "c "),
        (r"(?<=\d)[ea°](?= (rue|ruelle|av|ave|avenue|avenida|calle|etage|piso)\b)", "th"),
        (r"(\d+)号之(\d+)", r"\1-\2号"),
        (r"(?<=\d)之(?=\d)", "-"),
        (rf"(?<=[区乡镇市])[{_HAN}]{{2}}[里村](?=.*[路街道])|\d+邻", " "),  # a ward adds nothing
        (r"\b([وب])(?=شارع|طريق)|\b(و)(?=ال)", r"\1\2 "),
    )
]
_WORD = re.compile(
    rf"(?P<nth>\d+)(?:st|nd|rd|th|i?eme|ere?|y?em|[rdt][ao])\b|\d+|[{_HAN}]|[^\W\d_{_HAN}]+"
)


class Word(NamedTuple):
    text: str  # folded
    plain: str  # the same for every way to write it
    gap: str = ""  # the spaces and punctuation before it
    is_ordinal: bool = False

    @property
    def is_number(self) -> bool:
        return self.text.isdecimal()

    @property
    def is_han(self) -> bool:
        return "\u3400" <= self.text[0] <= "\u9fff"

    @property
    def begins_clause(self) -> bool:
        return bool(self.gap.strip(" .-'#"))


class Name(NamedTuple):
    """A name in its parts, so that “N Oak St” and “Oak Street North” are the same."""

    core: tuple[str, ...]
    direction: str
    type: str

    @property
    def key(self) -> str:
        return joined(self.core) + self.direction + self.type


def words_of(text: str) -> list[Word]:
    text = plain_digits(text).casefold()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in letters if not unicodedata.combining(c)).translate(_LETTERS)
        text = re.sub(f"[{_HAN}]", lambda each: _simplified(each[0]), text)
        text = _HAN_NUMBERS.sub(lambda each: _han_number(each[0]), text)
    for pattern, to in _REWRITTEN:
        text = pattern.sub(to, text)
    words, end = [], 0
    for each in _WORD.finditer(text):
        is_ordinal = bool(each["nth"]) or (each[0] in _ORDINALS and not each[0].isdecimal())
        words.append(
            Word(each[0], each["nth"] or _plain(each[0]), text[end : each.start()], is_ordinal)
        )
        end = each.end()
    return words


def spelling(words: Sequence[Word]) -> str:
    """Return the key of the words as they are written, in which no space counts."""
    return joined([word.text for word in words])


def name_of(words: Sequence[Word]) -> Name:
    core: list[str] = []
    directions, types = [], []
    for n, word in enumerate(words):
        after = words[n + 1].plain if n + 1 < len(words) else "N"
        if word.text in _BEFORE_A_NAME and after not in DIRECTIONS and after not in STREET_TYPES:
            core.append(_BEFORE_A_NAME[word.text])
        elif word.plain in STREET_TYPES and not (word.is_han and n + 1 < len(words)):
            types.append(word.plain)
        elif word.plain in DIRECTIONS:
            directions.append(word.plain)
        elif word.text not in PARTICLES and word.text != "no":
            core.append(word.plain)
    if not core:  # as in "North Street" and "Avenue D"
        if directions:
            core = [directions.pop(0)]
        elif len(words) > 1 and (
            letters := [w.text for w in words if w.text in ("c", "d", "l", "r")]
        ):
            core, types = letters[:1], types[1:] if letters[0] in "cr" else types
    return Name(tuple(core), "".join(directions), "".join(types))


def joined(parts: Sequence[str]) -> str:
    """Join words with no spaces, except between numbers: 1 2nd Avenue is not 12th Avenue."""
    key = ""
    for part in parts:
        key += f" {part}" if key[-1:].isdecimal() and part[0].isdecimal() else part
    return key


def slip_hashes(key: str) -> set[int]:
    """Hash a key, whole and without each letter. Two keys that are a slip apart share a hash."""
    if not 4 <= len(key) <= LONGEST_SLIPPED:
        return set()
    return {zlib.crc32((key[:n] + key[n + 1 :]).encode()) for n in range(len(key) + 1)}


def is_slip(typed: str, key: str) -> bool:
    """Whether one letter is wrong, missing, extra or swapped. A number or direction never is."""
    if typed[-1] in "kt" and key in (typed[:-1], f"{typed[:-1]}k", f"{typed[:-1]}t"):
        return False  # Mikonk. and Mikont. are two streets
    marks = r"\d+|[NSEW]+"
    is_close = OSA.distance(typed, key, score_cutoff=1) == 1
    return is_close and re.findall(marks, typed) == re.findall(marks, key)


def house_number(words: Sequence[Word], start: int) -> list[tuple[int, str, int]]:
    """Read the house number at a word: its number, what follows it ("a", "-14"), and its end.

    The longest reading comes first, since a letter after a number may belong to something else.
    """
    if not words[start].is_number or len(words[start].text) > 6:
        return []
    number, end = int(words[start].text), start + 1
    readings = [(number, "", end)]
    if end < len(words):
        after = words[end]
        is_letter = len(after.text) == 1 and after.text.isalpha() and not after.is_han
        if after.is_number and after.gap.strip() in ("-", "/", ";"):
            readings.insert(0, (number, f"-{after.text}", end + 1))
        elif (is_letter or after.text in ("bis", "ter")) and after.gap in ("", " ", "-"):
            readings.insert(0, (number, after.text, end + 1))
    return readings


@lru_cache(maxsize=4096)
def _plain(word: str) -> str:
    for table in (STREET_TYPES, DIRECTIONS, _SHORTENED, _ORDINALS):
        if word in table:
            return table[word]
    if word.startswith("ال") and len(word) > 3:
        return _plain(word[2:])
    meant = (each for each in _OFTEN_MISSPELT if OSA.distance(word, each, score_cutoff=1) == 1)
    return STREET_TYPES.get(next(meant, ""), word)


def _han_number(text: str) -> str:
    total = digits = 0
    for each in text:
        if each in _HAN_DIGITS:
            digits = 10 * digits + _HAN_DIGITS[each]
        else:
            total, digits = total + (digits or 1) * 10 ** ("十百千".index(each) + 1), 0
    return str(total + digits)


@lru_cache(maxsize=8192)
def _simplified(character: str) -> str:
    # One at a time, so that a name is converted the same in any sentence.
    return fold(_converter().convert(character)) or character


@cache
def _converter() -> Any:
    import opencc

    return opencc.OpenCC("t2s")
