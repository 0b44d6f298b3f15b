"""Recognising an admin's questions, so that none is taken for a request for help."""

import re

from core import distress_words
from core.sites import wants
from core.sites.wants import Want
from storage.text import fold

MOST_WORDS = 12

_WHO = wants.pattern(
    """who, whos, which, how many, how much, what has, what have, what was, what did, has everyone,
    did everyone, qui, quels, quelles, combien, quién, quiénes, cuántos, cuántas, cuánta, kiyès,
    ki moun, konbyen, 誰, 谁, 哪些, 多少, من, كم"""
)
_OF_DELIVERIES = wants.pattern(
    f"""{wants.NAMES[Want.WATER]}, {wants.NAMES[Want.FOOD]}, medicine, litres, liters, delivered,
    delivery, deliveries, served, waiting, reçu, livré, livrés, attend, recibido, recibió,
    entregado, espera, resevwa, tann, 收到, 送到, استلم"""
)
# "Who can bring water?" is someone's request.
_ASKS_FOR = wants.pattern(
    """can, could, will, i, me, my, us, our, peut, nous, puede, nos, ka, kapab, mwen, 能, 可以, 我,
    يستطيع, يمكنه"""
)
_MARKS = ("?", "？", "؟")


def is_calm_question(text: str) -> bool:
    """Whether the words are a question that tells of no danger and asks for no help."""
    is_grave = distress_words.threatens_life(text) or distress_words.asks_for_help(text)
    return text.rstrip().endswith(_MARKS) and not is_grave


def asks_who_has_had(text: str) -> bool:
    words = fold(text)
    if len(words.split()) > MOST_WORDS or re.search(r"\d", words) or _ASKS_FOR.search(words):
        return False
    # With no mark, only English is plain: "من" is also "from".
    is_asked = _WHO.search(words) if text.rstrip().endswith(_MARKS) else None
    is_asked = is_asked or (_WHO.match(words) if text.isascii() else None)
    is_about = is_asked and _OF_DELIVERIES.search(words)
    return bool(is_about) and not distress_words.threatens_life(text)
