"""How much of a thing a household is brought, and whether it comes every day."""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences
from core.authority import Actor
from core.incidents import current
from core.needs import templates, things
from core.reports import cases, placing
from core.stock import demand
from core.stock.notices import ComesDaily
from storage.tables import Incident, Need, Report
from storage.values import Closure

MOST = 100_000
NEW_DAY_AT = 7  # the hour from which a daily need is waited for again
_RENEWED = "needs_renewed_on"


class Standing(NamedTuple):
    wanted: demand.Wanted
    is_open: bool
    is_daily: bool


def of_case(db: Session, lead: Report) -> list[Standing]:
    """List each thing that a case is being brought, or has been: its open needs, or its last."""
    theirs = select(Need).where(Need.case_id == lead.id, things.by_delivery(db).is_(True))
    theirs = theirs.where(col(Need.closure).is_(None) | (col(Need.closure) == Closure.DONE))
    by_thing: dict[str, list[Need]] = {}
    for need in db.exec(theirs.order_by(col(Need.id))):
        by_thing.setdefault(templates.key_of(need), []).append(need)
    return [
        Standing(demand.of_needs(db, needs), not needs[0].closure, any(e.daily for e in every))
        for every in by_thing.values()
        if (needs := _current(every))
    ]


def set_quantity(db: Session, actor: Actor, need_id: int, quantity: int, now: datetime) -> None:
    """Say how much a household needs in all. A tour that is under way keeps its load."""
    lead, alike = _managed(db, actor, need_id)
    wanted = demand.of_needs(db, needs := _current(alike))
    if not wanted.brought < quantity <= MOST:
        least = wanted.brought + 1
        raise Refused(_("Please send a whole number from {a} to {b}.", a=least, b=MOST))
    for need in needs:
        need.quantity = quantity
    if quantity != wanted.quantity:
        changes = {things.every(db)[wanted.thing].name: (wanted.quantity, quantity)}
        cases.log(db, actor, lead, now, N_("changed what {report} is brought"), changes=changes)
        cases.note_change(db, lead, actor.person_id)
        current.hasten_round(current.require(db), now)


def set_daily(db: Session, actor: Actor, need_id: int, daily: bool, now: datetime) -> None:
    lead, alike = _managed(db, actor, need_id)
    if daily == any(each.daily for each in alike):
        return
    _log_daily(db, actor, lead, alike, daily, now)
    if daily:
        need = _current(alike)[0]
        need.daily = True
        if need.closure:
            tell_of_daily(db, need)
            _renew(db, need, _day_began(current.require(db), now), now)


def end_daily(db: Session, actor: Actor, report_id: int, need_id: int, now: datetime) -> None:
    """End a daily delivery, for the one who asked. What is waited for today still comes."""
    lead, need = cases.lead(db, cases.own(db, actor, report_id)), db.get(Need, need_id)
    if need and need.case_id == lead.id and any(e.daily for e in demand.alike(db, need)):
        _log_daily(db, actor, lead, demand.alike(db, need), False, now)


def tell_of_daily(db: Session, need: Need) -> None:
    for report in cases.members(db, db.get_one(Report, need.case_id)):
        if report.reporter_id and report.private:
            notices.send(db, report.reporter_id, ComesDaily(report_id=report.id, need_id=need.id))


def renew_daily(db: Session, incident: Incident, now: datetime) -> None:
    """Once each morning, follow every daily need that has been met with a new one."""
    began = _day_began(incident, now)
    if preferences.get_time(db, _RENEWED) != began:
        preferences.put(db, _RENEWED, began.isoformat())
        met = select(Need).filter_by(incident_id=incident.id, daily=True, closure=Closure.DONE)
        for need in db.exec(met.order_by(col(Need.id))).all():
            _renew(db, need, began, now)


def _renew(db: Session, need: Need, day_began: datetime, now: datetime) -> None:
    lead, alike = db.get_one(Report, need.case_id), demand.alike(db, need)
    if not (need.daily and lead.is_open and need.closed_at and need.closed_at < day_began):
        return
    for each in alike:
        each.daily = None
    if (following := next((each for each in alike if not each.closure), None)) is None:
        kept = {"incident_id", "report_id", "case_id", "kind", "template", "urgency", "quantity"}
        following = Need(**need.model_dump(include=kept), note=need.note, since=now, added=True)
        db.add(following)
    following.daily = True
    db.flush()
    placing.sync_stop(db, lead, now)
    cases.refresh_cards(db, lead)


def _day_began(incident: Incident, now: datetime) -> datetime:
    local = current.local(incident, now)
    began = local.replace(hour=NEW_DAY_AT, minute=0, second=0, microsecond=0)
    return (began if began <= local else began - timedelta(days=1)).astimezone(now.tzinfo)


def _log_daily(
    db: Session, actor: Actor, lead: Report, alike: list[Need], daily: bool, now: datetime
) -> None:
    for each in alike:
        each.daily = None
    changes = {N_("Every day"): (not daily, daily)}
    cases.log(db, actor, lead, now, N_("changed what {report} is brought"), changes=changes)
    cases.note_change(db, lead, actor.person_id)


def _current(alike: list[Need]) -> list[Need]:
    """Pick the open needs, or else the one that was last met."""
    met = [each for each in alike if each.closure is Closure.DONE]
    return [each for each in alike if not each.closure] or [e for e in met if e.daily] or met[-1:]


def _managed(db: Session, actor: Actor, need_id: int) -> tuple[Report, list[Need]]:
    authority.require_admin(db, actor)
    need = db.get(Need, need_id)
    if need and need.case_id and templates.key_of(need) in things.every(db):
        lead, alike = cases.managed(db, actor, need.case_id), demand.alike(db, need)
        if lead.is_open and _current(alike):
            return lead, alike
    raise Refused(_("Nothing of that kind is to be brought there now."))
