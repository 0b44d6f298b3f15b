"""Reading how a resident is, from a key or from typed words."""

import re

from bot.text.register_lines import OUTCOMES
from config.language import N_, _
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
_REFERENCE = re.compile(r"\W*[Pp] ?([0-9]{1,9})(?![0-9])\W*(.*)", re.DOTALL)


def read(text: str) -> tuple[CheckOutcome, str] | None:
    """Read the outcome that the text begins with, and the note that follows it."""
    known = _OTHERS | {words: key for table in (OUTCOMES, OWN) for key, words in table.items()}
    spellings = {fold(each): key for words, key in known.items() for each in (words, _(words))}
    text = tidy(text)
    for end in range(min(len(text), 40), 0, -1):
        head, rest = text[:end], text[end:]
        is_cut = rest[:1].isalnum() and head[-1].isalnum() and head[-1] < "\u3400"
        if not is_cut and (outcome := spellings.get(fold(head))):
            # "Safe?" asks, and does not tell.
            return None if re.search("[?？؟]", head) else (outcome, rest.strip(" ,.:;-–，、：،"))
    return None


def reference_in(text: str) -> tuple[int, str] | None:
    """Read "P12" at the start of a message. Returns the resident's id and the rest."""
    found = _REFERENCE.fullmatch(plain_digits(text))
    return (int(found[1]), found[2]) if found else None


def by_stop(text: str) -> list[str]:
    """Split a message at each line, and at each comma that a stop's number follows."""
    return re.split(rf"(?i)\n+|[,;，،]\s*(?={_stop()}\d)", text.strip())


def at_a_stop(text: str) -> tuple[int, CheckOutcome, str] | None:
    """Read "3 safe", or "Stop 3: evacuated to the school"."""
    found = re.fullmatch(rf"(?i)\W*{_stop()}(\d{{1,4}})\W*(.+)", text)
    said = read(found[2]) if found else None
    return (int(found[1]), *said) if found and said else None


def _stop() -> str:
    return rf"(?:(?:{re.escape(_('stop'))}|stop)\W*)?"


def is_own(text: str) -> bool:
    """Whether the words are about their writer, as "I need help" is."""
    return fold(text).startswith(
        tuple(fold(e) for words in OWN.values() for e in (words, _(words)))
    )
