"""Reading a list of volunteers: from Sahana Eden or Muster, or anyone's own."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

from config.errors import Refused
from config.language import N_, _
from storage.formats import phones, places
from storage.formats.cases import YES
from storage.formats.choices import Choices
from storage.formats.clock_times import read_hours
from storage.formats.columns import Field, Parsed, without
from storage.formats.tables import CELL_BREAK, Cells, Table, TableRow, read_table
from storage.text import fold, tidy
from storage.values import Position, Travel, VolunteerType

T = TypeVar("T")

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
        last_resort=_SOMEONE_ELSE + r"\b(nombres? y apellidos?|apellidos? y nombres?|[st]u nombre"
        r"|votre nom|noms? (et )?prenoms?|prenoms? (et )?nom|non (ak|e) siyati|name and surname"
        r"|first (and|name) last name|nome completo|display name)\b|的姓名|^اسمك",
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
    "equipment": Field(
        N_("Equipment"),
        "equipment, tools, materiel, equipement, outils, equipo, herramientas, zouti, "
        "設備, 器材, 工具, المعدات",
        last_resort=r"^(?!.*\bneed).*\b(equipment|tools|can you bring)\b",
        joins=True,
    ),
    "type": Field(N_("Kind of volunteer"), "type, volunteer type"),
    "travel": Field(
        N_("Travel"),
        "travel, transport, vehicle, vehicule, moyen de transport, transporte, vehiculo, "
        "交通, 交通工具, وسيلة النقل",
        last_resort=r"^(?!.*\b(need\w*|besoin|necesita\w*|licen[cs]\w+|permis|plate|insurance)\b)"
        r".*(\b(car|truck|vehicle|transport(ation)?|travel|bike|bicycle|voiture|vehicule|coche"
        r"|carro|vehiculo|machin|سيارة)\b|汽車|交通工具)",
    ),
    "hours": Field(
        N_("Hours free"),
        "hours, hours free, hours available, heures, heures disponibles, horas, "
        "時數, 可服務時數, الساعات",
        last_resort=r"\b(how many hours|combien d heures|cuantas horas|available hours)\b",
    ),
    "needs": Field(N_("Needs"), "needs, besoins, necesidades"),
    **places.FIELDS,
    "location": replace(
        places.FIELDS["location"],
        last_resort=r"\b(city|town|you live|ville|commune|localidad|ciudad|municipio)\b",
    ),
    "key": Field("", "muster key"),
}
REQUIRED = (("name",), ("first_name",), ("last_name",), ("key",))

_TRAVEL = {
    Travel.FOOT: r"foot|walk|walking|pied?|步行",
    Travel.BICYCLE: r"bicycle|bike|velo|bici|bekan|腳踏車|自行車",
    Travel.CAR: r"car|truck|van|pickup|suv|4x4|vehicle|voiture|vehicule|camion(?:nette|eta)?|coche"
    r"|carro|vehiculo|furgoneta|auto|machin|汽車|سيارة",
}
_WITHOUT = re.compile(r"\b(no|not|without|pas|sans|sin|pa|san|بدون|لا)\b")
NO = {"no", "n", "false", "0", "non", "faux", "否", "無", "沒有", "لا"}
_MOBILE = re.compile(r"(?i)\W*(mobile|cell|portable|m[oó]vil|celular)\W*")
_NO_NAME = {"null", "<null>", "n/a", "#n/a", "-"}  # Na, Nan and Nil are names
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
    equipment: tuple[str, ...] = ()
    key: str = ""
    other_phones: tuple[str, ...] = ()  # not kept, but they may show who it is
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
    _put_mobiles_first(table)
    country = country_of_phones(table, locator, choices)
    rows, faults, remarks = [], [], table.remarks
    for row in table.rows:
        try:
            rows.append(_volunteer(row, locator, country, table.heading("travel"), remarks))
        except Refused as fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
    return VolunteerFile(rows, faults=faults, remarks=remarks, **table.parsed())


def country_of_phones(table: Table, locator: places.Locator, choices: Choices) -> str | None:
    """Settle the country of a table's local phones, and remark on it."""
    if choices.country:
        country: str | None = phones.country_named(choices.country)
    else:
        likely = (*choices.likely_countries, *_countries_lived_in(table.rows, locator))
        listed = [row for row in table.rows if not row.cells["key"]]
        firsts = [(row.number, each) for row in listed for each in _phones(row.cells)[:1]]
        country = phones.settle_country(firsts, likely)
    if country:
        text = _("Phones in local form are read as in {country}.", country=phones.name_of(country))
        table.remarks.append(text)
    return country


