"""The lists of questions that come with Muster, which each volunteer reads in their language."""

from typing import Any

from config.language import N_
from storage.formats.question_lists import YES_OR_NO, Draft
from storage.tables.questions import NO, TO_TRANSLATE, YES
from storage.values import QuestionKind


def _question(name: str, kind: QuestionKind, label: str, **more: Any) -> Draft:
    return Draft(name, kind, {TO_TRANSLATE: label}, **more)


def _yes_or_no(name: str, label: str, **more: Any) -> Draft:
    return _question(name, QuestionKind.YES_NO, label, options=YES_OR_NO, **more)


def _options(**labels: str) -> list[dict[str, Any]]:
    return [{"name": name, "label": {TO_TRANSLATE: label}} for name, label in labels.items()]


_IS_DAMAGED = ["and", ["!=", "damage", "none"], ["!=", "damage", ""]]
_DAMAGE = [
    _yes_or_no(
        "danger", N_("Is anyone trapped or badly hurt?"), required=True, marks={YES: "trapped"}
    ),
    _question(
        "damage",
        QuestionKind.CHOICE,
        N_("How bad is the worst damage to a building here?"),
        options=_options(
            none=N_("No damage"),
            minor=N_("Minor damage"),
            major=N_("Major damage"),
            destroyed=N_("Destroyed"),
        ),
        required=True,
    ),
    _question(
        "buildings", QuestionKind.COUNT, N_("How many buildings are damaged?"), relevant=_IS_DAMAGED
    ),
    _yes_or_no(
        "shelter",
        N_("Does anyone need shelter tonight?"),
        relevant=_IS_DAMAGED,
        marks={YES: "shelter"},
    ),
    _yes_or_no("road_open", N_("Can a car get here?")),
    _question("photo", QuestionKind.PHOTO, N_("Take a photo of the damage."), relevant=_IS_DAMAGED),
]

_IS_HOME = ["!=", "reached", NO]
_WELFARE = [
    _yes_or_no("reached", N_("Did you speak to someone there?"), required=True),
    _yes_or_no(
        "danger", N_("Is anyone badly hurt or very ill?"), relevant=_IS_HOME, marks={YES: "hurt"}
    ),
    _question("people", QuestionKind.COUNT, N_("How many people are there?"), relevant=_IS_HOME),
    _question(
        "lacks",
        QuestionKind.SEVERAL,
        N_("What do they lack?"),
        options=_options(
            nothing=N_("Nothing"),
            water=N_("Drinking water"),
            food=N_("Food"),
            care=N_("Medicine or care"),
            shelter=N_("Shelter"),
        ),
        relevant=_IS_HOME,
        marks={each: each for each in ("water", "food", "care", "shelter")},
    ),
    _question("remarks", QuestionKind.TEXT, N_("Anything else that we should know?")),
]

# By the key that is stored: the list's name, and its questions.
LISTS = {
    "damage": (N_("Rapid damage assessment"), _DAMAGE),
    "welfare": (N_("Welfare check"), _WELFARE),
}
