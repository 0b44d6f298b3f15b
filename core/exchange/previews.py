"""Previewing an uploaded file, and then importing it. Chat and the console share this."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import TypeVar

from config.errors import Refused
from config.language import carried
from core.authority import Actor
from core.exchange import imports, pending_files
from core.exchange.import_summary import ImportSummary
from core.incidents.current import NoIncident
from core.sensing import alert_sweep
from storage.db import Database
from storage.formats import contents
from storage.formats.choices import Choices, Doubt
from storage.formats.contents import File
from storage.tables import HeldFile
from storage.values import Content

T = TypeVar("T")


@dataclass
class Preview:
    """The result of reading an upload: a summary, a question for the admin, or a refusal."""

    held_id: int
    version: int
    name: str
    content: Content | None
    choices: Choices
    file: File | None = None
    tally: ImportSummary | None = None
    doubt: Doubt | None = None
    refusal: str = ""


def read_upload(
    database: Database, readers: Executor | None, actor: Actor, held_id: int, now: datetime
) -> Preview:
    """Read an upload and preview its import. A file of no known kind is dropped and refused."""
    with database.read() as db:
        upload = pending_files.own(db, actor, held_id)
    choices = pending_files.choices_of(upload)
    seen = Preview(held_id, upload.version, upload.name, upload.content, choices)
    try:
        guess = upload.content or run_in_process(readers, contents.guess, upload.data, choices)
        upload.content = seen.content = guess
        seen.file = _read(database, readers, actor, upload)
        with database.read() as db:
            seen.tally = imports.preview(db, actor, seen.file, now)
    except Doubt as doubt:
        seen.doubt = doubt
    except Refused as refusal:
        if seen.content is None or isinstance(refusal, NoIncident):
            with database.write() as db:
                pending_files.drop(db, actor, held_id)
            raise
        seen.refusal = str(refusal)
    with database.write() as db:
        stored = pending_files.own(db, actor, held_id, upload.version)
        stored.content, stored.headings = seen.content, seen.file.headings if seen.file else []
        # Now, since they may well mend the file and send it again before they import it.
        if seen.content and seen.file and choices.columns:
            imports.remember(db, seen.content, seen.file)
    return seen


def accept(
    database: Database,
    readers: Executor | None,
    actor: Actor,
    held_id: int,
    version: int,
    now: datetime,
) -> ImportSummary:
    """Import a previewed upload, leaving out the unreadable rows that the preview named."""
    with database.read() as db:
        upload = pending_files.own(db, actor, held_id, version)
    file = _read(database, readers, actor, upload)
    tally = imports.load(database, actor, file, upload.name, True, now)
    with database.write() as db:
        pending_files.drop(db, actor, held_id)
    if tally.content is Content.REGIONS:
        alert_sweep.look(database, now)
    return tally


def run_in_process(process: Executor | None, work: Callable[..., T], *arguments: object) -> T:
    """Run `work` in another process if there is one: a large file holds the GIL for seconds."""
    job = partial(work, *arguments)
    return process.submit(carried(job)).result() if process else job()


def _read(database: Database, readers: Executor | None, actor: Actor, upload: HeldFile) -> File:
    content = upload.content or Content.REPORTS
    with database.read() as db:
        choices = imports.with_hints(db, actor, content, pending_files.choices_of(upload))
    return run_in_process(readers, imports.read, upload.data, content, choices)
