"""The languages that Muster speaks: gettext files, read as they are, with no step to compile them.

A deployment's own files add to those that come with Muster, and take their place line by line.
"""

import gettext
import io
import logging
import re
import string
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from config.errors import Refused

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

log = logging.getLogger(__name__)

BUILT_IN = Path(__file__).parent / "locales"
CODE = re.compile(r"[a-z]{2,3}(_[A-Za-z]{2,4})?")
TRADITIONAL, SIMPLIFIED = "zh_Hant", "zh_Hans"

_own: Path | None = None


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    messages: gettext.NullTranslations
    right_to_left: bool = False
    separators: dict[int, str] = field(default_factory=dict)  # in numbers, in place of English ones

    @property
    def tag(self) -> str:
        """The code as browsers and alerts write it, such as `zh-Hant`."""
        return self.code.replace("_", "-")


ENGLISH = Language("en", gettext.NullTranslations())


def use_folder(folder: Path | None) -> None:
    global _own
    if folder != _own:
        _own = folder
        for kept in (codes, _language, name_of):
            kept.cache_clear()


def own_folder() -> Path | None:
    return _own


@cache
def codes() -> tuple[str, ...]:
    found = {path.stem for path in _files("*") if CODE.fullmatch(path.stem)}
    return (ENGLISH.code, *sorted(found - {ENGLISH.code}))


@cache
def name_of(code: str) -> str:
    """Return a language's name in itself, from the header alone, so that nothing is loaded."""
    for path in reversed(_files(code)):
        if named := re.search(rb'^"Language-Team: ([^<"\\]+)', path.read_bytes(), re.M):
            return named[1].decode(errors="replace").strip()
    return "English" if code == ENGLISH.code else code


def match(wanted: str | None) -> str | None:
    """Return the code of the catalogue that serves a tag such as `fr-CA` or `zh-hant`."""
    tag = (wanted or "").lower().replace("-", "_")
    same = (code for code in codes() if code.lower() == tag)
    kin = (code for code in codes() if family(code) == family(tag))
    return next(same, None) or next(kin, None)


def family(tag: str) -> str:
    """Return a tag's language without its region. Each script of Chinese counts as one."""
    language, *rest = tag.lower().replace("-", "_").split("_")
    if language != "zh":
        return language
    is_simplified = "hant" not in rest and {"hans", "cn", "sg", "my"}.intersection(rest)
    return SIMPLIFIED if is_simplified else TRADITIONAL


def nearest(*wanted: str | None) -> Language:
    return _language(next(filter(None, map(match, wanted)), ENGLISH.code))


def read(path: Path) -> "Catalog":
    from babel.messages.pofile import PoFileError, read_po

    try:
        text = path.read_bytes().decode("utf-8-sig")
        return read_po(io.StringIO(text, newline=None), abort_invalid=True)
    except UnicodeError:
        raise Refused(f"{path} is not saved as UTF-8.") from None
    except (PoFileError, ValueError, LookupError, OSError) as fault:
        raise Refused(f"{path} cannot be read: {fault}") from None


def merged(code: str) -> "Catalog | None":
    """Merge a language's files, leaving out unfinished or faulty lines, which stay English."""
    whole, paths = None, _files(code)
    # A new fr_CA or zh_TW takes the place of Muster's French or Chinese only line by line.
    if paths and paths[0].parent != BUILT_IN:
        paths[:0] = [path for path in BUILT_IN.glob("*.po") if family(path.stem) == family(code)]
    for path in paths:
        try:
            catalogue = read(path)
        except Refused as fault:
            log.error("%s", fault)
            continue
        for message in [each for each in catalogue if each.id]:
            if message.fuzzy or not all(forms(message.string)) or fault_of(message):
                del catalogue[message.id]
            elif whole is not None:
                del whole[message.id]
                whole[message.id] = message
        whole = catalogue if whole is None else whole
    return whole


def faults(code: str) -> Iterator[str]:
    for path in _files(code):
        try:
            wrong = [(each, fault_of(each)) for each in read(path) if each.id]
        except Refused as refusal:
            yield str(refusal)
        else:
            yield from (f"{path}, line {each.lineno}: {why}" for each, why in wrong if why)


def fault_of(message: "Message") -> str | None:
    wanted = _placeholders(forms(message.id)[-1])
    # "One stop" and "two stops" are single words in some languages.
    spare = {"{n}"} if message.pluralizable else set()
    for said in filter(None, forms(message.string)):
        try:
            found = _placeholders(said)
        except ValueError:
            return "a brace is not closed."
        if unknown := found - wanted - spare:
            return f"{min(unknown)} is not in the English."
        if missing := wanted - found - spare:
            return f"{min(missing)} is missing."
    return None


def forms(text: str | tuple[str, ...] | list[str] | None) -> list[str]:
    return list(text) if isinstance(text, tuple | list) else [text or ""]


def _placeholders(sentence: str) -> set[str]:
    return {
        "{" + name + f"!{how}" * bool(how) + f":{style}" * bool(style) + "}"
        for _text, name, style, how in string.Formatter().parse(sentence)
        if name is not None
    }


def _files(code: str) -> list[Path]:
    return [path for folder in (BUILT_IN, _own) if folder for path in folder.glob(f"{code}.po")]


@cache
def _language(code: str) -> Language:
    if not _files(code) or (catalogue := merged(code)) is None:
        return ENGLISH

    from babel import Locale, UnknownLocaleError, numbers
    from babel.messages.mofile import write_mo

    compiled = io.BytesIO()
    catalogue.fuzzy = False  # or its header, with the rule for plurals, is left out
    write_mo(compiled, catalogue)
    try:
        messages = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
    except (ValueError, IndexError):
        log.error("The rule for plurals in %s.po cannot be read", code)
        return ENGLISH
    try:
        locale = Locale.parse(code)
    except (UnknownLocaleError, ValueError):
        return Language(code, messages)
    group, point = numbers.get_group_symbol(locale), numbers.get_decimal_symbol(locale)
    separators = {ord(","): group, ord("."): point}
    return Language(code, messages, locale.text_direction == "rtl", separators)
