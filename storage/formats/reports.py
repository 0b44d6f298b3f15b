"""Reading a table of reports: from Ushahidi, Kobo or Muster, or anyone's own."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

from config.errors import Refused
from config.language import _
from storage.formats import amounts, cases, columns, crisis_cleanup, dates, names, phones, places
from storage.formats.amounts import Amount
from storage.formats.cases import YES, CaseCells
from storage.formats.categories import has_ushahidi_numbers, read_categories
from storage.formats.choices import Choices, DateOrder
from storage.formats.columns import Parsed, Places, without
from storage.formats.coordinates import TypedPlace
from storage.formats.phones_in_text import SHORTEST_PHONE, phone_number
from storage.formats.report_fields import FIELDS
from storage.formats.statuses import Status, read_status
from storage.formats.tables import CELL_BREAK, Cells, Header, Table, TableRow, given, read_table
from storage.text import fold, plain_digits, tidy
from storage.values import Belief, Category, Position

MOST_REPORTS = 250_000
LONGEST_TEXT = 10_000
LONGEST_CONTACT, LONGEST_NAME = 200, 80

REQUIRED = (("latitude", "longitude"), ("coordinates",), ("location",))

# Folded headings.
_OF_A_PERSON = re.compile(r"\b(e ?mail|age|sex|gender|birth|surname|(first|last) name)\b")
_WHO = re.compile(
    r"^((full|first|last|contact|resident|client|patient|your) )?name$"
    r"|^(who|caller|resident|client|patient|nom( complet)?|nombre( completo)?|non|姓名|الاسم)$"
)
_OF_A_NAME = re.compile(
    rf"{_WHO.pattern}|^(surname|head of household|(family|household|householder)( name)?"
    r"|beneficiary|recipient|famille|nom de famille|familia|apellidos?|fanmi|戶長|户主|الاسرة)$"
)
_OF_HOUSEHOLDS = re.compile(
    r"\b(households?|householder|family|hh size|in (the )?house|beneficiary|famille|menage|familia"
    r"|hogar|fanmi)\b|戶長|户主|الاسرة"
)
_OF_THE_MAP = r"^(fid|objectid|shape\b.*|lat(itude)?|lon(gitude)?|x|y)$"
_NOT_OF_THE_REPORT = re.compile(f"{_WHO.pattern}|{_OF_A_PERSON.pattern}|{_OF_THE_MAP}")
_WHAT_IS_ASKED = re.compile(
    r"\b(requested|request$|need(s|ed)?|besoins?|necesidad\w*)\b|需求|احتياج"
)
# Three words, of which a later one has no capital; or six Chinese characters.
_SENTENCE = re.compile(r"\S \S+ [^\W\dA-Z]{2}|\S [^\W\dA-Z]{2}\S* \S|[\u4e00-\u9fff]{6}")
_WHOLE_DATE = re.compile(r"\d[-/年.]\d+[-/月.]\d|^\d{5}|[^\W\d]{3}")
_PEOPLE = re.compile(
    r"(?:~|about|approx\.?|environ|env\.|unas|約|حوالي)? ?(\d(?:[\d.,'’ ]*\d)?) ?\+? ?"
    r"(?:people|persons?|personnes?|pers\.?|personas?|moun|人|名|位|أشخاص|شخصا?|أفراد)?"
)


@dataclass(slots=True)  # a frozen one takes several times as long to make
class ReportRow:
    key: str  # the same whenever the same report is read
    source_id: str
    position: Position | None  # None if it has only an address
    categories: tuple[Category, ...]  # none if the file names none
    title: str
    text: str
    place: str
    at: datetime | None
    belief: Belief | None
    people: int | None = None
    contact: str = ""
    private: bool = False
    closed: bool = False
    accuracy_m: int | None = None
    # What else shows whether it asks for help.
    labels: str = field(default="", compare=False)  # its categories, as written
    names_someone: bool = field(default=False, compare=False)
    lists_needs: bool = field(default=False, compare=False)
    titled_by_name: bool = field(default=False, compare=False)  # the column is headed “name”
    case: CaseCells | None = None  # from a table of cases
    name: str = field(default="", compare=False, repr=False)  # kept only if it asks for help
    amounts: tuple[Amount, ...] = ()
    # The rest come from Muster's own exports.
    resolved_at: datetime | None = None
    visited_at: datetime | None = None
    reference: str = field(default="", compare=False)
    merged_into: str = field(default="", compare=False)
    number: int = field(default=0, compare=False)
    written: str = field(default="", compare=False, repr=False)  # as in its TableRow


@dataclass(frozen=True)
class ReportFile(Parsed):
    rows: list[ReportRow]
    unknown_categories: list[str]  # counted as Other
    # Rows whose only fault is their place, by that fault. They are not among the `rows`.
    misplaced: dict[str, ReportRow] = field(default_factory=dict)
    need: str = ""  # that every row has, by the admin's word


def read_reports(data: bytes, choices: Choices | None = None) -> ReportFile:
    choices = choices or Choices()
    table = read_table(data, FIELDS, REQUIRED, choices, MOST_REPORTS, _complete)
    if not table.rows:
        raise Refused(_("The file has a header but no reports."))
    order = choices.dates or dates.settle_order(_dates_in(table))
    in_utc = bool(re.search(r"\b(utc|gmt|submission time)\b", fold(table.heading("date"))))
    reader = _Reader(table, places.Locator(table, choices), order, in_utc, choices.need)
    rows, faults, misplaced = [], [], {}
    for row in table.rows:
        report, fault = reader.read(row)
        if fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
        if report and fault:
            misplaced[faults[-1]] = report
        elif report and not reader.joins_earlier(report):
            rows.append(report)
    unknown, parsed, remarks = sorted(reader.unknown), table.parsed(), table.remarks
    if statuses := list(reader.unknown_statuses):
        shown = ", ".join(statuses[:5] + ["…"] * (len(statuses) > 5))
        remarks.append(_("Unknown statuses, which close no report: {names}.", names=shown))
    remarks += reader.remarks
    if reader.has_gallons:
        remarks.append(_("Gallons are taken as US gallons, of 3.8 litres."))
    need = choices.need
    return ReportFile(rows, unknown, misplaced, need, faults=faults, remarks=remarks, **parsed)


def key_of(source_id: str, position: Position | None, more: str = "") -> str:
    """Make a report's key from its id and its place, since two files may both number from 1."""
    # To six places first, as GPX and many a spreadsheet keep it.
    where = position and f"{round(position.lat, 6):.4f}|{round(position.lon, 6):.4f}"
    return "r" + hashlib.sha256(f"{source_id}|{where}{more}".encode()).hexdigest()[:24]


