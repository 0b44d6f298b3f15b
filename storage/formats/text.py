"""Bytes to text, and text to numbers, however they were saved or typed."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from config.errors import Refused
from config.language import _

LARGEST_FILE = 100 * 1024 * 1024

_WORD = re.compile(r"[^\W_]+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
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


def write_bytes(path: Path, data: bytes) -> None:
    """Whole or not at all: an earlier file of that name survives a failure."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise Refused(f"{path} cannot be written: {error.strerror}.") from None


@contextmanager
def opened(path: Path) -> Iterator[bytes]:
    """The file's bytes. Any refusal while reading them names the file."""
    data = read_bytes(path)
    try:
        yield data
    except Refused as refusal:
        raise type(refusal)(f"{path}: {refusal}") from None


def decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refused(_("This is a workbook or an archive. Save it as CSV or GeoJSON first."))
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not text.strip():
            raise Refused(_("The file is empty."))
        if "\0" not in text:
            return text.rstrip("\x1a")
    raise Refused(_("This is not a text file. Save it as CSV or GeoJSON, in UTF-8."))


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("utf-8", "cp1252")


def tidy(text: str) -> str:
    """One line, with no control characters."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f\u202a-\u202e\u2066-\u2069]", " ", text).split())


def fold(text: str) -> str:
    """For comparing names: without case, accents or punctuation."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return " ".join(_WORD.findall(text.casefold()))


def decimal(text: str) -> float | None:
    """A number with a point or a comma for its decimals, and no thousands separators."""
    text = text.strip().replace("\u2212", "-").replace(",", ".")
    return float(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", text) else None


def phone_number(text: str, shortest: int = 3) -> str | None:
    if not re.fullmatch(r"[+( ]*[\d ()./-]+", tidy(text)):
        return None
    digits = "".join(str(int(digit)) for digit in re.findall(r"\d", text))
    return "+" * ("+" in text) + digits if shortest <= len(digits) <= 15 else None
