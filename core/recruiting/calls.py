"""Calls for volunteers: posted where more people would help, and rewritten once met."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.defaults import CALL_COOL_DOWN, LONGEST_COOL_DOWN
from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences, work_kinds
from core.assignments import job_slots, lifecycle, proposals
from core.assignments.proposals import Purpose
from core.authority import Actor
from core.incidents import coverage, current, stops
from core.needs import waiting
from core.planning import job_openings
from core.recruiting import call_groups
from core.recruiting.notices import CallPosted, RecruitsWanted
from core.rounds import runner
from core.stock import lacks
from storage.queues import outbox
from storage.queues.outbox import Address
from storage.tables import Assignment, Call, Incident, Job, Stop, Volunteer
from storage.values import AssignmentState, CallState

# A second press this soon is taken as a repeat of the first.
REPEAT_WITHIN = timedelta(minutes=2)
FRESH = timedelta(minutes=1)
_RECRUITED_AT = "recruited_at"


def wanted(incident: Incident) -> list[proposals.Shortfall]:
    """List the shortfalls that a call names. The survey is named only if nothing else is short."""
    found = [short for short in proposals.shortfalls_of(incident) if short.people_would_help]
    return _but_the_survey(found) or found


def short_jobs(db: Session, now: datetime) -> list[Job]:
    """List the jobs that more people would fill, the soonest first."""
    funded = job_slots.open_jobs(db, now, ~col(Job.lacks_money))
    short = (job for job in funded if job_slots.left(db, job))
    return [job for job in short if not job_slots.awaits_party(db, job)]


def jobs_are_filled(db: Session, now: datetime) -> bool:
    """Whether someone has said yes to every place in every job that is posted."""
    return not any(job_slots.not_agreed(db, job) for job in job_slots.open_jobs(db, now))


def callable_by(db: Session, actor: Actor) -> Incident:
    """Return the open incident, if the actor may post a call for it."""
    incident = current.managed_by(db, actor)
    if not runner.has_work(db, incident):
        raise Refused(_("A call names regions, and there are none yet. Add one first."))
    return incident


def just_posted(db: Session, now: datetime) -> bool:
    last = _last(db, current.require(db))
    return last is not None and now < last.posted_at + REPEAT_WITHIN


def post(db: Session, actor: Actor, now: datetime) -> None:
    incident = callable_by(db, actor)
    if just_posted(db, now):
        raise Refused(_("A call has just gone out. Give people a few minutes to answer."))
    _post(db, incident, _last(db, incident), now)
    authority.record(db, actor, now, N_("posted a call"))


def post_for_recruits(db: Session, actor: Actor, now: datetime) -> None:
    """Ask people to sign up before they are needed."""
    authority.require_admin(db, actor)
    if (last := preferences.get_time(db, _RECRUITED_AT)) and abs(now - last) < REPEAT_WITHIN:
        raise Refused(_("A call has just gone out. Give people a few minutes to answer."))
    preferences.put(db, _RECRUITED_AT, now.isoformat())
    _post_in_groups(db, RecruitsWanted())
    authority.record(db, actor, now, N_("posted a call"))


def post_if_due(db: Session, now: datetime) -> None:
    """Mark calls as met, and post another if that would help. The schedule runs this."""
    incident = current.find(db)
    if incident is None:
        return
    if not (are_filled := jobs_are_filled(db, now)):
        _follow_jobs(db, incident, now)
    if incident.last_round_at is None or runner.unfinished(db):
        return
    _follow_rounds(db, incident, now)
    if are_filled:
        _mark_met(db, incident, now)
    if incident.paused or current.is_quiet(incident, now) or preferences.is_out_of_touch(db, now):
        return
    last = _last(db, incident)
    # The survey can wait, so it is a reason only for an incident's first call.
    reasons = _but_the_survey(wanted(incident)) if last else wanted(incident)
    jobs = [job for job in job_openings.due(db, incident, now) if not job.lacks_money]
    if not (reasons or jobs or incident.readers_wanted or lacks.for_calls(db)):
        return
    due = incident.opened_at + CALL_COOL_DOWN
    if last:
        is_new = _has_new_request(db, incident, last)
        due = last.posted_at + cool_down(0 if is_new else _unanswered(db, last))
    if now < due:
        return
    # Nobody is called while someone who might do stands idle, so a round must have just looked.
    age = now - incident.last_round_at
    if age <= FRESH and not runner.newcomers(db, incident, now):
        _post(db, incident, last, now)
    elif age >= runner.SHORTEST_GAP:
        incident.next_round_at = min(incident.next_round_at, now)


def cool_down(unanswered: int) -> timedelta:
    return min(CALL_COOL_DOWN * (1 << min(unanswered, 10)), LONGEST_COOL_DOWN)


def end_all(db: Session, incident: Incident) -> None:
    for call in _open(db, incident):
        _rewrite(db, call, CallState.ENDED)


def _post(db: Session, incident: Incident, last: Call | None, now: datetime) -> None:
    call = Call(
        incident_id=incident.id,
        shortfalls=[short.model_dump(mode="json") for short in wanted(incident)],
        job_ids=[job.id for job in short_jobs(db, now)],
        posted_at=now,
        unanswered=_unanswered(db, last) if last else 0,
    )
    db.add(call)
    db.flush()
    _post_in_groups(db, CallPosted(call_id=call.id))


def _post_in_groups(db: Session, notice: notices.Notice) -> None:
    # Also where the last post was refused, since only a post shows that the right has come back.
    groups = [channel for channel in call_groups.listed(db) if channel.for_calls]
    notices.post(db, (Address(channel.chat_id) for channel in groups), notice)
    if not any(channel.present for channel in groups):
        notices.send_admins(db, notice)


def _last(db: Session, incident: Incident) -> Call | None:
    calls = select(Call).where(Call.incident_id == incident.id)
    return db.exec(calls.order_by(col(Call.id).desc())).first()


def _open(db: Session, incident: Incident) -> Sequence[Call]:
    calls = select(Call).where(Call.incident_id == incident.id, Call.state == CallState.OPEN)
    return db.exec(calls.order_by(col(Call.id))).all()


def _unanswered(db: Session, call: Call) -> int:
    """Count the calls in a row, up to and including this one, that brought nobody."""
    newcomer = select(Volunteer.person_id).where(Volunteer.consented_at >= call.posted_at)
    return 0 if db.exec(newcomer.limit(1)).first() else call.unanswered + 1


def _but_the_survey(shortfalls: list[proposals.Shortfall]) -> list[proposals.Shortfall]:
    return [each for each in shortfalls if each.purpose is not Purpose.SURVEY]


def _has_new_request(db: Session, incident: Incident, last: Call) -> bool:
    """Whether requests lack people, and someone has begun to wait since the last call."""
    is_short = any(each.purpose is Purpose.REQUESTS for each in wanted(incident))
    return is_short and waiting.began_since(db, incident, last.posted_at)


def _follow_rounds(db: Session, incident: Incident, now: datetime) -> None:
    """Make the last call ask for what the last round lacked, even if it had been met."""
    last, needed = _last(db, incident), _but_the_survey(wanted(incident))
    if last is None or not needed:
        return
    stored = [each.model_dump(mode="json") for each in needed]
    # At night a round looks only at emergencies, so it may reopen a call but not shorten one.
    has_changed = stored != last.shortfalls and not job_slots.is_night_or_quiet(incident, now)
    if last.state is CallState.MET or has_changed:
        last.shortfalls = stored
        _rewrite(db, last, CallState.OPEN)


def _mark_met(db: Session, incident: Incident, now: datetime) -> None:
    if not (calls := _open(db, incident)):
        return
    # A round at night has not looked at the requests, so it does not know what they lack.
    if job_slots.is_night_or_quiet(incident, now) and waiting.totals(db, incident).nobody_going:
        return
    for call in calls:
        if _is_met(db, incident, call):
            _rewrite(db, call, CallState.MET)


def _follow_jobs(db: Session, incident: Incident, now: datetime) -> None:
    """Reopen met calls while a job is short, and make the last call name the short jobs."""
    last, short = _last(db, incident), [job.id for job in short_jobs(db, now)]
    met = select(Call).where(Call.incident_id == incident.id, Call.state == CallState.MET)
    stale = list(db.exec(met))
    if last and last.state is CallState.OPEN and short and short != last.job_ids:
        stale.append(last)
    for call in stale:
        if call.state is CallState.MET:
            call.shortfalls = [each.model_dump(mode="json") for each in wanted(incident)]
        call.job_ids = short or call.job_ids
        _rewrite(db, call, CallState.OPEN)


def _is_met(db: Session, incident: Incident, call: Call) -> bool:
    asked, short = proposals.shortfalls_of(call), proposals.shortfalls_of(incident)
    named = {each.region_id for each in asked}
    if _but_the_survey(wanted(incident)) or incident.readers_wanted or lacks.for_calls(db):
        return False
    if call.job_ids and not _but_the_survey(asked):
        return True
    if not named and _unanswered(db, call):
        return False  # it builds up the pool, and nobody has joined yet

    def concerns(region_ids: Iterable[int | None]) -> bool:
        return any(region_id in named or not named for region_id in region_ids)

    # An offer may yet be declined. Coverage is the truth, and slowest to read, so it comes last.
    offered = col(Assignment.state) == AssignmentState.OFFERED
    enough = current.rules(incident).enough
    offers = lifecycle.active(db, offered, work_kinds.HAS_STOPS)
    is_for_survey = not _but_the_survey(asked)
    if concerns(each.region_id for each in (short if is_for_survey else _but_the_survey(short))):
        return False
    if concerns(each.region_id for each in offers):
        return False
    regions = coverage.by_region(db, incident)
    lacking = {each.region_id for each in regions if not each.is_enough(enough)}
    if not is_for_survey:
        reported = select(Stop.region_id).filter_by(incident_id=incident.id, survey=False)
        lacking.intersection_update(db.exec(reported.where(stops.IS_OPEN).distinct()))
    return not concerns(lacking)


def _rewrite(db: Session, call: Call, state: CallState) -> None:
    call.state = state
    notice = CallPosted(call_id=call.id)
    notices.post(db, outbox.holders(db, notice.key), notice)
