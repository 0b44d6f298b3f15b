import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from storage.formats.phones_in_text import find_phones, mask_phones, phone_number


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("319-555-0199 or 319-555-0188", "# or #"),
        ("319-555-0199 319-555-0188", "# #"),
        ("319-555-0199/319-555-0188", "#/#"),
        ("ring +1 (319) 555-0199.", "ring #."),
        ("ring +1 3195550199", "ring #"),
        ("(319) 555–0199", "#"),
        ("319.555.0199", "#"),
        ("555-0199, Oak Road", "#, Oak Road"),
        ("319 555 0199 Oak Road", "# Oak Road"),
        ("tel 3712 4455, behind the church", "tel #, behind the church"),
        ("06.12.34.56.78 ou 06 12 34 56 78", "# ou #"),
        ("030/123456", "#"),
        ("電話0912-345-678找王先生", "電話#找王先生"),
        ("هاتف ٠٧٩١٢٣٤٥٦٧", "هاتف #"),
        ("０９１２－３４５－６７８", "#"),
        ("319-555-0199 22 Oak Road", "# 22 Oak Road"),
        ("319 555 0199 22 Oak Road", "# 22 Oak Road"),
        ("Flat 3 3195550199", "Flat 3 #"),
        ("2026-04-10 3712 4455", "2026-04-10 #"),
        ("https://wa.me/13195550199", "https://wa.me/#"),
    ],
)
def test_phones_are_masked(text, masked):
    assert mask_phones(text, "#") == masked


@pytest.mark.parametrize(
    "text",
    [
        "41.9811234, -91.6701234",
        "41,9811234 -91,6701234",
        "N 41 58.866 W 091 40.206",
        "25 02 15 N 121 30 15 E",
        "https://maps.google.com/?cid=1234567890123",
        "on 2026-04-10 13:30, 10.04.2026 or 10/04/2026 14:00",
        "2026-04-10T13:30:32Z",
        "open 0800-1700 in 2025-2026",
        "4810 Oak Road, Cedar Rapids, IA 52401-1234",
        "1200-1300 Oak Road",
        "Flat 312 4810 Oak Road",
        "houses 12 14 16 18",
        "1 500 000 litres, 12,500 people",
        "ring 911",
    ],
)
def test_other_numbers_stay(text):
    assert mask_phones(text) == text


def test_phones_are_found_in_order():
    assert find_phones("319-555-0199 or +1 319 555 0188") == ["3195550199", "+13195550188"]


@pytest.mark.parametrize(
    "text", ["319–555–0199", "\u202a319 555 0199\u202c", "\u200e319-555-0199", "319-555-0199 ext 2"]
)
def test_a_phone_is_read_however_it_was_pasted(text):
    assert phone_number(text) == "3195550199"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.text("0123456789٣ -.,/+():abN\n", max_size=60) | st.text(max_size=30))
def test_masking_hides_a_phone_beside_anything_and_loses_no_letter(noise):
    masked = mask_phones(f"{noise}; call 319-555-0199; {noise}", "")
    assert "555-0199" not in masked
    assert list(filter(str.isalpha, masked)) == list(filter(str.isalpha, f"{noise}call{noise}"))
