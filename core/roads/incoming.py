"""A map on its way in from chat. Another process does the work, and leaves news in a file."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from config.errors import Refused
from config.language import _
from core.geometry import Bounds
from core.maps import builds
from core.roads import road_import
from core.services import overpass


@dataclass(frozen=True)
class Incoming:
    data_folder: Path
    label: str  # the same for the same import, so that a finished download outlasts a restart

    @property
    def file(self) -> Path:
        return self._folder / f"{self.label}.map"

    @property
    def _folder(self) -> Path:
        return builds.root(self.data_folder) / "incoming"

    def save(self, content: bytes) -> None:
        with self._part() as part:
            part.write_bytes(content)

    def download(self, url: str, box: Bounds, contact: str) -> None:
        told = 0.0

        def tell(size: int) -> None:
            nonlocal told
            if time.monotonic() - told > 1:
                told = time.monotonic()
                self._tell(_("Downloading the map: {n:.1f} MB so far…", n=size / 2**20))

        with self._part() as part:
            overpass.fetch(url, box, part, contact, tell)

    def build(
        self, name: str, box: Bounds | None, must_cover: BaseGeometry | None
    ) -> road_import.Built:
        # A box that spans the date line is kept whole.
        within = box if box and box[0] < box[2] else None
        return road_import.build(
            self.file,
            self.data_folder,
            self._tell,
            within=within,
            name=name,
            is_download=bool(within),
            must_cover=must_cover,
        )

    def size(self) -> int:
        """Return how many bytes have come, whether or not that is all."""
        return sum(each.stat().st_size for each in self._folder.glob(f"{self.label}.*"))

    def news(self) -> str:
        try:
            return (self._folder / "news").read_text("utf-8")
        except (OSError, ValueError):
            return ""

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _tell(self, news: str) -> None:
        with suppress(OSError):
            (self._folder / "news").write_text(news, "utf-8")

    @contextmanager
    def _part(self) -> Iterator[Path]:
        """Give a file to write, which takes the place of `file` only once it is whole."""
        self.discard()
        try:
            self._folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            yield (part := self.file.with_suffix(".part"))
            part.replace(self.file)
        except OSError as error:
            raise Refused(road_import.cannot_save(error.strerror)) from None
