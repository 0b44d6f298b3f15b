"""The street map in chat: its state, downloading it or taking a file, and the import's task."""

import asyncio
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from functools import partial
from typing import TypeVar

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.chat.engine import area_questions, conversation
from bot.chat.engine.actions import admin_action
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.received import Received
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.messages import Part, Text
from bot.text import map_lines, terms
from bot.text.buttons import back, button, button_rows
from bot.text.recipient import Recipient
from config.errors import Refused
from config.language import N_, _, carried
from core import authority, preferences, tasks
from core.authority import Actor
from core.exchange.pending_files import LARGEST_MB
from core.incidents import current, map_imports, roads, wedges
from core.incidents.map_imports import MapNews, Offer
from core.maps import builds
from core.roads import road_import
from core.roads.incoming import Incoming
from core.services import overpass

T = TypeVar("T")

SUFFIXES = (".pbf", ".osm", ".gz", ".bz2")
NEWS_EVERY_SECONDS = 5


@admin_action("street_map")
def show(turn: Turn) -> None:
    db, area = turn.db, map_imports.area(turn.db)
    offer = map_imports.offer(db, area) if area else None
    how, download = _("Once there are regions, I can download their map."), None
    if map_imports.is_under_way(db):
        how = _("I am getting a map already. Wait until that is done.")
    elif offer and offer.is_too_large:
        how = map_imports.too_large()
    elif offer and not map_imports.may_download(db, turn.actor):
        how = _("An owner can download the map here.")
    elif offer:
        how = map_lines.what_is_sent(offer)
        download = button(_("Download the map"), "download_map", _token(offer))
    turn.show(
        terms.lines(
            *_state(db, area),
            map_lines.left_out(db, area),
            "",
            how,
            _("You can also send me an OpenStreetMap file (.osm.pbf) at any time."),
        ),
        heading=_("Street map"),
        buttons=[
            [download],
            *(
                [
                    button(
                        _("Redraw {names}", names=terms.some((r.name for r in e.regions), 2)),
                        "redraw",
                        e.id,
                    )
                ]
                for e in wedges.on_the_map(db)
            ),
            back("settings"),
        ],
    )


def _state(db: Session, area: BaseGeometry | None) -> Iterator[str]:
    found = roads.map_of(db)
    if found is None:
        yield _("There is no map. With one, I name streets, find addresses and draw real maps.")
    elif not builds.is_whole(found.build):
        yield _("The map is damaged. Get it again.")
    else:
        if found.has_names:
            yield _("The map has {things}.", things=map_lines.contents(found.counts))
        else:
            yield _("The map has only roads. Get it again for names, addresses and buildings.")
        if area and not map_imports.is_covered(db, area):
            yield _("It does not cover the incident.")
        if roads.road_engine(db) is None:
            yield _("Routes stay straight lines. `muster doctor` says why.")


def _token(offer: Offer) -> int:
    """Sum up what a press would send, and where, so that an old button sends nothing else."""
    return zlib.crc32(repr(offer).encode()) % 10**9


@admin_action("download_map")
def download(turn: Turn, token: int) -> None:
    area = map_imports.area(turn.db)
    if area and _token(offer := map_imports.offer(turn.db, area)) == token:
        map_imports.download(turn.db, turn.actor, offer.box, turn.now)
    else:
        show(turn)


@admin_action("use_map")
def use_anyway(turn: Turn, number: int) -> None:
    map_imports.use_anyway(turn.db, turn.actor, number, turn.now)


@admin_action("keep_map")
def keep_the_old(turn: Turn, number: int) -> None:
    map_imports.keep_the_old(turn.db, turn.actor, number)


def take_file(message: Received) -> bool:
    """Import an admin's OpenStreetMap file. A question that is open stays open."""
    turn, upload = message.turn, message.said.upload
    if not (upload and upload.name.lower().endswith(SUFFIXES) and turn.person.is_admin):
        return False
    if upload.size > LARGEST_MB << 20:
        turn.say(
            _(
                "Telegram lets me fetch {n} MB at most. Send an extract of a smaller area, or "
                "let me download the map. Or, on Muster's computer, run: muster import roads FILE",
                n=LARGEST_MB,
            ),
            buttons=[[button(_("Street map"), "street_map")]],
        )
    else:
        name = terms.clip(upload.name, 80)
        map_imports.take_file(turn.db, turn.actor, upload.file_id, name, turn.now)
    if message.talk:
        message.talk.ask()
    return True