def content_key(
    position: Position | None,
    address: str,
    categories: Iterable[Category],
    at: datetime | None,
    words: str,
    n: int,
) -> str:
    """Make the key of a row with no id. Equal rows are separate reports, and this is the `n`th."""
    where = "" if position else f"|{fold(address)}"
    what = f"|{','.join(categories)}|{at and at.replace(tzinfo=None)}|{fold(words)}"
    return key_of("", position, f"{where}{what}|{n}")


def _complete(header: Header) -> Places:
    """Find the columns for the place, the title and the text that the headings left open."""
    found = _with_name(header, _with_title(header, _with_phone(header, places.complete(header))))
    if of_cases := cases.columns_in(header):
        return {
            name: held for name, held in found.items() if held not in of_cases.values()
        } | of_cases
    found |= crisis_cleanup.columns_in(header) or _amounts_in(header, found)
    if "description" in {*found, *header.chosen}:
        return found
    # Under a heading that is not known, sentences may still tell of someone in danger.
    taken = {n for held in found.values() for n in held}
    sentences = tuple(
        n
        for n, heading in enumerate(header.cells)
        if n not in taken
        and heading not in header.grid.described
        and not _NOT_OF_THE_REPORT.search(fold(heading))
        and any(map(_SENTENCE.search, header.column(n)))
    )
    return found | {"description": sentences} if sentences else found


def _free(header: Header, found: Places) -> list[int]:
    taken = {n for held in found.values() for n in held}
    return [n for n in range(len(header.cells)) if n not in taken]


def _with_phone(header: Header, found: Places) -> Places:
    """Take “Ph” and the like for the phone if the cells bear it out, since it may be acidity."""
    for n in () if "phone" in {*found, *header.chosen} else _free(header, found):
        if re.fullmatch(r"(ph|cell|mob)( no)?", fold(header.cells[n])):
            cells = header.column(n)
            if 2 * sum(bool(phone_number(each)) for each in cells) > len(cells):
                return found | {"phone": (n,)}
    return found


