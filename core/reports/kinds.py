"""What a person can choose when asked what is wrong, or what they have seen."""

from collections.abc import Mapping

from config.language import N_
from storage.values import Category

# By the key that is stored as the answer: its label, and its categories, the most pressing first.
Kinds = Mapping[str, tuple[str, tuple[Category, ...]]]

NEEDS: Kinds = {
    "trapped": (N_("Trapped or in danger"), (Category.EMERGENCY,)),
    "hurt": (N_("Badly hurt or very ill"), (Category.EMERGENCY,)),
    "missing": (N_("Someone is missing"), (Category.EMERGENCY,)),
    "violence": (N_("Violence or threats"), (Category.EMERGENCY, Category.SECURITY)),
    "care": (N_("Medicine or care"), (Category.HEALTH,)),
    "water": (N_("Drinking water"), (Category.VITAL_LINES,)),
    "food": (N_("Food"), (Category.VITAL_LINES,)),
    "shelter": (N_("Shelter"), (Category.VITAL_LINES,)),
    "pump": (N_("Pump out"), (Category.INFRASTRUCTURE,)),
    "mud": (N_("Clear mud"), (Category.INFRASTRUCTURE,)),
    "roof": (N_("Cover a roof"), (Category.INFRASTRUCTURE,)),
    "tree": (N_("Cut a tree"), (Category.INFRASTRUCTURE,)),
    "other": (N_("Something else"), (Category.OTHER,)),
}
# The web form also takes these requests.
WEB_NEEDS: Kinds = {
    "flooded": (N_("My home is flooded"), (Category.HAZARD,)),
    "supplies": (N_("Food, water or shelter"), (Category.VITAL_LINES,)),
}
SIGHTS: Kinds = {
    "danger": (N_("People in danger"), (Category.EMERGENCY,)),
    "hazard": (N_("Flood, fire or landslide"), (Category.HAZARD,)),
    "damage": (N_("Damage or blocked road"), (Category.INFRASTRUCTURE,)),
    "supplies": (N_("No water, food or power"), (Category.VITAL_LINES,)),
    "illness": (N_("Illness"), (Category.HEALTH,)),
    "violence": (N_("Violence or looting"), (Category.SECURITY,)),
    "service": (N_("An open shelter or service"), (Category.SERVICES,)),
    "other": (N_("Something else"), (Category.OTHER,)),
}
