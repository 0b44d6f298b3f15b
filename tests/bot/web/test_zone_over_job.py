import re

from storage.tables import Job, Zone
from tests.support.site import at


def test_the_console_names_the_jobs_that_a_zone_cancels_before_it_saves(world, client):
    owner = world.open().region().pause().owner()
    world.job(18, 21)
    console = client(owner)
    form = {"corners": str(at(0.5)), "radius": "200", "kind": "no_entry", "name": "Gas"}

    def save(page):
        hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text))
        return console.post("/console/draw", data=hidden | form)

    asked = save(console.get("/console/draw"))
    assert "J1 Fill sandbags" in asked.text and not world.rows(Zone)
    world.job(18, 21, title="Cook")
    asked = save(asked)
    assert "J2 Cook" in asked.text and not world.rows(Zone)
    save(asked)
    world.stage.settle()
    assert all(job.cancelled_at for job in world.rows(Job))
    assert owner.news("Cancelled by a no-entry zone")
