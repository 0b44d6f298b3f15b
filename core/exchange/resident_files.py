"""The register from a file. A row updates the resident whom it names, or adds one.

Nobody is removed for being absent from a file.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from sqlmodel import Session, select

from config.language import N_
from core import geometry, preferences
from core.exchange import addresses, swapped_axes
from core.exchange.import_summary import ImportSummary
from core.geometry import Points
from core.incidents import current, region_lookup
from core.register import residents
from core.register.residents import Details
from storage.formats import phones
from storage.formats.residents import ResidentFile, ResidentRow
from storage.tables import Check, Import, Resident
from storage.text import fold
from storage.values import Content, Position

SAME_HOME_KM = 0.03
_UNMOVED_KM = 0.002  # a spreadsheet may round what Muster exported


@dataclass(frozen=True)
class Plan:
    tally: ImportSummary
    # By row: the resident, unless they are new, and what is to be stored.
    writes: dict[int, tuple[Resident | None, Details]]


def homes_on_map(db: Session, file: ResidentFile) -> dict[str, Position]:
    unplaced = (row for row in file.rows if not row.position)
    return addresses.on_map(db, (addresses.with_village(r.address, r.village) for r in unplaced))


def plan(db: Session, file: ResidentFile, homes: Mapping[str, Position]) -> Plan:
    made, known = Plan(ImportSummary(Content.RESIDENTS), {}), residents.everyone(db)
    tally, matched = made.tally, _matched(file.rows, known)
    by_address = []
    for row in file.rows:
        resident = matched.get(row.number)
        old = residents.details_of(resident) if resident else Details(row.name)
        details = _laid_over(row, old)
        home = homes.get(addresses.with_village(details.address, details.village))
        if home and not details.position:
            details = details.at(home)
            by_address.append(row.number)
        if resident and details == old:
            tally.known.append(row.number)
        else:
            (tally.changed if resident else tally.new).append(row.number)
            made.writes[row.number] = resident, details
    residents.require_room(db, tally.added)
    names = Counter(fold(each.name) for each in known)
    names.update(fold(made.writes[n][1].name) for n in tally.new)
    tally.note(
        N_("Someone else has the same name, and is kept as another person: {rows}."),
        [n for n in tally.new if names[fold(made.writes[n][1].name)] > 1],
    )
    tally.note(addresses.PLACED, by_address)
    _remark_on_places(db, file, made)
    return made


def load(
    db: Session, file: ResidentFile, homes: Mapping[str, Position], record: Import
) -> ImportSummary:
    made, now = plan(db, file, homes), record.started_at
    for known, details in made.writes.values():
        resident = known or Resident(name="", created_at=now, reviewed_at=now)
        before = vars(residents.details_of(resident)) | {"at": resident.reviewed_at.isoformat()}
        # Kept with the resident and not with the import, so that erasing them reaches it.
        undone_to = {"import": resident.import_id, "earlier": resident.earlier, **before}
        resident.import_id, resident.earlier = record.id, undone_to if known else None
        residents.write(resident, details, now)
        db.add(resident)
    return made.tally


def undo(db: Session, record: Import, now: datetime) -> int:
    """Undo an import. Returns how many stay, because they were changed, tied or checked on."""
    checked, undone = set(db.exec(select(Check.resident_id))), 0
    for resident in db.exec(select(Resident).filter_by(import_id=record.id)).all():
        if resident.earlier:
            before = dict(resident.earlier)
            resident.import_id, resident.earlier = before.pop("import"), before.pop("earlier")
            reviewed_at = datetime.fromisoformat(before.pop("at"))
            residents.write(resident, Details(**before), now)
            resident.reviewed_at = reviewed_at
        elif resident.person_id or resident.id in checked:
            continue
        else:
            residents.empty(resident, now)
        undone += 1
    return record.added + record.changed - undone


def _matched(rows: list[ResidentRow], known: list[Resident]) -> dict[int, Resident]:
    """Pair rows with residents of the same name, one to one, the most alike first."""
    by_name = defaultdict(list)
    for each in known:
        by_name[_name_key(each.name)].append(each)
    pairs = [
        (likeness, row.number, each)
        for row in rows
        for each in by_name[_name_key(row.name)]
        if (likeness := _likeness(row, each)) is not None
    ]
    found, taken = dict[int, Resident](), set()
    for _alike, number, resident in sorted(pairs, key=lambda e: (-e[0], e[1], e[2].id)):
        if number not in found and resident.id not in taken:
            found[number] = resident
            taken.add(resident.id)
    return found


def _name_key(name: str) -> str:
    """Reduce a name so that "LIN, Mei" is "Mei Lin"."""
    words = fold(name).split()
    return "".join(sorted(words) if all(map(str.isascii, words)) else words)


def _likeness(row: ResidentRow, resident: Resident) -> int | None:
    """Count what a row shares with a namesake. None if it is likely to be somebody else."""
    here, there = row.position, resident.position
    telling = [
        phones.are_one(row.phone, resident.phone) if row.phone and resident.phone else None,
        _same(row.address, resident.address),
        geometry.km(here, there) <= SAME_HOME_KM if here and there else None,
    ]
    village = _same(row.village, resident.village)
    # "1 Main St" is in many villages.
    is_vouched_for = telling[0] or telling[2] or (telling[1] and village is not False)
    if not is_vouched_for and False in (*telling, village):
        return None
    others = (village, _same(row.depends_on, resident.depends_on), _same(row.kin, resident.kin))
    return sum(2 * bool(each) for each in telling) + sum(map(bool, others))


def _same(one: str, other: str) -> bool | None:
    return fold(one) == fold(other) if one and other else None


def _laid_over(row: ResidentRow, old: Details) -> Details:
    """Lay a row over what is known. An empty cell changes nothing."""
    details = replace(
        old.depending_on(row.depends_on or old.depends_on),
        phone=old.phone if phones.are_one(row.phone, old.phone) else row.phone or old.phone,
        address=row.address or old.address,
        village=row.village or old.village,
        kin=row.kin or old.kin,
    )
    if row.frailty is not None:
        details = replace(details, frailty=row.frailty)
    if row.position is None:
        has_moved = False in (_same(row.address, old.address), _same(row.village, old.village))
        return details.at(None) if has_moved else details
    is_there = old.position and geometry.km(row.position, old.position) <= _UNMOVED_KM
    return details if is_there else details.at(row.position)


def _remark_on_places(db: Session, file: ResidentFile, made: Plan) -> None:
    tally, incident = made.tally, current.find(db)
    regions = region_lookup.regions_of(db, incident.id) if incident else ()
    written = {n: details for n, (_resident, details) in made.writes.items()}
    placed = {n: each.position for n, each in written.items() if each.position}
    every = Points.of(placed.values())
    if stray := [n for n, at in enumerate(region_lookup.Atlas(regions).locate(every)) if not at]:
        swapped_axes.check(regions, every[stray], len(every), file.axes)
        tally.note(swapped_axes.FAR_AWAY, swapped_axes.far_rows(regions, placed))
    unplaced = {n: each for n, each in written.items() if n not in placed}
    sought = [n for n, each in unplaced.items() if each.address and preferences.address_search(db)]
    tally.note(
        N_("I will look up the address, without the name, once there are regions: {rows}."), sought
    )
    tally.note(
        N_("No place on the map, so they can be rung but not visited: {rows}."),
        sorted(unplaced.keys() - set(sought)),
    )
    tally.note(
        N_("No phone, so they cannot be rung: {rows}."),
        [n for n, each in written.items() if not each.phone],
    )
