"""Files in and out: upload, preview, import, undo and export."""

from collections.abc import AsyncIterator
from datetime import datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from sqlmodel import Session
from starlette.datastructures import FormData, UploadFile

from bot.text import export_forms, import_results, import_samples, question_lines
from bot.text.export_forms import FORMS, RECORDS
from bot.web import menu
from bot.web.forms import Form
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page, checked, number
from config.errors import Refused
from config.language import N_, _
from core import preferences
from core.alerts import intake
from core.authority import Actor
from core.exchange import exports, imports, pending_files, previews
from core.exchange.exports import Records
from core.questions import lists
from core.sensing import alert_sweep
from storage.formats import contents, xlsforms
from storage.formats.choices import Topic
from storage.formats.feeds import read_alerts

router = APIRouter(prefix="/console")
menu.add(330, "console/files", N_("Files"), "file-import")

PAGE, MOST_RECENT, LINES_SHOWN = 20, 10_000, 200


async def _uploaded(request: Request, visit: Admin) -> AsyncIterator[FormData]:
    """Read an uploaded form, but only from someone who is signed in."""
    async with request.form(max_files=1, max_fields=200) as sent:
        checked(visit, Form(sent))
        yield sent


@router.get("/files")
def listing(visit: Admin, page: Page = 0) -> Response:
    return _listing(visit, page=page)


@router.post("/files")
def upload(visit: Admin, sent: Annotated[FormData, Depends(_uploaded)]) -> Response:
    file = sent.get("file")
    try:
        if not isinstance(file, UploadFile) or not file.filename:
            raise Refused(_("Choose a file."))
        if contents.holds_alerts(data := file.file.read()):
            visit.do_slowly(lambda: _load_alerts(visit, data))
            return visit.go_and_tell("console/files")
        if xlsforms.is_xlsform(data):
            visit.do(_keep_form, file.filename, xlsforms.read_xlsform(data))
            return visit.go_and_tell("console/files")
        return visit.go(f"console/files/{visit.do(_hold, file.filename, data)}")
    except Refused as refusal:
        return _listing(visit, fault=str(refusal))


@router.get("/files/{held_id}")
def preview(visit: Admin, held_id: Id) -> Response:
    return _preview(visit, held_id)


@router.post("/files/{held_id}")
def decide(visit: Admin, held_id: Id, form: Checked) -> Response:
    version = number(form["version"])
    try:
        if form["do"] == "import":
            visit.do_slowly(lambda: _import(visit, held_id, version))
            return visit.go_and_tell("console/files")
        visit.do(_choose, held_id, form)
    except Refused as refusal:
        return _preview(visit, held_id, str(refusal))
    return visit.go("console/files" if form["do"] == "cancel" else f"console/files/{held_id}")


@router.post("/imports/{import_id}")
def undo(visit: Admin, import_id: Id, form: Checked) -> Response:
    try:
        visit.do_slowly(lambda: import_results.undone(visit.write(imports.undo, import_id)))
    except Refused as refusal:
        return _listing(visit, fault=str(refusal))
    return visit.go_and_tell("console/files")


@router.post("/export")
def export(visit: Admin, form: Checked) -> Response:
    site, needed = visit.site, _("Choose what to export, and as what.")
    what, key = form.one_of("what", Records, needed), form.one_of("form", FORMS, needed)
    try:
        if form.faults:
            raise Refused(needed)
        order = export_forms.order_of(what, key, form["personal"] == "yes")
        with site.database.read() as db:
            listings = exports.gather(db, visit.actor, order)
        data = previews.run_in_process(site.process, exports.write, listings, order, site.now())
    except Refused as refusal:
        return _listing(visit, fault=str(refusal))
    visit.do(partial(exports.record, personal=order.personal), order.what)
    saved = {"Content-Disposition": f'attachment; filename="{order.name}"'}
    return Response(data, headers=saved, media_type="application/octet-stream")


def _keep_form(db: Session, actor: Actor, name: str, form: xlsforms.Form, now: datetime) -> str:
    kept = question_lines.form_kept(lists.add_form(db, actor, name, form, now), form)
    how = _("To ask them, open a region, job or watch point in chat, and press Questions.")
    return f"{kept}\n{how}"


def _hold(db: Session, actor: Actor, name: str, data: bytes, now: datetime) -> str:
    return str(pending_files.store(db, actor, name, data, now).id)


def _import(visit: AdminRequest, held_id: int, version: int) -> str:
    site = visit.site
    tally = previews.accept(site.database, site.process, visit.actor, held_id, version, site.now())
    with site.database.read() as db:
        return import_results.summary(tally, preferences.bot_name(db), LINES_SHOWN)


def _choose(db: Session, actor: Actor, held_id: int, form: Form, now: datetime) -> None:
    file = pending_files.own(db, actor, held_id, number(form["version"]))
    if form["do"] == "cancel":
        pending_files.drop(db, actor, held_id)
    elif form["do"] == "content":
        import_results.read_as(file, form["content"])
    elif topic := form.one_of("topic", Topic, ""):
        pending_files.answer(file, topic, form["answer"], form["field"])
    else:
        # Only what they changed, so that the rest is still proposed.
        for name in contents.FIELDS[file.content] if file.content else ():
            if form[f"column.{name}"] != form[f"was.{name}"]:
                pending_files.answer(file, Topic.COLUMN, form[f"column.{name}"], name)


def _preview(visit: AdminRequest, held_id: int, fault: str | None = None) -> Response:
    site = visit.site
    try:
        seen = previews.read_upload(site.database, site.process, visit.actor, held_id, site.now())
    except Refused as refusal:
        return _listing(visit, fault=str(refusal))
    fields = contents.FIELDS[seen.content] if seen.content else {}
    with site.database.read() as db:
        sample = seen.tally and import_samples.table(db, seen.tally)
    return visit.page(
        "preview",
        sample=sample,
        is_live=False,  # reading the file again is slow
        fault=fault,
        seen=seen,
        fields={name: each.label for name, each in fields.items() if each.label},
        counts=seen.tally and import_results.preview(seen.tally, LINES_SHOWN),
        words=import_results,
    )


def _listing(visit: AdminRequest, fault: str | None = None, page: int = 0) -> Response:
    now = visit.site.now()
    with visit.site.database.read() as db:
        every = imports.recent(db, visit.actor, MOST_RECENT, now)
        recent = [
            (each, import_results.record(db, each, now), import_results.UNDOING[each.content])
            for each in every[page * PAGE :][:PAGE]
        ]
        kinds = [what for what in RECORDS if exports.has_any(db, what)]
    offered = [(what, RECORDS[what], export_forms.forms_of(what)) for what in kinds]
    shown: dict[str, object] = {"recent": recent, "offered": offered, "here": "console/files"}
    shown |= {"page": page, "size": PAGE, "total": len(every)}
    return visit.page("files", fault=fault, largest=pending_files.LARGEST_MB, **shown)


def _load_alerts(visit: AdminRequest, data: bytes) -> str:
    file, site = import_results.usable(read_alerts(data)), visit.site
    taken = visit.write(intake.load, file.messages)
    alert_sweep.look(site.database, site.now())
    with site.database.read() as db:
        return import_results.alerts(db, file, taken, site.now())
