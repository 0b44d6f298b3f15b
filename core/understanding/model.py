"""The shipped model: one logistic regression for each label, over hashed features.

`tests/training/train.py` makes its weights, and the file carries the credit for the data.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.understanding import features
from storage.values import NeedKind

Scores = NDArray[np.float32]  # log odds, in the order of `LABELS`

WEIGHTS = Path(__file__).with_name("weights.npz")
KINDS = ("request", "report", "offer")
NEEDS = (
    NeedKind.RESCUE,
    NeedKind.MEDICAL,
    NeedKind.WATER,
    NeedKind.FOOD,
    NeedKind.SHELTER,
    NeedKind.INFRASTRUCTURE,
    NeedKind.HAZARD,
)
LABELS: tuple[str, ...] = (*KINDS, *(each.value for each in NEEDS), "danger", "status")


class Model(NamedTuple):
    weights: NDArray[np.int16]  # a row for each bucket, and a column for each label
    units: Scores  # what a weight of 1 stands for
    biases: Scores
    thresholds: Scores  # a label applies above its threshold

    def score(self, found: features.Features) -> Scores:
        total: Scores = self.weights[found].sum(axis=0, dtype=np.float32)
        return total * self.units * np.float32(features.strength(found)) + self.biases


@cache
def shipped() -> Model:
    """Load the weights, at their first use."""
    with np.load(WEIGHTS, allow_pickle=False) as file:
        return Model(*(file[name] for name in Model._fields))
