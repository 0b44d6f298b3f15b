"""Files sent to the bot: GeoJSON holds regions, XML alerts, and a table reports."""

import asyncio
from functools import partial

from telegram.error import BadRequest

from bot.chat import import_results, terms
from bot.chat.actions import button
from bot.chat.engine.conversation import Answers, Conversation, Scene, Step
from bot.chat.engine.readers import OneOf
from bot.chat.errands import Finish, Workshop, errand
from bot.chat.turn import Turn, Upload
from config.errors import Refused
from config.language import N_, _
from core import authority, tasks, watch
from core.alerts import intake
from core.authority import Actor
from core.exchange import imports
from core.incidents import current, regions
from storage.formats.dates import AmbiguousDates, DateOrder
from storage.formats.feeds import read_alerts
from storage.formats.geojson import read_regions
from storage.formats.reports import read_reports
from storage.formats.safe_xml import looks_like_xml
from storage.formats.text import decode

LARGEST_MB = 20  # what Telegram lets a bot download


def receive(turn: Turn, upload: Upload) -> None:
    authority.require_admin(turn.db, turn.actor)
    if upload.size > LARGEST_MB << 20:
        raise Refused(
            _(
                "Telegram lets me fetch {n} MB at most. Split it, or use: muster import",
                n=LARGEST_MB,
            )
        )
    _queue(turn, tasks.ImportUpload(file_id=upload.file_id, name=terms.clip(upload.name, 80)))


def _queue(turn: Turn, task: tasks.ImportUpload) -> None:
    tasks.add(turn.db, turn.person.id, task, turn.now)
    turn.show(_("Reading {name}…", name=task.name or _("the file")))


def _again(turn: Turn, answers: Answers) -> None:
    settled = {key: answers[key] for key in ("dates", "skip_bad_rows") if key in answers}
    _queue(turn, tasks.ImportUpload.model_validate(answers["task"] | settled))


def _doubt(key: str, options: dict[str, str]) -> Conversation:
    def ask(scene: Scene) -> str:
        return str(scene.answers["doubt"])

    return Conversation(f"import_{key}", (Step(key, ask, OneOf(options)),), _again, for_admins=True)


WHICH_DATES = _doubt(
    "dates",
    {DateOrder.DAY_FIRST: N_("The day is first"), DateOrder.MONTH_FIRST: N_("The month is first")},
)
BAD_ROWS = _doubt("skip_bad_rows", {"yes": N_("Import the other rows")})


async def download(workshop: Workshop, file_id: str) -> bytes:
    try:
        return await workshop.download(file_id)
    except BadRequest:
        raise Refused(_("Telegram would not give me that file. Please send it again.")) from None


@errand(tasks.ImportUpload)
async def import_upload(workshop: Workshop, actor: Actor, task: tasks.ImportUpload) -> Finish:
    data = await download(workshop, task.file_id)
    if looks_like_xml(data):
        return await _import_alerts(workshop, actor, data)
    await workshop.database.reading(current.require)
    if task.name.lower().endswith("json") or decode(data).lstrip().startswith("{"):
        shapes = await workshop.compute(read_regions, data)
        return lambda turn: _done(
            turn, import_results.regions(regions.load(turn.db, actor, shapes, turn.now))
        )
    try:
        file = await workshop.compute(read_reports, data, task.dates)
        load = partial(imports.load_reports, workshop.database, actor, file, task.name)
        result = await asyncio.to_thread(load, task.skip_bad_rows, workshop.now())
    except AmbiguousDates as doubt:
        return _ask(WHICH_DATES, task, terms.lines(doubt, _("Which is it?")))
    except imports.BadRows as doubt:
        advice = _("Mend the file and send it again, or leave those rows out.")
        return _ask(BAD_ROWS, task, terms.lines(doubt, "", advice))
    return lambda turn: _done(turn, import_results.reports(result))


async def _import_alerts(workshop: Workshop, actor: Actor, data: bytes) -> Finish:
    file = import_results.usable(await workshop.compute(read_alerts, data))
    database, now = workshop.database, workshop.now()
    taken = await database.writing(lambda db: intake.load(db, actor, file.messages, now))
    await asyncio.to_thread(watch.look, database, now)
    return lambda turn: turn.say(
        import_results.alerts(turn.db, file, taken, turn.now),
        buttons=[[button(_("Alerts"), "alerts", 0)]],
    )


def _ask(question: Conversation, task: tasks.ImportUpload, doubt: str) -> Finish:
    return lambda turn: question.begin(turn, task=task.model_dump(mode="json"), doubt=doubt)


def _done(turn: Turn, summary: str) -> None:
    turn.say(summary, buttons=[[button(_("Status"), "status")]])
