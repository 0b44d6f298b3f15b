"""Storing a volunteer's answers, each as it comes, and moving on to the next question."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlmodel import Session

from config.errors import Refused
from config.language import _
from core import notices, work_kinds
from core.assignments import lifecycle
from core.authority import Actor, Forbidden
from core.field import outcomes, tours
from core.questions import at_points, calls_for_help, lists, sheets
from core.questions.notices import QuestionAsked
from storage.tables import Answer, AnswerSheet, Assignment, FieldFile, Question, Visit
from storage.values import AssignmentState, Medium, QuestionKind


@dataclass(frozen=True)
class Value:
    """An answer to a question. With nothing set, it passes on to the next one."""

    question: Question
    options: Sequence[str] = ()
    number: float | None = None
    text: str = ""
    photo: tuple[Medium, str] | None = None  # with Telegram's id for it
    adds: bool = False  # to the choices so far, and more may follow
    clears: bool = False  # the choices so far, so as to begin again

    @property
    def is_given(self) -> bool:
        return bool(self.options or self.text or self.photo) or self.number is not None


def sheet_at_stop(db: Session, actor: Actor, number: int, now: datetime) -> AnswerSheet | None:
    """Return the sheet for a stop of the actor's last tour. None if nothing is asked there."""
    found = _own_visit(db, actor, number, now)
    return sheets.of_visit(db, *found, now) if found else None


def after_outcome(db: Session, actor: Actor, number: int, now: datetime) -> None:
    """Ask the questions of a stop whose outcome the actor has just given."""
    if found := _own_visit(db, actor, number, now):
        sheets.after_outcome(db, *found, now)


def sheet_in_hand(db: Session, actor: Actor, now: datetime) -> AnswerSheet | None:
    """Return the sheet that an answer is for if it names no stop."""
    if asked := sheets.being_asked(db, actor.person_id, now):
        return asked
    work = tours.at_work(db, actor)
    if work and work.state is AssignmentState.ON_SITE and (job := work_kinds.job_of(db, work)):
        return sheets.of_job(db, work, job, now) if lifecycle.leads(db, work) else None
    last = sheets.latest(db, actor.person_id)
    # On a tour it could as well be for the next stop.
    is_likely = last and last.visit_id is None and now < last.at + outcomes.ARRIVES_WITHIN
    return last if is_likely else None


def store(
    db: Session,
    actor: Actor,
    sheet: AnswerSheet,
    values: Sequence[Value],
    refusals: Sequence[str],
    now: datetime,
) -> bool:
    """Store answers, act on those that call for help, and ask on. True if that was the last."""
    _require_own(actor, sheet)
    questions, before = lists.questions_of(db, sheet.list_id), sheets.given(db, sheet)
    marked = calls_for_help.marked(db, before)
    for value in values:
        _put(db, sheet, value, questions, now)
        is_one_choice = value.options and value.question.kind is not QuestionKind.SEVERAL
        if sheet.point_id and is_one_choice and value.question.id not in before:
            at_points.tell_if_changed(db, sheet, value.question, set(value.options))
    answers = sheets.given(db, sheet)
    needed = [each for each in sheets.applying(questions, answers) if each.required]
    sheet.complete = all(each.id in answers for each in needed)
    case = calls_for_help.act(db, sheet, marked, now)
    stays = values and (values[-1].adds or values[-1].clears)
    asked = values[-1].question if stays else sheets.following(db, sheet)
    if not values and sheet.asking is not None:
        asked = questions[sheet.asking]
    ends = asked is None and sheet.asking is not None
    # A late answer about an earlier stop does not break into the questions at this one.
    elsewhere = sheets.being_asked(db, actor.person_id, now) not in (None, sheet)
    if not elsewhere:
        sheets.open_question(db, sheet, asked, now)
    said = QuestionAsked(
        sheet_id=sheet.id,
        asks=sheet.asking,
        stored=tuple(dict.fromkeys(each.question.number for each in values if each.is_given)),
        refusals=tuple(refusals),
        case_id=case.id if case else None,
        ends=ends,
    )
    notices.send(db, sheet.person_id or 0, said)
    return ends


def leave(db: Session, actor: Actor, now: datetime) -> bool:
    """Stop asking the actor questions. Their answers stay. False if they have had none lately."""
    sheet = sheets.being_asked(db, actor.person_id, now) or sheets.latest(db, actor.person_id)
    if sheet is None or now > sheet.at + outcomes.ARRIVES_WITHIN:
        return False
    sheets.stop_asking(db, actor.person_id)
    notices.send(db, sheet.person_id or 0, QuestionAsked(sheet_id=sheet.id, asks=None, ends=True))
    return True


def _own_visit(
    db: Session, actor: Actor, number: int, now: datetime
) -> tuple[Assignment, Visit] | None:
    work = outcomes.last_out(db, actor, now, work_kinds.HAS_STOPS)
    if work is None or not lifecycle.leads(db, work):
        return None
    return next(((work, e) for e in lifecycle.visits_of(db, work) if e.number == number), None)


def _require_own(actor: Actor, sheet: AnswerSheet) -> None:
    if sheet.person_id is None or sheet.person_id != actor.person_id:
        raise Forbidden(_("Those questions are for someone else."))


def _put(
    db: Session, sheet: AnswerSheet, value: Value, questions: Sequence[Question], now: datetime
) -> None:
    question, before = value.question, sheets.given(db, sheet)
    if question.list_id != sheet.list_id:
        raise Refused(_("Those questions are for someone else."))
    if not (value.is_given or value.clears):
        sheet.skipped = sorted({*sheet.skipped, question.number})
        return
    applied, earlier = sheets.applying(questions, before), before.get(question.id, ())
    options = [*(each.option for each in earlier if value.adds), *value.options]
    _delete(db, earlier)
    whose: dict[str, Any] = {"sheet_id": sheet.id, "question_id": question.id}
    if options:
        db.add_all(Answer(**whose, option=each) for each in dict.fromkeys(options))
    elif value.is_given:
        file_id = _keep(db, sheet, value.photo, now) if value.photo else None
        db.add(Answer(**whose, number=value.number, text=value.text, file_id=file_id))
    db.flush()
    # A correction takes with it the answers that followed from the wrong one.
    for each in applied if earlier else ():
        answers = sheets.given(db, sheet)
        if each not in sheets.applying(questions, answers):
            _delete(db, answers.get(each.id, ()))


def _delete(db: Session, answers: Sequence[Answer]) -> None:
    for each in answers:
        db.delete(each)
    db.flush()


def _keep(db: Session, sheet: AnswerSheet, photo: tuple[Medium, str], now: datetime) -> int:
    """Store a photo among the files from the field, where the console shows it."""
    sender = sheet.model_dump(include={"person_id", "assignment_id", "visit_id"})
    db.add(file := FieldFile(**sender, medium=photo[0], file_id=photo[1], at=now))
    db.flush()
    return file.id
