import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from storage.formats import measurements

TYPED = {
    3.1: ["3.1", "3,1 m", "3.1m", "310 cm", "3100mm", "3,100 mm", "3 m 10", "3m1", "3 m 10 cm",
          "三米一", "3米1", "三點一", "三点一米", "三百一十公分", "三百一公分", "٣٫١ متر",
          "３．１"],
    3.0988: ["10 ft 2", "10' 2\"", "10 feet 2 inches", "10ft2in", "122 in"],
    2.5: ["两米半", "2,5 metros", "2.5 mètres"],
    1.05: ["一米零五", "一百零五公分"],
    0.3: ["三十公分", ".3", "0,30"],
    -0.2: ["-0.2", "−20 cm"],
}  # fmt: skip


@pytest.mark.parametrize(("metres", "text"), [(m, t) for m, every in TYPED.items() for t in every])
def test_a_level_is_read_however_it_is_typed(metres, text):
    assert measurements.read(text, "m") == pytest.approx(metres)


def test_a_level_is_converted_to_its_points_unit():
    assert measurements.read("3,1 m", "cm") == 310
    assert measurements.read("10 ft 6", "ft") == 10.5
    assert measurements.read("37.5 °C", "°C") == 37.5
    assert measurements.convert(80, "%", "m") is None


@pytest.mark.parametrize(
    "text", ["", "high", "3.1.2", "3.1 or 3.2", "10 ft 14", "3 km", "3 people", "1e99", "9" * 30]
)
def test_what_is_not_one_level_is_not_read(text):
    assert measurements.read(text, "m") is None


def test_a_word_is_found_on_its_scale():
    scale = ["dry", "ankle", "knee", "over the knee"]
    assert measurements.find_word("Knee deep!", scale).value == 2
    assert measurements.find_word("over the knee", scale).value == 3
    assert measurements.find_word("ankle or knee", scale) is None
    assert measurements.find_word("到膝蓋了", ["乾", "膝蓋"]).value == 1


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.text("0123456789.,-' mcftin三十百米半點²٣", max_size=12), st.sampled_from(["m", "ft", "%"])
)
def test_any_text_gives_a_finite_value_or_none(text, unit):
    value = measurements.read(text, unit)
    assert value is None or abs(value) < 1e13
