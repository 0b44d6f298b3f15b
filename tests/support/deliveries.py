"""Depots, and households that ask for things, without the conversations."""

from core.reports import intake, placing
from core.sites import whiteboard
from storage.tables import Household, Need, Report, Stock
from storage.tables.sites import SiteKind
from storage.values import Category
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
    """Returns the id of the request."""
    filing = intake.Filing((Category.VITAL_LINES,), words, place, people=people, private=True)
    made = site.do(intake.file, filing, actor=site.stranger())
    if household:
        with site.database.write() as db:
            db.merge(Household(report_id=made.id, **household))
    return made.id


def turn_into(site, report_id, kind, **more):
    """Make a request's one need another kind, as an admin would."""
    [need] = site.rows(Need, Need.report_id == report_id)
    with site.database.write() as db:
        db.get(Need, need.id).sqlmodel_update({"kind": kind, "added": True, **more})
        report = db.get(Report, report_id)
        placing.sync_stop(db, report, site.clock())
