"""Imports in chat: previewing an admin's file, asking about it, importing it, and undoing that."""

import asyncio
from dataclasses import asdict
from typing import Any

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.readers import Labels, OneOf
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Input, Turn, Upload
from bot.text import import_results, question_lines, terms
from bot.text.buttons import back, button
from bot.text.import_results import READ_AS
from config.errors import Refused
from config.language import N_, _
from core import authority, tasks, transactions
from core.alerts import intake
from core.authority import Actor
from core.exchange import imports, listed_needs, pending_files, previews
from core.exchange.previews import Preview
from core.incidents import map_imports
from core.maps import osm
from core.questions import lists
from core.sensing import alert_sweep
from storage.formats import contents, phones, xlsforms
from storage.formats.choices import Topic
from storage.formats.feeds import read_alerts
from storage.tables import HeldFile
from storage.values import Content

MOST_RECENT = 5


def receive(turn: Turn, upload: Upload, **known: Any) -> None:
    authority.require_admin(turn.db, turn.actor)
    if upload.size > pending_files.LARGEST_MB << 20:
        raise Refused(
            _(
                "Telegram lets me fetch {n} MB at most. Split it, or use: muster import",
                n=pending_files.LARGEST_MB,
            )
        )
    task = tasks.ImportUpload(file_id=upload.file_id, name=terms.clip(upload.name, 80), **known)
    tasks.add(turn.db, turn.person.id, task, turn.now)
    turn.show(_("Reading {name}…", name=task.name or _("the file")))


@admin_action("files")
def menu(turn: Turn) -> None:
    recent = imports.recent(turn.db, turn.actor, MOST_RECENT, turn.now)
    turn.show(
        terms.lines(
            _("Send me a file at any time. You see what it would do before it is imported."),
            _("Reports or volunteers: XLSX, CSV, or an export from Ushahidi, Kobo or Sahana."),
            _("Regions or danger zones: GeoJSON, KML, KMZ or a zipped shapefile."),
            _("A street map: an OpenStreetMap extract (.osm.pbf)."),
            _("Questions for volunteers: an XLSForm."),
            _("Watch points or their readings: XLSX or CSV."),
            _("Shelters and other sites: XLSX or CSV."),
            _("A hotline's messages, to sort: XLSX or CSV."),
            "",
            *(import_results.record(turn.db, each, turn.now) for each in recent),
        ),
        heading=_("Files"),
        buttons=[
            *(
                [button(_("Undo {name}", name=each.name), "undo_import", each.id)]
                for each in recent
            ),
            [button(_("Export"), "export"), *back("records")],
        ],
    )


@task_handler(tasks.ImportUpload)
async def fetch(context: TaskContext, actor: Actor, task: tasks.ImportUpload) -> Finish:
    data = await context.download(task.file_id)
    if osm.format_of(data[:2048]) in ("pbf", "osm"):  # a street map, under another name
        return lambda turn: map_imports.take_file(turn.db, actor, task.file_id, task.name, turn.now)
    if task.content is None and contents.holds_alerts(data):
        return await _import_alerts(context, actor, data)
    if task.content is None and await context.compute(xlsforms.is_xlsform, data):
        form = await context.compute(xlsforms.read_xlsform, data)
        return lambda turn: _keep_form(turn, task.name, form)

    def hold(turn: Turn) -> None:
        file = pending_files.store(turn.db, actor, task.name or _("the file"), data, turn.now)
        if task.content:
            pending_files.read_as(file, task.content, task.danger, task.zone_name)
        tasks.add(turn.db, turn.person.id, tasks.PreviewFile(held_id=file.id), turn.now)

    return hold


def _keep_form(turn: Turn, file_name: str, form: xlsforms.Form) -> None:
    """Keep an XLSForm with no preview, since nothing is asked until the admin says where."""
    made = lists.add_form(turn.db, turn.actor, file_name, form, turn.now)
    turn.say(question_lines.form_kept(made, form))
    actions.run(turn, "question_list", made.id)


@task_handler(tasks.PreviewFile)
async def preview(context: TaskContext, actor: Actor, task: tasks.PreviewFile) -> Finish:
    seen = await asyncio.to_thread(
        previews.read_upload,
        context.database,
        context.planners,
        actor,
        task.held_id,
        context.now(),
    )
    return lambda turn: _show_preview(turn, seen)