def _volunteer(
    row: TableRow,
    locator: places.Locator,
    country: str | None,
    travel_heading: str,
    remarks: list[str],
) -> VolunteerRow:
    cells = row.cells
    if row.flaw:
        raise Refused(row.flaw)
    if not (name := name_in(cells)) and not cells["key"]:
        raise Refused(_("the name is missing"))
    phone, *others = read_phones(cells, country) or [""]
    if phone and len(_phones(cells)) > 1:
        remarks.append(_("Row {row} has several phones. One is kept.", row=row.number))
    try:
        place = locator.place(cells)
        position = None if fold(cells["approximate"]) in YES else place.position
        address = place.words
    except Refused as fault:  # they are asked where they are in any case
        position, address = None, locator.address(cells)
        text = _("Row {row} is kept without a place: {fault}.", row=row.number, fault=fault)
        remarks.append(text)

    def optional(field_name: str, read: Callable[[str], T]) -> T | None:
        try:
            return read(cell) if (cell := cells.given(field_name)) else None
        except Refused as fault:
            remarks.append(without(row.number, FIELDS[field_name], fault))
            return None

    return VolunteerRow(
        name=name,
        phone=phone or None,
        position=position,
        address=tidy(address)[:200],
        skills=_listed(cells.given("skills")),
        needs=_listed(cells.given("needs")),
        type=optional("type", _type),
        travel=optional("travel", lambda cell: _travel(cell, travel_heading)),
        hours=optional("hours", read_hours),
        equipment=_listed(cells.given("equipment")),
        key=cells["key"],
        other_phones=tuple(others),
        number=row.number,
    )


def name_in(cells: Cells) -> str:
    """Join a name's parts. “Nom” beside a first name is the last, and “Nombre” the reverse."""
    first, whole, middle, last = (
        "" if cells[part].lower() in _NO_NAME else cells[part]
        for part in ("first_name", "name", "middle_name", "last_name")
    )
    if _CHINESE.fullmatch(first + whole + last):
        is_whole = whole and first in whole and last in whole
        return (whole if is_whole else (last or whole) + (first or whole))[:LONGEST_NAME]
    # By whole words: Paul Paulin and Jean Jean-Baptiste have two names each.
    words, given = ({fold(word) for word in each.split()} for each in (whole, f"{first} {last}"))
    if whole and given <= words:
        return tidy(whole)[:LONGEST_NAME].strip()
    parts = (first or whole, middle, last or (first and whole))
    return tidy(" ".join(parts))[:LONGEST_NAME].strip()


def _type(cell: str) -> VolunteerType:
    if (found := _TYPES.get(fold(cell))) is None:
        raise _unknown(cell)
    return found


def _travel(cell: str, heading: str) -> Travel | None:
    """Read a way of travel from the cell, or from a heading such as “Do you have a car?”."""
    answer = fold(cell).partition(" ")[0]
    if way := _way_in(cell) or (_way_in(heading) if answer in YES else None):
        return way
    if answer in NO or _WITHOUT.search(fold(cell)):
        return None
    raise _unknown(cell)


def _way_in(words: str) -> Travel | None:
    """Find a way of travel in some words. “No car” and “motor bike” name none."""
    parts = (fold(part) for part in _listed(words))
    had = " ".join(_WITHOUT.split(part)[0] for part in parts if not re.search("motor ?bi", part))
    return next((way for way, known in _TRAVEL.items() if re.search(rf"\b({known})\b", had)), None)


def _unknown(cell: str) -> Refused:
    return Refused(_("I do not know “{text}”", text=tidy(cell)[:30]))


def _phones(cells: Cells) -> list[str]:
    """List the row's phones, as written."""
    lines = dict.fromkeys(cells.given("phone").split("\n"))
    return [each for line in lines for each in phones.split(line)]


def _put_mobiles_first(table: Table) -> None:
    """Put mobiles first, going by Google Contacts' columns such as “Phone 2 - Type”."""
    at = {table.header.cells[n]: n for n in table.header.places.get("phone", ())}
    labels = ((n, re.sub(r"(Type|Label)$", "Value", heading)) for heading, n in at.items())
    pairs = [(n, at[heading]) for n, heading in labels if at.get(heading, n) != n]
    for row in table.rows if pairs else ():
        written = dict(enumerate(row.written.split(CELL_BREAK)))
        mobiles = (n for label, n in pairs if _MOBILE.fullmatch(written.get(label, "")))
        row.cells["phone"] = "\n".join([*(written.get(n, "") for n in mobiles), row.cells["phone"]])


def read_phones(cells: Cells, country: str | None) -> list[str]:
    """List the row's readable phones. Refused if it has phones, and none can be read."""
    # Muster's own export holds phones as people typed them, and they are not to be refused now.
    if cells["key"] and re.fullmatch(r"\+?\d{2,15}", cells["phone"]):
        return [cells["phone"]]
    found, faults = [], []
    for each in _phones(cells):
        try:
            found.append(phones.read_phone(each, country))
        except Refused as fault:
            faults.append(fault)
    if faults and not found:
        raise faults[0]
    return found


def _listed(cell: str) -> tuple[str, ...]:
    return tuple(filter(None, map(tidy, re.split(r"[,;|/\n،、，]", cell[:1_000]))))


def _countries_lived_in(rows: list[TableRow], locator: places.Locator) -> list[str]:
    for row in rows[:20]:
        with suppress(Refused):
            position = locator.place(row.cells).position
            if position and (country := phones.country_in(places.zone_at(position))):
                return [country]
    return []
