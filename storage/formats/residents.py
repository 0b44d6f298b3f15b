"""Reading a register of residents who may need help, and telling it from a list of volunteers."""

import re
from dataclasses import dataclass, field, replace

from config.errors import Refused
from config.language import N_, _
from storage.formats import columns, frailty, places, volunteers
from storage.formats.cases import YES
from storage.formats.choices import Choices
from storage.formats.columns import Field, Parsed, Places, without
from storage.formats.tables import CELL_BREAK, Header, Table, TableRow, given, read_table
from storage.text import fold, tidy
from storage.values import Position

MOST_ROWS = 20_000
LONGEST = 200

# Patterns are for folded headings.
_KIN = (
    r"\b(kin|nok|relatives?|family contact|family member|carer|caregiver|guardian|emergency"
    r"|urgence|proches?|prevenir|aidant|referent|familiar|pariente|emergencia|cuidador\w*|fanmi"
    r"|ijans)\b|緊急|紧急|家屬|家属|親屬|亲属|[聯連]絡人|联系人|照顧者|قريب|قارب|طواري|ولي"
)
_PHONE = (
    r"\b(phone|mobile|cell|tel|tele[fp]h?on\w*|portable|celular|movil)\b"
    r"|電話|电话|手[機机]|هاتف|جوال"
)
# Care that someone receives, which no list of volunteers asks about.
_CARE = (
    r"\b(depend(s|e|ent|ency|encies|ance|encia)?|depann|disabilit\w+|vulnerab\w+|frailty|mobility"
    r"|impairment|(special|care|support|medical|access) needs|assistance (needed|required)"
    r"|medical equipment|oxygen|wheelchair|bedridden|dialysis|lives alone|handicap|mobilite"
    r"|fragilite|besoins (particuliers|specifiques)|discapacidad|movilidad"
    r"|necesidades especiales|andikap|bezwen espesyal)\b"
    r"|依[賴赖]|障[礙碍別别]|身障|失能|[獨独]居|[維维]生|特殊需求|照[護护顧顾]需求|行[動动](能力|不便)"
    r"|[輪轮]椅|[臥卧]床|弱[勢势]|保全|يعتمد|اعاقة|احتياجات (ال)?خاصة|الاحتياجات الخاصة"
)
_HEALTH = (
    r"\b(needs?|conditions?|health|medical|medications?|illness|diagnosis|besoins?|sante"
    r"|pathologies?|necesidad(es)?|salud|enfermedad|condicion|bezwen|maladi)\b"
    r"|需求|健康|疾病|病史|身[體体]狀況|احتياج|الصحية|مرض"
)
_RESIDENT = (
    r"\b(residents?|residentes?|habitants?|abitan|rezidan|beneficia\w+|patients?|pacientes?)\b"
    r"|居民|住[戶户]|[個个]案|[長长][者輩]|المقيم|الساكن|المستفيد"
)
_VOLUNTEER = (
    r"\b(volunteers?|benevoles?|voluntari[oa]s?|volonte|availability|disponibili\w+"
    r"|can you help|ayudar|aider)\b|志工|志愿|متطوع"
)
_NOT_KIN = rf"^(?!.*({_KIN})).*"

FIELDS = {
    "name": replace(
        volunteers.FIELDS["name"],
        spellings="resident name, full name, name, resident, nom complet, nom et prenom, "
        "nombre completo, nom, nombre, non, non konple, 姓名, الاسم, الاسم الكامل",
        pattern=_NOT_KIN + r"(\b(full|resident s?) name\b|姓名)",
        last_resort=_NOT_KIN + rf"(\b(name|noms?|nombres?|non)\b|اسم|{_RESIDENT})",
    ),
    **{name: volunteers.FIELDS[name] for name in ("first_name", "middle_name", "last_name")},
    "phone": replace(volunteers.FIELDS["phone"], pattern=_NOT_KIN + f"({_PHONE})"),
    "village": Field(
        N_("Village or region"),
        "village, hamlet, neighbourhood, neighborhood, community, locality, ward, quartier, "
        "hameau, localite, aldea, pueblo, barrio, comunidad, localidad, vilaj, katye, lokalite, "
        "村里, 村里別, 村, 里, 里別, 村別, 村庄, 部落, 社區, القرية, قرية, الحي, "
        "region, area, zone, sector, secteur, zona, zon, rejyon, district, town, city, "
        "commune, komin, ville, municipio, 地區, 區域, المنطقة",
    ),
    **places.FIELDS,
    "location": replace(
        places.FIELDS["location"],
        spellings=places.FIELDS["location"].spellings
        + ", home, street, domicile, domicilio, kay, 住址, 居住地址, 現居地址, 戶籍地址, السكن",
        pattern=_NOT_KIN + r"(\b(address|adresse|direccion)\b|[地住]址|عنوان)",
    ),
    "kin": Field(N_("Next of kin"), "next of kin", pattern=_KIN, joins=True),
    "depends_on": Field(N_("Depends on"), "depends on", pattern=f"{_CARE}|{_HEALTH}", joins=True),
    "notes": Field(
        N_("Notes"),
        "notes, note, remarks, comments, observations, remarques, observaciones, notas, not, "
        "備註, 备注, ملاحظات",
    ),
    # Only Muster's own export has this. Its phones are kept as admins typed them.
    "key": Field("", "muster priority"),
}
REQUIRED = (("name",), ("first_name",), ("last_name",))
_TICKS = {"x", "v", "✓", "✔", "有", "●", "○"}


