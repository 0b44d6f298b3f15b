"""Putting a question to many people, taking their answers, and asking the silent again."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import delete, func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.notices import Notice
from storage.db import add_rows, changed, counted
from storage.queues import outbox
from storage.tables import Answer, AnswerSheet, Person, Question, QuestionList, Tally
from storage.tables.people import IS_UNREACHABLE
from storage.tables.questions import AS_WRITTEN, TO_TRANSLATE
from storage.text import fold, tidy
from storage.values import Priority, QuestionKind, TallyKind

HELP = "help"  # the name of the option that opens a request
MOST_CHOICES, LONGEST_CHOICE, LONGEST_WORDS = 6, 30, 500
# For this long, typed words may be an answer. A button works until the tally is deleted.
TYPED_FOR, KEPT = timedelta(days=3), timedelta(days=90)
BETWEEN_ASKINGS = timedelta(minutes=10)
AT_ONCE = 5_000

_HAS_CHOSEN = (
    select(Answer.id).where(Answer.sheet_id == AnswerSheet.id, Answer.option != "").exists()
)


class TallyShown(Notice):
    """The admins' one message with a tally's counts, which is edited as answers come."""

    priority = Priority.OFFER
    tally_id: int
    anew: bool = False

    @property
    def key(self) -> str:
        return f"tally:{self.tally_id}"


class Asked(Notice):
    """A message with its question. Someone who has answered meanwhile does not get it."""

    priority = Priority.MASS
    tally_id: int
    again: bool = False


@dataclass(frozen=True)
class Counts:
    asked: int
    by_option: Counter[str]
    unreachable: int  # of the silent

    @property
    def silent(self) -> int:
        return self.asked - self.by_option.total()


def built_in(choices: dict[str, str]) -> list[dict[str, Any]]:
    """Make options of sentences that each reader gets in their own language."""
    return [{"name": name, "label": {TO_TRANSLATE: words}} for name, words in choices.items()]


def as_written(choices: Sequence[str]) -> list[dict[str, Any]]:
    words = [tidy(each) for each in choices if tidy(each)]
    is_short = all(len(each) <= LONGEST_CHOICE for each in words)
    if not (2 <= len({fold(e) or e for e in words}) == len(words) <= MOST_CHOICES and is_short):
        raise Refused(
            _("Type 2 to {n} different short answers, with commas between them.", n=MOST_CHOICES)
        )
    return [{"name": str(n), "label": {AS_WRITTEN: each}} for n, each in enumerate(words)]


def begin(
    db: Session, kind: TallyKind, text: str, options: list[dict[str, Any]], now: datetime
) -> Tally:
    """Begin a tally that nobody has been asked yet. The caller checks who may."""
    key = "tally:" + hashlib.sha256(json.dumps(options).encode()).hexdigest()
    question = db.exec(select(Question).join(QuestionList).where(QuestionList.key == key)).first()
    if question is None:
        db.add(kept := QuestionList(name=key, key=key, removed=True))  # so that no menu offers it
        db.flush()
        shape: dict[str, Any] = {
            "kind": QuestionKind.CHOICE,
            "label": {AS_WRITTEN: ""},
            "options": options,
        }
        db.add(question := Question(list_id=kept.id, number=0, name="answer", **shape))
        db.flush()
    db.add(tally := Tally(question_id=question.id, kind=kind, text=text, made_at=now))
    db.flush()
    notices.send_admins(db, TallyShown(tally_id=tally.id, anew=True))
    return tally


def include(db: Session, tally: Tally, person_ids: Sequence[int], now: datetime) -> None:
    """Count these people as asked. The caller sends them the question."""
    list_id = db.get_one(Question, tally.question_id).list_id
    for start in range(0, len(person_ids), AT_ONCE):
        some = person_ids[start : start + AT_ONCE]
        asked = select(AnswerSheet.person_id).where(AnswerSheet.tally_id == tally.id)
        known = set(db.exec(asked.where(col(AnswerSheet.person_id).in_(some))))
        rows = [{"person_id": each} for each in some if each not in known]
        add_rows(db, AnswerSheet, rows, tally_id=tally.id, list_id=list_id, at=now, skipped=[])
    tally.shown_at = None


def question_of(db: Session, tally: Tally) -> Question:
    return db.get_one(Question, tally.question_id)


def open_to(db: Session, person_id: int | None, now: datetime) -> Sequence[Tally]:
    """List the tallies that someone's typed words may answer, the newest first."""
    theirs = select(Tally).join(AnswerSheet).where(AnswerSheet.person_id == person_id)
    recent = func.coalesce(Tally.asked_again_at, AnswerSheet.at) > now - TYPED_FOR
    return db.exec(
        theirs.where(col(Tally.closed_at).is_(None), recent).order_by(col(Tally.id).desc())
    ).all()


def answer_of(db: Session, tally: Tally, person_id: int | None) -> str | None:
    theirs = select(Answer.option).join(AnswerSheet).where(Answer.option != "")
    return db.exec(
        theirs.where(AnswerSheet.tally_id == tally.id, AnswerSheet.person_id == person_id)
    ).first()


def choose(db: Session, actor: Actor, tally_id: int, option: str, now: datetime) -> Tally:
    """Record someone's choice, in place of any earlier one."""
    tally, sheet = _own(db, actor, tally_id)
    if option not in (each["name"] for each in question_of(db, tally).options):
        raise Refused(_("That question has passed."))
    changed(db, delete(Answer).where(col(Answer.sheet_id) == sheet.id, col(Answer.option) != ""))
    db.add(Answer(sheet_id=sheet.id, question_id=tally.question_id, option=option))
    sheet.complete, sheet.asked_at, tally.shown_at = True, now, None
    return tally


