"""Reading the questions of an XLSForm, as KoboToolbox and ODK use, and saying what is left out."""

import html
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from babel import Locale

from config import catalogues
from config.errors import Refused
from config.language import N_, _
from storage.formats import conditions
from storage.formats import question_lists as lists
from storage.formats.conditions import ITSELF, Tree
from storage.formats.grids import Grid, grids
from storage.formats.question_lists import Draft
from storage.formats.tables import HEADER_WITHIN, is_filler
from storage.tables.questions import AS_WRITTEN, TO_TRANSLATE
from storage.text import fold, tidy, trimmed
from storage.values import QuestionKind

MOST_ROWS = 50_000  # a country's villages may be among the choices
LARGEST = 5 << 20  # bytes; a larger file is surely a table, and is not read twice
MOST_NAMED = 8

_KINDS = {
    **dict.fromkeys(("text", "string"), QuestionKind.TEXT),
    **dict.fromkeys(("integer", "int"), QuestionKind.COUNT),
    **dict.fromkeys(("decimal", "range"), QuestionKind.NUMBER),
    **dict.fromkeys(("image", "photo"), QuestionKind.PHOTO),
    **dict.fromkeys(("acknowledge", "trigger"), QuestionKind.YES_NO),
}
_SELECT = re.compile(
    r"select(?:[ _]?(?P<one>one|1)|[ _]multiple|[ _]all[ _]that[ _]apply)(?: from)? "
    r"(?!file )(?P<list>\S+)(?P<other> or(?:[ _]specify)?[ _]other)?",
    re.IGNORECASE,
)
_GROUP = re.compile(r"(begin|end)[ _](group|repeat|lgroup|loop|kobomatrix|score|rank)\b.*")
# What a phone fills in by itself, so nobody is asked it.
_UNASKED = re.compile(
    r"start|end|today|(device|subscriber|sim) ?(id|serial)|imei|phonenumber|username|email|audit"
    r"|(start|end)[ _]time|start-geopoint|background-\w+"
)
_HEADINGS = {"list name": "list_name", "relevance": "relevant", "caption": "label", "value": "name"}
_HEADINGS |= {"choice filter": "choice_filter"}
_YES, _NO = ("yes", "true", "1"), ("", "no", "false", "0")
_OTHER = "other"

_LACKS = N_("Left out, as I have no questions of the type {type}: {names}.")
_NO_LABEL = N_("Left out, as they have no label: {names}.")
_NO_CHOICES = N_("Left out, as their choices are not on the sheet “choices”: {names}.")
_MANY_CHOICES = N_("Left out, as they have over {options} choices: {names}.")
_TOO_MANY = N_("Left out, as a list has {questions} questions at most: {names}.")
_ALWAYS_ASKED = N_("I cannot follow the condition (relevant) of these, and ignore it: {names}.")
_IGNORED = N_("I ignore the {type} of: {names}.")
_ONCE = N_("These groups are asked once, and not repeated: {names}.")
_LANGUAGES = N_("I do not speak these languages of the form: {names}.")

Cells = dict[str, str]


@dataclass
class Form:
    title: str = ""
    questions: list[Draft] = field(default_factory=list)
    # The names of what is left out or ignored, by the sentence that says so and the type in it.
    _remarks: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    def remark(self, sentence: str, name: str, about: str = "") -> None:
        names = self._remarks.setdefault((sentence, about[:40]), [])
        names += [name[:40]] * (name[:40] not in names)

    @property
    def remarks(self) -> list[str]:
        limits = {"options": lists.MOST_OPTIONS, "questions": lists.MOST_QUESTIONS}
        said = []
        for (sentence, about), names in self._remarks.items():
            some, more = ", ".join(names[:MOST_NAMED]), len(names) - MOST_NAMED
            some = _("{names} and {n:,} more", names=some, n=more) if more > 0 else some
            said.append(_(sentence, type=about, names=some, **limits))
        return said


def is_xlsform(data: bytes) -> bool:
    """Whether a file has a sheet of questions. A list of reports may have the same headings."""
    try:
        return len(data) <= LARGEST and _survey(grids(data, None, MOST_ROWS)) is not None
    except Refused:
        return False


def read_xlsform(data: bytes) -> Form:
    sheets = grids(data, None, MOST_ROWS)
    if (survey := _survey(sheets)) is None:
        raise Refused(_("I find no rows of questions under the headings type, name and label."))
    choices: defaultdict[str, list[Cells]] = defaultdict(list)
    for row in _named(sheets, "choices", {"list_name", "name"}):
        choices[row.get("list_name", "").casefold()].append(row)
    settings = next(_named(sheets, "settings", set()), {})
    reader = _Reader(choices, settings.get("default language", "").casefold())
    reader.form.title = tidy(settings.get("form title", ""))[: lists.LONGEST_NAME]
    for number, row in _rows(survey, survey.rows(), {"type", "name"}):
        reader.take(number, row)
    if not reader.form.questions:
        none = _("The form has no question that I can ask.")
        raise Refused("\n".join((none, *reader.form.remarks)))
    return reader.form


