"""Reading a table of shelters and other sites."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from config.errors import Refused
from config.language import N_, _
from storage.formats import columns, dates, opening_hours, places, points
from storage.formats.choices import Choices
from storage.formats.columns import Field, Parsed
from storage.formats.quantities import read_quantity
from storage.formats.tables import Cells, Header, Table, TableRow, read_table
from storage.tables.sites import SiteKind, SiteState
from storage.text import fold, plain_digits, tidy
from storage.values import Position

T = TypeVar("T")

MOST_ROWS = 20_000

# These are matched against folded text.
_KINDS = {
    SiteKind.SHELTER: r"\b(shelters?|(evacuation|rest) cent(re|er)s?|refuge|abris?|hebergement"
    r"|refugios?|albergues?)\b|避[難难]|收容|安置|ماوى|ايواء|ملجا",
    SiteKind.WATER: r"^(water|eau|agua|dlo|水|ماء|مياه)$|water (point|station|tank|distribution)"
    r"|drinking water|point d eau|punto de agua|pwen dlo|供水|取水|نقطة مياه",
    SiteKind.KITCHEN: r"^(food|meals|repas|comida|manje|طعام)$|food (bank|point|distribution)"
    r"|\b(kitchen|canteen|cantine|cuisine|comedor|cocina|kizin|kantin)\b|廚房|厨房|供餐|مطبخ",
    SiteKind.CLINIC: r"^(medical|health)$|\b(clinic|hospital|first aid|health (post|cent(re|er))"
    r"|clinique|hopital|clinica|klinik|lopital)\b|診所|诊所|醫院|医院|[醫医][療疗]|عيادة|مستشفى",
    SiteKind.DEPOT: r"\b(depot|warehouse|entrepot|almacen|deposito|acopio|depo)\b|倉庫|仓库"
    r"|物[資资]|مستودع",
    SiteKind.DESK: r"\b(desk|volunteer (reception|cent(re|er))|accueil)\b|服[務务][台臺]|報到|报到",
}
_STATES = {
    SiteState.OPEN: "open|opened|active|available|operational|yes|true|ouverte?|oui|abiert[oa]"
    "|activ[oa]|si|louvri|ouve|wi|開設中?|开设中?|開放中?|开放中?|是|مفتوح|نعم",
    SiteState.FULL: "full|at capacity|complet|pleine?|llen[oa]|completo|plen"
    "|已?[額额]?[滿满]|ممتلي",
    SiteState.CLOSED: "closed|not open|inactive|standby|on standby|planned|no|false|fermee?|non"
    "|cerrad[oa]|inactiv[oa]|femen|關閉|关闭|未開設|未开设|撤除|否|مغلق|لا",
}
_PUBLIC = "no|n|false|0|public|non|publico|否|لا"
_COUNT = re.compile(
    r"(?:~|approx\.?|about|max\.?)? ?(\d[\d.,' ]*?) ?\+? ?"
    r"(?:people|persons?|pers\.?|pax|beds|places|personnes|personas|moun|人|شخص)?"
)
_NAMES_OF_A_SITE = (
    "shelter name, shelter, name of shelter, evacuation centre, evacuation center, abri, "
    "nom de l'abri, refugio, albergue, nombre del refugio, nombre del albergue, 避難收容處所名稱, "
    "收容所名稱, 避難所名稱, 避难所名称, 避难场所名称, 避難所, 避难所, 收容所, "
    "اسم المأوى, مركز الإيواء, "
    "water point"
)
FIELDS = {
    "name": Field(
        N_("Name"),
        f"{_NAMES_OF_A_SITE}, {points.NAME_WORDS}, facility name, facility, building, venue",
        "#loc+name",
        last_resort=r"^(?!.*(contact|manager|org|county|city)).*\b(name|nom|nombre)\b|名[稱称]$",
    ),
    **{name: places.FIELDS[name] for name in ("latitude", "longitude", "coordinates")},
    "location": Field(
        N_("Address or place"),
        f"address, address 1, {places.FIELDS['location'].spellings}",
        "#loc+address",
        f"{places.FIELDS['location'].pattern}|地址$",
    ),
    "kind": Field(
        N_("Kind"),
        "kind, type, site type, facility type, category, tipo, kalite, "
        "類型, 类型, 類別, 类别, النوع",
        "#loc+type",
    ),
    "state": Field(
        N_("Status"),
        "status, shelter status, shelter status code, open, statut, etat, estado, "
        "estatus, eta, 狀態, 状态, 開設狀態, الحالة",
        "#status",
    ),
    "occupancy": Field(
        N_("How many are there"),
        "occupancy, current occupancy, occupied, occupants, current population, total population, "
        "evacuees, headcount, occupation, ocupacion, ocupantes, 目前人數, 目前收容人數, "
        "已收容人數, 当前人数, الإشغال, عدد النزلاء",
    ),
    "capacity": Field(
        N_("Capacity"),
        "capacity, evacuation capacity, max capacity, maximum occupancy, max occupancy, beds, "
        "places, capacite, capacidad, aforo, cupo, kapasite, 容量, 預計收容人數, 可收容人數, السعة",
        "#capacity+num",
        r"\b(capacity|capacite|capacidad|kapasite)\b|容[納纳]|السعة|الاستيعاب",
    ),
    "hours": Field(
        N_("Opening hours"),
        "hours, opening hours, open hours, hours of operation, opening times, horaires, horaire, "
        "heures, horario, ore, 開放時間, 开放时间, 服務時間, ساعات العمل",
    ),
    "contact": Field(
        N_("Contact"),
        "contact, contact name, contact person, manager, phone, contact phone, phone number, tel, "
        "telephone, contacto, telefono, kontak, telefon, 管理人姓名, 管理人電話, "
        "聯絡人, 联系人, 電話, 聯絡電話, 电话, 联系电话, الهاتف",
        "#contact",
        joins=True,
    ),
    "offers": Field(
        N_("What it offers"),
        "offers, services, facilities, amenities, offre, servicios, sevis, "
        "服務, 服务, 設施, الخدمات",
    ),
    "lacks": Field(
        N_("What it lacks"),
        "lacks, needs, shortages, manque, besoins, falta, necesidades, bezwen, "
        "缺少, 需求, الاحتياجات",
    ),
    "private": Field(
        N_("Keep it private"),
        "private, confidential, prive, privado, 不公開, 不公开, سري",
    ),
    "updated": Field(
        N_("Last updated"),
        "updated, last updated, as of, mis a jour, actualizado, 更新時間, 更新时间, آخر تحديث",
    ),
    "counted": Field("", "counted at"),
}
REQUIRED = (("name", "latitude", "longitude"), ("name", "coordinates"), ("name", "location"))


@dataclass(frozen=True)
class SiteRow:
    """A site as its row gives it. What is empty or None, the row does not say."""

    number: int
    name: str
    position: Position | None
    address: str
    kind: SiteKind | None
    likely_kind: SiteKind | None  # from its name, or the heading of the names
    capacity: int | None
    hours: str
    spans: list[list[int]] | None  # None if the hours cannot be read
    contact: str
    offers: str
    private: bool | None
    state: SiteState | None
    state_is_unclear: bool
    occupancy: int | None
    lacks: str
    updated: datetime | None
    counted: datetime | None


@dataclass(frozen=True)
class SiteFile(Parsed):
    rows: list[SiteRow]


def read_sites(data: bytes, choices: Choices) -> SiteFile:
    table = read_table(data, FIELDS, REQUIRED, choices, MOST_ROWS, places.complete)
    if not table.rows:
        raise Refused(_("The file has a header but no rows."))
    times = [(e.number, e.cells.given(name)) for e in table.rows for name in ("updated", "counted")]
    order = choices.dates or dates.settle_order(each for each in times if each[1])
    locator, rows, faults = places.Locator(table, choices), [], []
    for row in table.rows:
        try:
            rows.append(_site(table, locator, row, lambda cell: dates.read_date(cell, order)))
        except Refused as fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
    return SiteFile(rows, faults=faults, remarks=table.remarks, **table.parsed())


def counts_places(header: Header) -> bool:
    """Whether a table gives the capacity of named places, as only one of sites does."""
    is_own = {"offers", "lacks", "capacity"} <= header.places.keys()
    has_numbers = _mostly(header, "capacity", lambda cell: re.search(r"\d", cell))
    return "name" in header.places and (is_own or has_numbers)


def names_sites(header: Header) -> bool:
    """Whether a table's names, or their heading, or its kinds are those of sites."""
    if "name" not in header.places:
        return False
    # With a phone, a name and "water" may as well be a caller and their need.
    by_kind = "contact" not in header.places or {"hours", "offers"} & header.places.keys()
    return bool(
        _kind(header.cells[header.places["name"][0]])
        or _mostly(header, "name", _kind)
        or (by_kind and _mostly(header, "kind", _kind))
    )


