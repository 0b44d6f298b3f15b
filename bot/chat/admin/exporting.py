"""Exports in chat: the questions, the task that writes the file, and the notice that sends it."""

from collections.abc import Iterable

from bot.chat.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Scene, Step
from bot.chat.engine.readers import Labels, OneOf
from bot.chat.errands import Finish, Workshop, errand
from bot.chat.notices.wording import Reader, words
from bot.chat.turn import Turn
from bot.messages import File, Part
from config.errors import Refused
from config.language import N_, _, ngettext
from core import notices, tasks
from core.authority import Actor
from core.exchange import exports, held
from core.exchange.exports import Layout, Order, Records
from storage.tables import HeldFile
from storage.values import Format

LARGEST_MB = 50  # what Telegram lets a bot send

RECORDS = {
    Records.REPORTS: N_("Reports"),
    Records.VOLUNTEERS: N_("Volunteers"),
    Records.ASSIGNMENTS: N_("Assignments"),
    Records.HOURS: N_("Hours"),
    Records.REGIONS: N_("Regions"),
    Records.TOURS: N_("Tours"),
}
# Each key is a format and a layout, separated by a space.
FORMS = {
    "xlsx plain": N_("Excel workbook"),
    "csv plain": N_("CSV"),
    "csv hxl": N_("CSV with HXL tags"),
    "csv ushahidi": N_("CSV for Ushahidi"),
    "geojson plain": N_("GeoJSON, for mapping software"),
    "gpx plain": N_("GPX, for a phone's map"),
}


class Export(tasks.Task):
    order: Order


class Exported(notices.Notice):
    held_id: int
    rows: int
    personal: bool


def forms_of(what: Records) -> dict[str, str]:
    return {
        key: _(label)
        for key, label in FORMS.items()
        if key.split()[0] in exports.FORMATS[what]
        and (what is Records.REPORTS or Layout.USHAHIDI not in key)
    }


def order_of(what: Records, key: str, personal: bool) -> Order:
    form, layout = key.split()
    return Order(what, Format(form), Layout(layout), personal)


def _forms(scene: Scene) -> Labels:
    return forms_of(Records(scene.answers["what"]))


def _queue_export(turn: Turn, answers: Answers) -> None:
    order = order_of(Records(answers["what"]), answers["form"], answers.get("personal") == "yes")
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


@errand(Export)
async def write(workshop: Workshop, actor: Actor, task: Export) -> Finish:
    order = task.order
    listings = await workshop.database.reading(lambda db: exports.gather(db, actor, order))
    data = await workshop.compute(exports.write, listings, order, workshop.now())
    if len(data) > LARGEST_MB * 1_000_000:
        raise Refused(
            _(
                "Telegram lets me send {n} MB at most. Use the console, or: muster export",
                n=LARGEST_MB,
            )
        )

    def send(turn: Turn) -> None:
        file = held.hold(turn.db, actor, order.name, data, turn.now)
        exports.record(turn.db, actor, order.what, turn.now, order.personal)
        turn.notify(Exported(held_id=file.id, rows=len(listings[0].rows), personal=order.personal))

    return send


@words(Exported, for_admins=True)
def exported(reader: Reader, notice: Exported) -> Iterable[Part]:
    if file := reader.db.get(HeldFile, notice.held_id):
        if notice.personal:
            care = _("It holds personal details. Pass it only to those who need them.")
        else:
            care = _("Names, phones and homes are left out.")
        yield File(file.name, file.data, f"{ngettext('{n} row.', '{n} rows.', notice.rows)} {care}")
