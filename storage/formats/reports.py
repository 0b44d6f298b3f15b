"""A table of reports: from Ushahidi, Kobo or Muster, or anyone's own."""

import hashlib
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from config.errors import Refused
from config.language import N_, _
from storage.formats import columns, dates, names, places
from storage.formats.categories import read_categories
from storage.formats.choices import Choices, DateOrder
from storage.formats.columns import Field, Parsed, Places
from storage.formats.coordinates import TypedPlace
from storage.formats.tables import Cells, Header, Table, TableRow, read_table
from storage.formats.text import fold, plain_digits, tidy
from storage.values import Belief, Category, Position

MOST_REPORTS = 250_000
LONGEST_TEXT = 10_000
LONGEST_CONTACT = 200

FIELDS = {
    **places.FIELDS,
    "category": Field(
        N_("Category"),
        "category, categories, type, kind, incident type, needs, need, categorie, besoins, besoin, "
        "categoria, tipo, necesidades, kategori, bezwen, kategorie, "
        "類別, 類型, 災情類別, 災害類別, 災情類型, 災害類型, 需求, "
        "الفئة, النوع, التصنيف, نوع البلاغ, نوع الحادث, الاحتياجات",
        "#report+type #need #sector",
        r"\b(categor(y|ies|ie|ia)|type (of|de)|tipo de|needs?|besoins?)\b",
    ),
    "title": Field(
        N_("Title"),
        "incident title, title, subject, summary, titre, titulo, tit, titel, 標題, عنوان",
        "#report+title #description+title",
    ),
    "description": Field(
        N_("Description"),
        "description, text, details, unstructured description, message, notes, comments, comment, "
        "descripcion, descricao, deskripsyon, beschreibung, commentaire, commentaires, remarks, "
        "remarque, remarques, observations, observaciones, comentarios, "
        "描述, 說明, 災情描述, 備註, الوصف, التفاصيل, ملاحظات",
        "#description",
        r"\b(descri\w+|what happened|work requested|problem[ae]?)\b",
        joins=True,
    ),
    "date": Field(
        N_("Date"),
        "incident date, date, post date utc, reported at, datetime, date time, timestamp, fecha, "
        "dat, datum, data, 日期, 通報時間, 通報日期, 發生時間, التاريخ, submission time, "
        "created utc, created, created at",
        "#date+reported #date",
        r"^(?!.*(birth|naissance|nacimiento|الميلاد)).*\b(date|fecha|تاريخ)\b",
        strict=True,
    ),
    "time": Field(N_("Time of day"), "time, heure, hora, uhrzeit, 時間, الوقت"),
    "id": Field(
        N_("Number"), "serial, id, post id, #, no, nº, numero, report id, 編號", "#meta+id"
    ),
    "people": Field(
        N_("People"),
        "people, persons, personnes, personas, moun, 人數, 受困人數, 受災人數, عدد الأشخاص, "
        "عدد الأفراد, عدد المتضررين, people affected, affected people",
        "#affected",
        r"\b(how many|(number|no) of|(nombre|nbre|nbr?|combien|numero)( de)?|cuantas|kantite"
        r"|konbyen) (people|persons|personnes|personas|moun)\b",
    ),
    "phone": Field(
        N_("Phone"),
        "phone, contact, telephone, tel, phone number, mobile, numero de telephone, portable, "
        "telefono, telefon, 電話, 聯絡電話, 連絡電話, 手機, الهاتف, رقم الهاتف",
        "#contact+phone",
        r"^(?!.*\b(type|label|kind|has|owns?)\b).*(\b(phone|telephone|tel|telefono|mobile number"
        r"|whatsapp|contact number)\d?\b|電話|手機|هاتف)",
        joins=True,
    ),
    "status": Field(
        N_("Status"),
        "belief, post status, validation status, status, statut, etat, estado, estati, "
        "狀態, 處理狀態, 處理情形, الحالة, حالة البلاغ",
        "#status",
    ),
    "approved": Field(N_("Approved"), "approved"),
    "verified": Field(N_("Verified"), "verified"),
    "key": Field("", "muster key"),
    "reference": Field("", "reference"),
    "merged": Field("", "merged into"),
    "visited": Field("", "visited"),
    "resolved": Field("", "resolved"),
    "private": Field("", "request for help"),
}
REQUIRED = (("latitude", "longitude"), ("coordinates",), ("location",))
YES = {
    "yes",
    "y",
    "true",
    "1",
    "x",
    "oui",
    "vrai",
    "si",
    "verdadero",
    "wi",
    "ja",
    "wahr",
    "是",
    "نعم",
}


def _words(listed: str) -> list[str]:
    return [fold(each) for each in listed.split(",")]


