"""`muster import` and `muster export`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bot.cli import data
from bot.cli.incident import Which
from config.errors import Refused
from storage.formats.dates import AmbiguousDates, DateOrder
from storage.formats.text import opened, tidy, write_bytes
from storage.values import By, Danger


class Importable(StrEnum):
    REGIONS = "regions"
    REPORTS = "reports"
    ALERTS = "alerts"
    ROADS = "roads"
    ZONES = "zones"


class Exportable(StrEnum):
    REPORTS = "reports"
    ASSIGNMENTS = "assignments"
    HOURS = "hours"
    PROBLEM = "problem"


_SUFFIXES = {Exportable.PROBLEM: (".json",), Exportable.HOURS: (".csv", ".xlsx")}


def import_file(
    what: Importable,
    file: Annotated[
        Path,
        typer.Argument(
            help="GeoJSON (regions, zones), CSV (reports), CAP (alerts) or .osm.pbf (roads)."
        ),
    ],
    dates: Annotated[DateOrder | None, typer.Option(help="If the file leaves it unclear.")] = None,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Import the rows that can be read.")
    ] = False,
    caution: Annotated[
        bool, typer.Option("--caution", help="Zones are not no-entry, but caution.")
    ] = False,
) -> None:
    """Load regions, reports, alerts, roads or danger zones. Loading it again adds nothing."""
    if what is Importable.ZONES:
        _import_zones(file, Danger.CAUTION if caution else Danger.NO_ENTRY)
        return
    if what is Importable.ROADS:
        _import_roads(file)
        return

    from bot.chat import import_results
    from core import watch
    from core.alerts import intake
    from core.authority import COMMAND_LINE
    from core.exchange import imports
    from core.incidents import regions
    from storage.formats.feeds import read_alerts
    from storage.formats.geojson import read_regions
    from storage.formats.reports import read_reports

    if what is Importable.ALERTS:
        with opened(file) as content:
            alerts = import_results.usable(read_alerts(content))
        with data.database() as database:
            with database.write() as db:
                taken = intake.load(db, COMMAND_LINE, alerts.messages, data.now())
            watch.look(database, data.now())
            with database.read() as db:
                print(import_results.alerts(db, alerts, taken, data.now()))
        return
    if what is Importable.REGIONS:
        with opened(file) as content:
            shapes = read_regions(content)
        with data.database() as database:
            with database.write() as db:
                loaded = regions.load(db, COMMAND_LINE, shapes, data.now())
            watch.look(database, data.now())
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


def _import_zones(file: Path, danger: Danger) -> None:
    from core.authority import COMMAND_LINE
    from core.safety import zones
    from storage.formats.geojson import read_outlines

    with opened(file) as content:
        markings = [
            zones.Marking(name or "Danger", danger, outline)
            for name, outline in read_outlines(content)
        ]
    with data.database() as database, database.write() as db:
        made = zones.mark(db, COMMAND_LINE, markings, data.now())
    print(f"Zones added: {len(made):,}. Already there: {len(markings) - len(made):,}.")


def _import_roads(file: Path) -> None:
    from config import settings
    from core.services import road_import

    chosen = settings.load()
    built = road_import.build(file, chosen.data, lambda news: print(news, file=sys.stderr))
    west, south, east, north = built.bounds
    what = (
        f"{built.ways:,} ways, from latitude {south:.2f} to {north:.2f} "
        f"and longitude {west:.2f} to {east:.2f}"
    )
    print(f"Imported {what}." if built.is_new else f"These roads are already imported: {what}.")
    if chosen.valhalla_url:
        print("MUSTER_VALHALLA_URL is set, so routes still come from that server.")


def export(
    what: Exportable,
    file: Annotated[
        Path, typer.Argument(help="A .csv file; also .xlsx for hours; .json for a problem.")
    ],
    which: Which = None,
    round_: Annotated[
        int | None, typer.Option("--round", help="Whose problem to write.", show_default="the last")
    ] = None,
    by: Annotated[
        By | None, typer.Option(help="A row of hours in CSV.", show_default="shift")
    ] = None,
) -> None:
    """Write the reports, assignments, hours or a round's problem, of the open or last incident."""
    from core.accounting import hours
    from core.authority import COMMAND_LINE
    from core.exchange import exports
    from core.incidents import current

    suffix, suffixes = file.suffix.lower(), _SUFFIXES.get(what, (".csv",))
    if suffix not in suffixes:
        raise Refused(f"{file}: the {what} can be written as {' or '.join(suffixes)} only.")
    if by and (what, suffix) != (Exportable.HOURS, ".csv"):
        raise Refused("--by goes with: muster export hours FILE.csv. A workbook has all four.")
    if round_ is not None and what is not Exportable.PROBLEM:
        raise Refused("--round goes with: muster export problem")
    with data.database() as database:
        with database.read() as db:
            incident = (
                current.named(db, which) if which else current.latest(db) or current.require(db)
            )
            if what is Exportable.PROBLEM:
                content = exports.problem(db, COMMAND_LINE, exports.round_of(db, incident, round_))
            elif suffix == ".xlsx":
                content = hours.workbook(db, COMMAND_LINE, incident)
            elif what is Exportable.HOURS:
                content = hours.table(db, COMMAND_LINE, incident, by or By.SHIFT)
            elif what is Exportable.REPORTS:
                content = exports.reports(db, COMMAND_LINE, incident)
            else:
                content = exports.assignments(db, COMMAND_LINE, incident)
        write_bytes(file, content)
        with database.write() as db:
            exports.record(db, COMMAND_LINE, what, data.now())
    print(f"Wrote {file}")
