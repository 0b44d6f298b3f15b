"""Adjusting the model's scores by one deployment's corrections.

Nothing is stored: the adjustment is worked out from the corrections, so one that is erased leaves
no trace.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.understanding import features
from core.understanding.model import KINDS, LABELS, Model, Scores
from storage.values import MessageKind, NeedKind

REMEMBERED = 500  # corrections
PASSES, STEP = 3, 1.0
# How far a score can be moved, in log odds.
FARTHEST, FARTHEST_FROM_A_REQUEST = 4.0, 1.0
# A missed request or need costs more than a false one.
WEIGHT_OF_A_MISS = 3.0

_REQUEST = LABELS.index("request")
_TAUGHT = np.array([label not in ("danger", "status") for label in LABELS])
# The direction in which each score would make a message less of a request.
_AGAINST_A_REQUEST = np.array([-1 if e == "request" else e in KINDS for e in LABELS], np.float32)


class Correction(NamedTuple):
    """What a person decided that a message is, whether or not the guess agreed."""

    text: str
    kind: MessageKind
    needs: tuple[NeedKind, ...] = ()


class Adjustment:
    """Small weights on top of a model's own, fitted by gradient descent to the corrections."""

    def __init__(self, model: Model, corrections: Sequence[Correction]) -> None:
        self._weights = np.zeros(model.weights.shape, np.float32)
        # A text that was corrected again counts once, as it was last decided.
        latest = {each.text: each for each in corrections[-REMEMBERED:]}
        found_in = {text: features.of(text) for text in latest}
        counts = np.zeros(features.SIZE, np.float32)
        for found in found_in.values():
            counts[found] += 1
        for text, kind, needs in [*latest.values()] * PASSES:
            found = found_in[text]
            wanted = np.array([label == kind or label in needs for label in LABELS])
            margins = model.score(found) - model.thresholds + self._shift(found)
            errors = wanted - (1 + np.tanh(margins / 2)) / 2
            steps = STEP * _TAUGHT * np.where(wanted, WEIGHT_OF_A_MISS, 1) * errors
            # What many corrections share says little, and would move every message alike.
            self._weights[found] += np.outer((len(found) * counts[found]) ** -0.5, steps)

    def apply(self, found: features.Features, scores: Scores) -> Scores:
        """Adjust a text's scores. What the model holds likelier a request than not stays one."""
        shift = self._shift(found).clip(-FARTHEST, FARTHEST)
        allowed = 0 if scores[_REQUEST] > 0 else FARTHEST_FROM_A_REQUEST
        excess = np.maximum(shift * _AGAINST_A_REQUEST - allowed, 0)
        return scores + shift - excess * _AGAINST_A_REQUEST

    def _shift(self, found: features.Features) -> Scores:
        total: Scores = self._weights[found].sum(axis=0)
        return total / np.float32(len(found) ** 0.5)
