"""Wording of a question for a volunteer, with its keys, and of the answers that were stored."""

from collections.abc import Iterable, Iterator, Sequence

from sqlmodel import Session

from bot.chat.assignments import more_today
from bot.chat.engine import work_chat, work_keyboard
from bot.chat.engine.notice_renderers import renders
from bot.chat.questions import values
from bot.messages import Key, Part, Text
from bot.text import admin_reach, question_lines, terms
from bot.text.buttons import in_rows
from bot.text.recipient import Recipient
from config.language import _
from core.field import roll_call, tours
from core.questions import lists, places, sheets
from core.questions.notices import QuestionAsked
from storage.tables import AnswerSheet, Assignment, Question, Report
from storage.values import QuestionKind

_SHORT = 16  # characters, of which two fit side by side on a small phone


@renders(QuestionAsked)
def asked(reader: Recipient, notice: QuestionAsked) -> Iterable[Part]:
    db, sheet = reader.db, reader.db.get(AnswerSheet, notice.sheet_id)
    if sheet is None or sheet.person_id is None:
        return
    questions, place = lists.questions_of(db, sheet.list_id), places.of(db, sheet)
    stop, where = place.visit.number if place.visit else None, question_lines.where(place)
    said = terms.lines(*_said_back(db, sheet, notice, questions, where))
    # After a time with no signal, they may be some questions or stops further on already.
    is_asked = notice.asks is not None and notice.asks == sheet.asking
    if is_asked and not roll_call.open_sos(db, sheet.person_id):
        question = questions[sheet.asking or 0]
        has_answer = question.id in sheets.given(db, sheet)
        heading = f"{where}, {question_lines.asked(question)}"
        text = terms.lines(said, "", heading, _how(question, stop, sheet))
        yield Text(text, keys=_keys(reader, question, stop, has_answer))
    elif notice.ends:
        thanks = terms.lines(said, _("No more questions here. Thank you."))
        work = db.get_one(Assignment, sheet.assignment_id)
        yield more_today.ask(db, work, thanks, reader.now) or Text(thanks, keys=[])
    elif said:
        yield Text(said)


def _said_back(
    db: Session,
    sheet: AnswerSheet,
    notice: QuestionAsked,
    questions: Sequence[Question],
    where: str,
) -> Iterator[str]:
    given = sheets.given(db, sheet)
    stored = [
        f"{question.letter}: {question_lines.value(question, given[question.id], 60)}"
        for question in (questions[number] for number in notice.stored)
        if question.id in given
    ]
    if stored:
        yield _("Saved for {place}. {answers}", place=where, answers="; ".join(stored))
    yield from notice.refusals
    if notice.case_id and sheet.person_id and (case := db.get(Report, notice.case_id)):
        sending = admin_reach.sending_line(db, sheet.person_id)
        yield _("That is in the request {report}.", report=case.reference) + " " + sending
        if case.is_emergency:
            yield terms.emergency_services(db) + " " + _("Never attempt a rescue.")


def _how(question: Question, stop: int | None, sheet: AnswerSheet) -> str | None:
    if question.kind is QuestionKind.SEVERAL:
        return _("Press each one that applies, then “{key}”.", key=_(values.NEXT))
    if question.kind is QuestionKind.PHOTO:
        return _("Send a photo, if it is safe to take one.")
    if question.kind.has_options:
        return None
    if sheet.point_id:  # where a bare number is a reading
        return _("Send it as “{example}”.", example=question_lines.example(question, stop))
    return _("Press or type the number.") if question.kind.is_number else _("Type your answer.")


def _keys(
    reader: Recipient, question: Question, stop: int | None, has_answer: bool
) -> list[list[Key]]:
    def tagged(*labels: str) -> list[Key]:
        return [Key(f"{question_lines.tag(question, stop)} {each}") for each in labels]

    labels = list(lists.option_words(question).values())
    rows = in_rows(tagged(*labels), 2 if all(len(each) <= _SHORT for each in labels) else 1)
    if question.kind.is_number:
        rows = [tagged(*(str(n) for n in range(6) if values.is_allowed(question, n)))]
    if has_answer:
        rows.append(tagged(_(values.NEXT), _(values.AGAIN)))
    skip = [] if has_answer or question.required else tagged(_(values.SKIP))
    rows.append([*skip, Key(_(values.ENOUGH))])
    if work := tours.at_work(reader.db, reader.actor):
        rows += work_chat.of(work).keys_during_questions(reader.db, work)
    elif work_keyboard.is_out(reader.db, reader.actor.person_id or 0):
        rows.append(work_keyboard.row_of(work_keyboard.HOME_SAFE))
    return [row for row in rows if row]