def _show_preview(turn: Turn, seen: Preview) -> None:
    if seen.doubt:
        question = seen.doubt.question
        text = terms.lines(seen.doubt, import_results.asked(question, seen.content))
        DOUBT.begin(turn, held_id=seen.held_id, text=text, **asdict(question))
        return
    assert seen.content
    tally, at = seen.tally, (seen.held_id, seen.version)
    go = _("Import the other rows") if tally and tally.faults else _("Import")
    may_say = bool(tally and tally.needs)
    turn.show(
        terms.lines(
            import_results.preview(tally) if tally else seen.refusal,
            _(import_results.WHAT_THEY_NEED) if may_say and not seen.choices.need else None,
            "",
            seen.file and import_results.mapping(seen.content, seen.file),
        ),
        heading=f"{seen.name} · {_(READ_AS[import_results.read_how(seen)])}",
        buttons=[
            [button(go, "import_now", *at) if tally and tally.does_anything else None],
            [button(_("They all need…"), "import_need", *at) if may_say else None],
            [
                button(_("Change columns"), "import_columns", *at) if seen.file else None,
                button(_("It is something else"), "import_as", *at),
            ],
            [button(_("Cancel"), "import_drop", seen.held_id)],
        ],
    )


def _preview_again(turn: Turn, file: HeldFile) -> None:
    tasks.add(turn.db, turn.person.id, tasks.PreviewFile(held_id=file.id), turn.now)
    turn.show(_("Reading {name}…", name=file.name))


class _OptionReader:
    """Reads the answer to a question about a file.

    Its options are numbered, since they may be too long for a button's data.
    """

    _numbered = OneOf(lambda scene: dict(enumerate(_options(scene.answers).values())))

    def prompt(self, scene: StepContext) -> Prompt:
        return self._numbered.prompt(scene)

    def read(self, scene: StepContext, said: Input) -> Any:
        if scene.answers["topic"] == Topic.COUNTRY and said.text:
            return phones.country_named(said.text)
        n = self._numbered.read(scene, said)
        return list(_options(scene.answers))[n] if isinstance(n, int) else n


def _options(answers: Answers) -> Labels:
    if "options" in answers:
        return dict(answers["options"])
    return {**{each: each for each in answers["headings"]}, "": _("None of them")}


def _save_answer(turn: Turn, answers: Answers) -> None:
    file = pending_files.own(turn.db, turn.actor, answers["held_id"])
    pending_files.answer(file, Topic(answers["topic"]), answers["answer"], answers["field"])
    _preview_again(turn, file)


def _read_as(turn: Turn, answers: Answers) -> None:
    file = pending_files.own(turn.db, turn.actor, answers["held_id"])
    import_results.read_as(file, answers["content"])
    _preview_again(turn, file)


def _fields(scene: StepContext) -> Labels:
    fields = contents.FIELDS[Content(scene.answers["content"])]
    return {name: _(each.label) for name, each in fields.items() if each.label}


def _which_column(scene: StepContext) -> str:
    return _("Which column holds this: {field}?", field=_fields(scene)[scene.answers["field"]])


DOUBT = Conversation(
    "import_doubt",
    (Step("answer", lambda scene: str(scene.answers["text"]), _OptionReader()),),
    _save_answer,
    came_from=("import_back", "held_id"),
    for_admins=True,
)
COLUMNS = Conversation(
    "import_columns",
    (
        Step("field", N_("Which is wrong or missing? I will remember it."), OneOf(_fields, 2)),
        Step("answer", _which_column, _OptionReader()),
    ),
    _save_answer,
    came_from=("import_again", "held_id"),
    for_admins=True,
)
NEED = Conversation(
    "import_need",
    (Step("answer", N_("What do they all need?"), _OptionReader()),),
    _save_answer,
    came_from=("import_again", "held_id"),
    for_admins=True,
)
CONTENT = Conversation(
    "import_as",
    (Step("content", N_("What does the file hold?"), OneOf(READ_AS)),),
    _read_as,
    came_from=("import_again", "held_id"),
    for_admins=True,
)


@admin_action("import_again")
def again(turn: Turn, held_id: int) -> None:
    _preview_again(turn, pending_files.own(turn.db, turn.actor, held_id))


