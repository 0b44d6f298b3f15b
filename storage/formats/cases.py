"""The columns that a table of cases has beyond those of a table of reports.

A case is one row. `needs` lists its needs, as in "mud; water; water". Each other column about
needs names the ones that it speaks of, as in "mud: met; water #2: open".
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from config.errors import Refused
from config.language import _
from storage.formats.columns import Places
from storage.formats.statuses import read_status
from storage.formats.tables import Cells, Header
from storage.text import fold, plain_digits, tidy

OPEN, MET, DROPPED, HANDED_OVER, PLANNED = "open", "met", "dropped", "handed_over", "planned"
NOBODY = "nobody"  # is vulnerable
MOST_NEEDS, MOST_OF_A_THING, LONGEST_NAME, LONGEST_NOTE = 200, 1_000_000, 30, 500

DATES = ("first_reached", "closed", "check_on")
_OF_NEEDS = ("need_states", "need_quantities", "need_since", "need_closed", "need_notes")
_COLUMNS = (
    *("state", "reason", "needs", "first_reached", "closed", "consent", "handed_to", "check_on"),
    *("vulnerable", "home_hours", "region", "as_exported", *_OF_NEEDS),
)
_STATES = {fold(each): each for each in (OPEN, PLANNED, MET, HANDED_OVER, DROPPED)}
_STATES |= dict.fromkeys(("finished", "complete", "completed"), MET)
_STATES |= dict.fromkeys(("cancelled", "canceled"), DROPPED)
YES = {"yes", "y", "true", "1", "x"}
YES |= {"oui", "vrai", "si", "verdadero", "wi", "ja", "wahr", "是", "نعم"}
_NO = {"no", "n", "false", "0", "non", "faux", "falso", "nein", "falsch", "否", "لا"}
_HOURS = re.compile(r"(\d\d?)(?::00|h)? ?[-–] ?(\d\d?)(?::00|h)?")
_QUANTITY = re.compile(r"(\d{1,7})?(?: ?([^\W\d].*?))??(?:(?:^| )(daily))?", re.IGNORECASE)

ReadDate = Callable[[str], datetime]


@dataclass(slots=True)
class NeedCells:
    """One need. None is what the file does not say."""

    name: str
    state: str | None = None  # OPEN, MET or DROPPED
    quantity: int | None = None
    unit: str = ""
    daily: bool | None = None
    note: str | None = field(default=None, repr=False)
    since: datetime | None = None
    closed_at: datetime | None = None


@dataclass(slots=True)
class CaseCells:
    """How a case stands. None is what the file does not say."""

    needs: list[NeedCells]
    state: str | None = None
    reason: str = ""  # why it was dropped
    reached_at: datetime | None = None
    closed_at: datetime | None = None
    vulnerable: list[str] | None = field(default=None, repr=False)
    hours: tuple[int, int] | None = None
    consents: bool | None = None
    handed_to: str | None = None
    check_at: datetime | None = None
    as_exported: str = ""  # by which an edited cell is told from an old one
    has_categories: bool = False  # or else they follow from its needs
    follows_needs: bool = False  # its state was not edited, but that of a need was


def columns_in(header: Header) -> Places:
    """Return the columns that only a table of cases has, or none if it is another table."""
    at: Places = {fold(cell).replace(" ", "_"): (n,) for n, cell in enumerate(header.cells)}
    if not ({"state", "needs"} <= at.keys() and {"reference", "opened", "muster_key"} & at.keys()):
        return {}
    found = {name: at[name] for name in _COLUMNS if name in at}
    if "opened" in at and "date" not in header.chosen:
        found["date"] = at["opened"]
    return found


def read(cells: Cells, read_date: ReadDate) -> CaseCells:
    """Read a row's case. Refuses a cell that cannot be read, since a guess may close a case."""

    def cell(name: str, reader: Callable[[str], Any]) -> Any:
        return _in_column(name, cells.given(name), reader) if cells.given(name) else None

    names = [name for each in cell("needs", _entries) or () for name in each.split(",")]
    needs = [NeedCells(name[:LONGEST_NAME].strip()) for name in map(tidy, names) if fold(name)]
    if len(needs) > MOST_NEEDS:
        raise Refused(_("it has over {n} needs", n=MOST_NEEDS))
    named = dict(zip(map(fold, labels(each.name for each in needs)), needs, strict=True))
    for column in _OF_NEEDS:
        for entry in cell(column, _entries) or ():
            label, colon, said = entry.partition(":")
            if len(needs) == 1 and not colon:
                label, said = needs[0].name, entry
            if (need := named.get(fold(label))) is None:
                why = _(
                    "“{text}” under {column} names none of its needs",
                    text=entry[:40],
                    column=column,
                )
                raise Refused(why)
            if said := said.strip():
                _fill(need, column, said, read_date)
    case = CaseCells(
        needs,
        state=cell("state", _state),
        reason=fold(cells.given("reason")).replace(" ", "_"),
        reached_at=cell("first_reached", read_date),
        closed_at=cell("closed", read_date),
        vulnerable=cell("vulnerable", _people),
        hours=cell("home_hours", _hours),
        consents=cell("consent", _yes_or_no),
        handed_to=cell("handed_to", lambda name: tidy(name)[:60]),
        check_at=cell("check_on", read_date),
        as_exported=cells["as_exported"].lower(),
        has_categories=bool(cells.given("category")),
    )
    if case.state == HANDED_OVER and not case.handed_to:
        raise Refused(_("it is handed over, but handed_to does not say to whom"))
    return case