_BELIEFS = {fold(each): each for each in Belief} | {
    **dict.fromkeys(("published", "validation status approved"), Belief.APPROVED),
    **dict.fromkeys(("not approved", "validation status not approved"), Belief.REJECTED),
    **dict.fromkeys(("draft", "on hold"), Belief.UNCHECKED),
    **dict.fromkeys(
        _words("rejeté, rejetée, rechazado, rechazada, 駁回, 誤報, مرفوض"), Belief.REJECTED
    ),
}
# Not “complete”, which survey tools say of every form that was filled in to its end.
_CLOSED = set(
    _words(
        "archived, resolved, closed, done, solved, cancelled, canceled, "
        "archivé, résolu, résolue, clos, clôturé, fermé, traité, terminé, annulé, "
        "archivado, resuelto, resuelta, cerrado, cerrada, atendido, cancelado, rezoud, fèmen, "
        "結案, 已結案, 已處理, 已完成, 已解決, 已取消, مغلق, تم الحل, محلول, منتهي, ملغى, مؤرشف"
    )
)
# Folded headings.
_OF_A_PERSON = re.compile(r"\b(e ?mail|age|sex|gender|birth|surname|(first|last) name)\b")
_WHO = re.compile(
    r"^((full|first|last|contact|resident|client|patient|your) )?name$"
    r"|^(resident|client|patient|nom( complet)?|nombre( completo)?|non|姓名|الاسم)$"
)
_WHAT_IS_ASKED = re.compile(
    r"\b(requested|request$|need(s|ed)?|besoins?|necesidad\w*)\b|需求|احتياج"
)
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
    # The rest come from Muster's own exports.
    resolved_at: datetime | None = None
    visited_at: datetime | None = None
    reference: str = field(default="", compare=False)
    merged_into: str = field(default="", compare=False)
    number: int = field(default=0, compare=False)


@dataclass(frozen=True)
class ReportFile(Parsed):
    rows: list[ReportRow]
    unknown_categories: list[str]  # counted as Other
    # Rows whose only fault is their place, by that fault. They are not among the `rows`.
    misplaced: dict[str, ReportRow] = field(default_factory=dict)


def read_reports(data: bytes, choices: Choices | None = None) -> ReportFile:
    choices = choices or Choices()
    table = read_table(data, FIELDS, REQUIRED, choices, MOST_REPORTS, _complete)
    if not table.rows:
        raise Refused(_("The file has a header but no reports."))
    order = choices.dates or dates.settle_order((r.number, _date(r.cells)) for r in table.rows)
    in_utc = bool(re.search(r"\b(utc|gmt|submission time)\b", fold(table.heading("date"))))
    reader = _Reader(places.Locator(table, choices), order, in_utc, table.heading("people")[:60])
    reader.note_headings(table)
    rows, faults, misplaced = [], [], {}
    for row in table.rows:
        report, fault = reader.read(row)
        if fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
        if report and fault:
            misplaced[faults[-1]] = report
        elif report:
            rows.append(report)
    unknown, parsed = sorted(reader.unknown), table.parsed()
    return ReportFile(rows, unknown, misplaced, faults=faults, remarks=table.remarks, **parsed)


def key_of(source_id: str, position: Position | None, more: str = "") -> str:
    """Two files may both number from 1, so an id alone is no identity."""
    # To six places first, as GPX and many a spreadsheet keep it.
    where = position and f"{round(position.lat, 6):.4f}|{round(position.lon, 6):.4f}"
    return "r" + hashlib.sha256(f"{source_id}|{where}{more}".encode()).hexdigest()[:24]


def _complete(header: Header) -> Places:
    """A “name” is the report's title, unless it or the other columns show it to be a person's."""
    found, name = places.complete(header), columns.index_of(header.headings, "name")
    is_free = not any(name in held for held in found.values())
    if name is None or not is_free or {"title", "phone"} & {*found, *header.chosen}:
        return found
    is_person = names.may_be_a_person if "location" in found else names.looks_like_a_person
    cells = header.column(name)
    if 2 * sum(map(is_person, cells)) < len(cells) and not any(
        _OF_A_PERSON.search(fold(each)) for each in header.headings
    ):
        found["title"] = (name,)
    return found


