"""Checking on residents: one need for each, open until somebody knows how they are."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from config.language import N_, _, speaking
from core import authority, notices
from core.authority import Actor, Forbidden
from core.incidents import current, region_lookup
from core.needs import upkeep
from core.people import languages
from core.register import errands, requests, residents, steps, ties
from core.register.notices import ResidentsNeverReached, ResidentTally
from storage.db import add_rows
from storage.tables import Check, Incident, Need, Resident
from storage.tables.register import CheckOutcome, CheckStep
from storage.values import Closure, NeedKind, Urgency

ELSEWHERE = 0  # stands for a region's id: outside every region


def find(db: Session, resident_id: int) -> Check | None:
    """Return a resident's check in the open incident."""
    incident = current.find(db)
    theirs = select(Check).filter_by(resident_id=resident_id)
    return db.exec(theirs.filter_by(incident_id=incident.id)).first() if incident else None


def of_incident(db: Session, incident_id: int) -> dict[int, Check]:
    found = db.exec(select(Check).filter_by(incident_id=incident_id).order_by(col(Check.id)))
    return {each.resident_id: each for each in found}


def living_in(db: Session, actor: Actor, region_ids: Collection[int]) -> list[Resident]:
    """List the residents of these regions, and those who could be anywhere."""
    incident, everyone = current.managed_by(db, actor), residents.everyone(db)
    homes = residents.regions_of(everyone, region_lookup.regions_of(db, incident.id))
    return [
        each
        for each, home in zip(everyone, homes, strict=True)
        if (home or ELSEWHERE) in region_ids or not (home or each.position or each.village)
    ]


def start(db: Session, actor: Actor, whom: Sequence[Resident], afresh: bool, now: datetime) -> int:
    """Begin to check on these residents, the frailest first. Returns how many are new to it.

    With `afresh`, those who were accounted for are sought again, unless they wait for help.
    """
    incident = current.managed_by(db, actor)
    known, begun = of_incident(db, incident.id), []
    ordered = sorted(whom, key=lambda each: (-each.frailty, each.id))
    homes = residents.regions_of(ordered, region_lookup.regions_of(db, incident.id))
    for resident, region_id in zip(ordered, homes, strict=True):
        check = known.get(resident.id)
        if check is None:
            check = Check(incident_id=incident.id, resident_id=resident.id, began_at=now)
        elif not (afresh and check.is_accounted_for) or requests.standing(db, check):
            continue
        check.outcome = check.at = check.caller_id = check.report_id = None
        check.note, check.tries, check.began_at, check.region_id = "", 0, now, region_id
        begun.append(check)
        if resident.address and not resident.position:  # it may lie in this incident's regions
            resident.seek_at = now
    db.add_all(begun)
    db.flush()
    _open_needs(db, begun, now)
    steps.go_on(db, begun, now)
    errands.settle(db, now)
    if begun:
        authority.record(db, actor, now, N_("began to check on {n} residents"), n=len(begun))
    if begun or known:
        show(db, incident.id)
    return len(begun)


def record(
    db: Session, actor: Actor, resident_id: int, outcome: CheckOutcome, note: str, now: datetime
) -> Check:
    """Record how a resident is, on the word of an admin or of the volunteer who rang them."""
    if authority.is_admin(db, actor):
        resident = residents.look_up(db, actor, resident_id)
        check = _begun(db, current.require(db), resident, now)
        if outcome is not check.outcome:
            authority.record(db, actor, now, N_("recorded how a resident is"), about=[resident])
        apply(db, check, outcome, note, now, overrules=True)
        return check
    found = find(db, resident_id)
    if found is None or not errands.rang(db, actor, found):
        raise Forbidden(_("You have not been asked about that person, or no longer are."))
    errands.hang_up(db, actor, now, only=found)
    # No answer on the phone leads on to the door, and so is not yet an outcome.
    if outcome is not CheckOutcome.NOT_REACHED:
        apply(db, found, outcome, note, now)
    elif found.step:
        with speaking(*languages.for_calls(db)):  # admins will read it
            found.note = note[: residents.LONGEST_WORDS] or found.note or _("no answer")
        if found.step is CheckStep.CALL:
            steps.go_on(db, [found], now)
        show(db, found.incident_id)
    return found


