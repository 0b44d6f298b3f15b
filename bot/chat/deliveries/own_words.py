"""Reading a carrier's own words for how a stop went, in all six languages at once.

A message is read only if all of it is understood. "4 no answer, she is on the floor" is not, and
so goes to the admins.
"""

import re
from typing import NamedTuple

from core.sites.wants import pattern
from storage.text import fold, plain_digits
from storage.values import Outcome


class Word(NamedTuple):
    """An outcome in words that fit only a pick-up, or only a drop."""

    outcome: Outcome
    is_of_loading: bool


class Heard(NamedTuple):
    numbers: list[int]  # of stops; empty if none was given
    told: Word | Outcome
    amount: str = ""  # as they wrote it


LOADED, SOME = Word(Outcome.DONE, True), Word(Outcome.PARTLY, False)

_PHRASES: dict[Word | Outcome, str] = {
    LOADED: """loaded, loaded up, loded, laoded, picked up, collected, chargé, chargée, récupéré,
        cargado, cargada, recogido, chaje, 裝好, 装好, 已裝, 已装, تم التحميل, حملت""",
    Word(Outcome.DONE, False): """delivered, deliverd, delivred, deliverred, delievered, delvered,
        dilivered, dropped off, handed over, livré, livrée, livrés, déposé, entregado, entregada,
        entregados, entregué, livre, remèt, 送到, 送達, 送达, تم التسليم, تم التوصيل, سلمت""",
    Word(Outcome.NOBODY_HOME, False): """no answer, no anser, no one home, noone home, nobody home,
        not home, not in, no one in, nobody in, no one there, nobody there, nobody at home,
        no one at home, no one answered, nobody answered, personne, pas de réponse, absent, nadie,
        no hay nadie, nadie en casa, no abren, pa gen moun, pèsonn pa la, 沒人, 没人, 沒人在家,
        没人在家, 不在家, لا أحد, لا يوجد أحد""",
    Outcome.DONE: "done, fait, hecho, listo, fini, 完成",
}
_GAVE = """gave, gave them, gave her, gave him, left them, donné, leur ai donné, di, les di, le di,
    bay, ba yo, 給了, 给了, أعطيت, أعطيتهم"""
_FILLERS = pattern(
    """stop, stops, and, both, all, it, got, everything, i, ive, i ve, we, have, is, are, now, ok,
    only, just, thanks, arrêt, et, tout, c est, j ai, je, seulement, parada, y, todo, ya, solo, ak,
    mwen, sèlman, 和, 都, 已經, 已经, 只, و, فقط"""
)
_MEANINGS = {fold(e): told for told, phrases in _PHRASES.items() for e in phrases.split(",")}
_OUTCOME, _GIVING = pattern(",".join(_MEANINGS)), pattern(_GAVE)
_NUMBERS = re.compile(r"(?:\d{1,3}(?: \d{1,3})*)?")
# A question, or a range or fraction that would be read as two stops.
_DOUBTFUL = re.compile(r"[?？؟]|\d\s*[-–./:]\s*\d")


def read(text: str) -> list[Heard]:
    """Read "got it all loaded", "7 and 8 delivered, 9 no answer" or "6 gave them 10 only"."""
    if _DOUBTFUL.search(text := plain_digits(text)):
        return []
    words = fold(text)
    if giving := _GIVING.search(words):
        stop, amount = _bare(words[: giving.start()]), _bare(words[giving.end() :])
        is_read = re.fullmatch(r"\d{1,3}", stop) and amount
        return [Heard([int(stop)], SOME, amount)] if is_read else []
    *before, rest = map(_bare, _OUTCOME.split(words))
    if rest.strip("了") or not all(_NUMBERS.fullmatch(each) for each in before):
        return []
    if len(before) > 1 and not all(before):
        return []
    return [
        Heard([int(n) for n in numbers.split()], _MEANINGS[phrase])
        for numbers, phrase in zip(before, _OUTCOME.findall(words), strict=True)
    ]


def names_no_stop(text: str) -> bool:
    """Whether the words say that a stop went well, and not which. "No answer" may mean more."""
    heard = read(text)
    is_good = any(each.told in (LOADED, Word(Outcome.DONE, False), Outcome.DONE) for each in heard)
    return is_good and not heard[0].numbers


def _bare(words: str) -> str:
    return " ".join(_FILLERS.sub(" ", words).split())
