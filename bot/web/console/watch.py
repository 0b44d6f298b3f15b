"""The watch in the console: the board, each point's readings, and the same actions as in chat."""

from datetime import UTC, datetime, time, timedelta
from functools import partial

from fastapi import APIRouter, Response
from sqlalchemy import func
from sqlmodel import Session, select

from bot.pictures import watch_chart
from bot.text import terms, watch_lines
from bot.web import menu
from bot.web.console import media, rows
from bot.web.forms import Form
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page, number
from bot.web.site import render
from config.errors import Refused
from config.language import N_, _
from core import attention
from core.authority import Actor
from core.exchange import previews
from core.history import last_logged
from core.incidents import current
from core.watch import board, crossings, history, points, readings, senders
from storage.db import counted
from storage.formats import measurements
from storage.tables import Reading, WatchPoint
from storage.values import WITHDRAWN

router = APIRouter(prefix="/console/watch")
KEPT = select(WatchPoint.id).where(points.IS_KEPT)
menu.add(130, "console/watch", N_("Watch"), "water", appears=KEPT)

PAGE, MOST_READINGS, MOST_CROSSINGS = 50, 20, 10
FAST_CLOCK = timedelta(minutes=10)


@router.get("")
def screen(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        return visit.page(
            "watch",
            page=min(page, points.MOST // PAGE),
            has_points=bool(counted(db, KEPT, 1)),
            charted=_charted(visit, db),
            **_untaken(visit, db),
        )


@router.get("/board")
def whole_board(visit: Admin, page: Page = 0) -> Response:
    page = min(page, points.MOST // PAGE)
    return visit.shared(f"watch {page}", partial(_board, page))


@router.get("/chart.png")
def chart(visit: Admin, point: Page = 0, of: str = "") -> Response:
    def drawn() -> bytes:
        with visit.site.database.read() as db:
            if point:
                shown = [points.look_up(db, visit.actor, point)]
            elif not (shown := [each.point for each in board.of(db, visit.site.now())]):
                raise Refused(_("There are no watch points yet. Add one first."))
            draw = watch_chart.of(db, shown, visit.site.now())
        return previews.run_in_process(visit.site.process, draw)

    return Response(visit.site.lately(("chart", point, of), drawn), media_type="image/png")


@router.post("")
def switch(visit: Admin, form: Checked) -> Response:
    if form["do"] not in ("start", "end"):
        raise Refused(_("Press one of the buttons."))
    visit.do(points.start if form["do"] == "start" else points.stop)
    return visit.go("console/watch")


@router.get("/end")
def ask_to_end(visit: Admin) -> Response:
    return visit.page("watch_end")


@router.post("/crossings/{crossing_id}")
def take(visit: Admin, crossing_id: Id, form: Checked) -> Response:
    visit.do(_take, crossing_id, form["do"] == "all")
    return visit.go_and_tell("console/watch")


@router.get("/points/{point_id}")
def one_point(visit: Admin, point_id: Id) -> Response:
    return _point_page(visit, point_id, Form())


@router.post("/points/{point_id}")
def enter_reading(visit: Admin, point_id: Id, form: Checked) -> Response:
    with visit.site.database.read() as db:
        point = points.look_up(db, visit.actor, point_id)
        at = _taken_at(db, form, visit.site.now())
    if (value := measurements.read(form["value"][:100], point.unit, point.scale)) is None:
        form.faults["value"] = _("I found no value in that.")
    if value is None or form.faults:
        return _point_page(visit, point_id, form)
    visit.do(_enter, point_id, senders.Value(value, at))
    return visit.go_and_tell(f"console/watch/points/{point_id}")


@router.get("/points/{point_id}/safe")
def ask_if_safe(visit: Admin, point_id: Id) -> Response:
    return _safe_page(visit, point_id)


@router.post("/points/{point_id}/safe")
def say_safe(visit: Admin, point_id: Id, form: Checked) -> Response:
    try:
        visit.do(points.say_safe, point_id, number(form["seen"]))
    except Refused as refusal:
        return _safe_page(visit, point_id, str(refusal))
    return visit.go(f"console/watch/points/{point_id}")


@router.post("/readings/{reading_id}")
def judge(visit: Admin, reading_id: Id, form: Checked) -> Response:
    if form["do"] not in ("right", "wrong"):
        raise Refused(_("Press one of the buttons."))
    point_id = visit.do(_judge, reading_id, form["do"] == "right")
    return visit.go(f"console/watch/points/{point_id}")


@router.get("/readings/{reading_id}/photo")
def photo(visit: Admin, reading_id: Id) -> Response:
    with visit.site.database.read() as db:
        reading = db.get(Reading, reading_id)
        if reading is None or not reading.photo:
            raise Refused(_("That photo has been erased."))
    return media.fetched(visit, reading.photo, f"reading-{reading_id}")


def _board(page: int, db: Session, now: datetime) -> str:
    every = board.of(db, now)
    return render(
        "console/board",
        **{"db": db, "now": now, "lines": watch_lines, "incident": current.find(db)},
        **{"every": every, "shown": every[page * PAGE :][:PAGE]},
        **{"page": page, "size": PAGE, "root": "../"},
        watched=sum(bool(each.point.watched_since) for each in every),
    )


def _charted(visit: AdminRequest, db: Session) -> str:
    """Name what a chart would show now. Gauges may send all the time, so this lags a little."""

    def newest() -> str:
        reading = db.exec(select(func.max(Reading.id))).one()
        return f"{reading}-{last_logged(db)}-{visit.site.now():%H%M}"

    return visit.site.lately("charted", newest)


def _untaken(visit: AdminRequest, db: Session) -> dict[str, object]:
    """Return the crossings that nobody has taken, which lead each page of the watch."""
    window = attention.Window(0, MOST_CROSSINGS)
    return {
        "groups": rows.groups(visit, db, window, attention.rising_water),
        "last_id": max((each.id for each in crossings.untaken(db)), default=0),
    }


def _point_page(visit: AdminRequest, point_id: int, form: Form) -> Response:
    with visit.site.database.read() as db:
        point, incident = points.look_up(db, visit.actor, point_id), current.latest(db)
        [standing] = board.of(db, visit.site.now(), point.id)
        latest = list(history.latest(db, point, MOST_READINGS))
        # A device may have sent many since, and the doubt must still be settled here.
        latest += [standing.doubt] if standing.doubt and standing.doubt not in latest else []
        return visit.page(
            *("point", 422 if form.faults else 200),
            **{"db": db, "point": point, "form": form, "lines": watch_lines},
            **{"standing": standing, "latest": latest, "withdrawn": WITHDRAWN},
            total=counted(db, select(Reading.id).filter_by(point_id=point.id)),
            incident=incident,
            charted=_charted(visit, db),
            zone=current.zone(incident),
            **_untaken(visit, db),
        )


def _safe_page(visit: AdminRequest, point_id: int, fault: str | None = None) -> Response:
    with visit.site.database.read() as db:
        point = points.look_up(db, visit.actor, point_id)
        if not point.closed_at:
            return visit.go(f"console/watch/points/{point_id}")
        seen = points.last_reading_id(db, point)
        return visit.page(
            "point_safe",
            is_live=False,  # the answer is about the reading that they saw
            **{"db": db, "lines": watch_lines, "fault": fault, "seen": seen},
            standing=board.of(db, visit.site.now(), point.id)[0],
            limit=watch_lines.value(point, points.safe_limit(db, point, seen)),
        )


def _taken_at(db: Session, form: Form, now: datetime) -> datetime:
    """Return the last moment that the incident's clock showed the form's time, or else now."""
    if not form["time"]:
        return now
    try:
        clock = time.fromisoformat(form["time"].strip().zfill(5))
    except ValueError:
        form.faults["time"] = _("“{text}” is not a time of day", text=form["time"][:30])
        return now
    local = current.local(current.latest(db), now + FAST_CLOCK)
    at = local.replace(hour=clock.hour, minute=clock.minute, second=0, microsecond=0)
    return (at if at <= local else at - timedelta(days=1)).astimezone(UTC)


def _take(db: Session, actor: Actor, crossing_id: int, with_earlier: bool, now: datetime) -> str:
    if with_earlier:
        crossings.take_all(db, actor, crossing_id, now)
    elif (by := crossings.take(db, actor, crossing_id, now).taken_by) and by != actor.person_id:
        return _("{name} has taken it.", name=terms.name_of(db, by))
    return _("It is yours, and I will stop raising it. I have warned no resident.")


def _judge(db: Session, actor: Actor, reading_id: int, is_right: bool, now: datetime) -> str:
    return str(readings.decide(db, actor, reading_id, is_right, now).id)


def _enter(db: Session, actor: Actor, point_id: int, value: senders.Value, now: datetime) -> str:
    added = senders.from_admin(db, actor, point_id, value, now)
    point = db.get_one(WatchPoint, point_id)
    if added.meant is not None:
        question = watch_lines.slip_question(point, added)
        return terms.lines(question, _("Enter the right one again."))
    return watch_lines.said_back(db, point, added, now)
