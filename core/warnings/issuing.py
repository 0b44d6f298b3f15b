"""Issuing a warning, correcting it and withdrawing it. Only an admin does, and never a rule."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, outlines
from core.alerts import audience, sending, threats
from core.alerts.notices import WarningPosted
from core.alerts.reading import OPEN_FOR, STANDS_FOR
from core.alerts.threats import Located
from core.authority import Actor, Forbidden
from core.holds import alert_holds
from core.incidents import current, region_lookup, regions
from core.register import requests
from core.tallies import asking
from storage.queues.outbox import Address
from storage.tables import Alert, CallGroup, Person, Threat
from storage.tables.people import IS_UNREACHABLE
from storage.values import Disaster, Ending, Order, Severity, TallyKind

LONGEST, MOST_NAMED = 1_500, 8
ALL = "all"
SAFE, LEAVING, STAYING = "safe", "leaving", "staying"
CHOICES = {
    SAFE: N_("Safe"),
    LEAVING: N_("Leaving"),
    STAYING: N_("Staying"),
    asking.HELP: N_("I need help"),
}
# As CAP would say each: its severity, urgency and response, which decide whether it holds work.
_AS_AN_ALERT = {
    Order.GET_READY: (Severity.MODERATE, "Future", "Prepare"),
    Order.STAY_INSIDE: (Severity.SEVERE, "Immediate", "Shelter"),
    Order.LEAVE: (Severity.EXTREME, "Immediate", "Evacuate"),
    Order.ALL_CLEAR: (Severity.MINOR, "Past", "AllClear"),
}
_AS_A_DRILL = (Severity.MINOR, "Future", "None")


@dataclass(frozen=True)
class Draft:
    order: Order
    area: BaseGeometry
    words: str
    drill: bool = False


@dataclass(frozen=True)
class Preview:
    area: BaseGeometry  # without what a graver warning covers
    name: str
    is_cut: bool
    people: int
    unreachable: int
    groups: list[CallGroup]
    replaced: list[Located]  # wholly or in part


def in_force(db: Session, now: datetime) -> list[Located]:
    return threats.active(db, now, ~threats.IS_OFFICIAL)


def look_up(db: Session, actor: Actor, threat_id: int, now: datetime) -> Located:
    authority.require_admin(db, actor)
    if found := threats.active(db, now, ~threats.IS_OFFICIAL, Threat.id == threat_id):
        return found[0]
    raise Refused(_("That warning has ended or been changed. See More, Residents."))


def area_of(db: Session, region_ids: Collection[str]) -> BaseGeometry:
    """Join the outlines of the chosen regions. `ALL` stands for every one."""
    known = region_lookup.known(db)
    if not (chosen := [e for e in known if ALL in region_ids or str(e.id) in region_ids]):
        raise Refused(_("That region is no longer part of the incident."))
    return outlines.joined([region_lookup.outline(each) for each in chosen])


def preview(db: Session, actor: Actor, draft: Draft, now: datetime) -> Preview:
    authority.require_admin(db, actor)
    area, replaced = _place(db, draft, now)
    people = {each[0] for each in audience.inside(db, area, audience.places(db, now))}
    gone = people.intersection(db.exec(select(Person.id).where(IS_UNREACHABLE)))
    is_cut = area is not draft.area
    groups = [group for group, _middle in audience.groups(db, area)]
    return Preview(area, name_of(db, area), is_cut, len(people - gone), len(gone), groups, replaced)


def issue(db: Session, actor: Actor, draft: Draft, now: datetime) -> Threat:
    """Warn an area. The warning takes the place of any there that is no graver."""
    _require_a_person(db, actor)
    area, replaced = _place(db, draft, now)
    threat = _store(db, replace(draft, area=area), secrets.token_hex(16), now)
    for each in replaced:
        _cut(db, each, threat, now)
    if draft.order is not Order.ALL_CLEAR:
        tally = asking.begin(db, TallyKind.WARNING, draft.words, asking.built_in(CHOICES), now)
        tally.thread = db.get_one(Alert, threat.alert_id).thread
    alert_holds.update_for_time(db, now)
    requests.raise_under_orders(db, now)
    did = N_("sent a drill's warning to {area}") if draft.drill else N_("warned {area}: “{text}”")
    said = f"{_(threats.ORDERS[draft.order])}. {draft.words}".strip()[:80]
    authority.record(db, actor, now, did, area=name_of(db, area), text=said)
    return threat


def correct(db: Session, actor: Actor, threat_id: int, words: str, now: datetime) -> Threat:
    """Send a warning again with other words. Its area, its order and its answers stay."""
    _require_a_person(db, actor)
    old = look_up(db, actor, threat_id, now)
    assert old.threat.order and old.outline
    old.alert.ending = Ending.UPDATED
    threat = _store(
        db, Draft(old.threat.order, old.outline, words, old.threat.drill), old.alert.thread, now
    )
    threat.is_cut = old.threat.is_cut
    if tally := sending.tally_of(db, old):
        tally.text, tally.shown_at = words, None
    alert_holds.update_for_time(db, now)
    did = N_("corrected the warning to {area}: “{text}”")
    authority.record(db, actor, now, did, area=name_of(db, old.outline), text=words[:80])
    return threat


def withdraw(db: Session, actor: Actor, threat_id: int, now: datetime) -> None:
    """Take back a warning that should not have been sent. Those who got it are told."""
    located = look_up(db, actor, threat_id, now)
    assert located.outline
    _end(db, located, Ending.CANCELLED, now)
    _post(db, located.outline, WarningPosted(threat_id=threat_id, withdrawn=True))
    sending.tell_of_ends(db, now)
    alert_holds.update_for_time(db, now)
    did = N_("withdrew the warning to {area}")
    authority.record(db, actor, now, did, area=name_of(db, located.outline))


def name_of(db: Session, area: BaseGeometry) -> str:
    """Name an area by the regions that it reaches into, or else by its middle."""
    named = [
        regions.spoken_name(each)
        if _covers(area, region_lookup.outline(each))
        else _("part of {name}", name=regions.spoken_name(each))
        for each in region_lookup.touching(region_lookup.known(db), area)
    ]
    more = ["…"] if len(named) > MOST_NAMED else []
    middle = area.representative_point()
    return ", ".join([*named[:MOST_NAMED], *more]) or f"{middle.y:.3f}, {middle.x:.3f}"


def _require_a_person(db: Session, actor: Actor) -> None:
    authority.require_admin(db, actor)
    if actor.person_id is None:
        raise Forbidden(_("Only an admin can send a warning."))


def _place(db: Session, draft: Draft, now: datetime) -> tuple[BaseGeometry, list[Located]]:
    """Return the area that a draft would warn, and the warnings that it would replace there."""
    area, replaced = draft.area, []
    for each in in_force(db, now):
        assert each.outline and each.threat.order
        if each.threat.drill != draft.drill or not outlines.share_ground(draft.area, each.outline):
            continue
        # Nobody who was told to leave is told only to get ready.
        if draft.order is not Order.ALL_CLEAR and each.threat.order.rank > draft.order.rank:
            area = _without(area, each.outline)
        else:
            replaced.append(each)
    if area.is_empty:
        raise Refused(_("A graver warning stands for all of that area. Give its all clear first."))
    return area, replaced


def _store(db: Session, draft: Draft, thread: str, now: datetime) -> Threat:
    if len(draft.words) > LONGEST:
        raise Refused(_("That is too long. Keep it to {n:,} characters.", n=LONGEST))
    is_first = db.exec(select(Alert.id).where(col(Alert.thread) == thread)).first() is None
    db.add(
        alert := Alert(
            key=thread if is_first else secrets.token_hex(16), thread=thread, sender="", sent_at=now
        )
    )
    db.flush()
    severity, urgency, response = _AS_A_DRILL if draft.drill else _AS_AN_ALERT[draft.order]
    blank = dict.fromkeys(("headline", "description", "sender"), "")
    said = {"event": draft.order.value, "instruction": draft.words, "area": name_of(db, draft.area)}
    incident, is_over = current.find(db), draft.order is Order.ALL_CLEAR
    threat = Threat(
        alert_id=alert.id,
        order=draft.order,
        drill=draft.drill,
        kind=incident.kind if incident else Disaster.OTHER,
        severity=severity,
        urgency=urgency,
        responses=[response],
        all_clear=is_over,
        texts={"": blank | said},
        outline=draft.area.wkb,
        starts_at=now,
        # It stands until an admin ends it, and they are asked each day.
        ask_at=None if is_over else now + STANDS_FOR,
        ends_at=now + STANDS_FOR + OPEN_FOR,
        seen=True,
        unsent=True,
    )
    db.add(threat)
    db.flush()
    _post(db, draft.area, WarningPosted(threat_id=threat.id))
    return threat


def _cut(db: Session, old: Located, new: Threat, now: datetime) -> None:
    assert old.outline and new.outline
    left = _without(old.outline, shapely.from_wkb(new.outline))
    if left.is_empty:
        _end(db, old, Ending.UPDATED, now)
        if new.all_clear and (tally := sending.tally_of(db, old)):
            tally.cleared_by = new.id
        return
    old.threat.outline, old.threat.is_cut = left.wkb, True
    old.threat.texts = {"": old.threat.texts[""] | {"area": name_of(db, left)}}


def _end(db: Session, located: Located, ending: Ending, now: datetime) -> None:
    located.alert.ending = ending
    if tally := sending.tally_of(db, located):
        tally.closed_at, tally.shown_at = now, None


def _post(db: Session, area: BaseGeometry, notice: WarningPosted) -> None:
    for group, middle in audience.groups(db, area):
        notices.post(db, [Address(group.chat_id)], notice.model_copy(update={"near": middle}))


def _without(area: BaseGeometry, other: BaseGeometry) -> BaseGeometry:
    """Subtract an area, and drop the slivers that rounding leaves along a shared border."""
    parts = shapely.get_parts(area - other)
    return shapely.union_all([each for each in parts if each.area > 1e-7 * area.area])


def _covers(area: BaseGeometry, region: BaseGeometry) -> bool:
    return bool((region - area).area < 0.02 * region.area)
