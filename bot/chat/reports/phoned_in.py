"""What staff do with a report that they have entered for a caller."""

from bot.chat.engine.actions import desk_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Turn
from bot.messages import Button
from bot.text import household_lines, terms
from bot.text.buttons import button
from config.language import N_, _
from core.reports import callers, cases
from storage.tables import Report


def buttons(turn: Turn, report: Report) -> list[list[Button]]:
    if callers.may_be_a_request(turn.db, report):
        return [[button(_("It is a caller's request for help"), "for_caller", report.id)]]
    if callers.is_phoned_in(turn.db, report) and not report.contact:
        return [[button(_("Who called?"), "who_called", report.id)]]
    return []


@desk_action("for_caller")
def make_a_request(turn: Turn, report_id: int) -> None:
    report = callers.make_a_request(turn.db, turn.actor, report_id, turn.now)
    done = _("{report} is now a request for someone else.", report=report.reference)
    needs = household_lines.needs(turn.db, cases.lead(turn.db, report), turn.now)
    turn.say(terms.lines(done, *needs))
    if not report.contact:
        ask_who_called(turn, report_id)


@desk_action("who_called")
def ask_who_called(turn: Turn, report_id: int) -> None:
    CALLER.begin(turn, report=cases.own(turn.db, turn.actor, report_id).id)


def _record(turn: Turn, answers: Answers) -> None:
    report = callers.name_caller(turn.db, turn.actor, answers["report"], answers["who"], turn.now)
    text = _("Noted. News of {report} comes to you, to pass on to them.", report=report.reference)
    turn.say(text)


CALLER = Conversation(
    "caller",
    (Step("who", N_("Who called? Type their name and phone."), Words(callers.LONGEST)),),
    _record,
    came_from=("my_report", "report"),
)
