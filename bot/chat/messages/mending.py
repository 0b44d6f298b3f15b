"""A sorter's questions about one message: mending a field of its draft, merging, and replying."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from bot.chat.engine import questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.place import match_of
from bot.chat.engine.readers import AnyOf, AnyPhone, Number, OneOf, Words
from bot.chat.engine.turn import Turn
from bot.chat.messages.sorting import show, sorter_action
from bot.chat.reports.triage import WHICH_REPORT
from bot.text import message_cards, report_cards, terms
from bot.text.buttons import back, button, in_rows
from bot.text.message_cards import MessageRef
from config.language import N_, _
from core.messages import queue, sorting
from core.recruiting.broadcasts import LONGEST
from core.reports import cases
from core.reports.additions import MOST_PEOPLE
from storage.values import MessageKind, NeedKind

_DANGER = "danger"
_FIELDS = {
    "kind": N_("What it is"),
    "needs": N_("Needs"),
    "place": N_("Place"),
    "people": N_("How many people"),
    "phone": N_("Phone"),
}


@sorter_action("sort_mend")
def choose(turn: Turn, message_id: int) -> None:
    message = queue.take(turn.db, turn.actor, message_id, turn.now)
    choices = [button(_(label), f"sort_{key}", message_id) for key, label in _FIELDS.items()]
    if message.position:
        choices.append(button(_("The place is wrong"), "sort_no_place", message_id))
    if turn.person.is_admin:
        choices.append(button(_("Merge…"), "sort_merge_with", message_id))
    turn.show(
        message_cards.text(turn.db, message, turn.now),
        heading=message_cards.title(message),
        buttons=[*in_rows(choices, 2), back("sort_card", message_id)],
    )


@sorter_action("sort_no_place")
def drop_place(turn: Turn, message_id: int) -> None:
    sorting.set_place(turn.db, turn.actor, message_id, None, turn.now)
    show(turn, message_id)


def _register(step: Step, save: Callable[[Turn, int, Any], None]) -> None:
    """Register an action that asks one question about a message, and shows its card again."""
    name = f"sort_{step.key}"

    def finish(turn: Turn, answers: Answers) -> None:
        save(turn, answers["message"], answers[step.key])
        note = _("On its way. Any answer will join the message.") if step.key == "reply" else None
        show(turn, answers["message"], note)

    asking = Conversation(
        name, (step,), finish, ("sort_card", "message"), lapses=timedelta(minutes=10)
    )

    @sorter_action(name)
    def begin(turn: Turn, message_id: int) -> None:
        message = queue.take(turn.db, turn.actor, message_id, turn.now)
        ticked = {"needs": message.needs} if step.key == "needs" else {}
        asking.begin(turn, message=message_id, **ticked)


def _save_kind(turn: Turn, message_id: int, key: str) -> None:
    kind = MessageKind.REQUEST if key == _DANGER else MessageKind(key)
    sorting.set_kind(turn.db, turn.actor, message_id, kind, key == _DANGER, turn.now)


def _saving(
    do: Callable[..., None], read: Callable[[Any], Any] = lambda answer: answer
) -> Callable[[Turn, int, Any], None]:
    return lambda turn, message_id, answer: do(
        turn.db, turn.actor, message_id, read(answer), turn.now
    )


_KINDS = {_DANGER: message_cards.DANGER} | {
    k.value: label for k, label in message_cards.KINDS.items()
}
_register(Step("kind", N_("Which is it?"), OneOf(_KINDS, 2)), _save_kind)
_register(
    Step(
        "needs",
        N_("What is needed? Press each one that applies."),
        AnyOf(
            lambda scene: {each.value: terms.need_kinds([each]) for each in message_cards.NEEDS},
            N_("None of these"),
        ),
    ),
    _saving(sorting.set_needs, lambda keys: [*map(NeedKind, keys)]),
)
_register(questions.PLACE, _saving(sorting.set_place, match_of))
_register(
    Step(
        "people",
        N_("How many people? Press one, or type a number."),
        Number(0, MOST_PEOPLE, {n: str(n) for n in (1, 2, 3, 4, 5, 10)}),
    ),
    _saving(sorting.set_people),
)
_register(
    Step(
        "phone",
        N_("Which phone can the coordinators ring?"),
        AnyPhone({"": N_("None")}, of_a_person=True),
    ),
    _saving(sorting.set_phone),
)
_register(
    Step(
        "reply",
        N_("Type your question or news. It goes straight to the sender."),
        Words(LONGEST, one_line=False),
    ),
    _saving(sorting.reply),
)


def _preview_merge(turn: Turn, answers: Answers) -> None:
    message = queue.take(turn.db, turn.actor, answers["message"], turn.now)
    other = cases.look_up(turn.db, turn.actor, answers["other"])
    label = _("Merge with {report}", report=other.reference)
    turn.show(
        report_cards.text(turn.db, other, turn.now),
        heading=report_cards.title(other),
        buttons=[
            [button(label, "sort_merge", answers["at"], other.id)],
            back("sort_card", message.id),
        ],
    )


MERGE = Conversation(
    "sort_merge_with", (WHICH_REPORT,), _preview_merge, ("sort_card", "message"), for_admins=True
)


@admin_action("sort_merge_with")
def merge_with(turn: Turn, message_id: int) -> None:
    message = queue.take(turn.db, turn.actor, message_id, turn.now)
    MERGE.begin(turn, message=message_id, at=str(MessageRef.of(message)))
