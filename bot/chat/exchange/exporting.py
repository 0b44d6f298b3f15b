"""Exports in chat: the questions, the task that writes the file, and the notice that sends it."""

from collections.abc import Iterable

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.readers import Labels, OneOf
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Input, Turn
from bot.messages import File, Part
from bot.text import export_forms
from bot.text.export_forms import RECORDS
from bot.text.recipient import Recipient
from config.errors import Refused
from config.language import N_, _, ngettext
from core import notices, tasks
from core.authority import Actor
from core.exchange import exports, pending_files
from core.exchange.exports import Order, Records
from storage.tables import HeldFile

LARGEST_MB = 50  # what Telegram lets a bot send


class Export(tasks.Task):
    order: Order


class Exported(notices.Notice):
    held_id: int
    rows: int
    personal: bool


def _forms(scene: StepContext) -> Labels:
    return export_forms.forms_of(Records(scene.answers["what"]))


def _queue_export(turn: Turn, answers: Answers) -> None:
    order = export_forms.order_of(
        Records(answers["what"]), answers["form"], answers.get("personal") == "yes"
    )
    tasks.add(turn.db, turn.person.id, Export(order=order), turn.now)
    turn.show(_("Writing {name}…", name=order.name))


EXPORT = Conversation(
    "export",
    steps=(
        Step("what", N_("What would you like to export?"), OneOf(RECORDS, 2)),
        Step("form", N_("As what?"), OneOf(_forms)),
        Step(
            "personal",
            N_("Should it hold names, phones and exactly where people live? That is logged."),
            OneOf({"no": N_("No, leave them out"), "yes": N_("Yes, I need them")}, exact=True),
            lambda answers: answers.get("what") != Records.REGIONS,
        ),
    ),
    finish=_queue_export,
    came_from=("files",),
    for_admins=True,
)


@admin_action("export")
def export(turn: Turn) -> None:
    EXPORT.begin(turn)


@admin_action("export_answers")
def export_answers(turn: Turn) -> None:
    EXPORT.begin(turn, Input(choice=Records.ANSWERS))


@admin_action("export_readings")
def export_readings(turn: Turn) -> None:
    EXPORT.begin(turn, Input(choice=Records.READINGS))


@admin_action("export_diary")
def export_diary(turn: Turn) -> None:
    EXPORT.begin(turn, Input(choice=Records.DIARY))


@task_handler(Export)
async def write(context: TaskContext, actor: Actor, task: Export) -> Finish:
    order = task.order
    listings = await context.database.reading(lambda db: exports.gather(db, actor, order))
    data = await context.compute(exports.write, listings, order, context.now())
    if len(data) > LARGEST_MB * 1_000_000:
        raise Refused(
            _(
                "Telegram lets me send {n} MB at most. Use the console, or: muster export",
                n=LARGEST_MB,
            )
        )

    def send(turn: Turn) -> None:
        file = pending_files.store(turn.db, actor, order.name, data, turn.now)
        exports.record(turn.db, actor, order.what, turn.now, order.personal)
        turn.notify(Exported(held_id=file.id, rows=len(listings[0].rows), personal=order.personal))

    return send


@renders(Exported, for_admins=True)
def exported(reader: Recipient, notice: Exported) -> Iterable[Part]:
    if file := reader.db.get(HeldFile, notice.held_id):
        if notice.personal:
            care = _("It holds personal details. Pass it only to those who need them.")
        elif file.name.startswith(Records.DIARY):
            care = _("Authors and phones are left out. Lines may name people, so read them first.")
        else:
            care = _("Names, phones and homes are left out.")
        yield File(file.name, file.data, f"{ngettext('{n} row.', '{n} rows.', notice.rows)} {care}")