def _with_name(header: Header, found: Places) -> Places:
    """Take the columns that are headed as people's names, unless they hold numbers."""

    def holds_names(n: int) -> bool:
        cells = header.column(n)
        return 2 * sum(bool(re.search(r"\d", each)) for each in cells) <= len(cells)

    headed = (n for n in _free(header, found) if _OF_A_NAME.match(fold(header.cells[n])))
    held = tuple(filter(holds_names, headed))
    return found | {"name": held} if held and "name" not in {*found, *header.chosen} else found


def _amounts_in(header: Header, found: Places) -> Places:
    if "quantity" in header.chosen:
        return {}
    of_people = bool({"name", "phone"} & found.keys()) or _lists_needs(header)
    more = (
        n for n in _free(header, found) if amounts.is_of_amounts(header, n, of_people=of_people)
    )
    held = (*found.get("quantity", ()), *more)
    return {"quantity": held} if held else {}


def _lists_needs(header: Header) -> bool:
    return any(_WHAT_IS_ASKED.search(fold(each)) for each in header.cells)


def _with_title(header: Header, found: Places) -> Places:
    """Take a column headed “name” as the title, unless it seems to hold people's names."""
    name = columns.index_of(header.headings, "name")
    is_free = not any(name in held for held in found.values())
    if name is None or not is_free or "title" in {*found, *header.chosen}:
        return found
    cells = header.column(name)
    describes_people = any(_OF_A_PERSON.search(fold(each)) for each in header.headings)
    if describes_people or "phone" in {*found, *header.chosen}:
        people = sum(not names.looks_like_a_phrase(each) for each in cells)
    elif "location" in found or _lists_needs(header) or _amounts_in(header, found):
        people = sum(names.may_be_a_person(e) and not names.looks_like_a_phrase(e) for e in cells)
    else:
        people = sum(map(names.looks_like_a_person, cells))
    return found | {"title": (name,)} if 2 * people < len(cells) else found


