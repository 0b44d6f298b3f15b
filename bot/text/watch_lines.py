"""Words for watch points and their readings, which chat and the console share."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import islice

from sqlmodel import Session

from bot.text import question_lines, terms
from config.language import N_, _, ngettext, number
from core.assignments.work_limits import minutes
from core.incidents import current
from core.questions import at_points, lists, sheets
from core.watch import history
from core.watch.board import Standing
from core.watch.readings import Added, Effect
from storage.formats.measurements import METRES_IN
from storage.tables import Device, Reading, WatchPoint
from storage.values import Evidence, Level, Quality, Source

MARKS = {Level.NORMAL: "🟢", Level.WARNING: "🟡", Level.FORESEEN: "🟠", Level.DANGER: "🔴"}
MOST_ANSWERS = 3
UNKNOWN, DOUBT = "⚪", "❓"
UNITS = {"m": N_("m"), "cm": N_("cm"), "mm": N_("mm"), "ft": N_("ft"), "in": N_("in")}
QUALITIES = {
    Quality.CONFIRMED: N_("confirmed"),
    Quality.PLAIN: N_("plain"),
    Quality.DOUBTFUL: N_("doubtful"),
}
_EVIDENCE = {
    Evidence.PHOTO: N_("it has a photo"),
    Evidence.SECOND_SOURCE: N_("a second source agrees"),
    Evidence.ADMIN: N_("an admin says so"),
    Evidence.ONE_SOURCE: N_("one source"),
    Evidence.BORNE_OUT: N_("the next reading agreed"),
    Evidence.DECIMAL: N_("the decimal point may have slipped"),
    Evidence.UNIT: N_("the unit may be wrong"),
    Evidence.JUMP: N_("it is far from the one before"),
    Evidence.PASSER_BY: N_("unconfirmed, from a passer-by"),
    Evidence.CONTRADICTED: N_("another reading says otherwise"),
    Evidence.CORRECTED: N_("replaced by a correction"),
    Evidence.REJECTED: N_("an admin rejected it"),
}


def value(point: WatchPoint, amount: float | None) -> str:
    if amount is None:
        return _("none")
    if point.scale:
        return point.scale[int(amount)]
    places = 2 if point.unit in METRES_IN and abs(amount) >= 0.1 else 4
    return f"{number(round(amount, places), '.12g')} {unit(point)}"


def unit(point: WatchPoint) -> str:
    return _(UNITS[point.unit]) if point.unit in UNITS else point.unit


def levels(point: WatchPoint) -> str:
    warning, danger = value(point, point.warning), value(point, point.danger)
    return _("Warning level: {warning}. Danger level: {danger}.", warning=warning, danger=danger)


def over(point: WatchPoint, amount: float) -> str | None:
    """Say which level a value has reached, if any."""
    level = history.gauge_of(point).level(amount)
    if level is Level.DANGER:
        return _("at or over the DANGER level ({level})", level=value(point, point.danger))
    if level is Level.WARNING:
        return _("at or over the warning level ({level})", level=value(point, point.warning))
    return None


def ago(moment: datetime, now: datetime) -> str:
    age = max(0, minutes(now - moment))
    if age >= 48 * 60:
        return ngettext("{n} day ago", "{n} days ago", age // (24 * 60))
    return _("{time} ago", time=terms.duration(age)) if age else _("just now")


def trend(point: WatchPoint) -> str | None:
    if point.rate is None:
        return None
    if not point.rate:
        return _("steady")
    if point.scale:
        return _("rising") if point.rate > 0 else _("falling")
    amount = value(point, float(f"{abs(point.rate):.2g}"))
    if point.rate > 0:
        return _("rising {amount} an hour", amount=amount)
    return _("falling {amount} an hour", amount=amount)


def forecast(point: WatchPoint, now: datetime) -> str | None:
    if not (point.danger_from and point.danger_by):
        return None
    first, last = (
        (each - now) / timedelta(minutes=5) for each in (point.danger_from, point.danger_by)
    )
    if last <= 0:
        return _("It may have reached danger by now, if it kept rising.")
    if first < 1:
        return _(
            "Reaches danger within about {n} minutes, if it keeps rising as now.",
            n=5 * math.ceil(last),
        )
    return _(
        "Reaches danger in about {a} to {b} minutes, if it keeps rising as now.",
        a=5 * math.floor(first),
        b=5 * math.ceil(last),
    )


def quality(reading: Reading) -> str:
    return f"{_(QUALITIES[reading.quality])}: {_(_EVIDENCE[reading.evidence])}"


def sender(db: Session, reading: Reading) -> str:
    if reading.device_id:
        return db.get_one(Device, reading.device_id).name
    if reading.source is Source.PASSER_BY:
        return _("A passer-by")
    if reading.person_id:
        return terms.name_of(db, reading.person_id)
    return _("A file") if reading.source is Source.FILE else _("Erased")


def reading_line(db: Session, point: WatchPoint, reading: Reading, now: datetime) -> str:
    time = terms.clock(current.latest(db), reading.at, now)
    return f"{time} {value(point, reading.value)}, {sender(db, reading)} ({quality(reading)})"


def mark(standing: Standing) -> str:
    """Choose a point's mark. An old reading can still alarm, but it never shows as calm."""
    level = max(standing.level, Level.DANGER if standing.point.closed_at else Level.NORMAL)
    if level is Level.NORMAL and standing.doubt:
        return DOUBT
    return UNKNOWN if standing.is_stale and level is Level.NORMAL else MARKS[level]