@renders(MapNews, for_admins=True)
def news(reader: Recipient, notice: MapNews) -> Iterable[Part]:
    choice = [
        button(_("Keep the old map"), "keep_map", notice.number),
        button(_("Use the new one"), "use_map", notice.number),
    ]
    again = [button(_("Street map"), "street_map")]
    rows = [choice] if notice.must_ask else [again] if notice.has_failed else []
    yield Text(notice.words, buttons=button_rows(rows))


@task_handler(tasks.ImportMap)
async def import_map(context: TaskContext, actor: Actor, task: tasks.ImportMap) -> Finish:
    label = f"{task.number}-{zlib.crc32(task.model_dump_json().encode())}"
    incoming = Incoming(context.database.folder, label)
    outcome: road_import.Built | Refused
    try:
        starts = await context.database.writing(partial(map_imports.note_start, actor=actor))
        with context.spare_process() as process:
            outcome = await _Import(context, actor, task, incoming, process).run()
    except Refused as refusal:
        outcome = refusal
    except (BrokenExecutor, MemoryError):
        # A service manager that stops Muster may end this process first.
        if starts < map_imports.MOST_STARTS:
            raise
        outcome = Refused(map_imports.cut_off())
    await asyncio.to_thread(incoming.discard)
    return partial(_finish, task, outcome)


class _Import:
    """One import, done in another process while its message is kept up to date."""

    def __init__(
        self,
        context: TaskContext,
        actor: Actor,
        task: tasks.ImportMap,
        incoming: Incoming,
        process: Executor,
    ) -> None:
        self._context, self._actor, self._task = context, actor, task
        self._incoming, self._process = incoming, process

    async def run(self) -> road_import.Built:
        task, incoming, database = self._task, self._incoming, self._context.database
        if not incoming.file.exists():
            if task.box:
                await self._download(partial(incoming.download, task.url, task.box))
            else:
                content = await self._context.download(task.file_id)
                await asyncio.to_thread(incoming.save, content)
        # A download's box was made to hold the incident.
        must_cover = None if task.box or task.anyway else await database.reading(_now_covered)
        name = task.name or (_("The download") if task.box else _("the file"))
        return await self._watch(partial(incoming.build, name, task.box, must_cover))

    async def _download(self, fetch: Callable[[str], None]) -> None:
        context, wait = self._context, 0.0
        contact = await context.database.reading(preferences.contact)
        try:
            await self._watch(partial(fetch, contact))
        except overpass.Busy as busy:
            wait = busy.seconds
            raise
        finally:
            size = self._incoming.size()
            await context.database.writing(
                lambda db: map_imports.note_request(db, size, wait, context.now())
            )

    async def _watch(self, work: Callable[[], T]) -> T:
        running, told = asyncio.wrap_future(self._process.submit(carried(work))), ""
        while not (await asyncio.wait([running], timeout=NEWS_EVERY_SECONDS))[0]:
            if (words := self._incoming.news()) not in ("", told):
                latest = MapNews(number=self._task.number, words=(told := words))
                await self._context.database.writing(
                    partial(map_imports.tell, actor=self._actor, news=latest)
                )
        return running.result()


def _now_covered(db: Session) -> BaseGeometry | None:
    """Return the incident's ground, if there is a map that another would replace."""
    has_map = roads.map_of(db) is not None
    return map_imports.area(db) if has_map and current.find(db) else None


def _finish(task: tasks.ImportMap, outcome: road_import.Built | Refused, turn: Turn) -> None:
    db, say = turn.db, partial(MapNews, number=task.number)
    if isinstance(outcome, road_import.Elsewhere):
        map_imports.hold_back(db, task)
        told = say(words=terms.lines(outcome, _("Use it in place of the old map?")), must_ask=True)
    elif isinstance(outcome, Refused):
        told = say(
            words=terms.lines(outcome, _("Nothing has changed. You can go on.")), has_failed=True
        )
    else:
        area = map_imports.area(db) if current.find(db) else None
        told = say(words=terms.lines(_("The map is ready."), *_state(db, area)))
        authority.record(db, turn.actor, turn.now, N_("imported a map"))
    map_imports.tell(db, turn.actor, told)
    if isinstance(outcome, road_import.Built):
        wedges.offer_redrawing(db, turn.now)
    talk = conversation.current(turn)
    if talk and isinstance(talk.step.read, area_questions.Division):
        talk.ask()
