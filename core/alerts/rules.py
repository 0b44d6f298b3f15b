"""The rules by which admins say beforehand what an alert should set off."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, geometry, notices
from core.alerts import open_ended, sending, threats
from core.alerts.notices import AlertBegan, AlertEnded, AlertsUnplaced
from core.alerts.threats import Located
from core.authority import A_RULE, Actor
from core.incidents import current, region_lookup, regions, settings
from core.recruiting import calls
from storage.tables import Alert, Rule, Threat
from storage.text import tidy
from storage.values import Response

MOST = 20
# A drafted area larger than this is split in four.
SECTORS_FROM_KM2 = 4

# Starts watching the points in an area, and says whether any was not watched before.
StartWatch = Callable[[Session, BaseGeometry, datetime], bool]


@dataclass(frozen=True)
class Draft:
    opening: settings.Opening | None  # None if an incident is open, which then gains the area
    area: regions.NewArea


def listed(db: Session) -> Sequence[Rule]:
    return db.exec(select(Rule).order_by(col(Rule.id))).all()


def add(db: Session, actor: Actor, rule: Rule, now: datetime) -> None:
    authority.require_admin(db, actor)
    if len(listed(db)) >= MOST:
        raise Refused(_("There can be {n} rules at most. Remove one first.", n=MOST))
    db.add(rule)
    authority.record(db, actor, now, N_("added a rule for alerts"))


def remove(db: Session, actor: Actor, rule_id: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    if rule := db.get(Rule, rule_id):
        db.delete(rule)
        authority.record(db, actor, now, N_("removed a rule for alerts"))


def apply(db: Session, now: datetime, start_watch: StartWatch) -> None:
    """Apply the rules once to each new threat, and tell admins of those that concern them."""
    for located in threats.active(db, now, ~col(Threat.seen)):
        located.threat.seen = True
        matched = _matching(db, located)
        if located.outline is None:
            notices.send_admins(db, AlertsUnplaced(day=now.date().isoformat()))
        elif matched or located.regions:
            located.threat.shown = True
            # An update that says nothing new must not undo what an admin did about the first.
            if not any(each.shown for each in sending.same_news(db, located)):
                did = _respond(db, located, {rule.response for rule in matched}, now)
                watched = [_circle(rule) for rule in matched if _starts_a_watch(db, rule, located)]
                if watched and start_watch(db, shapely.union_all(watched), now):
                    did.append(Response.WATCH)
                notices.send_admins(db, AlertBegan(threat_id=located.threat.id, did=did))
    open_ended.ask(db, now)
    _tell_of_ends(db, now)


def draft(db: Session, located: Located) -> Draft | None:
    """Draft an incident or an area from an alert. None if it is unplaced or already covered."""
    if located.outline is None or located.regions:
        return None
    # An alert may cover half a country, and a rule says which part these admins look after.
    watched = [_circle(rule) for rule in _matching(db, located)]
    outline = located.outline & shapely.union_all(watched) if watched else located.outline
    outline = shapely.union_all([part for part in shapely.get_parts(outline) if part.area > 0])
    if outline.is_empty:
        return None
    words, incident, last = threats.words(located.threat), current.find(db), current.latest(db)
    place = tidy(words["area"]).partition(";")[0]
    place = place if len(place) <= 40 else ""
    name = tidy(", ".join(filter(None, (words["event"], place))))[: settings.LONGEST_NAME]
    sectors = 4 if geometry.area_km2(outline) > SECTORS_FROM_KM2 else 1
    if incident:
        number = len(region_lookup.regions_of(db, incident.id)) + 1
        area = regions.NewArea(f"{place or words['event'][:40]} {number}", outline, sectors)
        return Draft(None, area)
    zone = current.time_zone_at(geometry.centre(outline))
    opening = settings.Opening(name, located.threat.kind, last.phone if last else None, zone)
    return Draft(opening, regions.NewArea("" if sectors > 1 else place, outline, sectors))


def start(db: Session, actor: Actor, threat_id: int, now: datetime) -> Draft:
    """Carry out an alert's draft: open an incident if need be, add regions, and post a call."""
    located = threats.in_force(db, actor, threat_id, now)
    planned = draft(db, located)
    if planned is None:
        raise Refused(_("The incident covers that alert already. See /status."))
    if planned.opening:
        settings.open_incident(db, actor, planned.opening, now)
    regions.add_area(db, actor, planned.area, now)
    located.threat.shown = True
    if not calls.just_posted(db, now):
        calls.post(db, actor, now)
    return planned


def _circle(rule: Rule) -> BaseGeometry:
    return geometry.circle(rule.position, rule.radius_km)


def _matching(db: Session, located: Located) -> list[Rule]:
    threat = located.threat
    return [
        rule
        for rule in listed(db)
        if rule.kind in (None, threat.kind)
        and threat.severity.rank >= rule.least.rank
        and located.outline
        and located.outline.intersects(_circle(rule))
    ]


def _starts_a_watch(db: Session, rule: Rule, located: Located) -> bool:
    """Whether a rule starts the watch. An update must not restart one that an admin has ended."""
    if rule.response is not Response.WATCH:
        return False
    same = (Alert.thread == located.alert.thread, Alert.id != located.alert.id, Threat.seen)
    return not any(rule in _matching(db, each) for each in threats.find(db, *same))


def _respond(db: Session, located: Located, asked: set[Response], now: datetime) -> list[Response]:
    did = []
    # An earlier threat in this same pass may have started an incident.
    located = threats.one(db, located.threat.id) or located
    if asked & {Response.DRAFT, Response.START} and draft(db, located):
        did.append(Response.DRAFT)
        # A call is public, and would give away an alert that is not.
        if Response.START in asked and located.alert.public:
            did = [Response.START if _try_to_start(db, located, now) else Response.DRAFT]
    if Response.PAUSE in asked and current.find(db):
        settings.set_paused(db, A_RULE, True, now)
        did.append(Response.PAUSE)
    return did


def _try_to_start(db: Session, located: Located, now: datetime) -> bool:
    """Start from an alert, or return False if that is refused.

    A refusal must not hold up the warnings. The admin meets it on pressing Start.
    """
    try:
        with db.begin_nested():
            start(db, A_RULE, located.threat.id, now)
    except Refused:
        return False
    return True


def _tell_of_ends(db: Session, now: datetime) -> None:
    shown = select(Threat, Alert).join(Alert).where(Threat.shown)
    going_on = {alert.thread for _threat, alert in db.exec(shown.where(threats.is_active(now)))}
    for threat, alert in db.exec(shown.where(~threats.is_active(now))).all():
        threat.shown = False
        if alert.thread not in going_on:
            going_on.add(alert.thread)
            notices.send_admins(db, AlertEnded(threat_id=threat.id))
