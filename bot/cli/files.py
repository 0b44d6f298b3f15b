"""`muster import` and `muster export`."""

import sys
from contextlib import suppress
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli import data
from bot.cli.incident import Which
from config.errors import Refused
from storage.formats.choices import Axes, Choices, DateOrder, Doubt, Question, Topic
from storage.formats.file_bytes import opened, write_bytes
from storage.text import tidy
from storage.values import By, Content, Danger, Format

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from core.exchange.import_summary import ImportSummary

LINES_SHOWN = 50
FURTHEST_KM = 200


class Importable(StrEnum):
    REGIONS = "regions"
    REPORTS = "reports"
    CASES = "cases"
    VOLUNTEERS = "volunteers"
    ALERTS = "alerts"
    ROADS = "roads"
    ZONES = "zones"
    POINTS = "points"
    RESIDENTS = "residents"
    READINGS = "readings"
    SITES = "sites"
    MESSAGES = "messages"


class Exportable(StrEnum):
    REPORTS = "reports"
    CASES = "cases"
    VOLUNTEERS = "volunteers"
    ASSIGNMENTS = "assignments"
    HOURS = "hours"
    REGIONS = "regions"
    TOURS = "tours"
    POINTS = "points"
    READINGS = "readings"
    SITES = "sites"
    ANSWERS = "answers"
    RESIDENTS = "residents"
    DIARY = "diary"
    MESSAGES = "messages"
    PROBLEM = "problem"


def import_file(
    what: Importable,
    file: Annotated[
        Path,
        typer.Argument(
            help="CSV or a workbook (reports, cases, volunteers, residents, "
            "points, readings, sites, messages); GeoJSON, KML, "
            "KMZ or a shapefile (regions, zones); CAP (alerts); .osm.pbf or .osm (roads)."
        ),
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=HEADING", help="Which column holds what. It is remembered."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Which sheet or layer, of several.")] = None,
    dates: Annotated[DateOrder | None, typer.Option(help="If the file leaves it unclear.")] = None,
    coordinates: Annotated[
        Axes | None, typer.Option(help="If latitude and longitude look swapped.")
    ] = None,
    country: Annotated[str | None, typer.Option(help="Of local phones, as HT or +509.")] = None,
    need: Annotated[str, typer.Option(help="What every row of reports needs, such as water.")] = "",
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Import the rows that can be read.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what it would do, and change nothing.")
    ] = False,
    caution: Annotated[
        bool, typer.Option("--caution", help="Zones are not no-entry, but caution.")
    ] = False,
    cancel_jobs: Annotated[
        bool, typer.Option("--cancel-jobs", help="Mark zones even where that cancels jobs.")
    ] = False,
    anyway: Annotated[
        bool, typer.Option("--anyway", help="If residents look like volunteers, or the reverse.")
    ] = False,
    around: Annotated[
        float | None,
        typer.Option(metavar="KM", help="Of roads, keep only what is this near to the regions."),
    ] = None,
) -> None:
    """Load a file. Loading it again adds nothing."""
    if around is not None and what is not Importable.ROADS:
        raise Refused("--around goes with: muster import roads")
    if what in (Importable.ALERTS, Importable.ROADS):
        if dry_run:
            raise Refused(
                "--dry-run goes with regions, reports, cases, volunteers, residents, "
                "zones, points, readings, sites and messages."
            )
        if what is Importable.ALERTS:
            _import_alerts(file)
        else:
            _import_roads(file, around)
        return
    pairs = [each.partition("=") for each in column or ()]
    if not all(equals for _name, equals, _heading in pairs):
        raise Refused("Write it as --column FIELD=HEADING, such as --column latitude=North.")
    named = {name.strip().lower(): heading.strip() for name, _equals, heading in pairs}
    danger = Danger.CAUTION if caution else Danger.NO_ENTRY
    if need and what is not Importable.REPORTS:
        raise Refused("--need goes with: muster import reports")
    choices = Choices(dates, coordinates, sheet, country, named, danger, need=need)

    from core.exchange.imports import BadRows

    content = Content.REPORTS if what is Importable.CASES else Content(what)
    try:
        if not anyway:
            _refuse_the_other_list(file, content, choices)
        print(_import(file, content, choices, skip_bad_rows, dry_run, cancel_jobs))
    except Doubt as doubt:
        raise Refused(f"{doubt} {_option_hint(doubt.question)}") from None
    except BadRows as bad:
        raise Refused(f"{bad}\nMend the file, or add --skip-bad-rows.") from None


