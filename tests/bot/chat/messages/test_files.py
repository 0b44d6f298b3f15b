"""A hotline's log, in and out."""

import csv
import io

import pytest

from core.authority import COMMAND_LINE
from core.exchange import exports, imports
from core.exchange.exports import Order, Records
from storage.formats.choices import Choices
from storage.formats.messages import read_messages
from storage.tables import Message, Report
from storage.values import Content, Format
from tests.support.messages import DANGER, REQUEST, at

LOG = f"""id,from,date,text
7,+509 3412 5678,2010-01-13 08:00,"{REQUEST} {at(1)}"
8,Nia,,Thank you
9,,last week,=1+1
""".encode()


def load(world, data):
    file = imports.read(data, Content.MESSAGES, Choices())
    return imports.load(world.database, COMMAND_LINE, file, "log.csv", False, world.clock())


def test_a_log_is_previewed_imported_once_sorted_and_exported(world):
    owner = world.open().region().pause().owner()
    owner.upload("log.csv", LOG)
    assert "Messages to sort" in owner.heard and "Row 4 is kept without" in owner.heard
    owner.go("Import", "Sort messages", "Accept")
    [report] = world.rows(Report)
    assert report.position == at(1) and report.reported_at.year == 2010 and report.contact
    world.person("Sam").say("hello")

    order = Order(Records.MESSAGES, Format.CSV, personal=True)
    with world.database.read() as db:
        written = exports.write(exports.gather(db, COMMAND_LINE, order), order, world.clock())
    first, *others = csv.DictReader(io.StringIO(written.decode("utf-8-sig")))
    assert [first[key] for key in ("id", "kind", "needs", "reference")] == [
        "7",
        "request",
        "water;food",
        "R1",
    ]
    assert [(e["id"], e["text"]) for e in others] == [
        ("8", "Thank you"),
        ("9", "'=1+1"),
        ("M4", "hello"),
    ]
    assert not load(world, LOG).added and not load(world, written).added

    world.do(imports.undo, 1)
    assert [each.id for each in world.rows(Message)] == [1, 4]


def test_an_old_log_rings_once_and_comes_after_those_who_write_now(world):
    owner = world.open().region().pause().owner()
    before = len(owner.received)
    assert load(world, ("text,date\n" + f"{DANGER},2010-01-13\n" * 150).encode()).added == 150
    world.wait()
    world.wait(180, step=30)
    assert len(owner.news("150 messages wait")) == 2  # and once more, for waiting too long
    assert len(owner.received) - before == 2
    world.person("Sam").say(REQUEST)
    owner.say("/sort")
    assert REQUEST in owner.last.text


@pytest.mark.parametrize("title", ["", "Hotline, Monday\n\n"])
def test_a_lone_column_loses_no_text_to_commas_or_marks(title):
    texts = ["water, please; now", "#help we are here", "(no signal)", "Total"]
    file = read_messages((title + "\n".join(["Text", *texts])).encode(), Choices())
    assert [each.text for each in file.rows] == texts
