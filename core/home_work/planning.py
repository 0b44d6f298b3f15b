"""Making jobs of accepted needs. Homes close together share a job, which is one crew's day."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from sqlalchemy import case, func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _, speaking
from core import geometry
from core.assignments import job_slots, lifecycle, requirements
from core.assignments.work_limits import Limits, Span
from core.authority import Actor
from core.holds import clearance, reasons, word_holds
from core.home_work import backlog, timing
from core.home_work.staffing import Staffing
from core.incidents import current, danger_zones
from core.jobs import board, home_lists, posting
from core.jobs.details import LONGEST_TITLE, Details
from core.needs import homes, templates
from core.people import languages
from core.people.traits import Trait
from core.planning.job_openings import ALL_DAY
from core.reports import cases
from storage.tables import (
    Assignment,
    Household,
    Incident,
    Job,
    Need,
    NeedTemplate,
    Report,
    Result,
    Volunteer,
    WaitlistEntry,
)
from storage.tables.needs import IS_TO_PLAN
from storage.values import Category, NeedKind, Position

STREET_KM = 0.3  # from a job's first home
LONG_DAY, SHORT_DAY = timedelta(hours=6), timedelta(hours=4)
# Skills and items that homes may require between them, since each makes a crew harder to find.
MOST_REQUIRED = 2
MOST_ITEMS = 8  # of one job, so that its list fits on a phone
# At one time, to keep the transaction short. The next sweep plans the rest.
MOST_READ, MOST_PLANNED = 2_000, 25


@dataclass(frozen=True)
class _Stay:
    """What one crew is to do at one home."""

    home: Report
    hours: timing.Hours
    needs: list[Need]
    takes: list[NeedTemplate]  # one for each kind
    earlier_crew: Sequence[int]

    @property
    def length(self) -> timedelta:
        return _length(self.takes)

    @property
    def people(self) -> int:
        return max(each.people for each in self.takes)

    @property
    def skills(self) -> set[str]:
        return {key for each in self.takes for key in each.skills}

    @property
    def equipment(self) -> set[str]:
        asked = {key for each in self.needs for key in each.equipment or ()}
        return asked | {key for each in self.takes for key in each.equipment}

    @property
    def wanted(self) -> Counter[Trait]:
        skills = [Trait(False, key) for key in sorted(self.skills)]
        return Counter([*skills, *(Trait(True, key) for key in sorted(self.equipment))])

    @property
    def can_wait(self) -> bool:
        is_a_check = any(each.kind is NeedKind.WELFARE for each in self.needs)
        return not (self.home.is_emergency or is_a_check)


def plan(
    db: Session,
    actor: Actor,
    incident: Incident,
    now: datetime,
    case_ids: Collection[int] | None = None,
    today: bool = False,
) -> None:
    """Give jobs to the accepted needs that a crew may be sent for, the longest wait first."""
    if ready := _ready(db, incident, case_ids):
        planner = _Planner(db, actor, incident, now)
        planner.deadline = timing.day_after(incident, now) if today else None
        for needs in ready:
            planner.place(needs)
        for job in planner.made:
            board.refill(db, incident, job, now)


def _ready(db: Session, incident: Incident, case_ids: Collection[int] | None) -> list[list[Need]]:
    """List, case by case, the needs to plan now."""
    # Asked here too, so that any number of cases that wait for consent hide no others.
    may_start = (
        col(Household.consents)
        | (col(Need.kind) == NeedKind.WELFARE)
        | (col(Report.kind) == Category.EMERGENCY)
    )
    found = (
        select(Need, Report, Household)
        .join(Report, col(Report.id) == Need.case_id)
        .outerjoin(Household, col(Household.report_id) == Report.id)
        .where(IS_TO_PLAN, may_start, col(Household.set_aside).is_not(True))
        .where(col(Report.lat).is_not(None), *[col(Need.case_id).in_(case_ids)] if case_ids else ())
    )
    rows = db.exec(found.order_by(col(Need.since)).limit(MOST_READ)).all()
    if not rows:
        return []
    by_case, closed = defaultdict(list), backlog.closed_area(db, incident.id)
    for need, home, household in rows:
        if need.incident_id == incident.id and not backlog.obstacle(home, household, need, closed):
            by_case[home.id].append(need)
    return list(by_case.values())[:MOST_PLANNED]


def _length(takes: Sequence[NeedTemplate]) -> timedelta:
    return timedelta(minutes=sum(each.minutes for each in takes))


class _Planner:
    def __init__(self, db: Session, actor: Actor, incident: Incident, now: datetime) -> None:
        self.db, self.actor, self.incident, self.now = db, actor, incident, now
        self.templates, self.open = templates.every(db), list(job_slots.open_jobs(db, now))
        self.most = Limits.of(incident).day
        # A long job is offered only to those who are free all day.
        all_day = func.count(case((col(Volunteer.hours_free) >= ALL_DAY, 1)))
        free, everyone = db.exec(select(all_day, func.count()).where(~col(Volunteer.paused))).one()
        self.day = min(LONG_DAY if 4 * free >= everyone else SHORT_DAY, self.most)
        self.made: list[Job] = []
        self.deadline: datetime | None = None  # midnight, for work that an admin wants today

    @cached_property
    def staffing(self) -> Staffing:
        return Staffing(self.db, self.incident, self.now)

    def place(self, needs: list[Need]) -> None:
        """Plan one case's needs, each after any work that is planned there already."""
        db, home = self.db, self.db.get_one(Report, needs[0].case_id)
        held = select(Need, Job).join(Job).where(Need.case_id == home.id)
        held = held.where(col(Need.closure).is_(None))
        planned = {templates.key_of(need): job for need, job in db.exec(held)}
        for twin in [each for each in needs if templates.key_of(each) in planned]:
            _hold(planned[templates.key_of(twin)], [twin])
            needs.remove(twin)
        busy = [each.ends_at for each in planned.values()]
        for stay in self._stays(home, needs):
            after = max(self.now, *busy, *(each.not_before or self.now for each in stay.needs))
            job = next((e for e in self.open if self._join(e, stay, after)), None)
            if (job := job or self._post(stay, after)) is None:
                return
            self._give(job, stay)
            self.staffing.pencil_in(job)
            busy.append(job.ends_at)
        cases.refresh_cards(db, home)

    def _stays(self, home: Report, needs: list[Need]) -> Iterator[_Stay]:
        """Divide a home's needs into crews' days, in the order of their kinds: pump, then mud."""
        assert home.position
        hours = timing.Hours(self.incident, home.position, self.db.get(Household, home.id))
        ordered = sorted(needs, key=lambda each: (list(NeedKind).index(each.kind), each.id))
        days: list[list[NeedTemplate]] = []
        for key in dict.fromkeys(map(templates.key_of, ordered)):
            if key not in self.templates:
                continue
            more = self.templates[key]
            if not days or _length([*days[-1], more]) > self.day:
                days.append([])
            days[-1].append(more)
        for takes in days:
            these = [e for e in ordered if any(templates.key_of(e) == t.key for t in takes)]
            yield _Stay(home, hours, these, takes, self._earlier_crew(these))

    def _earlier_crew(self, needs: Sequence[Need]) -> Sequence[int]:
        """List the volunteers who last worked on these needs."""
        theirs = col(Result.need_id).in_([each.id for each in needs])
        last = select(func.max(Result.job_id)).where(theirs).scalar_subquery()
        crew = select(Assignment.person_id).where(
            Assignment.job_id == last,
            col(Assignment.worked_from).is_not(None),
            col(Assignment.person_id).in_(select(Volunteer.person_id)),
        )
        return self.db.exec(crew.order_by(col(Assignment.id))).all()

    def _post(self, stay: _Stay, after: datetime) -> Job | None:
        if len(self.open) >= posting.MOST_OPEN:
            return None
        span = self._time_for(stay, max(after, self.now + timing.TO_FIND_A_CREW))
        start, end = (current.local(self.incident, each) for each in (span.start, span.end))
        details = Details(
            title=self._title(stay.takes),
            position=stay.hours.position,
            day=start.date(),
            start=start.time(),
            end=end.time(),
            headcount=stay.people,
            at_home=True,
        )
        job = posting.add(self.db, self.incident, details, self.now)
        job.report_id = stay.home.id
        self.open.append(job)
        self.made.append(job)
        return job

    def _time_for(self, stay: _Stay, earliest: datetime) -> Span:
        """Return the first time that suits the home and a free crew, or else the home alone."""
        hours, length = stay.hours, min(stay.length, self.most)
        today = list(hours.today(earliest, length, self.deadline)) if self.deadline else []
        first = today[0] if today else hours.first(earliest, length)
        times = (today or hours.from_then_on(first)) if stay.can_wait else ()
        return next((e for e in times if self.staffing.allows(e, stay.people, stay.wanted)), first)

    def _can_grow(self, job: Job, stay: _Stay, end: datetime) -> bool:
        """Whether a job can take a stay, without keeping people longer than they were asked for."""
        if lifecycle.crew_of(self.db, job.crew_id):
            return end <= job.ends_at
        span, people = Span(job.starts_at, max(end, job.ends_at)), max(job.headcount, stay.people)
        return self.staffing.allows_change(job, span, people, requirements.of(job) | stay.wanted)

    def _join(self, job: Job, stay: _Stay, after: datetime) -> bool:
        """Make room for a stay at the end of a job nearby, if that suits both."""
        if (
            not job.need_ids
            or job.starts_at <= self.now + job_slots.SETS_OUT
            or job.ends_at < after
            or (self.deadline and job.starts_at >= self.deadline)
            or (not stay.can_wait and job.starts_at > after + timing.LOOKS_AHEAD / 2)
            or geometry.km(job.position, stay.hours.position) > STREET_KM
            or (stay.earlier_crew and job not in self.made)  # its places may be taken
        ):
            return False
        items = homes.items_of(self.db, job)
        takes = [self.templates[templates.key_of(each.need)] for each in items]
        arrival = job.starts_at + _length(takes)
        span = Span(arrival, arrival + stay.length)
        if (
            span.end - job.starts_at > self.day
            or len(takes) + len(stay.takes) > MOST_ITEMS
            or not stay.hours.suit(span)
            or not self._one_crew_can_do(job, stay)
            or not self._can_grow(job, stay, span.end)
        ):
            return False
        end = current.local(self.incident, max(span.end, job.ends_at)).time()
        changes: dict[str, Any] = {"end": end, "headcount": max(job.headcount, stay.people)}
        if job.title == self._title(takes):  # or an admin has given it another
            changes["title"] = self._title([*takes, *stay.takes])
        was = job.title, job.ends_at
        try:
            posting.amend(self.db, self.incident, job, changes, self.now)
        except Refused:
            return False
        if was == (job.title, job.ends_at):
            home_lists.tell_of_homes(self.db, job)
        return True

    def _one_crew_can_do(self, job: Job, stay: _Stay) -> bool:
        """Whether neither would wait for a skill, an item or a clearance that only one needs."""
        has, wants = {*(job.among or ()), *(job.equipment or ())}, stay.skills | stay.equipment
        held = self._holds_at(stay.home, stay.hours.position)
        caution = danger_zones.dangers(self.db, self.incident.id).any
        if caution.has(job.position) != caution.has(stay.hours.position):
            return False
        if held != {each.reason for each in clearance.at_job(self.db, job)}:
            return False
        if lifecycle.crew_of(self.db, job.crew_id):
            return wants <= has and stay.people <= job.headcount and not held
        # A job that found no crew may have lacked what only one of its homes needed.
        if any(each.not_before for each in stay.needs) and not stay.earlier_crew:
            return wants == has
        return len(has | wants) <= max(MOST_REQUIRED, len(has), len(wants))

    def _holds_at(self, home: Report, position: Position) -> set[reasons.Reason]:
        db, lifted = self.db, reasons.lifted(self.db, self.incident.id)
        found = clearance.at_place(db, self.incident.id, position) + word_holds.of_report(db, home)
        return {each.reason for each in found if each.key not in lifted}

    def _give(self, job: Job, stay: _Stay) -> None:
        _hold(job, stay.needs)
        job.among = dict.fromkeys(sorted(stay.skills), 1) | (job.among or {}) or None
        job.equipment = dict.fromkeys(sorted(stay.equipment), 1) | (job.equipment or {}) or None
        in_line = board.waiting(self.db, job)
        for person_id in dict.fromkeys(e for e in stay.earlier_crew if e not in in_line):
            self.db.add(WaitlistEntry(job_id=job.id, person_id=person_id))
        did = N_("planned {report} in {job}")
        cases.log(self.db, self.actor, stay.home, self.now, did, job=job.reference)

    def _title(self, takes: Sequence[NeedTemplate]) -> str:
        """Name the kinds of work, and nothing of the homes, since anyone may read it."""
        with speaking(*languages.for_calls(self.db)):
            title = ", ".join(dict.fromkeys(_(each.name) for each in takes))
        return title if len(title) <= LONGEST_TITLE else f"{title[: LONGEST_TITLE - 1]}…"


def _hold(job: Job, needs: Sequence[Need]) -> None:
    job.need_ids = [*(job.need_ids or ()), *(each.id for each in needs)]
    for each in needs:
        each.job_id = job.id
