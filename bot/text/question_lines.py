"""Wording of questions, of their answers and of the counts, for chat and for the console."""

from collections.abc import Iterator, Sequence

from sqlmodel import Session

from bot.text import terms
from config.language import N_, _, ngettext, number
from core.questions import calls_for_help, lists
from core.questions.counts import Count, Tally
from core.questions.places import Place
from storage.formats import conditions
from storage.formats.question_lists import ANY_OF, KIND_WORDS
from storage.formats.xlsforms import Form
from storage.tables import Answer, Question, QuestionList
from storage.tables.questions import SOME
from storage.values import Opens, QuestionKind

OPENS = {
    Opens.NOTHING: N_("opens nothing"),
    Opens.REQUEST: N_("opens a request"),
    Opens.EMERGENCY: N_("opens an emergency"),
}


def asked(question: Question) -> str:
    return f"{question.letter}. {lists.words(question.label)}"


def with_answers(question: Question) -> str:
    """Word a question with the answers that it takes."""
    kind = QuestionKind.NUMBER if question.kind.is_number else question.kind
    takes = _(KIND_WORDS.get(kind, "")) or " / ".join(lists.option_words(question).values())
    takes = f"{_(ANY_OF)}: {takes}" if kind is QuestionKind.SEVERAL else takes
    takes += f" {conditions.spelled(question.allowed)}" if question.allowed else ""
    return f"{asked(question)} ({takes})"


def example(question: Question, stop: int | None) -> str:
    """Make up a typed answer to a question, with the tag that says what it answers."""
    value = next(iter(lists.option_words(question).values()), "…")
    return f"{tag(question, stop)} {2 if question.kind.is_number else value}"


def tag(question: Question, stop: int | None) -> str:
    return f"{stop}{question.letter}" if stop else f"{question.letter}:"


def for_a_card(db: Session, list_id: int | None, stop: int | None = None) -> str | None:
    """List questions for someone who may have no signal when they are to be answered."""
    if list_id is None:
        return None
    questions = lists.questions_of(db, list_id)
    how = N_("With no signal, send answers as “{example}”, one to a line. Leave out any.")
    return terms.lines(
        named(db, list_id),
        *map(with_answers, questions),
        _(how, example=example(questions[0], stop)),
    )


def named(db: Session, list_id: int | None) -> str | None:
    which = db.get(QuestionList, list_id) if list_id else None
    return _("Questions: {name}", name=lists.name_of(which)) if which else None


def form_kept(which: QuestionList, form: Form) -> str:
    """Say that an XLSForm is now a list of questions, and what is left out of it."""
    kept = N_("That is an XLSForm. I have kept its questions as the list “{name}”.")
    return terms.lines(_(kept, name=which.name), *form.remarks)


def markable_words(question: Question, answer: str) -> str:
    is_some = question.kind.is_number and answer == SOME
    return _("More than 0") if is_some else lists.option_words(question)[answer]


def for_an_admin(questions: Sequence[Question]) -> Iterator[str]:
    """List questions with their rules, and with the answers that call for help."""
    for question in questions:
        rules = [_("required")] * question.required + [_("if it applies")] * bool(question.relevant)
        yield " · ".join((with_answers(question), *rules))
        for answer in lists.markable(question):
            if (opens := calls_for_help.opens(question, answer)) is not Opens.NOTHING:
                yield f"   ❗ {markable_words(question, answer)}: {_(OPENS[opens])}"


def value(question: Question, answers: Sequence[Answer], longest: int = 200) -> str:
    if question.kind.has_options:
        return ", ".join(lists.option_words(question)[each.option] for each in answers)
    if answers[0].number is not None:
        return _figure(answers[0].number)
    return terms.clip(answers[0].text, longest) or _(KIND_WORDS[QuestionKind.PHOTO])


def where(place: Place) -> str:
    if place.visit:
        return _("Stop {n}", n=place.visit.number)
    return terms.job(place.job) if place.job else place.point.name if place.point else ""


def visits(n: int) -> str:
    return ngettext("{n} visit", "{n} visits", n)


def region_of(tally: Tally) -> str:
    return tally.region.name if tally.region else _("Outside the regions")


def counted(question: Question, count: Count) -> str:
    if not count.answers:
        return "–"
    if question.kind.has_options:
        labels = lists.option_words(question).items()
        return ", ".join(f"{v}: {number(n)}" for k, v in labels if (n := count.options[k]))
    answers = ngettext("{n} answer", "{n} answers", count.answers)
    if not question.kind.is_number:
        return answers
    return _(
        "{total} in all, from {least} to {most} ({answers})",
        answers=answers,
        **{name: _figure(getattr(count, name)) for name in ("total", "least", "most")},
    )


def _figure(value: float) -> str:
    return number(value, ",.12g")
