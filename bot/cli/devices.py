"""`muster device`: sensors and buildings, and their keys."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli import data
from bot.cli.incident import minutes
from config.errors import Refused
from storage.text import fold

if TYPE_CHECKING:
    from storage.tables import WatchPoint

app = typer.Typer(help="Register sensors and buildings.", no_args_is_help=True)


@app.command()
def add(
    name: Annotated[str, typer.Argument(help="What admins will see it called.")],
    at: Annotated[str, typer.Option(help="Its latitude and longitude, as 23.71,120.54.")],
    range_m: Annotated[int, typer.Option("--range", help="How many metres it watches.")] = 0,
    every: Annotated[
        str | None,
        typer.Option(help="Time between its readings, such as 10m.", show_default="never"),
    ] = None,
    point: Annotated[
        str | None, typer.Option(metavar="NAME", help="The watch point that it reads.")
    ] = None,
) -> None:
    """Register a device, and print its key. The key cannot be shown again."""
    from core import transactions
    from core.authority import COMMAND_LINE
    from core.incidents import region_lookup
    from core.sensing import devices
    from core.watch import points
    from storage.formats.coordinates import read_place

    place = read_place(at)
    position = place.position
    if place.problem:
        raise Refused(f"--at cannot be used: {place.problem}.")
    if position is None:
        raise Refused("--at should be a latitude and a longitude, such as 23.71,120.54.")
    if range_m and not every:
        raise Refused("With --range, also give --every, so that its silence can be noticed.")
    details = devices.Details(name, position, range_m, minutes(every) if every else None)
    with data.database() as database, transactions.write(database, data.now) as db:
        device, key = devices.register(db, COMMAND_LINE, details, data.now())
        if point is not None:
            point_id = _point_called(point, points.listed(db))
            points.tie_device(db, COMMAND_LINE, point_id, device.id, True, data.now())
        if km := region_lookup.far_away_km(db, position):
            typer.echo(f"That is {km:,.0f} km from the area. Is a minus sign missing?", err=True)
    typer.echo(f"Registered {device.name} as device {device.id}. Its key is:", err=True)
    print(key)
    if point is not None and not every:
        typer.echo("It has no --every, so people are still sent to read the point.", err=True)


def _point_called(name: str, points: Sequence["WatchPoint"]) -> int:
    for each in points:
        if fold(each.name) == fold(name):
            return each.id
    near = get_close_matches(name, [each.name for each in points], cutoff=0.4)
    hint = f"Did you mean: {', '.join(near)}?" if near else "Add it with: muster import points FILE"
    raise Refused(f"No watch point is called “{name}”. {hint}")


@app.command("list")
def list_devices() -> None:
    """Show each device's number, name and condition."""
    from bot.text import status_lines
    from core.authority import COMMAND_LINE
    from core.sensing import devices

    with data.database() as database, database.read() as db:
        found = devices.listed(db, COMMAND_LINE)
    states = ((each, status_lines.device_state(each, data.now())) for each in found)
    lines = (f"{each.id:>4}  {each.name}: {state}" for each, state in states)
    print("\n".join(lines) or "There are no devices. Register one with: muster device add")


@app.command()
def revoke(number: Annotated[int, typer.Argument(min=1, max=10**9, help="As listed.")]) -> None:
    """Stop a device's key from working."""
    from core import transactions
    from core.authority import COMMAND_LINE
    from core.sensing import devices

    with data.database() as database, transactions.write(database, data.now) as db:
        device = devices.revoke(db, COMMAND_LINE, number, data.now())
    print(f"The key of {device.name} no longer works.")
