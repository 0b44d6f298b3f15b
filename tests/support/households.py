"""Requests with work on a home, and what crews have said of it."""

from sqlmodel import select

from core.households import states
from core.reports import placing
from storage.tables import Household, Need, Report, Result
from storage.values import Closure, NeedKind, Outcome, Urgency
from tests.support.site import at


def resident(world, name="Sam", kind="Food", east_km=1):
    """Someone who has asked for help. `case` is their report's id."""
    person = world.person(name)
    person.case = int(person.ask_for_help(at(east_km), kind)[1:])
    return person


def add_need(world, case_id, kind=NeedKind.MUD, **more):
    with world.database.write() as db:
        whose = {"incident_id": world.incident.id, "report_id": case_id, "case_id": case_id}
        need = Need(
            kind=kind, urgency=Urgency.REQUEST, since=world.clock(), added=True, **whose, **more
        )
        db.add(need)
    return need


def crew_says(world, need, job, outcome, person):
    with world.database.write() as db:
        said = {"outcome": outcome, "person_id": person.actor.person_id, "at": world.clock()}
        db.add(Result(need_id=need.id, job_id=job.id, **said))
        if outcome is Outcome.DONE:
            stored = db.get(Need, need.id)
            stored.closure, stored.closed_at = Closure.DONE, world.clock()
        placing.sync_stop(db, db.get(Report, need.case_id), world.clock())


def home(world, case_id):
    return next(iter(world.rows(Household, Household.report_id == case_id)), Household())


def standings(world):
    with world.database.read() as db:
        leads = db.exec(select(Report.id).where(Report.merged_into.is_(None))).all()
        return {id_: tuple(each) for id_, each in states.of(db, leads).items()}
