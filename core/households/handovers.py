"""Handing a case to another organisation, and checking on it after a set time.

An emergency is passed on instead, by `core.reports.emergencies`, which keeps nobody from going.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import notices
from core.attention import Found, Rank, Window, source
from core.authority import Actor
from core.households.notices import HandoversDue
from core.incidents import stops
from core.reports import cases, emergencies, homes, placing
from storage.db import counted
from storage.tables import Household, Report
from storage.text import tidy

USUAL_DAYS, MOST_DAYS = 3, 60
LONGEST_NAME = 60
AT_ONCE = 500


def recent_names(db: Session, most: int = 6) -> list[str]:
    named = select(Household.handed_to).where(col(Household.handed_to).is_not(None))
    latest = (func.max(Household.handed_at).desc().nulls_last(), col(Household.handed_to))
    found = db.exec(named.group_by(col(Household.handed_to)).order_by(*latest).limit(most))
    return [each for each in found if each]


def may_hand_over(db: Session, actor: Actor, report_id: int) -> Report:
    """Return a case's lead, or refuse if it cannot be handed over."""
    lead = cases.still_open(db, actor, report_id)
    if lead.is_emergency:
        raise Refused(
            _("Volunteers cannot rescue anyone. Pass it to the emergency services, or resolve it.")
        )
    if not cases.is_private(db, lead):
        raise Refused(_("Only a request for help can be handed over."))
    return lead


def hand_over(
    db: Session, actor: Actor, report_id: int, name: str, days: int, now: datetime
) -> Report:
    """Record that an organisation has taken a case. Muster itself tells it nothing."""
    lead, name, check_at = may_hand_over(db, actor, report_id), tidy(name), _after(days, now)
    if not 0 < len(name) <= LONGEST_NAME:
        raise Refused(_("Which organisation has taken it?"))
    name = next((each for each in recent_names(db) if each.casefold() == name.casefold()), name)
    home = homes.of(db, lead)
    if home.handed_to != name:
        homes.take_back(db, lead)
        homes.record(db, lead, homes.HANDOVER, name, now, check_at, None)
        homes.end_question(home, now)
        emergencies.tell_passed_on(db, lead, name)
        _conclude(db, actor, lead, now, N_("handed {report} to {name}"), name=name)
    return lead


def check_later(db: Session, actor: Actor, report_id: int, days: int, now: datetime) -> Report:
    """Record that the organisation still has a case, and when to ask again."""
    lead, home = _handed(db, actor, report_id)
    was_due = home.check_at is None or home.check_at <= now
    home.check_at, home.check_raised = _after(days, now), None
    cases.note_change(db, lead, actor.person_id)
    if was_due:
        did = N_("said that {report} is still with {name}")
        cases.log(db, actor, lead, now, did, name=home.handed_to)
    return lead


def met(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    """Resolve a case that the organisation has dealt with."""
    lead, _home = _handed(db, actor, report_id)
    lead.resolved_at = now
    _conclude(db, actor, lead, now, N_("resolved {report}"))
    return lead


def take_back(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    lead, home = _handed(db, actor, report_id)
    name = home.handed_to
    homes.take_back(db, lead)
    homes.end_question(home, now)
    _conclude(db, actor, lead, now, N_("took {report} back from {name}"), name=name)
    return lead


def raise_due(db: Session, now: datetime) -> None:
    """Tell admins, once, of the handovers that have come up to be checked."""
    untold = _due(db, now).where(col(Household.check_raised).is_(None))
    if due := db.exec(untold.limit(AT_ONCE)).all():
        for _lead, home in due:
            home.check_raised = True
        notices.send_or_park(db, HandoversDue(report_ids=[lead.id for lead, _home in due]), now)


def due_among(
    db: Session, report_ids: Sequence[int], now: datetime
) -> Sequence[tuple[Report, Household]]:
    return list(db.exec(_due(db, now).where(col(Report.id).in_(report_ids))))


@source(Rank.DECISION)
def handovers(db: Session, now: datetime, window: Window) -> Found:
    due = _due(db, now)
    return Found(counted(db, due), db.exec(due.offset(window.skip).limit(window.most)).all())


def _due(db: Session, now: datetime) -> Any:
    # IS TRUE keeps SQLite from the incident's index, through which it would read every report.
    ours = (cases.in_open_incident(db) & stops.REPORT_COUNTS).is_(True)
    found = select(Report, Household).join(Household).where(col(Household.check_at) <= now, ours)
    return found.where(col(Household.handed_to).is_not(None)).order_by(col(Household.check_at))


def _after(days: int, now: datetime) -> datetime:
    if not 1 <= days <= MOST_DAYS:
        raise Refused(_("Please send a whole number from {a} to {b}.", a=1, b=MOST_DAYS))
    return now + timedelta(days=days)


def _handed(db: Session, actor: Actor, report_id: int) -> tuple[Report, Household]:
    lead = cases.still_open(db, actor, report_id)
    if (home := homes.known(db, lead)).handed_to is None:
        raise cases.Outdated(lead)
    return lead, home


def _conclude(
    db: Session, actor: Actor, lead: Report, now: datetime, did: str, **more: object
) -> None:
    placing.sync_stop(db, lead, now)
    cases.note_change(db, lead, actor.person_id)
    cases.log(db, actor, lead, now, did, **more)
