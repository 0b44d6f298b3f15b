"""Depots, and households that ask for things, without the conversations."""

from core.reports import intake
from core.sites import whiteboard
from storage.db import set_values
from storage.tables import Household, Need, Person, Stock
from storage.tables.sites import SiteKind
from storage.values import Category, NeedKind
from tests.support import sites
from tests.support.site import at


def depot(site, lines="water 400", place=None, name="Depot", **more):
    made = sites.add(site, name, place or at(0.3), SiteKind.DEPOT, **more)
    site.do(whiteboard.write, made.id, lines)
    return made


def stock(site):
    """Summed over all sites."""
    lines = site.rows(Stock)
    return {e.thing: sum(line.amount for line in lines if line.thing == e.thing) for e in lines}


def ask(site, place, words="We need drinking water", people=2, **household):
    """From someone who has no chat. Returns the id of the request."""
    return _file(site, Category.VITAL_LINES, words, place, people, household)


def ask_for_medicine(site, place, note=None):
    report_id = _file(site, Category.HEALTH, "Please come", place, 1, {})
    with site.database.write() as db:
        changes = {"kind": NeedKind.MEDICINE, "added": True, "note": note}
        set_values(db, Need, Need.report_id == report_id, **changes)
    return report_id


def _file(site, category, words, place, people, household):
    filing, who = (
        intake.Filing((category,), words, place, people=people, private=True),
        site.stranger(),
    )
    with site.database.write() as db:
        db.get(Person, who.person_id).reachable = False
        report = intake.from_person(db, who, "Rita", filing, site.clock())
        if household:
            db.merge(Household(report_id=report.id, **household))
    return report.id