def keep_words(db: Session, actor: Actor, resident_id: int, words: str, now: datetime) -> None:
    """Keep what a caller or a crew wrote of a resident, though it gives no outcome."""
    check = find(db, resident_id)
    if check is None or not (
        errands.rang(db, actor, check) or errands.was_sent_to(db, actor, check)
    ):
        return
    if words not in check.note and not db.get_one(Resident, resident_id).removed_at:
        words = words[: residents.LONGEST_WORDS]
        check.note = f"{check.note}; {words}".removeprefix("; ")[-residents.LONGEST_WORDS :]
        requests.add_words(db, check, words, now)
        show(db, check.incident_id)


def heard_from(
    db: Session, person_id: int, outcome: CheckOutcome, now: datetime, note: str = ""
) -> Check | None:
    """Record a resident's own answer. For anyone else, or with no incident, it does nothing.

    A request that they have already made is used, in place of a new one.
    """
    resident, incident = ties.resident_of(db, person_id), current.find(db)
    if resident is None or incident is None or outcome is CheckOutcome.NOT_REACHED:
        return None
    check = _begun(db, incident, resident, now)
    apply(db, check, outcome, note, now, by_themselves=True)
    return check


def apply(
    db: Session,
    check: Check,
    outcome: CheckOutcome,
    note: str,
    now: datetime,
    *,
    by_themselves: bool = False,
    overrules: bool = False,
) -> None:
    """Apply an outcome. Not finding someone undoes an earlier answer only if it `overrules`."""
    before, note = check.outcome, note[: residents.LONGEST_WORDS]
    if db.get_one(Resident, check.resident_id).removed_at:
        return
    if outcome is CheckOutcome.NOT_REACHED:
        if check.is_accounted_for and not overrules:
            return
        if check.step is None:
            _open_needs(db, [check], now)
        check.note = note if check.is_accounted_for else note or check.note
        if check.step is not CheckStep.WAIT:
            steps.give_up(check, now)
    else:
        is_news = outcome is not before or note not in ("", check.note)
        is_news |= outcome.opens_a_request and not requests.standing(db, check)
        if is_news:
            check.outcome, check.note, check.at = outcome, note, now
        close(db, check, Closure.DONE, now)
        if is_news and outcome.opens_a_request:
            requests.open_for(db, check, now, by_themselves=by_themselves)
        elif outcome is not before:
            if outcome is CheckOutcome.EVACUATED:
                requests.end_transport(db, check, now)
            if before and before.opens_a_request:
                requests.take_back(db, check, now)
    errands.settle(db, now)
    show(db, check.incident_id)


def close(db: Session, check: Check, why: Closure, now: datetime) -> None:
    """Stop seeking a resident."""
    check.step, check.due, check.to_raise = None, None, False
    upkeep.drop(db, col(Need.resident_id) == check.resident_id, why, now)
    steps.shut_door(db, check, now)


def end_all(db: Session, incident: Incident, now: datetime) -> None:
    """As an incident closes, count whoever is still sought as not reached, and name them."""
    missing = [each for each in of_incident(db, incident.id).values() if not each.is_accounted_for]
    for check in missing:
        check.outcome, check.at = CheckOutcome.NOT_REACHED, check.at or now
        close(db, check, Closure.INCIDENT_CLOSED, now)
    errands.end_all(db)
    if missing:
        show(db, incident.id)
        notices.send_every_admin(db, ResidentsNeverReached(incident_id=incident.id))


def show(db: Session, incident_id: int) -> None:
    notices.send_admins(db, ResidentTally(incident_id=incident_id))


def _begun(db: Session, incident: Incident, resident: Resident, now: datetime) -> Check:
    """Return a resident's check, adding one if word of them has come before anyone asked."""
    if (check := find(db, resident.id)) is None:
        [region_id] = residents.regions_of([resident], region_lookup.regions_of(db, incident.id))
        check = Check(incident_id=incident.id, resident_id=resident.id, began_at=now)
        check.region_id = region_id
        db.add(check)
        db.flush()
    return check


def _open_needs(db: Session, checks: Sequence[Check], now: datetime) -> None:
    # Nobody has asked for help yet, so these do not count among the requests that wait.
    rows = [{"incident_id": e.incident_id, "resident_id": e.resident_id} for e in checks]
    add_rows(db, Need, rows, kind=NeedKind.CHECK, urgency=Urgency.REPORT.value, since=now)
