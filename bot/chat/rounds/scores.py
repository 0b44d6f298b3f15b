"""Admin screens for the scores, costs and limits that selection uses."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from bot.chat.engine import actions, questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.readers import AnyOf, Number, Words
from bot.chat.engine.turn import Input, Turn
from bot.chat.people import equipment
from bot.text import terms
from bot.text.buttons import back, button, in_rows
from config import defaults
from config.language import N_, _
from core.incidents import current, settings
from core.people import traits
from storage.values import Category

_SCORE, _COST = Number(0, 1000), Number(0, 1_000_000)


class Table(StrEnum):
    THREAT = "threat"
    SKILLS = "skills"
    NEEDS = "needs"
    TRAVEL = "travel"
    WORK = "work"


_TABLES = {
    Table.THREAT: (N_("Reports"), N_("What a report of each kind is worth.")),
    Table.SKILLS: (N_("Skills"), N_("How much each skill counts, where reports call for it.")),
    Table.NEEDS: (N_("Needs"), N_("What each need costs for one shift.")),
    Table.TRAVEL: (N_("Travel"), N_("How fast and how far people go.")),
    Table.WORK: (N_("Shifts and offers"), N_("How work is laid out.")),
}


@dataclass(frozen=True)
class _Entry:
    label: str
    value: float
    reader: Number


def _entries(turn: Turn, table: Table) -> dict[str, _Entry]:
    if table is Table.SKILLS:
        return {k: _Entry(_(s.name), s.score, _SCORE) for k, s in traits.skills(turn.db).items()}
    if table is Table.NEEDS:
        return {k: _Entry(_(n.name), n.cost, _COST) for k, n in traits.needs(turn.db).items()}
    rules = current.rules(current.require(turn.db))
    return {
        key: _Entry(
            _(number.label), rules[key], Number(number.low, number.high, whole=number.whole)
        )
        for key, number in defaults.NUMBERS.items()
        if key.startswith(f"{table}.")
    }


def _entry(scene: StepContext) -> _Entry:
    return _entries(scene.turn, Table(scene.answers["table"]))[scene.answers["key"]]


class _EntryReader:
    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt()

    def read(self, scene: StepContext, said: Input) -> Any:
        return _entry(scene).reader.read(scene, said)


def _ask(scene: StepContext) -> str:
    return _("{label}: now {value:g}. Type the new number.", **vars(_entry(scene)))


def _save(turn: Turn, answers: Answers) -> None:
    savers: dict[str, Any] = {Table.SKILLS: traits.set_score, Table.NEEDS: traits.set_cost}
    save = savers.get(answers["table"], settings.set_number)
    save(turn.db, turn.actor, answers["key"], answers["value"], turn.now)


def _add_skill(turn: Turn, answers: Answers) -> None:
    helps = [Category(each) for each in answers["helps"]]
    new = traits.add_skill(turn.db, turn.actor, answers["name"], answers["score"], helps, turn.now)
    show_table(turn, Table.SKILLS)
    equipment.offer_to_ask(turn, new)


def _add_need(turn: Turn, answers: Answers) -> None:
    traits.add_need(turn.db, turn.actor, answers["name"], answers["cost"], turn.now)
    show_table(turn, Table.NEEDS)


def _adding(name: str, steps: Iterable[Step], finish: Any) -> Conversation:
    named = Step("name", N_("What is it called? Volunteers will see it on a button."), Words(24))
    return Conversation(name, (named, *steps), finish, ("table", "table"), for_admins=True)


CHANGE = questions.setting("score", Step("value", _ask, _EntryReader()), _save, "table", "table")
ADD = {
    Table.SKILLS: _adding(
        "add_skill",
        [
            Step("score", N_("How much does it count? Medical counts 10 by default."), _SCORE),
            Step(
                "helps",
                N_("With which reports does it help?"),
                AnyOf(
                    lambda scene: {c: terms.category(c) for c in Category}, N_("None of these »")
                ),
            ),
        ],
        _add_skill,
    ),
    Table.NEEDS: _adding(
        "add_need", [Step("cost", N_("What does it cost for one shift?"), _COST)], _add_need
    ),
}


@admin_action("scores")
def scores(turn: Turn) -> None:
    tables = [button(_(title), "table", table) for table, (title, _about) in _TABLES.items()]
    turn.show(
        _("These numbers decide who is sent where. The defaults serve most incidents."),
        heading=_("Scores"),
        buttons=[*in_rows([*tables, button(_("Method and aim"), "methods")], 2), back("settings")],
    )


@admin_action("table")
def show_table(turn: Turn, table: Table) -> None:
    title, about = _TABLES[table]
    turn.show(
        f"{_(about)} {_('Press one to change it.')}",
        heading=_(title),
        buttons=[
            *(
                [button(f"{entry.label}: {entry.value:g}", "score", table, key)]
                for key, entry in _entries(turn, table).items()
            ),
            [button(_("Equipment"), "equipment") if table is Table.SKILLS else None],
            [button(_("Add one"), "add_trait", table) if table in ADD else None, *back("scores")],
        ],
    )


@admin_action("score")
def change(turn: Turn, table: Table, key: str) -> None:
    if key not in _entries(turn, table):
        raise actions.stale()
    CHANGE.begin(turn, table=table, key=key)


@admin_action("add_trait")
def add(turn: Turn, table: Table) -> None:
    if table not in ADD:
        raise actions.stale()
    ADD[table].begin(turn, table=table)
