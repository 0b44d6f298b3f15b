"""Residents for tests: adding them, tying them to an account, and checking on them."""

from core.register import checks, residents, ties
from storage.values import VolunteerType
from tests.support.site import at

TRUSTED = VolunteerType.REGISTERED


def add(site, name="Mei Lin", place=None, depends_on="", **more):
    details = residents.Details(name, **more).at(place).depending_on(depends_on)
    return site.do(residents.add, details)


def tied(world, resident):
    """The resident's own phone, once they have opened their link."""
    person = world.person(resident.name.split()[0])
    person.say(f"/start {world.do(ties.new_code, resident.id)}")
    return person


def check_everyone(world, afresh=False):
    world.do(lambda db, actor, now: checks.start(db, actor, residents.everyone(db), afresh, now))
    world.stage.settle()


def fill(world, owner):
    """Leave rows in every table of the register. An incident must be open.

    It works in a region of its own, far from the others. Its volunteer ends up at home, and is
    returned with a resident still to ring.
    """
    middle = at(-60, 60)
    world.region("Lakeside", middle, 2)
    rita = world.volunteer("Rita", middle, confirmed=TRUSTED)
    mei = tied(world, add(world, "Mei Lin", at(0.3, 0, middle), "oxygen", kin="Jun, her son"))
    add(world, "Abel Roy", village="Lakeside", phone="+12025550142")
    owner.forge("residents:0")
    owner.go("Check everyone", "Lakeside", "Done", "Yes, check on them")
    mei.tap("I am safe")
    rita.press("I can ring now")
    return rita
