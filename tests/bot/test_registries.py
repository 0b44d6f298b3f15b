"""Everything that is looked up by name is registered, once, by a module that the bot imports."""

import ast
import importlib
import json
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import bot.app
import core
from bot.chat import router
from bot.chat.engine import (
    actions,
    commands,
    conversation,
    notice_renderers,
    task_handlers,
    work_chat,
)
from core import notices, payloads, tasks, work_kinds
from core.assignments.notices import Offer
from storage.queues.outbox import Address
from storage.tables import OutboxRow
from storage.values import WorkKind

ROOT = Path(core.__file__).parent.parent
# The functions that take an action's name, and as which argument.
NAME_AT = {"button": 1, "back": 0, "pager": 2, "badge": 2, "run": 1}


def registered():
    kinds = payloads.KINDS.values()
    return {
        "actions": actions.names(),
        "commands": [*router.COMMANDS],
        "conversations": {name: e.came_from[0] for name, e in conversation._CONVERSATIONS.items()},
        "handlers": [each.__name__ for each in task_handlers.TASK_HANDLERS],
        "wordings": [f"{each.__name__} {work}" for each, work in notice_renderers._WORDINGS],
        "notices": [each.__name__ for each in kinds if issubclass(each, notices.Notice)],
        "tasks": [each.__name__ for each in kinds if issubclass(each, tasks.Task)],
        "bases": [each.__name__ for each in kinds if each.__subclasses__()],
    }


def print_registered():
    """Print what the bot has registered when it starts, and then what every module does."""
    at_start = registered()
    for package in (bot, core):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
    print(json.dumps([at_start, registered()]))


def calls_in_the_source():
    for path in [*(ROOT / "bot").rglob("*.py"), *(ROOT / "core").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                yield getattr(node.func, "id", None) or getattr(node.func, "attr", None), node.args


def literal_button_names(calls):
    for function, arguments in calls:
        if function in NAME_AT and len(arguments) > NAME_AT[function]:
            name = arguments[NAME_AT[function]]
            for each in (name.body, name.orelse) if isinstance(name, ast.IfExp) else (name,):
                if isinstance(each, ast.Constant) and isinstance(each.value, str):
                    yield each.value


@pytest.mark.long
def test_each_notice_has_words_each_task_a_handler_and_each_button_an_action():
    # In a new process, since other tests may have imported what the bot does not.
    listing = subprocess.check_output(
        [sys.executable, "-P", __file__], env=os.environ | {"PYTHONPATH": str(ROOT)}
    )
    at_start, everything = json.loads(listing)
    assert at_start == everything, "a module that registers something is imported by nobody"

    calls = list(calls_in_the_source())
    abstract = set(everything["bases"]) - {function for function, _arguments in calls}
    worded = {each.split()[0] for each in everything["wordings"]}
    assert set(everything["notices"]) - abstract - worded == set()
    assert set(everything["tasks"]) - abstract == set(everything["handlers"])

    named = set(literal_button_names(calls))
    assert len(named) > len(everything["actions"]) / 2, "the search no longer finds the buttons"
    named |= {*everything["conversations"].values(), *commands.ACTIONS.values()}
    named |= {name for both in commands.BY_ROLE.values() for name in both}
    assert named - set(everything["actions"]) == set()


@pytest.mark.parametrize(
    "register",
    [
        lambda: type("Offer", (notices.Notice,), {}),
        lambda: notice_renderers.renders(Offer)(print),
        lambda: task_handlers.task_handler(tasks.Replan)(print),
        lambda: actions.action("home")(print),
        lambda: router.COMMANDS.add("start", print),
        lambda: conversation.Conversation("sign_up", (), print),
    ],
    ids=["payload", "wording", "task handler", "action", "command", "conversation"],
)
def test_a_name_that_is_taken_is_refused(register):
    with pytest.raises(ValueError, match="registered twice"):
        register()


def test_each_kind_of_work_has_its_rules_and_its_words():
    assert set(work_kinds._KINDS) == set(work_chat.KINDS) == set(WorkKind)


@pytest.mark.long
def test_only_the_kinds_of_work_tell_a_tour_from_a_job_by_its_job_id():
    def tests_of(node):
        match node:
            case ast.If() | ast.IfExp():
                return [node.test]
            case ast.BoolOp():
                return node.values
            case ast.UnaryOp(op=ast.Not()):
                return [node.operand]
            case ast.Compare(ops=[ast.Is() | ast.IsNot()]):
                return [node.left]
        return node.ifs if isinstance(node, ast.comprehension) else []

    found = {
        path.relative_to(ROOT).as_posix()
        for path in [*(ROOT / "bot").rglob("*.py"), *(ROOT / "core").rglob("*.py")]
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        for test in tests_of(node)
        if ast.unparse(test).endswith(".job_id")
        and ast.unparse(test) not in ("hold.job_id", "need.job_id")
    }
    assert found == {"core/work_kinds.py"}


def test_a_renamed_class_keeps_its_stored_name(site, monkeypatch):
    monkeypatch.setattr(payloads, "KINDS", type(payloads.KINDS)("kind"))

    class NewName(notices.Notice):
        kind = "OldName"
        n: int

    class Child(NewName):
        pass

    with site.database.write() as db:
        notices.post(db, [Address(1)], NewName(n=7))
    [row] = site.rows(OutboxRow)
    assert (row.kind, Child.kind) == ("OldName", "Child")
    assert notices.Notice.load(row.kind, row.payload) == NewName(n=7)


if __name__ == "__main__":
    print_registered()
