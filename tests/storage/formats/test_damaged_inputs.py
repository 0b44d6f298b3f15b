"""Changed and cut KML, links and phone numbers give a result or a refusal in words."""

import random
import re
import tracemalloc

import pytest

from config.errors import Refused
from storage.formats import phones
from storage.formats.areas import LONGEST_NAME, read_regions
from storage.formats.coordinates import read_place
from storage.formats.phones_in_text import find_phones, phone_number
from storage.formats.reports import LONGEST_TEXT, read_reports
from tests.storage.formats.test_other_tools import POINT, ROWS, SQUARE, kml

POINTS = kml(
    f"<name>Two upstairs</name><description><![CDATA[<table>{ROWS}</table>]]></description>{POINT}",
    '<name xsi:a="b">Mill & Co</name><address>20 Oak St</address><when>2026-04-10</when>',
).decode()
AREAS = kml(
    f'<name>Bank</name><Data name="code"><value>1</value></Data>{SQUARE}',
    f'<name>Bank</name><SimpleData name="code">2</SimpleData>{SQUARE.replace("2", "3")}',
).decode()
LINKS = (
    "https://www.google.com/maps/place/Hall/@41.9,-91.6,17z/data=!3m1!8m2!3d41.9811!4d-91.6701",
    "https://www.google.com/maps/dir/Home/Hall/data=!4m8!4m7!1m0!1m5!1m1!1sx!2m2!1d-91.6!2d41.9",
    "https://www.google.com/maps/@41.9811,-91.6701,500m",
    "https://www.openstreetmap.org/?mlat=41.9811&mlon=-91.6701#map=17/41.9/-91.6",
    "https://osm.org/go/T8aBcDeF--?m",
    "https://omaps.app/4aBcDeFgHi/Hall",
    "https://maps.apple.com/?ll=41.9811,-91.6701&q=Hall",
    "https://yandex.com/maps/?pt=-91.6701,41.9811&z=16",
    "https://plus.codes/86HCX8JH+CX",
    "geo:41.9811,-91.6701?z=17",
)
PHONES = ("+52 1 55 5555 0101", "(319) 555–0199 ext 2", "+1 319-555-0102 ::: 0103", "1.31956E+10")
PHONES += ("+٩٦٢ ٧ ٩٠١٢ ٣٤٥٦", "011 15 5555-0102", "0049 30/1234567")
UNCLOSED = ("<tr><td>", "<tr><td>a</td>", "<script>", "<a ", "<![CDATA[", " a:b=", "&a")
PIECES = (*"<>&;:/,.-+%!@#=\"' \n\0\u202e²٣①é", "9" * 40, "1e999", "nan", "<tr>", "]]>", "&#0;")


def damaged(samples, seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        text = rng.choice(samples)
        for _ in range(rng.randint(1, 3)):
            start = rng.randint(0, len(text))
            end = start + rng.choice((0, 1, 1, 3, 12))
            piece = rng.choice(("", rng.choice(PIECES), text[start:end] * rng.choice((2, 60))))
            text = text[:start] + piece + text[end:]
        yield text[: rng.randint(0, len(text))] if rng.random() < 0.2 else text


def outcomes(read, inputs):
    """The results. There must be refusals too, or the inputs were not damaged enough."""
    results, refusals = [], []
    for each in inputs:
        try:
            results.append(read(each))
        except Refused as refusal:
            refusals.append(str(refusal))
    assert results and refusals and all(15 < len(each) < 300 for each in refusals)
    return results


def is_on_earth(position):
    return abs(position.lat) <= 90 and abs(position.lon) <= 180


def test_kml_of_reports():
    for file in outcomes(read_reports, map(str.encode, damaged([POINTS], 1, 400))):
        assert file.rows or file.faults or file.remarks
        for row in file.rows:
            assert is_on_earth(row.position) if row.position else row.place
            assert len(row.text) <= LONGEST_TEXT and "\0" not in row.title + row.text


def test_kml_of_regions():
    for file in outcomes(read_regions, map(str.encode, damaged([AREAS], 2, 400))):
        assert file.rows or file.faults
        assert len({each.name.casefold() for each in file.rows}) == len(file.rows)
        for each in file.rows:
            assert each.outline.is_valid and each.outline.area > 0
            assert 0 < len(each.name) <= LONGEST_NAME


def test_kml_that_is_cut_anywhere_is_never_read_in_part():
    for end in range(0, len(POINTS), 7):
        with pytest.raises(Refused):
            read_reports(POINTS[:end].encode())


@pytest.mark.parametrize("piece", UNCLOSED)
def test_markup_that_never_closes_is_read_in_bounded_memory(piece):
    flood = piece * 10_000
    data = kml(f"<description><![CDATA[{flood}]]></description><name>A & B</name>{POINT}")
    tracemalloc.start()
    try:
        [row] = read_reports(data).rows
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert row.position and len(row.text) <= LONGEST_TEXT and peak < 20_000_000


def test_links():
    placed = 0
    for text in damaged(LINKS, 3, 2_000):
        place = read_place(f"Oak Road {text}")
        assert place.words.startswith("Oak Road")
        assert not place.position or (is_on_earth(place.position) and not place.problem)
        placed += bool(place.position)
    assert 200 < placed < 1_800


def test_phones():
    texts = list(damaged(PHONES, 4, 1_500))
    for whole in outcomes(lambda text: phones.read_phone(text, "US"), texts):
        assert re.fullmatch(r"\+[1-9][0-9]{4,19}", whole)
        assert phones.read_phone(whole, None) == whole
    for text in texts:
        for number in filter(None, (phone_number(text), *find_phones(text))):
            assert re.fullmatch(r"\+?[0-9]{3,15}", number)
            assert phones.are_one(number, "+525555550101") == phones.are_one(
                "+525555550101", number
            )
            assert not phones.looks_whole(number) or len(number) > 5
