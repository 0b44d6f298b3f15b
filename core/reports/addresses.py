"""Keeping the address that a household gives among its other words, as its report's place."""

import re
from typing import NamedTuple

from sqlmodel import Session

from core import distress_words, geometry
from core.incidents import region_lookup, roads
from core.maps import search
from core.needs.words import needs_in
from core.place_match import Match
from storage.tables import Report
from storage.text import plain_digits, tidy

LONGEST_PLACE = 500
# A longer clause that names a place says more than where it is.
MOST_WORDS = 12
MOST_CLAUSES = 8  # with a number in them, that are searched
SAME_HOME_KM = 0.3  # an address that is farther from the report's position is of somewhere else

_CLAUSE = re.compile(r"[^.,;!?\n。，；！？،؟]+")
_OF_THE_HOUSE = re.compile(
    distress_words.any_of(
        """house, door, gate, porch, floor, flat, apt, apartment, unit, behind, opposite, next to,
        maison, porte, portail, étage, appartement, derrière, casa, puerta, portón, piso, detrás,
        kay, pòt, baryè, etaj, 房, 門, 门, 樓, 楼, بيت, منزل, باب, طابق, شقة"""
    )
)


class Given(NamedTuple):
    words: str
    match: Match


def given_in(db: Session, text: str) -> Given | None:
    """Find a house's address in a text, in the writer's words and with what marks the house."""
    if not _numbers(text) or not (found := roads.map_of(db)) or not found.has_names:
        return None
    near, clauses = region_lookup.middle(db), [*_CLAUSE.finditer(text)]
    for n in [n for n, each in enumerate(clauses) if _numbers(each[0])][:MOST_CLAUSES]:
        if not (match := search.house_in_message(found, clauses[n][0], near)):
            continue
        said = [clauses[n][0]] if _is_only_a_place(clauses[n][0]) else [match.label]
        after = [each[0] for each in clauses[n + 1 : n + 2] if _is_only_a_place(each[0])]
        said += [each for each in after if _OF_THE_HOUSE.search(distress_words.normalised(each))]
        return Given(", ".join(map(tidy, said)), match)
    return None


def is_all_of(db: Session, text: str) -> bool:
    """Whether a text gives an address and no more."""
    given = given_in(db, text) if _is_only_a_place(text) else None
    return given is not None and len(given.words.split()) >= len(text.split())


def keep(db: Session, report: Report, text: str) -> None:
    """Put the address in a household's words first in its place, unless it has another."""
    if not report.is_pressing or not (given := given_in(db, text)):
        return
    words, match = given
    reach_km = SAME_HOME_KM + ((report.accuracy_m or 0) + (match.accuracy_m or 0)) / 1000
    if report.position and geometry.km(report.position, match.position) > reach_km:
        return
    others = [each for each in report.place.split("; ") if each not in ("", match.label)]
    if not any(given_in(db, each) for each in others):
        report.place = "; ".join((words, *others))[:LONGEST_PLACE]


def _numbers(text: str) -> set[str]:
    return {*re.findall(r"\d+", plain_digits(text))}


def _is_only_a_place(clause: str) -> bool:
    """Any crew reads the place, so words about the household stay out of it."""
    is_personal = distress_words.may_ask_for_help(clause) or distress_words.tells_of_frailty(clause)
    return len(clause.split()) <= MOST_WORDS and not is_personal and not needs_in(clause)
