"""A list of questions before it is stored, and reading one that an admin has typed."""

import re
from dataclasses import dataclass, field
from typing import Any

from config.errors import Refused
from config.language import N_, _
from storage.formats.conditions import Tree
from storage.tables.questions import AS_WRITTEN, NO, TO_TRANSLATE, YES
from storage.text import fold, tidy
from storage.values import QuestionKind

MOST_QUESTIONS = 26  # each has a letter
MOST_OPTIONS = 30
LONGEST_QUESTION, LONGEST_OPTION, LONGEST_NAME = 400, 80, 60

YES_OR_NO = [
    {"name": YES, "label": {TO_TRANSLATE: N_("Yes")}},
    {"name": NO, "label": {TO_TRANSLATE: N_("No")}},
]
# What an admin writes after a question to give its kind, in their language or in English.
KIND_WORDS = {
    QuestionKind.YES_NO: N_("yes or no"),
    QuestionKind.NUMBER: N_("number"),
    QuestionKind.TEXT: N_("text"),
    QuestionKind.PHOTO: N_("photo"),
}
ANY_OF = N_("any of")

_ALSO = {
    QuestionKind.YES_NO: "yes no|y n|yesno",
    QuestionKind.NUMBER: "count|integer|decimal",
    QuestionKind.TEXT: "words|free text",
    QuestionKind.PHOTO: "picture|image",
}
# How a question whose kind is not given begins or ends, once folded.
_GUESSES = {
    QuestionKind.PHOTO: r"^((take|send) an? )?(photo|picture|foto)\b|^拍|^صورة",
    QuestionKind.NUMBER: r"^(how many|number of|cuant[oa]s|combien|konbyen|كم)\b"
    r"|多少|[幾几][個个人]",
    QuestionKind.YES_NO: r"^(is|are|was|were|do|does|did|can|has|have|any\w*|hay|est ce|y a t il"
    r"|eske|هل)\b|[嗎吗]$|是否",
}
_BULLET = re.compile(r"(?:(?:\d{1,2}|[A-Za-z])[.)]\s+|\d{1,2}、|[-–•*·]\s*)")
_PARTS = re.compile(r"(?P<asked>.+?[?？؟:：])\s*(?P<answers>.*)")
_IN_BRACKETS = re.compile(r"(?P<asked>.+?)\s*[(\[（](?P<answers>[^()\[\]]+)[)\]）][?？؟.]?")


@dataclass
class Draft:
    """The columns of a `Question`."""

    name: str
    kind: QuestionKind
    label: dict[str, str]
    options: list[dict[str, Any]] = field(default_factory=list)
    required: bool = False
    relevant: Tree | None = None
    allowed: Tree | None = None
    marks: dict[str, str] = field(default_factory=dict)


def read_typed(text: str) -> list[Draft]:
    """Read one question from each line. Its answers or its kind follow it, or are listed below."""
    drafts: list[Draft] = []
    for line, below in _questions_in(text):
        draft = _typed(line, below)
        if any(fold(draft.name) == fold(each.name) for each in drafts):
            raise Refused(_("“{question}” is there twice.", question=draft.name[:60]))
        drafts.append(draft)
    if not drafts:
        raise Refused(_("Please type your answer as a message."))
    if len(drafts) > MOST_QUESTIONS:
        raise Refused(_("A list can have {n} questions at most.", n=MOST_QUESTIONS))
    return drafts


def _questions_in(text: str) -> list[tuple[str, list[str]]]:
    """List each question's line, with the lines below it that have another kind of bullet."""
    found: list[tuple[str, list[str]]] = []
    style = ""
    for line in filter(fold, map(tidy, text.splitlines())):
        bullet = _BULLET.match(line)
        words = line[bullet.end() :] if bullet else line
        own = re.sub(r"\d+", "1", re.sub(r"[A-Za-z]", "a", bullet[0]))[0] if bullet else ""
        if found and own and own != style and not _PARTS.fullmatch(words):
            found[-1][1].append(words)
        else:
            found.append((words, []))
            style = own
    return found


def _typed(line: str, below: list[str]) -> Draft:
    asked, answers = _split(line)
    several = re.match(rf"(?i)({re.escape(_(ANY_OF))}|{ANY_OF})(?![a-z])[\s:：]*", answers)
    choices = below or _choices(answers[several.end() :] if several else answers)
    kind = _named_kind(" ".join(below) or answers)
    if kind is None and len(choices) > 1:
        kind = QuestionKind.SEVERAL if several else QuestionKind.CHOICE
    elif kind is None:
        if below:
            why = N_("“{question}” has only one answer to choose. Give two or more.")
            raise Refused(_(why, question=asked[:60]))
        asked, kind = line, _guess(line)
    if len(asked) > LONGEST_QUESTION:
        raise Refused(_("A question can have {n} characters at most.", n=LONGEST_QUESTION))
    options = _options(asked, choices) if kind.has_options else []
    options = YES_OR_NO if kind is QuestionKind.YES_NO else options
    return Draft(asked, kind, {AS_WRITTEN: asked}, options)


def _split(line: str) -> tuple[str, str]:
    """Split a line into its question, and what follows that."""
    bracketed = _IN_BRACKETS.fullmatch(line)
    if bracketed and (_named_kind(bracketed["answers"]) or len(_choices(bracketed["answers"])) > 1):
        return bracketed["asked"].rstrip(":： "), bracketed["answers"]
    # At a question mark rather than at a colon before it, as in "Roof: how bad? none, some".
    parts = re.fullmatch(r"(?P<asked>.+[?？؟])\s*(?P<answers>.*)", line) or _PARTS.fullmatch(line)
    if parts is None:
        return line, ""
    return parts["asked"].rstrip(":： "), parts["answers"].lstrip("-–:： ")


def _choices(text: str) -> list[str]:
    """Split answers at their semicolons if they have any, or else at commas, or at slashes."""
    last = rf"\s(?:or|{re.escape(_('or'))})\s"
    for separator in (r"[;；؛|]", rf"[,，、،]|{last}", "/"):
        if (
            len(parts := [e.strip(" .。") for e in re.split(separator, text) if e.strip(" .。")])
            > 1
        ):
            return parts
    return []


def _named_kind(words: str) -> QuestionKind | None:
    yes_no = fold(f"{_('Yes')} {_('No')}")
    for kind, word in KIND_WORDS.items():
        if fold(words) in (word, fold(_(word)), *_ALSO[kind].split("|")):
            return kind
    return QuestionKind.YES_NO if fold(words) == yes_no else None


def _guess(question: str) -> QuestionKind:
    fits = (kind for kind, pattern in _GUESSES.items() if re.search(pattern, fold(question)))
    return next(fits, QuestionKind.TEXT)


def _options(asked: str, choices: list[str]) -> list[dict[str, Any]]:
    distinct = {each.casefold(): each for each in choices}.values()
    if len(distinct) > MOST_OPTIONS or any(len(each) > LONGEST_OPTION for each in distinct):
        why = N_("“{question}” can have {n} answers at most, of {length} characters each.")
        raise Refused(_(why, question=asked[:60], n=MOST_OPTIONS, length=LONGEST_OPTION))
    return [{"name": each, "label": {AS_WRITTEN: each}} for each in distinct]
