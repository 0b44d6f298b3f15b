"""Finding the stock in an admin's note, such as "the hall has 250 litres of water"."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from core.sites import stock_words
from storage.tables import NeedTemplate
from storage.text import fold, tidy

LONGEST, MOST_WORDS_IN_A_NAME = 300, 6

_HAS = re.compile(
    r"(?i)\b(?:(?:now )?(?:has|have|holds|keeps|got)(?: got)?|there (?:is|are)|il y a|avons"
    r"|a(?= \d)|tienen?|tenemos|hay|genyen|gen|لديه|لدينا|فيه)\b|有"
)
_MORE = re.compile(
    r"(?i)\b(?:another|more|extra|add|plus|(?:(?:has|have) )?(?:just )?(?:came|come|arrived)"
    r"(?: in\b(?=\W*$))?|received|encore|de plus|(?:sont )?arriv[ée]e?s?|re[çc]u|otr[oa]s|más"
    r"|llegaron|ankò|rive|وصلت?)\b|又|再|[來来到]了|\+(?= ?\d)"
)
_AT = re.compile(r"(?i)\s(?:at|in|to|à|au|dans|en|nan|في)\s+(?=\D)")
_IDLE = re.compile(r"(?i)\b(?:now|today|about|in stock)\b|[.!]+$")
_NO_NAME = re.compile(r"(?i)^(?:(?:the|we|i|nous|on|nou|我們|我们)\b\s*)+")
_WANTS = re.compile(r"\b(?:needs?|wants?|lacks?|no|not|besoin|necesita\w*|bezwen)\b|需|缺|沒|没")


class Note(NamedTuple):
    lines: str  # as `stock_words` reads them
    site: str  # empty if it names none
    is_more: bool  # it has come, and adds to what there is


def read(text: str, known: Mapping[str, NeedTemplate]) -> Note | None:
    """Return what the words say of stock, or None if they say anything else."""
    if len(text) > LONGEST or _WANTS.search(fold(text)) or re.search("[?？؟]", text):
        return None
    rest, more = _MORE.subn(" ", _IDLE.sub(" ", text.strip()))
    site = ""
    if has := _HAS.search(rest):
        site, rest = rest[: has.start()], rest[has.end() :]
    if not fold(_NO_NAME.sub("", tidy(site))) and (at := _AT.search(rest)):
        rest, site = rest[: at.start()], rest[at.end() :]
    site = _NO_NAME.sub("", tidy(site)).strip(" ,:")
    if len(site.split()) > MOST_WORDS_IN_A_NAME or not re.search(r"[^\W\d]", rest):
        return None
    try:
        return Note(rest.strip(), site, bool(more)) if stock_words.read(rest, known) else None
    except stock_words.Unread:
        return None
