"""Bytes to text, and text to numbers, however they were saved or typed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path

from config.errors import Refused
from config.language import _
from storage.text import DIRECTION_MARKS, plain_digits, tidy

LARGEST_FILE = 100 * 1024 * 1024
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?")
_UNSTORABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_UNSEEN = DIRECTION_MARKS + "".join(filter(str.isspace, map(chr, range(0x3001))))
_DASHES = "-‐‑‒–—−－"
_GAP = rf"[{_DASHES} \xa0\u202f\u3000.．()（）{DIRECTION_MARKS}]"
_DIGIT_RUN = re.compile(rf"[+＋(（]{{0,2}}(?:0\d{{1,4}} ?/ ?)?\d+(?:{_GAP}{{1,4}}\d+)*")
_STREET = r" (?:[^\W\d]+ ){1,3}(?i:st|street|rd|road|ave|avenue|lane|drive|blvd|way|court)\b"
_DAY, _YEAR = r"(?:[0-2]?\d|3[01])", r"(?:19|20)\d\d"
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
SHORTEST_PHONE, LONGEST_PHONE = 7, 15
# What a file that names no encoding may be in. Not cp1250, for which Creole would be mistaken,
# nor MS-DOS's cp850, for which French from Windows would be.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "mac_roman"),  # Windows, then Excel's "Macintosh" CSV
    *("cp950", "gb18030", "cp932", "cp949", "cp874"),
    *("cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise Refused(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > LARGEST_FILE:
        raise Refused(f"{path} is over the limit of {LARGEST_FILE >> 20} MB. Split it.")
    return data


def write_bytes(path: Path, data: bytes, *, private: bool = False) -> None:
    """Write a file whole or not at all. Only its owner may read a `private` one."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.unlink(missing_ok=True)  # one that a crash left would keep its mode
        partial.touch(0o600 if private else 0o666, exist_ok=False)
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise Refused(f"{path} cannot be written: {error.strerror}.") from None


@contextmanager
def opened(path: Path) -> Iterator[bytes]:
    """Read a file's bytes, and add its name to any refusal that is raised inside the block."""
    data = read_bytes(path)
    try:
        yield data
    except Refused as refusal:
        refusal.args = (f"{path}: {refusal}",)
        raise


def decode(data: bytes) -> str:
    return decoded(data)[0]


def decoded(data: bytes) -> tuple[str, str]:
    """Return a text file's text and the name of its encoding. Refuse any other kind of file."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refused(_("This is a workbook or an archive, where a text file is needed."))
    if data.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf")):
        raise Refused(_("This is a document or a picture. I need the table or map behind it."))
    encoding = encoding_of(data)
    text = data.decode(encoding, "replace").lstrip("\ufeff").rstrip("\x1a\0")
    head = text[:10_000]
    if len(_UNSTORABLE.findall(head)) > max(4, len(head) / 50) or "\0\0\0" in text:
        raise Refused(_("This is not a text file. Save it as CSV, XLSX or GeoJSON."))
    if not text.strip():
        raise Refused(_("The file is empty."))
    return text, encoding


def encoding_of(data: bytes, declared: str | None = None) -> str:
    """Name the encoding of some text. A `declared` one holds, unless the bytes are valid UTF-8."""
    import chardet  # slow to load, and most commands read no file

    found = chardet.detect(
        data,
        include_encodings=(declared, "utf-8") if declared else _ENCODINGS,
        no_match_encoding=None,
        max_bytes=LARGEST_FILE,  # the first accent may be in the last row
        compat_names=False,
    )
    return found["encoding"] or declared or "utf-8"


def trimmed(cell: str) -> str:
    """Strip invisible characters from a cell's ends, and blank any that cannot be stored."""
    if not cell.isprintable():
        cell = _UNSTORABLE.sub(" ", cell.replace("\r\n", "\n").replace("\r", "\n"))
        return cell.replace("\xa0", " ").strip(_UNSEEN)
    return cell.strip()


def decimal(text: str) -> float | None:
    """Read a number with a decimal point or comma and no thousands separators, or return None."""
    text = plain_digits(text).strip().replace(",", ".")
    return float(text) if _DECIMAL.fullmatch(text) else None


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
