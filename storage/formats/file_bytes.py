"""Reading and writing whole files, and decoding their bytes as text."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from config.errors import Refused
from config.language import _
from storage.text import UNSTORABLE

LARGEST_FILE = 100 * 1024 * 1024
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
    if len(UNSTORABLE.findall(head)) > max(4, len(head) / 50) or "\0\0\0" in text:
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
