"""Turning a text into the hashed features that the model is trained on and reads.

The shipped weights belong to this code: after any change here, train them again.
"""

import re
import zlib
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from core import distress_words

Features = NDArray[np.intp]

BITS = 18
SIZE = 1 << BITS
LONGEST_RUN = 5  # letters
LONGEST_TEXT = 1_000  # characters
# What the word lists find fills several buckets, so that it can outweigh any one run of letters.
LIST_BUCKETS = 8

_FIRST_HAN = 0x2E80
_MIX = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing
_DIGITS = re.compile(r"\d+")
# Arabic letters that people type for one another.
_ALIKE = str.maketrans("ةى", "هي")


def of(text: str) -> Features:
    """List the buckets of the text's runs of letters, words, pairs of words and listed words.

    Runs survive typos and need no spaces. One Chinese character is a word already.
    """
    text = text[:LONGEST_TEXT]
    plain = _DIGITS.sub("0", distress_words.normalised(text)).translate(_ALIKE)
    letters = np.frombuffer(f" {plain} ".encode("utf-32-le"), np.uint32).astype(np.uint64)
    is_han = letters >= _FIRST_HAN
    runs = letters * _MIX
    found = [runs[is_han]]
    for length in range(2, LONGEST_RUN + 1):
        runs = (runs[:-1] ^ runs[:-1] >> 29 ^ letters[length - 1 :]) * _MIX
        # Longer runs of Chinese hardly ever come twice.
        found.append(runs if length == 2 else runs[~is_han[length - 1 :]])
    words = plain.split()
    terms = [*words, *map(" ".join, pairwise(["^", *words, "$"]))]
    if any(mark in text for mark in "?？؟"):
        terms.append("?")
    terms += [f"#{name}{n}" for name in _listed(text) for n in range(LIST_BUCKETS)]
    found.append(np.array([zlib.crc32(each.encode()) for each in terms], np.uint64) * _MIX)
    return np.unique(np.concatenate(found) >> 64 - BITS).astype(np.intp)


def strength(found: Features) -> float:
    """Return what each of these features counts for. In a long text, each counts for less."""
    return float(0.6 * (len(found) + 10) ** -0.4)


def _listed(text: str) -> list[str]:
    names: list[str] = [*distress_words.supplies_in(text)]
    if distress_words.may_ask_for_help(text):
        names.append("asks" if distress_words.asks_for_help(text) else "alarms")
    if distress_words.offers_help(text):
        names.append("offers")
    return names
