"""Taking the answers that a volunteer sends.

This is no conversation, so nothing holds the volunteer: whatever is not an answer goes its usual
way. Each key names its stop and its question, so that a late or second press cannot go astray.
"""

from dataclasses import replace
from itertools import groupby

from bot.chat.engine import work_chat, work_keyboard
from bot.chat.engine.received import Received
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Input, Turn
from bot.chat.field import tour
from bot.chat.questions import values
from bot.chat.questions.values import Tagged
from bot.chat.talk import relay
from config.errors import Refused
from config.language import _
from core import distress_words, work_kinds
from core.authority import Actor
from core.field import tours
from core.field.endings import AskAboutJob
from core.questions import answering, lists, sheets
from core.questions.answering import Value
from storage.tables import AnswerSheet, Assignment
from storage.values import QuestionKind


def take_tagged(message: Received) -> bool:
    """Take answers that say which question they are for, a photo that is asked for, or the end."""
    turn, said = message.turn, message.said
    if message.latest is None:
        return False
    if said.means(values.ENOUGH):
        return _leave(turn)
    if values.is_photo(said) and not said.text and _take_open(message, QuestionKind.PHOTO):
        return True
    before, tagged = values.split(said.text)
    outcomes = work_keyboard.read_outcomes(before) if tagged and before else []
    if not tagged or (before and not outcomes) or (message.talk and tagged[0].stop is None):
        return False
    if outcomes:  # under "3 done", a bare "A: yes" is about stop 3
        tagged = [each._replace(stop=each.stop or outcomes[-1].number) for each in tagged]
    groups = [(_sheet(turn, stop), [*some]) for stop, some in groupby(tagged, lambda e: e.stop)]
    first, answers = groups[0]
    if first is None or answers[0].number >= len(lists.questions_of(turn.db, first.list_id)):
        return False
    for each in outcomes:
        tour.record(turn, each, before)
    is_understood = [sheet and _store(turn, sheet, some, said) for sheet, some in groups]
    if not all(is_understood):
        relay.pass_on(turn, said.text)
    return True


def take_bare(message: Received) -> bool:
    """Take words that fit the question which the volunteer has just been asked."""
    return message.latest is not None and _take_open(message)


@task_handler(AskAboutJob)
async def ask_about_job(context: TaskContext, actor: Actor, task: AskAboutJob) -> Finish:
    return lambda turn: sheets.after_job(
        turn.db, turn.db.get_one(Assignment, task.assignment_id), turn.now
    )


def _take_open(message: Received, only: QuestionKind | None = None) -> bool:
    turn, said = message.turn, message.said
    sheet = sheets.being_asked(turn.db, turn.person.id, turn.now)
    if sheet is None or sheet.asking is None or message.talk or said.edited or said.position:
        return False
    # What was written before the question came is not its answer.
    if turn.sent_at and sheet.asked_at and turn.sent_at < sheet.asked_at:
        return False
    question = lists.questions_of(turn.db, sheet.list_id)[sheet.asking]
    if only not in (None, question.kind):
        return False
    try:
        value = values.read(question, said.text, said, has_answer=False)
    except Refused:
        if not said.means(values.SKIP, values.NEXT):
            return False
    else:
        if said.media and not value.photo:
            return False
    _store(turn, sheet, [Tagged(None, question.number, said.text)], said)
    return True


def _sheet(turn: Turn, stop: int | None) -> AnswerSheet | None:
    if stop is None:
        return answering.sheet_in_hand(turn.db, turn.actor, turn.now)
    return answering.sheet_at_stop(turn.db, turn.actor, stop, turn.now)


def _store(turn: Turn, sheet: AnswerSheet, answers: list[Tagged], said: Input) -> bool:
    """Store what can be read. False if an admin should see the message, for what could not."""
    questions, given = lists.questions_of(turn.db, sheet.list_id), sheets.given(turn.db, sheet)
    read: list[Value] = []
    refusals, unread, says_more = [], [], False
    for _stop, number, words in answers:
        if number >= len(questions):
            refusals.append(_("There is no question {letter}.", letter=chr(ord("A") + number)))
            unread.append(words)
            continue
        question = questions[number]
        try:
            read.append(values.read(question, words, said, has_answer=question.id in given))
            says_more |= values.says_more(read[-1], words)
        except Refused as hint:
            refusals.append(str(hint))
            unread.append(words)
    ends = answering.store(turn.db, turn.actor, sheet, read, refusals, turn.now)
    if said.media and not any(each.photo for each in read):
        relay.pass_on_quietly(turn, said)
    elif says_more or any(distress_words.may_ask_for_help(each.text) for each in read):
        relay.pass_on_quietly(turn, replace(said, media=None))
    if ends:
        _carry_on(turn)
    # A slip of a word or two needs only the hint.
    return not any(len(each.split()) > 2 or distress_words.is_alarming(each) for each in unread)


def _leave(turn: Turn) -> bool:
    if has_left := answering.leave(turn.db, turn.actor, turn.now):
        _carry_on(turn)
    return has_left


def _carry_on(turn: Turn) -> None:
    """Say again where to go, since the questions have pushed that off the screen."""
    work = tours.at_work(turn.db, turn.actor)
    if work and not work_kinds.job_of(turn.db, work):
        work_chat.of(work).carry_on(turn, work)
