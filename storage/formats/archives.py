"""Reading and writing zip files in memory: workbooks, KMZ files and zipped shapefiles."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from config.errors import Refused
from config.language import _

LARGEST_UNPACKED = 300 * 1024 * 1024
MOST_MEMBERS = 5_000

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Archive:
    def __init__(self, data: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise damaged() from None
        members = self._zip.infolist()
        # No member yields more than it claims, so the claims can be trusted.
        if sum(each.file_size for each in members) > LARGEST_UNPACKED:
            raise Refused(_("Unpacked, it is over {n} MB. Split it.", n=LARGEST_UNPACKED >> 20))
        if len(members) > MOST_MEMBERS:
            raise Refused(_("The archive holds over {n:,} files.", n=MOST_MEMBERS))
        if any(each.flag_bits & 1 for each in members):
            raise Refused(_("The archive has a password. Save it without one."))
        self.names = [
            each.filename
            for each in members
            if not each.is_dir() and not PurePosixPath(each.filename).name.startswith(".")
        ]

    def ending(self, *suffixes: str) -> list[str]:
        return [name for name in self.names if name.lower().endswith(suffixes)]

    def read(self, name: str) -> bytes:
        try:
            with self._zip.open(name) as member:
                return member.read(self._zip.getinfo(name).file_size + 1)
        except _DAMAGE:
            raise damaged() from None

    def beside(self, name: str, suffix: str) -> bytes | None:
        wanted = str(PurePosixPath(name).with_suffix(suffix)).lower()
        return next((self.read(each) for each in self.names if each.lower() == wanted), None)


def damaged() -> Refused:
    return Refused(_("This workbook or archive is damaged or cut short. Save it again."))


def pack(files: dict[Path, bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for path, content in files.items():
            archive.writestr(zipfile.ZipInfo(path.name), content)
    return out.getvalue()
