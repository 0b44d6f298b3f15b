"""The kinds of task: slow work that someone waits for, which runs outside any transaction."""

from datetime import datetime

from sqlmodel import Session

from core.payloads import Payload
from storage.queues import tasks
from storage.values import Content, Danger, Position


class Task(Payload):
    pass


class Replan(Task):
    assignment_id: int
    position: Position
    forced: bool = False  # by a danger zone, so the tour is shown again even if its stops stay


class Retrace(Task):
    """Redraw a tour's route, after the order of its stops has changed."""

    assignment_id: int
    show: bool


class FindWayHome(Task):
    assignment_id: int
    zone_ids: list[int]  # that may lie on it
    threat_ids: tuple[int, ...] = ()  # likewise, of alerts that hold work


class FindWayThere(Task):
    assignment_id: int  # a place in a job
    zone_ids: tuple[int, ...] = ()  # new ones: the way is sent only if it meets one
    asked: bool = False


class AssignByHand(Task):
    volunteer_id: int
    region_id: int
    shown: str = ""  # the token of the holds that the admin has been shown


class Explain(Task):
    volunteer_id: int


class WhatIf(Task):
    pass


class ImportUpload(Task):
    file_id: str
    name: str
    content: Content | None = None  # if it is known
    danger: Danger = Danger.NO_ENTRY
    zone_name: str = ""


class PreviewFile(Task):
    held_id: int


class ImportFile(Task):
    held_id: int
    version: int


class ImportMap(Task):
    """Import a street map: a file that an admin sent, or else a box from an Overpass server."""

    number: int
    file_id: str = ""
    name: str = ""
    anyway: bool = False  # even if it does not cover the incident
    box: tuple[float, float, float, float] | None = None
    url: str = ""


class Transcribe(Task):
    """Turn a recording into text. It is a message's part, or an addition to a report."""

    part_id: int = 0
    addition_id: int = 0


def add(db: Session, person_id: int, task: Task, now: datetime) -> None:
    tasks.add(db, task.kind, task.model_dump_json(), person_id, now)
