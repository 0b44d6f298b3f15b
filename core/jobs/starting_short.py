"""Jobs that will start short: asking the people who are free then, and warning the admins.

Rounds offer one place to one person at a time, and pass over anyone who is out or has said that
they have fewer hours. So from some hours before the start, several people are asked at once. An
ask reserves nothing. If the job is still short soon afterwards, the admins get an alarm.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice

from pydantic import BaseModel
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, geometry, notices, preferences
from core.assignments import job_slots, ledger, requirements, work_limits
from core.assignments.work_limits import FreeTimes
from core.authority import Actor
from core.incidents import current
from core.jobs import posting
from core.jobs.notices import JobsShort, PlaceUnfilled
from core.planning import drops
from core.planning.job_openings import ALL_DAY
from storage.queues import outbox
from storage.tables import Assignment, Incident, Job, Person, Volunteer
from storage.values import AssignmentState, Travel

# People have this long to answer before the admins hear, or a quarter of the time that is left.
ALARM_AFTER = timedelta(minutes=15)
# A job that nobody has taken rings again this long before it starts, unless it has just rung.
LAST_ALARM = timedelta(hours=1)
ASKS_EVERY = timedelta(minutes=30)
ASKED_PER_PLACE, MOST_ASKED = 3, 20  # at one time
MOST_READ, MOST_CHECKED = 500, 60  # of the nearest volunteers, to keep the transaction short
_STORED = "short_jobs"
_WHO_SAID_WHEN = col(Volunteer.free_from).is_not(None)


class _Watch(BaseModel):
    """What has been done about a job since it was found to be short."""

    job_id: int
    since: datetime
    asked_at: datetime | None = None
    asked: list[int] = []  # people
    alarms: list[JobsShort] = []
    shown: str = ""  # the facts that the messages show

    @property
    def ask(self) -> PlaceUnfilled:
        return PlaceUnfilled(job_id=self.job_id, since=self.since)


def review(db: Session, incident: Incident, now: datetime) -> None:
    """Ask people and warn admins about the jobs that start soon, and update earlier messages."""
    before, watches, ringing = _watches(db), dict[int, _Watch](), []
    soon = job_slots.open_jobs(db, now, Job.starts_at <= now + timedelta(days=1))
    for job in soon:
        # Once a job has begun, its no-shows are told of by themselves.
        counts = now < job.starts_at or job.id in before
        is_near = job_slots.warning_time(incident, job.starts_at) <= now
        if counts and is_near and job_slots.not_agreed(db, job):
            watches[job.id] = before.get(job.id, _Watch(job_id=job.id, since=now))
    for ended in db.exec(select(Job).where(col(Job.id).in_(before.keys() - watches))).all():
        ended.alarmed_at = None
        _edit_messages(db, before[ended.id])
    for job in (each for each in soon if each.id in watches):
        watch, is_close = watches[job.id], job.starts_at <= now + job_slots.ASKS_BEFORE
        # What can wait until three hours before the start wakes nobody.
        if now < job.starts_at and (is_close or not job_slots.is_night(incident, now)):
            if not incident.paused and now >= (watch.asked_at or now - ASKS_EVERY) + ASKS_EVERY:
                elsewhere = {n for each in watches.values() for n in each.asked}
                _ask(db, incident, job, watch, elsewhere, now, widely=False)
            if _alarm_is_due(db, job, watch, now):
                ringing.append(job)
        _edit_if_changed(db, job, watch, now)
    if ringing:
        alarm = JobsShort(job_ids=[job.id for job in ringing], at=now)
        notices.send_or_park(db, alarm, now)
        for job in ringing:
            job.alarmed_at = now
            watches[job.id].alarms.append(alarm)
    _store(db, watches)


def ask_more(db: Session, actor: Actor, job_id: int, now: datetime) -> int:
    """Ask the nearest people who may work a job, whenever they are free. Return how many."""
    (incident, job), watches = posting.managed(db, actor, job_id), _watches(db)
    if not is_short(db, job, now):
        raise Refused(_("That job is no longer short."))
    if not can_pay(db, incident, job, now):
        raise Refused(_("The budget is too small to fill it."))
    watch = watches[job.id]
    if asked := _ask(db, incident, job, watch, set(watch.asked), now, widely=True):
        _store(db, watches)
        authority.record(db, actor, now, N_("asked more people to take {job}"), job=job.reference)
    return asked


def is_short(db: Session, job: Job, now: datetime) -> bool:
    """Whether a job has been found to be short, and still is."""
    is_watched = job.id in _watches(db) and job_slots.is_open(job, now)
    return is_watched and job_slots.not_agreed(db, job) > 0


def asked_for(db: Session, job: Job) -> list[int]:
    """List the people who have been asked since the job was found to be short."""
    return watch.asked if (watch := _watches(db).get(job.id)) else []


def can_pay(db: Session, incident: Incident, job: Job, now: datetime) -> bool:
    """Whether the budget may allow one more person. An unanswered offer has its money already."""
    least = int(current.rules(incident)["work.base_cost"])
    is_on_offer = job_slots.left(db, job) < job_slots.not_agreed(db, job)
    return is_on_offer or ledger.balance(db, incident, now).allows(least)


def said_they_are_free(incident: Incident, volunteer: Volunteer, job: Job) -> bool:
    """Whether a volunteer has named hours, and the whole job falls within them."""
    return volunteer.free_from is not None and _is_free(incident, volunteer, job)


def _alarm_is_due(db: Session, job: Job, watch: _Watch, now: datetime) -> bool:
    if job.alarmed_at is None:
        return now >= watch.since + min(ALARM_AFTER, (job.starts_at - watch.since) / 4)
    is_empty = job_slots.not_agreed(db, job) == job_slots.wanted(db, job)
    return is_empty and job.alarmed_at + LAST_ALARM <= job.starts_at - LAST_ALARM <= now


def _ask(
    db: Session,
    incident: Incident,
    job: Job,
    watch: _Watch,
    but: set[int],
    now: datetime,
    *,
    widely: bool,
) -> int:
    watch.asked_at = now
    if not can_pay(db, incident, job, now):
        return 0
    most = MOST_ASKED if widely else ASKED_PER_PLACE * job_slots.not_agreed(db, job)
    tried = islice(_candidates(db, incident, job, but, now, widely), MOST_CHECKED)
    able = (each for each in tried if _may_work(db, incident, job, each, now))
    chosen = list(islice(able, min(most, MOST_ASKED)))
    notices.send_each(db, chosen, watch.ask)
    watch.asked += chosen
    return len(chosen)


def _candidates(
    db: Session, incident: Incident, job: Job, but: set[int], now: datetime, widely: bool
) -> Iterator[int]:
    """Yield those who said that they are free then, and next the others, each nearest first."""
    rules, hours = current.rules(incident), (job.ends_at - job.starts_at) / timedelta(hours=1)
    answered = select(Assignment.person_id).where(
        Assignment.job_id == job.id, Assignment.state != AssignmentState.EXPIRED
    )
    willing = col(Person.reachable) & ~col(Person.barred) & ~col(Volunteer.paused)
    away = geometry.far(Volunteer, job.position)
    near = (
        select(Volunteer)
        .join(Person)
        .where(willing, drops.keeps_person(incident.id, now), col(Person.id).not_in(answered))
        .where(geometry.within_box(Volunteer, job.position, max(map(rules.reach_km, Travel))))
        .where(col(Volunteer.party_id).is_(None), job_slots.could_fill(db, job))
        .order_by(away, col(Person.id))
        .limit(MOST_READ)
    )
    # While every place is on offer, rounds are working through those who named no hours.
    is_offered = not job_slots.left(db, job)
    for said in (True,) if is_offered and not widely else (True, False):
        for each in db.exec(near.where(_WHO_SAID_WHEN) if said else near).all():
            if (
                each.person_id in but
                or said != said_they_are_free(incident, each, job)
                or job_slots.lacking(each, job.skills)
                or geometry.km(each.position, job.position) > rules.reach_km(each.travel)
            ):
                continue
            has_time = each.hours_free >= min(hours, ALL_DAY) and _is_free(incident, each, job)
            is_rested = each.rests_until is None or each.rests_until <= job.starts_at
            if widely or (is_rested and (said or has_time)):
                yield each.person_id


def _is_free(incident: Incident, volunteer: Volunteer, job: Job) -> bool:
    length, zone = work_limits.minutes(job.ends_at - job.starts_at), current.zone(incident)
    return work_limits.minutes_free(FreeTimes.of(volunteer), zone, job.starts_at, length) >= length


def _may_work(db: Session, incident: Incident, job: Job, person_id: int, now: datetime) -> bool:
    try:
        job_slots.check(db, incident, job, person_id, now)
    except Refused:
        return False
    return True


def _edit_if_changed(db: Session, job: Job, watch: _Watch, now: datetime) -> None:
    counts = (job_slots.not_agreed(db, job), len(watch.asked), now < job.starts_at)
    lacks = requirements.unmet_by_agreed(db, job).total() or ""
    facts = f"{counts}{lacks} {job.starts_at.timestamp():.0f} {job.ends_at.timestamp():.0f}"
    if watch.shown not in ("", facts):
        _edit_messages(db, watch)
    watch.shown = facts


def _edit_messages(db: Session, watch: _Watch) -> None:
    sent: list[PlaceUnfilled | JobsShort] = [watch.ask, *watch.alarms]
    for notice in sent:
        notices.post(db, outbox.holders(db, notice.key), notice)


def _watches(db: Session) -> dict[int, _Watch]:
    return {each["job_id"]: _Watch(**each) for each in preferences.get(db, _STORED, [])}


def _store(db: Session, watches: dict[int, _Watch]) -> None:
    stored = [each.model_dump(mode="json") for each in watches.values()]
    if stored != preferences.get(db, _STORED, []):
        preferences.put(db, _STORED, stored or None)
