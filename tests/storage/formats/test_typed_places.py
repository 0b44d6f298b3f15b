import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from storage.formats.coordinates import TypedPlace, read_place
from storage.values import Position

HOUSE, TOWN = Position(41.9811, -91.6701), Position(41.97, -91.66)
VIEW = "@41.9405,-91.5850,17z"
MAPS = "https://www.google.com/maps"
NOTATIONS = [
    "41.9811, -91.6701",
    "41.9811 -91.6701",
    "41,9811 -91,6701",
    "41.9811°, −91.6701°",
    "41.9811, 91.6701 W",
    "٤١٫٩٨١١، -٩١٫٦٧٠١",
    "４１．９８１１，－９１．６７０１",
    "86HCX8JH+CX",
    "86hcx8jh+cx",
    "X8JH+CX",
    "Lat: 41.9811 Long: -91.6701",
    "longitude=-91.6701, latitude=41.9811",
    "Latitud 41,9811 y longitud -91,6701",
    "lon/lat: -91.6701, 41.9811",
    "緯度：41.9811 經度：-91.6701",
    "北緯41度58分52秒 西經91度40分12秒",
    "N 41 58.866 W 091 40.206",
    "N41°58.866' W91°40.206'",
    "N41° 58.866 W91° 40.206",
    "41 58.866 N 91 40.206 W",
    "41 58 52 N, 91 40 12 W",
    "41°58'52.0\"N 91°40'12.4\"W",
    "41°58′52″, -91°40′12″",
    "91.6701W 41.9811N",
    "41.9811 north, 91.6701 west",
    "41,9811° N 91,6701° O",
    "POINT (-91.6701 41.9811)",
]
LINKS = [
    "https://osmand.net/map?pin=41.9811,-91.6701#16/41.9405/-91.5850",
    "https://www.waze.com/live-map/directions?to=ll.41.9811,-91.6701&from=ll.41.9,-91.5",
    "https://waze.com/ul?ll=41.9811%2C-91.6701&navigate=yes",
    "https://www.openstreetmap.org/?lat=41.9811&lon=-91.6701",
    "https://www.openstreetmap.org/?mlon=-91.6701&mlat=41.9811#map=12/41.94/-91.58",
    "https://www.openstreetmap.org/directions?route=41.9%2C-91.5%3B41.9811%2C-91.6701#map=16/41.9/-91.5",
    "https://share.here.com/l/41.9811,-91.6701",
    "https://share.here.com/r/41.9,-91.5,Depot/41.9811,-91.6701,House",
    f"{MAPS}/dir/41.9000,-91.5000/41.9811,-91.6701/{VIEW}/",
    f"{MAPS}/dir//41.9811,+-91.6701",
    f"{MAPS}/dir/Depot/10+Elm+St/{VIEW}/data=!4m14!4m13!1m5!1m1!1s0x0:0x1!2m2!1d-91.5!2d41.9"
    "!1m5!1m1!1s0x0:0x2!2m2!1d-91.6701!2d41.9811!3e0",
    f"{MAPS}/dir/?api=1&origin=41.9,-91.5&destination=41.9811%2C-91.6701",
    f"{MAPS}/search/?api=1&query=41.9811%2C-91.6701",
    f"{MAPS}/place/41%C2%B058'52.0%22N+91%C2%B040'12.4%22W/{VIEW}",
    f"{MAPS}/place/X/{VIEW}/data=!3m6!2sOld+Mill!8m2!3d41.99!4d-91.65!3m5!8m2!3d41.9811!4d-91.6701",
    f"{MAPS}/place/86HCX8JH%2BCX/{VIEW}",
    "https://consent.google.com/m?continue=https%3A%2F%2Fmaps.google.com%2F%3Fq%3D41.9811%2C-91.6701",
    "https://maps.google.com/?saddr=41.9,-91.5&daddr=41.95,-91.6+to:41.9811,-91.6701",
    "https://maps.google.com/maps?ll=41.94,-91.58&q=loc:41.9811,-91.6701",
    "maps.google.com/?q=41.9811,-91.6701",
    "Https://Maps.Google.com/?q=41.9811, -91.6701",
    "google.co.uk/maps?q=41.9811,-91.6701",
    "https://maps.apple.com/?ll=41.9811,-91.6701&q=Dropped%20Pin",
    "https://maps.apple.com/place?coordinate=41.9811,-91.6701&name=House",
    "https://yandex.com/maps/?ll=-91.585%2C41.9405&whatshere%5Bpoint%5D=-91.6701%2C41.9811&z=12",
    "https://yandex.com/maps/?ll=-91.585,41.9405&rtext=41.9,-91.5~41.9811,-91.6701",
    "https://www.bing.com/maps?cp=41.94~-91.58&sp=point.41.9811_-91.6701_House",
    "https://www.bing.com/maps?cp=41.94~-91.58&rtp=pos.41.9_-91.5~pos.41.9811_-91.6701",
    "https://mapy.cz/zakladni?source=coor&id=-91.6701%2C41.9811&x=-91.5&y=41.9",
    "https://omaps.app/wj97adfedR/Mill_Lane",
    "https://omaps.app/41.9811,-91.6701/Mill_Lane",
    "https://comaps.at/wj97adfedR",
    "om://wj97adfedR",
    "https://osm.org/go/T_3luvtuj?m=",
    "https://plus.codes/86HCX8JH+CX",
    "geo:41.9811,-91.6701?z=16.0&q=41.9811,-91.6701(Mill%20Lane)",
    "geo:0,0?q=41.9811,-91.6701",
    "GEO:41.9811,-91.6701;u=35",
]


