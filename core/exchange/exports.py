"""An incident's reports and assignments as CSV, with ISO dates; and a round's problem."""

from collections import Counter
from datetime import datetime

import numpy as np
from sqlmodel import Session, col, select

from config.defaults import NUMBERS
from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.dispatch import records
from core.incidents import current
from storage.formats.problem import ProblemFile, write_problem
from storage.formats.tables import write_table
from storage.tables import Assignment, Crew, Incident, Person, Region, Report, Round, Tour, Visit


def reports(db: Session, actor: Actor, incident: Incident) -> bytes:
    """With no reporter's name or phone. Importing the result here adds nothing."""
    authority.require_admin(db, actor)
    rules, names = current.rules(incident), _region_names(db, incident)
    found = select(Report).where(Report.incident_id == incident.id).order_by(col(Report.id))
    header = (
        *("id", "title", "date", "location", "description", "category", "latitude", "longitude"),
        *("belief", "region", "score", "visited", "resolved", "muster_key"),
        *("reference", "merged_into", "request_for_help", "people"),
    )
    rows = (
        (
            *(each.source_id, each.title, _iso(incident, each.reported_at), each.place, each.text),
            ", ".join(NUMBERS[f"threat.{category}"].label for category in each.categories),
            *(each.lat, each.lon, each.belief, names.get(each.region_id)),
            rules.score(each.categories),
            *(_iso(incident, each.visited_at), _iso(incident, each.resolved_at), each.key),
            *(each.reference, each.merged_into and f"R{each.merged_into}"),
            *("yes" if each.private else "", each.people),
        )
        for each in db.exec(found)
    )
    return write_table(header, rows)


def assignments(db: Session, actor: Actor, incident: Incident) -> bytes:
    """With names, but no phones or positions."""
    authority.require_admin(db, actor)
    names = _region_names(db, incident)
    planned: Counter[int] = Counter()
    finished: Counter[int] = Counter()
    for crew_id, turn, outcome in db.exec(
        select(Tour.crew_id, Visit.turn, col(Visit.outcome)).join(Visit)
    ):
        planned[crew_id] += bool(turn or outcome)
        finished[crew_id] += bool(outcome and outcome.closes_stop)
    found = (
        select(Assignment, Person.name, Crew.travel)
        .join(Person, col(Person.id) == Assignment.person_id)
        .join(Crew, col(Crew.id) == Assignment.crew_id)
        .where(Assignment.incident_id == incident.id)
        .order_by(col(Assignment.id))
    )
    header = (
        *("id", "volunteer_id", "volunteer", "region", "state", "round", "travel"),
        *("stops", "stops_done", "value", "cost", "offered", "accepted", "ended"),
        *("job", "crew"),
    )
    rows = (
        (
            *(each.id, each.person_id, name, names.get(each.region_id), each.state, each.round_id),
            *(
                None if each.job_id else travel,
                planned[each.crew_id],
                finished[each.crew_id],
                each.value,
                each.cost,
            ),
            *(_iso(incident, moment) for moment in (each.made_at, each.accepted_at, each.ended_at)),
            *(each.job_id and f"J{each.job_id}", each.crew_id),
        )
        for each, name, travel in db.exec(found)
    )
    return write_table(header, rows)


def problem(db: Session, actor: Actor, round_id: int) -> bytes:
    """What the round's first selection was given. People who could go nowhere are left out."""
    authority.require_admin(db, actor)
    kept = records.of_round(db, round_id)
    rows, volunteer = np.unique(kept.problem.volunteer, return_inverse=True)
    names = _region_names(db, db.get_one(Incident, db.get_one(Round, round_id).incident_id))
    return write_problem(
        ProblemFile(
            value=kept.problem.value,
            volunteer=volunteer,
            region=kept.problem.region,
            benefit=kept.problem.benefit,
            cost=kept.problem.cost,
            volunteers=len(rows),
            budget=kept.problem.budget,
            volunteer_names=[f"volunteer {person_id}" for person_id in kept.person_ids[rows]],
            region_names=[
                *(names[region_id] for region_id in kept.region_ids.tolist()),
                *(f"job J{job_id}" for job_id in kept.job_ids.tolist()),
            ],
            covered=kept.covered,
        )
    )


def round_of(db: Session, incident: Incident, number: int | None) -> int:
    """The round with that number, or else the incident's last."""
    ids = db.exec(select(Round.id).where(Round.incident_id == incident.id)).all()
    if not ids:
        raise Refused(_("{name} has had no round yet.", name=incident.name))
    if number is not None and number not in ids:
        raise Refused(
            _("There is no round {n}. They run from {a} to {b}.", n=number, a=min(ids), b=max(ids))
        )
    return max(ids) if number is None else number


def record(db: Session, actor: Actor, what: str, now: datetime) -> None:
    authority.record(db, actor, now, N_("exported the {what}"), what=what)


def _region_names(db: Session, incident: Incident) -> dict[int | None, str]:
    return dict(
        db.exec(select(Region.id, Region.name).where(Region.incident_id == incident.id)).all()
    )


def _iso(incident: Incident, moment: datetime | None) -> str:
    return current.local(incident, moment).isoformat(timespec="seconds") if moment else ""
