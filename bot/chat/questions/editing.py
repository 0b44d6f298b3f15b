"""Admin screens for choosing, writing and marking lists of questions."""

from dataclasses import asdict
from typing import Any

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.readers import Labels, Words
from bot.chat.engine.turn import Input, Turn
from bot.text import question_lines, terms
from bot.text.buttons import PAGE, Rows, back, button, page_of, pager
from config.language import N_, _
from core.incidents import current, region_lookup
from core.questions import built_in, calls_for_help, lists, uses
from storage.formats import question_lists
from storage.formats.question_lists import Draft
from storage.tables import Job, Question
from storage.values import Opens, Subject

_SCREENS = {Subject.REGION: "region", Subject.JOB: "job_card", Subject.POINT: "change_point"}
_ASKED = {
    Subject.REGION: N_("Volunteers answer these at each stop in the region."),
    Subject.JOB: N_("The crew's leader answers these when leaving."),
    Subject.POINT: N_("The reader answers these after each reading."),
}


@admin_action("questions")
def show(turn: Turn, subject: Subject, its_id: int) -> None:
    """Show the list that is asked somewhere or, if none is, the lists to choose from."""
    list_id = uses.managed(turn.db, turn.actor, subject, its_id).question_list_id
    if list_id is None:
        choose(turn, subject, its_id, 0)
        return
    everywhere = button(_("Ask them in every region"), "ask_everywhere", list_id)
    has_others = subject is Subject.REGION and _lacking(turn, list_id)
    rows: Rows = [
        [button(_("Which answers call for help"), "marks", list_id, subject, its_id)],
        [everywhere if has_others else None],
        [
            button(_("Other questions"), "choose_questions", subject, its_id, 0),
            button(_("Ask none"), "use_questions", subject, its_id, 0),
        ],
        [button(_("Answers"), "counts", list_id, 0, 0), *back(_SCREENS[subject], its_id)],
    ]
    _card(turn, list_id, f"{_title(turn, subject, its_id)}: {_(_ASKED[subject])}", rows)


@admin_action("choose_questions")
def choose(turn: Turn, subject: Subject, its_id: int, page: int) -> None:
    title, at = _title(turn, subject, its_id), (subject, its_id)
    shown = page_of(lists.own_lists(turn.db, turn.actor), page)
    ready = [button(_(name), "use_built_in", *at, k) for k, (name, _all) in built_in.LISTS.items()]
    turn.show(
        terms.lines(
            _(_ASKED[subject]),
            _("Pick a list, write your own, or send me an XLSForm, as from Kobo."),
        ),
        heading=_("Questions: {name}", name=title),
        buttons=[
            *([each] for each in ready),
            *([button(each.name, "use_questions", *at, each.id)] for each in shown[:PAGE]),
            pager(shown, page, "choose_questions", *at),
            [
                button(_("Write my own"), "write_questions", *at),
                button(_("My lists"), "question_lists", 0) if shown else None,
            ],
            back(_SCREENS[subject], its_id),
        ],
    )


@admin_action("use_questions")
def use(turn: Turn, subject: Subject, its_id: int, list_id: int) -> None:
    uses.use(turn.db, turn.actor, subject, its_id, list_id or None, turn.now)
    if list_id:
        show(turn, subject, its_id)
    else:
        actions.run(turn, _SCREENS[subject], its_id)


@admin_action("use_built_in")
def use_built_in(turn: Turn, subject: Subject, its_id: int, key: str) -> None:
    use(turn, subject, its_id, lists.take_built_in(turn.db, turn.actor, key).id)


@admin_action("ask_everywhere")
def use_everywhere(turn: Turn, list_id: int) -> None:
    uses.use_in_every_region(turn.db, turn.actor, list_id, turn.now)
    show_list(turn, list_id, _("These are now asked at each stop, in every region."))


class _Typed:
    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt()

    def read(self, scene: StepContext, said: Input) -> Any:
        return [asdict(each) for each in question_lists.read_typed(said.text)]


def _how_to_write(scene: StepContext) -> str:
    return terms.lines(
        _("Send the questions in one message, one to a line, each with what it takes. Such as:"),
        "",
        _("Is the road open? yes or no"),
        _("How deep is the water? ankle, knee, waist"),
        _("What do they lack? any of: water, food"),
        _("How many homes are flooded? number"),
        _("What else did you see? text"),
        _("The worst damage: photo"),
    )


def _drafts(answers: Answers) -> list[Draft]:
    return [Draft(**each) for each in answers["questions"]]


def _ask_name(scene: StepContext) -> str:
    questions = (
        Question.model_validate({"id": 0, "list_id": 0, "number": n, **each})
        for n, each in enumerate(scene.answers["questions"])
    )
    return terms.lines(
        *map(question_lines.with_answers, questions),
        "",
        _("If that is right, give the list a name. If not, press Back and send it again."),
    )


def _names(scene: StepContext) -> Labels:
    title = _title(scene.turn, Subject(scene.answers["subject"]), scene.answers["its_id"])
    return {terms.clip(title, question_lists.LONGEST_NAME): title}


