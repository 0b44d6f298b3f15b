"""Wording of changes in sensors, and of the blind spots that they leave."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import partial

from sqlmodel import Session, col, select

from bot.chat.engine import map_layers
from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, Part, Text
from bot.pictures import blind_map
from bot.text import terms
from bot.text.buttons import Rows, button, button_rows
from bot.text.recipient import Recipient
from bot.text.status_lines import DEVICE_CONDITIONS
from config.language import N_, _, ngettext, number
from core.alerts import threats
from core.assignments import job_slots
from core.incidents import coverage, current, region_lookup
from core.sensing import blind_spots, devices, notices, picture
from storage.tables import Device, Incident
from storage.values import Condition, Severity

MOST_NAMED = 10


@renders(notices.DevicesChanged, for_admins=True)
def changed(reader: Recipient, notice: notices.DevicesChanged) -> Iterable[Part]:
    names = defaultdict(list)
    found = select(Device).where(col(Device.id).in_(notice.device_ids), devices.IS_LIVE)
    for device in reader.db.exec(found.order_by(col(Device.id))):
        condition = device.condition(reader.now)
        shows = device.shows if condition is Condition.ALARM else ""
        names[condition].append(f"{device.name} ({shows})" if shows else device.name)
    lines = [
        f"{_(label).capitalize()}: {terms.some(names[each], MOST_NAMED)}."
        for each, label in DEVICE_CONDITIONS.items()
        if names[each]
    ]
    if lines:
        yield Text(
            terms.lines(*lines),
            _("Sensors have changed"),
            [[button(_("Blind spots"), "blind_spots")]],
        )


@renders(notices.BlindSpots, for_admins=True)
def blind(reader: Recipient, notice: notices.BlindSpots) -> Iterable[Part]:
    incident = current.find(reader.db)
    seen = incident and picture.of(reader.db, incident, reader.now)
    if not incident or not seen:
        return
    if not seen.patches:
        yield Text(_("There are no regions yet. Add one to begin."))
        return
    needed = blind_spots.needs_people(seen, incident)
    unplaced = [e.threat for e in threats.active(reader.db, reader.now) if e.outline is None]
    is_severe = any(each.severity.rank >= Severity.SEVERE.rank for each in unplaced)
    headings = (
        (needed, N_("People are needed")),
        (seen.held, N_("Surveys are on hold")),
        (seen.missed, N_("Some places were never visited")),
        (is_severe, N_("An alert is unplaced")),
        (True, N_("Collecting can stop")),
    )
    buttons: Rows = [
        [button(_("Survey them now"), "survey_missed") if seen.missed else None],
        [button(_("See the alerts"), "alerts", 0) if unplaced or seen.held else None],
        [button(_("Status"), "status")],
    ]
    yield Text(
        terms.lines(
            *_figures(seen, len(unplaced)),
            *_unseen(seen, len(unplaced)),
            _outlook(reader.db, incident, needed, reader.now) if needed or not seen.held else None,
        ),
        _(next(heading for applies, heading in headings if applies)),
        button_rows(buttons),
    )
    outlines = [region_lookup.outline(patch.region) for patch in seen.patches]
    cells = [(each.grid, each.knowledge, each.blind) for each in seen.patches]
    under = map_layers.backdrop(reader.db)
    draw = partial(blind_map.draw, incident.name, outlines, cells, seen.sensors, seen.doubts, under)
    yield Drawing(draw, _("How well each place is known."))


def _unseen(seen: picture.Picture, unplaced: int) -> Iterable[str]:
    if seen.held:
        yield _(
            "Blind spots under an alert that holds work: {n:,}. Nobody is sent to those.",
            n=seen.held,
        )
    if seen.missed:
        yield _(
            "Blind spots that nobody had visited when their alert ended: {n:,}. "
            "Nothing is known of them, and no round sends anyone unless you ask.",
            n=seen.missed,
        )
    if unplaced:
        yield _(
            "Alerts in force that I cannot place: {n:,}. They may cover your regions.", n=unplaced
        )


def _figures(seen: picture.Picture, unplaced: int) -> Iterable[str]:
    if not seen.wanted:
        if not (unplaced or seen.missed):
            yield _("No place is under an alert, troubled, or waiting for a survey.")
        return
    share = terms.percent(1 - (seen.blind + seen.missed) / (seen.wanted + seen.missed))
    yield _("Well known: {share} of the places under threat.", share=share)
    worst = sorted(
        (each for each in seen.patches if each.blind.any()), key=lambda e: -e.blind.sum()
    )
    if worst:
        counts = (f"{each.region.name} {number(int(each.blind.sum()))}" for each in worst)
        yield _("Blind spots: {regions}.", regions=terms.some(counts, MOST_NAMED))
    if seen.troubled:
        yield ngettext(
            "{n} of them is by a sensor that is silent, doubted or in alarm.",
            "{n} of them are by sensors that are silent, doubted or in alarm.",
            seen.troubled,
        )


def _outlook(db: Session, incident: Incident, needed: bool, now: datetime) -> str:
    if needed and incident.paused:
        return _("The schedule is paused, so nobody is being sent.")
    if needed and job_slots.is_night_or_quiet(incident, now):
        return _("At this hour I offer only what cannot wait. /round plans everything.")
    if needed:
        return _("Rounds send volunteers there, and I call for more if they are short.")
    left = coverage.total(coverage.by_region(db, incident))
    if left.value:
        return _("Some stops are still open; see Status. I will say if blind spots come back.")
    return _("I will say if blind spots come back.")