def _survey(sheets: list[Grid]) -> Grid | None:
    """Find the sheet called survey or, in a CSV file or a renamed sheet, one of question types."""
    for grid in sorted(sheets, key=lambda each: fold(each.sheet) != "survey"):
        head = _rows(grid, itertools.islice(grid.head(), 2 * HEADER_WITHIN), {"type", "name"})
        rows = [row for _number, row in head if row.get("type")]
        types = [tidy(row["type"]).lower() for row in rows]
        known = sum(
            bool(e in _KINDS or _SELECT.match(e) or _GROUP.match(e) or _UNASKED.fullmatch(e))
            for e in types
        )
        is_likely = fold(grid.sheet) == "survey" or 2 * known > len(rows)
        if is_likely and any(key.startswith("label") for row in rows for key in row):
            return grid
    return None


def _named(sheets: list[Grid], name: str, needed: set[str]) -> Iterator[Cells]:
    for grid in sheets:
        if fold(grid.sheet) == name:
            yield from (row for _number, row in _rows(grid, grid.rows(), needed))


def _rows(grid: Grid, rows: Iterable[list[str]], needed: set[str]) -> Iterator[tuple[int, Cells]]:
    """Yield the rows under the first one that has the needed headings, each with its number."""
    headings: list[str] = []
    for number, raw in enumerate(rows, grid.first):
        cells = [trimmed(cell) for cell in raw]
        if headings and any(cells) and not is_filler(cells):
            if [_heading(cell) for cell in cells[:3]] != headings[:3]:
                yield number, dict(reversed(list(zip(headings, cells, strict=False))))
        elif not headings and any(cells) and needed <= {_heading(cell) for cell in cells}:
            headings = [_heading(cell) for cell in cells]


def _heading(cell: str) -> str:
    """Write a heading in one way. That of a translation is as "label:english (en)"."""
    plain = unicodedata.normalize("NFKC", cell).casefold()
    name, _colon, language = re.sub(r"^bind\s*::?", "", plain).partition(":")
    name = _HEADINGS.get(fold(name), fold(name))
    name = "label" if name == "text" and language else name
    return f"{name}:{language.strip(': ')}" if language.strip(": ") else name


def _code_of(language: str) -> str | None:
    """Return Muster's code for a language that is written as "french (fr)", "français" or "fr"."""
    if tag := re.search(r"\(\s*([a-z]{2,3}(?:[-_]\w+)*)\s*\)", language):
        return catalogues.match(tag[1])
    english = Locale("en").languages
    for code in catalogues.codes():
        if fold(language) in (fold(catalogues.name_of(code)), fold(english.get(code, code))):
            return code
    tags = (tag for tag, name in english.items() if fold(name) == fold(language))
    return catalogues.match(next(tags, language))


def _plain(text: str) -> str:
    """Remove a label's styling, and its references to other answers."""
    text = re.sub(r"</?(?:span|b|i|u|p|br|font|h\d)\b[^<>]*>|\*{2,}|__|^\s*#+\s", " ", text)
    return tidy(re.sub(r"\$\{[^{}]*\}", "…", html.unescape(text)))


