"""Telling two places with one name from two parts of one place, by a map's properties."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from storage.formats.tables import given
from storage.text import fold, tidy

# The smallest kind of place first. Each pattern is for a whole folded heading.
_LEVELS = (
    r"vill(age)?( ?name)?|barangay|ward",
    r"adm(in)? ?4 ?(name|en|fr|es|ar)\b.*|name 4",
    r"adm(in)? ?3 ?(name|en|fr|es|ar)\b.*|name 3",
    r"(town|city|municipality)( ?name)?|(nom )?commune|nom com|municipio",
    r"adm(in)? ?2 ?(name|en|fr|es|ar)\b.*|name 2",
    r"(county|district)( ?name)?",
    r"adm(in)? ?1 ?(name|en|fr|es|ar)\b.*|name 1",
    r"(province|state|department)( ?name)?|departement|nom dep|provincia",
    r"region( name)?|nom reg",
    r"adm(in)? ?0 ?(name|en|fr|es|ar)\b.*|name 0|country",
)
_CODE = re.compile(r"(.* )?\w*codes?|gid \d|shapeid|geoid|fips.*|iso 3166 2|insee.*|nuts id")
_NOT_OF_A_PLACE = re.compile(r"colou?r|style|zip|post|type|class|status")


@dataclass(frozen=True)
class Identity:
    """What a feature says of which place it is, besides its name."""

    codes: tuple[str, ...] = ()
    parents: tuple[str, ...] = ()  # the places that it lies in, the smallest first

    @property
    def marks(self) -> tuple[str, ...]:
        """The values that all parts of one place share. Empty if the feature has none."""
        telling = self.codes if any(self.codes) else self.parents
        return tuple(map(fold, telling)) if any(telling) else ()


class Identifier:
    def __init__(self, keys: Sequence[str], name_key: str) -> None:
        """Pick the properties that identify the places named by `name_key`, not smaller ones."""
        own = _level(name_key)
        levels = {key: _level(key) for key in keys}
        self._parents = sorted((key for key in keys if levels[key] > own), key=levels.__getitem__)
        coded = (key for key in keys if _CODE.fullmatch(fold(key)))
        codes = [key for key in coded if not _NOT_OF_A_PLACE.search(fold(key))]
        matching = [key for key in codes if _stem(key) == _stem(name_key)]
        self._codes = matching or (codes if own < 0 else [])

    def of(self, properties: Mapping[str, str]) -> Identity:
        codes, parents = (
            tuple(given(tidy(properties.get(key, ""))) for key in keys)
            for keys in (self._codes, self._parents)
        )
        return Identity(codes, parents)


def qualifiers(places: Sequence[Identity]) -> list[str]:
    """Return words that tell places of one name apart: the town of each, or else its code."""
    columns = zip(*((*each.parents, *each.codes) for each in places), strict=True)
    for words in columns:
        if all(words) and len(set(map(fold, words))) == len(places):
            return list(words)
    return [str(n) for n in range(1, len(places) + 1)]


def _level(key: str) -> int:
    return next((n for n, level in enumerate(_LEVELS) if re.fullmatch(level, fold(key))), -1)


def _stem(key: str) -> str:
    """Return the part that ADM4_EN shares with ADM4_PCODE, or TOWNNAME with TOWNCODE."""
    return re.sub(r"name|nom|p?code|insee|gid|\b(en|fr|es|ar)\b| ", "", fold(key))
