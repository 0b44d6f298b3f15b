"""Whichever front end makes a change, its transaction ends with no crew left to reconcile."""

import re
import sys

import pytest

from bot import cli
from bot.drill.standin.phone import Phone
from bot.runtime import logs
from bot.telegram import updates
from core import tasks
from storage.tables import Crew
from tests.support.site import TOWN


def message(world, client, monkeypatch):
    return lambda: world.person("Sam").say("Hello")


def rush(world, client, monkeypatch):
    def send():
        monkeypatch.setattr(updates, "SPELL_SECONDS", 60)
        for _ in range(updates.RUSH):
            Phone(world.telegram, "Someone").say("Hello")
        world.stage.settle()

    return send


def block(world, client, monkeypatch):
    return world.volunteer("Bao").block_bot


def task(world, client, monkeypatch):
    with world.database.write() as db:
        tasks.add(db, 1, tasks.WhatIf(), world.clock())
    return world.stage.settle


def sweep(world, client, monkeypatch):
    return next(job.run for job in world.stage.app.jobs if job.name == "requests")


def console(world, client, monkeypatch):
    browser = client(world.olga)
    page = browser.get("/console/reports/1").text
    form = dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', page), do="verify")
    return lambda: browser.post("/console/reports/1", data=form).raise_for_status()


def public_form(world, client, monkeypatch):
    form = {"kind": "need.trapped", "place": str(TOWN), "text": "On the roof"}
    return lambda: client().post("/report", data=form).raise_for_status()


def command_line(world, client, monkeypatch):
    monkeypatch.chdir(world.database.folder)
    monkeypatch.setenv("MUSTER_DATA", str(world.database.folder))
    monkeypatch.setattr(logs, "set_up", lambda **options: None)
    monkeypatch.setattr(sys, "argv", ["muster", "device", "add", "Gauge", "--at", str(TOWN)])

    def run():
        with pytest.raises(SystemExit, match="0"):
            cli.main()

    return run


@pytest.mark.parametrize(
    "front_end", [message, rush, block, task, sweep, console, public_form, command_line]
)
def test_no_crew_is_left_marked(world, client, monkeypatch, front_end):
    world.olga = world.three_stops().pause().owner()
    job = world.job()
    change = front_end(world, client, monkeypatch)
    with world.database.write() as db:
        db.get(Crew, job.crew_id).unsettled = True
    change()
    assert [crew.unsettled for crew in world.rows(Crew)] == [False]
