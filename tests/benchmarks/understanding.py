"""How well messages are read, on those held out from training, beside two simpler readers.

python -m tests.benchmarks.understanding [--corrections] [--sentence-model]

The options run those trials in place of the main one. The second needs sentence-transformers.
"""

import argparse
import random
import subprocess
import sys
from functools import partial

import numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score, roc_auc_score

from core import distress_words
from core.understanding import features, guessing, model
from core.understanding.learning import Adjustment, Correction
from storage.values import MessageKind
from tests.benchmarks import sentence_vectors
from tests.support import shared
from tests.training import corpus, train

MEASURED = ("request", "water", "food", "shelter")
COLUMNS = [model.LABELS.index(each) for each in MEASURED]
HEADER = "| Requests recognised | The rest flagged | F1 water | F1 food | F1 shelter |"
SANDY_FROM, PAKISTAN_FROM = 8_703, 9_223  # rows of the file, which does not name the disasters

# In a process of its own, so that nothing is loaded yet. Corrections are the costliest case.
COST = """
import sys, time, psutil, numpy, core.needs.kinds, storage.formats.phones_in_text
texts = sys.stdin.buffer.read().decode().split("\\0")
before, marks = psutil.Process().memory_info().rss, [time.process_time()]
from core.understanding.guessing import guess, Correction
taught = [Correction(text, "request") for text in texts[:500]]
for batch, corrections in (["a"], []), (texts, []), (["a"], taught):
    guess(batch, corrections)
    marks.append(time.process_time())
load, read, learn = numpy.diff(marks)
grown = (psutil.Process().memory_info().rss - before) / 1e6
print(f"{len(texts) / read:,.0f} messages a CPU-second; {load:.2f} s to load;",
      f"{learn:.2f} s to learn 500 corrections; {grown:.0f} MB more memory")
"""
TARGET_RECALL = 0.9


def truths(messages):
    return np.array([[label in each.labels for label in MEASURED] for each in messages])


def answers(guesses):
    return np.array([[n == each.kind or n in each.needs for n in MEASURED] for each in guesses])


def scores_of(chosen, texts):
    return np.array([chosen.score(features.of(text))[COLUMNS] for text in texts])


def figures(true, said):
    asks = true[:, 0]
    f1 = [f1_score(true[:, n], said[:, n], zero_division=0) for n in (1, 2, 3)]
    return np.array([said[asks, 0].mean(), said[~asks, 0].mean(), *f1])


def show(name, row, *more):
    cells = [*(f"{each:.1%}" for each in row[:2]), *(f"{each:.2f}" for each in row[2:]), *more]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def flagged_at_recall(true, scores):
    """Return the share of the rest that is flagged where exactly the wanted recall is reached."""
    least = np.quantile(scores[true[:, 0], 0], 1 - TARGET_RECALL)
    return f"{(scores[~true[:, 0], 0] >= least).mean():.1%}"


def word_lists(texts, asks):
    supplies = map(distress_words.supplies_in, texts)
    pairs = zip(texts, supplies, strict=True)
    return np.array([[asks(text), *(n in named for n in MEASURED[1:])] for text, named in pairs])


def regress(rows, true, weight):
    """Fit a logistic regression for each measured label, and return a function that scores."""
    weights = np.full(len(true), weight)
    fits = [LogisticRegression(solver="lbfgs", max_iter=300).fit(rows, y, weights) for y in true.T]
    return lambda others: np.transpose([each.decision_function(others) for each in fits])


def plain_trial(messages):
    """Train character n-grams and logistic regression, with thresholds chosen as Muster's are."""
    wordings = [(each, text) for each in messages for text in each.wordings]
    vectorizer = TfidfVectorizer(
        analyzer="char_wb", ngram_range=(2, 5), min_df=2, sublinear_tf=True
    )
    rows = vectorizer.fit_transform([text for _, text in wordings])
    true = truths([each for each, _ in wordings])
    folds = np.array([each.fold for each, _ in wordings])
    scores = np.zeros(true.shape)
    for fold in range(corpus.FOLDS):
        scores[folds == fold] = regress(rows[folds != fold], true[folds != fold], 3)(
            rows[folds == fold]
        )
    score = regress(rows, true, 3)
    is_own = np.array([text == each.text for each, text in wordings])
    true, scores = true[is_own], scores[is_own]
    thresholds = [np.quantile(scores[true[:, 0], 0], 1 - TARGET_RECALL)]
    thresholds += [train.best_threshold(true[:, n], scores[:, n]) for n in (1, 2, 3)]
    return lambda texts: score(vectorizer.transform(texts)), thresholds


