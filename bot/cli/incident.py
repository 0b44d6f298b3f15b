"""Commands that open, run, show and close the incident."""

import json
import re
import sys
import time
from collections import Counter
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bot.cli import data
from config.errors import Refused
from storage.values import Disaster

if TYPE_CHECKING:
    from core.status import Status

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Which = Annotated[str | None, typer.Option("--incident", help="A closed incident, by its name.")]

WAITS_FOR_A_ROUND = 120  # seconds


def open_incident(
    name: Annotated[str, typer.Argument(help="What volunteers will see it called.")],
    budget: Annotated[int | None, typer.Option(show_default="unlimited")] = None,
    every: Annotated[str, typer.Option(help="Time between rounds, such as 10m or 1h.")] = "10m",
    kind: Annotated[Disaster, typer.Option(help="Chooses the safety briefing.")] = Disaster.OTHER,
    phone: Annotated[str | None, typer.Option(help="For volunteers to ring.")] = None,
    emergency_number: Annotated[
        str | None,
        typer.Option(help="Shown first to anyone who asks for help.", show_default="as before"),
    ] = None,
) -> None:
    """Open an incident."""
    from core import preferences, transactions
    from core.authority import COMMAND_LINE
    from core.incidents import settings
    from storage.formats.phones_in_text import phone_number

    number, emergency = phone_number(phone or ""), phone_number(emergency_number or "", shortest=2)
    if emergency_number and not emergency:
        raise Refused("--emergency-number is not a phone number. Write it as 112 or 911.")
    if phone and not number:
        raise Refused("--phone is not a phone number. Write it as +1 202 555 0100.")
    opening = settings.Opening(name, kind, number, budget=budget, every_minutes=minutes(every))
    with data.database() as database, transactions.write(database, data.now) as db:
        incident = settings.open_incident(db, COMMAND_LINE, opening, data.now())
        if emergency:
            preferences.set_emergency_number(db, COMMAND_LINE, emergency, data.now())
        emergency = preferences.emergency_number(db)
    print(f"Opened {incident.name}. Add regions in chat, or with: muster import regions FILE")
    if not number:
        typer.echo(
            "Volunteers have no phone to ring. Set one in chat: More, Settings, Incident.", err=True
        )
    if not emergency:
        typer.echo(
            "No emergency number is set. Set it in chat: More, Settings, Incident.", err=True
        )


def close() -> None:
    """Close the incident, and call everyone home."""
    from bot.text import status_lines, terms
    from core import transactions
    from core.accounting import closing
    from core.authority import COMMAND_LINE
    from core.incidents import current

    with data.database() as database:
        with database.read() as db:
            incident = current.require(db)
            waiting = status_lines.open_requests(db, incident)
            if waiting:
                print(terms.lines(waiting, status_lines.senders_told(db, incident)), flush=True)
        if waiting and sys.stdin.isatty() and not typer.confirm("Close it with these open?"):
            raise Refused(f"{incident.name} stays open.")
        with transactions.write(database, data.now) as db:
            incident, missing = closing.close_incident(db, COMMAND_LINE, data.now())
    print(f"Closed {incident.name}. Called home: {terms.people(len(missing))}.")
    if missing:
        print("They stay on the roll call, in the admins' chat, until they are known to be safe.")


def run_round(as_json: AsJson = False) -> None:
    """Run and commit one round now. The running bot sends its offers."""
    from bot.runtime import dask
    from bot.runtime.processes import Processes
    from bot.text import job_cards, shortfalls, terms
    from config.settings import load
    from core import preferences, transactions
    from core import status as standing
    from core.assignments import proposals
    from core.authority import COMMAND_LINE
    from core.rounds import runner
    from core.sensing import alert_sweep
    from storage.tables import Incident, Region, Round

    with (
        data.database() as database,
        Processes(1) as own,
        dask.round_planner(load().dask_url, own) as planner,
    ):
        alert_sweep.look(database, data.now())
        if (settings := load()).valhalla_url:
            with transactions.write(database, data.now) as db:
                preferences.note_servers(db, settings)
        for waited in range(WAITS_FOR_A_ROUND + 1):
            try:
                round_id = runner.run_now(database, planner, COMMAND_LINE, data.now)
                break
            except runner.Busy:
                if waited == WAITS_FOR_A_ROUND:
                    raise
                time.sleep(1)
        with database.read() as db:
            round_ = db.get_one(Round, round_id)
            sent = standing.sent_by(db, COMMAND_LINE, round_)
            short = proposals.shortfalls_of(round_)
            if not as_json:
                print(f"Round {round_id}: offers go to {terms.people(len(sent))}.")
                incident = db.get_one(Incident, round_.incident_id)
                jobs = job_cards.understaffed(db, incident, data.now())
                alone = shortfalls.unaccompanied_line(proposals.Remarks(**round_.remarks))
                lines = terms.lines(*shortfalls.listed(db, short), *jobs, alone)
                print(lines or "Nothing is short.")
                return
            offers = [
                {
                    "volunteer": each.person_id,
                    "region": each.region,
                    "job": each.job and each.job.reference,
                    "value": each.value,
                    "cost": each.cost,
                }
                for each in sent
            ]
            lacking = [
                {"region": db.get_one(Region, each.region_id).name}
                | each.model_dump(mode="json", include={"cause", "people", "skills", "emergencies"})
                for each in proposals.one_per_region(short)
            ]
    totals = {key: sum(getattr(each, key) for each in sent) for key in ("value", "cost")}
    result = {"round": round_id, **totals, "assignments": offers, "short": lacking}
    print(json.dumps(result, indent=2))


