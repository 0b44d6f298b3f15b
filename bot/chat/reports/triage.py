"""Admin actions on one report: verify, reject, resolve, move, merge, split, or send a crew."""

import re
from collections.abc import Callable
from typing import Any

from bot.chat.engine import questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.place import match_of
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Input, Turn
from bot.chat.holds import screens
from bot.chat.reports import queue
from bot.text import report_cards, terms
from bot.text.buttons import PAGE, back, button, in_rows, page_of, pager
from bot.text.report_cards import ReportRef
from config.errors import Refused
from config.language import N_, _
from core.assignments import job_slots
from core.field.diversions import How
from core.recruiting.broadcasts import LONGEST
from core.reports import cases, emergencies, triage
from core.reports.triage import Seen
from storage.tables import Job
from storage.values import Category

_SENT = {
    How.DIVERTED: N_("{who} was on a tour, and is now sent there first: about {time} away."),
    How.OFFERED: N_(
        "{who} has been offered it, and could be there in about {time}. They may decline."
    ),
    How.ALREADY: N_("{who} is the nearest, and has it already."),
}


def reference_in(text: str) -> int | None:
    typed = re.fullmatch(r"[Rr] ?-?([0-9]{1,9})", text.strip())
    return int(typed[1]) if typed else None


def _register_decision(name: str, decide: Callable[..., None]) -> None:
    """Register an action that applies `decide` to a report, and shows its card again."""

    @admin_action(name)
    def do(turn: Turn, at: ReportRef) -> None:
        decide(turn.db, turn.actor, at.seen, turn.now)
        queue.card(turn, at)


_register_decision("verify", triage.verify)
_register_decision("reject_now", triage.reject)
_register_decision("resolve_all", triage.resolve)
_register_decision("resolve_danger", triage.resolve_danger)
_register_decision("not_emergency", triage.not_an_emergency)
_register_decision("make_request", triage.make_request)
_register_decision("reopen", triage.reopen)
_register_decision("keep_apart", triage.keep_apart)


@admin_action("resolve")
def resolve(turn: Turn, at: ReportRef) -> None:
    report = cases.managed(turn.db, turn.actor, *at.seen)
    if not (question := report_cards.what_to_resolve(turn.db, report)):
        triage.resolve(turn.db, turn.actor, at.seen, turn.now)
        queue.card(turn, at)
        return
    turn.show(
        question,
        heading=report_cards.title(report),
        buttons=[
            [button(_("Only the danger"), "resolve_danger", at)],
            [button(_("Everything is done"), "resolve_all", at)],
            back("card", at),
        ],
    )


@admin_action("reject")
def reject(turn: Turn, at: ReportRef) -> None:
    report = cases.managed(turn.db, turn.actor, *at.seen)
    if not cases.is_pressing(turn.db, report):
        triage.reject(turn.db, turn.actor, at.seen, turn.now)
        queue.card(turn, at)
        return
    turn.confirm(
        terms.lines(
            report_cards.gist(report, 300), _("Nobody will be sent, and whoever asked is told so.")
        ),
        heading=_("Reject {title}?", title=report_cards.title(report)),
        buttons=[[button(_("Yes, reject it"), "reject_now", at)], back("card", at)],
    )


@admin_action("passed")
def passed(turn: Turn, at: ReportRef) -> None:
    report = emergencies.pass_on(turn.db, turn.actor, at.seen.report_id, turn.now)
    show_result(
        turn, at, _("Noted: {report} is with the emergency services.", report=report.reference)
    )


@admin_action("send_crew")
def send_crew(turn: Turn, at: ReportRef, shown: str = "") -> None:
    with screens.asking_to_overrule(turn, "send_crew", at, otherwise=back("card", at)):
        sent = emergencies.send_crew(turn.db, turn.actor, at.seen.report_id, turn.now, shown)
        who = terms.contact(turn.db, sent.person_id)
        show_result(turn, at, _(_SENT[sent.how], who=who, time=terms.duration(sent.minutes)))


@admin_action("categories")
def choose_category(turn: Turn, at: ReportRef) -> None:
    report = cases.managed(turn.db, turn.actor, *at.seen)
    choices = [button(terms.category(each), "category", at, each) for each in Category]
    security = terms.category(Category.SECURITY)
    cancelled = (
        _("Choosing {kind} cancels {job}.", kind=security, job=terms.job(e))
        for e in job_slots.open_jobs(turn.db, turn.now, Job.report_id == report.id)
    )
    turn.show(
        terms.lines(report_cards.gist(report, 300), _("Which is it?"), *cancelled),
        heading=report_cards.title(report),
        buttons=[*in_rows(choices, 2), back("card", at)],
    )


