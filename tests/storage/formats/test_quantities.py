import pytest

from storage.formats.quantities import read_metres, read_quantity


@pytest.mark.parametrize(
    "text", ["12,500", "12.500", "12 500 m", "12,5 km", "12,500 km", "12.5KM", "１２５００公尺"]
)
def test_a_distance_means_the_same_however_it_is_written(text):
    assert read_metres(text) == 12_500


@pytest.mark.parametrize("text", ["12,500", "12.5", "12,500 m", "12 500 metres"])
def test_a_distance_that_was_asked_for_in_km(text):
    assert read_quantity(text, {"km": 1, "m": 0.001}, whole=False) == 12.5


@pytest.mark.parametrize("text", ["", "far", "5 leagues", "1,2,3", "-5", "1e9"])
def test_what_is_no_distance(text):
    assert read_metres(text) is None


def test_miles_and_feet_are_converted():
    assert read_quantity("3 miles", {"km": 1}, whole=False) == 4.828032
    assert read_metres("1,000 ft") == 304.8


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        *(("about 120", 120), ("~120 m", 120), ("120ish", 120), ("大約120公尺", 120)),
        *(("half a mile", 804.672), ("1/2 mile", 804.672), ("a quarter of a mile", 402.336)),
        *(("a km", 1000), ("about two and a half km", 2500), ("medio kilómetro", 500)),
        *(("a", None), ("a lot", None), ("not 120", None), ("100 or 200", None), ("1/25", None)),
    ],
)
def test_a_rough_or_spelt_out_number_is_read(text, metres):
    assert read_metres(text) == metres
