"""Tidies text, and folds it for comparing and searching."""

import re
import unicodedata

_WORD = re.compile(r"[^\W_]+")
DIRECTION_MARKS = (
    "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff"
)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?")
UNSTORABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMERALS = str.maketrans("٫٬،−–‐", ".,,---", DIRECTION_MARKS)


def plain_digits(text: str) -> str:
    """Convert digits and their punctuation, of any script, to ASCII."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_NUMERALS)
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def tidy(text: str) -> str:
    """Make one line of a text, with no control characters."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f\u202a-\u202e\u2066-\u2069]", " ", text).split())


def fold(text: str) -> str:
    """Drop case, accents and punctuation, for comparing names."""
    if not text:
        return ""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in decomposed if not unicodedata.combining(c))
    return " ".join(_WORD.findall(text.casefold()))


_UNSEEN = DIRECTION_MARKS + "".join(filter(str.isspace, map(chr, range(0x3001))))


def trimmed(cell: str) -> str:
    """Strip invisible characters from a cell's ends, and blank any that cannot be stored."""
    if not cell.isprintable():
        cell = UNSTORABLE.sub(" ", cell.replace("\r\n", "\n").replace("\r", "\n"))
        return cell.replace("\xa0", " ").strip(_UNSEEN)
    return cell.strip()


def decimal(text: str) -> float | None:
    """Read a number with a decimal point or comma and no thousands separators, or return None."""
    text = plain_digits(text).strip().replace(",", ".")
    return float(text) if _DECIMAL.fullmatch(text) else None
