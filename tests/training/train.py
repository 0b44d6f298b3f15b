"""Train the model that reads messages, without the held-out part, and write its weights.

python -m tests.training.train [REQUESTS.csv]
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import precision_recall_curve

from core import distress_words
from core.understanding import features, guessing
from core.understanding.model import LABELS, WEIGHTS, Model
from tests.support import shared
from tests.training import corpus

CREDIT = (
    "Trained on Disaster Response Messages (CC BY 4.0): Robert Munro, 2012, Processing short "
    "message communications in low-resource languages; translated and labelled by that project's "
    "people; from the copy that Figure Eight distributed. Also on Muster's model-labelled examples."
)
RECALL = 0.92  # of real requests, in cross-validation: the aim is 90%, and a sample may fall short
# What a text weighs against the penalty on large weights. The examples are few, short and clean.
REAL_WEIGHT, EXAMPLE_WEIGHT = 2.0, 25.0
# Requests are told from the rest by the whole wording, where a need is told by a few words. So for
# them a feature is scaled by how rare it is, and examples and translations weigh less.
REQUEST_EXAMPLE_WEIGHT, REQUEST_TRANSLATION_WEIGHT = 8.0, 0.6
# The threshold for requests is low, for the real messages' sake. Examples of anything else weigh
# more to make up for it, or most chatter in their languages would pass.
NO_REQUEST_WEIGHT = 3.0
# These labels set a message aside or raise an alarm, so false ones are capped: the share of the
# real messages, and of the examples.
CAPPED, FALSE_REAL, FALSE_EXAMPLES = ("report", "offer", "rescue", "danger", "status"), 0.005, 0.03
# Rarer features are dropped, so that no weight stands for one real message's words.
FEWEST_MESSAGES = 3
LEVELS = 2_000  # that weights are rounded to, each side of zero, so that they compress

features_of = cache(features.of)


def truth(message, label):
    """Say whether a label applies to a message, or return None where its labels cannot tell."""
    labels = message.labels
    if message.language:
        names_no_need = "offer" in labels or labels == {"report"}
        if names_no_need and label in corpus.COLUMNS and label != "request":
            return None
        return None if (label == "request" and "status" in labels) else label in labels
    # The real messages have none of these labels, and serve where they are plainly not that.
    is_unknown = {
        "offer": len(message.wordings) == 1,  # most of those in English offer help
        "report": bool(labels) and "request" not in labels,
        "danger": bool(labels & {"rescue", "medical"}),
    }.get(label)
    if is_unknown or (label == "danger" and any(map(_threatens_life, message.wordings))):
        return None
    return label in labels


_threatens_life = cache(distress_words.threatens_life)


def fit(messages):
    """Fit the weights to every wording of the messages. The thresholds are left at even odds."""
    owners = np.array([n for n, each in enumerate(messages) for _ in each.wordings])
    rows = [features_of(text) for each in messages for text in each.wordings]
    starts = np.cumsum([0, *map(len, rows)])
    present = sparse.csr_array(
        (np.ones(starts[-1], np.float32), np.concatenate(rows), starts), (len(rows), features.SIZE)
    )
    is_example = np.array([bool(each.language) for each in messages])[owners]
    share = 1 / np.bincount(owners)[owners]
    kept = np.flatnonzero(np.where(is_example, FEWEST_MESSAGES, share) @ present >= FEWEST_MESSAGES)
    present = present[:, kept]
    strengths = np.array([features.strength(each) for each in rows], np.float32)
    importance = np.where(is_example, EXAMPLE_WEIGHT, REAL_WEIGHT)
    weights, biases = np.zeros((features.SIZE, len(LABELS)), np.float32), []
    for column, label in enumerate(LABELS):
        truths = np.array([truth(each, label) for each in messages], float)[owners]
        known = ~np.isnan(truths)
        if not np.nansum(truths):
            biases.append(-np.inf)
            continue
        weighed, rows = importance, present[known]
        if label == "request":
            is_own = np.diff(owners, prepend=-1) > 0
            real = np.where(is_own, REAL_WEIGHT, REQUEST_TRANSLATION_WEIGHT)
            examples = REQUEST_EXAMPLE_WEIGHT * np.where(truths == 0, NO_REQUEST_WEIGHT, 1)
            weighed, scale = np.where(is_example, examples, real), _rarity(rows)
        else:
            scale = _telling(rows, truths[known], weighed[known])
        weights[kept, column], bias = _regress(
            rows, scale, strengths[known], truths[known], weighed[known]
        )
        biases.append(bias)
    units = np.maximum(abs(weights).max(axis=0), 1e-6) / LEVELS
    rounded = np.round(weights / units).astype(np.int16)
    return Model(rounded, units, np.array(biases, np.float32), np.zeros(len(LABELS), np.float32))


def _rarity(present):
    return (np.log(present.shape[0] / (present.sum(axis=0) + 1)) / 5).astype(np.float32)


def _telling(present, truths, importance):
    """Say how well each feature tells the two classes apart."""
    counts = np.sqrt(importance / REAL_WEIGHT)
    yes, no = ((counts * each) @ present + 1 for each in (truths, 1 - truths))
    return abs(np.log(yes / yes.sum() / (no / no.sum()))).astype(np.float32)


def _regress(present, scale, strengths, truths, importance):
    """Fit one label, with each feature scaled."""
    scaled = present.copy()
    scaled.data = scale[scaled.indices] * np.repeat(strengths, np.diff(scaled.indptr))
    fitted = LogisticRegression(solver="lbfgs", max_iter=300).fit(scaled, truths, importance)
    return fitted.coef_[0] * scale, fitted.intercept_[0]


def cross_validate(messages):
    """Score each message's own wording by a model that was fitted without its fold."""
    scores = np.zeros((len(messages), len(LABELS)), np.float32)
    for fold in range(corpus.FOLDS):
        model = fit([each for each in messages if each.fold != fold])
        for n, each in enumerate(messages):
            if each.fold == fold:
                scores[n] = model.score(features_of(each.text))
    return scores


