"""Beginning the answers at a stop, a job or a watch point, and knowing which question is next."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from core import notices, work_kinds
from core.assignments import lifecycle
from core.incidents import region_lookup
from core.questions import lists
from core.questions.notices import QuestionAsked
from storage.formats import conditions
from storage.tables import (
    Answer,
    AnswerSheet,
    Assignment,
    Job,
    Question,
    Region,
    Stop,
    Visit,
    WatchPoint,
)
from storage.values import Category, Outcome

# After this long, words that name no question are more likely about something else.
OPEN_FOR = timedelta(minutes=15)

Given = Mapping[int, Sequence[Answer]]  # by the id of the question


def list_at(db: Session, stop: Stop) -> int | None:
    return db.get_one(Region, stop.region_id).question_list_id if stop.region_id else None


def of_visit(db: Session, work: Assignment, visit: Visit, now: datetime) -> AnswerSheet | None:
    """Return a visit's sheet, begun if need be. None if nothing is asked at its stop."""
    stop = db.get_one(Stop, visit.stop_id)
    found = db.exec(select(AnswerSheet).where(AnswerSheet.visit_id == visit.id)).first()
    if found or (list_id := list_at(db, stop)) is None:
        return found
    return _begin(db, work, list_id, now, visit_id=visit.id, region_id=stop.region_id)


def of_job(db: Session, work: Assignment, job: Job, now: datetime) -> AnswerSheet | None:
    """Return a job's sheet for its leader. None if it has no list, or another leader is at it."""
    found = db.exec(select(AnswerSheet).where(AnswerSheet.job_id == job.id)).first()
    if found is None and job.question_list_id:
        region_id = work_kinds.region_of(db, work)
        return _begin(db, work, job.question_list_id, now, job_id=job.id, region_id=region_id)
    if found and found.person_id != work.person_id:
        if is_open(found, now) or following(db, found) is None:
            return None
        found.person_id, found.assignment_id = work.person_id, work.id
    return found


def latest(db: Session, person_id: int | None) -> AnswerSheet | None:
    """Return the sheet from the field that a person has begun last."""
    theirs = (AnswerSheet.person_id == person_id, col(AnswerSheet.assignment_id).is_not(None))
    return db.exec(select(AnswerSheet).where(*theirs).order_by(col(AnswerSheet.id).desc())).first()


def being_asked(db: Session, person_id: int | None, now: datetime) -> AnswerSheet | None:
    found = db.exec(select(AnswerSheet).where(_is_asked_of(person_id))).first()
    return found if found and is_open(found, now) else None


def is_open(sheet: AnswerSheet, now: datetime) -> bool:
    return sheet.asking is not None and now < (sheet.asked_at or now) + OPEN_FOR


def after_outcome(db: Session, work: Assignment, visit: Visit, now: datetime) -> None:
    """Ask a stop's questions, unless its crew could not look, or should not linger."""
    stop_asking(db, work.person_id)
    stop = db.get_one(Stop, visit.stop_id)
    has_looked = visit.outcome is not None and visit.outcome.closes_stop
    has_looked |= visit.outcome is Outcome.NEEDS_HELP and Category.EMERGENCY not in stop.categories
    if has_looked and Category.SECURITY not in stop.categories:
        _ask(db, of_visit(db, work, visit, now), now)


def after_job(db: Session, work: Assignment, now: datetime) -> None:
    """Ask a job's questions of a leader who is leaving it."""
    if job := work_kinds.job_of(db, work):
        _ask(db, of_job(db, work, job, now), now)


def after_reading(
    db: Session, work: Assignment, point: WatchPoint, now: datetime, *, corrects: bool
) -> None:
    """Ask a point's questions of its reader, unless they are to get away from it."""
    stop_asking(db, work.person_id)
    if point.question_list_id is None or point.closed_at or not lifecycle.leads(db, work):
        return
    sheet = latest(db, work.person_id)
    if not (corrects and sheet and sheet.point_id == point.id and now < sheet.at + OPEN_FOR):
        region_id = region_lookup.region_at(db, work.incident_id, point.position)
        sheet = _begin(
            db, work, point.question_list_id, now, point_id=point.id, region_id=region_id
        )
    _ask(db, sheet, now)


def stop_asking(db: Session, person_id: int | None) -> None:
    for sheet in db.exec(select(AnswerSheet).where(_is_asked_of(person_id))):
        sheet.asking = None


def open_question(
    db: Session, sheet: AnswerSheet, question: Question | None, now: datetime
) -> None:
    """Make a question the one that its person is being asked, or with None ask them nothing."""
    stop_asking(db, sheet.person_id)
    sheet.asking, sheet.asked_at = question.number if question else None, now


def given(db: Session, sheet: AnswerSheet) -> Given:
    found: defaultdict[int, list[Answer]] = defaultdict(list)
    rows = select(Answer).where(Answer.sheet_id == sheet.id).order_by(col(Answer.id))
    for answer in db.exec(rows):
        found[answer.question_id].append(answer)
    return dict(found)


def applying(questions: Sequence[Question], answers: Given) -> list[Question]:
    """List the questions whose conditions these answers meet."""
    values = {each.name: [value_of(e) for e in answers.get(each.id, ())] for each in questions}
    return [each for each in questions if conditions.holds(each.relevant, values)]


def value_of(answer: Answer) -> str:
    """Write an answer as conditions compare it."""
    if answer.number is not None:
        return f"{answer.number:.15g}"
    return answer.option or answer.text or str(answer.file_id)


def following(db: Session, sheet: AnswerSheet) -> Question | None:
    """Return the first question that applies, and is neither answered nor skipped."""
    answers = given(db, sheet)
    left = applying(lists.questions_of(db, sheet.list_id), answers)
    return next((e for e in left if e.id not in answers and e.number not in sheet.skipped), None)


def _is_asked_of(person_id: int | None) -> Any:
    return (col(AnswerSheet.person_id) == person_id) & col(AnswerSheet.asking).is_not(None)


def _begin(
    db: Session, work: Assignment, list_id: int, now: datetime, **subject: Any
) -> AnswerSheet:
    subject |= work.model_dump(include={"incident_id", "person_id"})
    db.add(sheet := AnswerSheet(list_id=list_id, at=now, assignment_id=work.id, **subject))
    db.flush()
    return sheet


def _ask(db: Session, sheet: AnswerSheet | None, now: datetime) -> None:
    if sheet and sheet.person_id and (question := following(db, sheet)):
        open_question(db, sheet, question, now)
        asked = QuestionAsked(sheet_id=sheet.id, asks=question.number)
        notices.send(db, sheet.person_id, asked)
