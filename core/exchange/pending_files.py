"""Files that wait for an admin: an upload between its preview and its import, or an export."""

from dataclasses import replace
from datetime import datetime, timedelta

from pydantic import TypeAdapter
from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import authority
from core.authority import Actor
from storage.db import changed
from storage.formats import phones
from storage.formats.choices import Choices, Topic
from storage.formats.contents import FIELDS
from storage.tables import HeldFile
from storage.text import tidy
from storage.values import Content, Danger

KEPT = timedelta(hours=6)
MOST_EACH = 8
LARGEST_MB = 20  # what Telegram lets a bot download

_CHOICES = TypeAdapter(Choices)


def store(db: Session, actor: Actor, name: str, data: bytes, now: datetime) -> HeldFile:
    authority.require_admin(db, actor)
    assert actor.person_id
    theirs = select(HeldFile.id).where(HeldFile.person_id == actor.person_id)
    for oldest in db.exec(theirs.order_by(col(HeldFile.id).desc()).offset(MOST_EACH - 1)).all():
        drop(db, actor, oldest)
    file = HeldFile(person_id=actor.person_id, name=tidy(name)[:80], data=data, at=now)
    db.add(file)
    db.flush()
    return file


def own(db: Session, actor: Actor, file_id: int, version: int | None = None) -> HeldFile:
    """Return the actor's pending file, unless it has changed since they previewed `version`."""
    authority.require_admin(db, actor)
    file = db.get(HeldFile, file_id)
    if file is None or file.person_id != actor.person_id:
        raise Refused(_("That file has been imported or dropped. If need be, send it again."))
    if version not in (None, file.version):
        raise Refused(_("That preview is out of date. Use the newest, or send the file again."))
    return file


def choices_of(file: HeldFile) -> Choices:
    return _CHOICES.validate_python(file.choices)


def answer(file: HeldFile, topic: Topic, said: str, of_field: str = "") -> None:
    fields = FIELDS[file.content] if file.content else {}
    try:
        if topic is Topic.CONTENT:
            read_as(file, Content(said))
            return
        if topic is Topic.COLUMN and of_field not in fields:
            raise ValueError(of_field)
        said = phones.country_named(said) if topic is Topic.COUNTRY else said
        _choose(file, choices_of(file).answered(topic, said, of_field))
    except ValueError:
        raise Refused(_("That is not one of the answers.")) from None


def read_as(
    file: HeldFile, content: Content, danger: Danger = Danger.NO_ENTRY, zone_name: str = ""
) -> None:
    file.content = content
    before = choices_of(file)
    zone_name = zone_name or before.zone_name
    _choose(file, replace(before, columns={}, danger=danger, zone_name=zone_name))


def drop(db: Session, actor: Actor, file_id: int) -> None:
    theirs = (col(HeldFile.id) == file_id, col(HeldFile.person_id) == actor.person_id)
    changed(db, delete(HeldFile).where(*theirs))


def purge(db: Session, now: datetime) -> None:
    changed(db, delete(HeldFile).where(col(HeldFile.at) < now - KEPT))


def _choose(file: HeldFile, choices: Choices) -> None:
    file.choices, file.version = _CHOICES.dump_python(choices, mode="json"), file.version + 1
