"""Runs conversations, which are lists of questions. It adds Back, hints and saving to each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, Protocol

from sqlalchemy import bindparam
from sqlmodel import select

from bot.chat.engine import actions
from bot.chat.engine.turn import Input, Turn
from bot.messages import Key, Pin
from bot.text.buttons import button, language
from bot.text.terms import lines
from config.errors import Refused
from config.language import N_, _
from core import authority
from core.registry import Registry
from storage.tables import Progress
from storage.values import Position

Answers = dict[str, Any]

ANSWER = "a"  # the action in the data of a button under a question
AGAIN: Any = object()  # from a reader that has changed its draft and wants the question redrawn

_BACK = "<"
_KEYS_SHOWN = "_keys"
_PROGRESS = select(Progress).where(Progress.person_id == bindparam("person"))


@dataclass
class StepContext:
    """What a step can see. Answers and the draft are saved as JSON after every input."""

    turn: Turn
    answers: Answers
    draft: dict[str, Any]  # the step's own notes, dropped when it is left
    run: int
    key: str

    @property
    def earlier(self) -> Any:
        """This step's answer, if it has been given before."""
        return self.answers.get(self.key)


@dataclass(frozen=True)
class Prompt:
    options: list[list[tuple[str, str]]] = field(default_factory=list)  # (value, label)
    keys: list[list[Key]] | None = None
    instead: str | None = None  # of the step's question
    pin: Position | None = None


class Reader(Protocol):
    def prompt(self, scene: StepContext) -> Prompt: ...

    def read(self, scene: StepContext, said: Input) -> Any:
        """Return the answer, or AGAIN. For input that is no answer, raise Refused with a hint."""


@dataclass(frozen=True)
class Step:
    key: str
    ask: str | Callable[[StepContext], str]
    read: Reader
    when: Callable[[Answers], object] = lambda answers: True
    # Asked only when the step named here is answered with this one's key, and returns to it.
    aside_of: str | None = None


_CONVERSATIONS: Registry[str, "Conversation"] = Registry("conversation")


@dataclass(frozen=True)
class Conversation:
    """A list of questions, and what to do with the answers. Creating one registers it."""

    name: str
    steps: tuple[Step, ...]
    finish: Callable[[Turn, Answers], None]
    # Where Back leads from the first step: an action, and the answers to pass to it.
    came_from: tuple[str, ...] = ("home",)
    for_admins: bool = False
    for_desk: bool = False
    lasting: bool = False  # long enough to be kept while the person looks at something else
    # After this long unanswered, what they send is more likely about something else.
    lapses: timedelta | None = None
    files_report: bool = False  # it keeps all that is sent during it, for a report
    counted: bool = False  # shows "3/9"
    # Saves what is worth saving when the person turns to something else before the end.
    left: Callable[[Turn, Answers], None] | None = None

    def __post_init__(self) -> None:
        _CONVERSATIONS.add(self.name, self)

    def begin(self, turn: Turn, said: Input | None = None, /, **answers: Any) -> None:
        """Start the conversation. `said` answers its first question, which is then not asked."""
        if self.lasting and (earlier := current(turn)) and earlier.conversation is self:
            earlier.ask()
            return
        run = self.open_at(turn, next(e.key for e in self.steps if e.when(answers)), answers)
        if said:
            run.hear(said)
        else:
            run.ask()

    def open_at(self, turn: Turn, key: str, answers: Answers) -> "ConversationRun":
        """Start at any step, with the answers before it. The caller has its question asked."""
        if earlier := current(turn):
            earlier.leave()
        row = Progress(
            person_id=turn.person.id,
            conversation=self.name,
            step=key,
            answers=answers,
            begun_at=turn.now,
            touched_at=turn.now,
        )
        turn.db.add(row)
        turn.db.flush()
        return ConversationRun(turn, row)

    def is_open_to(self, turn: Turn) -> bool:
        if self.for_desk:
            return authority.works_desk(turn.db, turn.actor)
        return turn.person.is_admin or not self.for_admins

    def return_to_screen(self, turn: Turn, answers: Answers) -> None:
        name, *keys = self.came_from
        actions.run(turn, name, *(answers[key] for key in keys))