@dataclass(frozen=True, repr=False)
class ResidentRow:
    name: str
    phone: str | None
    position: Position | None
    address: str
    village: str
    depends_on: str
    kin: str
    frailty: int | None  # only Muster's own export gives it
    number: int = field(compare=False)


@dataclass(frozen=True)
class ResidentFile(Parsed):
    rows: list[ResidentRow]


def is_register(header: Header) -> bool | None:
    """Whether a table of people is a register and not of volunteers. None if it could be either."""
    headings = [fold(each[:200]) for each in header.cells]
    ours = columns.propose(header.cells, [], FIELDS).keys()
    if not ours & {"name", "first_name", "last_name"}:
        return False
    if "key" in ours:
        return True
    helps = offers_help(header)
    if any(re.search(f"{_CARE}|{_RESIDENT}", each) for each in headings):
        return None if helps else True
    # Sahana's list of volunteers has towns and emergency contacts too.
    if (
        helps
        or {"organisation", "organization"} & set(headings)
        or "travel" in columns.propose(header.cells, [], volunteers.FIELDS)
    ):
        return False
    if {"outcome", "region"} <= set(headings):  # Muster's own export, cut down
        return True
    frail = _frail_rows(header)
    if frail > 1 and 2 * frail >= len(header.sample):
        return True
    return None if frail or ours & {"kin", "depends_on", "village"} else False


def _frail_rows(header: Header) -> int:
    """Count the sampled rows that tell of frailty. "Walker" as a name or a street does not."""
    said = ("notes", "depends_on")
    others = {n for name, held in header.places.items() if name not in said for n in held}
    return sum(
        any(frailty.of(cell[:LONGEST]) for n, cell in enumerate(row) if n not in others)
        for row in header.sample
    )


def offers_help(header: Header) -> bool:
    """Whether a table has a column that only volunteers would fill in."""
    theirs = columns.propose(header.cells, [], volunteers.FIELDS).keys()
    is_named = any(re.search(_VOLUNTEER, fold(each[:200])) for each in header.cells)
    return is_named or bool(theirs & {"skills", "hours", "key"})


def read_residents(data: bytes, choices: Choices) -> ResidentFile:
    table = read_table(data, FIELDS, REQUIRED, choices, MOST_ROWS, _complete)
    if not table.rows:
        raise Refused(_("The file has a header but no rows."))
    locator, remarks = places.Locator(table, choices), table.remarks
    country = volunteers.country_of_phones(table, locator, choices)
    rows, faults, seen = [], [], dict[str, int]()
    for row in table.rows:
        if (first := seen.setdefault(row.written, row.number)) != row.number:
            remarks.append(_("Row {row} repeats row {first}.", row=row.number, first=first))
            continue
        try:
            rows.append(_resident(table, row, locator, country))
        except Refused as fault:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
    return ResidentFile(rows, faults=faults, remarks=remarks, **table.parsed())


def _complete(header: Header) -> Places:
    """Give the next of kin a bare "Phone" that follows their column, if the resident has one."""
    found = places.complete(header)
    own, kin = found.get("phone", ()), found.get("kin", ())
    theirs = tuple(n for n in own if kin and min(own) < min(kin) < n <= max(kin) + 2)
    if theirs and "phone" not in header.chosen:
        found |= {"phone": tuple(n for n in own if n not in theirs), "kin": kin + theirs}
    return found


def _resident(
    table: Table, row: TableRow, locator: places.Locator, country: str | None
) -> ResidentRow:
    """Read a row. A bad phone or place leaves nobody out, since they must still be checked on."""
    cells = row.cells
    if row.flaw:
        raise Refused(row.flaw)
    if not (name := volunteers.name_in(cells)):
        raise Refused(_("the name is missing"))
    try:
        phone = next(iter(volunteers.read_phones(cells, country)), None)
    except Refused as fault:
        phone = None
        table.remarks.append(without(row.number, FIELDS["phone"], fault))
    try:
        place = locator.place(cells)
        position, address = place.position, place.words
    except Refused as fault:
        position, address = None, locator.address(cells)
        text = _("Row {row} is kept without a place: {fault}.", row=row.number, fault=fault)
        table.remarks.append(text)
    needs = [*_listed(table, row, "depends_on"), *_listed(table, row, "notes")]
    return ResidentRow(
        name=name,
        phone=phone,
        position=position,
        address=tidy(address)[:LONGEST].strip(),
        village=tidy(cells.given("village"))[:LONGEST].strip(),
        depends_on=", ".join(needs)[:LONGEST].strip(),
        kin=", ".join(_listed(table, row, "kin"))[:LONGEST].strip(),
        frailty=int(cells["key"]) if cells["key"] in ("0", "1", "2") else None,
        number=row.number,
    )


def _listed(table: Table, row: TableRow, name: str) -> list[str]:
    """List a field's cells. A tick stands for its heading, as under "Oxygen"."""
    written, found = dict(enumerate(row.written.split(CELL_BREAK))), []
    for n in sorted(table.header.places.get(name, ())):
        cell = tidy(given(written.get(n, "")))
        if fold(cell) in YES or cell.casefold() in _TICKS:
            found.append(tidy(table.header.cells[n]))
        elif cell and fold(cell) not in volunteers.NO:
            found.append(cell)
    return found
