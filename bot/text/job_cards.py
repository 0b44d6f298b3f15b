"""Descriptions of a job for each kind of reader. Only its crew and staff see the exact place."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

from sqlmodel import Session

from bot.messages import Button
from bot.text import briefings, party_lines, place_lines, question_lines, terms, work_lines
from bot.text.buttons import PAGE, button, in_rows
from config.language import N_, _, ngettext
from core import geometry
from core.assignments import job_slots, lifecycle, requirements
from core.duty import phones
from core.geometry import Points
from core.incidents import current, danger_zones, region_lookup, regions
from core.needs import homes, templates
from core.parties import reserving
from core.people import parties
from core.planning.job_openings import OFFERED_WITHIN
from storage.tables import Assignment, Crew, Incident, Job, Party, Region, Volunteer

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
    home = work_lines.first_home(db, job)
    name = place_lines.home_name(db, home) if home else place_lines.name(db, job.position)
    words = ", ".join(filter(None, (job.meeting_point, name)))
    return f"{words} ({job.position})" if words else str(job.position)


def facts(db: Session, incident: Incident, job: Job, where: str, now: datetime | None) -> list[str]:
    among, supplied = requirements.of(job), _supplied(job)
    lines = (
        _("When: {when}", when=when(incident, job, now)),
        _("Where: {where}", where=where),
        job.skills and _("Required: {skills}", skills=terms.skills(db, job.skills).lower()),
        among and _("Among the crew: {things}", things=requirements.in_words(db, among)),
        supplied and _("Supplied: {things}", things=party_lines.items(db, supplied).lower()),
        job.bring and _("Bring: {things}", things=job.bring),
    )
    return [each for each in lines if isinstance(each, str) and each]


def lacking(db: Session, job: Job) -> str | None:
    """Name what a job requires that nobody who has said yes to it has."""
    unmet = requirements.unmet_by_agreed(db, job)
    return _("Still lacking: {things}.", things=requirements.in_words(db, unmet)) if unmet else None


def must_wait(db: Session, assignment: Assignment) -> str | None:
    """Tell a member of a crew what it lacks, if that is why it may not go or start."""
    job, crew = db.get_one(Job, assignment.job_id), lifecycle.crew_of(db, assignment.crew_id)
    there = (
        each for each in crew if each.arrived_at or (each.accepted_at and not assignment.arrived_at)
    )
    if not (unmet := requirements.unmet(db, job, there)):
        return None
    return terms.lines(
        _("Still lacking: {things}.", things=requirements.in_words(db, unmet)),
        _("Wait somewhere safe, and do not start. I will write when that changes."),
    )


def counted_on(db: Session, keys: Sequence[str]) -> str:
    things = party_lines.items(db, keys).lower()
    return _(
        "The crew counts on you to bring: {things}. If you cannot, say so in /answers.",
        things=things,
    )


def with_companions(db: Session, place: Assignment) -> str:
    """Name whoever has a place, and count those with no phone who share it."""
    return f"{terms.name_of(db, place.person_id)} {terms.without_phones(place.heads - 1)}".strip()


def reserved(db: Session, job: Job) -> str | None:
    party = db.get(Party, job.party_id) if job.party_id else None
    return _("Reserved: {party}", party=party_lines.label(db, party)) if party else None


def supply_choices(db: Session, job: Job) -> list[tuple[str, bool, str]]:
    """List each item that an admin may call supplied, or no longer so, with the words for that."""
    lacks = [each.key for each in requirements.unmet_by_agreed(db, job) if each.is_item]
    words = {True: N_("We supply it: {things}"), False: N_("Not supplied: {things}")}
    pairs = [*((key, True) for key in lacks), *((key, False) for key in _supplied(job))]
    return [(key, on, _(words[on], things=party_lines.items(db, [key]))) for key, on in pairs]


def supply_buttons(db: Session, job: Job) -> list[list[Button]]:
    choices = supply_choices(db, job)
    return in_rows(
        [button(words, "job_supplied", job.id, key, on) for key, on, words in choices], 2
    )


def reserve_button(db: Session, job: Job) -> Button | None:
    return (
        button(_("Reserve for a party"), "reserve_job", job.id, 0)
        if reserving.choices(db)
        else None
    )


def split_button(db: Session, job: Job, person_id: int) -> Button | None:
    """Let a leader split up a party for which the job has too few places."""
    party = parties.led_by(db, person_id)
    if party and parties.members(db, party) and _is_too_small(db, job, party):
        return button(_("Split up"), "party_split")
    return None


def _is_too_small(db: Session, job: Job, party: Party) -> bool:
    others = (e for e in lifecycle.crew_of(db, job.crew_id) if e.person_id != party.leader_id)
    return parties.heads(db, party) > job_slots.wanted(db, job) - lifecycle.heads(others)


def _supplied(job: Job) -> list[str]:
    return [key for key in job.supplied or () if key in (job.equipment or ())]


def _for_a_leader(db: Session, job: Job, person_id: int) -> Iterator[str]:
    if (party := parties.led_by(db, person_id)) and (heads := parties.heads(db, party)) > 1:
        yield _("You answer for your whole party: {people}.", people=terms.people(heads))
        if _is_too_small(db, job, party):
            yield _("That is more than the job needs, but you may all go.")


def _with_party(db: Session, assignment: Assignment) -> str | None:
    if assignment.party_place_id:
        return party_lines.standing(db, assignment.person_id)
    if (party := parties.led_by(db, assignment.person_id)) and parties.heads(db, party) > 1:
        return _("Your party arrives, leaves or gives up when you do. Pass on the briefing to all.")
    return None


def how_far(volunteer: Volunteer, job: Job) -> str:
    """Word a job's distance to the nearest half km, so as not to give its exact place away."""
    return terms.distance(max(0.5, round(2 * geometry.km(volunteer.position, job.position)) / 2))


