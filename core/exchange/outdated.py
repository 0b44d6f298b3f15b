"""Finding a row's report among those that an earlier version read otherwise.

A row with no id is known by a digest of its place, date, categories and words. An earlier
version took fewer columns, so the same row now has another digest. Its report is the one at the
same place that says nothing which the row does not say.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any
from urllib.parse import unquote

from storage.formats.categories import numbered_categories
from storage.formats.map_links import find_links
from storage.formats.reports import ReportRow, content_key, key_of
from storage.formats.tables import CELL_BREAK
from storage.text import fold
from storage.values import Category, Position

MOST_EQUAL_ROWS = 3  # that are told apart among reports which an admin has moved
LONGEST_LINK = 2_000


class OlderReadings:
    def __init__(self, reports: Sequence[Any], headings: Sequence[str]) -> None:
        self._headings = [fold(each) for each in headings]
        self._lines = {each.id: _stored_lines(each) for each in reports}
        # By place, and then by one of their lines. Under None are those that may have been moved.
        self._index: dict[str | None, dict[str, list[Any]]] = {}
        for each in reports:
            at = None if each.lat is None else Position(each.lat, each.lon)
            places = {fold(each.place), key_of("", at) if at else "", None if each.version else ""}
            for place in places - {""}:
                by_line = self._index.setdefault(place, defaultdict(list))
                by_line[max(self._lines[each.id], key=len, default="")].append(each)

    def find(self, row: ReportRow, is_free: Callable[[Any], bool]) -> Any:
        """Return the row's report, from among those that `is_free` accepts, or None."""
        if not self._index:
            return None
        lines = self._written_lines(row)
        found = (
            each
            for each in self._candidates(row, lines)
            if is_free(each) and self._lines[each.id] <= lines and _has_no_other_category(each, row)
        )
        return min(found, key=lambda each: (-len(self._lines[each.id]), each.id), default=None)

    def _candidates(self, row: ReportRow, lines: Collection[str]) -> Iterator[Any]:
        def at(place: str | None) -> Iterator[Any]:
            if by_line := self._index.get(place):
                yield from (each for line in lines for each in by_line.get(line, ()))

        if row.position:
            yield from at(key_of("", row.position))
        for position in _in_links(row.written):  # an earlier version took a view for the pin
            yield from at(key_of("", position))
        for address in lines:
            yield from (each for each in at(address) if each.lat is None or not row.position)
        yield from (each for each in at(None) if _was_read_at(each, row))

    def _written_lines(self, row: ReportRow) -> set[str]:
        """Return every line that could have been made of the row, such as “People: 12 families”."""
        cells = row.written.split(CELL_BREAK)
        lines = {fold(line) for cell in cells for line in (cell, *cell.splitlines())}
        for heading, cell in zip(self._headings, cells, strict=False):
            first_line = fold(cell.partition("\n")[0])
            lines |= {heading, f"{heading} {first_line}".strip()}
        return {*lines, fold(row.place), fold(row.source_id), ""}


def _in_links(written: str) -> Iterator[Position]:
    """Yield every point that two neighbouring numbers in one of the row's links could be."""
    for start, end in find_links(written):
        numbers = re.findall(r"-?\d{1,3}\.\d+", unquote(written[start:end][:LONGEST_LINK]))
        for one, other in pairwise(map(float, numbers)):
            for lat, lon in ((one, other), (other, one)):
                if abs(lat) <= 90 and abs(lon) <= 180:
                    yield Position(lat, lon)


def _stored_lines(report: Any) -> set[str]:
    words = (report.title, *report.text.splitlines(), report.contact or "", report.source_id)
    return set(map(fold, words)) - {""}


def _has_no_other_category(report: Any, row: ReportRow) -> bool:
    """Whether an earlier version could have read the report's categories from this row.

    It knew fewer words, and went by a category's number.
    """
    possible = {Category.OTHER, *row.categories, *numbered_categories(row.labels)}
    return bool(report.own_categories) or possible.issuperset(report.categories)


def _was_read_at(report: Any, row: ReportRow) -> bool:
    """Whether the report's key was made from the row's place, wherever the report is now."""
    at, words = row.at if report.reported_at else None, f"{report.title} {report.text}"
    return any(
        report.key == content_key(row.position, row.place, categories, at, words, n)
        for categories in (report.categories, (), (Category.OTHER,), row.categories)
        for n in range(1, MOST_EQUAL_ROWS + 1)
    )