def best_threshold(truths, scores):
    """Return the threshold with the best F1."""
    precision, recall, thresholds = precision_recall_curve(truths, scores)
    return thresholds[np.argmax((precision * recall / (precision + recall + 1e-9))[:-1])]


def choose_thresholds(messages, scores):
    """Choose the best F1 for each label, and for requests the recall that is wanted."""
    thresholds = np.zeros(len(LABELS), np.float32)
    is_example = np.array([bool(each.language) for each in messages])
    for column, label in enumerate(LABELS):
        truths = np.array([truth(each, label) for each in messages], float)
        known = ~np.isnan(truths)
        thresholds[column] = best_threshold(truths[known], scores[known, column])
        if label in CAPPED:
            for rows, share in (~is_example, FALSE_REAL), (is_example, FALSE_EXAMPLES):
                cap = np.quantile(scores[rows & (truths == 0), column], 1 - share)
                thresholds[column] = max(thresholds[column], cap)
    column = LABELS.index("request")
    asking = [
        n for n, each in enumerate(messages) if "request" in each.labels and not each.language
    ]
    # The word lists and the other kinds have a say, so the whole guess is tried at each threshold.
    low, high = -4.0, 0.0
    for _ in range(8):
        thresholds[column] = middle = (low + high) / 2
        kinds = [guessing.interpret(messages[n].text, scores[n], thresholds).kind for n in asking]
        low, high = (
            (middle, high) if kinds.count("request") >= RECALL * len(kinds) else (low, middle)
        )
    thresholds[column] = low
    return thresholds


def main(path):
    messages = [each for each in corpus.real(path) + corpus.examples() if not each.is_held_out]
    model = fit(messages)._replace(thresholds=choose_thresholds(messages, cross_validate(messages)))
    np.savez_compressed(WEIGHTS, **model._asdict(), labels=LABELS, credit=CREDIT)
    print(f"{len(messages):,} messages; {WEIGHTS.stat().st_size / 1e6:.2f} MB in {WEIGHTS}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else shared.MESSAGES)
