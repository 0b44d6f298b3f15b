"""The answers of an incident, as admins read them: counted by region, or sheet by sheet."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import authority
from core.authority import Actor
from core.questions import lists, places
from core.questions.places import Place
from storage.tables import Answer, AnswerSheet, Incident, Question, QuestionList, Region

_HAS_ANSWERS = select(Answer.id).where(Answer.sheet_id == AnswerSheet.id).correlate(AnswerSheet)


@dataclass
class Count:
    """The answers to one question."""

    answers: int = 0
    options: Counter[str] = field(default_factory=Counter)
    total: float = 0  # these three are of numbers
    least: float = float("inf")
    most: float = float("-inf")


@dataclass
class Tally:
    """The answers to one list, in one region or in all."""

    region: Region | None = None
    sheets: int = 0
    by_question: defaultdict[int, Count] = field(default_factory=lambda: defaultdict(Count))


@dataclass(frozen=True)
class Counted:
    list: QuestionList
    questions: Sequence[Question]
    whole: Tally
    regions: Sequence[Tally]  # by name; the last has no region if some answers lie in none


@dataclass(frozen=True)
class Filled:
    sheet: AnswerSheet
    place: Place
    answers: dict[int, list[Answer]]  # by the id of the question


def answered_lists(db: Session, actor: Actor, incident: Incident) -> Sequence[QuestionList]:
    authority.require_admin(db, actor)
    used = select(AnswerSheet.id).where(AnswerSheet.list_id == QuestionList.id, *_of(incident))
    return db.exec(select(QuestionList).where(used.exists()).order_by(col(QuestionList.id))).all()


def of_list(db: Session, actor: Actor, incident: Incident, list_id: int) -> Counted:
    which, whole = lists.look_up(db, actor, list_id), Tally()
    ours, region = (*_of(incident), AnswerSheet.list_id == list_id), col(AnswerSheet.region_id)
    tallies = {}
    for region_id, n in db.exec(select(region, func.count()).where(*ours).group_by(region)).all():
        tallies[region_id] = Tally(db.get(Region, region_id) if region_id else None, n)
        whole.sheets += n
    keys: Any = (region, Answer.question_id, Answer.option)
    sums = (func.count(), *(each(Answer.number) for each in (func.sum, func.min, func.max)))
    rows = select(*keys, *sums).join_from(Answer, AnswerSheet).where(*ours).group_by(*keys)
    for region_id, question_id, option, n, total, least, most in db.exec(rows):
        for count in (each.by_question[question_id] for each in (tallies[region_id], whole)):
            count.answers += n
            count.options[option] += n
            if total is not None:
                count.total += total
                count.least, count.most = min(count.least, least), max(count.most, most)
    by_name = sorted(tallies.values(), key=lambda e: (not e.region, e.region and e.region.name))
    return Counted(which, lists.questions_of(db, list_id), whole, by_name)


def latest_words(
    db: Session, actor: Actor, incident: Incident, question_id: int, region_id: int, most: int
) -> Sequence[str]:
    """List the newest answers in words to a question, in one region or with 0 in all."""
    authority.require_admin(db, actor)
    said = select(Answer.text).join(AnswerSheet).where(AnswerSheet.incident_id == incident.id)
    said = said.where(Answer.question_id == question_id, Answer.text != "")
    said = said.where(AnswerSheet.region_id == region_id) if region_id else said
    return db.exec(said.order_by(col(Answer.id).desc()).limit(most)).all()


def filled(db: Session, actor: Actor, incident: Incident, most: int | None = None) -> list[Filled]:
    """List the sheets that have an answer, the newest first."""
    authority.require_admin(db, actor)
    found = {e.id: Filled(e, at, {}) for e, at in places.listed(db, *_of(incident), most=most)}
    theirs = select(Answer).join(AnswerSheet).where(AnswerSheet.incident_id == incident.id)
    theirs = theirs.where(Answer.sheet_id >= min(found, default=0))
    for answer in db.exec(theirs.order_by(col(Answer.id))):
        if answer.sheet_id in found:
            found[answer.sheet_id].answers.setdefault(answer.question_id, []).append(answer)
    return list(found.values())


def _of(incident: Incident) -> tuple[Any, ...]:
    return AnswerSheet.incident_id == incident.id, _HAS_ANSWERS.exists()
