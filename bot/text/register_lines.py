"""Words for the register and its tally. All that names a resident is for admins only."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from bot.text import terms
from config.language import N_, _
from core.holds import alert_holds
from core.holds.reasons import Reason
from core.incidents import current, region_lookup
from core.register import checks, requests, residents, sweep, tally
from core.register.tally import Line, RegionTally
from storage.tables import Check, Incident, Resident
from storage.tables.register import CheckOutcome, CheckStep, Frailty

OUTCOMES = {
    CheckOutcome.SAFE: N_("safe"),
    CheckOutcome.EVACUATED: N_("evacuated"),
    CheckOutcome.STAYING: N_("staying"),
    CheckOutcome.NEEDS_TRANSPORT: N_("needs transport"),
    CheckOutcome.NEEDS_HELP: N_("needs help"),
    CheckOutcome.NOT_REACHED: N_("not reached"),
}
FRAILTIES = {
    Frailty.VITAL: N_("First: life depends on care"),
    Frailty.HIGH: N_("Early: cannot leave unaided"),
    Frailty.LOW: N_("In turn"),
}
_STEPS = {
    CheckStep.CHAT: N_("asked by chat"),
    CheckStep.CALL: N_("to be rung"),
    CheckStep.DOOR: N_("to be visited"),
}
_HELD: dict[str, str] = {
    Reason.NO_ENTRY: N_("nobody is sent: no-entry zone"),
    Reason.ALERT: N_("nobody is sent: a warning or an alert holds work there"),
    Reason.HIGH_WATER: N_("nobody is sent: high water"),
    Reason.VIOLENCE: N_("nobody is sent: violence nearby"),
    sweep.NO_WAY: N_("nobody is sent: no safe way"),
}


def name(resident: Resident) -> str:
    return _("(removed from the register)") if resident.removed_at else resident.name


def labelled(resident: Resident) -> str:
    return f"{resident.reference} {name(resident)}"


def home(resident: Resident) -> str:
    return ", ".join(filter(None, dict.fromkeys((resident.address, resident.village))))


def state(db: Session, check: Check, resident: Resident) -> str:
    """Say how someone is or, if that is not known, what is being tried and what hinders it."""
    request = requests.standing(db, check)
    has_no_place = check.step and not resident.position
    parts = (
        check.outcome and _(OUTCOMES[check.outcome]),
        terms.quoted(check.note, 60),
        request and request.reference,
        check.step in _STEPS and _(_STEPS[check.step]),
        check.held in _HELD and _(_HELD[check.held]),
        has_no_place and _("no place on the map"),
        check.step and resident.position and not check.region_id and _("outside the regions"),
        check.step and not resident.phone and _("no phone"),
    )
    return ", ".join(each for each in parts if isinstance(each, str) and each)


def entry(db: Session, line: Line, *, with_phone: bool = False) -> str:
    phone = f" {line.resident.phone}" if with_phone and line.resident.phone else ""
    return f"• {labelled(line.resident)}{phone}: {state(db, *line)}"


def accounted(lines: Sequence[Line], unchecked: int = 0) -> str:
    n = sum(each.check.is_accounted_for for each in lines)
    return _("{n:,} of {total:,} accounted for", n=n, total=len(lines) + unchecked)


def region_name(each: RegionTally) -> str:
    return each.region.name if each.region else _("No known region")


def of_region(each: RegionTally) -> str:
    """Sum up one region, with no names."""
    counts = Counter(line.check.outcome for line in each.lines)
    parts = ", ".join(f"{_(word)} {counts[key]}" for key, word in OUTCOMES.items() if counts[key])
    text = f"{region_name(each)}: {accounted(each.lines)}" + f" ({parts})" * bool(parts) + "."
    others = _("Also on the register there, and not checked: {n:,}.", n=each.unchecked)
    return f"{text} {others}" if each.unchecked else text


def summary(db: Session, incident: Incident, now: datetime) -> list[str]:
    """Sum up the tally by region, with no names. It is empty if nobody was checked."""
    regions = tally.by_region(db, incident)
    if not regions:
        return []
    lines, unchecked = (
        [e for each in regions for e in each.lines],
        sum(e.unchecked for e in regions),
    )
    total = accounted(lines, unchecked)
    return [_("Residents on the register: {tally}.", tally=total), *map(of_region, regions)]


def to_name(db: Session, each: RegionTally) -> list[Line]:
    """List those whom the tally names: the unaccounted for, and then those who wait for help."""
    waiting = (e for e in each.lines if e.check.is_accounted_for and requests.standing(db, e.check))
    return [*each.missing, *waiting]


def no_rounds(incident: Incident, now: datetime) -> str | None:
    """Warn that nobody goes to a door by themselves just now."""
    if incident.paused:
        return _("Rounds are paused, so nobody is sent to a door.")
    if current.is_quiet(incident, now):
        return _("In the quiet hours, nobody is sent to a door unless you run a round.")
    return None


def still_missing(db: Session, incident: Incident, most: int = 30) -> str | None:
    names = [name(each.resident) for each in tally.missing(db, incident.id)]
    text = _("Residents not accounted for: {names}.", names=terms.some(names, most))
    return text if names else None


def regions_to_check(db: Session) -> dict[str, str]:
    """Name each region that has residents, with their number."""
    regions = region_lookup.regions_of(db, current.require(db).id)
    counts = Counter(residents.regions_of(residents.everyone(db), regions))
    labels = {str(e.id): f"{e.name} ({counts[e.id]})" for e in regions if counts[e.id]}
    elsewhere = {str(checks.ELSEWHERE): f"{_('No known region')} ({counts[None]})"}
    return labels | (elsewhere if counts[None] else {})


def preview(db: Session, whom: Sequence[Resident], now: datetime) -> str:
    """Say how these residents would be checked on, and who could not be."""
    text = _(
        "Check on {people}? I ask by chat ({chat:,}), then confirmed volunteers ring ({phone:,}), "
        "and then crews go to the door ({door:,}), the frailest first.",
        people=terms.people(len(whom)),
        chat=sum(bool(each.person_id) for each in whom),
        phone=sum(bool(each.phone) for each in whom),
        door=sum(bool(each.position) for each in whom),
    )
    unplaced = terms.some((each.name for each in whom if not each.position), 15)
    incident = current.require(db)
    on_hold = alert_holds.area_of(alert_holds.in_force(db, incident.id))
    held = sum(on_hold.has(each.position) for each in whom if each.position)
    return terms.lines(
        text,
        _("No place on the map: {names}.", names=unplaced) if unplaced else None,
        _("Doors under a warning or an alert: {n:,}. No crew goes until you lift its hold.", n=held)
        if held
        else None,
        no_rounds(incident, now),
    )


def ways_to_start(db: Session, whom: Sequence[Resident]) -> dict[str, str]:
    known = checks.of_incident(db, current.require(db).id)
    if not any(known[each.id].is_accounted_for for each in whom if each.id in known):
        return {"new": _("Yes, check on them")}
    return {"new": _("Only those not accounted for"), "afresh": _("All of them, afresh")}
