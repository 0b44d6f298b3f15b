"""The household's part of a report's panel, and the handovers that are due to be checked."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from sqlmodel import Session

from bot.text import report_cards
from bot.web.console.rows import Row, Step, words
from bot.web.forms import Form
from bot.web.sign_in import AdminRequest
from config.errors import Refused
from config.language import N_, _
from core.authority import Actor
from core.households import handovers, recording, vulnerability
from core.reports import cases, homes
from storage.formats.clock_times import read_times
from storage.tables import Household, Report

_PLAIN = {
    "handed_met": handovers.met,
    "take_back": handovers.take_back,
    "still_needed": recording.still_needed,
}
STEPS = (*_PLAIN, "household", "hand_to", "still_with")


def shown(db: Session, report: Report, form: Form) -> dict[str, Any]:
    """Return the values for the panel, and fill the form with what is stored."""
    if not cases.is_private(db, report):
        return {"home": None}
    home = homes.known(db, report)
    hours = "" if home.home_from is None else f"{home.home_from:02}-{home.home_until or 0:02}"
    form.fill(hours=hours, days=handovers.USUAL_DAYS)
    return {
        "home": home,
        "ticked": form.all("vulnerable") if form["do"] == "household" else home.vulnerable or [],
        "vulnerable": vulnerability.KINDS,
        "organisations": handovers.recent_names(db),
    }


def decide(visit: AdminRequest, report_id: int, version: int, form: Form) -> None:
    match form["do"]:
        case "household":
            who = [key for key in vulnerability.KINDS if key in form.all("vulnerable")]
            agrees = {"yes": True, "no": False}.get(form["consent"])
            visit.do(_record, report_id, version, who, _hours(form["hours"]), agrees)
        case "hand_to":
            name = form["recent"] or form.words("organisation", handovers.LONGEST_NAME)
            visit.do(handovers.hand_over, report_id, name, _days(form))
        case "still_with":
            visit.do(handovers.check_later, report_id, _days(form))
        case name:
            visit.do(_PLAIN[name], report_id)


@words(handovers.handovers, N_("Handed over: time to check"), "handshake")
def _due(
    visit: AdminRequest, db: Session, found: Sequence[tuple[Report, Household]]
) -> Iterator[Row]:
    labels = {
        "handed_met": _("Met"),
        "still_with": _("Still with them"),
        "take_back": _("Take it back"),
    }
    for lead, home in found:
        to = f"console/reports/{lead.id}"
        steps = [
            Step(label, to, {"do": do, "version": lead.version}) for do, label in labels.items()
        ]
        title = f"{lead.reference}: {home.handed_to}"
        yield Row(title, to, report_cards.gist(lead, 200), since=home.handed_at, steps=steps)


def _record(
    db: Session,
    actor: Actor,
    report_id: int,
    version: int,
    who: list[str],
    hours: tuple[int, int] | None,
    agrees: bool | None,
    now: datetime,
) -> None:
    """Store the form. Its version keeps it from undoing what the resident has said meanwhile."""
    before = homes.known(db, cases.managed(db, actor, report_id, version)).vulnerable or []
    # The form has no box for what a file has named in words of its own.
    who = [*who, *(each for each in before if each not in vulnerability.KINDS)]
    if {*who} != {*before}:
        recording.vulnerable(db, actor, report_id, who, now)
    recording.home_hours(db, actor, report_id, hours, now)
    if agrees is not None:
        recording.consent(db, actor, report_id, agrees, now)


def _hours(typed: str) -> tuple[int, int] | None:
    if not typed.strip():
        return None
    start, end = read_times(typed[:40])
    if start.minute or end.minute:
        raise Refused(_("Please type two whole hours of the 24-hour clock, such as 21-6."))
    return start.hour, end.hour


def _days(form: Form) -> int:
    days = form.whole("days", 1, handovers.MOST_DAYS) if form["days"] else handovers.USUAL_DAYS
    if form.faults:
        raise Refused(form.faults.popitem()[1])
    return days
