"""`muster import` and `muster export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bot.cli import data
from bot.cli.incident import Which
from config.errors import Refused
from storage.formats.dates import AmbiguousDates, DateOrder
from storage.formats.text import opened, tidy, write_bytes


class Importable(StrEnum):
    REGIONS = "regions"
    REPORTS = "reports"


class Exportable(StrEnum):
    REPORTS = "reports"
    ASSIGNMENTS = "assignments"


def import_file(
    what: Importable,
    file: Annotated[Path, typer.Argument(help="GeoJSON for regions, CSV for reports.")],
    dates: Annotated[DateOrder | None, typer.Option(help="If the file leaves it unclear.")] = None,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Import the rows that can be read.")
    ] = False,
) -> None:
    """Load regions or reports. Loading the same file again adds nothing."""
    from bot.chat import import_results
    from core.authority import COMMAND_LINE
    from core.exchange import imports
    from core.incidents import regions
    from storage.formats.geojson import read_regions
    from storage.formats.reports import read_reports

    if what is Importable.REGIONS:
        with opened(file) as content:
            shapes = read_regions(content)
        with data.database() as database, database.write() as db:
            loaded = regions.load(db, COMMAND_LINE, shapes, data.now())
        print(import_results.regions(loaded))
        return
    try:
        with opened(file) as content:
            reports = read_reports(content, dates)
        with data.database() as database:
            name = tidy(file.name)
            result = imports.load_reports(
                database, COMMAND_LINE, reports, name, skip_bad_rows, data.now()
            )
    except AmbiguousDates as doubt:
        raise Refused(f"{doubt} Add --dates day-first or --dates month-first.") from None
    except imports.BadRows as doubt:
        raise Refused(f"{file}: {doubt}\nMend the file, or add --skip-bad-rows.") from None
    print(import_results.reports(result))


def export(
    what: Exportable,
    file: Annotated[Path, typer.Argument(help="Its suffix names the format: .csv")],
    which: Which = None,
) -> None:
    """Write the reports or assignments of the open incident, or else of the last one."""
    from core.authority import COMMAND_LINE
    from core.exchange import exports
    from core.incidents import current

    if file.suffix.lower() != ".csv":
        raise Refused(f"{file}: the {what} can be written as .csv only.")
    with data.database() as database:
        with database.read() as db:
            incident = (
                current.named(db, which) if which else current.latest(db) or current.require(db)
            )
            make = exports.reports if what is Exportable.REPORTS else exports.assignments
            write_bytes(file, make(db, COMMAND_LINE, incident))
        with database.write() as db:
            exports.record(db, COMMAND_LINE, what, data.now())
    print(f"Wrote {file}")
