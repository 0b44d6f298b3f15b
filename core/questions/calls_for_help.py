"""Opening a request or an emergency from marked answers, or adding to the case that is there."""

from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from config.language import _, speaking
from core.authority import Actor
from core.needs import waiting
from core.people import languages
from core.questions import lists, places, sheets
from core.questions.sheets import Given
from core.reports import additions, cases, intake, placing, urgency
from core.reports.kinds import NEEDS
from storage.tables import AnswerSheet, Job, Question, Report, Visit
from storage.tables.questions import SOME
from storage.values import Category, Opens

Marked = set[tuple[int, str]]  # the id of a question, and an answer among its marks


def opens(question: Question, answer: str) -> Opens:
    if answer not in question.marks:
        return Opens.NOTHING
    is_grave = Category.EMERGENCY in NEEDS[question.marks[answer]][1]
    return Opens.EMERGENCY if is_grave else Opens.REQUEST


def marked(db: Session, answers: Given) -> Marked:
    said = {
        (question_id, SOME if (each.number or 0) > 0 else each.option)
        for question_id, some in answers.items()
        for each in some
    }
    return {(each, name) for each, name in said if name in db.get_one(Question, each).marks}


def act(db: Session, sheet: AnswerSheet, before: Marked, now: datetime) -> Report | None:
    """Act on a change to the marked answers. Returns the case that was opened or added to."""
    answers = sheets.given(db, sheet)
    after = marked(db, answers)
    new, taken_back = sorted(after - before), sorted(before - after)
    if not new and not (taken_back and sheet.report_id):
        return None
    kinds = [NEEDS[db.get_one(Question, each).marks[name]] for each, name in new]
    kinds.sort(key=lambda kind: list(Category).index(kind[1][0]))
    categories = list(dict.fromkeys(each for _title, some in kinds for each in some))
    case = _case_there(db, sheet)
    with speaking(*languages.for_calls(db)):  # admins will read it
        said = " ".join(_worded(db, answers, *each) for each in new)
        if case is None and new:
            place = places.of(db, sheet).position
            filing = intake.Filing(
                tuple(categories), kinds[0][0], place, text=said, private=True, second_hand=True
            )
            case = intake.from_person(db, Actor(sheet.person_id), "", filing, now)
        elif case and new:
            _add(db, case, _("A volunteer there answered: {answers}", answers=said), now)
            _wait_again(db, case, now)
            more: list[Category] = [each for each in categories if each is not Category.OTHER]
            urgency.add_categories(db, case, more, now)
            urgency.read(db, case, said, now)  # for the supplies that it names
        elif case:
            # Only an admin closes a case. The answer is not quoted, lest it be read as a new call.
            _add(db, case, _("The volunteer has taken back an answer. Please check."), now)
    if case:
        sheet.report_id = case.id
    return case


def _worded(db: Session, answers: Given, question_id: int, name: str) -> str:
    question = db.get_one(Question, question_id)
    answer = lists.option_words(question).get(name) or sheets.value_of(answers[question_id][0])
    return f"{lists.words(question.label)} {answer}."


def _add(db: Session, case: Report, words: str, now: datetime) -> None:
    awaited, text = case.awaits_answer, case.text
    additions.store(db, case, additions.Message(words), now, loud=True)
    case.awaits_answer, case.text = awaited, text  # these words are not its reporter's


def _wait_again(db: Session, case: Report, now: datetime) -> None:
    """Put a household back among the waiting, if the visit has just counted it as helped."""
    if case.visited_at and not waiting.of_case(db, case):
        placing.detach_stop(db, case, now)
        placing.sync_stop(db, case, now)


def _case_there(db: Session, sheet: AnswerSheet) -> Report | None:
    """Find the place's open case: this sheet's, the stop's or job's own, or an earlier sheet's."""
    ids: list[int | None] = [sheet.report_id]
    same_place: Any = col(AnswerSheet.point_id) == (sheet.point_id or 0)
    place = places.of(db, sheet)
    if place.visit:
        stop_id = place.visit.stop_id
        ids += db.exec(select(Report.id).filter_by(stop_id=stop_id).order_by(col(Report.id)))
        ids += places.cases_visited(db, place.visit)
        same_place = col(AnswerSheet.visit_id).in_(select(Visit.id).filter_by(stop_id=stop_id))
    elif place.job:
        ids.append(place.job.report_id)
        series = select(Job.id).where(Job.series_id == (place.job.series_id or 0))
        same_place = col(AnswerSheet.job_id).in_(series)
    ids += db.exec(select(AnswerSheet.report_id).where(same_place).distinct())
    leads = (cases.lead(db, db.get_one(Report, each)) for each in ids if each)
    return next((e for e in leads if cases.is_live(db, e) and cases.is_pressing(db, e)), None)
