"""Sites and their keepers, without the conversations."""

from core.sites import directory, keepers
from storage.tables.sites import SiteKind
from tests.support.site import at


def add(site, name="School", place=None, kind=SiteKind.SHELTER, **more):
    usual = {"capacity": 100} if kind is SiteKind.SHELTER else {}
    return site.do(directory.add, directory.Details(name, kind, place or at(1), **usual | more))


def keeper(world, site, name="Kim"):
    """Someone who is no volunteer, and has opened the site's link."""
    (person := world.person(name)).say(f"/start {world.do(keepers.new_link, site.id)}")
    return person


def fill(world, owner):
    """Leave a row in each table of sites."""
    keeper(world, add(world, contact="Kim, +1 202 555 0161", offers="beds, water")).say("42")
