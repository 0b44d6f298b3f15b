"""Reading how a resident is, from a key or from typed words."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from bot.chat.engine import readers
from bot.text.register_lines import OUTCOMES
from config.language import N_, _
from core import distress_words
from core.register import told_words
from storage.tables.register import CheckOutcome
from storage.text import fold, plain_digits, tidy

# The keys that a resident gets.
OWN = {
    CheckOutcome.SAFE: N_("I am safe"),
    CheckOutcome.EVACUATED: N_("I have left home"),
    CheckOutcome.STAYING: N_("I am staying"),
    CheckOutcome.NEEDS_TRANSPORT: N_("I need transport"),
    CheckOutcome.NEEDS_HELP: N_("I need help"),
}
_OTHERS = {
    N_("I'm safe"): CheckOutcome.SAFE,
    N_("I'm OK"): CheckOutcome.SAFE,
    N_("I am OK"): CheckOutcome.SAFE,
    N_("evacuee"): CheckOutcome.EVACUATED,  # translated as the feminine, where there is one
    N_("need transport"): CheckOutcome.NEEDS_TRANSPORT,
    N_("need help"): CheckOutcome.NEEDS_HELP,
    N_("no answer"): CheckOutcome.NOT_REACHED,
    N_("nobody home"): CheckOutcome.NOT_REACHED,
}
# Only of a resident who is named. At a stop, "not safe" is about the place.
_OF_ANOTHER = {
    N_("not safe"): CheckOutcome.NEEDS_HELP,
    N_("unsafe"): CheckOutcome.NEEDS_HELP,
    N_("not ok"): CheckOutcome.NEEDS_HELP,
    N_("in danger"): CheckOutcome.NEEDS_HELP,
    N_("ok"): CheckOutcome.SAFE,
    N_("fine"): CheckOutcome.SAFE,
    N_("was evacuated"): CheckOutcome.EVACUATED,
    N_("were evacuated"): CheckOutcome.EVACUATED,
    N_("not answering"): CheckOutcome.NOT_REACHED,
}
# What may stand between a name and how they are.
_LINKS = N_("is, are, has, have, been, both, all, now, already")
_TAKES_BACK = re.compile(r"(?i)(?:not|no|never)\W*$|not (?:yet|sure|really)\b|or not\b")
# After one of these, a number counts something, and is no stop's.
_COUNTED = re.compile(
    distress_words.any_of(
        """people, persons, ppl, adults, children, kids, men, women, of, more, min*, hours,
        personnes, enfants, personas, niños, moun, timoun, 人, 個, 个, 位, أشخاص, أطفال"""
    )
)
_REFERENCE = r"(?<![a-z0-9])p ?([0-9]{1,9})(?![0-9])"


class About(NamedTuple):
    """What a message says of some residents."""

    ids: list[int]
    words: str
    told: tuple[CheckOutcome, str] | None


def read(text: str, more: Mapping[str, CheckOutcome] = {}) -> tuple[CheckOutcome, str] | None:
    """Read the outcome that the text begins with, and the note that follows it."""
    known = _OTHERS | {words: key for table in (OUTCOMES, OWN) for key, words in table.items()}
    known |= more
    spellings = {fold(each): key for words, key in known.items() for each in (words, _(words))}
    text = tidy(text)
    for end in range(min(len(text), 40), 0, -1):
        head, rest = text[:end], text[end:]
        is_cut = rest[:1].isalnum() and head[-1].isalnum() and head[-1] < "\u3400"
        if not is_cut and (outcome := spellings.get(fold(head))):
            # "Safe?" asks, and "evacuated not yet" takes itself back.
            note = rest.strip(" ,.:;-–，、：،")
            is_doubted = not outcome.opens_a_request and _TAKES_BACK.match(note)
            return None if is_doubted or re.search("[?？؟]", head) else (outcome, note)
    return None


def of_another(text: str) -> tuple[CheckOutcome, str] | None:
    """Read the words after a resident's name, such as "is safe, at his daughter's"."""
    text = re.sub(r"(?i)\b(is|are|has|have)n['’]?t\b", r"\1 not", text)
    told = read(without_links(text), _OF_ANOTHER)
    # Neither "safe at home?" nor "safe, but her husband is trapped" settles anything.
    is_unsettled = re.search("[?？؟]", text) or distress_words.threatens_life(text)
    return None if told and is_unsettled and not told[0].opens_a_request else settled(told)


def of_a_door(text: str) -> tuple[CheckOutcome, str] | None:
    """Read the words after a stop's number."""
    return settled(read(text))


def settled(told: tuple[CheckOutcome, str] | None) -> tuple[CheckOutcome, str] | None:
    """Weigh an outcome against its note: "fine, staying" is staying, and "fine, but…" nothing."""
    if told is None or told[0] not in (CheckOutcome.SAFE, CheckOutcome.STAYING):
        return told
    if told_words.unsettles(told[1]):
        return None
    then = read(told[1]) if told[0] is CheckOutcome.SAFE else None
    return (then[0], told[1]) if then and then[0] is CheckOutcome.STAYING else told


