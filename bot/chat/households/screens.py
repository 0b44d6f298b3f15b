"""Admin screens for a case's household, its history, and handing it to an organisation."""

from typing import Any

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Turn
from bot.chat.households import questions
from bot.chat.households.typed_answers import HomeHours
from bot.chat.reports import next_steps, queue
from bot.text import household_lines, report_cards, terms
from bot.text.buttons import back, button, page_of, pager
from bot.text.report_cards import ReportRef
from config.language import N_, _, ngettext
from core import history
from core.households import handovers, recording
from core.reports import additions, cases, homes

EVENTS = 12  # on a page, so that it fits in one message
LONGEST_EVENT = 250
CHECK_DAYS = (1, handovers.USUAL_DAYS, 7)


@admin_action("history")
def whole_history(turn: Turn, at: ReportRef, page: int) -> None:
    db, report = turn.db, cases.look_up(turn.db, turn.actor, at.seen.report_id)
    shown = page_of(history.of_case(db, turn.actor, report), page, EVENTS)
    incident, said = cases.incident_of(db, report), len(additions.of_case(db, report))
    lines = (
        f"{terms.clock(incident, each.at, turn.now)} "
        + terms.clip(report_cards.event(db, each, turn.now), LONGEST_EVENT)
        for each in shown[:EVENTS]
    )
    turn.show(
        terms.lines(*lines, "", _("The newest first.")),
        heading=report_cards.title(report),
        buttons=[
            [button(_("All they sent ({n})", n=said), "said", at) if said else None],
            pager(shown, page, "history", at, size=EVENTS),
            back("card", at),
        ],
    )


@admin_action("household")
def show(turn: Turn, at: ReportRef) -> None:
    lead = cases.still_open(turn.db, turn.actor, at.seen.report_id)
    home = homes.known(turn.db, lead)
    turn.show(
        terms.lines(*household_lines.household(turn.db, lead, turn.now, whole=True)),
        heading=report_cards.title(lead),
        buttons=[
            [
                button("✓ " * (home.consents is True) + _("They consent"), "consents", at, True),
                button("✓ " * (home.consents is False) + _("They refuse"), "consents", at, False),
            ],
            [button(_("When someone is home"), "home_hours", at)],
            *questions.vulnerable_buttons("vulnerable", at, home.vulnerable),
            *next_steps.Steps(turn.db, lead, at).of_the_household(),
            back("card", at),
        ],
    )


@admin_action("consents")
def consent(turn: Turn, at: ReportRef, agrees: bool) -> None:
    recording.consent(turn.db, turn.actor, at.seen.report_id, agrees, turn.now)
    show(turn, at)


@admin_action("vulnerable")
def vulnerable(turn: Turn, at: ReportRef, key: str, on: bool) -> None:
    lead = cases.still_open(turn.db, turn.actor, at.seen.report_id)
    who = questions.switched(homes.known(turn.db, lead).vulnerable, key, on)
    recording.vulnerable(turn.db, turn.actor, lead.id, who, turn.now)
    show(turn, at)


def _record_hours(turn: Turn, answers: Answers) -> None:
    at = ReportRef(answers["at"])
    recording.home_hours(turn.db, turn.actor, at.seen.report_id, answers["hours"], turn.now)
    show(turn, at)


HOURS = Conversation(
    "home_hours",
    (
        Step(
            "hours",
            N_("When is someone home? Press one, or type the hours, such as 9-17."),
            HomeHours(household_lines.USUAL_HOURS, N_("Any hour")),
        ),
    ),
    _record_hours,
    came_from=("household", "at"),
    for_admins=True,
)


@admin_action("home_hours")
def ask_hours(turn: Turn, at: ReportRef) -> None:
    cases.still_open(turn.db, turn.actor, at.seen.report_id)
    HOURS.begin(turn, at=str(at))


@admin_action("still_needed")
def still_needed(turn: Turn, at: ReportRef) -> None:
    recording.still_needed(turn.db, turn.actor, at.seen.report_id, turn.now)
    queue.card(turn, at)


def _recent_names(scene: StepContext) -> dict[Any, str]:
    # They were stored when the question was first put, so that no button comes to mean another.
    return {name: name for name in scene.answers["recent"]}


def _hand_over(turn: Turn, answers: Answers) -> None:
    at, days = ReportRef(answers["at"]), handovers.USUAL_DAYS
    lead = handovers.hand_over(
        turn.db, turn.actor, at.seen.report_id, answers["to"], days, turn.now
    )
    later = (ngettext("Check in {n} day", "Check in {n} days", n) for n in CHECK_DAYS)
    turn.show(
        terms.lines(*household_lines.household(turn.db, lead, turn.now)),
        heading=report_cards.title(lead),
        buttons=[
            [
                button(label, "still_with", at, n)
                for label, n in zip(later, CHECK_DAYS, strict=True)
                if n != days
            ],
            [*back("card", at), button(_("Next ›"), "next_card", at)],
        ],
    )


HAND_TO = Conversation(
    "hand_to",
    (
        Step(
            "to",
            N_("Which organisation has taken it?"),
            Words(handovers.LONGEST_NAME, _recent_names),
        ),
    ),
    _hand_over,
    came_from=("card", "at"),
    for_admins=True,
)


@admin_action("hand_to")
def ask_who_takes_it(turn: Turn, at: ReportRef) -> None:
    handovers.may_hand_over(turn.db, turn.actor, at.seen.report_id)
    HAND_TO.begin(turn, at=str(at), recent=handovers.recent_names(turn.db))


@admin_action("handed_met")
def met(turn: Turn, at: ReportRef) -> None:
    handovers.met(turn.db, turn.actor, at.seen.report_id, turn.now)
    queue.card(turn, at)


@admin_action("still_with")
def check_later(turn: Turn, at: ReportRef, days: int) -> None:
    handovers.check_later(turn.db, turn.actor, at.seen.report_id, days, turn.now)
    queue.card(turn, at)


@admin_action("take_back")
def take_back(turn: Turn, at: ReportRef) -> None:
    handovers.take_back(turn.db, turn.actor, at.seen.report_id, turn.now)
    queue.card(turn, at)
