"""Checking on a silent volunteer who is out: first with them, then their crew, then admins."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from core import notices, work_kinds
from core.assignments import lifecycle
from core.field import roll_call
from core.incidents import current
from core.safety.notices import AllWell, CrewmateSilent
from storage.tables import Assignment, Incident, Person
from storage.values import AT_WORK, AssignmentState, Concern, Silence

# Each step is counted from the one before, so that an outage raises no alarms.
ANSWER_WITHIN = timedelta(minutes=10)
AT_A_JOB = 2  # times as long, since they stay in one known place


def wake(db: Session, incident: Incident, now: datetime) -> None:
    quiet_for = timedelta(minutes=current.rules(incident)["work.silence"])
    heard, silence = col(Assignment.heard_at), col(Assignment.silence)
    walking = work_kinds.HAS_STOPS & (heard <= now - quiet_for)
    # A reader is checked on whenever a reading is late.
    on_site = (col(Assignment.state) == AssignmentState.ON_SITE) & ~work_kinds.IS_WATCH
    working = on_site & (heard <= now - AT_A_JOB * quiet_for)
    # At the end of a shift they are asked anyway.
    goes_on = Assignment.ends_at > now + ANSWER_WITHIN
    first = (silence == Silence.NONE) & (walking | working) & goes_on
    later = silence.in_([Silence.ASKED, Silence.CREW_ASKED]) & (heard <= now - ANSWER_WITHIN)
    reachable = col(Assignment.person_id).in_(select(Person.id).where(Person.reachable))
    for each in lifecycle.active(db, col(Assignment.state).in_(AT_WORK), first | later, reachable):
        each.heard_at = now
        if not roll_call.open_sos(db, each.person_id):
            _escalate(db, each, now)


def _escalate(db: Session, silent: Assignment, now: datetime) -> None:
    if silent.silence == Silence.NONE:
        silent.silence = Silence.ASKED
        notices.send(db, silent.person_id, AllWell(assignment_id=silent.id))
        return
    crew = [each for each in lifecycle.crew_of(db, silent.crew_id) if each.state in AT_WORK]
    others = [e for e in crew if e is not silent and db.get_one(Person, e.person_id).reachable]
    if silent.silence == Silence.ASKED and others:
        silent.silence = Silence.CREW_ASKED
        for each in others[:3] if lifecycle.leads(db, silent) else others[:1]:
            notices.send(db, each.person_id, CrewmateSilent(assignment_id=silent.id))
        return
    silent.silence = Silence.ADMINS_TOLD
    roll_call.add(db, silent.person_id, Concern.SILENT, now)
