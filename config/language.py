"""Every sentence meant for a chat or a page passes through here, and comes out in its language.

Placeholders are filled after the sentence is chosen, so braces in users' text stay text.
"""

import inspect
import re
import string
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from config import catalogues
from config.catalogues import ENGLISH, Language

T = TypeVar("T")

_spoken: ContextVar[Language] = ContextVar("language", default=ENGLISH)
# The commands and links that Muster has written while `speaking`, as against those that it quotes.
_own: ContextVar[set[str] | None] = ContextVar("own", default=None)
_IN_TABLES: set[str] = set()  # the sentences marked with `N_`
# What reads backwards among right-to-left words: coordinates, phones, spans and commands.
_LEFT_TO_RIGHT = re.compile(
    r"(?<![\w/:.=?@#-])(?:-?\d+\.\d+, -?\d+\.\d+|\+\d[\d ]*\d|[\d:]+[-–][\d:]*\d|/[a-z]+)(?![\w/])"
)
_ARABIC_OR_HEBREW = re.compile("[\u0590-\u08ff]")
_LRM, _RLM = "\u200e", "\u200f"


def spoken() -> Language:
    return _spoken.get()


@contextmanager
def speaking(*wanted: str | None) -> Iterator[None]:
    """Translate within the block into the first of these that has a catalogue, or else English."""
    token = _spoken.set(catalogues.nearest(*wanted))
    outer = _own.get()
    own_token = _own.set(set() if outer is None else outer)
    try:
        yield
    finally:
        _own.reset(own_token)
        _spoken.reset(token)


def carried(work: Callable[[], T]) -> Callable[[], T]:
    """Wrap `work` so that another process does it in the current language."""
    return partial(_do, catalogues.own_folder(), spoken().code, work)


def _(sentence: str, /, **values: object) -> str:
    translated = spoken().messages.gettext(sentence) if sentence else ""
    if "/" in translated:
        _own_commands_of(sentence, translated)
    return _fill(translated, values)


def ngettext(one: str, many: str, n: int, /, **values: object) -> str:
    translated = spoken().messages.ngettext(one, many, n)
    if "/" in translated:
        _own_commands_of(one, translated)
    return _fill(translated, {"n": number(n), **values})


def N_(sentence: str) -> str:
    """Mark a sentence that is kept in a table and passed to `_` when it is used."""
    _IN_TABLES.add(sentence)
    return sentence


def own(text: str) -> str:
    """Mark a link or command as Muster's own, so that it is tappable in the message being made."""
    if (pieces := _own.get()) is not None:
        pieces.add(text)
    return text


def own_pieces() -> set[str]:
    return _own.get() or set()


def _own_commands_of(sentence: str, translated: str) -> None:
    """Mark a sentence's fixed words, if it stands in the source. `_` is given titles too."""
    here = inspect.currentframe()
    caller = here and here.f_back and here.f_back.f_back
    if sentence in _IN_TABLES or (caller and sentence in caller.f_code.co_consts):
        for piece in re.split(r"{[^{}]*}|\n", translated):
            if "/" in piece:
                own(piece.strip())


# From the catalogues, since Babel's data has no such names for Creole and many others.
WEEKDAYS = (N_("Mon"), N_("Tue"), N_("Wed"), N_("Thu"), N_("Fri"), N_("Sat"), N_("Sun"))
MONTHS = (
    *(N_("Jan"), N_("Feb"), N_("Mar"), N_("Apr"), N_("May"), N_("Jun")),
    *(N_("Jul"), N_("Aug"), N_("Sep"), N_("Oct"), N_("Nov"), N_("Dec")),
)


def number(value: float, style: str = ",") -> str:
    return format(value, style).translate(spoken().separators)


def directed(text: str) -> str:
    """Add the invisible marks that keep coordinates and phones in order in right-to-left text."""
    if not spoken().right_to_left:
        return text
    plain = text.replace(_LRM, "").replace(_RLM, "")
    marked = _LEFT_TO_RIGHT.sub(rf"{_LRM}\g<0>{_LRM}", plain).split("\n")
    return "\n".join(_RLM * bool(_ARABIC_OR_HEBREW.search(line)) + line for line in marked)


class _Filler(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        is_number = isinstance(value, int | float)
        return number(value, format_spec) if is_number else format(value, format_spec)


def _fill(sentence: str, values: dict[str, object]) -> str:
    if not values:
        return sentence
    if spoken() is ENGLISH:
        return sentence.format(**values)
    return _Filler().vformat(sentence, (), values)


def _do(folder: Path | None, code: str, work: Callable[[], T]) -> T:
    catalogues.use_folder(folder)
    with speaking(code):
        return work()
