"""Descriptions of a job for each kind of reader. Only its crew and staff see the exact place."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

from sqlmodel import Session

from bot.text import briefings, place_lines, question_lines, terms
from bot.text.buttons import PAGE
from config.language import N_, _, ngettext
from core import geometry
from core.assignments import job_slots, lifecycle
from core.duty import phones
from core.geometry import Points
from core.incidents import current, danger_zones, region_lookup, regions
from core.planning.job_openings import OFFERED_WITHIN
from storage.tables import Assignment, Crew, Incident, Job, Region, Volunteer

MOST_SHORT = 5
SENT_TO_TAKE = N_("They have other work now, so I sent them the job to take. No place is held.")


def incident_and_job(db: Session, assignment: Assignment) -> tuple[Incident, Job]:
    return db.get_one(Incident, assignment.incident_id), db.get_one(Job, assignment.job_id)


def when(incident: Incident, job: Job, now: datetime | None) -> str:
    return terms.when(incident, job.starts_at, job.ends_at, now)


def region_of(db: Session, job: Job) -> Region | None:
    region_id = region_lookup.region_at(db, job.incident_id, job.position)
    return db.get(Region, region_id) if region_id else None


def roughly_where(db: Session, job: Job) -> str:
    if job.meeting_point and not job.at_home:
        return job.meeting_point
    region = region_of(db, job)
    kind = _("a home") if job.at_home else _("a place")
    return (
        _("{kind} in {region}", kind=kind, region=regions.spoken_name(region)) if region else kind
    )


def exactly_where(db: Session, job: Job) -> str:
    words = ", ".join(filter(None, (job.meeting_point, place_lines.name(db, job.position))))
    return f"{words} ({job.position})" if words else str(job.position)


def facts(db: Session, incident: Incident, job: Job, where: str, now: datetime | None) -> list[str]:
    lines = (
        _("When: {when}", when=when(incident, job, now)),
        _("Where: {where}", where=where),
        job.skills and _("Required: {skills}", skills=terms.skills(db, job.skills).lower()),
        job.bring and _("Bring: {things}", things=job.bring),
    )
    return [each for each in lines if isinstance(each, str) and each]


def how_far(volunteer: Volunteer, job: Job) -> str:
    """Word a job's distance to the nearest half km, so as not to give its exact place away."""
    return terms.distance(max(0.5, round(2 * geometry.km(volunteer.position, job.position)) / 2))


def on_offer(db: Session, incident: Incident, job: Job, to: Volunteer, now: datetime) -> list[str]:
    where = _("{where}, about {far} from you", where=roughly_where(db, job), far=how_far(to, job))
    people = terms.people(job_slots.wanted(db, job))
    return [
        *facts(db, incident, job, where, now),
        _("Crew: {people}. Its leader will see your name and phone.", people=people),
        _("Hazards: {hazards}", hazards=briefings.usual_hazards(incident, region_of(db, job))),
    ]


def as_booked(db: Session, assignment: Assignment, now: datetime) -> str:
    incident, job = incident_and_job(db, assignment)
    minutes = 5 * math.ceil(assignment.approach_minutes / 5)
    leads = lifecycle.leads(db, assignment)
    questions = question_lines.for_a_card(db, job.question_list_id) if leads else None
    way = _("The way takes about {time}.", time=terms.duration(minutes))
    return terms.lines(
        *facts(db, incident, job, exactly_where(db, job), now),
        way if assignment.approach_minutes and not assignment.arrived_at else None,
        *_zones_on_the_way(db, job, assignment),
        None if assignment.arrived_at else _lift(db, assignment),
        leader(db, assignment),
        terms.whom_to_ring(phones.for_work(db, assignment)),
        *(("", job.instructions) if job.instructions else ()),
        *(("", _("When you leave, I will ask you these."), questions) if questions else ()),
    )


def _lift(db: Session, assignment: Assignment) -> str | None:
    if assignment.driver_id:
        return _("{name} will fetch you.", name=terms.name_of(db, assignment.driver_id))
    names = ", ".join(terms.contact(db, each) for each in assignment.passenger_ids)
    return _("You are fetching: {names}", names=names) if names else None


