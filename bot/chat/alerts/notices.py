"""Wording of official alerts and feeds. An alert is quoted in its sender's own words."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session, col, select

from bot.chat.engine.notice_renderers import renders
from bot.chat.warnings import notices as warning_notices
from bot.messages import Part, Text
from bot.text import alert_cards, terms, warning_cards
from bot.text.buttons import Rows, button, button_rows
from bot.text.recipient import Recipient
from config.language import _, ngettext
from core import geometry
from core.alerts import feeds, notices, rules, sending, threats, unverified
from core.alerts.threats import Located
from core.field import tours
from core.holds import advice, alert_holds
from core.incidents import current
from core.services.feeds import host_of
from storage.tables import Alert, Feed, Threat, Warned
from storage.values import Ending, Response

MOST_OFFERED = 3


def for_admins(db: Session, located: Located, now: datetime) -> tuple[str, Rows]:
    draft = rules.draft(db, located)
    names = terms.some((region.name for region in located.regions), 10)
    hold = alert_holds.of_threat(db, located.threat.id)
    holds_work = hold is not None and not hold.lifted
    if located.regions and holds_work:
        where = _("It touches {regions}.", regions=names)
    elif located.regions:
        where = _("It touches {regions}. Surveys there now count for more.", regions=names)
    elif located.outline:
        where = _("It touches no region.")
    else:
        where = _("It has no shape, and no region has its code, so nobody has been warned.")
    start = _("Start this incident") if draft and draft.opening else _("Add this area")
    signed = _("It is signed; I have not checked whose signature it is.")
    plain_http = _("It came over plain HTTP, so it could have been changed on the way.")
    on_hold = _(
        "Work in its area is on hold until it ends: no round sends anyone there, and those "
        "who are out are told what to do. Only you can send people in."
    )
    body = terms.lines(
        alert_cards.text(db, located, now),
        signed if located.alert.signed else None,
        plain_http if located.alert.plain_http else None,
        "",
        where,
        on_hold if holds_work else None,
        _("Its hold is lifted, so rounds send people there.") if hold and hold.lifted else None,
        None if located.alert.public else _("It is not public, so only admins are told."),
        _draft_line(draft) if draft else None,
    )
    threat, incident = located.threat, current.find(db)
    can_place = (threat.codes or not threat.outline) and incident
    make_zone = button(_("Make it a danger zone"), "zone_of_alert", threat.id)
    return body, [
        [button(start, "start_alert", threat.id) if draft else None],
        [button(_("The hold"), "why_held", hold.hold.key) if hold and incident else None],
        [make_zone if located.regions else None],
        *_region_buttons(db, located),
        [button(_("It is over"), "end_alert", threat.id) if threat.ask_at else None],
        [button(_("Place it in a region"), "alert_regions", threat.id, 0) if can_place else None],
    ]


def feed_state(db: Session, feed: Feed, now: datetime) -> str:
    read = feed.read_at and terms.clock(current.latest(db), feed.read_at, now)
    if feed.failures:
        state = _("It cannot be read, so alerts may be missed: {fault}", fault=feed.fault)
        return terms.lines(
            state, _("I will keep trying."), read and _("Last read: {time}.", time=read)
        )
    if not read:
        return _("It has not been read yet.")
    every = terms.duration(int(feeds.EVERY.total_seconds() // 60))
    return terms.lines(
        _("Read at {time}, and every {every}.", time=read, every=every),
        _("Left out: {faults}", faults=feed.fault) if feed.fault else None,
        _("Its links may also lead to: {hosts}.", hosts=", ".join(feed.hosts))
        if feed.hosts
        else None,
        _(
            "Some of its alerts are at {hosts}, which you have not named, so I do not fetch them.",
            hosts=", ".join(feed.other_hosts),
        )
        if feed.other_hosts
        else None,
    )


@renders(notices.AlertWarning, notices.FieldWarning, notices.OrderGiven)
def warning(reader: Recipient, notice: notices.AlertWarning) -> Iterable[Part]:
    assert reader.person
    db, language = reader.db, reader.person.language
    if (own := db.get(Threat, notice.threat_id)) and own.order:
        yield from warning_notices.for_person(reader, own)
        return
    # An update that says the same is not sent, so this one must still go, in its place.
    thread = select(Alert.thread).join(Threat).where(Threat.id == notice.threat_id)
    standing = threats.active(db, reader.now, col(Alert.thread).in_(thread))
    mine = (
        each
        for each in standing
        if notice.threat_id in (each.threat.id, *(t.id for t in sending.same_news(db, each)))
    )
    if located := next(mine, None):
        out = _("Your safety comes first. You may end your tour at any time: press Withdraw.")
        yield Text(
            terms.lines(
                alert_cards.text(db, located, reader.now, language),
                warning_notices.standing_order(reader),
                out if tours.at_work(db, reader.actor) else None,
            ),
            "⚠️ " + _("Official alert: {title}", title=alert_cards.title(located.threat, language)),
        )


@renders(notices.WarningOver, notices.AlertEnded)
def over(reader: Recipient, notice: notices.AboutThreat) -> Iterable[Part]:
    assert reader.person
    db, threat = reader.db, reader.db.get(Threat, notice.threat_id)
    if threat is None:
        return
    alert = db.get_one(Alert, threat.alert_id)
    if threat.order and alert.ending is Ending.CANCELLED:
        yield from warning_notices.withdrawn_for_person(reader, threat)
        return
    cleared = select(Threat).join(Alert).where(Alert.thread == alert.thread, Threat.all_clear)
    name = {"title": alert_cards.title(threat, reader.person.language)}
    if alert.ending is Ending.CANCELLED:
        heading = _("Alert cancelled: {title}", **name)
    elif (
        alert.ending
        and db.exec(cleared).first()
        and not threats.active(db, reader.now, Alert.thread == alert.thread)
    ):
        heading = _("All clear: {title}", **name)
    elif alert.ending or threat.ask_at:
        heading = _("Alert no longer in force here: {title}", **name)
    else:
        heading = _("Alert expired: {title}", **name)
    which = terms.clip(threats.words(threat, reader.person.language)["headline"], 200)
    if isinstance(notice, notices.WarningOver):
        warned = select(Warned.threat_id).where(Warned.person_id == reader.person.id)
        others = _still_in_force(reader, threats.active(db, reader.now, col(Threat.id).in_(warned)))
        if others and alert.ending and alert.ending is not Ending.CANCELLED:
            heading = _("Alert no longer in force here: {title}", **name)
        ended = terms.quoted(which) or None
        yield Text(terms.lines(ended, others or _("Dangers may remain. Take care.")), heading)
    elif reader.person.is_admin:
        incident = current.find(db)
        paused = incident and incident.paused
        yield Text(
            terms.lines(
                terms.quoted(which) or None,
                _still_in_force(reader, [e for e in threats.active(db, reader.now) if e.regions]),
                _("It no longer holds work.") if incident and advice.of(threat) else None,
                _("It no longer raises any region's value."),
                _("The schedule is still paused.") if paused else None,
            ),
            heading,
            button_rows([[button(_("Resume the schedule"), "halt", False) if paused else None]]),
        )


def _still_in_force(reader: Recipient, standing: Iterable[Located]) -> str | None:
    """Name the alerts that go on, so that the end of another is not read as an all-clear."""
    language = reader.person.language if reader.person else ""
    titles = dict.fromkeys(alert_cards.title(each.threat, language) for each in standing)
    if not titles:
        return None
    return "⚠️ " + _(
        "This is not an all-clear. Still in force: {titles}.", titles=terms.some(titles, 3)
    )


@renders(notices.AlertBegan, for_admins=True)
def began(reader: Recipient, notice: notices.AlertBegan) -> Iterable[Part]:
    located = threats.one(reader.db, notice.threat_id)
    if located is None:
        return
    body, buttons = for_admins(reader.db, located, reader.now)
    started = _("As your rule says, I have set up its regions and posted a call.")
    paused = _(
        "As your rule says, I have paused rounds and calls. Those who are out are still out."
    )
    has_started, has_paused = Response.START in notice.did, Response.PAUSE in notice.did
    resume = button(_("Resume the schedule"), "halt", False)
    watching = (
        _("As your rule says, I have started the watch.") if Response.WATCH in notice.did else None
    )
    yield Text(
        terms.lines(
            body, started if has_started else None, watching, paused if has_paused else None
        ),
        "⚠️ " + _("Official alert: {title}", title=alert_cards.title(located.threat)),
        button_rows([*buttons, [resume if has_paused else None]]),
    )


@renders(notices.StillInForce, for_admins=True)
def still_in_force(reader: Recipient, notice: notices.StillInForce) -> Iterable[Part]:
    for located in threats.active(reader.db, reader.now, Threat.id == notice.threat_id):
        if located.threat.order:
            see = button(_("Change or end the warning"), "warning", located.threat.id)
            text = _("Your warning is still in force. If the danger is over, give the all clear.")
            yield Text(text, warning_cards.heading(located.threat), [[see]])
            return
        why = _("Its sender gave no end, so it stays in force until you say that it is over.")
        keep = button(_("Still in force"), "keep_alert", notice.threat_id)
        yield Text(
            terms.lines(alert_cards.text(reader.db, located, reader.now), "", why),
            _("Is this alert still in force? {title}", title=alert_cards.title(located.threat)),
            [[keep, button(_("It is over"), "end_alert", notice.threat_id)]],
        )


@renders(notices.AlertHeld, for_admins=True)
def broken_signature(reader: Recipient, notice: notices.AlertHeld) -> Iterable[Part]:
    for alert in unverified.waiting(reader.db, reader.now, Alert.id == notice.alert_id):
        heading, body, buttons = alert_cards.unverified_card(reader.db, alert, reader.now)
        yield Text(body, "⚠️ " + heading, button_rows(buttons))


@renders(notices.AlertsUnplaced, for_admins=True)
def unplaced(reader: Recipient, notice: notices.AlertsUnplaced) -> Iterable[Part]:
    if found := [each for each in threats.active(reader.db, reader.now) if each.outline is None]:
        # Those that seem to lie in a region come first, and then the newest.
        offered = {each.threat.id: _region_buttons(reader.db, each, named=True) for each in found}
        first = sorted((e.threat for e in found), key=lambda e: (not offered[e.id], -e.id))[:5]
        lines = (
            f"• {alert_cards.title(e)}: {terms.clip(threats.words(e)['area'], 80)}" for e in first
        )
        rows = [row for threat in first for row in offered[threat.id]]
        yield Text(
            terms.lines(
                *lines,
                _("With no shape, and no region that has the code, I cannot warn anyone."),
                _("Nor can I hold work there. If one covers your regions, place it now.")
                if any(advice.of(each.threat) for each in found)
                else None,
            ),
            ngettext("{n} alert is unplaced", "{n} alerts are unplaced", len(found)),
            button_rows([*rows, [button(_("See the alerts"), "alerts", 0)]]),
        )


@renders(notices.FeedNews, for_admins=True)
def feed_news(reader: Recipient, notice: notices.FeedNews) -> Iterable[Part]:
    if feed := reader.db.get(Feed, notice.feed_id):
        yield Text(
            feed_state(reader.db, feed, reader.now),
            _("The feed from {host}", host=host_of(feed.url)),
            [[button(_("This feed"), "feed", feed.id), button(_("Alerts"), "alerts", 0)]],
        )


def _region_buttons(db: Session, located: Located, named: bool = False) -> Rows:
    """Offer a button for each region that the alert seems to cover. `named` adds its event."""
    event = terms.clip(threats.words(located.threat)["event"], 20) + ": " if named else ""
    rows = []
    for region in threats.likely_regions(db, located)[:MOST_OFFERED]:
        label = event + _("Warn all of {region}", region=region.name)
        rows.append([button(label, "place_alert", located.threat.id, region.id)])
    return rows


def _draft_line(draft: rules.Draft) -> str:
    km2 = geometry.area_km2(draft.area.outline)
    regions = ngettext("{n} region", "{n} regions", draft.area.sectors)
    rest = _("{regions} over {km2:,.0f} km², and a call for volunteers", regions=regions, km2=km2)
    if draft.opening:
        return _("Draft: the incident “{name}”, {rest}.", name=draft.opening.name, rest=rest)
    return _("Draft: {rest}.", rest=rest)