def is_the_house(at):
    return at and (at.lat, at.lon) == pytest.approx((HOUSE.lat, HOUSE.lon), abs=0.00013)


@pytest.mark.parametrize("point", NOTATIONS + LINKS)
def test_a_point_is_found_alone_or_among_words_and_the_words_are_kept(point):
    for text, words in {
        point: "",
        f"Flat 3B, 22 Oak Road {point}": "Flat 3B, 22 Oak Road",
        f"Flat 3 {point}.": "Flat 3",
        f"{point} 22 Oak Road, ring 319-555-0199": "22 Oak Road, ring 319-555-0199",
        f"I am at ({point}), upstairs": "I am at, upstairs",
        f"{point}\nthe blue door": "the blue door",
        f"我在{point}，快來": "我在, 快來",
    }.items():
        place = read_place(text, TOWN)
        assert is_the_house(place.position), text
        assert (place.words, place.problem, place.accuracy_m) == (words, None, None)


@pytest.mark.parametrize(
    "link",
    [
        f"{MAPS}/dir/Depot/10+Elm+St/{VIEW}",
        f"{MAPS}/dir/41.9,-91.5/10+Elm+St/{VIEW}",
        f"{MAPS}/dir/41.9,-91.5//{VIEW}",
        f"{MAPS}/dir/Depot/Elm/{VIEW}/data=!4m9!4m8!1m5!1m1!1s0x1!2m2!1d-91.5!2d41.9!1m0!3e0",
        f"{MAPS}/place/Old+Mill/{VIEW}",
        f"{MAPS}/search/pharmacy/{VIEW}",
        f"{MAPS}/@41.9405,-91.5850,12z",
        f"{MAPS}/@41.9405,-91.5850,25000m/data=!3m1!1e3",
        "https://maps.google.com/?q=Old+Mill&ll=41.9405,-91.5850",
        "https://maps.google.com/?cid=123&ll=41.9405,-91.5850",
        "https://maps.apple.com/?daddr=Old+Mill&ll=41.9405,-91.5850",
        "https://www.openstreetmap.org/node/123#map=17/41.9405/-91.5850",
        "https://yandex.com/maps/org/mill/123/?ll=-91.5850,41.9405&z=17",
        "https://www.bing.com/maps?q=Old+Mill&cp=41.9405~-91.5850",
        "https://osm.org/go/T_3lu",
        "geo:41.9405,-91.5850?q=Old+Mill",
        "https://maps.app.goo.gl/AbCdEf123",
        "maps.app.goo.gl/AbCdEf123",
    ],
)
def test_a_link_whose_place_cannot_be_read_gives_no_point_and_stays_in_the_words(link):
    place = read_place(f"22 Oak Road {link}", TOWN)
    assert (place.position, place.words) == (None, f"22 Oak Road {link}")
    assert "link" in place.problem


def test_a_close_view_is_only_approximate_and_gives_way_to_a_point():
    assert 100 < read_place(f"{MAPS}/{VIEW}").accuracy_m < 300
    assert read_place(f"{MAPS}/{VIEW} 41.9811, -91.6701") == TypedPlace("", HOUSE)


