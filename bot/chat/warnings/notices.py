"""Wording of an admin's warning, for a person and for a group, and of its end."""

from collections.abc import Iterable

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.chat.tallies.notices import with_question
from bot.messages import Button, Part, Text
from bot.text import alert_cards, site_lines, terms, warning_cards
from bot.text.call_cards import in_each_language
from bot.text.recipient import Recipient
from config.language import N_, _
from core import outlines
from core.alerts import audience, notices, sending, threats
from core.alerts.threats import Located
from core.sites import conditions, nearest
from core.sites.conditions import Condition
from core.sites.notices import ShelterGone, ShelterGonePosted
from core.sites.wants import Want
from storage.tables import Alert, Threat
from storage.tables.sites import Site
from storage.values import Order, Position


def for_person(reader: Recipient, threat: Threat) -> Iterable[Part]:
    """Word a warning for someone in its area. It yields nothing once that is cleared or changed."""
    db, alert = reader.db, reader.db.get_one(Alert, threat.alert_id)
    if alert.ending or threat.ends_at <= reader.now:
        return
    assert reader.person and threat.outline
    shelter = None
    if threat.is_cut or threat.order is Order.LEAVE:
        theirs = audience.of_person(
            db, shapely.from_wkb(threat.outline), reader.person.id, reader.now
        )
        if threat.is_cut and not theirs:
            return
        if theirs and threat.order is Order.LEAVE:
            shelter = _shelter(reader, Position(theirs[0][1], theirs[0][2]))
    body = terms.lines(warning_cards.body(db, threat, reader.now), shelter and "", shelter)
    tally = sending.tally_of(db, Located(threat, alert, None, []))
    yield with_question(db, tally, Text(body, warning_cards.heading(threat)))


def standing_order(reader: Recipient) -> str | None:
    """Recall an order to leave, under an agency's alert that may say to stay indoors."""
    assert reader.person
    db, person_id, now = reader.db, reader.person.id, reader.now
    orders = threats.orders_to_leave(db, now)
    return _still_in_force(
        [e for e in orders if e.outline and audience.of_person(db, e.outline, person_id, now)]
    )


def withdrawn_for_person(reader: Recipient, threat: Threat) -> Iterable[Part]:
    """Say that a warning is withdrawn, unless the reader has had later news of their place."""
    assert reader.person and threat.outline
    area = shapely.from_wkb(threat.outline)
    if not threat.is_cut or audience.of_person(reader.db, area, reader.person.id, reader.now):
        yield _withdrawn(threat)


def _withdrawn(threat: Threat) -> Text:
    what = f"{alert_cards.title(threat)}: {threat.texts['']['area']}"
    text = _("The coordinators have taken that warning back. This is not an all-clear.")
    return Text(text, _("Withdrawn: {what}", what=what))


_GONE = {
    Condition.FULL: N_("{name} is full"),
    Condition.IN_DANGER: N_("⚠️ {name} is no longer safe"),
}


@renders(notices.AllClear)
def all_clear(reader: Recipient, notice: notices.AllClear) -> Iterable[Part]:
    assert reader.person
    db, threat = reader.db, reader.db.get_one(Threat, notice.threat_id)
    assert threat.outline
    area = shapely.from_wkb(threat.outline)
    standing = [
        each
        for each in threats.active(db, reader.now, Alert.public)
        if each.outline
        and (each.threat.order or each.outline.intersects(area))
        and audience.of_person(db, each.outline, reader.person.id, reader.now)
    ]
    if not _is_overtaken(threat, area, standing):
        text = terms.lines(warning_cards.body(db, threat, reader.now), _still_in_force(standing))
        yield Text(text, warning_cards.heading(threat))


@renders(ShelterGone)
def shelter_gone(reader: Recipient, notice: ShelterGone) -> Iterable[Part]:
    assert reader.person
    db, site = reader.db, reader.db.get_one(Site, notice.site_id)
    theirs = [
        Position(place[1], place[2])
        for each in threats.orders_to_leave(db, reader.now)
        if each.outline
        for place in audience.of_person(db, each.outline, reader.person.id, reader.now)
    ]
    if theirs and _is_gone(reader, site):
        yield _go_elsewhere(reader, site, theirs[0])


@renders(ShelterGonePosted)
def shelter_gone_for_group(reader: Recipient, notice: ShelterGonePosted) -> Iterable[Part]:
    db, site = reader.db, reader.db.get_one(Site, notice.site_id)
    stands = any(each.covers(notice.near) for each in threats.orders_to_leave(db, reader.now))
    if stands and _is_gone(reader, site):
        yield in_each_language(db, lambda: _go_elsewhere(reader, site, notice.near))


def _is_gone(reader: Recipient, site: Site) -> bool:
    return site.id not in nearest.open_sites(reader.db, Want.SHELTER, reader.now)[0]


def _go_elsewhere(reader: Recipient, site: Site, place: Position) -> Text:
    [condition] = conditions.of(reader.db, [site], reader.now)
    heading = _(_GONE.get(condition, N_("{name} has closed")), name=site.name)
    first = _("If you are not there yet, go elsewhere.")
    if condition is Condition.IN_DANGER:
        first = _("Do not go there. If you are there, do as its staff and the authorities say.")
    return Text(terms.lines(first, _shelter(reader, place)), heading)


@renders(notices.WarningPosted)
def for_group(reader: Recipient, notice: notices.WarningPosted) -> Iterable[Part]:
    db, threat = reader.db, reader.db.get_one(Threat, notice.threat_id)
    if notice.withdrawn:
        yield in_each_language(db, lambda: _withdrawn(threat))
    elif not db.get_one(Alert, threat.alert_id).ending:
        yield in_each_language(db, lambda: _post(reader, db, threat, notice.near))


def _post(reader: Recipient, db: Session, threat: Threat, near: Position | None) -> Text:
    assert threat.outline
    area = shapely.from_wkb(threat.outline)
    middle, more = area.representative_point(), None
    if threat.order is Order.LEAVE:
        more = _shelter(reader, near or Position(middle.y, middle.x))
    elif threat.all_clear:
        public = threats.active(db, reader.now, Alert.public)
        more = _still_in_force(
            [each for each in public if each.outline and each.outline.intersects(area)]
        )
    link = Button(
        _("I need help, or want warnings"), url=terms.start_link(reader.bot_name, "hello")
    )
    text = terms.lines(warning_cards.body(db, threat, reader.now), more)
    return Text(text, warning_cards.heading(threat), [[link]])


def _shelter(reader: Recipient, place: Position) -> str:
    nearest = site_lines.shelter_line(reader.db, place, reader.now)
    return nearest or _("I know of no open shelter. Go to a safe place outside the area.")


def _is_overtaken(all_clear: Threat, area: BaseGeometry, standing: list[Located]) -> bool:
    """Whether the reader has been warned again there, while the all clear waited to be sent."""
    return any(
        each.threat.drill == all_clear.drill and outlines.share_ground(area, each.outline)
        for each in standing
        if each.outline and each.threat.order and each.threat.id > all_clear.id
    )


def _still_in_force(standing: list[Located]) -> str | None:
    titles = (
        warning_cards.heading(each.threat) if each.threat.order else alert_cards.title(each.threat)
        for each in standing
    )
    named = terms.some(dict.fromkeys(titles), 3)
    return "⚠️ " + _("Still in force: {titles}.", titles=named) if standing else None
