"""Keeps a deployment in today's format, caught in mid-incident, for later versions to open.

python -m tests.releases.make

Run it once for each release that changes the tables. What an earlier release left is never changed.
"""

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from bot.drill.stage import staged
from core import tasks
from core.accounting import diary, handover
from core.alerts import rules
from core.authority import Actor
from core.needs import templates
from core.parties import membership
from core.people import console_sessions, traits
from core.place_match import CREDIT, Match
from core.recruiting import broadcasts
from core.watch import points
from storage import backups, leases, migrations
from storage.db import Database
from storage.tables import (
    Addition,
    Duty,
    Feed,
    Invitation,
    Lookup,
    Person,
    PlanDrop,
    Reply,
    Rule,
    SentForm,
    WebPhoto,
    WebSignUp,
)
from storage.values import Category, Danger, InvitationState, Medium, Response, Severity, Travel
from tests.releases import keepsake
from tests.support import deliveries, home_work, questions, register, rows, sites
from tests.support.alerts import cap
from tests.support.site import NOON, TOWN, at
from tests.support.world import World

REPORTS = "id;title;category;lat;lon\n" + "".join(
    f"{n};Plus d'eau {n};Vital lines;{at(n / 2).lat};{at(n / 2).lon}\n" for n in (1, 2, 3)
)


def set_up(world):
    owner = world.open(budget=200).region().pause().owner()
    owner.add_bot_to_group("Neighbours")
    owner.press("Post calls there")
    owner.open_topic(owner.add_bot_to_group("The town", forum=True), "Flood")
    owner.upload("reports.csv", REPORTS.encode("cp1252"))
    owner.press("Import")
    owner.say("/call")
    owner.press("Post it")
    world.do(traits.add_skill, "Boat", 4, [Category.EMERGENCY])
    world.do(traits.add_need, "Waders", 3)
    rule = Rule(lat=TOWN.lat, lon=TOWN.lon, radius_km=20, least=Severity.EXTREME)
    rule.response = Response.PAUSE
    world.do(rules.add, rule)
    world.reading(world.device(place=at(-2))[0])
    return owner


def go_out(world, owner):
    ana = world.person("Ana").sign_up()
    world.round()
    ana.press("Accept")
    ana.move_live_location(ana.share_location(TOWN, live=True), at(0.3))
    ana.say("1 done")
    ana.send_photo("The ford")
    world.zone(at(0.3, 0.3), danger=Danger.CAUTION)

    job = world.job(people=2)
    world.crew(job, "Bao")
    dee = world.desk(owner)
    dee.register("Zoë 張")
    dee.go("Put in a crew", "Fill sandbags", "I have read it")
    (cem := world.volunteer("Cem")).say(job.reference)
    cem.press("Join the waiting list")

    world.alerts(cap("a"), cap("b", kind="Update", names="a"))
    world.person("Rui").report(at(0.1), words="The bridge is down")
    world.person("Sam").ask_for_help(at(-1), "Food")
    world.report(*(at(-1, n / 3) for n in (1, 2, 3, 4)), title="Lives alone, and needs insulin")
    world.wait(4)
    cem.press("True")
    return ana


def prepare(world, owner):
    """Fill the tables of the watch, of warnings and of the register, far from the town."""
    for each in (questions, sites, register):
        each.fill(world, owner)
    world.do(diary.write, "The county rang.")
    (fay := world.person("Fay")).say("/follow")
    fay.press("Lakeside")
    owner.say("/warn")
    owner.go("Lakeside", "Done", "Get ready", "Nothing more", "Send it")
    world.wait(0.5, step=0.25)
    fay.press("Staying")
    world.point(place=(upstream := at(-60, -60)))
    wen = world.volunteer("Wen", upstream, hours=8)
    world.do(points.start)
    world.round()
    wen.press("Accept")
    world.wait(0.5)
    wen.say("3.2")


def help_households(world):
    """Fill the tables of work on homes, parties and deliveries, far from the town."""
    world.region("Uplands", uplands := at(60, 60))
    world.do(traits.add_item, "Wheelbarrow")
    world.do(templates.change, "mud", {"people": 6})
    world.do(membership.start, actor=world.volunteer("Pat", uplands).actor)
    deliveries.depot(world, "water 40", at(60.3, 60))
    for words in ("We need drinking water", "We have no food"):
        deliveries.ask(world, at(61, 60), words)
    for name in ("Dan", "Dora"):
        world.volunteer(name, uplands, travel=Travel.CAR)
    world.round()
    home_work.accept(world, home_work.ask(world, "The kitchen is full of mud", uplands))
    world.wait(1)


def leave_things_open(world, owner, ana):
    world.coordinator(owner)
    carl, olga = (world.rows(Person, Person.name == name)[0] for name in ("Carl", "Olga"))
    world.do(handover.offer, carl.id, "Watch the bridge.", actor=Actor(olga.id))
    world.do(console_sessions.new_link, actor=Actor(olga.id))
    owner.upload("more.csv", REPORTS.replace("\n1;", "\n9;").encode())
    world.person("Eve").reach_place_question()
    world.person("Max").say("when does the bakery open again")
    world.coordinator(owner, "Sol").say("/sort")
    ana.say("SOS")

    # Something waits in each of the three queues.
    world.stage.settle = lambda: None
    owner.say("/status")
    world.stage.run(world.stage.app.poller.step(0))
    world.do(broadcasts.send, None, "Boil your water.")
    with world.database.write() as db:
        tasks.add(db, olga.id, tasks.WhatIf(), world.clock())
        db.add(Feed(url="https://alerts.invalid/rss", due_at=NOON + timedelta(days=365)))
        match = Match(label="Mill Street", position=TOWN, credit=CREDIT).model_dump(mode="json")
        db.add(Lookup(digest="0" * 64, found=[match], at=NOON))
        db.add(SentForm(page="1" * 64, content="2" * 64, at=NOON))
        db.add(WebSignUp(code_digest="3" * 64, content="4" * 64))
        until = NOON + timedelta(hours=8)
        db.add(PlanDrop(round_id=1, stop_id=1, last_report_id=1, was_emergency=False, until=until))
        db.add(photo := Addition(report_id=1, medium=Medium.PHOTO, at=NOON))
        db.flush()
        db.add(WebPhoto(addition_id=photo.id, jpeg=b"\xff\xd8\xff\xd9"))
        db.add(Reply(report_id=1, addition_id=photo.id))
        db.add(Duty(person_id=olga.id, region_id=1))
        asked = {"state": InvitationState.DECLINED, "minutes": 9, "closes_at": None}
        db.add(Invitation(stop_id=1, person_id=carl.id, made_at=NOON, **asked))
        leases.take(db, "round", "a process that died", NOON)


def main():
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Database(Path(name))) as database,
        ThreadPoolExecutor(1) as executor,
        staged(database, NOON, executor, executor) as stage,
    ):
        with database.store.plain() as connection:
            folder = Path(__file__).parent / migrations.version(connection)
        if folder.exists():
            sys.exit(f"{folder} is kept already.")
        world = World(stage, executor)
        ana = go_out(world, owner := set_up(world))
        prepare(world, owner)
        help_households(world)
        leave_things_open(world, owner, ana)
        if empty := [name for name, held in rows.everything(database).items() if not held]:
            sys.exit(f"Nothing here fills these tables: {', '.join(empty)}.")
        folder.mkdir()
        backups.write(database.store, folder / "backup.zip")
        for what, kept in (("names", keepsake.names()), ("chats", keepsake.chats(stage))):
            (folder / f"{what}.json").write_text(json.dumps(kept, indent=0, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
