"""A list of volunteers: from Sahana Eden or Muster, or anyone's own."""

import re
from dataclasses import dataclass, field

from config.errors import Refused
from config.language import N_, _
from storage.formats import phones, places
from storage.formats.choices import Choices
from storage.formats.columns import Field, Parsed
from storage.formats.reports import YES
from storage.formats.tables import Cells, TableRow, read_table
from storage.formats.text import decimal, fold, tidy
from storage.values import Position, Travel, VolunteerType

MOST_VOLUNTEERS = 20_000
LONGEST_NAME = 60

_SOMEONE_ELSE = r"^(?!.*(emergency|urgence|emergencia|kin|organi|user|office)).*"
FIELDS = {
    "name": Field(
        N_("Name"),
        "full name, name, volunteer name, nom complet, nom et prenom, nombre completo, volunteer, "
        "nom, nombre, nome, non, benevole, voluntario, 姓名, الاسم, الاسم الكامل",
        "#contact+name",
        r"\b(your|full) name\b",
    ),
    "first_name": Field(
        N_("First name"), "first name, given name, forename, first, prenom, vorname, 名"
    ),
    "middle_name": Field("", "middle name"),
    "last_name": Field(
        N_("Last name"),
        "last name, surname, family name, last, nom de famille, apellidos, apellido, siyati, "
        "nachname, 姓, اللقب",
    ),
    "phone": Field(
        N_("Phone"),
        "mobile phone, mobile, cell, cell phone, phone, phone number, telephone, tel, portable, "
        "celular, movil, telefono, telefon, whatsapp, home phone, contact, 手機, 手機號碼, "
        "行動電話, 電話, 聯絡電話, 連絡電話, الهاتف, رقم الهاتف, الجوال, الموبايل, رقم الموبايل",
        "#contact+phone",
        _SOMEONE_ELSE + r"\b(phone|mobile|telephone|telefono|tel|contact number)\b",
        joins=True,
    ),
    "skills": Field(
        N_("Skills"),
        "skills, skill, competences, habilidades, konpetans, 專長, 技能, المهارات",
        "#capacity",
        r"\bskills\b",
        joins=True,
    ),
    "type": Field(N_("Kind of volunteer"), "type, volunteer type"),
    "travel": Field(
        N_("Travel"),
        "travel, transport, vehicle, vehicule, moyen de transport, transporte, vehiculo, "
        "交通, 交通工具, وسيلة النقل",
    ),
    "hours": Field(
        N_("Hours free"),
        "hours, hours free, hours available, heures, heures disponibles, horas, "
        "時數, 可服務時數, الساعات",
    ),
    "needs": Field(N_("Needs"), "needs, besoins, necesidades"),
    **places.FIELDS,
    "key": Field("", "muster key"),
}
REQUIRED = (("name",), ("first_name",), ("last_name",), ("key",))

_TRAVEL = {
    Travel.FOOT: r"foot|walk|pied?|步行",
    Travel.BICYCLE: r"bicycle|bike|velo|bici|bekan|腳踏車|自行車",
    Travel.CAR: r"car|truck|van|voiture|coche|carro|auto|machin|汽車|سيارة",
}
_WITHOUT = re.compile(r"\b(no|not|without|pas|sans|sin|pa|san|بدون|لا)\b")
_HOURS = re.compile(r" ?(h|hrs?|hours?|heures?|horas?|小時|ساعات|ساعة)$", re.IGNORECASE)
_CHINESE = re.compile("[\u3400-\u9fff]+")
_TYPES = {fold(each): each for each in VolunteerType} | {
    "member of the public": VolunteerType.UNREGISTERED,
    "registered volunteer": VolunteerType.REGISTERED,
    "professional responder": VolunteerType.PROFESSIONAL,
}


@dataclass(frozen=True, slots=True)
class VolunteerRow:
    name: str  # empty only in Muster's own export without personal details
    phone: str | None
    position: Position | None
    address: str
    skills: tuple[str, ...]  # in the file's words, as are needs
    needs: tuple[str, ...]
    type: VolunteerType | None
    travel: Travel | None
    hours: int | None
    key: str = ""
    number: int = field(default=0, compare=False)


@dataclass(frozen=True)
class VolunteerFile(Parsed):
    rows: list[VolunteerRow]


