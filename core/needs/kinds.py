"""Which kinds of need a report's categories and words stand for."""

from collections.abc import Sequence

from config.language import N_
from core import distress_words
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
WORK_ON_A_HOME = (NeedKind.PUMP, NeedKind.MUD, NeedKind.ROOF, NeedKind.TREE)
CATEGORY_OF = (
    {kind: category for category, kind in OF_CATEGORY.items()}
    | dict.fromkeys(NAMED_SUPPLIES, Category.VITAL_LINES)
    | dict.fromkeys(WORK_ON_A_HOME, Category.INFRASTRUCTURE)
    | dict.fromkeys((NeedKind.MEDICINE, NeedKind.WELFARE), Category.HEALTH)
    | {NeedKind.OWN: Category.OTHER}
)

# Titles that stored reports have from a button, and that do not say which supply is lacking.
_VAGUE_TITLES = (N_("Food, water or shelter"), N_("No water, food or power"))


def supplies_in(title: str, text: str) -> Sequence[NeedKind]:
    """List the supplies that a report's title and text name."""
    return distress_words.supplies_in(text if title in _VAGUE_TITLES else f"{title}\n{text}")


def wanted(categories: Sequence[Category], supplies: Sequence[NeedKind]) -> list[NeedKind]:
    """List one kind for each category, and for vital lines one for each supply that is named."""
    found = {OF_CATEGORY[each] for each in categories}
    if supplies and NeedKind.SUPPLIES in found:
        found = found - {NeedKind.SUPPLIES} | {*supplies}
    return sorted(found, key=_ORDER.index)


def urgency_of(kind: NeedKind, is_pressing: bool) -> int:
    """Return a need's urgency. A report is pressing if it is an emergency or asks for help."""
    if kind is NeedKind.RESCUE:
        return Urgency.EMERGENCY.value
    return Urgency.REQUEST.value if is_pressing else Urgency.REPORT.value
