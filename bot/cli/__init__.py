"""The `muster` command. Heavy libraries are imported inside the commands that use them."""

import io
import sys

import typer

from bot.cli import backups, devices, doctor, drill, files, incident, language, run, select
from bot.runtime import logs, processes
from config import proxies
from config.errors import Refused

app = typer.Typer(
    help="Recruit and dispatch volunteers after a disaster, over Telegram.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command("run")(run.run)
app.command("drill")(drill.drill)
app.command("open")(incident.open_incident)
app.command("close")(incident.close)
app.command("import")(files.import_file)
app.command("export")(files.export)
app.command("round")(incident.run_round)
app.command("status")(incident.status)
app.command("select")(select.select)
app.command("backup")(backups.backup)
app.command("restore")(backups.restore)
app.command("move")(backups.move)
app.command("doctor")(doctor.doctor)
app.command("language")(language.language)
app.add_typer(devices.app, name="device")


def main() -> None:
    # A name that the terminal's encoding lacks is no reason to fail.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    logs.set_up()
    proxies.adopt({})  # also for commands that read no settings, such as the drill
    processes.collect_garbage_less_often()
    try:
        app(prog_name="muster")
    except Refused as refusal:
        print(refusal, file=sys.stderr)
        sys.exit(2)
    except Exception as failure:
        cause = getattr(failure, "orig", failure)  # the database's own words, without the SQL
        print(logs.scrub(f"Muster failed: {type(failure).__name__}: {cause}"), file=sys.stderr)
        sys.exit(1)
