"""Admin screens for the watch: the board, the points, and what can be done about each."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.turn import Turn
from bot.chat.watch import admin_notices, readings, values
from bot.text import terms, watch_lines
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import _
from core import geometry
from core.sensing import devices
from core.watch import board, crossings, history, points, senders
from core.watch import readings as series
from core.watch.notices import Board
from storage.tables import WatchPoint

MOST_READINGS = 5


@admin_action("watch")
def show_board(turn: Turn) -> None:
    if points.listed(turn.db):
        turn.notify(Board(anew=True))
    else:
        listed(turn, 0)


@admin_action("points")
def listed(turn: Turn, page: int) -> None:
    shown = page_of(board.of(turn.db, turn.now), page)
    rows = [
        [button(f"{watch_lines.mark(each)} {each.point.name}", "point", each.point.id)]
        for each in shown[:PAGE]
    ]
    is_on = points.is_on(turn.db)
    switch = (
        button(_("End the watch"), "ask_end_watch")
        if is_on
        else button(_("Start the watch"), "start_watch", 0)
    )
    turn.show(
        terms.lines(
            _("A point is a gauge or the like. While the watch is on, I send people to read it."),
            _(
                "To add many, send me a spreadsheet with these columns: {columns}.",
                columns="name, latitude, longitude, unit, every, warning, danger",
            ),
        ),
        heading=_("Watch points"),
        buttons=[
            *rows,
            pager(shown, page, "points"),
            [button(_("Add a point"), "add_point"), switch if shown or page else None],
            back("home" if points.is_on(turn.db) else "settings"),
        ],
    )


@admin_action("point")
def open_point(turn: Turn, point_id: int) -> None:
    show(turn, point_id)


def show(turn: Turn, point_id: int, note: str | None = None) -> None:
    db, point = turn.db, points.look_up(turn.db, turn.actor, point_id)
    [standing] = board.of(db, turn.now, point.id)
    latest = history.latest(db, point, MOST_READINGS)
    photo = next((each for each in latest if each.photo), None)
    every = _("Read every {time}.", time=terms.duration(point.every))
    if point.pace < point.every:
        every += " " + _(
            "Now every {time}, as it is near a level.", time=terms.duration(point.pace)
        )
    is_safe = button(_("It is safe to read again"), "ask_point_safe", point.id)
    start = button(_("Start the watch"), "start_watch", 0)
    turn.show(
        terms.lines(
            note,
            "",
            admin_notices.entry(db, standing, turn.now),
            "",
            watch_lines.levels(point),
            every,
            _("Place: {place}", place=point.position),
            terms.clip(point.instructions, 300) or None,
            "",
            *(watch_lines.reading_line(db, point, each, turn.now) for each in latest),
        ),
        buttons=[
            [is_safe if point.closed_at else None],
            admin_notices.doubt_buttons(standing.doubt),
            [] if points.is_on(db) else [start, button(_("Add a point"), "add_point")],
            [
                button(_("Enter a reading"), "enter_reading", point.id),
                button(_("Chart"), "watch_chart", point.id) if latest else None,
                button(_("Photo"), "reading_photo", photo.id) if photo else None,
            ],
            [
                button(_("Sign to print"), "point_sign", point.id),
                button(_("Change"), "change_point", point.id),
            ],
            back("points", 0),
        ],
    )


@admin_action("start_watch")
def start(turn: Turn, point_id: int) -> None:
    """Start watching one point, or with 0 all of them."""
    if not points.start(turn.db, turn.actor, turn.now, [point_id] if point_id else None):
        show_board(turn)


@admin_action("ask_end_watch")
def ask_to_end(turn: Turn) -> None:
    turn.confirm(
        _("End the watch? Its readers go home. The points and their readings stay."),
        buttons=[[button(_("Yes, end it"), "end_watch", 0)], back("points", 0)],
    )


@admin_action("end_watch")
def end(turn: Turn, point_id: int) -> None:
    points.stop(turn.db, turn.actor, turn.now, [point_id] if point_id else None)
    listed(turn, 0)


@admin_action("watch_chart")
def chart(turn: Turn, point_id: int) -> None:
    if point_id:
        points.look_up(turn.db, turn.actor, point_id)
    elif not points.listed(turn.db):
        listed(turn, 0)
        return
    turn.notify(admin_notices.ChartShown(point_id=point_id or None))


@admin_action("point_sign")
def sign(turn: Turn, point_id: int) -> None:
    turn.notify(admin_notices.SignShown(point_id=points.look_up(turn.db, turn.actor, point_id).id))


@admin_action("reading_photo")
def photo(turn: Turn, reading_id: int) -> None:
    turn.notify(admin_notices.ReadingPhotoShown(reading_id=reading_id))


@admin_action("take_crossing")
def take(turn: Turn, crossing_id: int) -> None:
    crossing = crossings.take(turn.db, turn.actor, crossing_id, turn.now)
    if crossing.taken_by not in (None, turn.person.id):
        turn.say(_("{name} has taken it.", name=terms.name_of(turn.db, crossing.taken_by)))
    else:
        _taken(turn)


@admin_action("take_crossings")
def take_all(turn: Turn, up_to_id: int) -> None:
    crossings.take_all(turn.db, turn.actor, up_to_id, turn.now)
    _taken(turn)


def _taken(turn: Turn) -> None:
    text = _("It is yours, and I will stop raising it. I have warned no resident.")
    turn.say(text, buttons=[[button(_("Warn an area"), "warn"), button(_("Field"), "field")]])


@admin_action("judge_reading")
def judge(turn: Turn, reading_id: int, is_right: bool) -> None:
    show(turn, series.decide(turn.db, turn.actor, reading_id, is_right, turn.now).id)


@admin_action("ask_point_safe")
def ask_if_safe(turn: Turn, point_id: int) -> None:
    point = points.look_up(turn.db, turn.actor, point_id)
    seen = points.last_reading_id(turn.db, point)
    limit = watch_lines.value(point, points.safe_limit(turn.db, point, seen))
    turn.confirm(
        terms.lines(
            admin_notices.entry(turn.db, board.of(turn.db, turn.now, point.id)[0], turn.now),
            "",
            _("Is it safe to stand there? If you say so, I will send people again."),
            None if point.danger is None else _("At {level} I will close it again.", level=limit),
        ),
        buttons=[
            [button(_("Yes, it is safe"), "point_safe", point.id, seen)],
            back("point", point.id),
        ],
    )


@admin_action("point_safe")
def say_safe(turn: Turn, point_id: int, seen: int) -> None:
    show(turn, points.say_safe(turn.db, turn.actor, point_id, seen, turn.now).id)


def _ask_for_value(scene: StepContext) -> str:
    point = scene.turn.db.get_one(WatchPoint, scene.answers["point"])
    hint = _("If it was read earlier, add the time, such as 14:20.")
    return terms.lines(point.name, watch_lines.what_to_read(point), hint)


def _enter(turn: Turn, answers: Answers) -> None:
    point, value = (
        points.look_up(turn.db, turn.actor, answers["point"]),
        values.value_of(answers["value"]),
    )
    added = senders.from_admin(turn.db, turn.actor, point.id, value, turn.now)
    if not readings.answer(turn, point, added):
        show(turn, point.id, watch_lines.said_back(turn.db, point, added, turn.now))


ENTER = Conversation(
    "enter_reading",
    steps=(Step("value", _ask_for_value, values.ValueReader()),),
    finish=_enter,
    came_from=("point", "point"),
    for_admins=True,
)


@admin_action("enter_reading")
def enter(turn: Turn, point_id: int) -> None:
    ENTER.begin(turn, point=points.look_up(turn.db, turn.actor, point_id).id)


@admin_action("point_devices")
def choose_device(turn: Turn, point_id: int, page: int) -> None:
    point = points.look_up(turn.db, turn.actor, point_id)
    live = [each for each in devices.listed(turn.db, turn.actor) if each.digest]
    shown = page_of(sorted(live, key=lambda each: geometry.km(each.position, point.position)), page)
    rows = [
        [button("✓ " * tied + each.name, "tie_device", point.id, each.id, not tied)]
        for each in shown[:PAGE]
        for tied in [each.point_id == point.id]
    ]
    turn.show(
        _(
            "Which device reads {name}? While it sends values in {unit}, nobody need go.",
            name=point.name,
            unit=watch_lines.unit(point),
        ),
        buttons=[
            *rows,
            pager(shown, page, "point_devices", point.id),
            [button(_("Add one"), "add_device"), *back("point", point.id)],
        ],
    )


@admin_action("tie_device")
def tie_device(turn: Turn, point_id: int, device_id: int, tied: bool) -> None:
    points.tie_device(turn.db, turn.actor, point_id, device_id, tied, turn.now)
    choose_device(turn, point_id, 0)
