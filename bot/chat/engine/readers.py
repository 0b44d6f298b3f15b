"""Readers for the everyday kinds of answer. Whatever a button gives can also be typed."""

import re
import zoneinfo
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bot.chat.engine.conversation import AGAIN, Prompt, StepContext
from bot.chat.engine.turn import Input
from bot.messages import Key
from bot.text import terms
from bot.text.buttons import PAGE, in_rows, page_of
from config import language
from config.errors import Refused
from config.language import N_, _
from storage.formats import phones
from storage.formats.phones_in_text import phone_number
from storage.formats.quantities import read_quantity
from storage.text import fold, tidy

Labels = Mapping[Any, str]
Options = Labels | Callable[[StepContext], Labels]

# What joins two things in a typed list, other than a comma, in each language.
AND = r"(?:[&+/和]|\b(?:and|et|y|ak)\b|(?<!\S)و(?!\S))"

_DONE, _PAGE = "=", ">"
_COUNT = re.compile(r" \(\d+\)$")  # after a label
_COUNTED = (N_("people"), N_("beds"))  # which may follow a plain number


def _labels(options: Options, scene: StepContext) -> Labels:
    return options(scene) if callable(options) else {k: _(label) for k, label in options.items()}


def _rows(labels: Labels, width: int) -> list[list[tuple[str, str]]]:
    return in_rows([(str(value), label) for value, label in labels.items()], width)


def _picked(labels: Labels, said: Input) -> list[Any]:
    """The option that was pressed or typed, as a list of one or none."""
    if said.choice is not None:
        return [value for value in labels if str(value) == said.choice]
    typed = fold(said.text)
    if not typed:
        return []
    exact = [
        v for v, label in labels.items() if typed in (fold(label), fold(_COUNT.sub("", label)))
    ]
    spelled = {fold(_(each)) for each in ("Yes", "No") if said.means(each)}  # as "yep" is
    exact += [value for value, label in labels.items() if fold(label) in spelled]
    partly = [value for value, label in labels.items() if f" {typed} " in f" {fold(label)} "]
    return exact[:1] or (partly if len(partly) == 1 else [])


def named_in(labels: Labels, text: str) -> tuple[list[Any], list[str]]:
    """Read a typed list, such as "east and west". Returns its options, and what names none."""
    chosen, unknown = [], []
    for piece in re.split(r"[,;\n，、،]", text):
        is_one = _picked(labels, Input(piece))  # a label may have an "and" of its own
        for words in [piece] if is_one else re.split(f"(?i){AND}", piece):
            chosen += (found := _picked(labels, Input(words)))
            unknown += [tidy(words)] if fold(words) and not found else []
    return chosen, unknown


def not_found(unknown: Sequence[str]) -> str:
    return _("I did not find {words}.", words=terms.quoted(", ".join(unknown)))


@dataclass(frozen=True)
class OneOf:
    options: Options
    width: int = 1
    # For a step where a stray word must not count, such as consent or sending to everyone.
    exact: bool = False
    as_keys: bool = False  # a key's press waits for a signal, while a button's would be lost

    def prompt(self, scene: StepContext) -> Prompt:
        labels, page = _labels(self.options, scene), scene.draft.get("page", 0)
        if self.as_keys:
            return Prompt(keys=in_rows([Key(label) for label in labels.values()], self.width))
        shown = page_of(list(labels), page)
        turns = [(f"{_PAGE}{page - 1}", _("‹ Previous"))] if page else []
        turns += [(f"{_PAGE}{page + 1}", _("Next ›"))] if len(shown) > PAGE else []
        return Prompt([*_rows({each: labels[each] for each in shown[:PAGE]}, self.width), turns])

    def read(self, scene: StepContext, said: Input) -> Any:
        if page := re.fullmatch(rf"{_PAGE}([0-9]{{1,4}})", said.choice or ""):
            scene.draft["page"] = int(page[1])
            return AGAIN
        labels = _labels(self.options, scene)
        for value in _picked(labels, said):
            typed = fold(said.text)
            if not self.exact or not typed or fold(labels[value]).startswith(typed):
                return value
        raise Refused(_("Please press one of the buttons."))


@dataclass(frozen=True)
class AnyOf:
    options: Options
    none: str  # the last button's label while nothing is ticked

    def prompt(self, scene: StepContext) -> Prompt:
        ticked = self._ticked(scene)
        # A button says which way it switches, so pressing it twice does not undo it.
        labels = dict(
            (f"-{value}", f"✓ {label}") if value in ticked else (f"+{value}", label)
            for value, label in _labels(self.options, scene).items()
        )
        return Prompt([*_rows(labels, 2), [(_DONE, _("Done »") if ticked else _(self.none))]])

    def read(self, scene: StepContext, said: Input) -> Any:
        labels, ticked = _labels(self.options, scene), set(self._ticked(scene))
        if said.choice == _DONE or said.means(N_("Done"), self.none, "none"):
            return [value for value in labels if value in ticked]
        if said.choice:
            chosen, unknown = _picked(labels, Input(choice=said.choice[1:])), list[str]()
        else:
            chosen, unknown = named_in(labels, said.text)
        if not chosen:
            raise Refused(_("Press each one that applies, then the button below them."))
        unticks = (said.choice or "").startswith("-")
        ticked = ticked - set(chosen) if unticks else ticked | set(chosen)
        scene.draft["ticked"] = sorted(ticked)
        if unknown:
            raise Refused(not_found(unknown))
        return AGAIN

    def _ticked(self, scene: StepContext) -> Sequence[str]:
        ticked: Sequence[str] = scene.draft.get("ticked", scene.earlier or [])
        return ticked


