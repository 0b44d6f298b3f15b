"""The labelled messages that the model is trained and measured on, and their fixed split."""

import csv
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from storage.text import fold

EXAMPLES = Path(__file__).parent / "examples"
FOLDS = 5
HELD_OUT = -1

# By the model's name for a label: the columns of the real messages that stand for it.
COLUMNS = {
    "request": ("request",),
    "rescue": ("search_and_rescue",),
    "medical": ("medical_help", "medical_products"),
    "water": ("water",),
    "food": ("food",),
    "shelter": ("shelter",),
    "infrastructure": ("transport", "buildings", "electricity"),
    "hazard": ("floods", "fire"),
}


class Labelled(NamedTuple):
    wordings: tuple[str, ...]  # the sender's own first
    labels: frozenset[str]
    fold: int  # of cross-validation, or `HELD_OUT`
    language: str | None = None  # only of a model-labelled example

    @property
    def text(self) -> str:
        return self.wordings[0]

    @property
    def is_held_out(self) -> bool:
        return self.fold == HELD_OUT


def real(path: Path) -> list[Labelled]:
    """Read the Disaster Response Messages, in the file's order."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if (row["original"] + row["english"]).strip()]
    wordings = [
        tuple(dict.fromkeys(filter(None, (row["original"].strip(), row["english"].strip()))))
        for row in rows
    ]
    labels = [
        frozenset(name for name, columns in COLUMNS.items() if "1" in map(row.get, columns))
        for row in rows
    ]
    return [Labelled(*each) for each in zip(wordings, labels, _folds(wordings), strict=True)]


def examples() -> list[Labelled]:
    """Read the model-labelled examples. A line in brackets labels the lines below it."""
    found = []
    for path in sorted(EXAMPLES.glob("*.txt")):
        for line in path.read_text("utf-8").splitlines():
            if line.startswith("["):
                labels = frozenset(line.strip("[]").replace("danger", "danger rescue").split())
            elif line and not line.startswith("#"):
                found.append(((line,), labels, path.stem))
    folds = _folds([wordings for wordings, _, _ in found])
    return [Labelled(w, labels, n, code) for (w, labels, code), n in zip(found, folds, strict=True)]


def _folds(wordings: Sequence[tuple[str, ...]]) -> list[int]:
    """Hold out a fifth by a checksum. Messages that share any wording stay together."""
    first: dict[str, int] = {}
    pairs = [
        (n, first.setdefault(fold(text), n)) for n, texts in enumerate(wordings) for text in texts
    ]
    links = coo_array((np.ones(len(pairs)), np.transpose(pairs)), (len(wordings),) * 2)
    checksums: dict[int, int] = {}
    groups = connected_components(links, directed=False)[1]
    for group, texts in zip(groups, wordings, strict=True):
        checksums.setdefault(group, zlib.crc32(fold(texts[0]).encode()))
    return [HELD_OUT if checksums[g] % 5 == 0 else checksums[g] // 5 % FOLDS for g in groups]