def _mostly(header: Header, name: str, test: Callable[[str], object]) -> bool:
    cells = header.column(header.places[name][0]) if name in header.places else []
    return 2 * sum(bool(test(each)) for each in cells) > len(cells)


def _site(
    table: Table, locator: places.Locator, row: TableRow, read_time: Callable[[str], datetime]
) -> SiteRow:
    if row.flaw:
        raise Refused(row.flaw)
    cells, place = row.cells, locator.place(row.cells)

    def optional(name: str, read: Callable[[str], T]) -> T | None:
        try:
            return read(cells.given(name)) if cells.given(name) else None
        except Refused as fault:
            table.remarks.append(columns.without(row.number, FIELDS[name], fault))
            return None

    status = fold(cells.given("state"))
    state = next((each for each, words in _STATES.items() if re.fullmatch(words, status)), None)
    private = fold(cells.given("private"))
    return SiteRow(
        number=row.number,
        name=tidy(cells["name"]),
        position=place.position,
        address=tidy(place.words),
        kind=_kind(cells["kind"]),
        likely_kind=_kind(table.heading("name")) or _kind(cells["name"]),
        capacity=optional("capacity", _count) or None,
        hours=tidy(cells.given("hours")),
        spans=_spans(cells),
        contact=", ".join(filter(None, map(tidy, cells.given("contact").splitlines()))),
        offers=tidy(cells.given("offers").replace("\n", ", ")),
        private=not re.fullmatch(_PUBLIC, private) if private else None,
        state=state,
        state_is_unclear=bool(status and not state),
        occupancy=optional("occupancy", _count),
        lacks=tidy(cells.given("lacks").replace("\n", ", ")),
        updated=read_time(cells["updated"]) if cells.given("updated") else None,
        counted=read_time(cells["counted"]) if cells.given("counted") else None,
    )


def _kind(text: str) -> SiteKind | None:
    words = fold(text[:200])
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), None)


def _count(cell: str) -> int:
    found = _COUNT.fullmatch(tidy(plain_digits(cell[:40])).lower())
    number = read_quantity(found[1], {}, whole=True) if found else None
    if number is None or number % 1:
        raise Refused(_("“{text}” is not a number of people", text=cell[:30]))
    return int(number)


def _spans(cells: Cells) -> list[list[int]] | None:
    try:
        return opening_hours.read_spans(cells.given("hours").replace("\n", ";")[:400])
    except Refused:
        return None
