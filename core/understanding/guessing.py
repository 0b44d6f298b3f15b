"""Guessing what a message is, from the word lists and the model together. A guess only sorts."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from core import distress_words
from core.needs import kinds
from core.needs.words import is_floodwater
from core.understanding import features, greetings, headcount, model
from core.understanding.learning import REMEMBERED, Adjustment, Correction
from core.understanding.model import KINDS, LABELS, NEEDS, Model, Scores
from storage.formats.phones_in_text import find_phones
from storage.values import MessageKind, NeedKind, Urgency

# More than a chat message can hold. The word lists read this far, and the model less.
LONGEST_TEXT = 5_000
FEWEST_WORDS_OF_DANGER = 5
# A kind is clear when its log odds are this far above its threshold.
CLEAR_BY = 2.0


class Guess(NamedTuple):
    kind: MessageKind
    needs: tuple[NeedKind, ...]  # what is lacking, offered or spoken of; may be empty
    urgency: Urgency
    people: int | None
    phone: str | None
    is_danger: bool  # sounds like danger to life
    is_greeting: bool  # is nothing but a greeting or thanks
    asks_status: bool  # as "is anyone coming?" does; it may be a request as well
    is_clear: bool = False  # is danger, or so plainly of its kind that it may be answered unasked


def guess(texts: Iterable[str], corrections: Iterable[Correction] = ()) -> list[Guess]:
    """Guess what each text is. The corrections are the deployment's own, the oldest first."""
    latest = [*corrections][-REMEMBERED:]
    adjustment = _adjustment(tuple(each._replace(needs=tuple(each.needs)) for each in latest))
    return guess_with(model.shipped(), texts, adjustment)


def guess_with(
    chosen: Model, texts: Iterable[str], adjustment: Adjustment | None = None
) -> list[Guess]:
    guesses = []
    for text in texts:
        found = features.of(text)
        scores = chosen.score(found)
        if adjustment:
            scores = adjustment.apply(found, scores)
        guesses.append(interpret(text, scores, chosen.thresholds))
    return guesses


def interpret(text: str, scores: Scores, thresholds: Scores) -> Guess:
    """Join a text's scores with the word lists, which always win when they tell of danger."""
    text = text[:LONGEST_TEXT]
    is_listed = distress_words.threatens_life(text) or (
        distress_words.is_plea(text) and not kinds.is_routine(text)
    )
    if not is_listed and greetings.is_only_greeting(text):
        return Guess(MessageKind.OTHER, (), Urgency.REPORT, None, None, False, True, False)
    rows = zip(LABELS, scores.tolist(), thresholds.tolist(), strict=True)
    # With no word to read, the scores are only the model's leaning.
    has_words = any(map(str.isalpha, text))
    passed = {label: score - least for label, score, least in rows if score > least and has_words}
    needs = {each for each in NEEDS if each in passed}
    if NeedKind.WATER in needs and is_floodwater(text):
        needs.remove(NeedKind.WATER)
    is_guessed = "danger" in passed and _is_a_sentence(text)
    is_danger = is_listed or (is_guessed and not kinds.is_routine(text))
    asks = is_listed or is_guessed or distress_words.is_plea(text)
    kind = MessageKind.REQUEST if asks else _likeliest(passed)
    if NeedKind.RESCUE in needs and not is_danger and kinds.is_routine(text):
        needs.remove(NeedKind.RESCUE)
    if distress_words.tells_of_violence(text):
        needs.add(NeedKind.SECURITY)
        is_danger = True
        kind = kind if kind is MessageKind.REQUEST else MessageKind.REPORT
    if kind is not MessageKind.REQUEST:
        needs.discard(NeedKind.RESCUE)
    elif is_danger:
        needs.add(NeedKind.RESCUE)
    return Guess(
        kind=kind,
        needs=tuple(each for each in NeedKind if each in needs),
        urgency=Urgency.EMERGENCY if is_danger else _urgency([*needs], kind),
        people=headcount.people_in(text),
        phone=next(iter(find_phones(text)), None),
        is_danger=is_danger,
        is_greeting=False,
        asks_status="status" in passed,
        is_clear=is_danger or passed.get(kind, 0) > CLEAR_BY,
    )


def _is_a_sentence(text: str) -> bool:
    """Whether there is enough to raise an alarm on. The model reads much into "the blue door"."""
    chinese = sum("\u3400" <= letter <= "\u9fff" for letter in text)
    return len(text.split()) + chinese // 2 >= FEWEST_WORDS_OF_DANGER


def _likeliest(passed: dict[str, float]) -> MessageKind:
    """Choose the kind whose score is farthest above its threshold."""
    possible = (each for each in KINDS if each in passed)
    return MessageKind(max(possible, key=passed.__getitem__, default=MessageKind.OTHER))


def _urgency(needs: Sequence[NeedKind], kind: MessageKind) -> Urgency:
    is_request = kind is MessageKind.REQUEST
    return Urgency(min(kinds.urgency_of(each, is_request) for each in (*needs, NeedKind.OTHER)))


@lru_cache(maxsize=1)
def _adjustment(corrections: tuple[Correction, ...]) -> Adjustment | None:
    return Adjustment(model.shipped(), corrections) if corrections else None
