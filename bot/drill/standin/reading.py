"""How simulated people, whose parts are written in English, read another language."""

import re
import string
from functools import cache, lru_cache
from typing import NamedTuple

from config import catalogues

_THEIR_OWN = ("name", "names", "title", "region")  # placeholders for what people have written
_EDGE = "[A-Za-zÀ-ÿ\u0621-\u064a]"


class _Sentence(NamedTuple):
    longest: str  # of its fixed parts
    pattern: str
    english: list[str]


@lru_cache(50_000)
def in_english(text: str, language: str) -> str:
    """Roughly: where one sentence stands for several English ones, it gives them all."""
    code = catalogues.match(language) or catalogues.ENGLISH.code
    if code == catalogues.ENGLISH.code:
        return text
    return "\n".join(_read(line, code) for line in re.sub("[\u200e\u200f]", "", text).split("\n"))


def _read(line: str, code: str) -> str:
    if line.startswith("https://"):  # its letters may spell a word by chance
        return line
    for sentence in _sentences(code):
        if sentence.longest in line and (found := re.search(sentence.pattern, line)):
            values = {
                name: said if name in _THEIR_OWN else _read(said, code)
                for name, said in found.groupdict().items()
            }
            meant = " / ".join(_filled(each, values) for each in sentence.english)
            return _read(line[: found.start()], code) + meant + _read(line[found.end() :], code)
    return line


def _filled(english: str, values: dict[str, str]) -> str:
    parts = string.Formatter().parse(english)
    return "".join(text + values.get(name or "", "") for text, name, _style, _how in parts)


@cache
def _sentences(code: str) -> list[_Sentence]:
    """The longest first."""
    meanings: dict[str, list[str]] = {}
    for message in catalogues.merged(code) or ():
        for said in catalogues.forms(message.string) if message.id else ():
            meanings.setdefault(said, []).append(catalogues.forms(message.id)[-1])
    found = []
    for said, english in meanings.items():
        parts, named = list(string.Formatter().parse(said)), set()
        pattern = f"(?<!{_EDGE})" if re.match(_EDGE, said) else ""
        for n, (text, name, _style, _how) in enumerate(parts, 1):
            pattern += re.escape(text)
            if name:
                pattern += f"({'' if name in named else f'?P<{name}>'}.+{'?' * (n < len(parts))})"
                named.add(name)
        pattern += f"(?!{_EDGE})" if re.match(_EDGE, said[-1]) else ""
        fixed = [text for text, *_rest in parts]
        if re.search(r"[^\W\d]", "".join(fixed)):
            sentence = _Sentence(max(fixed, key=len), pattern, list(dict.fromkeys(english)))
            found.append((len("".join(fixed)), sentence))
    return [sentence for _length, sentence in sorted(found, key=lambda each: -each[0])]
