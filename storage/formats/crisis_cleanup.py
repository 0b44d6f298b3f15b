"""Crisis Cleanup's tables of worksites: their work types and statuses, as needs and states."""

import re
from contextlib import suppress
from itertools import zip_longest

from config.errors import Refused
from storage.formats.cases import (
    DROPPED,
    LONGEST_NAME,
    MET,
    OPEN,
    YES,
    CaseCells,
    NeedCells,
    ReadDate,
    plain_name,
)
from storage.formats.columns import Places
from storage.formats.statuses import read_status
from storage.formats.tables import Cells, Header
from storage.text import fold
from storage.values import NeedKind

# The first is written. Any other work type is a kind of need under its own name.
_WORK_TYPES = {
    NeedKind.PUMP: ("Flood",),
    NeedKind.MUD: ("muck_out",),
    NeedKind.ROOF: ("tarp",),
    NeedKind.TREE: ("trees", "trees_heavy_equipment"),
    NeedKind.WATER: ("water_bottles",),
    NeedKind.FOOD: ("food", "meals"),
    NeedKind.SHELTER: ("shelter", "temporary_housing"),
    NeedKind.SUPPLIES: ("core_relief_items",),
    NeedKind.MEDICINE: ("prescription",),
    NeedKind.MEDICAL: ("medical", "oxygen"),
    NeedKind.WELFARE: ("wellness_check",),
    NeedKind.OTHER: ("other", "unknown"),
}
_KINDS = {fold(name): kind.value for kind, names in _WORK_TYPES.items() for name in names}
_UNASSIGNED, _ASSIGNED, _COMPLETED = "Open, unassigned", "Open, assigned", "Closed, completed"
_INCOMPLETE = "Closed, incomplete"
# Each status's state, and the reason for one that is dropped. Folded, these are also the keys
# of its later versions, such as closed_done-by-others.
_STATUSES = {
    _UNASSIGNED: (OPEN, ""),
    _ASSIGNED: (OPEN, ""),
    "Open, partially completed": (OPEN, ""),
    "Open, needs follow-up": (OPEN, ""),
    "Open, unresponsive": (OPEN, ""),
    _COMPLETED: (MET, ""),
    "Closed, done by others": (MET, ""),
    _INCOMPLETE: (DROPPED, ""),
    "Closed, partially completed": (DROPPED, ""),
    "Closed, out of scope": (DROPPED, ""),
    "Closed, duplicate": (DROPPED, ""),
    "Closed, marked for deletion": (DROPPED, ""),
    "Closed, no help wanted": (DROPPED, "called_off"),
    "Closed, rejected": (DROPPED, "rejected"),
}
_FOLDED = {fold(each): each for each in _STATUSES}
_VULNERABLE = {"older_than_60": "elderly", "disabled": "disabled"}
_GUTTING = ("carpet_removal", "drywall_removal")
_COLUMNS = ("claimed_by", "date_closed", "last_updated", "pump_needed", *_VULNERABLE, *_GUTTING)
_SEVERAL = r"[|;\n]|,(?=\s*(?i:open|closed))"


def columns_in(header: Header) -> Places:
    """Return the columns that only Crisis Cleanup's tables have, or none for another table."""
    at = {fold(cell).replace(" ", "_"): (n,) for n, cell in enumerate(header.cells)}
    types = at.get("work_type") or at.get("work_types")
    if not (types and {"case", "case_number"} & at.keys()):
        return {}
    found = {name: at[name] for name in _COLUMNS if name in at}
    return found | {"work_type": types} | ({"status": at["statuses"]} if "statuses" in at else {})


def read(cells: Cells, read_date: ReadDate, unknown: dict[str, None]) -> CaseCells:
    """Read a row's work types. A status that is not known goes in `unknown`, and closes nothing."""
    types = [each for each in re.split(r"[|;,\n]", cells.given("work_type")) if fold(each)]
    statuses = [each for each in re.split(_SEVERAL, cells.given("status")) if fold(each)]
    if len(statuses) not in (0, 1, len(types)):
        unknown[cells["status"][:30]], statuses = None, []
    case = CaseCells([])
    last = statuses[0] if len(statuses) == 1 else ""
    for name, status in zip_longest(types or ["other"], statuses, fillvalue=last):
        known = _FOLDED.get(fold(status), "")
        state, reason = _STATUSES[known] if known else (_plain_state(status, unknown), "")
        note = None if known in ("", _UNASSIGNED, _ASSIGNED, _COMPLETED) else known
        case.needs += [NeedCells(kind, state, note=note) for kind in _kinds_of(name, cells)]
        case.reason = reason or case.reason
    case.vulnerable = [key for name, key in _VULNERABLE.items() if _is_ticked(cells, name)] or None
    if when := cells.given("date_closed") or cells.given("last_updated"):
        with suppress(Refused):  # it then counts as closed when it is imported
            case.closed_at = read_date(when)
    return case


def written(need: NeedCells, reason: str, is_planned: bool) -> dict[str, object]:
    """Return one need's cells. `reason` is why its case was dropped."""
    if need.note in _STATUSES and _STATUSES[need.note][0] == need.state:
        status = need.note
    elif need.state == DROPPED:
        alike = (name for name, (_state, why) in _STATUSES.items() if why == reason != "")
        status = next(alike, _INCOMPLETE)
    else:
        status = _COMPLETED if need.state == MET else _ASSIGNED if is_planned else _UNASSIGNED
    names = next((names for kind, names in _WORK_TYPES.items() if kind == need.name), [need.name])
    pump = "y" if need.name == NeedKind.PUMP else ""
    return {"work_type": names[0], "status": status, "pump_needed": pump}


def is_a_status(note: str | None) -> bool:
    """Whether a need's note is only the status that it was imported with."""
    return note in _STATUSES


def vulnerable_cells(who: list[str] | None) -> dict[str, object]:
    return {name: "y" if key in (who or ()) else "" for name, key in _VULNERABLE.items()}


def _kinds_of(work_type: str, cells: Cells) -> list[str]:
    """Return a work type's kinds of need. Only the other cells tell pumping from clearing."""
    name, has_pump = fold(work_type), _is_ticked(cells, "pump_needed")
    if name == "flood":
        has_pump = has_pump or bool(re.search(r"\bpump(ed|ing)?\b", fold(cells["description"])))
        has_mud = not has_pump or any(_is_ticked(cells, each) for each in _GUTTING)
        return [NeedKind.PUMP.value] * has_pump + [NeedKind.MUD.value] * has_mud
    own = plain_name(work_type.replace("_", " ")).capitalize()[:LONGEST_NAME].strip()
    return [_KINDS.get(name, own), *[NeedKind.PUMP.value] * (has_pump and name == "muck out")]


def _is_ticked(cells: Cells, name: str) -> bool:
    """Whether a box is ticked in its own column, or under Details, as in "Disabled: Y"."""
    listed = rf"(?i)(^|, |\n){name.replace('_', ' ')}: y(es)?\b"
    return fold(cells[name]) in YES or bool(re.search(listed, cells["description"]))


def _plain_state(status: str, unknown: dict[str, None]) -> str | None:
    if not status:
        return None
    if (found := read_status(status)) is None:
        unknown[status.strip()[:30]] = None
        return None
    return MET if found.closed else DROPPED if found.is_disbelieved else OPEN
