"""Reading a report's categories from the words and numbers that other systems use."""

import re
from collections.abc import Iterable
from functools import lru_cache

from config.defaults import NUMBERS
from storage.formats.category_words import ON_OFFER, WORDS
from storage.text import fold, plain_digits
from storage.values import Category

LONGEST_CELL = 2_000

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
_OFFERS = {fold(each) for each in ON_OFFER.split(",")}
_NAMED = dict.fromkeys(_OFFERS, Category.SERVICES) | {
    fold(name): category
    for category, words in WORDS.items()
    for name in (category.value, NUMBERS[f"threat.{category}"].label, *words.split(","))
}
_CHINESE = "\u3400-\u9fff"
_LETTER = rf"[^\W{_CHINESE}]"
_STEMS = {name.removesuffix("s"): name for name in _NAMED}
# Chinese has no spaces, and Arabic joins “and” and “the” to the word that follows.
_PHRASE = re.compile(
    rf"(?:(?<!{_LETTER})(?P<denied>(?:no|not|non|nobody|sans|sin|pas de) |[無非未]人?)?(?:و?ال|و)?"
    rf"|(?=[{_CHINESE}]))(?P<stem>{'|'.join(sorted(_STEMS, key=len, reverse=True))})"
    rf"(?:(?<=[{_CHINESE}])|s?(?!{_LETTER}))"
)
_NUMBER = re.compile(r"([1-8])[a-zA-Z]?(?:\.(?!\d)|$)")


@lru_cache(maxsize=4096)
def read_categories(
    cell: str, by_number: bool = True
) -> tuple[tuple[Category, ...], tuple[str, ...]]:
    """Return a cell's categories, and its unknown labels, which count as Other.

    A label's words decide. With `by_number`, its number decides where the words are unknown.
    """
    found: set[Category] = set()
    unknown = []
    for label in _labels(cell):
        numbered = _by_number(label) if by_number else set()
        named = _by_words(label, numbered)
        if numbered and named <= {Category.OTHER}:  # “3f. Other” is another matter of health
            named = numbered
        if not named:
            unknown.append(label)
        found |= named or {Category.OTHER}
    return tuple(each for each in Category if each in found), tuple(unknown)


def has_ushahidi_numbers(cells: Iterable[str]) -> bool:
    """Whether a file numbers categories as Ushahidi does, judged by most of its labels."""
    balance = 0
    for label in {label for cell in set(cells) for label in _labels(cell)}:
        if (numbered := _by_number(label)) and (named := _by_words(label, numbered)):
            balance += 1 if numbered <= named else -1
    return balance >= 0


def numbered_categories(cell: str) -> set[Category]:
    """Return the categories that a cell's numbers mean to Ushahidi, whatever its words say."""
    return {each for label in _labels(cell) for each in _by_number(label)}


def _labels(cell: str) -> list[str]:
    return list(filter(None, map(str.strip, re.split(r"[,;\n،؛、，；]", cell[:LONGEST_CELL]))))


def _by_number(label: str) -> set[Category]:
    found = _NUMBER.match(plain_digits(label))
    return {NUMBERED[found[1]]} if found else set()


def _by_words(label: str, numbered: set[Category]) -> set[Category]:
    """Read a label's translations, split by bars. Prefer the numbered, then the fewest."""
    readings = filter(None, map(_named_in, label.split("|")))
    return min(readings, key=lambda each: (each != numbered, len(each)), default=set())


def _named_in(words: str) -> set[Category]:
    found, is_offer = set(), False
    for phrase in _PHRASE.finditer(fold(words)):
        name = _STEMS[phrase["stem"]]
        is_offer = is_offer or name in _OFFERS
        # “No water” is a need, but “no injuries” is no emergency.
        if not (phrase["denied"] and _NAMED[name] in (Category.EMERGENCY, Category.HAZARD)):
            found.add(_NAMED[name])
    return found - {Category.VITAL_LINES, Category.HEALTH} if is_offer else found