class _Reader:
    """Reads a table's rows in turn, and collects what it could not understand."""

    def __init__(
        self, table: Table, locator: places.Locator, order: DateOrder, utc: bool, need: str
    ) -> None:
        self.locator, self.order, self.in_utc = locator, order, utc
        self.unknown: set[str] = set()  # categories
        self.unknown_statuses: dict[str, None] = {}
        self.remarks: list[str] = []
        self.seen: Counter[str] = Counter()
        self.mapped = table.header.places.keys()
        self.worksites: dict[object, CaseCells] = {}
        self.versions: dict[str, dict[int, int]] = {}
        headings, title = list(map(fold, table.header.cells)), fold(table.heading("title"))
        self.people_heading = table.heading("people")[:60]
        self.titled_by_name = title == "name" and "title" not in table.header.chosen
        is_title_a_name = title != "name" and _OF_A_NAME.match(title)
        self.name_field = "title" if is_title_a_name and "name" not in self.mapped else "name"
        held = table.header.places.get("quantity", ())
        self.amounts = {n: amounts.column(table.header.cells[n]) for n in held}
        self.has_gallons = False
        is_to_serve = bool(need or self.amounts)
        self.lists_needs = is_to_serve or _lists_needs(table.header)
        self.lists_needs |= "category" not in self.mapped and any(
            map(_OF_HOUSEHOLDS.search, headings)
        )
        self.has_names = is_to_serve or self.name_field in self.mapped
        self.has_names |= any(_WHO.match(each) for each in headings if each != title)
        # A home with no phone is still a home. Muster's own files say which rows are requests.
        if "phone" in self.mapped and "key" not in self.mapped:
            with_phones = sum(bool(row.cells.given("phone")) for row in table.rows)
            self.has_names |= with_phones > (0 if self.lists_needs else len(table.rows) / 2)
        self.by_number = has_ushahidi_numbers(row.cells["category"] for row in table.rows)
        used = {n for held in table.header.places.values() for n in held}
        self.described = {
            n: heading
            for n, heading in enumerate(table.header.cells)
            if heading in table.header.grid.described
            and n not in used
            and not _NOT_OF_THE_REPORT.search(headings[n])
        }

    def read(self, row: TableRow) -> tuple[ReportRow | None, str]:
        """Return a row's report and its fault. A report with a faulty place comes unplaced."""
        if row.flaw:
            return None, row.flaw
        cells, fault = row.cells, ""
        try:
            place = self.locator.place(cells)
        except Refused as refusal:
            place, fault = TypedPlace(self.locator.written(cells)), str(refusal)
        if fold(cells["approximate"]) in YES:
            place = TypedPlace(place.words)  # or someone would be sent to the wrong door
        elif not (place.position or place.words or cells["key"] or fault):
            fault = _("the latitude or longitude is missing")
        try:
            return self._report(row, place), fault
        except Refused as refusal:
            return None, fault or str(refusal)

    def joins_earlier(self, row: ReportRow) -> bool:
        """Add a row's work to an earlier row of the same worksite, if there is one."""
        if not (row.case and row.source_id and "work_type" in self.mapped):
            return False
        first = self.worksites.setdefault((row.source_id, row.position, row.place), row.case)
        if first is not row.case:
            # A row that is only repeated adds nothing.
            first.needs += [each for each in row.case.needs if each not in first.needs]
        return first is not row.case

    def _case(self, cells: Cells) -> CaseCells | None:
        read_date = partial(dates.read_date, order=self.order)
        if "work_type" in self.mapped:
            return crisis_cleanup.read(cells, read_date, self.unknown_statuses)
        return cases.read(cells, read_date) if "needs" in self.mapped else None

    def _report(self, row: TableRow, place: TypedPlace) -> ReportRow:
        cells, position, address = row.cells, place.position, place.words[:500]
        at, source_id = self._moment(cells), _plain_number(cells.given("id"))[:100]
        categories, unknown = read_categories(cells.given("category"), self.by_number)
        if (case := self._case(cells)) and not (source_id or cells["key"]):
            source_id = cells.given("reference")[:100]
        if case is None or case.has_categories:
            self.unknown.update(unknown)
        title, text = cells.given("title")[:500], self._text(row)
        if source_id:  # unequal rows are separate reports, even if they have one id
            more = "" if position else f"|{fold(address)}"
            versions = self.versions.setdefault(key := key_of(source_id, position, more), {})
            n = versions.setdefault(hash((title, text, categories, at)), len(versions))
            key = key_of(source_id, position, f"{more}|{n}") if n else key
        else:
            content = (position, address, categories, at, f"{title} {text}")
            self.seen[first := content_key(*content, 1)] += 1
            key = first if self.seen[first] == 1 else content_key(*content, self.seen[first])
        status = Status() if case else self._status(cells)
        people, resolved = _people(cells["people"]), self._own_date(cells, "resolved")
        if people is None and (words := cells.given("people")[:100]):
            # “12 families” is no count, but whoever goes there should know it.
            text = f"{text}\n{self.people_heading}: {words}".lstrip()[:LONGEST_TEXT]
        # The organisation may be the one that is importing it, so the case is not handed over.
        if claimant := cells.given("claimed_by")[:100]:
            text = f"{text}\nClaimed by: {claimant}".lstrip()[:LONGEST_TEXT]
        return ReportRow(
            key=cells["key"][:100] or key,
            source_id=source_id,
            position=position,
            categories=categories,
            title=title,
            text=text,
            place=address,
            at=at,
            belief=status.belief or _belief(cells),
            people=people,
            contact=self._contact(row),
            private=fold(cells["private"]) in YES or bool(case and not cells["private"]),
            case=case,
            closed=bool(resolved) or status.closed or fold(cells["resolved"]) in YES,
            resolved_at=resolved,
            visited_at=self._own_date(cells, "visited"),
            reference=cells["reference"],
            merged_into=cells["merged"],
            number=row.number,
            accuracy_m=place.accuracy_m,
            labels=cells["category"],
            names_someone=self.has_names or bool(cells.given("phone")),
            written=row.written,
            lists_needs=self.lists_needs,
            titled_by_name=self.titled_by_name,
            name=tidy(cells.given(self.name_field))[:LONGEST_NAME],
            amounts=self._amounts(row) if self.amounts else (),
        )

    def _amounts(self, row: TableRow) -> tuple[Amount, ...]:
        """Read a row's amounts. In a lone column, an empty cell is the usual amount."""
        written, found = row.written.split(CELL_BREAK), []
        for n, column in self.amounts.items():
            cell = given(written[n]) if n < len(written) else ""
            amount = Amount(column.thing or column.heading, None)
            try:
                amount = amounts.read(cell, column) if cell else amount
                self.has_gallons |= bool(cell) and amounts.is_in_gallons(cell, column)
            except Refused as fault:
                self.remarks.append(without(row.number, FIELDS["quantity"], fault))
            if cell or len(self.amounts) == 1:
                found.append(amount)
        return tuple(found)

    def _text(self, row: TableRow) -> str:
        """Join the description with whatever a map's table says that no field holds."""
        written = row.written.split(CELL_BREAK) if self.described else []
        listed = (f"{to}: {written[n]}" for n, to in self.described.items() if given(written[n]))
        return "\n".join(filter(None, (row.cells.given("description"), *listed)))[:LONGEST_TEXT]

    def _status(self, cells: Cells) -> Status:
        belief, closed = None, False
        for cell in filter(None, map(cells.given, ("review", "status"))):
            if (status := read_status(cell)) is None:
                self.unknown_statuses[tidy(cell)[:30]] = None
            else:
                belief, closed = belief or status.belief, closed or status.closed
        return Status(belief, closed)

    def _contact(self, row: TableRow) -> str:
        """Join every phone that the row gives, and remark on any that cannot be rung."""
        kept, number = [], row.number
        for line in filter(None, map(given, map(tidy, row.cells["phone"].splitlines()))):
            try:
                kept.append(phones.unrounded(line))
            except Refused as fault:
                self.remarks.append(without(number, FIELDS["phone"], fault))
                continue
            if 0 < len(phone_number(line, 1) or "") < SHORTEST_PHONE:
                text = _("Row {row}: the phone {phone} looks too short.", row=number, phone=line)
                self.remarks.append(text)
            elif re.search(r"\d[ .-]?[OoIl]\d|\d[OoIl]\b", line):
                text = _("Row {row}: check the phone {phone}.", row=number, phone=line)
                self.remarks.append(text)
        return ", ".join(kept)[:LONGEST_CONTACT]

    def _moment(self, cells: Cells) -> datetime | None:
        if not (cell := _date(cells)):
            return None
        at, clock = dates.read_date(cell, self.order), cells.given("time")
        if clock and clock != cell and (at.hour, at.minute) == (0, 0):
            at = dates.at_time(at, clock)
        return at.replace(tzinfo=at.tzinfo or (UTC if self.in_utc else None), microsecond=0)

    def _own_date(self, cells: Cells, name: str) -> datetime | None:
        return dates.read_date(cells[name], self.order) if cells["key"] and cells[name] else None


