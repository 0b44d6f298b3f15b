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
PASSES, STEP = 3, 0.6
# How far a score can be moved, in log odds.
FARTHEST = 6.0
# The same, away from a request. It grows with the corrections, so that a few can do little harm.
FARTHEST_FROM_A_REQUEST, FULLY_TRUSTED_FROM = 1.0, 100
# Thresholds lie near odds of one to five, and a lighter weight would in effect raise them.
WEIGHT_OF_A_MISS = 5.0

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
        scores = {text: model.score(found) for text, found in found_in.items()}
        # Dismissing a plain request may be a slip, or mean only that it came twice.
        lessons = [
            each
            for each in latest.values()
            if each.kind == MessageKind.REQUEST or not _is_plain_request(scores[each.text])
        ]
        self._leeway = FARTHEST_FROM_A_REQUEST * min(1, len(lessons) / FULLY_TRUSTED_FROM)
        counts = np.zeros(features.SIZE, np.float32)
        for each in lessons:
            counts[found_in[each.text]] += 1
        for text, kind, needs in lessons * PASSES:
            found = found_in[text]
            wanted = np.array([label == kind or label in needs for label in LABELS])
            margins = scores[text] - model.thresholds + self._shift(found)
            errors = wanted - (1 + np.tanh(margins / 2)) / 2
            steps = STEP * _TAUGHT * np.where(wanted, WEIGHT_OF_A_MISS, 1) * errors
            # What many corrections share says little, and would move every message alike.
            self._weights[found] += np.outer((len(found) * counts[found]) ** -0.5, steps)

    def apply(self, found: features.Features, scores: Scores) -> Scores:
        """Adjust a text's scores. A plain request stays one."""
        shift = self._shift(found).clip(-FARTHEST, FARTHEST)
        allowed = 0 if _is_plain_request(scores) else self._leeway
        excess = np.maximum(shift * _AGAINST_A_REQUEST - allowed, 0)
        adjusted: Scores = scores + shift - excess * _AGAINST_A_REQUEST
        return adjusted

    def _shift(self, found: features.Features) -> Scores:
        total: Scores = self._weights[found].sum(axis=0)
        return total / np.float32(len(found) ** 0.5)


def _is_plain_request(scores: Scores) -> bool:
    """Whether the shipped model holds a text likelier to be a request than not."""
    return bool(scores[_REQUEST] > 0)