def _import(
    file: Path, content: Content, choices: Choices, skip_bad: bool, dry_run: bool, cancel_jobs: bool
) -> str:
    from bot.text import import_results
    from core import preferences
    from core.authority import COMMAND_LINE
    from core.exchange import imports
    from core.sensing import alert_sweep
    from storage.formats import shapefiles

    with data.database() as database:
        with database.read() as db:
            choices = imports.with_hints(db, COMMAND_LINE, content, choices)
            bot_name = preferences.bot_name(db)
        with opened(file) as given:
            whole = shapefiles.gathered(file) if file.suffix.lower() == ".shp" else given
            read = imports.read(whole, content, choices)
            if dry_run:
                with database.read() as db:
                    tally = imports.preview(db, COMMAND_LINE, read, data.now())
                every = len(tally.faults) + len(tally.remarks)
                mapping = import_results.mapping(content, read)
                return f"{import_results.preview(tally, every)}\n\n{mapping}"
            if content is Content.ZONES and not cancel_jobs:
                with database.read() as db:
                    _ask_about_jobs(imports.preview(db, COMMAND_LINE, read, data.now()))
            name = tidy(file.name)
            tally = imports.load(database, COMMAND_LINE, read, name, skip_bad, data.now())
        if content is Content.REGIONS:
            alert_sweep.look(database, data.now())
    summary = import_results.summary(tally, bot_name, LINES_SHOWN)
    # With no preview, this is the only sign that a column of a table was not understood.
    is_table = content not in (Content.REGIONS, Content.ZONES)
    unused = import_results.unused(read) if is_table and tally.does_anything else None
    return f"{summary}\n{unused}" if unused else summary


def _refuse_the_other_list(file: Path, content: Content, choices: Choices) -> None:
    from storage.formats import contents

    others = {Content.VOLUNTEERS: Content.RESIDENTS, Content.RESIDENTS: Content.VOLUNTEERS}
    if content not in others:
        return
    with opened(file) as given:
        if contents.is_the_other_list(given, content, choices):
            raise Refused(
                f"Its headings are those of a list of {others[content]}, so nothing was imported. "
                f"Use `muster import {others[content]}`, or add --anyway."
            )


def _ask_about_jobs(tally: "ImportSummary") -> None:
    from bot.text import import_results

    if not (warning := import_results.jobs_at_stake(tally, LINES_SHOWN)):
        return
    if not (sys.stdin.isatty() and typer.confirm(f"{warning}\nGo ahead?", err=True)):
        raise Refused(f"No zone was marked. {warning}\nTo go ahead, add --cancel-jobs.")


def _option_hint(question: Question) -> str:
    options = ", ".join(f"“{each}”" for each in list(question.options)[:40])
    return {
        Topic.DATES: "Add --dates day-first or --dates month-first.",
        Topic.AXES: "Add --coordinates swapped or --coordinates as-written.",
        Topic.COUNTRY: "Add --country and its code, such as HT or +509.",
        Topic.SHEET: f"Add --sheet and one of: {options}.",
        Topic.COLUMN: f"Add --column {question.field}=HEADING, with one of: {options}.",
    }[question.topic]


def _import_alerts(file: Path) -> None:
    from bot.text import import_results
    from core import transactions
    from core.alerts import intake
    from core.authority import COMMAND_LINE
    from core.sensing import alert_sweep
    from storage.formats.feeds import read_alerts

    with opened(file) as content:
        alerts = import_results.usable(read_alerts(content))
    with data.database() as database:
        with transactions.write(database, data.now) as db:
            taken = intake.load(db, COMMAND_LINE, alerts.messages, data.now())
        alert_sweep.look(database, data.now())
        with database.read() as db:
            print(import_results.alerts(db, alerts, taken, data.now()))


def _import_roads(file: Path, around: float | None) -> None:
    from bot.text import map_lines
    from config import settings
    from core.maps import reach, street_map
    from core.roads import road_import, valhalla_embedded

    chosen, within = settings.load(), None
    if around is not None:
        if not 0 <= around <= FURTHEST_KM:
            raise Refused(f"--around takes a number of km from 0 to {FURTHEST_KM}.")
        if (area := _regions_ground()) is None:
            raise Refused(
                "--around needs regions, and there are none yet. Add some, or leave it out."
            )
        within = reach.surroundings(area, around)
        if within[0] > within[2]:
            raise Refused("The regions span the date line, so leave out --around.")
    built = road_import.build(file, chosen.data, partial(print, file=sys.stderr), within=within)
    what = f"{map_lines.contents(built.counts)}, from {map_lines.extent(built.bounds)}"
    print(f"Imported {what}." if built.is_new else f"This map is already imported: {what}.")
    if chosen.valhalla_url:
        print("MUSTER_VALHALLA_URL is set, so routes still come from that server.")
    elif lack := valhalla_embedded.lacking():
        print(f"Routes stay straight lines. {lack} Then import the file again.")
    # The map is in place, whatever is wrong with the database.
    with suppress(Refused):
        if (area := _regions_ground()) and not reach.covers(street_map.find(chosen.data), area):
            print("This map does not cover the regions. Is it the right file?")