def _zones_on_the_way(db: Session, job: Job, assignment: Assignment) -> Iterator[str]:
    """Name the danger zones on the direct way to a job."""
    volunteer = db.get(Volunteer, assignment.person_id)
    if volunteer and not assignment.arrived_at:
        way = Points.of([volunteer.position, job.position])
        for zone in danger_zones.zones(db, job.incident_id):
            if (area := danger_zones.area(zone)).is_crossed_by(way) and not area.has(job.position):
                name = _(zone.name)
                yield _("On your way is a danger zone: {name}. Go round it; see /map.", name=name)


def leader(db: Session, assignment: Assignment) -> str | None:
    leader_id = db.get_one(Crew, assignment.crew_id).leader_id
    if leader_id == assignment.person_id:
        wanted = job_slots.wanted(db, db.get_one(Job, assignment.job_id))
        return _("You lead the crew.") if wanted > 1 else None
    return _("Leader: {name}", name=terms.name_of(db, leader_id)) if leader_id else None


def briefing(
    db: Session, incident: Incident, job: Job, *, with_telegram: bool = False
) -> list[str]:
    in_company = db.get_one(Crew, job.crew_id).least > 1
    rules = briefings.briefing(
        db, incident, region_of(db, job), in_company=in_company, with_telegram=with_telegram
    )
    zone = danger_zones.zone_at(db, incident.id, job.position)
    return [_("CAUTION here: {name}.", name=_(zone.name)), *rules] if zone else rules


def filled(db: Session, job: Job) -> str:
    taken = sum(bool(each.accepted_at) for each in lifecycle.crew_of(db, job.crew_id))
    return f"{taken}/{job_slots.wanted(db, job)}"


def label(db: Session, incident: Incident, job: Job) -> str:
    return f"{terms.job_label(incident, job)} ({filled(db, job)})"


def in_public(db: Session, incident: Incident, job: Job) -> str:
    skills = f" ({terms.skills(db, job.skills).lower()})" if job.skills else ""
    return _(
        "• {title}, {when}, at {where}: {people} more{skills}",
        title=_("Help") if job.at_home else job.title,
        when=when(incident, job, None),
        where=roughly_where(db, job),
        people=job_slots.left(db, job),
        skills=skills,
    )


def understaffed(db: Session, incident: Incident, now: datetime) -> Iterator[str]:
    """List, for admins, the coming day's jobs that have unfilled places."""
    is_soon = Job.starts_at <= now + OFFERED_WITHIN
    soon = job_slots.open_jobs(db, now, is_soon, Job.incident_id == incident.id)
    lacking = [(job, left) for job in soon if (left := job_slots.left(db, job))]
    for job, left in lacking[:MOST_SHORT]:
        start = terms.clock(incident, job.starts_at, now)
        names = {"job": terms.job(job), "when": start, "people": terms.people(left)}
        if job.lacks_money:
            yield _("{job} ({when}) lacks the money for {people}.", **names)
        else:
            yield _("{job} ({when}) is short of {people}.", **names)
    if (more := len(lacking) - MOST_SHORT) > 0:
        yield ngettext("{n} more job is short.", "{n} more jobs are short.", more)


def cancelled_list(db: Session, jobs: Sequence[Job], now: datetime) -> list[str]:
    incident = current.latest(db)
    assert incident
    lines = [f"• {terms.job(job)}, {when(incident, job, now)}" for job in jobs[:PAGE]]
    return lines + [_("…and {n:,} more.", n=len(jobs) - PAGE)] * (len(jobs) > PAGE)


def cancel_warning(db: Session, jobs: Sequence[Job], now: datetime) -> str | None:
    """Warn an admin that marking a zone will cancel these jobs. Return None if there are none."""
    if not jobs:
        return None
    return terms.lines(
        _("This zone cancels these jobs, and their crews are told not to go:"),
        *cancelled_list(db, jobs, now),
        _("You can bring them back after lifting the zone."),
    )