def read_volunteers(data: bytes, choices: Choices | None = None) -> VolunteerFile:
    choices = choices or Choices()
    table = read_table(data, FIELDS, REQUIRED, choices, MOST_VOLUNTEERS, places.complete)
    if not table.rows:
        raise Refused(_("The file has a header but no volunteers."))
    locator = places.Locator(table, choices)
    if choices.country:
        country: str | None = phones.country_named(choices.country)
    else:
        likely = (*choices.likely_countries, *_countries_lived_in(table.rows, locator))
        country = phones.settle_country(
            [(r.number, _phone(r.cells)) for r in table.rows if not r.cells["key"]], likely
        )
    rows, faults, remarks = [], [], table.remarks
    if country:
        remarks.append(
            _("Phones in local form are read as in {country}.", country=phones.name_of(country))
        )
    for row in table.rows:
        try:
            rows.append(_volunteer(row, locator, country, remarks))
        except Refused as fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
    return VolunteerFile(rows, faults=faults, remarks=remarks, **table.parsed())


def _volunteer(
    row: TableRow, locator: places.Locator, country: str | None, remarks: list[str]
) -> VolunteerRow:
    cells, phone = row.cells, _phone(row.cells)
    hours = decimal(_HOURS.sub("", cells["hours"]))
    if row.flaw:
        raise Refused(row.flaw)
    if not (name := _name(cells)) and not cells["key"]:
        raise Refused(_("the name is missing"))
    # Muster's own export holds phones as people typed them, and they are not to be refused now.
    is_own = cells["key"] and re.fullmatch(r"\+?\d{2,15}", phone)
    try:
        place = locator.place(cells)
        position = None if fold(cells["approximate"]) in YES else place.position
        address = place.words
    except Refused as fault:  # they are asked where they are in any case
        position, address = None, locator.address(cells)
        remarks.append(
            _("Row {row} is kept without a place: {fault}.", row=row.number, fault=fault)
        )
    return VolunteerRow(
        name=name,
        phone=phone if is_own else phones.read_phone(phone, country) if phone else None,
        position=position,
        address=tidy(address)[:200],
        skills=_listed(cells.given("skills")),
        needs=_listed(cells.given("needs")),
        type=_TYPES.get(fold(cells["type"])),
        travel=_travel(cells["travel"]),
        hours=int(hours) if hours and 1 <= hours <= 24 else None,
        key=cells["key"],
        number=row.number,
    )


def _name(cells: Cells) -> str:
    """Beside a first name, “Nom” is the last; beside a last name, “Nombre” is the first."""
    first, whole, last = (cells[part] for part in ("first_name", "name", "last_name"))
    if _CHINESE.fullmatch(first + whole + last):
        is_whole = whole and first in whole and last in whole
        return (whole if is_whole else (last or whole) + (first or whole))[:LONGEST_NAME]
    # By whole words: Paul Paulin and Jean Jean-Baptiste have two names each.
    words, given = ({fold(word) for word in each.split()} for each in (whole, f"{first} {last}"))
    if whole and given <= words:
        return tidy(whole)[:LONGEST_NAME].strip()
    parts = (first or whole, cells["middle_name"], last or (first and whole))
    return tidy(" ".join(parts))[:LONGEST_NAME].strip()


def _travel(cell: str) -> Travel | None:
    """“No car” and “motor bike” must not pass for a car and a bicycle."""
    parts = (fold(part) for part in _listed(cell))
    had = " ".join(_WITHOUT.split(part)[0] for part in parts if not re.search("motor ?bi", part))
    return next((way for way, words in _TRAVEL.items() if re.search(rf"\b({words})\b", had)), None)


def _phone(cells: Cells) -> str:
    return next((each for each in cells.given("phone").split("\n") if re.search(r"\d", each)), "")


def _listed(cell: str) -> tuple[str, ...]:
    return tuple(filter(None, map(tidy, re.split(r"[,;|/\n،、，]", cell[:1_000]))))


def _countries_lived_in(rows: list[TableRow], locator: places.Locator) -> list[str]:
    for row in rows[:20]:
        try:
            position = locator.place(row.cells).position
        except Refused:
            continue
        if position and (country := phones.country_in(places.zone_at(position))):
            return [country]
    return []
