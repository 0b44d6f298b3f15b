"""Bytes to text, and text to numbers, however they were saved or typed."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from config.errors import Refused
from config.language import _
from storage.formats import charsets

LARGEST_FILE = 100 * 1024 * 1024

_WORD = re.compile(r"[^\W_]+")
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?")
_UNSTORABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DIRECTIONS = "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff"
_UNSEEN = _DIRECTIONS + "".join(filter(str.isspace, map(chr, range(0x3001))))
_NUMERALS = str.maketrans("٫٬،−–‐", ".,,---", _DIRECTIONS)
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
        refusal.args = (f"{path}: {refusal}",)
        raise


def decode(data: bytes) -> str:
    return decoded(data)[0]


def decoded(data: bytes) -> tuple[str, str]:
    """With the name of its encoding."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refused(_("This is a workbook or an archive, where a text file is needed."))
    if data.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf")):
        raise Refused(_("This is a document or a picture. I need the table or map behind it."))
    encoding = _encoding(data)
    text = data.decode(encoding, "stray bytes" if encoding.startswith("utf-8") else "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if (
        len(_UNSTORABLE.findall(text[:10_000])) > max(4, min(len(text), 10_000) / 50)
        or "\0\0\0" in text
    ):
        raise Refused(_("This is not a text file. Save it as CSV, XLSX or GeoJSON."))
    if not text.strip():
        raise Refused(_("The file is empty."))
    return text, encoding


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # A few rows pasted in from elsewhere must not turn all the others into Windows-1252.
    text = data.decode("utf-8", "replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if 2 * text.count("\ufffd") <= beyond_ascii and not _is_chance(data, text):
        return "utf-8"
    return charsets.guess(data)


def _is_chance(data: bytes, text: str) -> bool:
    """Much of any Chinese or Japanese code page happens to be valid UTF-8."""
    return text.count("\ufffd") > 3 and not any(
        "\ufffd" not in line.decode("utf-8", "replace")
        for line in data.splitlines()
        if not line.isascii()
    )


def _as_western(fault: UnicodeError) -> tuple[str, int]:
    assert isinstance(fault, UnicodeDecodeError)
    return fault.object[fault.start : fault.end].decode("cp1252", "replace"), fault.end


codecs.register_error("stray bytes", _as_western)


def trimmed(cell: str) -> str:
    """Without what cannot be seen at its ends, or stored anywhere in it."""
    if not cell.isprintable():
        cell = _UNSTORABLE.sub(" ", cell.replace("\r\n", "\n").replace("\r", "\n"))
        return cell.replace("\xa0", " ").strip(_UNSEEN)
    return cell.strip()


def plain_digits(text: str) -> str:
    """Digits and their punctuation, of any script, in ASCII."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_NUMERALS)
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def tidy(text: str) -> str:
    """One line, with no control characters."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f\u202a-\u202e\u2066-\u2069]", " ", text).split())


def fold(text: str) -> str:
    """For comparing names: without case, accents or punctuation."""
    if not text:
        return ""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return " ".join(_WORD.findall(text.casefold()))


def decimal(text: str) -> float | None:
    """A number with a point or a comma for its decimals, and no thousands separators."""
    text = plain_digits(text).strip().replace(",", ".")
    return float(text) if _DECIMAL.fullmatch(text) else None


def phone_number(text: str, shortest: int = 3) -> str | None:
    if not re.fullmatch(r"[+( ]*[\d ()./-]+", tidy(text)):
        return None
    digits = "".join(str(int(digit)) for digit in re.findall(r"\d", text))
    return "+" * ("+" in text) + digits if shortest <= len(digits) <= 15 else None
