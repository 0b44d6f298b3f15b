"""What the words round a name mean: a house's number, a flat, a corner, "behind"."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from babel import Locale

from core.maps.search_words import (
    DIRECTIONS,
    PARTICLES,
    STREET_TYPES,
    Word,
    house_number,
    words_of,
)
from storage.text import fold


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AT = _words("at in on to from a au aux dans sur en nan sou في ب علي عند 在 于 到")
_NEAR = _words(
    """near behind beside by opposite next outside across front past around close pres derriere
    devant face cote cerca detras frente junto lado enfrente deye devan bo kote anfas toupre
    قرب بالقرب خلف امام بجانب بجوار جنب مقابل ورا 附 近 旁 边 后 前 对"""
)
_AND = _words("and at x with et y con e ak avek ja och و مع 与 和 跟 及")
_CORNER = _words(
    """corner intersection junction crossing cnr angle coin carrefour croisement esquina esq cruce
    kwen kafou ang تقاطع ناصيه زاويه مفرق 口"""
)
_NUMBER = _words("no nr nro num number numero nimewo house casa kay maison رقم منزل بنايه عماره 号")
_FLAT = _words(
    """apt apartment flat unit suite room rm floor fl stair stairs staircase entrance door bldg
    building appt appartement app etage escalier esc bat batiment porte piso depto dpto apto puerta
    planta etaj chanm as asunto krs kerros rappu lgh شقه طابق الطابق دور الدور 楼 室 层"""
)
_STOREY = _words("floor fl etage piso etaj krs kerros 楼 室 层")  # these follow their number
_COUNTED = _words(
    """people persons person ppl adults children kids families injured dead days hours minutes
    years men women of personnes enfants familles blesses jours heures ans personas ninos familias
    heridos dias horas anos moun timoun fanmi jou اشخاص افراد اطفال ايام 人 个 位 名 天 岁"""
)
_FILLERS = _words(
    """i im am we are is my our live here address streets sts je suis nous sommes estoy estamos mwen
    nou انا نحن من 我 们 住 面 的 交 叉"""
)
_HARMLESS = _AT | _NEAR | _AND | _CORNER | _NUMBER | _FLAT | _FILLERS | PARTICLES


class House(NamedTuple):
    number: int
    tail: str  # such as "a" or "-14"
    words: tuple[int, ...]  # with the flat that follows it
    is_first: bool  # it stands before the street
    is_only_near: bool = False  # as in "Oak Street, near number 412"


class Sentence:
    """A typed text. A span is a range of its words."""

    def __init__(self, text: str, most_words: int) -> None:
        self.words = words_of(re.sub(r"[\r\n]+", ", ", text))[:most_words]
        self._texts = [word.text for word in self.words]
        self.has_corner = not _CORNER.isdisjoint(self._texts)
        self.harmless = {n for n in range(len(self.words)) if self._is_harmless(n)}

    def at(self, span: range) -> list[Word]:
        return self.words[span.start : span.stop]

    def houses(self, street: range) -> Iterator[House]:
        """Read the house numbers that stand just before and just after a street's name."""
        after = street.stop + (self._text(street.stop) in _NUMBER | {"n"})
        if self._may_be_house(after) and not self._is_postcode(after):
            number, tail, end = house_number(self.words, after)[0]
            if self._text(end) not in _COUNTED or tail.isalpha():
                yield House(number, tail, tuple(range(street.stop, self._past_flat(end))), False)
        elif self._text(street.stop) in _NEAR:
            n = street.stop + 1 + (self._text(street.stop + 1) in PARTICLES | _AT)
            if self._text(n) in _NUMBER and self._may_be_house(n + 1):
                number, tail, end = house_number(self.words, n + 1)[0]
                yield House(number, tail, tuple(range(street.stop, end)), False, True)
        # "7 rue Dessalines" has a number, though the street is a boulevard.
        end = street.start - (
            len(before := self._text(street.start - 1)) > 1 and before in STREET_TYPES
        )
        for start in (end - 2, end - 1):
            if not self._may_be_house(start):
                continue
            for number, tail, stop in house_number(self.words, start):
                # The N of "12 N Oak Street" is no letter of the house.
                if stop == end and not (tail in DIRECTIONS and self.words[start + 1].gap):
                    flat = range(street.stop, self._past_flat(street.stop))
                    yield House(number, tail, (*range(start, end), *flat), True)
                    return

    def are_joined(self, first: range, second: range) -> bool:
        """Whether two names stand as the two streets of a crossing do."""
        if not first.stop <= second.start <= first.stop + 3:
            return False
        between = set(self._texts[first.stop : second.start])
        gaps = "".join(word.gap for word in self.words[first.stop : second.start + 1])
        is_linked = self.has_corner or between & _AND or re.search("[/&+@×]", gaps)
        return bool(is_linked) and between <= _AND | _CORNER | PARTICLES

    def is_introduced(self, span: range) -> bool:
        """Whether a word such as "at" or "behind" says that a place follows."""
        return self._word_before(span) in _AT | _NEAR | _CORNER or self.is_beside(span)

    def is_beside(self, span: range) -> bool:
        """Whether the place is only said to be near the name."""
        near = (self._word_before(span, _AT), *self._texts[span.start - 1 : span.start])
        is_after = self.words[span.start].is_han and self._text(span.stop) in _NEAR
        return is_after or not _NEAR.isdisjoint(near)

    def _word_before(self, span: range, skipping: frozenset[str] = frozenset()) -> str:
        earlier = reversed(self._texts[: span.start])
        return next((each for each in earlier if each not in PARTICLES | skipping), "")

    def _text(self, n: int) -> str:
        return self._texts[n] if 0 <= n < len(self._texts) else ""

    def _may_be_house(self, n: int) -> bool:
        text = self._text(n)
        is_other = self._is_flat(n) or self._text(n + 1) in ("巷", "弄", "段")
        return text.isdecimal() and len(text) <= 6 and not is_other

    def _is_flat(self, n: int) -> bool:
        """Whether a number or letter is a flat's or a floor's."""
        if not 0 <= n < len(self.words):
            return False
        if self._text(n + 1) in _STOREY and not self.words[n + 1].begins_clause:
            return not self._text(n + 2).isdecimal() or self.words[n + 1].is_han
        return self._text(n - 1) in _FLAT and not self.words[n].begins_clause

    def _is_postcode(self, n: int) -> bool:
        word = self.words[n]
        if n == 0:  # as in Taiwan
            return len(word.text) > 2 and len(self.words) > 1 and self.words[1].is_han
        is_apart = word.begins_clause or self._text(n - 1) == "ht"
        return len(word.text) > 4 or (len(word.text) == 4 and is_apart)

    def _past_flat(self, n: int) -> int:
        """Skip the stair and the flat that follow a house, as in "12 B 7"."""
        for _each in range(3):
            text = self._text(n)
            if not (text.isdecimal() or len(text) == 1) or self.words[n].is_han:
                break
            if text in DIRECTIONS and not self._text(n - 1).isdecimal():
                break
            n += 1
        return n

    def _is_harmless(self, n: int) -> bool:
        """Whether a word that is part of no name leaves the place as sure as it was."""
        word = self.words[n]
        if word.is_number or word.is_ordinal or len(word.text) == 1:
            if self._is_flat(n) or (word.is_number and self._is_postcode(n)):
                return True
        elif word.text == "ht" or (len(word.text) > 3 and word.text in _countries()):
            return True
        is_state = len(word.text) == 2 and word.text.isalpha() and word.begins_clause
        is_state = is_state and word.plain not in DIRECTIONS and word.plain not in STREET_TYPES
        return word.text in _HARMLESS or word.text == "usa" or is_state


@cache
def _countries() -> frozenset[str]:
    locales = map(Locale.parse, ("en", "es", "fr", "ar", "zh"))
    names = (name for each in locales for name in each.territories.values())
    return frozenset(fold(name).replace(" ", "") for name in names) | {"ayiti"}