@admin_action("category")
def recategorise(turn: Turn, at: ReportRef, kind: Category) -> None:
    triage.recategorise(turn.db, turn.actor, at.seen, kind, turn.now)
    queue.card(turn, at)


@admin_action("merge")
def merge(turn: Turn, at: ReportRef, other_id: int, version: int) -> None:
    triage.merge(turn.db, turn.actor, at.seen, Seen(other_id, version), turn.now)
    queue.show(turn, other_id, at, _("Merged. They count once, and every reporter hears the news."))


@admin_action("splits")
def choose_to_split(turn: Turn, at: ReportRef, page: int) -> None:
    report = cases.managed(turn.db, turn.actor, *at.seen)
    shown = page_of(cases.merged(turn.db, report), page)
    rows = [[button(f"{m.reference} {report_cards.gist(m)}", "split", at, m.id)] for m in shown]
    text = _("Which is not the same as {report}?", report=report.reference)
    turn.show(text, buttons=[*rows[:PAGE], pager(shown, page, "splits", at), back("card", at)])


@admin_action("split")
def split(turn: Turn, at: ReportRef, member_id: int) -> None:
    triage.split(turn.db, turn.actor, at.seen, member_id, turn.now)
    queue.show(turn, at.seen.report_id, at, _("R{n} stands by itself again.", n=member_id))


class _Reference:
    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt()

    def read(self, scene: StepContext, said: Input) -> Any:
        number = reference_in(said.text) or reference_in(f"R{said.text}")
        if number is None:
            raise Refused(_("That is not a reference."))
        return cases.look_up(scene.turn.db, scene.turn.actor, number).id


def _preview_merge(turn: Turn, answers: Answers) -> None:
    at, other = ReportRef(answers["at"]), cases.look_up(turn.db, turn.actor, answers["other"])
    label = _("Merge it with R{n}", n=at.seen.report_id)
    turn.show(
        report_cards.text(turn.db, other, turn.now),
        heading=report_cards.title(other),
        buttons=[[button(label, "merge", at, other.id, other.version)], back("card", at)],
    )


def _move(turn: Turn, answers: Answers) -> None:
    at, to = ReportRef(answers["at"]), match_of(answers["place"])
    triage.move(turn.db, turn.actor, at.seen, to.position, turn.now, accuracy_m=to.accuracy_m)
    queue.card(turn, at)


def _write(turn: Turn, answers: Answers) -> None:
    report_id = ReportRef(answers["at"]).seen.report_id
    count = triage.write(turn.db, turn.actor, report_id, answers["text"], turn.now)
    turn.say(_("On its way to {people}. Any answer will come here.", people=terms.people(count)))


def _ask_what_to_write(scene: StepContext) -> str:
    db = scene.turn.db
    report = cases.look_up(db, scene.turn.actor, ReportRef(scene.answers["at"]).seen.report_id)
    return report_cards.who_is_written_to(db, report)


def _register_question(name: str, step: Step, finish: Callable[[Turn, Answers], None]) -> None:
    """Register an action that asks one question about a report."""
    conversation = Conversation(name, (step,), finish, came_from=("card", "at"), for_admins=True)

    @admin_action(name)
    def begin(turn: Turn, at: ReportRef) -> None:
        if step.key != "text":  # writing undoes nothing, and may be needed after the close
            cases.managed(turn.db, turn.actor, *at.seen)
        conversation.begin(turn, at=str(at))


_register_question("move_report", questions.PLACE, _move)
_register_question(
    "ask_reporter", Step("text", _ask_what_to_write, Words(LONGEST, one_line=False)), _write
)
WHICH_REPORT = Step(
    "other", N_("Which report is the same? Type its reference, such as R12."), _Reference()
)
_register_question("merge_with", WHICH_REPORT, _preview_merge)


def show_result(turn: Turn, at: ReportRef, note: str) -> None:
    """Show the note on the report's screen, or as a message if the button was on a notice.

    The notice that raised the report is rewritten anyway, so only a screen needs drawing again.
    """
    if turn.screen_id:
        queue.show(turn, at.seen.report_id, at, note)
    else:
        turn.say(note)