def current(turn: Turn) -> "ConversationRun | None":
    """Return the person's conversation in progress. One that can no longer go on is deleted."""
    row = turn.db.exec(_PROGRESS, params={"person": turn.person.id}).first()
    if row is None:
        return None
    conversation = _CONVERSATIONS.get(row.conversation)
    # It may have been saved by an older version, or by someone who has since lost their role.
    if (
        conversation is None
        or not any(step.key == row.step for step in conversation.steps)
        or (conversation.lapses and turn.now > row.touched_at + conversation.lapses)
        or not conversation.is_open_to(turn)
    ):
        turn.db.delete(row)
        turn.db.flush()
        return None
    return ConversationRun(turn, row)


def end_current(turn: Turn) -> None:
    if talk := current(turn):
        talk.end()


class ConversationRun:
    """One person's conversation in progress, loaded for one turn."""

    def __init__(self, turn: Turn, row: Progress) -> None:
        self.turn, self._row = turn, row
        self.conversation = _CONVERSATIONS[row.conversation]
        self.scene = StepContext(turn, dict(row.answers), dict(row.draft), row.id, row.step)
        if self.conversation.for_admins:
            authority.require_admin(turn.db, turn.actor)
        elif self.conversation.for_desk:
            authority.require_desk(turn.db, turn.actor)

    @property
    def step(self) -> Step:
        return next(step for step in self.conversation.steps if step.key == self.scene.key)

    def is_at(self, run: object, key: str) -> bool:
        return (str(run), key) == (str(self.scene.run), self.scene.key)

    def hear(self, said: Input) -> None:
        """Read an answer to the open question, and go on, go back or ask again."""
        if said.choice == _BACK or said.means(N_("Back")):
            self._back()
            return
        try:
            answer = self.step.read.read(self.scene, said)
        except Refused as hint:
            self.ask(str(hint))
            return
        if answer is AGAIN:
            self.ask()
        else:
            self._advance(answer)

    def ask(self, hint: str | None = None) -> None:
        scene, step = self.scene, self.step
        prompt = step.read.prompt(scene)
        question = prompt.instead or (_(step.ask) if isinstance(step.ask, str) else step.ask(scene))
        if self.conversation.counted and not prompt.instead:
            path = self._path()
            question = f"{path.index(step) + 1}/{len(path)}. {question}"
        body = lines(hint, "", question)
        if prompt.pin:
            self.turn.send(Pin(prompt.pin))
        if prompt.keys is not None:
            scene.answers[_KEYS_SHOWN] = True
            self.turn.say(body, keys=[*prompt.keys, [Key(_("« Back"))]])
        else:
            self._put_keys_away()
            rows = [*prompt.options, [(_BACK, _("« Back"))]]
            at = (ANSWER, scene.run, scene.key)
            buttons = [[button(label, *at, value) for value, label in row] for row in rows]
            if self.conversation.counted and step is self.conversation.steps[0]:
                buttons[-1].append(language())  # a call's link leads straight here
            self.turn.show(body, buttons=buttons)
        self.save()

    def save(self) -> None:
        row, scene = self._row, self.scene
        row.step, row.answers, row.draft = scene.key, dict(scene.answers), dict(scene.draft)
        row.touched_at = self.turn.now

    def end(self) -> None:
        self._put_keys_away()
        self.turn.db.delete(self._row)
        self.turn.db.flush()

    def leave(self) -> None:
        """End the conversation unfinished, and let it save what is worth keeping."""
        self.end()
        if self.conversation.left:
            self.conversation.left(self.turn, self.scene.answers)

    def _path(self) -> list[Step]:
        steps = self.conversation.steps
        return [step for step in steps if not step.aside_of and step.when(self.scene.answers)]

    def _advance(self, answer: Any) -> None:
        step, steps = self.step, self.conversation.steps
        self.scene.answers[step.key] = answer
        asides = (each.key for each in steps if each.aside_of == step.key and each.key == answer)
        later = (each.key for each in self._path() if steps.index(each) > steps.index(step))
        if following := step.aside_of or next(asides, None) or next(later, None):
            self._go(following)
        else:
            self.end()
            self.conversation.finish(self.turn, self.scene.answers)

    def _back(self) -> None:
        step, steps = self.step, self.conversation.steps
        before = [each.key for each in self._path() if steps.index(each) < steps.index(step)]
        if step.aside_of or before:
            self._go(step.aside_of or before[-1])
        else:
            self.end()
            self.conversation.return_to_screen(self.turn, self.scene.answers)

    def _go(self, key: str) -> None:
        self.scene.key, self.scene.draft = key, {}
        self.ask()

    def _put_keys_away(self) -> None:
        # A message carries buttons or a change of keyboard, never both, so this needs its own.
        if self.scene.answers.pop(_KEYS_SHOWN, False):
            self.turn.say(_("OK."), keys=[])