@dataclass
class _Reader:
    locator: places.Locator
    order: DateOrder
    in_utc: bool
    people_heading: str
    unknown: set[str] = field(default_factory=set)
    seen: Counter[str] = field(default_factory=Counter)
    versions: dict[str, dict[int, int]] = field(default_factory=dict)
    of_every_row: dict[str, Any] = field(default_factory=dict)

    def note_headings(self, table: Table) -> None:
        headings, title = list(map(fold, table.header.cells)), fold(table.heading("title"))
        self.of_every_row = {
            "names_someone": any(_WHO.match(each) for each in headings if each != title),
            "lists_needs": any(map(_WHAT_IS_ASKED.search, headings)),
            "titled_by_name": title == "name" and "title" not in table.header.chosen,
        }

    def read(self, row: TableRow) -> tuple[ReportRow | None, str]:
        """The report and its fault. One whose only fault is its place is given too, unplaced."""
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

    def _report(self, row: TableRow, place: TypedPlace) -> ReportRow:
        cells, position, address = row.cells, place.position, place.words[:500]
        at, source_id = self._moment(cells), _plain_number(cells.given("id"))[:100]
        categories, unknown = read_categories(cells.given("category"))
        self.unknown.update(unknown)
        title, text = cells["title"][:500], cells["description"][:LONGEST_TEXT]
        more = "" if position else f"|{fold(address)}"
        if not source_id:  # then equal rows are separate reports, told apart by their order
            more += f"|{','.join(categories)}|{at and at.replace(tzinfo=None)}"
            more += f"|{fold(title + ' ' + text)}"
            self.seen[key := key_of("", position, more)] += 1
            n = self.seen[key]
        else:  # and unequal rows are, too, even if they have one id
            versions = self.versions.setdefault(key := key_of(source_id, position, more), {})
            n = versions.setdefault(hash((title, text, categories, at)), len(versions))
        key = key_of(source_id, position, f"{more}|{n}") if n else key
        people, resolved = _people(cells["people"]), self._own_date(cells, "resolved")
        if people is None and (words := cells.given("people")[:100]):
            # “12 families” is no count, but whoever goes there should know it.
            text = f"{text}\n{self.people_heading}: {words}".lstrip()[:LONGEST_TEXT]
        return ReportRow(
            key=cells["key"][:100] or key,
            source_id=source_id,
            position=position,
            categories=categories,
            title=title,
            text=text,
            place=address,
            at=at,
            belief=_belief(cells),
            people=people,
            contact=_contact(cells["phone"]),
            private=fold(cells["private"]) in YES,
            closed=bool(resolved)
            or fold(cells["status"].partition(",")[0]) in _CLOSED
            or fold(cells["resolved"]) in YES,
            resolved_at=resolved,
            visited_at=self._own_date(cells, "visited"),
            reference=cells["reference"],
            merged_into=cells["merged"],
            number=row.number,
            accuracy_m=place.accuracy_m,
            labels=cells["category"],
            **self.of_every_row,
        )

    def _moment(self, cells: Cells) -> datetime | None:
        if not (cell := _date(cells)):
            return None
        at, clock = dates.read_date(cell, self.order), cells.given("time")
        if clock and clock != cell and (at.hour, at.minute) == (0, 0):
            at = dates.at_time(at, clock)
        return at.replace(tzinfo=at.tzinfo or (UTC if self.in_utc else None), microsecond=0)

    def _own_date(self, cells: Cells, name: str) -> datetime | None:
        return dates.read_date(cells[name], self.order) if cells["key"] and cells[name] else None


def _date(cells: Cells) -> str:
    """A column headed “time” may hold the date too."""
    clock = cells["time"]
    return cells.given("date") or (clock if _WHOLE_DATE.search(clock) else "")


def _contact(cell: str) -> str:
    """Every phone that the row gives, from one column or several."""
    lines = (tidy(Cells(phone=line).given("phone")) for line in cell.splitlines())
    return ", ".join(filter(None, lines))[:LONGEST_CONTACT]


def _plain_number(cell: str) -> str:
    """A spreadsheet may save 4052 as 4,052 or 4052.0, and 007 as 7."""
    if cell.isascii() and cell.isdigit():
        return cell.lstrip("0") or "0"
    found = re.fullmatch(r"(\d{1,3}(?:[.,'’\s]\d{3})+|\d+)(?:[.,]0{1,2})?", plain_digits(cell))
    return re.sub(r"\D", "", found[1]).lstrip("0") or "0" if found else cell


def _people(cell: str) -> int | None:
    found = _PEOPLE.fullmatch(plain_digits(cell[:60]).lower())
    if not found:
        return None
    number = _plain_number(found[1])
    return int(number) if re.fullmatch(r"[0-9]{1,7}", number) else None


def _belief(cells: Cells) -> Belief | None:
    if stated := _BELIEFS.get(fold(cells["status"])):
        return stated
    if fold(cells["verified"]) in YES:
        return Belief.VERIFIED
    if fold(cells["approved"]) in YES:
        return Belief.APPROVED
    return Belief.UNCHECKED if cells["approved"] else None