class _Reader:
    """Turns the rows of the survey sheet into questions, one by one."""

    def __init__(self, choices: dict[str, list[Cells]], default_language: str) -> None:
        self.form, self._choices, self._default = Form(), choices, default_language
        self._groups: list[Tree | None] = []  # the condition of each open group
        self._codes: dict[str, str | None] = {}

    def take(self, number: int, row: Cells) -> None:
        kind = tidy(row.get("type", ""))
        name = tidy(row.get("name", "")) or _("row {n}", n=number)
        if group := _GROUP.fullmatch(kind.lower()):
            self._take_group(group[1] == "begin", group[2], name, row)
        elif not kind or _UNASKED.fullmatch(kind.lower()) or fold(row.get("disabled", "")) in _YES:
            return
        elif select := _SELECT.fullmatch(kind):
            self._take_select(select, name, row)
        elif kind.lower() in _KINDS:
            found = _KINDS[kind.lower()]
            self._add(name, found, row, lists.YES_OR_NO if found is QuestionKind.YES_NO else [])
        else:
            self.form.remark(_LACKS, name, kind.split()[0].lower())

    def _take_group(self, begins: bool, kind: str, name: str, row: Cells) -> None:
        if not begins:
            del self._groups[-1:]
            return
        self._groups.append(self._relevant(name, row))
        if kind in ("repeat", "lgroup", "loop"):
            self.form.remark(_ONCE, name)
        elif kind != "group":
            self.form.remark(_LACKS, name, kind)

    def _take_select(self, select: re.Match[str], name: str, row: Cells) -> None:
        rows = {e["name"]: e for e in self._choices[select["list"].casefold()] if e.get("name")}
        if not 0 < len(rows) <= lists.MOST_OPTIONS:
            self.form.remark(_MANY_CHOICES if rows else _NO_CHOICES, name)
            return
        options: list[dict[str, Any]] = []
        for key, cells in rows.items():
            label = self._label(cells, lists.LONGEST_OPTION) or {AS_WRITTEN: key}
            # A key sends only its words, so no two may read the same.
            seen = {text.casefold() for each in options for text in each["label"].values()}
            label = {k: f"{v} ({key})" if v.casefold() in seen else v for k, v in label.items()}
            options.append({"name": key, "label": label})
        if adds_other := select["other"] and _OTHER not in rows:
            options.append({"name": _OTHER, "label": {TO_TRANSLATE: N_("Something else")}})
        kind = QuestionKind.CHOICE if select["one"] else QuestionKind.SEVERAL
        if self._add(name, kind, row, options) and adds_other:
            label, chosen = {TO_TRANSLATE: N_("What else?")}, ["selected", name, _OTHER]
            self._append(Draft(f"{name}_{_OTHER}", QuestionKind.TEXT, label, relevant=chosen))

    def _add(self, name: str, kind: QuestionKind, row: Cells, options: list[Any]) -> bool:
        label = self._label(row, lists.LONGEST_QUESTION, hint=True)
        if not label:
            self.form.remark(_NO_LABEL, name)
            return False
        taken = {each.name for each in self.form.questions}
        own = next(e for n in itertools.count(1) if (e := name + f"_{n}" * (n > 1)) not in taken)
        draft = Draft(own, kind, label, options, fold(row.get("required", "")) in _YES)
        if not self._append(draft):
            return False
        needed = [each for each in (*self._groups, self._relevant(own, row)) if each]
        draft.relevant = ["and", *needed] if needed else None
        allowed = conditions.read(row.get("constraint", ""))
        if kind.is_number and allowed and conditions.names_in(allowed) == {ITSELF}:
            draft.allowed = allowed
        ignored = [key for key in ("calculation", "choice_filter", "default") if row.get(key)]
        ignored += ["constraint"] * bool(row.get("constraint") and not draft.allowed)
        ignored += ["required"] * (fold(row.get("required", "")) not in (*_YES, *_NO))
        ignored += ["parameters"] * bool(kind.is_number and row.get("parameters"))
        for column in ignored:
            self.form.remark(_IGNORED, own, column)
        return True

    def _append(self, draft: Draft) -> bool:
        if has_room := len(self.form.questions) < lists.MOST_QUESTIONS:
            self.form.questions.append(draft)
        else:
            self.form.remark(_TOO_MANY, draft.name)
        return has_room

    def _relevant(self, name: str, row: Cells) -> Tree | None:
        """Read a row's condition, if it is simple and is about earlier questions that are asked."""
        if not row.get("relevant") or fold(row["relevant"]) in _YES:
            return None
        tree, earlier = conditions.read(row["relevant"]), {e.name for e in self.form.questions}
        if tree and conditions.names_in(tree) <= earlier - {name}:
            return tree
        self.form.remark(_ALWAYS_ASKED, name)
        return None

    def _label(self, row: Cells, longest: int, *, hint: bool = False) -> dict[str, str]:
        """Read a row's words in each language that Muster speaks, and in the form's default one."""
        texts = {}
        for heading in sorted(row, key=lambda each: (each != "label", self._rank(row, each))):
            column, colon, language = heading.partition(":")
            if column == "label" and (text := _plain(row[heading])):
                more = _plain(row.get(f"hint{colon}{language}", "")) if hint else ""
                text = f"{text} ({more})" if more else text
                texts[language] = text if len(text) <= longest else text[: longest - 1] + "…"
        label = {AS_WRITTEN: next(iter(texts.values()))} if texts else {}
        for language in filter(None, texts):
            if language not in self._codes:
                self._codes[language] = _code_of(language)
            if code := self._codes[language]:
                label.setdefault(code, texts[language])
            elif texts[language] != label[AS_WRITTEN]:
                self.form.remark(_LANGUAGES, language)
        return label

    def _rank(self, row: Cells, heading: str) -> tuple[bool, int]:
        """Order a row's translations: the form's default first, and then as its columns stand."""
        return heading != f"label:{self._default}", -list(row).index(heading)
