"""Posting a job, repeating it daily, changing it and cancelling it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.assignments import buddy_rule, job_slots, lifecycle
from core.assignments.notices import OfferClosed, StandDownReason
from core.assignments.work_limits import Span
from core.authority import Actor
from core.field import endings, roll_call
from core.incidents import current, danger_zones
from core.jobs.details import Details
from core.jobs.notices import JobChanged
from storage.tables import Assignment, Crew, Incident, Job, Report
from storage.values import AssignmentState, Concern

MOST_OPEN = 500
# A series has its next day ready for people to take a day before rounds begin to offer it.
POSTED_AHEAD = timedelta(hours=48)
_WHERE_AND_WHEN = {"position", "day", "start"}

_LABELS = {
    "title": N_("Title"),
    "day": N_("Day"),
    "start": N_("Start"),
    "end": N_("End"),
    "headcount": N_("People needed"),
    "position": N_("Place"),
    "meeting_point": N_("Meeting point"),
    "skills": N_("Skills"),
    "among": N_("Skills"),
    "equipment": N_("Equipment"),
    "bring": N_("What to bring"),
    "instructions": N_("Instructions"),
}
# The log is kept for ever, so it says only that these changed.
_MAY_BE_A_HOME: tuple[str, ...] = (
    "title",
    "position",
    "meeting_point",
    "skills",
    "bring",
    "instructions",
)
_MAY_BE_A_HOME += ("among", "equipment")


def managed(db: Session, actor: Actor, job_id: int) -> tuple[Incident, Job]:
    incident, job = current.managed_by(db, actor), db.get(Job, job_id)
    if job is None or job.incident_id != incident.id:
        raise Refused(_("That job is not part of this incident."))
    return incident, job


def post(
    db: Session, actor: Actor, details: Details, daily: bool, report_id: int | None, now: datetime
) -> Job:
    incident = current.managed_by(db, actor)
    details.check(db, incident, now)
    check_room(db, 1, now)
    job = add(db, incident, details, now)
    job.report_id = report_id if report_id and db.get(Report, report_id) else None
    if daily:
        job.series_id, job.next_day = job.id, day_after(details)
        repeat(db, incident, now)
    did = N_("posted {job}: {title}")
    authority.record(db, actor, now, did, job=job.reference, title=job.title)
    return job


def check_room(db: Session, more: int, now: datetime) -> None:
    if len(job_slots.open_jobs(db, now)) + more > MOST_OPEN:
        raise Refused(_("{n} jobs are open, which is the most. Cancel one first.", n=MOST_OPEN))


def repeat(db: Session, incident: Incident, now: datetime) -> None:
    """Post each day of each daily job that is near and has not been posted."""
    for last in db.exec(select(Job).where(col(Job.next_day).is_not(None))).all():
        pattern = Details.model_validate(last.next_day)
        series_id, days = last.series_id, _without_strays(db, last, now)
        posted = {Details.of(incident, each).day for each in days}
        # Counted from today, not from the last one posted, which a wrong clock may have chosen.
        first = Details.of(incident, days[0]).day
        yesterday = current.local(incident, now).date() - timedelta(days=1)
        details = pattern.model_copy(update={"day": max(first, yesterday)})
        while (span := details.span(incident)).start <= now + POSTED_AHEAD:
            if details.day not in posted and span.end > now:
                days.append(job := add(db, incident, details, now))
                job.series_id, job.report_id = series_id, last.report_id
                if danger_zones.dangers(db, incident.id).no_entry.has(job.position):
                    job.cancelled_at = now
            details = Details.model_validate(day_after(details))
        latest = max(days, key=lambda each: each.starts_at)
        day = Details.of(incident, latest).day
        last.next_day = None
        latest.next_day = day_after(pattern.model_copy(update={"day": day}))


def day_after(details: Details) -> dict[str, Any]:
    return details.model_dump(mode="json") | {"day": str(details.day + timedelta(days=1))}


def later_days(db: Session, job: Job) -> Sequence[Job]:
    later = select(Job).where(Job.series_id == (job.series_id or 0), Job.starts_at > job.starts_at)
    return db.exec(later.order_by(col(Job.starts_at))).all()


def goes_on(db: Session, job: Job) -> bool:
    """Whether a job repeats after this day."""
    later = later_days(db, job)
    return any(each.next_day for each in (job, *later)) or any(not e.cancelled_at for e in later)


def change(
    db: Session, actor: Actor, job_id: int, changes: dict[str, Any], onwards: bool, now: datetime
) -> None:
    """Change only the named details of a job, so that two admins' different changes both stand."""
    incident, job = managed(db, actor, job_id)
    if job.cancelled_at or job.ends_at <= now:
        raise Refused(_("That job is over, or was cancelled."))
    day = Details.of(incident, job).day
    if job.series_id and str(changes.get("day", day)) != str(day):
        raise Refused(_("That job repeats, so each day has its own. Cancel this one instead."))
    before = Details.of(incident, job)
    if job.need_ids and any(
        changes.get(key, was) != was for key, was in (("position", job.position), ("at_home", True))
    ):
        raise Refused(_("That job goes to its cases' homes. To change a place, move the report."))
    amend(db, incident, job, changes, now)
    logged = authority.differences(before, Details.of(incident, job), _LABELS, _MAY_BE_A_HOME)
    lasting = {key: value for key, value in changes.items() if key != "day"}
    for each in (job, *later_days(db, job)) if onwards else ():
        if each is not job and not each.cancelled_at:
            amend(db, incident, each, lasting, now)
        if each.next_day:
            each.next_day = Details(**each.next_day | lasting).model_dump(mode="json")
    authority.record(db, actor, now, N_("changed {job}"), changes=logged, job=job.reference)


