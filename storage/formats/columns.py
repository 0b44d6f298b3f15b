"""Mapping a table's columns to fields, from their headings or from an admin's choices."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from config.errors import Refused
from config.language import _
from storage.formats.choices import Axes, Doubt, Question, Topic
from storage.text import fold, tidy

Places = dict[str, tuple[int, ...]]  # the columns of each field, from 0
LEAST_SHARED = 2 / 3  # of two files' headings, for them to be of one form


@dataclass(frozen=True)
class Field:
    label: str  # empty for one that only Muster's own files have, and nobody maps
    spellings: str  # with commas between, the most telling first
    tags: str = ""  # HXL
    pattern: str = ""  # for a folded heading that is none of the spellings
    joins: bool = False  # several columns add up, where otherwise they would be rivals
    strict: bool = False  # rivals that disagree need a question
    last_resort: str = ""  # a pattern like `pattern`, for when nothing else is found

    @cached_property
    def keys(self) -> list[str]:
        return [_squashed(each) for each in self.spellings.split(",")]


Fields = Mapping[str, Field]


@dataclass(frozen=True, kw_only=True)
class Parsed:
    """How a file was read, and what was wrong with it."""

    headings: list[str] = field(default_factory=list)
    mapping: dict[str, list[str]] = field(default_factory=dict)  # headings, by field
    chosen: Mapping[str, str] = field(default_factory=dict)  # the part of it to remember
    axes: Axes | None = None  # if someone has said
    faults: list[str] = field(default_factory=list)  # one for each row that cannot be used
    remarks: list[str] = field(default_factory=list)


def without(row: int, lacking: Field, fault: object) -> str:
    """Word the remark on a row that is imported although one of its cells cannot be read."""
    label = _(lacking.label)
    return _("Row {row} is kept without “{field}”: {fault}.", row=row, field=label, fault=fault)


def headings_of(cells: Sequence[str]) -> list[str]:
    """Make a unique heading of each cell, so that an admin can choose any column."""
    seen: Counter[str] = Counter()
    found = []
    for n, cell in enumerate(cells, 1):
        name = tidy(cell)[:200] or f"({n})"
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return found


def layout_of(headings: Sequence[str]) -> str:
    """Return a digest of each heading, in any order, by which a form's next file is known."""
    return " ".join(_digest(each)[:8] for each in _names(headings))


def recalled(
    remembered: Mapping[str, Mapping[str, str]], headings: Sequence[str]
) -> Mapping[str, str]:
    """Return the columns chosen for the likest earlier file, if it shares most of its headings."""
    if not remembered:
        return {}
    ours = set(layout_of(headings).split())

    def shared(layout: str) -> float:
        theirs = set(layout.split())
        return len(ours & theirs) / max(1, len(ours | theirs))

    likest = max(reversed(list(remembered)), key=shared)
    # An earlier version kept one digest of all the headings.
    if shared(likest) < 1 and (same := remembered.get(_digest("|".join(_names(headings))))):
        return same
    chosen = remembered[likest] if shared(likest) >= LEAST_SHARED else {}
    return {k: to for k, to in chosen.items() if not to or index_of(headings, to) is not None}


def _names(headings: Sequence[str]) -> list[str]:
    return sorted(_squashed(each) for each in headings if not re.fullmatch(r"\(\d+\)", each))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def propose(header: Sequence[str], tags: Sequence[str], fields: Fields) -> Places:
    """Map fields to columns: by whole headings first, then by main words, tags and patterns."""
    # Kobo follows a question that has several answers with a column of 0 and 1 for each.
    questions = set(header) - {""}
    header = ["" if each.rpartition("/")[0] in questions else each for each in header]
    whole, bare = [_squashed(each) for each in header], [_bare(each) for each in header]
    ways: list[Callable[[Field], Iterator[list[int]]]] = [
        lambda one: _spelled(whole, one),
        lambda one: _spelled(bare, one),
        lambda one: _tagged(tags, one),
        lambda one: _alike(header, one),
        lambda one: _last_resort(header, one),
    ]
    places: Places = {}
    for way in ways:
        for name, one in fields.items():
            for found in () if name in places and not one.joins else way(one):
                taken = {n for held in places.values() for n in held}
                if free := tuple(n for n in found if n not in taken):
                    places[name] = places.get(name, ()) + free
                    if not one.joins:
                        break
    return places


def corrected(
    places: Places, headings: Sequence[str], chosen: Mapping[str, str], fields: Fields
) -> Places:
    said: Places = {}
    for name, heading in chosen.items():
        if name not in fields:
            known = ", ".join(key for key, one in fields.items() if one.label)
            raise Refused(_("“{name}” is not one of the fields: {known}.", name=name, known=known))
        if heading and (n := index_of(headings, heading)) is None:
            text = _("No column is headed “{heading}”.", heading=heading[:60])
            raise Doubt(text, which_column(name, headings))
        # A column holds one thing, and the later word stands.
        said = {other: held for other, held in said.items() if not heading or held != (n,)}
        said[name] = (n,) if heading and n is not None else ()
    taken = {n for held in said.values() for n in held}
    kept = {name: tuple(n for n in held if n not in taken) for name, held in places.items()}
    return {name: held for name, held in (kept | said).items() if held}


def index_of(headings: Sequence[str], heading: str) -> int | None:
    if heading in headings:
        return headings.index(heading)
    return next((n for n, each in enumerate(headings) if fold(each) == fold(heading) != ""), None)


def which_column(name: str, headings: Sequence[str]) -> Question:
    return Question(Topic.COLUMN, {each: each for each in headings}, name)


def missing_columns(missing: Sequence[str], headings: Sequence[str]) -> Doubt:
    text = _("No header row has a column named: {missing}.", missing=", ".join(missing))
    return Doubt(text, which_column(missing[0], headings))


def is_tag_row(cells: Sequence[str]) -> bool:
    return any(cells) and all(re.match(r"#[A-Za-z]", cell) for cell in cells if cell)


@lru_cache(maxsize=4096)
def _squashed(heading: str) -> str:
    return fold(re.sub("(?i)^n°", "no", heading[:200])).replace(" ", "") or heading.strip()


def _bare(heading: str) -> str:
    """Squash a heading, less the group that Kobo puts first, a question's number, or a unit."""
    plain = re.sub(r"\(.*?\)|\[.*?\]|^\d+[.)]\s", "", heading[:200])
    return _squashed(plain.rpartition("/")[2]) if plain.strip() else ""


def _spelled(header: Sequence[str], one: Field) -> Iterator[list[int]]:
    for key in one.keys:
        if key in header:
            yield [n for n, each in enumerate(header) if each == key]


def _tagged(tags: Sequence[str], one: Field) -> Iterator[list[int]]:
    given = [set(re.findall(r"[#+]\w+", tag.lower())) for tag in tags]
    for wanted in one.tags.split():
        parts = set(re.findall(r"[#+]\w+", wanted))
        yield [n for n, each in enumerate(given) if parts <= each]


def _last_resort(header: Sequence[str], one: Field) -> Iterator[list[int]]:
    for n, each in enumerate(header if one.last_resort else ()):
        if re.search(one.last_resort, fold(each[:200])):
            yield [n]


def _alike(header: Sequence[str], one: Field) -> Iterator[list[int]]:
    if one.pattern:
        found = [n for n, each in enumerate(header) if re.search(one.pattern, fold(each[:200]))]
        yield found if one.strict or one.joins else found[:1]