@admin_action("import_back")
def back_from_doubt(turn: Turn, held_id: int) -> None:
    file = pending_files.own(turn.db, turn.actor, held_id)
    turn.show(
        _("Nothing from {name} is imported yet.", name=file.name),
        buttons=[
            [button(_("Go on"), "import_again", held_id)],
            [button(_("It is something else"), "import_as", held_id, file.version)],
            [button(_("Cancel"), "import_drop", held_id)],
        ],
    )


@admin_action("import_columns")
def change_columns(turn: Turn, held_id: int, version: int) -> None:
    file = pending_files.own(turn.db, turn.actor, held_id, version)
    if file.content is None:
        raise actions.stale()
    COLUMNS.begin(
        turn, held_id=held_id, content=file.content, topic=Topic.COLUMN, headings=file.headings
    )


@admin_action("import_need")
def say_what_they_need(turn: Turn, held_id: int, version: int) -> None:
    file = pending_files.own(turn.db, turn.actor, held_id, version)
    options = listed_needs.choices(turn.db)
    if pending_files.choices_of(file).need:
        options[""] = _("None of them")
    NEED.begin(turn, held_id=held_id, topic=Topic.NEED, field="", options=options)


@admin_action("import_as")
def change_content(turn: Turn, held_id: int, version: int) -> None:
    CONTENT.begin(turn, held_id=pending_files.own(turn.db, turn.actor, held_id, version).id)


@admin_action("import_drop")
def cancel(turn: Turn, held_id: int) -> None:
    name = pending_files.own(turn.db, turn.actor, held_id).name
    pending_files.drop(turn.db, turn.actor, held_id)
    turn.show(_("Nothing was imported from {name}.", name=name))


@admin_action("import_now")
def import_now(turn: Turn, held_id: int, version: int) -> None:
    file = pending_files.own(turn.db, turn.actor, held_id, version)
    tasks.add(turn.db, turn.person.id, tasks.ImportFile(held_id=held_id, version=version), turn.now)
    turn.show(_("Importing {name}…", name=file.name))


@task_handler(tasks.ImportFile)
async def apply(context: TaskContext, actor: Actor, task: tasks.ImportFile) -> Finish:
    given = (context.database, context.planners, actor, task.held_id, task.version)
    tally = await asyncio.to_thread(previews.accept, *given, context.now())
    undo = button(_("Undo"), "undo_import", tally.import_id) if tally.import_id else None
    onward = {
        Content.VOLUNTEERS: button(_("Walk-ins"), "walk_ins", 0),
        Content.RESIDENTS: button(_("Register"), "residents", 0),
        Content.ZONES: button(_("Map"), "field_map"),
        Content.POINTS: button(_("Watch points"), "points", 0),
        Content.READINGS: button(_("Watch"), "watch"),
        Content.MESSAGES: button(_("Sort messages"), "sort"),
        Content.SITES: button(_("Shelters and sites"), "sites", 0),
    }.get(tally.content, button(_("Status"), "status"))
    return lambda turn: turn.say(
        import_results.summary(tally, turn.bot_name), buttons=[[onward, undo]]
    )


@admin_action("undo_import")
def ask_to_undo(turn: Turn, import_id: int) -> None:
    done = imports.undoable(turn.db, turn.actor, import_id, turn.now)
    turn.confirm(
        terms.lines(
            import_results.record(turn.db, done, turn.now), _(import_results.UNDOING[done.content])
        ),
        heading=_("Undo this import?"),
        buttons=[[button(_("Yes, undo it"), "undo_import_now", import_id)], back("files")],
    )


@admin_action("undo_import_now")
def undo_now(turn: Turn, import_id: int) -> None:
    kept = imports.undo(turn.db, turn.actor, import_id, turn.now)
    turn.show(import_results.undone(kept), buttons=[back("files")])


async def _import_alerts(context: TaskContext, actor: Actor, data: bytes) -> Finish:
    """Import a file of alerts at once, with no preview, since a warning must not wait."""
    file = import_results.usable(await context.compute(read_alerts, data))
    database, now = context.database, context.now()

    def load() -> list[intake.Taken]:
        with transactions.write(database, context.now) as db:
            return intake.load(db, actor, file.messages, now)

    taken = await asyncio.to_thread(load)
    await asyncio.to_thread(alert_sweep.look, database, now)
    return lambda turn: turn.say(
        import_results.alerts(turn.db, file, taken, turn.now),
        buttons=[[button(_("Alerts"), "alerts", 0)]],
    )