def cancel(db: Session, actor: Actor, job_id: int, onwards: bool, now: datetime) -> None:
    job = managed(db, actor, job_id)[1]
    if (job.cancelled_at or job.ends_at <= now) and not (onwards and goes_on(db, job)):
        return
    for each in (job, *(later_days(db, job) if onwards else ())):
        call_off(db, each, now)
        each.next_day = None if onwards else each.next_day
    did = N_("cancelled {job} and its later days") if onwards else N_("cancelled {job}")
    authority.record(db, actor, now, did, job=job.reference)


def call_off(
    db: Session, job: Job, now: datetime, ground: StandDownReason = StandDownReason.CANCELLED
) -> None:
    if job.cancelled_at or job.ends_at <= now:
        return
    job.cancelled_at = now
    endings.stand_down_crew(db, job.crew_id, ground, now)


def end_early(db: Session, job: Job, now: datetime) -> None:
    """End a job that has nothing more to do, so that nobody more is sent. Those at it stay."""
    job.ends_at = min(job.ends_at, max(now, job.starts_at))
    for each in lifecycle.crew_of(db, job.crew_id):
        if each.state is not AssignmentState.ON_SITE:
            endings.stand_down(db, each, StandDownReason.FEWER_NEEDED, now)


def was_worked(db: Session, job: Job) -> bool:
    """Whether anyone has been at work on a job."""
    worked = select(Assignment.id).filter_by(job_id=job.id)
    return db.exec(worked.where(col(Assignment.worked_from).is_not(None))).first() is not None


def _without_strays(db: Session, last: Job, now: datetime) -> list[Job]:
    """List the days of a series, cancelling any that a clock running far ahead has posted."""
    series = select(Job).where(Job.series_id == last.series_id).order_by(col(Job.starts_at))
    days: list[Job] = []
    for job in db.exec(series).all():
        follows = not days or job.starts_at - days[-1].starts_at < timedelta(days=2)
        taken = not follows and any(e.accepted_at for e in lifecycle.crew_of(db, job.crew_id))
        if follows or taken or job.starts_at <= now + 2 * POSTED_AHEAD:
            days.append(job)
        else:
            call_off(db, job, now)
            job.series_id = None
    return days


def add(db: Session, incident: Incident, details: Details, now: datetime) -> Job:
    """Store a job with its empty crew. The caller has checked authority, and the details."""
    crew = Crew()
    db.add(crew)
    db.flush()
    job = Job(incident_id=incident.id, crew_id=crew.id, **details.columns(incident))
    crew.least = buddy_rule.least_for(db, incident, job)
    db.add(job)
    db.flush()
    current.hasten_round(incident, now)
    return job


def amend(
    db: Session, incident: Incident, job: Job, changes: dict[str, Any], now: datetime
) -> None:
    """Change a job's details, fit its crew to them, and tell the crew."""
    before = Details.of(incident, job)
    after = Details(**dict(before) | changes)
    what = [key for key, value in after if getattr(before, key) != value]
    if not what:
        return
    after.check(db, incident, now)
    crew = lifecycle.crew_of(db, job.crew_id)
    if _WHERE_AND_WHEN.intersection(what) and any(each.arrived_at for each in crew):
        raise Refused(_("People are there already. Cancel it, and post a new one."))
    had = job_slots.wanted(db, job)
    job.sqlmodel_update(after.columns(incident))
    db.get_one(Crew, job.crew_id).least = buddy_rule.least_for(db, incident, job)
    current.hasten_round(incident, now)
    # Those who are there keep their places first, and those who have not answered, last.
    crew = job_slots.in_order_of_claim(db, job, crew)
    room = job_slots.room_after_change(db, job, crew, had)
    for each in crew:
        lifecycle.mark_crew_changed(db, each)
        was_out = endings.is_out(each)
        if each.party_place_id and db.get_one(Assignment, each.party_place_id).ended_at:
            continue  # they are stood down with their party's leader
        if room <= 0 and not each.party_place_id:
            endings.stand_down(db, each, StandDownReason.FEWER_NEEDED, now)
        elif not _refit(db, incident, job, each, what, now):
            endings.stand_down(db, each, StandDownReason.NO_LONGER_FITS, now)
        else:
            room -= each.heads
            turn_back = was_out and job.starts_at > now + job_slots.SETS_OUT
            if what != ["headcount"]:
                news = JobChanged(assignment_id=each.id, what=what, turn_back=turn_back)
                endings.tell(db, each, news)
            if turn_back:
                each.set_out_at = None
                roll_call.add(db, each.person_id, Concern.CALLED_HOME, now)


def _refit(
    db: Session, incident: Incident, job: Job, place: Assignment, what: list[str], now: datetime
) -> bool:
    """Move a person's booking with its changed job. False if they may no longer work it."""
    moved = bool(_WHERE_AND_WHEN.intersection(what))
    start = job_slots.arrival(db, incident, job, place.person_id, now) if moved else place.starts_at
    try:
        job_slots.check_person(db, job, place.person_id)
        span = Span(start, job.ends_at)
        job_slots.check_hours(db, incident, place.person_id, span, now, place.id)
    except Refused:
        return False
    if job.ends_at <= start:
        return False
    lifecycle.book(db, place, start, job.ends_at)
    place.reminded_at = None
    if not place.accepted_at:
        notices.send(db, place.person_id, OfferClosed(assignment_id=place.id))
    elif moved:
        if place.state is AssignmentState.ACCEPTED:
            lifecycle.move(db, place, AssignmentState.BOOKED, now)
        place.approach_minutes = job_slots.approach_minutes(db, incident, job, place.person_id)
        job_slots.plan_reminder(incident, place, now)
        place.confirmed_at = place.chased_at = None
    return True
