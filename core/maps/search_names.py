"""Finding which runs of a text's words are names on the map."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.geometry import KM_PER_DEGREE
from core.maps import search_words
from core.maps.features import Layer
from core.maps.search_index import Form
from core.maps.search_sentence import Sentence
from core.maps.search_words import DIRECTIONS, name_of, spelling
from core.maps.street_map import StreetMap
from storage.values import Position

LONGEST_NAME = 9  # words. In Chinese, twice as many characters
SHORT_TEXT = 12  # words. In a longer one, a slip is sought only where an address may be
_EACH = "(SELECT value FROM json_each(?))"


class Thing(NamedTuple):
    """A street, a landmark or an area."""

    id: int
    layer: Layer
    rank: int
    name: str
    street: str  # of a landmark
    position: Position
    reach_m: float  # from its position to its furthest point


class Hit(NamedTuple):
    """Words that may name a thing."""

    span: range
    thing: Thing
    form: Form
    is_other: bool  # by another of its names
    has_slip: bool


def hits_in(street_map: StreetMap, sentence: Sentence) -> list[Hit]:
    spans = dict(_keyed_spans(sentence))
    hits = _look_up(street_map, spans, has_slip=False)
    # The whole name of a street or a town is not a slip of some other name.
    known = [h.span for h in hits if h.form is Form.WHOLE and h.thing.layer is not Layer.LANDMARK]
    typed = {
        span: keys
        for span, keys in spans.items()
        if span not in known and _may_have_slip(sentence, span)
    }
    return hits + _look_up(street_map, _meant(street_map, sentence, typed), has_slip=True)


def metres(a: Position, b: Position) -> float:
    """Measure on a flat map, which is close enough within a town, and many times quicker."""
    east = ((a.lon - b.lon + 180) % 360 - 180) * math.cos(math.radians(a.lat))
    return math.hypot(east, a.lat - b.lat) * KM_PER_DEGREE * 1000


def _keyed_spans(sentence: Sentence) -> Iterator[tuple[range, set[str]]]:
    for start, first in enumerate(sentence.words):
        longest = LONGEST_NAME * (1 + first.is_han)
        is_broken = False
        for stop in range(start + 1, min(start + longest, len(sentence.words)) + 1):
            words = sentence.words[start:stop]
            is_broken |= len(words) > 1 and words[-1].begins_clause
            keys = {spelling(words)}
            if not is_broken and (name := name_of(words)).core:
                keys.add(name.key)
            yield range(start, stop), keys


def _may_have_slip(sentence: Sentence, span: range) -> bool:
    words = sentence.at(span)
    if len(words) > 6 or any(w.begins_clause for w in words[1:]) or sentence.harmless >= set(span):
        return False
    around = sentence.words[max(0, span.start - 1) : span.stop + 1]
    is_likely = any(w.is_number or w.plain in search_words.STREET_TYPES for w in around)
    return is_likely or len(sentence.words) <= SHORT_TEXT


def _meant(
    street_map: StreetMap, sentence: Sentence, spans: dict[range, set[str]]
) -> dict[range, set[str]]:
    """Return for each span the map's keys that are one slip from it."""
    asked = defaultdict(list)
    for span, keys in spans.items():
        words = sentence.at(span)
        name = name_of(words)
        has_initial = any(len(w.text) < 3 and w.text in DIRECTIONS for w in words)
        for key in keys:
            is_plain = key == name.key
            if (is_plain or not has_initial) and len(key) > 4 - words[0].is_han:
                for each in search_words.slip_hashes(key):
                    asked[each].append((span, key, name.type if is_plain else ""))
    found = street_map.rows(
        "SELECT hash, k.key FROM search_slip s JOIN search_key k ON k.rowid = s.key "
        f"WHERE hash IN {_EACH}",
        json.dumps(list(asked)),
    )
    meant = defaultdict(set)
    for each, key in found:
        for span, typed, street_type in asked[each]:
            if key.endswith(street_type) and search_words.is_slip(typed, key):
                meant[span].add(key)
    return meant


def _look_up(street_map: StreetMap, spans: dict[range, set[str]], *, has_slip: bool) -> list[Hit]:
    asked = defaultdict(list)
    for span, keys in spans.items():
        for key in keys:
            asked[key].append(span)
    found = street_map.rows(
        "SELECT key, form, is_other, t.* FROM search_key JOIN search_thing t ON t.id = thing "
        f"WHERE key IN {_EACH} ORDER BY form, is_other",
        json.dumps(list(asked)),
    )
    hits: dict[tuple[range, int], Hit] = {}
    for key, form, is_other, n, layer, rank, name, street, lat, lon, reach in found:
        thing = Thing(n, Layer(layer), rank, name, street, Position(lat, lon), reach)
        for span in asked[key] if form < Form.PART or not has_slip else ():
            hits.setdefault((span, n), Hit(span, thing, Form(form), bool(is_other), has_slip))
    return list(hits.values())
