import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from storage.formats.coordinates import TypedPlace, read_place


@pytest.mark.parametrize(
    "text",
    [
        "18.5, -72.25",
        "(18.5,-72.25)",
        "18,5 -72,25",
        "18,5; −72,25",
        "18,5, -72,25",
        "18.5N 72.25W",
        "n 18.5 w 72.25",
        "72.25 W, 18.5 N",
        "18°30'N 72°15'W",
        "18° 30′ 0″ N, 72° 15′ 0.0″ W",
        "١٨.٥, -٧٢.٢٥",
        "geo:18.5,-72.25?z=14",
        "see https://maps.google.com/?q=18.5%2C-72.25",
        "https://www.google.com/maps/@18.5,-72.25,15z",
        "https://www.google.com/maps/place/X/@10.1,-70.1,9z/data=!3m1!3d18.5!4d-72.25",
        "https://www.openstreetmap.org/?mlat=18.5&mlon=-72.25#map=5/10.1/-70.1",
        "https://www.openstreetmap.org/#map=15/18.5/-72.25",
        "https://maps.apple.com/?ll=18.5,-72.25",
        "https://yandex.com/maps/?ll=-72.25%2C18.5&z=16",
        "https://www.bing.com/maps?cp=18.5~-72.25",
    ],
)
def test_ways_of_writing_one_place(text):
    assert str(read_place(text).position) == "18.50000, -72.25000"


@pytest.mark.parametrize(
    "text", ["Room 12, 34", "12, 34", "41,5", "12 34", "18.5", "1.5 2.5 3.5", ""]
)
def test_what_is_not_coordinates(text):
    assert read_place(text) == TypedPlace(text)


@pytest.mark.parametrize(
    "text",
    ["91.0, 10.0", "10.0, 200.0", "0.0, 0.0", "18.5N 72.2N", "18°70'N 72°1'W", "https://t.co/x"],
)
def test_what_is_refused_with_a_reason(text):
    place = read_place(text)
    assert place.problem and (place.words, place.position) == (text, None)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.floats(-90, 90),
    st.floats(0.001, 180),
    st.sampled_from([", ", " ", ";"]),
    st.sampled_from(".,"),
)
def test_any_place_is_read_back(lat, lon, between, mark):
    text = between.join(f"{each:.5f}".replace(".", mark) for each in (lat, -lon))
    found = read_place(text).position
    assert (found.lat, found.lon) == pytest.approx((lat, -lon), abs=1e-5)
