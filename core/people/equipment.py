"""Finding equipment in people's words, and the people who have it."""

import re
from collections.abc import Sequence
from typing import Any

from sqlalchemy import String, cast
from sqlmodel import Session

from config.language import _
from core.authority import Actor
from core.people import traits, volunteers
from storage.tables.people import Skilled
from storage.text import fold

ALSO_CALLED = {
    "shovel": "spade, pelle, pala, pèl, 鏟子, 圓鍬, مجرفة",
    "pump": "water pump, sump pump, pompe, motopompe, bomba, motobomba, ponp, 抽水機, مضخة",
    "chainsaw": "chain saw, tronçonneuse, motosierra, 鏈鋸, 電鋸, منشار",
    "ladder": "échelle, escalera, nechèl, 梯子",
    "generator": "genset, groupe électrogène, générateur, generador, dèlko, 發電機, مولد",
    "truck": "van, lorry, pickup, camion, camionnette, camioneta, furgoneta, kamyon, "
    "貨車, 卡車, شاحنة",
    "boat": "canoe, dinghy, bateau, barque, bote, lancha, bato, kannòt, قارب",
}


def named_in(db: Session, text: str) -> list[str]:
    """List the keys of the items that a sentence names, as "I have two pumps and a van" does."""
    said, found = fold(text), []
    for key, item in traits.equipment(db).items():
        names = [
            item.name,
            _(item.name),
            *([key, *ALSO_CALLED[key].split(",")] if key in ALSO_CALLED else ()),
        ]
        if any(re.search(_pattern(word), said) for word in filter(None, map(fold, names))):
            found.append(key)
    return found


def has(table: type[Skilled], key: str) -> Any:
    """Return a condition: the volunteer or walk-in has this item."""
    return cast(table.equipment, String).contains(f'"{key}"', autoescape=True)


def add_own(db: Session, actor: Actor, keys: Sequence[str]) -> None:
    volunteer = volunteers.own(db, actor)
    volunteer.equipment = list(dict.fromkeys((*(volunteer.equipment or ()), *keys)))


def _pattern(word: str) -> str:
    # Chinese has no spaces, and Arabic joins "and" and "the" to the word.
    return rf"\b{re.escape(word)}(?:e?s)?\b" if word.isascii() else re.escape(word)
