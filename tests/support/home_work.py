"""Quick ways to have requests for work on homes, and a crew at them."""

from core.assignments import job_slots
from core.home_work import backlog, deciding
from core.reports import intake
from storage.tables import Household, Job, Need, Volunteer
from storage.values import Category
from tests.support.site import at


def ask(site, words, place=None, street="", **household):
    """A request that was taken by phone. Returns its id."""
    filing = intake.Filing(
        (Category.OTHER,), "Something else", place or at(1), street, words, private=True
    )
    with site.database.write() as db:
        report = intake.on_behalf(db, None, None, filing, site.clock())
        if household:
            db.merge(Household(report_id=report.id, **household))
    return report.id


def accept(site, *ids, agreed=True):
    with site.database.read() as db:
        up_to = backlog.newest_id(db)
    return site.do(deciding.accept, ids, up_to, agreed)


def open_needs(site):
    return site.rows(Need, Need.closure.is_(None))


def open_jobs(site):
    with site.database.read() as db:
        return job_slots.open_jobs(db, site.clock())


def equip(site, person_id, items=("pump", "shovel", "ladder", "chainsaw")):

    with site.database.write() as db:
        db.get(Volunteer, person_id).equipment = list(items)


def crew_at(world, job: Job, *names):
    """Volunteers with all that the work takes, who have arrived. The first leads."""
    crew = [world.volunteer(name, hours=8) for name in names]
    for each in crew:
        equip(world, each.actor.person_id)
        each.say(job.reference)
        each.press("Take it")
    world.clock.move_to(job.starts_at)
    world.wait(0.5)
    for each in crew:
        each.tap("I have arrived")
    return crew