def _regions_ground() -> "BaseGeometry | None":
    from config import settings
    from storage.stores.store import FILE_NAME

    # A map may be imported before there is a database, and should not make one.
    chosen = settings.load()
    if not (chosen.database_url or (chosen.data / FILE_NAME).exists()):
        return None
    from core.incidents import map_imports

    with data.database() as database, database.read() as db:
        return map_imports.area(db)


def export(
    what: Exportable,
    file: Annotated[
        Path, typer.Argument(help="A .csv, .xlsx, .geojson or .gpx file; .json for a problem.")
    ],
    which: Which = None,
    personal: Annotated[
        bool, typer.Option("--personal", help="With names, phones and homes. It is logged.")
    ] = False,
    hxl: Annotated[bool, typer.Option("--hxl", help="With a row of HXL tags.")] = False,
    ushahidi: Annotated[
        bool, typer.Option("--ushahidi", help="Open reports, in Ushahidi's classic layout.")
    ] = False,
    crisis_cleanup: Annotated[
        bool, typer.Option("--crisis-cleanup", help="Cases, in Crisis Cleanup's layout.")
    ] = False,
    round_: Annotated[
        int | None, typer.Option("--round", help="Whose problem to write.", show_default="the last")
    ] = None,
    by: Annotated[
        By | None, typer.Option(help="A row of hours in CSV.", show_default="shift")
    ] = None,
) -> None:
    """Write records of the open or last incident, in the format that the suffix names."""
    from core import transactions
    from core.authority import COMMAND_LINE
    from core.exchange import exports
    from core.exchange.exports import Layout, Order, Records
    from core.incidents import current
    from storage.db import is_transient

    suffix, is_problem = file.suffix.lower()[1:], what is Exportable.PROBLEM
    forms = ("json",) if is_problem else exports.FORMATS[Records(what)]
    suffix = "geojson" if suffix == "json" and not is_problem else suffix
    if suffix not in forms:
        raise Refused(f"{file}: the {what} can be written as .{' or .'.join(forms)} only.")
    if by and (what, suffix) != (Exportable.HOURS, "csv"):
        raise Refused("--by goes with: muster export hours FILE.csv. A workbook has all four.")
    if round_ is not None and not is_problem:
        raise Refused("--round goes with: muster export problem")
    timeless = (Exportable.POINTS, Exportable.READINGS, Exportable.SITES, Exportable.MESSAGES)
    if which and what in timeless:
        raise Refused(f"The {what} belong to no incident, so leave out --incident.")
    if what is Exportable.RESIDENTS and not personal:
        raise Refused("The register is all personal details. To export it, add --personal.")
    if what is Exportable.MESSAGES and not personal:
        raise Refused("Messages are personal details. To export them, add --personal.")
    if hxl and ushahidi:
        raise Refused("Ushahidi's layout has no HXL tags. Choose --hxl or --ushahidi.")
    if crisis_cleanup and (hxl or ushahidi):
        raise Refused("--crisis-cleanup goes with neither --hxl nor --ushahidi.")
    layout = Layout.HXL if hxl else Layout.USHAHIDI if ushahidi else Layout.PLAIN
    layout = Layout.CRISIS_CLEANUP if crisis_cleanup else layout
    with data.database() as database:
        with database.read() as db:
            incident = current.named(db, which) if which else current.latest(db)
            if is_problem:
                round_id = exports.round_of(db, incident or current.require(db), round_)
                content = exports.problem(db, COMMAND_LINE, round_id)
            else:
                order = Order(Records(what), Format(suffix), layout, personal, by or By.SHIFT)
                listings = exports.gather(db, COMMAND_LINE, order, incident)
                content = exports.write(listings, order, data.now())
        write_bytes(file, content, private=personal)
        try:
            with transactions.write(database, data.now) as db:
                exports.record(db, COMMAND_LINE, what, data.now(), personal)
        except Exception as failure:
            # The file is whole, and may be how the records are rescued from a full disk.
            if not is_transient(failure):
                raise
            why = data.unavailable_text(database, failure)
            print(f"This export is not in the admins' log. {why}", file=sys.stderr)
    print(f"Wrote {file}")
    if not personal and what is Exportable.DIARY:
        note = "Authors and phones are left out. Lines may name people, so read them first."
        print(note, file=sys.stderr)
    elif not personal and what not in (Exportable.REGIONS, Exportable.PROBLEM):
        print("Names, phones and homes are left out. For them, add --personal.", file=sys.stderr)
