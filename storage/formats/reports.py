"""A table of reports: Ushahidi's classic export, Muster's own, or any with the same headings."""

import hashlib
import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from config.defaults import NUMBERS
from config.errors import Refused
from config.language import _
from storage.formats import coordinates
from storage.formats.dates import DateOrder, read_date, settle_order
from storage.formats.tables import TableRow, read_table
from storage.formats.text import fold
from storage.values import Belief, Category, Position

COLUMNS = {
    "lat": ("latitude", "lat", "y"),
    "lon": ("longitude", "lon", "lng", "long", "x"),
    "id": ("serial", "id", "post id"),
    "key": ("muster key",),
    "title": ("incident title", "title"),
    "date": ("incident date", "date", "reported at", "datetime", "time"),
    "place": ("location", "place", "address"),
    "text": ("description", "text", "details"),
    "category": ("category", "categories", "type", "kind"),
    "belief": ("belief",),
    "approved": ("approved",),
    "verified": ("verified",),
}

# Ushahidi's numbers, which are not in the order of the scores.
_NUMBERED = {
    "1": Category.EMERGENCY,
    "2": Category.VITAL_LINES,
    "3": Category.HEALTH,
    "4": Category.SECURITY,
    "5": Category.INFRASTRUCTURE,
    "6": Category.HAZARD,
    "7": Category.SERVICES,
    "8": Category.OTHER,
}
_ALSO_CALLED = {
    Category.EMERGENCY: (
        "emergencies",
        "medical emergency",
        "trapped",
        "people trapped",
        "rescue",
        "fire",
    ),
    Category.SECURITY: ("looting", "violence"),
    Category.HEALTH: ("medical", "medicine"),
    Category.INFRASTRUCTURE: ("damage", "collapsed structure", "road blocked"),
    Category.HAZARD: ("flood", "flooding", "landslide"),
    Category.VITAL_LINES: ("food", "water", "shelter", "power", "fuel"),
}
_NAMED = {
    fold(name).removesuffix("s"): category
    for category in Category
    for name in (
        category.value,
        NUMBERS[f"threat.{category}"].label,
        *_ALSO_CALLED.get(category, ()),
    )
}
_YES = {"yes", "y", "true", "1", "x"}


@dataclass(frozen=True, slots=True)
class ReportRow:
    key: str  # the same whenever the same report is read
    source_id: str
    position: Position
    categories: tuple[Category, ...]
    title: str
    text: str
    place: str
    at: datetime | None
    belief: Belief


@dataclass(frozen=True)
class ReportFile:
    rows: list[ReportRow]
    faults: list[str]  # one for each row that could not be read
    unknown_categories: list[str]  # counted as Other


def read_reports(data: bytes, order: DateOrder | None = None) -> ReportFile:
    table = read_table(data, COLUMNS, required=("lat", "lon"))
    if not table.rows:
        raise Refused(_("The file has a header but no reports."))
    order = order or settle_order((row.number, row.cells["date"]) for row in table.rows)
    rows, faults = [], []
    seen: Counter[str] = Counter()
    for row in table.rows:
        try:
            rows.append(_report(row, order, seen))
        except Refused as fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
    labels = {label for row in table.rows for label in _labels(row.cells["category"])}
    return ReportFile(rows, faults, sorted(each for each in labels if _category(each) is None))


def _report(row: TableRow, order: DateOrder, seen: Counter[str]) -> ReportRow:
    cells = row.cells
    if row.overflows:
        raise Refused(_("it has more cells than the header; put quotes around text with commas"))
    position = coordinates.position(cells["lat"], cells["lon"])
    at = read_date(cells["date"], order) if cells["date"] else None
    found = {_category(label) or Category.OTHER for label in _labels(cells["category"])}
    categories = tuple(each for each in Category if each in found) or (Category.OTHER,)
    # Two files may both number from 1, so an id alone is no identity. With no id, equal rows are
    # separate reports, told apart by their order.
    identity = f"{_plain_id(cells['id'])}|{position.lat:.4f}|{position.lon:.4f}"
    if not cells["id"]:
        identity += f"|{','.join(categories)}|{at}|{fold(cells['title'] + ' ' + cells['text'])}"
        seen[identity] += 1
        identity += f"|{seen[identity]}"
    return ReportRow(
        key=cells["key"] or "r" + hashlib.sha256(identity.encode()).hexdigest()[:24],
        source_id=cells["id"],
        position=position,
        categories=categories,
        title=cells["title"],
        text=cells["text"],
        place=cells["place"],
        at=at,
        belief=_belief(cells),
    )


def _plain_id(cell: str) -> str:
    """A spreadsheet may save 4052 as 4,052 or 4052.0."""
    found = re.fullmatch(r"(\d{1,3}(?:[.,\s]\d{3})+|\d+)(?:[.,]0{1,2})?", cell)
    return re.sub(r"\D", "", found[1]) if found else cell


def _labels(cell: str) -> list[str]:
    return [label for part in re.split(r"[,;\n]", cell) if (label := part.strip())]


@lru_cache(maxsize=1024)
def _category(label: str) -> Category | None:
    if numbered := re.match(r"([1-8])[a-zA-Z]?(\.|$)", label):
        return _NUMBERED[numbered[1]]
    names = (fold(name).removesuffix("s") for name in label.split("|"))
    return next((_NAMED[name] for name in names if name in _NAMED), None)


def _belief(cells: dict[str, str]) -> Belief:
    if (stated := fold(cells["belief"])) in tuple(Belief):
        return Belief(stated)
    if fold(cells["verified"]) in _YES:
        return Belief.VERIFIED
    return Belief.APPROVED if fold(cells["approved"]) in _YES else Belief.UNCHECKED
