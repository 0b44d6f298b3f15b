import random

import pytest

from core.reports import similarity
from core.reports.similarity import Sketch
from storage.values import Category, Position
from tests.support.site import TOWN, at


def sketch(id_, km=0, hour=0, kind=Category.HAZARD, words=""):
    return Sketch(id_, at(km).lat, at(km).lon, hour, [kind], words)


@pytest.mark.parametrize(
    ("first", "second", "likely"),
    [
        ("", {}, True),
        ("", {"hour": None}, True),
        ("", {"km": 0.15}, False),
        ("", {"hour": 30}, False),
        ("", {"kind": "health"}, False),
        (
            "Family on roof of blue house",
            {"km": 0.15, "words": "famly on the roof, blue house"},
            True,
        ),
        (
            "Family on roof of blue house",
            {"kind": "health", "words": "blue house: family on roof"},
            True,
        ),
        ("Family on roof of blue house", {"km": 0.04, "words": "People stuck up top"}, True),
        ("Family on roof of blue house", {"km": 0.08, "words": "Power line down"}, False),
        (
            "Family on roof of blue house",
            {"km": 0.3, "words": "Family on roof of blue house"},
            False,
        ),
        ("藍色房子的屋頂上有人", {"km": 0.1, "words": "有人在藍色房子的屋頂上"}, True),
    ],
)
def test_place_time_kind_and_words_all_count(first, second, likely):
    assert bool(similarity.twins([sketch(1, words=first), sketch(2, **second)])) is likely


@pytest.mark.parametrize("middle", [TOWN, Position(-16.5, 179.999), Position(78, 15)])
def test_the_grid_finds_what_comparing_every_pair_finds(middle):
    rng = random.Random(4)
    places = [at(rng.uniform(-1, 1), rng.uniform(-1, 1), middle) for _ in range(200)]
    sketches = [
        Sketch(n, p.lat, p.lon, n / 50, [rng.choice(list(Category)[:2])], "")
        for n, p in enumerate(places, 1)
    ]
    expected = {}
    for n, one in enumerate(sketches):
        if twin := similarity.likeliest(one, sketches[:n]):
            expected[one.id] = twin
    assert len(expected) > 10 and similarity.twins(sketches) == expected