def without_links(text: str) -> str:
    links = "|".join(re.escape(e.strip()) for e in re.split("[,،、]", f"{_LINKS},{_(_LINKS)}"))
    return re.sub(rf"(?i)^\W*(?:(?:{links})\s+)*", "", text)


def mentions(text: str, name: str) -> bool:
    """Whether the text holds a name, or a word of it."""
    words, whole = fold(text), fold(name)
    if whole >= "\u3400":  # Chinese has no spaces
        return whole in words
    return any(len(each) > 2 and each in words.split() for each in whole.split())


def after_name(text: str, name: str, *, or_first: bool) -> str | None:
    """Return what follows the name that the text begins with, or None."""
    for each in (name, *name.split()[:or_first]):
        for end in range(min(len(text), 2 * len(each)), 0, -1):
            is_cut = text[end : end + 1].isalnum() and text[end - 1] < "\u3400"
            # "Saara's son is safe" is about somebody else.
            if text[end - 1].isalnum() and not is_cut and fold(text[:end]) == fold(each):
                return None if text[end : end + 1] in ("'", "’") else text[end:].strip(" ,:")
    return None


def say_whom(whom: str, words: str) -> str:
    example = f"{whom} {words[:60]}"
    return _("Nothing is recorded yet. Say whom it is about: “{words}”.", words=example)


def about_residents(text: str) -> list[About]:
    """Read a message that begins with references: "P5 and P6 evacuated, P7 safe"."""
    text, joins = plain_digits(text), readers.AND
    lists = [*re.finditer(rf"(?i){_REFERENCE}(?:(?:[ ,;、]|{joins})*{_REFERENCE})*", text)]
    if not lists or fold(text[: lists[0].start()]):
        return []
    # In "P5 staying with P6", the second is part of the note.
    after_a_break = re.compile(rf"(?i)(?:[,;.\n。]|{joins})\s*$")
    heads = [
        each
        for each in lists
        if each is lists[0]
        or after_a_break.search(text[: each.start()])
        or of_another(text[each.end() :])
    ]
    found = []
    for head, end in zip(heads, [*(each.start() for each in heads[1:]), None], strict=True):
        words = text[head.end() : end]
        words = re.sub(rf"(?i){joins}\s*$", "", words) if end else words
        ids = dict.fromkeys(map(int, re.findall(f"(?i){_REFERENCE}", head[0])))
        found.append(About(list(ids), words.strip(), of_another(words)))
    return found


def with_references(text: str, names: Mapping[int, str]) -> str:
    """Put a resident's reference in place of their whole name, unless they have a namesake."""
    folded = fold(text)
    named = {id_: words for id_, name in names.items() if (words := fold(name)) and words in folded}
    for id_, name in sorted(named.items(), key=lambda each: -len(each[1])):
        if list(named.values()).count(name) > 1:
            continue
        spans, length = list(re.finditer(r"[^\W_]+", text)), len(name.split())
        for first, last in reversed(list(zip(spans, spans[length - 1 :], strict=False))):
            if fold(text[first.start() : last.end()]) == name:
                text = f"{text[: first.start()]}P{id_}{text[last.end() :]}"
        if name[0] >= "\u3400":  # Chinese has no spaces
            text = text.replace(name, f"P{id_}")
    return text


def by_stop(text: str) -> list[str]:
    """Split a message at each line, and at each comma that a stop's number follows."""
    return re.split(rf"(?i)\n+|[,;，،]\s*(?={_stop()}\d)", text.strip())


def at_a_stop(text: str) -> tuple[int, CheckOutcome, str] | None:
    """Read "3 safe", or "Stop 3: evacuated to the school"."""
    found = re.fullmatch(rf"(?i)\W*{_stop()}(\d{{1,4}})\W*(.+)", text)
    said = of_a_door(found[2]) if found else None
    return (int(found[1]), *said) if found and said else None


def numbered(text: str, stops: Collection[int]) -> list[tuple[int, str]]:
    """Split a message that begins with one of these stops' numbers into the words for each."""
    parts: list[tuple[int, str]] = []
    for part in by_stop(text):
        found = re.fullmatch(rf"(?i)\W*{_stop()}(\d{{1,4}})\W+([^\W\d].*)", part)
        is_a_count = found and _COUNTED.match(distress_words.normalised(found[2]))
        if found and int(found[1]) in stops and not is_a_count:
            parts.append((int(found[1]), found[2]))
        elif parts:
            parts[-1] = parts[-1][0], f"{parts[-1][1]}, {part}"
        else:
            break
    return parts


def _stop() -> str:
    return rf"(?:(?:{re.escape(_('stop'))}|stop)\W*)?"


def is_own(text: str) -> bool:
    """Whether the words are about their writer, as "I need help" is."""
    return fold(text).startswith(
        tuple(fold(e) for words in OWN.values() for e in (words, _(words)))
    )
