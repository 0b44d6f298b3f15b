"""Which kinds of need a report's categories and words stand for."""

import re
from collections.abc import Collection, Sequence

from config.language import N_
from core import distress_words
from core.needs import words
from storage.tables.needs import HOME_WORK
from storage.values import Category, NeedKind, Urgency

# What each category asks for when nothing more is known.
OF_CATEGORY = {
    Category.EMERGENCY: NeedKind.RESCUE,
    Category.SECURITY: NeedKind.SECURITY,
    Category.HEALTH: NeedKind.MEDICAL,
    Category.VITAL_LINES: NeedKind.SUPPLIES,
    Category.INFRASTRUCTURE: NeedKind.INFRASTRUCTURE,
    Category.HAZARD: NeedKind.HAZARD,
    Category.SERVICES: NeedKind.SERVICES,
    Category.OTHER: NeedKind.OTHER,
}
_ORDER = list(NeedKind)
NAMED_SUPPLIES = (NeedKind.WATER, NeedKind.FOOD, NeedKind.SHELTER)
WORK_ON_A_HOME = HOME_WORK
CATEGORY_OF = (
    {kind: category for category, kind in OF_CATEGORY.items()}
    | dict.fromkeys(NAMED_SUPPLIES, Category.VITAL_LINES)
    | dict.fromkeys(WORK_ON_A_HOME, Category.INFRASTRUCTURE)
    | dict.fromkeys((NeedKind.MEDICINE, NeedKind.WELFARE), Category.HEALTH)
    | {NeedKind.OWN: Category.OTHER}
)

# Titles that stored reports have from a button, and that do not say which supply is lacking.
_VAGUE_TITLES = (N_("Food, water or shelter"), N_("No water, food or power"))


# The titles from the buttons that name work on a home.
_OF_BUTTON = {
    N_("Pump out"): NeedKind.PUMP,
    N_("Clear mud"): NeedKind.MUD,
    N_("Cover a roof"): NeedKind.ROOF,
    N_("Cut a tree"): NeedKind.TREE,
}
# A kind that says only that something is wrong, and the kinds that say what.
_GIVES_WAY_TO = {
    NeedKind.OTHER: {*NeedKind} - {NeedKind.OTHER},
    NeedKind.INFRASTRUCTURE: {*WORK_ON_A_HOME, NeedKind.OWN},
    NeedKind.HAZARD: {*WORK_ON_A_HOME, NeedKind.OWN},
    NeedKind.MEDICAL: {NeedKind.MEDICINE},
    NeedKind.SUPPLIES: {*NAMED_SUPPLIES},
}


# A cellar that is full of water is work. A room or a car may have someone in it.
_FULL_OF_WATER = re.compile(
    distress_words.any_of(
        """full of water, plein d'eau, pleine d'eau, rempli d'eau, remplie d'eau, lleno de agua,
        llena de agua, plen dlo, 積水, 积水, مليء بالم, ممتلئ بالم"""
    )
)
_TARP = re.compile(distress_words.any_of("tarp*, bâche*, prela"))


def is_routine(text: str) -> bool:
    """Whether the words ask only for work on a home or a daily delivery, and name no danger."""
    named = {*words.needs_in(_FULL_OF_WATER.sub("water", distress_words.normalised(text)))}
    if {NeedKind.MEDICAL, NeedKind.WELFARE} & named:
        return False
    is_asked = not named.isdisjoint(WORK_ON_A_HOME) or distress_words.is_housebound(text)
    return is_asked and not distress_words.is_alarming_beyond_work(text)


def not_asked_for(text: str) -> set[NeedKind]:
    """Return the supplies that a request for work on a home does not name. A guess may add them."""
    if {*words.needs_in(text)}.isdisjoint(WORK_ON_A_HOME):
        return set()
    return {*NAMED_SUPPLIES} - {*supplies_in("", text)}


def supplies_in(title: str, text: str) -> Sequence[NeedKind]:
    """List the supplies that a report's title and text name."""
    said = text if title in _VAGUE_TITLES else f"{title}\n{text}"
    is_for_a_roof = _TARP.search(plain := distress_words.normalised(said)) and (
        NeedKind.ROOF in words.needs_in(said)
    )
    found = distress_words.supplies_in(_TARP.sub("", plain) if is_for_a_roof else said)
    is_flood = NeedKind.WATER in found and words.is_floodwater(said)
    return [each for each in found if not (is_flood and each is NeedKind.WATER)]


def named_in(text: str, categories: Sequence[Category]) -> list[NeedKind]:
    """List the kinds that words added to a report name."""
    supplies = supplies_in("", text) if Category.VITAL_LINES in categories else ()
    return [*supplies, *words.needs_in(text)]


def asked_for(title: str, text: str, *, is_from_a_file: bool) -> list[NeedKind]:
    """List the kinds that a request names. Its title is a button's label, except in a file."""
    pressed = [_OF_BUTTON[title]] if title in _OF_BUTTON else []
    return [*pressed, *words.needs_in(f"{title}\n{text}" if is_from_a_file else text)]


def beyond(categories: Sequence[Category], named: Collection[NeedKind]) -> set[NeedKind]:
    """Return the named kinds that a request has whatever its categories come to be."""
    supplies = NAMED_SUPPLIES if Category.VITAL_LINES in categories else ()
    rescue_covers = (NeedKind.MEDICAL,) if Category.EMERGENCY in categories else ()
    return {*named} - {*supplies, *rescue_covers}


def wanted(
    categories: Sequence[Category], supplies: Sequence[NeedKind], named: Collection[NeedKind] = ()
) -> list[NeedKind]:
    """List the `named` kinds, and one for each category that they do not make more exact.

    For vital lines, there is one for each of the `supplies`.
    """
    found = {OF_CATEGORY[each] for each in categories}
    if supplies and NeedKind.SUPPLIES in found:
        found = found - {NeedKind.SUPPLIES} | {*supplies}
    vague = {kind for kind, exact in _GIVES_WAY_TO.items() if not exact.isdisjoint(named)}
    return sorted(found - vague | {*named}, key=_ORDER.index)


def urgency_of(kind: NeedKind, is_pressing: bool) -> int:
    """Return a need's urgency. A report is pressing if it is an emergency or asks for help."""
    if kind is NeedKind.RESCUE:
        return Urgency.EMERGENCY.value
    return Urgency.REQUEST.value if is_pressing else Urgency.REPORT.value