def add_words(db: Session, actor: Actor, tally_id: int, words: str, now: datetime) -> None:
    """Keep words that are none of the choices, for admins to read in the tally."""
    tally, sheet = _own(db, actor, tally_id)
    earlier = db.exec(select(Answer).filter_by(sheet_id=sheet.id, option="")).first()
    answer = earlier or Answer(sheet_id=sheet.id, question_id=tally.question_id)
    answer.text = tidy(f"{answer.text} / {words}" if earlier else words)[-LONGEST_WORDS:]
    db.add(answer)
    sheet.asked_at, tally.shown_at = now, None


def look_up(db: Session, actor: Actor, tally_id: int) -> Tally:
    authority.require_admin(db, actor)
    if tally := db.get(Tally, tally_id):
        return tally
    raise Refused(_("That question has passed."))


def latest(db: Session, actor: Actor, most: int) -> Sequence[Tally]:
    authority.require_admin(db, actor)
    return db.exec(select(Tally).order_by(col(Tally.id).desc()).limit(most)).all()


def warnings_ended(db: Session, since: datetime) -> Sequence[Tally]:
    ended = select(Tally).where(col(Tally.closed_at) >= since, col(Tally.thread).is_not(None))
    return db.exec(ended.order_by(col(Tally.id))).all()


def was_warned(db: Session, person_id: int | None) -> bool:
    """Whether someone has been asked a warning's question, of which the tally is still kept."""
    theirs = select(AnswerSheet.id).join(Tally).where(AnswerSheet.person_id == person_id)
    return db.exec(theirs.where(Tally.kind == TallyKind.WARNING).limit(1)).first() is not None


def counts(db: Session, tally: Tally) -> Counts:
    sheets = select(AnswerSheet.id).where(AnswerSheet.tally_id == tally.id)
    chosen = select(Answer.option, func.count()).join(AnswerSheet)
    chosen = chosen.where(AnswerSheet.tally_id == tally.id, Answer.option != "")
    gone = col(AnswerSheet.person_id).in_(select(Person.id).where(IS_UNREACHABLE))
    return Counts(
        counted(db, sheets),
        Counter(dict(db.exec(chosen.group_by(col(Answer.option))).all())),
        counted(db, sheets.where(gone, ~_HAS_CHOSEN)),
    )


def people(db: Session, tally: Tally, option: str | None, skip: int, most: int) -> Sequence[Person]:
    """List those who chose an option, or with None the silent, in the order of their asking."""
    chose = (
        select(Answer.id).where(Answer.sheet_id == AnswerSheet.id, Answer.option == option).exists()
    )
    found = select(Person).join(AnswerSheet).where(AnswerSheet.tally_id == tally.id)
    found = found.where(~_HAS_CHOSEN if option is None else chose)
    return db.exec(found.order_by(col(AnswerSheet.id)).offset(skip).limit(most)).all()


def words(db: Session, tally: Tally, skip: int, most: int) -> Sequence[tuple[int | None, str]]:
    """List who wrote words of their own, with the words, the newest first."""
    found = select(AnswerSheet.person_id, Answer.text).join(Answer)
    found = found.where(AnswerSheet.tally_id == tally.id, Answer.text != "")
    return db.exec(found.order_by(col(AnswerSheet.asked_at).desc()).offset(skip).limit(most)).all()


def count_words(db: Session, tally: Tally) -> int:
    written = select(Answer.id).join(AnswerSheet).where(Answer.text != "")
    return counted(db, written.where(AnswerSheet.tally_id == tally.id))


def ask_again(db: Session, actor: Actor, tally_id: int, now: datetime) -> int:
    """Send the question again to those who have not answered, and count them."""
    tally = look_up(db, actor, tally_id)
    if tally.closed_at:
        raise Refused(_("That question has passed."))
    if tally.asked_again_at and now < tally.asked_again_at + BETWEEN_ASKINGS:
        raise Refused(_("They have just been asked again. Give them ten minutes."))
    tally.asked_again_at, tally.shown_at = now, None
    silent = select(AnswerSheet.person_id).where(AnswerSheet.tally_id == tally.id, ~_HAS_CHOSEN)
    count = notices.send_all(db, col(Person.id).in_(silent), Asked(tally_id=tally.id, again=True))
    authority.record(db, actor, now, N_("asked {n} silent people again"), about=[tally], n=count)
    return count


def update_cards(db: Session, now: datetime) -> None:
    for tally in db.exec(select(Tally).where(col(Tally.shown_at).is_(None))).all():
        tally.shown_at, notice = now, TallyShown(tally_id=tally.id)
        notices.post(db, outbox.holders(db, notice.key), notice)


def forget(db: Session, person_id: int) -> None:
    asked = col(AnswerSheet.tally_id).is_not(None)
    changed(db, delete(AnswerSheet).where(col(AnswerSheet.person_id) == person_id, asked))


def purge(db: Session, now: datetime) -> None:
    is_old = col(Tally.made_at) < now - KEPT
    changed(
        db, delete(AnswerSheet).where(col(AnswerSheet.tally_id).in_(select(Tally.id).where(is_old)))
    )
    changed(db, delete(Tally).where(is_old))


def _own(db: Session, actor: Actor, tally_id: int) -> tuple[Tally, AnswerSheet]:
    sheet = db.exec(
        select(AnswerSheet).filter_by(tally_id=tally_id, person_id=actor.person_id)
    ).first()
    if sheet is None:
        raise Refused(_("That question has passed."))
    return db.get_one(Tally, tally_id), sheet