def _dates_in(table: Table) -> Iterator[tuple[int, str]]:
    of_cases = [name for name in cases.DATES if name in table.header.places]
    for row in table.rows:
        yield row.number, _date(row.cells)
        yield from ((row.number, row.cells.given(name)) for name in of_cases)


def _date(cells: Cells) -> str:
    """Return the cell that holds a row's date, which may be under the heading “time”."""
    clock = cells["time"]
    return cells.given("date") or (clock if _WHOLE_DATE.search(clock) else "")


def _plain_number(cell: str) -> str:
    """Write a number plainly: a spreadsheet may save 4052 as 4,052 or 4052.0, and 007 as 7."""
    if cell.isascii() and cell.isdigit():
        return cell.lstrip("0") or "0"
    found = re.fullmatch(r"(\d{1,3}(?:[.,'’\s]\d{3})+|\d+)(?:[.,]0{1,2})?", plain_digits(cell))
    return re.sub(r"\D", "", found[1]).lstrip("0") or "0" if found else cell


def _people(cell: str) -> int | None:
    found = _PEOPLE.fullmatch(plain_digits(cell[:60]).lower())
    number = _plain_number(found[1]) if found else ""
    return int(number) if re.fullmatch(r"[0-9]{1,7}", number) else None


def _belief(cells: Cells) -> Belief | None:
    if fold(cells["verified"]) in YES:
        return Belief.VERIFIED
    if fold(cells["approved"]) in YES:
        return Belief.APPROVED
    return Belief.UNCHECKED if cells.given("approved") else None