def level_line(standing: Standing, now: datetime) -> str:
    point = standing.point
    if point.value is None or point.read_at is None:
        return _("Not read yet.")
    amount, age = value(point, point.value), ago(point.read_at, now)
    if standing.is_stale:
        last = ", ".join(filter(None, (amount, over(point, point.value), age)))
        return _("NOT KNOWN NOW. Last read: {last}.", last=last)
    return ", ".join(filter(None, (amount, over(point, point.value), trend(point), age))) + "."


def notes(db: Session, standing: Standing, now: datetime) -> list[str]:
    """List what more there is to say of a point: its forecast, its doubt, and who reads it."""
    point, doubt, said = standing.point, standing.doubt, []
    if standing.level is Level.FORESEEN or not standing.is_stale:
        said.append(forecast(point, now))
    if doubt and doubt.value is not None:
        facts = (value(point, doubt.value), over(point, doubt.value), ago(doubt.at, now))
        said.append(f"{DOUBT} {', '.join(filter(None, facts))} ({quality(doubt)}).")
    said += answers(db, point, now)
    return [each for each in (*said, who_reads(db, standing, now)) if each]


def answers(db: Session, point: WatchPoint, now: datetime) -> list[str]:
    """List the first few of the last answers to a point's questions."""
    if (sheet := at_points.latest(db, point)) is None:
        return []
    given, age = sheets.given(db, sheet), ago(sheet.at, now)
    said = (
        f"{lists.words(each.label)} {question_lines.value(each, given[each.id])}"
        for each in lists.questions_of(db, sheet.list_id)
        if each.id in given
    )
    return [f"{terms.clip(each, 100)} ({age})" for each in islice(said, MOST_ANSWERS)]


def who_reads(db: Session, standing: Standing, now: datetime) -> str | None:
    point, need, reader = standing.point, standing.need, standing.reader
    if point.closed_at:
        return _("Closed as dangerous: nobody is sent.")
    if not point.watched_since:
        return _("Not watched.")
    if need is None or need.due is None:
        return _("A device reads it.") if standing.by_device else None
    time, device = terms.clock(current.latest(db), need.due, now), ""
    if standing.devices and not standing.by_device:
        is_doubted = point.device_doubted
        device = (
            _("Its device is contradicted.") if is_doubted else _("Its device is not reporting.")
        )
    is_late = now > need.due + timedelta(minutes=5) or standing.is_overdue
    when = _("⚠️ Overdue") if is_late else _("Due at {time}", time=time)
    if reader is None:
        who = _("nobody has it yet")
    else:
        who = ", ".join(terms.name_of(db, each.person_id) for each in reader.crew)
        who = who if reader.is_at_work else _("offered to {names}", names=who)
    return f"{device} {when}: {who}.".strip()


def headline(every: Sequence[Standing]) -> str:
    """Sum up the points. It says that all is calm only if every reading is fresh."""
    watched = [each for each in every if each.point.watched_since or not each.is_stale]
    counts = {
        N_("at danger: {n}"): sum(each.level is Level.DANGER for each in watched),
        N_("nearing danger: {n}"): sum(each.level is Level.FORESEEN for each in watched),
        N_("over warning: {n}"): sum(each.level is Level.WARNING for each in watched),
        N_("doubtful: {n}"): sum(each.doubt is not None for each in watched),
        N_("not known now: {n}"): sum(each.is_stale for each in watched),
    }
    if said := [_(words, n=n) for words, n in counts.items() if n]:
        return _("Watch") + ": " + "; ".join(said)
    if not any(each.point.watched_since for each in every):
        return _("The watch is off")
    return _("Watch: no watched point is at a level")


def what_to_read(point: WatchPoint) -> str:
    """Tell someone at a point what to send."""
    if point.scale:
        return _("Send one of these words: {words}.", words=", ".join(point.scale))
    if point.measure:
        return _(
            "Read: {measure}. Send the number, in {unit}.", measure=point.measure, unit=unit(point)
        )
    return _("Read the gauge, and send the number, in {unit}.", unit=unit(point))


def said_back(db: Session, point: WatchPoint, added: Added, now: datetime) -> str:
    """Tell a sender what was recorded, so that they can see a mistake."""
    reading = added.reading
    assert reading.value is not None
    facts = {
        "name": point.name,
        "value": value(point, reading.value),
        "time": terms.clock(current.latest(db), reading.at, now),
    }
    level = over(point, reading.value)
    recorded = _("Recorded: {name}, {value} at {time}.", **facts)
    if added.effect is Effect.CORRECTION:
        recorded = _("Corrected: {name}, {value} at {time}.", **facts)
    check = _("That is far from the last reading. If you safely can, send a photo of the gauge.")
    return terms.lines(
        recorded,
        level and _("That is {over}.", over=level),
        check if reading.evidence is Evidence.JUMP else None,
    )


def slip_question(point: WatchPoint, added: Added) -> str:
    sent, meant = (value(point, each) for each in (added.reading.value, added.meant))
    facts = {"name": point.name, "sent": sent, "meant": meant}
    return _("{name}: is {sent} right, or did you mean {meant}?", **facts)