def main_trial(real, examples):
    held = [each for each in real if each.is_held_out]
    true = truths(held)
    plain, thresholds = plain_trial([each for each in real if not each.is_held_out])
    print(f"{len(held):,} held-out messages, {true[:, 0].sum()} of them requests")
    for title, wording in ("Original language", 0), ("English translation", -1):
        texts = [each.wordings[wording] for each in held]
        print(f"\n| {title} {HEADER} Flagged at exactly 90% |")
        for asks in distress_words.asks_for_help, distress_words.may_ask_for_help:
            show(f"Word lists: {asks.__name__}", figures(true, word_lists(texts, asks)), "")
        scores = plain(texts)
        show("Plain trial", figures(true, scores > thresholds), flagged_at_recall(true, scores))
        at_recall = flagged_at_recall(true, scores_of(model.shipped(), texts))
        show("Muster", figures(true, answers(guessing.guess(texts))), at_recall)
    print("\n| Held-out model-labelled examples | Count | Right kind | Requests recognised |")
    for code in sorted({each.language for each in examples}):
        some = [e for e in examples if e.is_held_out and e.language == code]
        some = [each for each in some if "status" not in each.labels]
        pairs = [*zip(some, guessing.guess(each.text for each in some), strict=True)]
        right = sum(said.kind in each.labels for each, said in pairs)
        asks = [said.kind == "request" for each, said in pairs if "request" in each.labels]
        print(f"| {code} | {len(some)} | {right} | {sum(asks)} of {len(asks)} |", flush=True)
    texts = "\0".join(each.text for each in held).encode()
    subprocess.run([sys.executable, "-c", COST], input=texts, check=True)
    print(f"Weights: {model.WEIGHTS.stat().st_size / 1e6:.2f} MB")


def corrections_trial(real, examples):
    """Train on Haiti alone, and teach it another disaster. Then teach the shipped model wrongly."""

    def correction(message):
        kind = MessageKind.REQUEST if "request" in message.labels else MessageKind.OTHER
        return Correction(message.text, kind, tuple(n for n in model.NEEDS if n in message.labels))

    def read(chosen, taught, tested):
        texts = (each.text for each in tested)
        return answers(guessing.guess_with(chosen, texts, Adjustment(chosen, taught)))

    known = [each for each in real[:SANDY_FROM] + examples if not each.is_held_out]
    haiti = train.fit(known)._replace(thresholds=model.shipped().thresholds)
    print(f"| Each fold in turn {HEADER}")
    others = {"Sandy": real[SANDY_FROM:PAKISTAN_FROM], "Pakistan": real[PAKISTAN_FROM:]}
    for name, messages in others.items():
        rows, true = {}, []
        for draw in range(corpus.FOLDS):
            tested = [each for each in messages if each.fold == draw]
            true += [*truths(tested)]
            rest = [each for each in messages if each.fold not in (draw, corpus.HELD_OUT)]
            sorted_ = [*map(correction, random.Random(draw).sample(rest, 100))]
            guesses = guessing.guess_with(haiti, (each.text for each in sorted_))
            pairs = zip(sorted_, guesses, strict=True)
            wrong = [e for e, g in pairs if (e.kind == "request") != (g.kind == "request")]
            trials = {"untaught": [], "100 sorted": sorted_, "only the wrong guesses": wrong}
            for title, taught in trials.items():
                rows.setdefault(title, []).extend(read(haiti, taught, tested))
        for title, each in rows.items():
            show(f"{name} ({len(true)}), {title}", figures(np.array(true), np.array(each)))
    held = [each for each in real if each.is_held_out]
    trained_on = random.Random(0).sample([each for each in real if not each.is_held_out], 1_000)
    right = [*map(correction, trained_on[:100])]
    slips = [
        Correction(e.text, MessageKind.OTHER) for e in trained_on[100:] if "request" in e.labels
    ]
    for good, bad in (0, 0), (0, 5), (0, 50), (100, 0), (100, 5):
        said = read(model.shipped(), right[:good] + slips[:bad], held)
        show(f"Shipped, {good} sorted, {bad} wrongly dismissed", figures(truths(held), said))


def sentence_model_trial(real, examples):
    """Train both models on the same sample, and compare how well each ranks: the area under ROC."""
    taught, tested, texts = sentence_vectors.sample(real, examples)
    vectors, rate = sentence_vectors.embed(texts)
    print(f"{len(taught):,} real messages to train on; {rate:.0f} texts embedded a CPU-second")
    examples = [each for each in examples if "status" not in each.labels]

    def by_sentence_model(messages):
        wordings = [(each, text) for each in messages for text in each.wordings]
        rows = np.array([vectors[text] for _, text in wordings])
        score = regress(rows, truths([each for each, _ in wordings]), 3)
        return lambda texts: score(np.array([vectors[each] for each in texts]))

    def by_small_model(messages):
        return partial(scores_of, train.fit(messages))

    codes = ("en", "fr", "es", "zh", "ar")
    held = [[e for e in examples if e.is_held_out and e.language == code] for code in codes]
    print(
        f"| Requests | Real ({len(tested)}) | Real, water, food, shelter |",
        *(f"{c} ({len(e)}) |" for c, e in zip(codes, held, strict=True)),
    )
    both = taught + [each for each in examples if not each.is_held_out]
    for data, messages in ("real only", taught), ("real and examples", both):
        for name, fit in ("Small", by_small_model), ("Sentence", by_sentence_model):
            score = fit(messages)
            areas = roc_auc_score(truths(tested), score([e.text for e in tested]), average=None)
            cells = [areas[0], areas[1:].mean()]
            cells += [
                roc_auc_score(truths(s)[:, 0], score([e.text for e in s])[:, 0]) for s in held
            ]
            print(f"| {name} model, {data} |", *(f"{each:.2f} |" for each in cells), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for option, trial in (
        ("corrections", corrections_trial),
        ("sentence-model", sentence_model_trial),
    ):
        parser.add_argument(f"--{option}", dest="trials", action="append_const", const=trial)
    for trial in parser.parse_args().trials or [main_trial]:
        trial(corpus.real(shared.MESSAGES), corpus.examples())