def _save(turn: Turn, answers: Answers) -> None:
    made = lists.add(turn.db, turn.actor, answers["name"], _drafts(answers), turn.now)
    use(turn, Subject(answers["subject"]), answers["its_id"], made.id)


WRITE = Conversation(
    "write_questions",
    steps=(
        Step("questions", _how_to_write, _Typed()),
        Step("name", _ask_name, Words(question_lists.LONGEST_NAME, _names)),
    ),
    finish=_save,
    came_from=("questions", "subject", "its_id"),
    for_admins=True,
)


@admin_action("write_questions")
def write(turn: Turn, subject: Subject, its_id: int) -> None:
    uses.managed(turn.db, turn.actor, subject, its_id)
    WRITE.begin(turn, subject=subject, its_id=its_id)


@admin_action("question_lists")
def listed(turn: Turn, page: int) -> None:
    shown = page_of(lists.own_lists(turn.db, turn.actor), page)
    rows = [[button(each.name, "question_list", each.id)] for each in shown[:PAGE]]
    turn.show(
        _("Press one to see it.") if shown else _("Nothing yet."),
        heading=_("My lists"),
        buttons=[*rows, pager(shown, page, "question_lists"), back("more")],
    )


@admin_action("question_list")
def look(turn: Turn, list_id: int) -> None:
    show_list(turn, list_id)


def show_list(turn: Turn, list_id: int, note: str | None = None) -> None:
    which = lists.look_up(turn.db, turn.actor, list_id)
    everywhere = button(_("Ask them in every region"), "ask_everywhere", list_id)
    is_own = which.key not in built_in.LISTS and not which.removed
    rows: Rows = [
        [everywhere if _lacking(turn, list_id) else None],
        [button(_("Which answers call for help"), "marks", list_id, Subject.REGION, 0)],
        [button(_("Remove"), "remove_questions", list_id) if is_own else None, *back("more")],
    ]
    how = _("To ask them in one region, job or watch point, open it and press Questions.")
    _card(turn, list_id, note or how, rows)


@admin_action("remove_questions")
def remove(turn: Turn, list_id: int) -> None:
    lists.remove(turn.db, turn.actor, list_id, turn.now)
    text = _("It is no longer offered. Where it is asked now it stays, and its answers are kept.")
    turn.show(text, buttons=[back("question_lists", 0)])


@admin_action("marks")
def choose_to_mark(turn: Turn, list_id: int, subject: Subject, its_id: int) -> None:
    """List the questions whose answers can be marked. With `its_id` 0, Back leads to the list."""
    which = lists.look_up(turn.db, turn.actor, list_id)
    rows = [
        [button("❗ " * bool(e.marks) + question_lines.asked(e), "marks_of", e.id, subject, its_id)]
        for e in lists.questions_of(turn.db, list_id)
        if lists.markable(e)
    ]
    text = _("An answer can open a request or an emergency at its place. Press its question.")
    way_back = back("questions", subject, its_id) if its_id else back("question_list", list_id)
    turn.show(
        text if rows else _("Only choices and numbers can call for help, and this list has none."),
        heading=lists.name_of(which),
        buttons=[*rows, way_back],
    )


@admin_action("marks_of")
def show_marks(turn: Turn, question_id: int, subject: Subject, its_id: int) -> None:
    question, rows, steps = lists.managed_question(turn.db, turn.actor, question_id), [], [*Opens]
    for n, answer in enumerate(lists.markable(question)):
        opens = calls_for_help.opens(question, answer)
        words = terms.clip(question_lines.markable_words(question, answer), 22)
        label = "❗ " * (opens is not Opens.NOTHING) + f"{words}: {_(question_lines.OPENS[opens])}"
        # A button says what it sets, so that pressing it twice goes no further.
        following = steps[(steps.index(opens) + 1) % len(steps)]
        rows.append([button(label, "mark_answer", question.id, n, following, subject, its_id)])
    turn.show(
        _("Press an answer to change what it opens, wherever this list is asked."),
        heading=question_lines.asked(question),
        buttons=[*rows, back("marks", question.list_id, subject, its_id)],
    )


@admin_action("mark_answer")
def mark(
    turn: Turn, question_id: int, which: int, opens: Opens, subject: Subject, its_id: int
) -> None:
    lists.mark(turn.db, turn.actor, question_id, which, opens, turn.now)
    show_marks(turn, question_id, subject, its_id)


def _card(turn: Turn, list_id: int, note: str, rows: Rows) -> None:
    which = lists.look_up(turn.db, turn.actor, list_id)
    questions = question_lines.for_an_admin(lists.questions_of(turn.db, list_id))
    turn.show(terms.lines(note, "", *questions), heading=lists.name_of(which), buttons=rows)


def _title(turn: Turn, subject: Subject, its_id: int) -> str:
    where = uses.managed(turn.db, turn.actor, subject, its_id)
    return terms.job(where) if isinstance(where, Job) else where.name


def _lacking(turn: Turn, list_id: int) -> bool:
    """Whether some region of the open incident does not ask this list."""
    incident = current.find(turn.db)
    regions = region_lookup.regions_of(turn.db, incident.id) if incident else ()
    return any(each.question_list_id != list_id for each in regions)
