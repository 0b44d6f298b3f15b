"""Recording what a crew's leader says of each need. Only that word finishes work on a home."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import authority, notices, work_kinds
from core.assignments import job_slots, lifecycle
from core.authority import Actor, Forbidden
from core.field import enforce_holds, outcomes
from core.home_work import timing, ways
from core.home_work.notices import WorkStalled
from core.jobs import home_lists, posting
from core.needs import homes, templates
from core.needs.homes import Item
from core.reports import cases, posted_jobs
from storage.db import changed, counted
from storage.tables import Addition, Assignment, Incident, Job, Need, Result, Stop
from storage.tables.needs import Stall
from storage.values import Closure, Medium, NeedKind, Outcome

WORDS = (Outcome.DONE, Outcome.PARTLY, Outcome.NOBODY_HOME, Outcome.BEYOND_US)
# After this, a leader no longer sees the homes, and only an admin can say how they stand.
SAID_WITHIN = timedelta(days=2)
# Crews that find nobody home, before the admins decide. For a welfare check, one is enough.
MOST_IN_VAIN = 2
LONGEST_NOTE = 300


@dataclass(frozen=True)
class Day:
    """A job's list, as one person may see it."""

    job: Job
    items: list[Item]
    place: Assignment | None  # their own
    may_say: bool

    @property
    def unanswered(self) -> list[Item]:
        return [each for each in self.items if each.awaits_word]

    def item(self, number: int) -> Item:
        if found := next((each for each in self.items if each.number == number), None):
            return found
        raise Refused(_("{job} has no number {n}.", job=self.job.reference, n=number))


def day_of(db: Session, actor: Actor, job: Job, now: datetime) -> Day | None:
    """Return a job's list to an admin, to someone with a place in it, or to who has just led it."""
    agreed = (Assignment.job_id == job.id, col(Assignment.accepted_at).is_not(None))
    place = lifecycle.latest_for(db, actor.person_id, *agreed) if job.need_ids else None
    may_say = bool(
        place
        and place.arrived_at
        and (lifecycle.leads(db, place) or place.person_id in (job.led_by or ()))
        and now < (place.ended_at or now) + SAID_WITHIN
    )
    if job.need_ids and authority.is_admin(db, actor):
        has_begun = now >= job.starts_at - job_slots.SETS_OUT
        return Day(job, homes.items_of(db, job), place, may_say or has_begun)
    if may_say or (place and not place.ended_at):
        return Day(job, homes.items_of(db, job), place, may_say)
    return None


def look_at(db: Session, actor: Actor, job_id: int, now: datetime) -> Day:
    job = db.get(Job, job_id)
    if day := job and day_of(db, actor, job, now):
        return day
    raise Forbidden(_("You no longer have a place in that job."))


def latest(db: Session, actor: Actor, now: datetime) -> Day | None:
    """Return the list of the job that someone was last out on, if it is theirs to speak of."""
    out = outcomes.last_out(db, actor, now)
    job = work_kinds.job_of(db, out) if out and out.arrived_at else None
    day = day_of(db, actor, job, now) if job else None
    return day if day and day.may_say and day.items else None


def say(
    db: Session, actor: Actor, job_id: int, number: int, outcome: Outcome, now: datetime
) -> None:
    """Record how one item stands, or correct that. Nobody home goes for all at that home."""
    day = _theirs(db, actor, job_id, now)
    if outcome not in WORDS:
        raise Refused(_("Please press one of the buttons."))
    item = day.item(number)
    if item.result and item.result.outcome is outcome:
        return
    was_ahead = item.is_ahead
    others = [e for e in day.unanswered if e.home is item.home and e is not item]
    for each in (item, *(others if outcome is Outcome.NOBODY_HOME else ())):
        _record(db, actor, each, outcome, now)
    posted_jobs.settle(db, item.home, now)
    if not (ahead := homes.ahead(db, day.job)):
        posting.end_early(db, day.job, now)
    elif day.place and not day.place.ended_at and was_ahead and item.home not in ahead:
        ways.queue(db, day.place, ahead[0], now)


def finish_all(db: Session, actor: Actor, job_id: int, now: datetime) -> None:
    """Record that everything of which nothing has been said is finished."""
    for each in _theirs(db, actor, job_id, now).unanswered:
        say(db, actor, job_id, each.number, Outcome.DONE, now)


def describe(db: Session, actor: Actor, job_id: int, number: int, text: str, now: datetime) -> None:
    """Note what is left to do, for the next crew or for the admins."""
    item = _theirs(db, actor, job_id, now).item(number)
    for need in (each for each in item.needs if not each.closure):
        need.note = text[:LONGEST_NOTE]
    if item.need.stalled:
        _tell_admins(db, item, now)


def ask_for(
    db: Session, actor: Actor, job_id: int, number: int, items: Collection[str], now: datetime
) -> None:
    """Set the equipment that the next crew must bring, besides what the template requires."""
    item = _theirs(db, actor, job_id, now).item(number)
    wanted = sorted({*items} & {*templates.equipment(db)}) or None
    if wanted != item.need.equipment and not item.need.closure:
        _take_from_later_job(db, item, now)
        for need in item.needs:
            need.equipment = wanted