def written(case: CaseCells) -> dict[str, object]:
    """Return the cells that `read` reads."""
    named = list(zip(labels(each.name for each in case.needs), case.needs, strict=True))

    def listed(said: Callable[[NeedCells], object]) -> str:
        return _joined(f"{label}: {text}" for label, need in named if (text := said(need)))

    return {
        **{"state": case.state, "reason": case.reason, "as_exported": case.as_exported},
        **{"first_reached": case.reached_at, "closed": case.closed_at},
        "needs": _joined(each.name for each in case.needs),
        "need_states": listed(lambda need: need.state),
        "need_quantities": listed(_amount),
        "need_since": listed(lambda need: need.since and need.since.isoformat()),
        "need_closed": listed(lambda need: need.closed_at and need.closed_at.isoformat()),
        "need_notes": listed(lambda need: need.note),
        "vulnerable": None if case.vulnerable is None else _joined(case.vulnerable) or NOBODY,
        # With minutes, or a spreadsheet would take 8-18 for a date.
        "home_hours": case.hours and "{:02}:00-{:02}:00".format(*case.hours),
        "consent": {True: "yes", False: "no", None: ""}[case.consents],
        **{"handed_to": case.handed_to, "check_on": case.check_at},
    }


def plain_name(name: str) -> str:
    """Return the name of a kind of need without the marks that part a list."""
    return tidy(re.sub('[,;:#"]', " ", name))


def labels(names: Iterable[str]) -> list[str]:
    """Tell apart the needs of one kind, as "water" and "water #2"."""
    seen, found = Counter[str](), []
    for name in names:
        seen[key := fold(name)] += 1
        found.append(name if seen[key] == 1 else f"{name} #{seen[key]}")
    return found


def _fill(need: NeedCells, column: str, said: str, read_date: ReadDate) -> None:
    if column == "need_states":
        state = _in_column(column, said, _state)
        need.state = state if state in (MET, DROPPED) else OPEN
    elif column == "need_quantities":
        need.quantity, need.unit, need.daily = _in_column(column, said, _quantity)
    elif column == "need_notes":
        need.note = said[:LONGEST_NOTE]
    else:
        name = "since" if column == "need_since" else "closed_at"
        setattr(need, name, _in_column(column, said, read_date))


def _in_column(column: str, text: str, reader: Callable[[str], Any]) -> Any:
    try:
        return reader(text)
    except (ValueError, csv.Error, Refused) as fault:
        why = _("“{text}” under {column} cannot be read", text=text[:40], column=column)
        raise Refused(f"{why} ({fault})") from None


def _entries(cell: str) -> Sequence[str]:
    rows = csv.reader(cell.splitlines(keepends=True), delimiter=";", skipinitialspace=True)
    return [each.strip() for row in rows for each in row if each.strip()]


def _joined(entries: Iterable[str]) -> str:
    quoted = ('"{}"'.format(e.replace('"', '""')) if re.search('[;"\n]', e) else e for e in entries)
    return "; ".join(quoted)


def _state(cell: str) -> str:
    if state := _STATES.get(fold(cell)):
        return state
    if (status := read_status(cell)) is None:
        raise ValueError(", ".join((OPEN, MET, DROPPED, HANDED_OVER)))
    return MET if status.closed else DROPPED if status.is_disbelieved else OPEN


def _people(cell: str) -> list[str]:
    said = [tidy(each) for each in re.split("[;,\n]", cell) if fold(each)]
    return [each for each in said if fold(each) not in (NOBODY, *_NO)]


def _hours(cell: str) -> tuple[int, int]:
    found = _HOURS.fullmatch(tidy(plain_digits(cell)))
    start, end = map(int, found.groups()) if found else (0, 0)
    if max(start, end) > 24 or start % 24 == end % 24:
        raise ValueError("08:00-18:00")
    return start, end


def _yes_or_no(cell: str) -> bool:
    if fold(cell) not in YES | _NO:
        raise ValueError("yes, no")
    return fold(cell) in YES


def _quantity(said: str) -> tuple[int | None, str, bool]:
    found = _QUANTITY.fullmatch(tidy(plain_digits(said))[:60])
    if not found or not (found[3] or found[1]) or not 0 < int(found[1] or 1) <= MOST_OF_A_THING:
        raise ValueError("20; 20 litres daily")
    return int(found[1]) if found[1] else None, (found[2] or "")[:20], bool(found[3])


def _amount(need: NeedCells) -> str:
    parts = (need.quantity, (need.quantity or need.daily) and need.unit, need.daily and "daily")
    return " ".join(str(each) for each in parts if each)
