"""Selection problems as files: JSON matrices, or a long table with a table of region values."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from config.errors import Refused
from storage.formats.columns import Field
from storage.formats.file_bytes import decode, read_bytes
from storage.formats.tables import TableRow, read_table
from storage.text import tidy

Ints = NDArray[np.int64]

LARGEST_NUMBER = 10**12
LARGEST_BUDGET = 4 * 10**18
LARGEST_JSON = 1 << 30  # Bytes. 100,000 volunteers by 140 regions take a tenth of it.

KEYS = ("budget", "regions", "volunteers", "value", "covered", "benefit", "cost")
PAIR_COLUMNS = {
    **{name: Field(name, f"{name}, {name} id, {name} name") for name in ("volunteer", "region")},
    **{name: Field(name, name, strict=True) for name in ("benefit", "cost")},
}
VALUE_COLUMNS = {
    "region": Field("region", "region, region id, region name, name"),
    "value": Field("value", "value", strict=True),
}


@dataclass(frozen=True, eq=False)
class ProblemFile:
    """A selection problem. `volunteer`, `region`, `benefit` and `cost` list the allowed pairs."""

    value: Ints
    volunteer: Ints
    region: Ints
    benefit: Ints
    cost: Ints
    volunteers: int
    budget: int | None = None
    volunteer_names: Sequence[str] | None = None
    region_names: Sequence[str] | None = None
    covered: Ints | None = None
    warnings: tuple[str, ...] = ()


def read_problem(path: Path, values: Path | None = None) -> ProblemFile:
    """Read a JSON problem, or a long table if there is a table of `values` to go with it."""
    return _clamped(_read_json(path) if values is None else _read_tables(path, values))


def write_problem(problem: ProblemFile) -> bytes:
    """Write a problem as JSON, with one volunteer to a line."""

    def matrix(amounts: Ints) -> str:
        cells = np.zeros((problem.volunteers, len(problem.value)), np.int64)
        cells[problem.volunteer, problem.region] = amounts
        rows = (f"\n    {json.dumps(row.tolist(), separators=(',', ':'))}" for row in cells)
        return f"[{','.join(rows)}\n  ]"

    lists = {
        "regions": problem.region_names,
        "volunteers": problem.volunteer_names,
        "value": problem.value.tolist(),
        "covered": None if problem.covered is None else problem.covered.tolist(),
    }
    parts = {} if problem.budget is None else {"budget": str(problem.budget)}
    for key, entries in lists.items():
        if entries is not None:
            parts[key] = json.dumps(list(entries), ensure_ascii=False)
    parts |= {"benefit": matrix(problem.benefit), "cost": matrix(problem.cost)}
    body = ",\n".join(f'  "{key}": {text}' for key, text in parts.items())
    return f"{{\n{body}\n}}\n".encode()


def _clamped(problem: ProblemFile) -> ProblemFile:
    ceiling = problem.value[problem.region]
    over = np.flatnonzero(problem.benefit > ceiling)
    if not len(over):
        return problem
    who, where = problem.volunteer[over[0]], problem.region[over[0]]
    warning = (
        "A benefit above its region's value is clamped to it: "
        f"volunteer {problem.volunteer_names[who] if problem.volunteer_names else who} in "
        f"region {problem.region_names[where] if problem.region_names else where}"
        + (f", and {len(over) - 1:,} more." if len(over) > 1 else ".")
    )
    benefit = np.minimum(problem.benefit, ceiling)
    return replace(problem, benefit=benefit, warnings=(*problem.warnings, warning))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise Refused(f"{path}: {refusal}") from None
    except OSError as error:
        raise Refused(f"{path} cannot be read: {error.strerror}.") from None


def _read_json(path: Path) -> ProblemFile:
    with _naming(path):
        data = _parse(path)
        if missing := [key for key in ("value", "benefit", "cost") if key not in data]:
            raise Refused(f'"{missing[0]}" is missing. A problem needs value, benefit and cost.')
        value = _numbers(data["value"], "value")
        benefits = _list(data["benefit"], "benefit")
        costs = _list(data["cost"], "cost", len(benefits), "row of benefit")
        rows = [np.empty((4, 0), np.int64)]
        for who, (benefit_row, cost_row) in enumerate(zip(benefits, costs, strict=True)):
            benefit = _numbers(benefit_row, f"benefit[{who}]", len(value))
            cost = _numbers(cost_row, f"cost[{who}]", len(value))
            where = np.flatnonzero(benefit)
            rows.append(np.array([np.full(len(where), who), where, benefit[where], cost[where]]))
            benefits[who] = costs[who] = None  # Never hold a large problem in both forms.
        volunteer, region, benefit, cost = np.concatenate(rows, axis=1)
        unknown = [key for key in data if key not in KEYS]
        budget, covered = data.get("budget"), data.get("covered")
        return ProblemFile(
            value,
            volunteer,
            region,
            benefit,
            cost,
            volunteers=len(benefits),
            budget=None if budget is None else _whole(budget, "budget", LARGEST_BUDGET),
            volunteer_names=_names(data, "volunteers", len(benefits), "row of benefit"),
            region_names=_names(data, "regions", len(value), "region"),
            covered=None if covered is None else _numbers(covered, "covered", len(value)),
            warnings=tuple(f'"{key}" is not known, and ignored.' for key in unknown),
        )


def _parse(path: Path) -> dict[str, Any]:
    def keyed(entries: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, entry in entries:
            if key.strip().lower() in found:
                raise Refused(f'"{key}" is given twice.')
            found[key.strip().lower()] = entry
        return found

    with path.open("rb") as file:
        text = decode(file.read(LARGEST_JSON + 1))
        if file.read(1):
            raise Refused(f"It is over the limit of {LARGEST_JSON >> 20:,} MB.")
    if not re.match(r"\s*\{", text):
        raise Refused(
            "It does not start with {, as a JSON problem does. "
            "For a long table, name the table of region values too, with --values."
        )
    try:
        data: dict[str, Any] = json.loads(text, object_pairs_hook=keyed)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise Refused(f"Bad JSON at {where}: {error.msg}.") from None
    except (ValueError, RecursionError):
        raise Refused("It holds a number far too long, or lists nested far too deep.") from None
    return data


def _list(given: object, place: str, length: int | None = None, each: str = "region") -> list[Any]:
    if not isinstance(given, list):
        raise Refused(f"{place} must be a list.")
    if length is not None and len(given) != length:
        raise Refused(f"{place} has length {len(given)}; it needs {length}, one for each {each}.")
    return given


def _numbers(given: object, place: str, length: int | None = None) -> Ints:
    cells = _list(given, place, length)
    if set(map(type, cells)) != {int} or min(cells) < 0 or max(cells) > LARGEST_NUMBER:
        cells = [_whole(cell, f"{place}[{index}]") for index, cell in enumerate(cells)]
    return np.array(cells, np.int64)


def _whole(cell: Any, place: str, most: int = LARGEST_NUMBER) -> int:
    if type(cell) in (int, float, Decimal) and 0 <= cell <= most and cell == int(cell):
        return int(cell)
    shown = str(cell) if isinstance(cell, Decimal) else json.dumps(cell, ensure_ascii=False)
    raise Refused(f"{place} is {shown[:40]}: it must be a whole number from 0 to {most:,}.")


def _names(data: dict[str, Any], key: str, length: int, each: str) -> list[str] | None:
    if data.get(key) is None:
        return None
    for index, name in enumerate(_list(data[key], key, length, each)):
        if type(name) not in (str, int):
            raise Refused(f"{key}[{index}] must be a name.")
    # JSON can hold half a surrogate pair, which cannot be printed.
    return [tidy(str(name).encode(errors="replace").decode()) for name in data[key]]


def _read_tables(path: Path, values: Path) -> ProblemFile:
    pair_data, value_data = read_bytes(path), read_bytes(values)
    regions: dict[str, int] = {}
    with _naming(values):
        value = []
        for row in read_table(value_data, VALUE_COLUMNS, [VALUE_COLUMNS]).rows:
            if (name := _name(row, "region")) in regions:
                raise Refused(f"Row {row.number} gives {name} a second value.")
            regions[name] = len(regions)
            value.append(_amount(row, "value"))

    volunteers: dict[str, int] = {}
    pairs: dict[tuple[int, int], tuple[int, int]] = {}
    with _naming(path):
        if pair_data.lstrip().startswith(b"{"):
            raise Refused("A JSON problem holds its own values: leave out --values.")
        for row in read_table(pair_data, PAIR_COLUMNS, [PAIR_COLUMNS]).rows:
            who, where = _name(row, "volunteer"), _name(row, "region")
            if where not in regions:
                raise Refused(f"Row {row.number} names {where}, which has no value in {values}.")
            pair = volunteers.setdefault(who, len(volunteers)), regions[where]
            if pair in pairs:
                raise Refused(f"Row {row.number} pairs {who} with {where} a second time.")
            pairs[pair] = _amount(row, "benefit"), _amount(row, "cost")
        if not pairs:
            raise Refused("There are no rows under the header.")
    allowed = [(*pair, *amounts) for pair, amounts in pairs.items() if amounts[0]]
    volunteer, region, benefit, cost = np.array(allowed, np.int64).reshape(-1, 4).T
    return ProblemFile(
        np.array(value, np.int64),
        volunteer,
        region,
        benefit,
        cost,
        volunteers=len(volunteers),
        volunteer_names=list(volunteers),
        region_names=list(regions),
    )


def _name(row: TableRow, column: str) -> str:
    if row.flaw:
        raise Refused(f"Row {row.number}: {row.flaw}.")
    if not (name := tidy(row.cells[column])):
        raise Refused(f"Row {row.number} has no {column}.")
    return unicodedata.normalize("NFC", name)


def _amount(row: TableRow, column: str) -> int:
    text, place = row.cells[column], f"Row {row.number}: {column}"
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise Refused(f"{place} is {text}, which may be thousands or decimals. Write digits only.")
    if grouped := re.fullmatch(r"([1-9]\d{0,2}([\s.,'’])\d{3}(\2\d{3})*)((?!\2)[.,]\d+)?", text):
        text = re.sub(r"\D", "", grouped[1]) + (grouped[4] or "")
    number = re.fullmatch(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d\d?)?", text)
    return _whole(Decimal(text.replace(",", ".")) if number else text, place)