def keep(
    db: Session,
    actor: Actor,
    job_id: int,
    number: int,
    text: str,
    file: tuple[Medium, str] | None,
    now: datetime,
) -> Addition:
    """Keep a crew's words or photo in the history of an item's case."""
    home = _theirs(db, actor, job_id, now).item(number).home
    medium, file_id = file or (None, "")
    said = Addition(
        report_id=home.id,
        visitor_id=actor.person_id,
        text=text,
        medium=medium,
        file_id=file_id,
        at=now,
    )
    db.add(said)
    db.flush()
    if home.stop_id:
        enforce_holds.review_stop(db, db.get_one(Stop, home.stop_id), now)
    cases.refresh_cards(db, home)
    return said


def move_words(
    db: Session, actor: Actor, job_id: int, number: int, addition_id: int, now: datetime
) -> str:
    """Move a leader's words to the home that they say they were about, and return them."""
    day, said = _theirs(db, actor, job_id, now), db.get(Addition, addition_id)
    is_of_this_job = said and any(each.home.id == said.report_id for each in day.items)
    if not (said and is_of_this_job and said.visitor_id == actor.person_id):
        raise Refused(_("That button no longer works. Send /start."))
    said.report_id = day.item(number).home.id
    return said.text


def stall(db: Session, item: Item, why: Stall, now: datetime) -> None:
    """Leave an item to the admins."""
    for need in (each for each in item.needs if not each.closure):
        need.stalled, need.accepted_at, need.job_id = why, None, None
    if why is not Stall.REOPENED:  # they have heard of that from whoever reopened it
        _tell_admins(db, item, now)


def _tell_admins(db: Session, item: Item, now: datetime) -> None:
    notices.send_or_park(db, WorkStalled(job_id=item.job.id, report_id=item.home.id), now)


def _theirs(db: Session, actor: Actor, job_id: int, now: datetime) -> Day:
    if not (day := look_at(db, actor, job_id, now)).may_say:
        raise Forbidden(_("Only that crew's leader or a coordinator can do that."))
    return day


def _record(db: Session, actor: Actor, item: Item, outcome: Outcome, now: datetime) -> None:
    job, was_stalled = item.job, item.need.stalled is not None
    is_ours = item.need.closure is Closure.DONE and item.need.job_id == job.id
    if not cases.is_live(db, item.home) or (item.need.closure and not is_ours):
        raise Refused(_("That report has been settled. Thank you."))
    _take_from_later_job(db, item, now)
    needs = _with_twins(db, item, outcome)
    ids = [each.id for each in needs]
    changed(db, delete(Result).filter_by(job_id=job.id).where(col(Result.need_id).in_(ids)))
    tomorrow = timing.day_after(db.get_one(Incident, job.incident_id), job.starts_at)
    for need in needs:
        db.add(
            Result(
                need_id=need.id, job_id=job.id, outcome=outcome, person_id=actor.person_id, at=now
            )
        )
        need.closure, need.closed_at = (
            (Closure.DONE, now) if outcome is Outcome.DONE else (None, None)
        )
        need.job_id, need.accepted_at = job.id, need.accepted_at or now
        need.stalled, need.not_before = None, tomorrow
        need.note = need.note if outcome is Outcome.NOBODY_HOME else None
    job.need_ids = [*(job.need_ids or ()), *(e for e in ids if e not in (job.need_ids or ()))]
    item = Item(item.number, job, item.home, item.household, list(needs))
    if outcome is Outcome.BEYOND_US:
        stall(db, item, Stall.BEYOND_US, now)
    elif outcome is Outcome.NOBODY_HOME and _is_in_vain(db, item.need):
        stall(db, item, Stall.NOBODY_HOME, now)
    elif was_stalled:
        _tell_admins(db, item, now)  # which rewrites what they were told


def _with_twins(db: Session, item: Item, outcome: Outcome) -> Sequence[Need]:
    """List an item's needs, with any of the same kind that its case has gained by a merge.

    Work that is finished is finished for any other job that holds it too.
    """
    own = [each for each in item.needs if each.closure in (None, Closure.DONE)]
    alike = {"case_id": item.home.id, "kind": item.need.kind, "template": item.need.template}
    twins = db.exec(select(Need).filter_by(**alike, closure=None))
    free = (each for each in twins if outcome is Outcome.DONE or not each.has_a_job)
    return [*own, *(each for each in free if each not in own)]


def _take_from_later_job(db: Session, item: Item, now: datetime) -> None:
    """Free an item that has been planned again, since what is now said changes that plan."""
    if item.need.job_id in (None, item.job.id):
        return
    later = db.get_one(Job, item.need.job_id)
    if posting.was_worked(db, later):
        raise Refused(_("Another crew has been there since. Please tell the coordinators."))
    theirs = [each for each in homes.items_of(db, later) if item.need in each.needs]
    home_lists.take_out(db, later, theirs, now)


def _is_in_vain(db: Session, need: Need) -> bool:
    tries = select(Result.id).filter_by(need_id=need.id, outcome=Outcome.NOBODY_HOME)
    return need.kind is NeedKind.WELFARE or counted(db, tries) >= MOST_IN_VAIN
