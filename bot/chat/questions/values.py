"""Reading what a volunteer has sent as the answer to a question."""

import re
from typing import NamedTuple

from bot.chat.engine.turn import Input
from bot.chat.talk import compose
from bot.text import question_lines
from config import language
from config.errors import Refused
from config.language import N_, _
from core.questions import lists
from core.questions.answering import Value
from storage.formats import conditions
from storage.formats.quantities import read_quantity
from storage.tables import Question
from storage.text import fold, plain_digits, tidy
from storage.values import Medium, QuestionKind

SKIP, NEXT, AGAIN, ENOUGH = N_("Skip"), N_("That is all"), N_("Choose again"), N_("End questions")
LARGEST = 1e12

# "3B" is question B at stop 3, and "B:" is question B of the list in hand.
_TAG = re.compile(
    r"(?P<before>^|\n|[,;，；،]|\s)[ \u200e\u200f]*"
    r"(?:(?P<stop>\d{1,4})(?P<of_stop>[A-Za-z])(?![A-Za-zÀ-ž\d'’])[.:：)]?"
    r"|(?P<letter>[A-Za-z])(?:[:：)]|\.(?=\s)))"
)


class Tagged(NamedTuple):
    stop: int | None
    number: int  # of the question
    words: str


def split(text: str) -> tuple[str, list[Tagged]]:
    """Split a message into what stands before its first tag, and the answers that are tagged."""
    tags: list[re.Match[str]] = []
    for found in _TAG.finditer(text):
        # Within a line, "12B" may be a house. It is a tag only beside another of the same stop.
        goes_on = tags and found["stop"] == tags[-1]["stop"]
        is_apart = found["stop"] or found["before"] != " "
        if found["before"] in ("", "\n") or (goes_on and is_apart):
            tags.append(found)
    ends = [*(each.start() for each in tags), len(text)]
    answers = [
        Tagged(
            int(found["stop"]) if found["stop"] else None,
            ord((found["of_stop"] or found["letter"]).upper()) - ord("A"),
            text[found.end() : end].strip(),
        )
        for found, end in zip(tags, ends[1:], strict=True)
    ]
    return text[: ends[0]].strip(), answers


def read(question: Question, words: str, said: Input, *, has_answer: bool) -> Value:
    """Read an answer, or raise Refused with a hint. `said` may have a photo."""
    typed, kind = Input(words), question.kind
    if kind is QuestionKind.PHOTO and is_photo(said):
        return Value(question, photo=compose.file_of(said), text=tidy(words))
    if kind.has_options and (chosen := _options(question, words)):
        return Value(question, chosen, adds=kind is QuestionKind.SEVERAL and len(chosen) == 1)
    if kind is QuestionKind.SEVERAL and typed.means(AGAIN):
        return Value(question, clears=True)
    if typed.means(SKIP, NEXT):
        if question.required and not has_answer:
            why = N_("{letter} needs an answer. If you cannot give one, press “{key}”.")
            raise Refused(_(why, letter=question.letter, key=_(ENOUGH)))
        return Value(question)
    if kind.is_number and (number := _number(question, words)) is not None:
        return Value(question, number=number)
    if kind is QuestionKind.TEXT and tidy(words):
        return Value(question, text=words)
    asked = question_lines.with_answers(question)
    raise Refused(_("I could not take that as an answer to: {question}", question=asked))


def says_more(value: Value, words: str) -> bool:
    """Whether a choice came with other words, which admins should read."""
    is_one = value.options and value.question.kind is not QuestionKind.SEVERAL
    return bool(is_one) and _option(value.question, words) is None


def is_photo(said: Input) -> bool:
    return said.media is not None and said.media.medium is Medium.PHOTO


def _options(question: Question, words: str) -> list[str]:
    if one := _option(question, words):
        return [one]
    if question.kind is not QuestionKind.SEVERAL:
        # "No, a car just stalled" begins with its answer.
        first = _option(question, re.split(r"[,.;:!\n，。！،]| [-–] ", words, maxsplit=1)[0])
        return [first] if first else []
    parts = re.split(rf"[,;\n/+，、،]|\s(?:and|{re.escape(_('and'))})\s", words)
    chosen = [_option(question, each) for each in parts if each.strip()]
    return [each for each in chosen if each] if all(chosen) else []


def _option(question: Question, words: str) -> str | None:
    """Find the one option that the words give in full, in any language, or by a word of it."""
    own = lists.option_words(question)
    spelled = {e["name"]: [own[e["name"]], *e["label"].values()] for e in question.options}
    typed, folded = tidy(words).strip("\u200e\u200f").casefold(), fold(words)
    # "No" or "a" stands in many an option that it does not mean.
    is_word = len(folded) > 2 and not Input(words).means(N_("Yes"), N_("No"), N_("Done"))
    for fits in (
        [name for name in spelled if own[name].casefold() == typed],
        [name for name, each in spelled.items() if folded and folded in map(fold, each)],
        [name for name in spelled if folded and not folded.isdecimal() and folded == fold(name)],
        [name for name in spelled if is_word and f" {folded} " in f" {fold(own[name])} "],
        [name for name in own if question.kind is QuestionKind.YES_NO and folded == name[0]],
    ):
        if len(fits) == 1:
            return str(fits[0])
    return None


def _number(question: Question, words: str) -> float | None:
    text, whole = plain_digits(words).strip(), question.kind is QuestionKind.COUNT
    # "1,200" has a fraction only in a language whose decimal mark is the comma.
    is_grouped = whole or language.number(0.5, ".1f")[1] not in text
    size = (
        0.0 if Input(words).means(N_("None")) else read_quantity(text.lstrip("-"), {}, is_grouped)
    )
    if size is None or size > LARGEST or (whole and size % 1):
        return None
    # A count below zero is a slip, unless the form says which numbers it takes.
    if text.startswith("-") and whole and question.allowed is None:
        return None
    number = -size if text.startswith("-") and size else size
    return number if is_allowed(question, number) else None


def is_allowed(question: Question, number: float) -> bool:
    return conditions.holds(question.allowed, {conditions.ITSELF: [f"{number:.15g}"]})
