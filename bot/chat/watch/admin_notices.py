"""Wording of the board, the chart, a crossing, and readings that are overdue."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial

from sqlmodel import Session, col, select

from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Drawing, Media, Part, Text, split
from bot.pictures import printables, watch_chart
from bot.text import hold_cards, question_lines, terms, watch_lines
from bot.text.buttons import Rows, button, button_rows
from bot.text.recipient import Recipient
from config.language import _, ngettext
from core.field import roll_call
from core.holds import clearance
from core.incidents import current
from core.notices import Notice
from core.questions import lists, sheets
from core.questions.at_points import AnswerChanged
from core.watch import board, crossings
from core.watch.board import Standing
from core.watch.notices import (
    Board,
    ClosedUnread,
    Crossed,
    CrossingsUntaken,
    FoundUnsafe,
    ReadingsOverdue,
)
from storage.tables import (
    AnswerSheet,
    Assignment,
    Circuit,
    Crossing,
    Incident,
    Question,
    Reading,
    WatchPoint,
)
from storage.values import WITHDRAWN, Level, Medium

MOST_ON_THE_BOARD, MOST_LISTED = 12, 10


class ChartShown(Notice):
    point_id: int | None  # None for the gravest points


class SignShown(Notice):
    point_id: int


class ReadingPhotoShown(Notice):
    reading_id: int


def entry(db: Session, standing: Standing, now: datetime) -> str:
    level = watch_lines.level_line(standing, now)
    first = f"{watch_lines.mark(standing)} {standing.point.name}: {level}"
    return terms.lines(first, *watch_lines.notes(db, standing, now))


def doubt_buttons(reading: Reading | None) -> list[Button]:
    if reading is None:
        return []
    return [
        button(_("That reading is right"), "judge_reading", reading.id, True),
        button(_("It is wrong"), "judge_reading", reading.id, False),
    ]


@renders(Board, for_admins=True)
def whole_board(reader: Recipient, notice: Board) -> Iterable[Part]:
    db, incident = reader.db, current.latest(reader.db)
    every = board.of(db, reader.now)
    watched, rest = sum(bool(e.point.watched_since) for e in every), len(every) - MOST_ON_THE_BOARD
    body = terms.lines(
        _(
            "As of {time}. I keep this message up to date.",
            time=terms.clock(incident, reader.now, reader.now),
        ),
        *(_shortage(incident) if incident and watched else ()),
        *(f"\n{entry(db, each, reader.now)}" for each in every[:MOST_ON_THE_BOARD]),
        "",
        ngettext("…and {n} point that is less grave.", "…and {n} points that are less grave.", rest)
        if rest > 0
        else None,
    )
    start = _("Watch the other points too") if watched else _("Start the watch")
    buttons: Rows = [
        [button(start, "start_watch", 0) if watched < len(every) else None],
        [
            button(_("Post a call"), "call")
            if watched and incident and incident.readers_wanted
            else None
        ],
        [
            button(_("Set the phone"), "set", "phone")
            if watched and incident and not incident.phone
            else None
        ],
        [
            button(_("Chart"), "watch_chart", 0) if every else None,
            button(_("Table"), "export_readings") if every else None,
            button(_("Points"), "points", 0),
        ],
    ]
    # What overflows is left off, since only one message is edited.
    first = split(Text(body, watch_lines.headline(every)))[0]
    yield replace(first, buttons=button_rows(buttons), anew=notice.anew)


@renders(Crossed, for_admins=True)
def crossed(reader: Recipient, notice: Crossed) -> Iterable[Part]:
    db, crossing = reader.db, reader.db.get_one(Crossing, notice.crossing_id)
    point, reading = (
        db.get_one(WatchPoint, crossing.point_id),
        db.get_one(Reading, crossing.reading_id),
    )
    line = watch_lines.reading_line(db, point, reading, reader.now)
    [standing] = board.of(db, reader.now, point.id)
    if crossing.ended_at:
        was_wrong = crossing.doubtful or reading.evidence in WITHDRAWN
        over = (
            _("Not borne out: {what}", what=_title(point, crossing))
            if was_wrong
            else _("Over: {what}", what=_title(point, crossing))
        )
        text = terms.lines(line, "", entry(db, standing, reader.now))
        yield Text(text, over, [[button(point.name, "point", point.id)]], only_replaces=True)
        return
    taken = crossing.taken_by and _(
        "{name} has taken it.", name=terms.name_of(db, crossing.taken_by)
    )
    text = terms.lines(
        line,
        (trend := watch_lines.trend(point))
        and not crossing.doubtful
        and _("Trend: {trend}.", trend=trend),
        None if crossing.doubtful else watch_lines.forecast(point, reader.now),
        watch_lines.levels(point),
        _("I have asked its sender to check it.")
        if crossing.doubtful and point.queried_until
        else None,
        watch_lines.who_reads(db, standing, reader.now),
        _called_back(db, point),
        taken or None,
    )
    buttons: Rows = [
        [button(_("I take it"), "take_crossing", crossing.id) if crossing.raise_at else None],
        doubt_buttons(reading if crossing.doubtful else None),
        [
            button(_("Photo"), "reading_photo", reading.id) if reading.photo else None,
            button(_("Chart"), "watch_chart", point.id),
            button(point.name, "point", point.id),
        ],
    ]
    heading = f"{watch_lines.MARKS[crossing.passed]} {_title(point, crossing)}"
    if crossing.doubtful:
        heading = f"{watch_lines.DOUBT} " + _("Doubtful: {what}", what=_title(point, crossing))
    yield Text(text, heading, button_rows(buttons), anew=notice.anew)


@renders(CrossingsUntaken, for_admins=True)
def untaken(reader: Recipient, notice: CrossingsUntaken) -> Iterable[Part]:
    db, gravest = reader.db, dict[int, Crossing]()
    for each in (waiting := crossings.untaken(db)):
        gravest.setdefault(each.point_id, each)
    if not gravest:
        return
    shown = [board.of(db, reader.now, each)[0] for each in list(gravest)[:MOST_LISTED]]
    rest = len(gravest) - len(shown)
    text = terms.lines(
        *(entry(db, each, reader.now) for each in shown),
        ngettext("…and {n} point that is less grave.", "…and {n} points that are less grave.", rest)
        if rest
        else None,
    )
    label = _("I take it") if len(gravest) == 1 else _("I take them all")
    take = button(label, "take_crossings", max(each.id for each in waiting))
    heading = "⚠️ " + _("Points over a level that nobody has taken: {n}", n=len(gravest))
    yield Text(text, heading, [[take, button(_("Watch"), "watch")]])


@renders(ReadingsOverdue, for_admins=True)
def overdue(reader: Recipient, notice: ReadingsOverdue) -> Iterable[Part]:
    db, incident = reader.db, current.find(reader.db)
    late = [each for each in board.of(db, reader.now) if each.is_overdue]
    if not (late and incident):
        return
    shown = late[:MOST_LISTED]
    held = clearance.at_points(db, incident.id, [each.point for each in shown])
    reasons = dict.fromkeys(
        hold_cards.why(db, hold)
        if hold.key
        else _("It is in a no-entry zone, so no volunteer is sent.")
        for there in held
        for hold in there[:1]
    )
    text = terms.lines(
        *(entry(db, each, reader.now) for each in shown),
        "",
        *reasons,
        *_shortage(incident),
        _(
            "If you learn a level by phone, type it here, such as “{name} 3.1”.",
            name=shown[0].point.name,
        ),
    )
    heading = "⚠️ " + _("Points that have gone unread: {n}", n=len(late))
    call = button(_("Post a call"), "call") if incident.readers_wanted else None
    yield Text(text, heading, button_rows([[call, button(_("Watch"), "watch")]]))


@renders(AnswerChanged, for_admins=True)
def answer_changed(reader: Recipient, notice: AnswerChanged) -> Iterable[Part]:
    db, sheet = reader.db, reader.db.get(AnswerSheet, notice.sheet_id)
    if sheet and (given := sheets.given(db, sheet).get(notice.question_id)):
        question, point = (
            db.get_one(Question, notice.question_id),
            db.get_one(WatchPoint, sheet.point_id),
        )
        text = f"{lists.words(question.label)} {question_lines.value(question, given)}"
        heading = _("An answer has changed at {name}", name=point.name)
        yield Text(text, heading, [[button(point.name, "point", point.id)]])


@renders(ClosedUnread, for_admins=True)
def closed_unread(reader: Recipient, notice: ClosedUnread) -> Iterable[Part]:
    [standing] = board.of(reader.db, reader.now, notice.point_id)
    name = standing.point.name
    heading = "🔴 " + _("{name} has probably reached its danger level", name=name)
    yield Text(
        entry(reader.db, standing, reader.now), heading, [[button(name, "point", notice.point_id)]]
    )


@renders(FoundUnsafe, for_admins=True)
def found_unsafe(reader: Recipient, notice: FoundUnsafe) -> Iterable[Part]:
    db, point = reader.db, reader.db.get_one(WatchPoint, notice.point_id)
    who = terms.contact(db, db.get_one(Assignment, notice.assignment_id).person_id)
    heading = "🔴 " + _("{who} says that {name} is not safe", who=who, name=point.name)
    text = entry(db, board.of(db, reader.now, point.id)[0], reader.now)
    yield Text(text, heading, [[button(point.name, "point", point.id)]])


@renders(ChartShown, for_admins=True)
def chart(reader: Recipient, notice: ChartShown) -> Iterable[Part]:
    every = board.of(reader.db, reader.now, notice.point_id)
    if every:
        drawing = watch_chart.of(reader.db, [each.point for each in every], reader.now)
        yield Drawing(
            drawing,
            watch_lines.headline(every)
            if len(every) > 1
            else entry(reader.db, every[0], reader.now),
        )


@renders(SignShown, for_admins=True)
def sign(reader: Recipient, notice: SignShown) -> Iterable[Part]:
    point = reader.db.get_one(WatchPoint, notice.point_id)
    link = terms.start_link(reader.bot_name, point.code)
    draw = partial(
        printables.sign,
        point.name,
        link,
        watch_lines.what_to_read(point),
        terms.emergency_services(reader.db),
    )
    caption = _("Print it, and put it where it is safe to stand. Its link: {link}", link=link)
    yield Drawing(draw, caption, file_name=f"sign-{point.id}.pdf")


@renders(ReadingPhotoShown, for_admins=True)
def photo(reader: Recipient, notice: ReadingPhotoShown) -> Iterable[Part]:
    reading = reader.db.get(Reading, notice.reading_id)
    if reading is None or not (reading.photo and reading.point_id):
        yield Text(_("That photo has been erased."))
        return
    point = reader.db.get_one(WatchPoint, reading.point_id)
    line = watch_lines.reading_line(reader.db, point, reading, reader.now)
    yield Media(Medium.PHOTO, reading.photo, f"{point.name}: {line}")


def _called_back(db: Session, point: WatchPoint) -> str | None:
    """Name the readers who were called back from a point, and have not said that they are safe."""
    if not point.closed_at:
        return None
    theirs = (Assignment.ended_at == point.closed_at, col(Assignment.circuit_id).is_not(None))
    missing = {each.id for each in roll_call.missing(db)}
    names = [
        terms.contact(db, each.person_id)
        for each in db.exec(
            select(Assignment).where(*theirs, col(Assignment.person_id).in_(missing))
        )
        if point.id in db.get_one(Circuit, each.circuit_id).point_ids
    ]
    return (
        _("Called back, and not yet known to be safe: {names}.", names=", ".join(names))
        if names
        else None
    )


def _title(point: WatchPoint, crossing: Crossing) -> str:
    if crossing.passed is Level.DANGER:
        return _("{name} is at its DANGER level", name=point.name)
    if crossing.passed is Level.FORESEEN:
        return _("{name} is nearing its danger level", name=point.name)
    return _("{name} is at its warning level", name=point.name)


def _shortage(incident: Incident) -> Iterable[str]:
    """Say what keeps rounds from finding readers."""
    if incident.paused:
        yield _("⚠️ Rounds are paused, so no new reader is asked. See More, Schedule.")
    elif incident.readers_wanted:
        yield _("⚠️ Too few can go. More volunteers needed: about {n}.", n=incident.readers_wanted)
    if incident.needs_approval:
        yield _("Rounds wait for your approval, and so do readers' offers.")