@dataclass(frozen=True)
class Words:
    longest: int
    # Ready answers, each with its button's label. {"": N_("Skip")} makes the answer optional.
    offers: Options = field(default_factory=dict)
    one_line: bool = True

    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt(_rows(dict(enumerate(_labels(self.offers, scene).values())), 2))

    def read(self, scene: StepContext, said: Input) -> Any:
        for index, offer in enumerate(_labels(self.offers, scene)):
            if said.choice == str(index):
                return offer
        if not tidy(said.text):
            raise Refused(_("Please type your answer as a message."))
        # "Nothing more", typed, must not go out as the words of a warning.
        if (no_words := _labels(self.offers, scene).get("")) and fold(said.text) == fold(no_words):
            return ""
        if len(said.text) > self.longest:
            raise Refused(_("That is too long. Keep it to {n:,} characters.", n=self.longest))
        return tidy(said.text) if self.one_line else said.text


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    offers: Options = field(default_factory=dict)
    whole: bool = True
    units: Mapping[str, float] = field(default_factory=dict)  # that may follow it, as multiples

    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt(_rows(_labels(self.offers, scene), 3))

    def read(self, scene: StepContext, said: Input) -> Any:
        labels = _labels(self.offers, scene)
        sizes = self.units or dict.fromkeys(_COUNTED, 1)
        units = {word: size for unit, size in sizes.items() for word in (unit, _(unit))}
        number = read_quantity(said.text, units, self.whole)
        if number is not None and "km" in self.units:
            number = round(number, 0 if self.whole else 3)  # half a mile, to the nearest metre
        if number is None:
            for value in _picked(labels, said):
                return value
        if number is None or not self.low <= number <= self.high or (self.whole and number % 1):
            low, high = language.number(self.low, ",.15g"), language.number(self.high, ",.15g")
            if self.whole:
                raise Refused(_("Please send a whole number from {a} to {b}.", a=low, b=high))
            raise Refused(_("Please send a number from {a} to {b}.", a=low, b=high))
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Phone:
    own: bool  # their own number, which they may leave out; or else any number, which is needed

    def prompt(self, scene: StepContext) -> Prompt:
        skip = [Key(_("Skip"))] if self.own else []
        return Prompt(keys=[[Key(_("Share my number"), "contact"), *skip]])

    def read(self, scene: StepContext, said: Input) -> Any:
        if self.own and said.means(N_("Skip"), N_("No")):
            return None
        if said.phone and self.own and not said.phone_is_own:
            raise Refused(_("That is someone else's contact. Please share or type your own."))
        # Telegram gives an account's own number in full, but often without its plus.
        number = phone_number(f"+{said.phone}" if said.phone_is_own else said.phone or said.text)
        if number is None:
            raise Refused(_("That is not a phone number. Press the button, or type the number."))
        if not said.phone_is_own:
            _query_if_short(scene, number)
        scene.answers["owns_phone"] = said.phone_is_own
        return number


@dataclass(frozen=True)
class AnyPhone:
    """Reads any phone number, which may be someone else's or a short one such as 15."""

    offers: Options = field(default_factory=dict)  # under "", none
    of_a_person: bool = False  # so a short one is queried

    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt(_rows(_labels(self.offers, scene), 5))

    def read(self, scene: StepContext, said: Input) -> Any:
        if _picked(_labels(self.offers, scene), said) == [""]:
            return None
        number = phone_number(said.choice or said.phone or said.text, shortest=2)
        if number is None:
            raise Refused(_("That is not a phone number. Please type only the number."))
        if self.of_a_person:
            _query_if_short(scene, number)
        return number


def _query_if_short(scene: StepContext, number: str) -> None:
    """Ask once about a number that seems to lack digits. The same again is taken as meant."""
    if not phones.looks_whole(number) and scene.draft.get("queried") != number:
        scene.draft["queried"] = number
        text = _(
            "{phone} does not look like a whole number. Correct it, or send it again to keep it.",
            phone=number,
        )
        raise Refused(text)


class TimeZone:
    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt()

    def read(self, scene: StepContext, said: Input) -> Any:
        typed = fold(said.text)
        # Not Etc/GMT+5, which is five hours the other way from what anyone expects.
        names = sorted(name for name in zoneinfo.available_timezones() if "GMT" not in name)
        for name in sorted(names, key=lambda name: fold(name) != typed):
            if typed in (fold(name), fold(name.rpartition("/")[2])):
                return name
        raise Refused(_("I do not know that zone. Try its main city, such as Chicago or Manila."))


@dataclass(frozen=True)
class Hours:
    """Reads a span from one whole hour to another, or that there is none."""

    offers: Sequence[tuple[int, int]]
    none: str

    def prompt(self, scene: StepContext) -> Prompt:
        offers = [(f"{a}-{b}", f"{a:02}:00–{b:02}:00") for a, b in self.offers]
        return Prompt([*in_rows(offers, 2), [("", _(self.none))]])

    def read(self, scene: StepContext, said: Input) -> Any:
        if said.choice == "" or said.means(self.none):
            return None
        hour = r"([01]?[0-9]|2[0-4])(?:[:.]00)?"
        span = rf"{hour}\s*(?:[-–~]|to|{re.escape(_('to'))})\s*{hour}"
        found = re.fullmatch(span, said.choice or said.text)
        if not found or int(found[1]) % 24 == int(found[2]) % 24:
            raise Refused(_("Please type two whole hours of the 24-hour clock, such as 21-6."))
        return [int(found[1]) % 24, int(found[2]) % 24]