def test_a_short_link_does_not_spoil_the_coordinates_beside_it():
    link = "https://maps.app.goo.gl/AbC"
    assert read_place(f"{link} 41.9811, -91.6701") == TypedPlace(link, HOUSE)


def test_two_places_are_not_guessed_between_but_one_given_twice_is_read():
    assert "more than one" in read_place("from 41.9000, -91.5000 to 41.9811, -91.6701").problem
    assert is_the_house(read_place("geo:41.9811,-91.6701 https://omaps.app/wj97adfedR").position)


def test_what_needs_the_area_to_be_read():
    assert "plus code" in read_place("X8JH+CX Cedar Rapids").problem
    assert read_place("at 23.71, 120.54").position is None
    assert read_place("at 23.71, 120.54", Position(23.7, 120.5)).position == Position(23.71, 120.54)


def test_swapped_coordinates_in_a_sentence_are_named():
    assert "comes first" in read_place("we are at -91.6701, 41.9811").problem


def test_no_point_is_made_of_the_other_numbers_in_a_sentence():
    rng = random.Random(1)
    n = rng.randint
    kinds = [
        lambda: f"{n(1, 9999)} {rng.choice('NSEW')} {n(1, 99)}th Street",
        lambda: f"{n(1, 90)} N {n(1, 180)} W",
        lambda: f"N{n(1, 90)} W{n(100, 20000)} Main St",
        lambda: f"houses {n(1, 90)}, {n(1, 90)},{n(1, 90)} {n(1, 90)}/{n(1, 9)}",
        lambda: rng.choice("-. ").join(map(str, (n(200, 999), n(200, 999), n(1000, 9999)))),
        lambda: f"+509 {n(2000, 4999)}{rng.choice('-. ')}{n(1000, 9999)}",
        lambda: "06." + ".".join(str(n(10, 99)) for _ in range(4)),
        lambda: rng.choice("./-").join(map(str, (n(1, 28), n(1, 12), n(2020, 2030)))),
        lambda: f"{n(1, 12)}.{n(2020, 2030)}, {n(1, 12)}.{n(2020, 2030)}",
        lambda: f"{n(0, 23)}{rng.choice('.:')}{n(10, 59)}",
        lambda: f"{n(0, 23)}.{n(10, 59)} -{n(0, 23)}.{n(10, 59)}",
        lambda: f"{n(1, 99)}{rng.choice('.,')}{n(0, 999):03}",
        lambda: f"${n(1, 99)}.{n(10, 99)}",
        lambda: f"{n(1, 9)}.{n(1, 99)} {rng.choice(['m', 'km', 'kg', 'litres'])}",
        lambda: f"fever {n(37, 40)}.{n(0, 9)}°, {n(37, 40)}.{n(0, 9)}°",
        lambda: f"{n(2, 9999)}+{n(2, 99)} people",
    ]
    for _ in range(2000):
        pieces = [rng.choice(kinds)() for _ in range(n(1, 4))]
        text = f"we have {rng.choice([' ', ', ', '; ', ' and ']).join(pieces)} here"
        assert read_place(text, TOWN) == TypedPlace(text)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.floats(-89, 89), st.floats(14, 179), st.sampled_from([", ", " ", ";"]), st.booleans())
def test_any_point_is_found_in_a_sentence(lat, lon, between, west):
    lon = -lon if west else lon
    place = read_place(f"3 of us at {lat:.5f}{between}{lon:.5f} since 10.30")
    assert (place.position.lat, place.position.lon) == pytest.approx((lat, lon), abs=1e-5)
    assert place.words == "3 of us at, since 10.30"


@pytest.mark.long
def test_a_damaged_place_never_raises_and_loses_nothing_unless_a_point_is_found():
    rng = random.Random(2)
    for _ in range(3000):
        letters = list(" ".join(rng.sample(NOTATIONS + LINKS, 2)))
        for _ in range(rng.randint(1, 6)):
            letters[rng.randrange(len(letters))] = rng.choice(["", *"09.,-+/%[!@°'ſİ٣² N"])
        text = "".join(letters)
        place = read_place(text, TOWN)
        assert place.position or place.words == " ".join(text.split())