def on_offer(db: Session, incident: Incident, job: Job, to: Volunteer, now: datetime) -> list[str]:
    where = _("{where}, about {far} from you", where=roughly_where(db, job), far=how_far(to, job))
    people = terms.people(job_slots.wanted(db, job))
    things = requirements.would_bring(db, job, to.person_id)
    return [
        *facts(db, incident, job, where, now),
        *([counted_on(db, things)] if things else ()),
        *_for_a_leader(db, job, to.person_id),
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
        counted_on(db, assignment.brings)
        if assignment.brings and not assignment.arrived_at
        else None,
        _with_party(db, assignment),
        way if assignment.approach_minutes and not assignment.arrived_at else None,
        *_zones_on_the_way(db, job, assignment),
        None if assignment.arrived_at else _lift(db, assignment),
        leader(db, assignment),
        terms.whom_to_ring(phones.for_work(db, assignment)),
        *work_lines.for_crew(db, job, assignment.person_id),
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
    taken = lifecycle.heads(each for each in lifecycle.crew_of(db, job.crew_id) if each.accepted_at)
    return f"{taken}/{job_slots.wanted(db, job)}"


def label(db: Session, incident: Incident, job: Job) -> str:
    return f"{terms.job_label(incident, job)} ({filled(db, job)})"


def _kinds_of_work(db: Session, job: Job) -> str:
    """Name a job at a home by its needs, since a title that was typed may name the household."""
    known, items = templates.every(db), homes.items_of(db, job)
    keys = dict.fromkeys(templates.key_of(each.need) for each in items)
    return ", ".join(_(known[key].name) for key in keys if key in known) or _("Help")


def in_public(db: Session, incident: Incident, job: Job) -> str:
    skills = f" ({terms.skills(db, job.skills).lower()})" if job.skills else ""
    line = _(
        "• {title}, {when}, at {where}: {people} more{skills}",
        title=_kinds_of_work(db, job) if job.at_home else job.title,
        when=when(incident, job, None),
        where=roughly_where(db, job),
        people=job_slots.left(db, job),
        skills=skills,
    )
    return f"{line}. {lacks}" if (lacks := lacking(db, job)) else line


def understaffed(db: Session, incident: Incident, now: datetime) -> Iterator[str]:
    """List, for admins, the coming day's jobs that have unfilled places."""
    is_soon = Job.starts_at <= now + OFFERED_WITHIN
    soon = job_slots.open_jobs(db, now, is_soon, Job.incident_id == incident.id)
    short = [(job, left) for job in soon if (left := job_slots.left(db, job))]
    for job, left in short[:MOST_SHORT]:
        start = terms.clock(incident, job.starts_at, now)
        names = {"job": terms.job(job), "when": start, "people": terms.people(left)}
        if job.lacks_money:
            yield _("{job} ({when}) lacks the money for {people}.", **names)
        else:
            line = _("{job} ({when}) is short of {people}.", **names)
            yield f"{line} {lacking(db, job) or ''}".strip()
    if (more := len(short) - MOST_SHORT) > 0:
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
