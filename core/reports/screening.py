"""Finding the requests for help among imported reports, so that they are kept private."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from core import distress_words
from storage.formats import names
from storage.formats.phones_in_text import find_phones
from storage.formats.reports import ReportFile, ReportRow
from storage.text import fold
from storage.values import Category

# Beside a name or a phone, these are somebody's own need.
_NEEDS = frozenset((Category.EMERGENCY, Category.HEALTH, Category.VITAL_LINES))
_ASKING_LABEL = re.compile(
    r"\b(?:requests?|help|rescue|injur\w+|wounded|hurt|missing|vulnerable|medical emergency"
    r"|medicines?|welfare check|demande|sauvetage|bless?ee?s?|solicitud|ayuda|rescate|heridos?)\b"
    r"|求助|求救|救援|受傷|藥品|طلب|انقاذ|مصاب|جرحى|ادوية"
)


def screened(file: ReportFile) -> ReportFile:
    """Return the file with its requests marked private, even those whose place cannot be read."""
    rows = [_as_request(row) if _asks(row) else row for row in file.rows]
    kept = {fault: _as_request(row) for fault, row in file.misplaced.items() if _asks(row)}
    return replace(
        file,
        rows=sorted([*rows, *kept.values()], key=lambda row: row.number),
        faults=[fault for fault in file.faults if fault not in kept],
        remarks=[*file.remarks, *kept],
        misplaced={},
    )


def is_stored_request(report: Any) -> bool:
    """Whether a report that was stored as public asks for help, or is a named person's home."""
    if has_a_name_for_title(report):
        return True
    words = f"{report.title}\n{report.text}\n{report.place}"
    return _tells_of_a_need(words, report.categories, bool(report.import_id and report.contact))


def is_unnamed_emergency(report: Any) -> bool:
    """Whether its words tell of danger to life, where its file gave no category but Other."""
    words = f"{report.title}\n{report.text}"
    return {*report.categories} <= {Category.OTHER} and distress_words.threatens_life(words)


def has_a_name_for_title(report: Any) -> bool:
    """Whether an earlier version took a column of residents' names for this report's title."""
    if not report.import_id or report.contact or not names.looks_like_a_person(report.title):
        return False
    return not distress_words.asks_for_help(report.title) and (
        bool(re.search(r"\d", report.place))
        or _tells_of_a_need(report.text, report.categories, True)
    )


def _asks(row: ReportRow) -> bool:
    is_someone = bool(row.contact or row.names_someone)
    return (
        row.private
        or _label_asks(row.labels)
        or (is_someone and row.lists_needs)
        or _tells_of_a_need(f"{row.title}\n{row.text}\n{row.place}", row.categories, is_someone)
    )


def _as_request(row: ReportRow) -> ReportRow:
    """Mark a row private. Its name, or a title that may be one, joins the contact for admins."""
    title, name = row.title, row.name
    if is_unnamed_emergency(row):
        row = replace(row, categories=(Category.EMERGENCY,))
    if row.titled_by_name and names.may_be_a_person(title) and not _label_asks(title):
        title, name = "", title
    contact = ", ".join(filter(None, (name, row.contact)))
    return replace(row, private=True, title=title, name="", contact=contact)


def _tells_of_a_need(words: str, categories: Iterable[Category], is_someone: bool) -> bool:
    if not _NEEDS.isdisjoint(categories) and (is_someone or find_phones(words)):
        return True
    is_frail = is_someone and distress_words.tells_of_frailty(words)
    return is_frail or distress_words.asks_for_help(words)


@lru_cache(maxsize=4096)
def _label_asks(label: str) -> bool:
    return distress_words.asks_for_help(label) or bool(_ASKING_LABEL.search(fold(label)))
