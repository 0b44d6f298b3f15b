"""A job that a zone or a slip has cancelled: admins are asked and told, and can have it back."""

import json

import pytest
from shapely.geometry import mapping

from core import geometry
from core.jobs import posting
from core.safety import zones
from storage.tables import AuditEntry, Job, Zone
from tests.support.site import at

SCHOOL = at(0.5)


def review_zone(owner, place=SCHOOL, kind="No entry"):
    owner.forge("mark_zone")
    owner.press(kind)
    owner.share_location(place)
    owner.go("200 m", "Deep water")


def standing(world):
    return [job.reference for job in world.rows(Job) if not job.cancelled_at]


@pytest.mark.long
def test_a_zone_over_a_job_asks_first_tells_every_admin_and_can_be_undone(world):
    owner = world.open().region().pause().owner()
    carl, job = world.coordinator(owner), world.job(18, 21)
    ana, ben = world.crew(job, "Ana", "Ben")
    review_zone(owner, kind="Caution")
    assert "cancels" not in owner.heard
    review_zone(owner)
    assert "cancels these jobs" in owner.heard and "J1 Fill sandbags" in owner.heard
    world.job(18, 21, title="Cook")  # by another admin, while the question stands
    owner.press("Mark it, and cancel the jobs")
    assert "J2 Cook" in owner.heard and not world.rows(Zone)
    owner.press("Mark it, and cancel the jobs")
    assert not standing(world) and carl.news("Cancelled by a no-entry zone")
    assert [
        each.details["job"] for each in world.rows(AuditEntry) if "no-entry" in each.sentence
    ] == [
        "J1",
        "J2",
    ]

    carl.go("J1 Fill sandbags", "Bring it back")
    assert "Lift the zone" in carl.heard and not standing(world)
    world.do(zones.lift, 1)
    world.stage.settle()
    assert "No longer in a no-entry zone" in carl.last.text
    carl.go("J1 Fill sandbags", "Bring it back")
    assert standing(world) == ["J1"]
    for each in (ana, ben):
        each.press("Accept")
        assert "You have a place" in each.heard


def test_a_file_of_zones_names_the_jobs_before_it_cancels_them(world):
    owner = world.open().region().pause().owner()
    world.job(18, 21)
    world.job(18, 21, title="Cook", position=at(2))
    zone = {"properties": {"name": "Flood"}, "geometry": mapping(geometry.circle(SCHOOL, 0.2))}
    owner.forge("mark_zone")
    owner.press("No entry")
    owner.upload("flood.geojson", json.dumps(zone).encode())
    owner.press("Deep water")
    assert "cancel these jobs" in owner.heard and "J1" in owner.heard and "J2" not in owner.heard
    owner.press("Import")
    assert "These jobs are cancelled" in owner.heard and standing(world) == ["J2"]


def test_a_job_cancelled_by_mistake_comes_back_with_its_crew_and_its_waiting_list(world):
    owner = world.open().region().pause().owner()
    job = world.job(18, 21, people=1)
    [ana], ben = world.crew(job, "Ana"), world.volunteer("Ben")
    ben.say("/start")
    ben.forge(f"wait:{job.id}")
    owner.say("J1")
    owner.go("Cancel…", "Yes, cancel it", "Back", "Cancelled jobs", "Fill sandbags")
    owner.press("Bring it back")
    owner.forge("restore_job:1:0")
    assert standing(world) == ["J1"] and "Asked: 1. Waiting list: 1" in owner.heard
    assert len([each for each in world.rows(AuditEntry) if "brought back" in each.sentence]) == 1
    ana.forge("decline:2")
    world.wait(1)
    assert ben.news("Can you help? Fill sandbags")


def test_a_daily_job_that_was_ended_by_mistake_repeats_again(world):
    owner = world.open().region().pause().owner()
    world.do(posting.cancel, world.job(18, 21, daily=True).id, True)
    owner.say("J1")
    owner.press("all later days")
    assert standing(world) == ["J1", "J2"]
    world.until(19, days=1)
    assert standing(world) == ["J1", "J2", "J3", "J4"]


def test_a_copy_asks_only_when_and_for_a_new_place_if_the_old_one_is_closed(world):
    owner = world.open().region().pause().owner()
    first = world.job(13, 16, people=5, bring="Boots", skills=["medical"])
    world.do(posting.cancel, first.id, False)
    world.until(17)
    owner.say("J1")
    owner.forge("restore_job:1:0")
    assert "Copy it to a later time" in owner.heard
    owner.say("J1")
    owner.go("Copy", "Tomorrow", "09:00–12:00", "Post it")
    same = {"title", "lat", "lon", "meeting_point", "headcount", "bring", "skills"}
    assert world.rows(Job)[1].model_dump(include=same) == first.model_dump(include=same)

    world.zone(SCHOOL)
    owner.say("J2")
    owner.press("Copy")
    owner.share_location(at(2))
    owner.go("Just the pin", "Tomorrow", "09:00–12:00", "Post it")
    assert standing(world) == ["J3"] and world.rows(Job)[2].position == at(2)


def test_an_admin_is_told_which_category_would_cancel_a_reports_job(world):
    owner = world.open().region().pause().owner()
    world.person("Sam").report(at(0.5))
    job = world.job()
    with world.database.write() as db:
        db.get(Job, job.id).report_id = 1
    owner.say("R1")
    owner.go("Other steps", "Category")
    assert "Choosing Security threats cancels J1" in owner.heard
