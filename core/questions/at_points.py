"""The latest answers at a watch point, and telling admins when one changes."""

from sqlmodel import Session, col, select

from core import notices
from storage.tables import Answer, AnswerSheet, Question, WatchPoint
from storage.values import Priority


class AnswerChanged(notices.Notice):
    """Tells admins that a choice at a watch point is not what it was the time before."""

    priority = Priority.URGENT
    sheet_id: int
    question_id: int


def latest(db: Session, point: WatchPoint) -> AnswerSheet | None:
    """Return the last sheet at a point that has an answer."""
    if point.question_list_id is None:
        return None
    answered = select(AnswerSheet).join(Answer).where(AnswerSheet.point_id == point.id)
    return db.exec(answered.order_by(col(AnswerSheet.id).desc()).limit(1)).first()


def tell_if_changed(db: Session, sheet: AnswerSheet, question: Question, options: set[str]) -> None:
    theirs = select(Answer).join(AnswerSheet).where(AnswerSheet.point_id == sheet.point_id)
    earlier = theirs.where(AnswerSheet.id < sheet.id, Answer.question_id == question.id)
    last = db.exec(earlier.order_by(col(Answer.id).desc()).limit(1)).first()
    if last and last.option not in options:
        notices.send_admins(db, AnswerChanged(sheet_id=sheet.id, question_id=question.id))