def status(as_json: AsJson = False, which: Which = None) -> None:
    """Show who is waiting, coverage, people and money."""
    from bot.text import status_lines
    from core import status as standing
    from core.alerts import threats
    from core.authority import COMMAND_LINE
    from core.incidents import coverage, current
    from core.messages import queue as messages
    from core.needs import waiting
    from core.people import roster

    with data.database() as database, database.read() as db:
        data.say_if_new(database)
        incident = current.named(db, which) if which else current.find(db)
        now = standing.of(db, COMMAND_LINE, incident, data.now()) if incident else None
        reports = coverage.report_counts(db, incident) if incident else Counter()
        volunteers, alerts = roster.count(db), threats.count_active(db, data.now())
        waits, lead, unread = waiting.totals(db, incident), [], messages.count(db)
        if incident and not as_json:
            explained = standing.waits(db, COMMAND_LINE, incident, data.now())
            lead = status_lines.lead(db, incident, explained, data.now())
    if as_json:
        longest = max(0, (data.now() - waits.since) // timedelta(minutes=1)) if waits.since else 0
        more = {"alerts": alerts, "waiting": waits.nobody_going, "longest_wait_minutes": longest}
        more["unread"] = unread
        print(json.dumps(_status_json(now, reports, volunteers) | more, indent=2))
    elif now:
        _print_status(now, reports, lead)
    else:
        print(f"No incident is open. Volunteers signed up: {volunteers:,}.")
    if unread and not as_json:
        print(f"\nMessages that wait: {unread:,}.")
    if alerts and not as_json:
        print(f"\nActive alerts: {alerts:,}.")


def _status_json(
    now: "Status | None", reports: Counter[int | None], volunteers: int
) -> dict[str, Any]:
    regions = [
        {"name": each.name, "value": each.value, "covered": each.covered}
        | {"reports": reports[each.region_id], "assigned": each.assigned, "done": each.done}
        for each in (now.regions if now else ())
    ]
    return {
        "incident": now and now.incident.name,
        "budget": now and now.balance.budget,
        "spent": now.balance.spent if now else 0,
        "reserved": now.balance.reserved if now else 0,
        "volunteers": volunteers,
        "sos": len(now.sos) if now else 0,
        "reports": reports.total(),
        "reports_outside": reports[None],
        "regions": regions,
    }


def _print_status(now: "Status", reports: Counter[int | None], lead: list[str]) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    from bot.text import terms
    from bot.text.status_lines import money_left, progress

    names = ("Reports", "Value", "Covered", "Assigned", "Done")
    numbers = (Column(name, justify="right") for name in names)
    table = Table("Region", *numbers, box=None, pad_edge=False)
    for each in now.regions:
        cells = (f"{reports[each.region_id]:,}", f"{each.value:,}", terms.percent(each.covered))
        table.add_row(each.name, *cells, f"{each.assigned:,}", f"{each.done:,}")
    if reports[None]:
        table.add_row("in no region", f"{reports[None]:,}")
    print(now.incident.name + ("" if now.incident.is_open else " (closed)"))
    if now.sos:
        print(f"OPEN SOS: {len(now.sos):,}. See the chat or the console.")
    print(*lead, progress(now.whole), sep="\n")
    print(f"Volunteers: {now.volunteers:,}. {money_left(now)}\n")
    Console(markup=False, emoji=False, highlight=False).print(table)


def minutes(every: str) -> int:
    found = re.fullmatch(
        r"(?:(\d{1,6})h)?(?:(\d{1,6})(?:m|min)?)?(?:(\d{1,6})s)?", every.lower().replace(" ", "")
    )
    hours, rest, seconds = (int(part or 0) for part in found.groups()) if found else (0, 0, 0)
    if not found or seconds % 60:
        raise Refused(f"--every is {every!r}. Give whole minutes or hours, such as 10m or 1h.")
    return 60 * hours + rest + seconds // 60
