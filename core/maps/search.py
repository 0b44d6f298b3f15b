"""Finding a typed place on the imported map: an address, a crossing, a landmark or an area.

Each way to read the text has a cost, which grows with every liberty that it takes and every word
that it leaves unexplained. The cheapest readings are the matches.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

from config.language import _
from core.maps import search_spots
from core.maps.features import MINOR_LANDMARK, Layer
from core.maps.search_index import Form
from core.maps.search_names import Hit, Thing, hits_in, metres
from core.maps.search_sentence import House, Sentence
from core.maps.search_spots import NEXT_DOOR_M, ONE_PLACE_M, Spot
from core.maps.search_words import ENDINGS, STREET_TYPES, name_of, spelling
from core.maps.street_map import StreetMap
from core.place_match import CREDIT, Match
from storage.text import fold
from storage.values import Position

LONGEST = 400  # characters. The rest of a text is not read
MOST_WORDS = 80
MOST_MATCHES = 5
MOST_READINGS = 60  # that are weighed, so that a text full of names takes no longer
MOST_NAMESAKES = 12  # of one name that are looked at, the nearest first
SHORTEST_SURE_SLIP = 6  # letters. A slip in a shorter name may as well be another name
BESIDE_M = 100  # how far off "behind the school" may be

_FORM_COSTS = {Form.WHOLE: 0, Form.BARE: 0.2, Form.PART: 0.8}
_LAYER_COSTS = {Layer.DISTRICT: 0.05, Layer.PLACE: 0.1, Layer.WAY: 0.15, Layer.LANDMARK: 0.2}
_OTHER_NAME, _APPROXIMATE, _SLIP, _STRAY_WORD = 0.1, 0.4, 0.5, 1.0
# A reading that costs up to this much more than the best is offered too. So a street's namesake
# that lacks the number is a choice, since few maps have every house.
_MARGIN = 0.45
_AREAS = (Layer.DISTRICT, Layer.PLACE)
_SMALLEST_TOWN = {Layer.DISTRICT: 8, Layer.PLACE: 2}  # by rank. Many towns have an "Old Town"


@dataclass
class _Reading:
    hits: tuple[Hit, ...]  # two for a crossing
    taken: Sequence[int]  # the words that it reads, in order
    spot: Spot
    label: str
    cost: float
    has_number: bool = False
    is_number_first: bool = False
    stray: Sequence[int] = ()  # the words that it does not explain

    @property
    def span(self) -> range:
        return range(self.taken[0], self.taken[-1] + 1)

    @property
    def thing(self) -> Thing:
        return self.hits[0].thing


def find(street_map: StreetMap, text: str, near: Position | None = None) -> list[Match]:
    """Find what a text that was given as a place may mean: the likeliest, then the nearest."""
    return _Search(street_map, text, near).matches(is_a_place=True)


def find_in_message(street_map: StreetMap, text: str, near: Position | None = None) -> list[Match]:
    """Find the place in a text that may name none. Only what is plainly a place counts."""
    return _Search(street_map, text, near).matches(is_a_place=False)


def house_in_message(street_map: StreetMap, text: str, near: Position | None) -> Match | None:
    """Find the house that a text plainly gives the address of, whether or not the map has it."""
    search = _Search(street_map, text, near)
    best = search.best(is_a_place=False)
    return search.as_matches(best)[0] if best and best[0].has_number else None


def sure_position(street_map: StreetMap, text: str) -> Position | None:
    """Return the one exact point that a text means, for a caller that cannot ask anybody."""
    search = _Search(street_map, text, None)
    best = search.best(is_a_place=True)
    return _rounded(best[0].spot.position) if search.is_sure(best) else None


def only_spot(street_map: StreetMap, text: str) -> Spot | None:
    """Return the one place that a text means, even if the map lacks that very house."""
    search = _Search(street_map, text, None)
    best = search.best(is_a_place=True)
    if not search.is_beyond_doubt(best):
        return None
    return best[0].spot._replace(position=_rounded(best[0].spot.position))


class _Search:
    def __init__(self, street_map: StreetMap, text: str, near: Position | None) -> None:
        self._map, self._near, self._is_cut = street_map, near, len(text) > LONGEST
        self._sentence = Sentence(text[:LONGEST], MOST_WORDS)
        hits = hits_in(street_map, self._sentence) if street_map.has_names else []
        self._areas = [each for each in hits if each.thing.layer in _AREAS]
        self._hits = self._nearest(hits)
        self._holds = cache(partial(search_spots.is_at, street_map))

    def matches(self, *, is_a_place: bool) -> list[Match]:
        return self.as_matches(self.best(is_a_place=is_a_place))

    def as_matches(self, best: Sequence[_Reading]) -> list[Match]:
        labelled = zip(best, self._labels(best), strict=True)
        return [self._match(reading, label, self.is_sure(best)) for reading, label in labelled]

    def best(self, *, is_a_place: bool) -> list[_Reading]:
        readings = [*self._crossings(), *(r for hit in self._hits for r in self._readings(hit))]
        readings.sort(key=lambda each: each.cost - _STRAY_WORD * len(each.taken))
        del readings[MOST_READINGS:]
        for each in readings:
            self._explain(each)
        kept = [r for r in readings if self._is_plain(r) or (is_a_place and self._will_do(r))]
        kept.sort(key=lambda each: (round(each.cost, 2), self._away(each.spot.position)))
        chosen: list[_Reading] = []
        for each in kept:
            if each.cost > kept[0].cost + _MARGIN or len(chosen) == MOST_MATCHES:
                break
            if not any(_are_one(earlier, each) for earlier in chosen):
                chosen.append(each)
        return chosen

    def _away(self, position: Position) -> float:
        return metres(self._near, position) if self._near else 0

    def _nearest(self, hits: Sequence[Hit]) -> list[Hit]:
        """Keep a few of each name's things: the nearest to an area that is named, or to `near`."""

        def order(hit: Hit) -> tuple[float, float]:
            areas = (each.thing for each in self._areas if _are_apart(each.span, hit.span))
            at = hit.thing.position
            return _cost(hit), min((metres(a.position, at) for a in areas), default=self._away(at))

        groups = defaultdict(list)
        for hit in hits:
            groups[hit.span, hit.thing.layer].append(hit)
        return [hit for each in groups.values() for hit in sorted(each, key=order)[:MOST_NAMESAKES]]

    def _readings(self, hit: Hit) -> Iterator[_Reading]:
        thing, words = hit.thing, self._sentence.at(hit.span)
        if all(word.is_number for word in words):
            return
        cost = _cost(hit) + _LAYER_COSTS[thing.layer]
        if thing.layer is not Layer.WAY:
            is_beside = thing.layer is Layer.LANDMARK and self._sentence.is_beside(hit.span)
            spot = Spot(thing.position, accuracy_m=BESIDE_M if is_beside else None)
            label = ", ".join(filter(None, (thing.name, thing.street)))
            yield _Reading((hit,), hit.span, spot, label, cost)
            return
        yield _Reading((hit,), hit.span, search_spots.on_street(thing), thing.name, cost)
        for house in self._sentence.houses(hit.span):
            taken = sorted((*hit.span, *house.words))
            if house.is_first and words[0].begins_clause and self._ends_a_street(taken[0]):
                continue  # the 8 of "Mikonkatu 8, Kaivokatu"
            for spot in search_spots.houses(self._map, thing, house.number, house.tail):
                cost = _cost(hit) + _APPROXIMATE * bool(spot.accuracy_m)
                off_m = spot.accuracy_m or (NEXT_DOOR_M if house.is_only_near else None)
                label, at = _address(thing.name, spot, house), spot._replace(accuracy_m=off_m)
                yield _Reading((hit,), taken, at, label, cost, True, house.is_first)

    def _ends_a_street(self, n: int) -> bool:
        streets = (hit for hit in self._hits if hit.thing.layer is Layer.WAY and not hit.has_slip)
        return any(hit.span.stop == n and hit.form is Form.WHOLE for hit in streets)

    def _crossings(self) -> Iterator[_Reading]:
        streets = defaultdict(list)
        for hit in self._hits:
            if hit.thing.layer is Layer.WAY:
                streets[hit.span].append(hit)
        for first, second in product(streets, repeat=2):
            if not self._sentence.are_joined(first, second):
                continue
            for one, other in product(streets[first], streets[second]):
                if one.thing.id == other.thing.id:
                    continue
                span, cost = range(first.start, second.stop), _cost(one) + _cost(other)
                label = f"{one.thing.name} / {other.thing.name}"
                for position in search_spots.crossings(self._map, one.thing, other.thing):
                    yield _Reading((one, other), span, Spot(position), label, cost)

    def _explain(self, reading: _Reading) -> None:
        """Find the words that a reading leaves over, and add them to its cost."""
        sentence, span = self._sentence, reading.span
        stray = set(range(len(sentence.words))) - set(reading.taken) - sentence.harmless
        is_point = reading.thing.layer not in _AREAS and not self._is_only_street(reading)
        for hit in self._hits if is_point else self._areas:
            if stray.isdisjoint(hit.span) or not _are_apart(hit.span, span):
                continue
            is_area = hit.thing.layer in _AREAS
            if (is_area or not _cost(hit) > _OTHER_NAME) and self._is_at(hit.thing, reading):
                stray -= set(hit.span)
                reading.cost += 0.01  # one name that takes in the same words is likelier
                if is_area and hit.thing.rank <= _SMALLEST_TOWN[hit.thing.layer]:
                    stray -= self._wider_areas(hit.span, span)
        reading.stray = sorted(stray)
        reading.cost += sum(_STRAY_WORD / (1 + sentence.words[n].is_han) for n in stray)

    def _is_at(self, thing: Thing, reading: _Reading) -> bool:
        if self._holds(thing, reading.spot.position):
            return True
        # A long street runs through areas that its middle is not in.
        is_street = self._is_only_street(reading)
        return is_street and search_spots.runs_through(self._map, reading.thing, thing)

    def _wider_areas(self, area: range, place: range) -> set[int]:
        """Return the words beyond a town's name that the map does not know: a state or country."""
        words = self._sentence.words
        if area.start >= place.stop:
            beyond = set(range(area.stop, min(len(words), area.stop + 4)))
        else:
            beyond = set(range(area.start)) if words[area.start].is_han else set()
        return beyond - {n for each in self._areas for n in each.span}

    def _is_only_street(self, reading: _Reading) -> bool:
        return (
            reading.thing.layer is Layer.WAY and len(reading.hits) == 1 and not reading.spot.number
        )

    def _is_plain(self, reading: _Reading) -> bool:
        """Whether the words are a place, whatever else the text is about."""
        hit, thing = reading.hits[0], reading.thing
        is_introduced = self._sentence.is_introduced(reading.span)
        if len(reading.hits) == 2:
            is_marked = is_introduced or self._sentence.has_corner
            has_ordinal = any(word.is_ordinal for word in self._sentence.at(reading.span))
            return is_marked or has_ordinal or any(map(self._says_street, reading.hits))
        if thing.layer is Layer.WAY:
            is_house = reading.has_number and not reading.spot.accuracy_m
            if self._says_street(hit):
                return is_house or not hit.has_slip or (reading.has_number and is_introduced)
            return is_house and is_introduced and reading.is_number_first and not hit.has_slip
        if thing.layer in _AREAS or hit.form is Form.PART:
            return False
        is_major, is_long = thing.rank < MINOR_LANDMARK, self._is_long(hit)
        if hit.has_slip:
            return is_major and is_long and is_introduced
        is_distinct = is_long or len(spelling(self._sentence.at(hit.span))) > 7
        return (is_major and is_long) or (is_introduced and is_distinct and (is_major or is_long))

    def _will_do(self, reading: _Reading) -> bool:
        """Whether a reading is worth offering to someone who was asked for a place."""
        if not reading.stray:
            return True
        hit, words = reading.hits[0], [self._sentence.words[n] for n in reading.stray]
        if len(words) > 2 + 4 * words[0].is_han or reading.thing.layer in _AREAS:
            return False
        if reading.thing.layer is Layer.WAY:
            # "Rue Dessalines" may be the boulevard, but "Oak School" is not Oak Street.
            is_other_type = all(word.plain in STREET_TYPES for word in words)
            is_meant = reading.has_number or is_other_type or len(reading.hits) == 2
            return is_meant and (not hit.has_slip or self._says_street(hit))
        is_address = any(word.is_number or word.plain in STREET_TYPES for word in words)
        return _cost(hit) < _SLIP and reading.thing.rank < MINOR_LANDMARK and not is_address

    def is_sure(self, best: Sequence[_Reading]) -> bool:
        return self.is_beyond_doubt(best) and not best[0].spot.accuracy_m

    def is_beyond_doubt(self, best: Sequence[_Reading]) -> bool:
        """Whether the words can mean only one place, however roughly the map has it."""
        if len(best) != 1:
            return False
        reading = best[0]
        if reading.stray or self._is_cut:
            return False
        for hit in reading.hits:
            letters = "".join(name_of(self._sentence.at(hit.span)).core)
            is_unclear = len(letters) < SHORTEST_SURE_SLIP or self._sentence.at(hit.span)[0].is_han
            if hit.form is Form.PART or (hit.has_slip and is_unclear):
                return False
        hit = reading.hits[0]
        if reading.thing.layer is Layer.LANDMARK:
            return not hit.has_slip and (reading.thing.rank < MINOR_LANDMARK or self._is_long(hit))
        return reading.thing.layer is Layer.WAY

    def _says_street(self, hit: Hit) -> bool:
        """Whether the words that name a street could be nothing else, as "Oak" alone could."""
        words = self._sentence.at(hit.span)
        name, spelt = name_of(words), spelling(words)
        if (name.core and name.type) or spelt.endswith((*ENDINGS, "段", "巷", "弄", "大道")):
            return True
        return hit.form is Form.WHOLE and (len(name.core) > 1 or len(spelt) > 7)

    def _is_long(self, hit: Hit) -> bool:
        words = self._sentence.at(hit.span)
        name = name_of(words)
        return len(name.core) + bool(name.type) > 1 + 2 * words[0].is_han

    def _labels(self, readings: Sequence[_Reading]) -> list[str]:
        """Label each reading with its area, and with more where two would look the same."""
        areas = [
            [a for a in search_spots.areas_round(self._map, r.spot.position) if a != r.thing.name]
            for r in readings
        ]
        labels = [", ".join([r.label, *a[:1]]) for r, a in zip(readings, areas, strict=True)]
        alike = Counter(labels)
        for n, wider in enumerate(areas):
            if alike[labels[n]] > 1:
                labels[n] = ", ".join([labels[n], *wider[1:][-1:]])
        alike = Counter(labels)
        for n, reading in enumerate(readings):
            if alike[labels[n]] > 1:
                ways = self._map.near(Layer.WAY, reading.spot.position, 2 * ONE_PLACE_M)
                if other := next((w.name for _m, w in ways if w.name not in labels[n]), None):
                    labels[n] = _("{place}, near {other}", place=labels[n], other=other)
        return labels

    def _match(self, reading: _Reading, label: str, is_sure: bool) -> Match:
        thing, (position, _number, accuracy_m) = reading.thing, reading.spot
        outline = search_spots.shape_of(self._map, thing) if thing.layer is Layer.DISTRICT else None
        return Match(
            label=label,
            position=_rounded(position),
            outline=None if outline is None else outline.wkb_hex,
            is_settlement=thing.layer in _AREAS,
            credit=CREDIT,
            is_street=thing.layer is Layer.WAY and accuracy_m is not None,
            accuracy_m=accuracy_m,
            is_sure=is_sure,
        )


