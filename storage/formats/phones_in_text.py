"""Finding and hiding the phone numbers in free text."""

import re
from collections.abc import Iterator
from itertools import pairwise

from config.language import _
from storage.text import DIRECTION_MARKS, plain_digits, tidy

_DASHES = "-‐‑‒–—−－"
_STREET = r" (?:[^\W\d]+ ){1,3}(?i:st|street|rd|road|ave|avenue|lane|drive|blvd|way|court)\b"
_DAY, _YEAR = r"(?:[0-2]?\d|3[01])", r"(?:19|20)\d\d"
SHORTEST_PHONE, LONGEST_PHONE = 7, 15
_GAP = rf"[{_DASHES} \xa0\u202f\u3000.．()（）{DIRECTION_MARKS}]"
_DIGIT_RUN = re.compile(rf"[+＋(（]{{0,2}}(?:0\d{{1,4}} ?/ ?)?\d+(?:{_GAP}{{1,4}}\d+)*")
# Long runs of digits that are something other than a phone number.
_NO_PHONE = re.compile(
    rf"""
    https?://(?!wa\.me|t\.me|\S{{0,60}}phone=)\S+
    | (?<=[A-Z])(?<!TEL)(?<!PH)\d+[A-Z]\w*                         # a code
    | (?<=\b[A-Z]{{2}}\ )\d{{5}}-\d{{4}}(?![\d-])                    # a state's ZIP+4
    | (?<!\d)(?<!\d\.)(?:
        (?<!\d-)(?:{_YEAR}[-./]{_DAY}[-./]{_DAY} | {_DAY}[-./]{_DAY}[-./]{_YEAR}
            | {_YEAR}[-–]{_YEAR})(?!-\d{{2}}\b(?![-./]))           # a date, or years
        | {_DAY}/{_DAY}(?:/\d\d)? | \d\d?(?::\d\d){{1,2}}           # a short date, a time
        | (?:[01]\d|2[0-3])[03]0[-–](?:[01]\d|2[0-4])[03]0         # 0800-1700
        | (?!0\d\.\d{{7}})(?<!\+)(?:[01]?\d)?\d\.\d+               # a decimal, as in coordinates
        | \d{{1,3}},\d+[ ,;]{{1,3}}-?\d{{1,3}},\d+                    # the same with commas
        | (?<!\d\ )\d{{1,3}}\ [0-5]?\d\ [0-5]?\d(?=\ ?[NSEW]\b)      # degrees, minutes, seconds
        | (?<![\d+]\ )(?<!\+)[1-9]\d?(?:[ .]?\d00[ .]?000)          # a round amount
    )(?!\.?\d)
    """,
    re.VERBOSE,
)


def phone_number(text: str, shortest: int = 3) -> str | None:
    """Return the digits of a text that is only one phone number, less any extension."""
    plain = tidy(plain_digits(text[:100]))
    found = re.fullmatch(
        rf"(?i)(?:tel:? ?)?([+( ]*[{_DASHES}\d ()./]+)(?:,? ?(?:ext\.?|x|#|poste) ?\d{{1,5}})?",
        plain,
    )
    if not found:
        return None
    digits = _digits(found[1])
    return "+" * ("+" in plain) + digits if shortest <= len(digits) <= LONGEST_PHONE else None


def find_phones(text: str) -> list[str]:
    """List every phone number in the text, as `phone_number` writes it."""
    written = (plain_digits(text[start:end]) for start, end in _phone_spans(text))
    return ["+" * ("+" in each) + _digits(each)[:LONGEST_PHONE] for each in written]


def mask_phones(text: str, mask: str | None = None) -> str:
    """Hide the phone numbers in a text. Coordinates, dates and house numbers stay."""
    kept, done = [], 0
    for start, end in _phone_spans(text):
        kept += [text[done:start], _("[phone hidden]") if mask is None else mask]
        done = end
    return "".join([*kept, text[done:]])


def _phone_spans(text: str) -> Iterator[tuple[int, int]]:
    shadow = _NO_PHONE.sub(lambda other: "_" * len(other[0]), text)
    for run in _DIGIT_RUN.finditer(shadow):
        if len(run[0]) < SHORTEST_PHONE:
            continue
        groups = list(re.compile(r"\S+").finditer(shadow, *run.span()))
        if re.match(_STREET, shadow[run.end() : run.end() + 80]) and _ends_in_a_house(groups):
            groups.pop()
        for number in _numbers_among(groups):
            yield number[0].start(), number[-1].end()


def _numbers_among(groups: list[re.Match[str]]) -> Iterator[list[re.Match[str]]]:
    """Split groups of digits that only spaces separate into phone numbers, and skip the rest."""
    held: list[re.Match[str]] = []
    count = 0
    for group in groups:
        size = len(_digits(group[0]))
        stands_alone = size >= 10 and not (held and held[0][0][0] in "+＋" and count <= 3)
        if stands_alone or count + size > LONGEST_PHONE or (size >= SHORTEST_PHONE <= count):
            if count >= SHORTEST_PHONE:
                yield held
            held, count = [], 0
        held.append(group)
        count += size
        if size >= SHORTEST_PHONE:
            yield held
            held, count = [], 0
    if count >= SHORTEST_PHONE and not _counts_up(held):
        yield held


def _ends_in_a_house(groups: list[re.Match[str]]) -> bool:
    """Whether the last group, which a street's name follows, is a house number or a range."""
    if ends := re.fullmatch(r"(\d{1,5})[-–](\d{1,5})", groups[-1][0]):
        low, high = ends.groups()
        return len(groups) == 1 and len(low) == len(high) and 0 < int(high) - int(low) <= 500
    before = sum(len(_digits(group[0])) for group in groups[:-1])
    return len(groups[-1][0]) <= 5 and (before >= 8 or before <= 3)


def _counts_up(groups: list[re.Match[str]]) -> bool:
    """Whether the groups are a list such as houses 12 14 16 18."""
    if len(groups) < 3 or not all(group[0].isdecimal() for group in groups):
        return False
    return all(0 < int(b[0]) - int(a[0]) <= 4 for a, b in pairwise(groups))


def _digits(text: str) -> str:
    return "".join(str(int(digit)) for digit in re.findall(r"\d", text))
