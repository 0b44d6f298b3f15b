"""Keeping lists of questions, and marking the answers that call for help."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _, spoken
from core import authority
from core.authority import Actor
from core.questions import built_in
from storage.formats.question_lists import LONGEST_NAME, Draft
from storage.formats.xlsforms import Form
from storage.tables import Question, QuestionList
from storage.tables.questions import AS_WRITTEN, SOME, TO_TRANSLATE
from storage.text import tidy
from storage.values import Opens

# What an admin's own mark files, as a key of `core.reports.kinds.NEEDS`.
_FILES = {Opens.REQUEST: "other", Opens.EMERGENCY: "trapped"}


def words(label: Mapping[str, str]) -> str:
    """Return a question's or an option's words, in the language being spoken if it has them."""
    if TO_TRANSLATE in label:
        return _(label[TO_TRANSLATE])
    return label.get(spoken().code) or label[AS_WRITTEN]


def name_of(which: QuestionList) -> str:
    return _(which.name) if which.key in built_in.LISTS else which.name


def option_words(question: Question) -> dict[str, str]:
    return {each["name"]: words(each["label"]) for each in question.options}


def questions_of(db: Session, list_id: int) -> Sequence[Question]:
    theirs = select(Question).where(Question.list_id == list_id)
    return db.exec(theirs.order_by(col(Question.number))).all()


def look_up(db: Session, actor: Actor, list_id: int) -> QuestionList:
    authority.require_admin(db, actor)
    if (found := db.get(QuestionList, list_id)) is None:
        raise Refused(_("There is no such list of questions."))
    return found


def own_lists(db: Session, actor: Actor) -> Sequence[QuestionList]:
    """List those that admins have written or sent, the newest first."""
    authority.require_admin(db, actor)
    own = (~col(QuestionList.removed), col(QuestionList.key).not_in(built_in.LISTS))
    return db.exec(select(QuestionList).where(*own).order_by(col(QuestionList.id).desc())).all()


def add(
    db: Session, actor: Actor, name: str, drafts: Sequence[Draft], now: datetime
) -> QuestionList:
    """Keep a list. One that has been kept before is used again, with its marks and its answers."""
    authority.require_admin(db, actor)
    content = json.dumps([name, *map(asdict, drafts)], sort_keys=True)
    key = hashlib.sha256(content.encode()).hexdigest()
    if (found := _with_key(db, key)) is None:
        # Two versions of a form must be told apart on buttons and in exports.
        taken = set(db.exec(select(QuestionList.name)))
        names = (name if n == 1 else f"{name} ({n})" for n in range(1, len(taken) + 2))
        found = _store(db, key, next(each for each in names if each not in taken), drafts)
        authority.record(db, actor, now, N_("added the questions {name}"), name=found.name)
    found.removed = False
    return found


def add_form(db: Session, actor: Actor, file_name: str, form: Form, now: datetime) -> QuestionList:
    name = form.title or tidy(file_name.rsplit(".", 1)[0])[:LONGEST_NAME] or _("Questions")
    return add(db, actor, name, form.questions, now)


def take_built_in(db: Session, actor: Actor, key: str) -> QuestionList:
    authority.require_admin(db, actor)
    if key not in built_in.LISTS:
        raise Refused(_("There is no such list of questions."))
    return _with_key(db, key) or _store(db, key, *built_in.LISTS[key])


def remove(db: Session, actor: Actor, list_id: int, now: datetime) -> None:
    """Stop offering a list. It stays wherever it is in use, and so do its answers."""
    found = look_up(db, actor, list_id)
    if not found.removed:
        found.removed = True
        authority.record(db, actor, now, N_("removed the questions {name}"), name=found.name)


def managed_question(db: Session, actor: Actor, question_id: int) -> Question:
    authority.require_admin(db, actor)
    if (question := db.get(Question, question_id)) is None:
        raise Refused(_("There is no such list of questions."))
    return question


def markable(question: Question) -> list[str]:
    """List the answers to a question that can be marked as calling for help."""
    return [SOME] if question.kind.is_number else [each["name"] for each in question.options]


def mark(
    db: Session, actor: Actor, question_id: int, which: int, opens: Opens, now: datetime
) -> None:
    """Say what an answer opens. `which` is its place among the `markable` ones."""
    question = managed_question(db, actor, question_id)
    if which >= len(markable(question)):
        raise Refused(_("There is no such list of questions."))
    answer = markable(question)[which]
    marks = {key: kind for key, kind in question.marks.items() if key != answer}
    question.marks = marks | ({answer: _FILES[opens]} if opens in _FILES else {})
    name = db.get_one(QuestionList, question.list_id).name
    did = N_("changed which answers to {name} call for help")
    authority.record(db, actor, now, did, name=name)


def _with_key(db: Session, key: str) -> QuestionList | None:
    return db.exec(select(QuestionList).where(QuestionList.key == key)).first()


def _store(db: Session, key: str, name: str, drafts: Sequence[Draft]) -> QuestionList:
    db.add(new := QuestionList(name=name, key=key))
    db.flush()
    db.add_all(Question(list_id=new.id, number=n, **asdict(each)) for n, each in enumerate(drafts))
    db.flush()
    return new