def _rounded(position: Position) -> Position:
    return Position(round(position.lat, 6), round(position.lon, 6))


def _cost(hit: Hit) -> float:
    return _FORM_COSTS[hit.form] + _OTHER_NAME * hit.is_other + _SLIP * hit.has_slip


def _are_apart(one: range, other: range) -> bool:
    return one.stop <= other.start or other.stop <= one.start


def _are_one(better: _Reading, other: _Reading) -> bool:
    """Whether a reading adds nothing to a better one, as a bus stop that has its street's name."""
    apart = metres(better.spot.position, other.spot.position)
    is_vague = not better.has_number and len(better.hits) == 1
    if better.thing.id == other.thing.id and better.has_number and not other.has_number:
        return True
    if fold(better.thing.name) == fold(other.thing.name) and is_vague:
        return apart <= better.thing.reach_m + ONE_PLACE_M
    return apart <= NEXT_DOOR_M


def _address(street: str, spot: Spot, house: House) -> str:
    """Write an address. A house that the map lacks keeps its own number, not its neighbour's."""
    number = search_spots.written(house.number, house.tail) if spot.accuracy_m else spot.number
    if house.is_only_near:
        return _("{street}, near number {number}", street=street, number=number)
    if street.endswith(tuple("路街道段巷弄")):
        return f"{street}{number}號"
    return f"{number} {street}" if house.is_first else f"{street} {number}"
